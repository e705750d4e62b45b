"""Problems and methods as JSON, with their arrays kept in the file's store."""

from __future__ import annotations

import dataclasses
import numbers
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._methods import Collocation, Method, Relaxation
from .._problem.domains import Domain, Interval, Rectangle
from .._problem.polygon import MeshDomain, Polygon
from .._problem.problem import Problem
from .._problem.samples import Samples
from .._problem.unsaved import Unsaved
from .._run.fingerprint import same_value
from .store import Reader, Writer

_METHODS: dict[str, Any] = {"Relaxation": Relaxation, "Collocation": Collocation}


def encode_problem(problem: Problem, writer: Writer) -> dict[str, Any]:
    breakpoints = [axis.tolist() for axis in problem._breakpoints]
    return {
        "domain": _encode_domain(problem.domain, writer),
        **{name: _encode(getattr(problem, name), name, writer) for name in ("u0", "potential")},
        **{name: getattr(problem, name) for name in ("T", "alpha", "lam", "p")},
        "breakpoints": breakpoints[0] if len(breakpoints) == 1 else breakpoints,
    }


def decode_problem(stored: dict[str, Any], reader: Reader) -> Problem:
    sources = {name: _decode(stored[name], name, reader) for name in ("u0", "potential")}
    return Problem(**{**stored, **sources, "domain": _decode_domain(stored["domain"], reader)})


def encode_method(method: Method, writer: Writer) -> dict[str, Any]:
    names = [field.name for field in dataclasses.fields(method)]
    settings = {name: _encode(getattr(method, name), name, writer) for name in names}
    return {"name": type(method).__name__, **settings}


def decode_method(stored: dict[str, Any], reader: Reader) -> Method:
    settings = {key: _decode(value, key, reader) for key, value in stored.items() if key != "name"}
    return _METHODS[stored["name"]](**settings)


def same_method(a: Method, b: Method) -> bool:
    """Whether the settings agree, `tol` aside. Two functions are taken to."""
    names = [field.name for field in dataclasses.fields(a) if field.name != "tol"]
    return type(a) is type(b) and all(same_value(getattr(a, n), getattr(b, n)) for n in names)


def _encode_domain(domain: Domain, writer: Writer) -> dict[str, Any]:
    if isinstance(domain, Interval):
        return {"interval": [domain.a, domain.b]}
    if isinstance(domain, Rectangle):
        return {"rectangle": [domain.x, domain.y]}
    points, triangles = map(writer.array, domain.triangulation())
    stored: dict[str, Any] = {"points": points, "triangles": triangles}
    if isinstance(domain, Polygon):
        stored["vertices"] = writer.array(domain.vertices)
    return stored


def _decode_domain(stored: dict[str, Any], reader: Reader) -> Domain:
    if "interval" in stored:
        return Interval(*stored["interval"])
    if "rectangle" in stored:
        return Rectangle(*stored["rectangle"])
    points, triangles = reader.array(stored["points"]), reader.array(stored["triangles"])
    if "vertices" in stored:
        return Polygon._triangulated(reader.array(stored["vertices"]), points, triangles)
    return MeshDomain(points, triangles)


def _encode(value: Any, name: str, writer: Writer) -> Any:
    if isinstance(value, np.generic | np.ndarray) and value.ndim == 0:
        value = value.item()
    if value is None or isinstance(value, str | bool):
        return value
    if isinstance(value, numbers.Real):
        return int(value) if isinstance(value, numbers.Integral) else float(value)
    if isinstance(value, numbers.Complex):
        return {"complex": [float(value.real), float(value.imag)]}
    if isinstance(value, Samples):
        return {"axes": list(map(writer.array, value.axes)), "values": writer.array(value.values)}
    if isinstance(value, Mapping):
        return {"entries": {key: float(entry) for key, entry in value.items()}}
    if isinstance(value, list | tuple):
        return [_encode(entry, name, writer) for entry in value]
    if isinstance(value, Unsaved):
        return {"function": value.description}
    if callable(value):
        return {"function": getattr(value, "__qualname__", type(value).__qualname__)}
    return {"array": writer.array(np.asarray(value))}


def _decode(stored: Any, name: str, reader: Reader) -> Any:
    match stored:
        case {"complex": [real, imaginary]}:
            return complex(real, imaginary)
        case {"axes": axes, "values": values}:
            return Samples(tuple(map(reader.array, axes)), reader.array(values))
        case {"entries": entries}:
            return entries
        case {"function": description}:
            return Unsaved(name, description)
        case {"array": number}:
            return reader.array(number)
        case list():
            return [_decode(entry, name, reader) for entry in stored]
    return stored
