"""Problems and methods as JSON, with their arrays kept in the file's store."""

from __future__ import annotations

import dataclasses
import numbers
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._problem.box import Box
from .._problem.domains import Domain, Interval, Rectangle
from .._problem.elements import ELEMENTS, Element
from .._problem.link import Link
from .._problem.method import Method
from .._problem.polygon import MeshDomain, Polygon
from .._problem.problem import Problem
from .._problem.samples import Samples
from .._problem.state import Inheritance, Regularity, State
from .._problem.unsaved import Unsaved
from .._schemes.choice import METHODS
from . import state_codec
from .store import Reader, Writer

_FIRST_ARGUMENTS = ("u0", "potential", "T", "alpha", "lam", "p")


def encode_problem(problem: Problem, writer: Writer) -> dict[str, Any]:
    breakpoints = [axis.tolist() for axis in problem._breakpoints]
    return {
        "domain": problem.domain._stored(writer.array),
        **{name: _encode(getattr(problem, name), name, writer) for name in _FIRST_ARGUMENTS},
        **{
            name: _encode(value, name, writer) for name, value in problem._later_arguments().items()
        },
        "breakpoints": breakpoints[0] if len(breakpoints) == 1 else breakpoints,
    }


def decode_problem(stored: dict[str, Any], reader: Reader) -> Problem:
    arguments = {name: _decode(value, name, reader) for name, value in stored.items()}
    kind = Link if "elements" in stored else Problem
    return kind(**{**arguments, "domain": _decode_domain(stored["domain"], reader)})


def encode_state(state: State, writer: Writer) -> dict[str, Any]:
    return _encode(state, "the state", writer)


def decode_state(stored: dict[str, Any], reader: Reader) -> State:
    return _decode(stored, "the state", reader)


def encode_method(method: Method, writer: Writer) -> dict[str, Any]:
    settings = {name: _encode(value, name, writer) for name, value in method._settings().items()}
    return {"name": method._name, **settings}


def decode_method(stored: dict[str, Any], reader: Reader) -> Method:
    settings = {key: _decode(value, key, reader) for key, value in stored.items() if key != "name"}
    return METHODS[stored["name"]](**settings)


def _decode_domain(stored: dict[str, Any], reader: Reader) -> Domain:
    if "box" in stored:
        return Box(*stored["box"], boundary=stored["boundary"])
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
    if isinstance(value, State):
        return {
            "field": writer.field(value.field),
            "domain": value.domain._stored(writer.array),
            "origin": value.origin,
            "changes": value.changes,
            "own_error": value.error,
            **dataclasses.asdict(dataclasses.replace(value.inheritance, estimate=None)),
            "estimate": state_codec.encode(value.inheritance.estimate, writer),
        }
    if isinstance(value, Problem):
        return {"span": encode_problem(value, writer)}
    if isinstance(value, Element):
        settings = {key: _encode(each, key, writer) for key, each in value._settings().items()}
        return {"element": value.kind, "settings": settings}
    if isinstance(value, Mapping):
        return {"entries": {key: _encode(entry, name, writer) for key, entry in value.items()}}
    if isinstance(value, list | tuple):
        spans: dict[int, int] = {}  # a link may list one many times
        return [
            {"same_as": spans[id(entry)]}
            if isinstance(entry, Problem) and spans.setdefault(id(entry), place) < place
            else _encode(entry, name, writer)
            for place, entry in enumerate(value)
        ]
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
        case {"field": number, "domain": domain, "origin": origin, "regularity": known}:
            likely = state_codec.build(state_codec.read_tree(stored.get("estimate"), reader))
            error = Inheritance(
                stored["error"], stored["guaranteed"], known and Regularity(**known), likely
            )
            changes = tuple(
                c if isinstance(c, str) else tuple(c) for c in stored.get("changes", ())
            )
            domain, own = _decode_domain(domain, reader), stored.get("own_error", 0.0)
            return State(domain, reader.field(number), error, origin, changes, own)
        case {"span": span}:
            return decode_problem(span, reader)
        case {"element": kind, "settings": settings}:
            return ELEMENTS[kind](**{key: _decode(v, key, reader) for key, v in settings.items()})
        case {"entries": entries}:
            return entries
        case {"function": description}:
            return Unsaved(name, description)
        case {"array": number}:
            return reader.array(number)
        case list():
            entries = [_decode(entry, name, reader) for entry in stored]
            return [
                entries[each["same_as"]] if isinstance(each, dict) and "same_as" in each else entry
                for each, entry in zip(stored, entries, strict=True)
            ]
    return stored
