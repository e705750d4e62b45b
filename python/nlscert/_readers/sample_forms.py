"""The forms in which instruments write a field: by its parts, or by a power and a phase."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .sample_columns import is_polar, role

FORMS = {"re-im": 2, "power-phase": 2, "amplitude-phase": 2, "power": 1}  # their columns of values
BASELINE = 0.05  # A measured power may dip this share of its peak below zero.
_PHASE = re.compile(
    r"phase|(?<![^\W_])(arg|angle|ph|phi|φ|ϕ|rad|radians?|deg|degrees?)(?![^\W_])|°", re.I
)
_AMPLITUDE = re.compile(
    r"amplitude|magnitude|modulus|(?<![^\W_])(amp|ampl|abs|mag)(?![^\W_])|\|.+\|", re.I
)
_SQUARED = re.compile(r"\^2|\*\*2|²|\|2|abs2|squared", re.I)
_DEGREES = re.compile(r"(?<![^\W_])(deg|degrees?)(?![^\W_])|°", re.I)
_HALF_TURNS = re.compile(r"[(\[/]\s*(pi|π)(?![^\W_])", re.I)
_DECIBELS = re.compile(r"(?<![^\W_])db[mw]?(?![^\W_])", re.I)
_RETRIEVAL_AGREEMENT = 0.02  # of the peak, between a column of intensity and Re² + Im²


def meaning(name: str) -> str | None:
    """ "real", "imaginary", "phase", "amplitude" or "power", if the name of values tells."""
    if _PHASE.search(name):
        return "phase"
    if role(name) in ("real", "imaginary"):
        return role(name)
    if _AMPLITUDE.search(name) and not _SQUARED.search(name):
        return "amplitude"
    return "power" if is_polar(name) or _DECIBELS.search(name) else None


def named_form(
    names: Sequence[str], places: Sequence[int], form: str | None
) -> tuple[str, list[int]] | None:
    """A form that the names at these places spell out, with all the columns that it takes.

    It is `form`, if that is given. The first column is a coordinate, whatever it is called.
    """
    places = [k for k in places if role(names[k]) != "index"] if len(places) > 2 else list(places)
    has_axis = any(role(names[k]) == "x" for k in places)
    meanings = {
        k: meaning(names[k]) for k in places[0 if has_axis else 1 :] if role(names[k]) != "x"
    }
    coordinates = [k for k in places if not meanings.get(k)]
    if len(coordinates) > 1 and not all(role(names[k]) in ("x", "y") for k in coordinates):
        return None
    coordinates.sort(key=lambda k: names[k].lower()[:1])
    polar = any(found in ("phase", "power", "amplitude") for found in meanings.values())
    for candidate in [form] if form else ["re-im", "power-phase", "amplitude-phase"] * polar:
        wanted = ("real", "imaginary") if candidate == "re-im" else candidate.split("-")
        columns = [[k for k, found in meanings.items() if found == part] for part in wanted]
        if coordinates and all(len(each) == 1 for each in columns):
            return candidate, [*coordinates, *(each[0] for each in columns)]
    return None


def is_retrieval(values: NDArray[Any]) -> bool:
    """Whether five columns are an axis, an intensity, a phase, and the field's two parts."""
    if values.shape[1] != 5 or not np.isfinite(values).all():
        return False
    intensity, squares = values[:, 1].real, np.abs(values[:, 3] + 1j * values[:, 4]) ** 2
    if not (intensity.max() > 0 and squares.max() > 0):
        return False
    misses = intensity / intensity.max() - squares / squares.max()
    return (
        len(np.unique(values[:, 0])) == len(values) and np.abs(misses).max() < _RETRIEVAL_AGREEMENT
    )


def field_of(parts: Sequence[NDArray[Any]], form: str, names: Sequence[str]) -> NDArray[Any]:
    """For any form but "re-im". `names` are those of the parts, and may give their units."""
    if any(part.imag.any() or part.shape != parts[0].shape for part in parts):
        raise ValueError(
            f'form="{form}" needs real values of one shape. Select them with columns=.'
        )
    size, (size_name, phase_name) = parts[0].real, [*names, "", ""][:2]
    what = form.partition("-")[0]
    if _DECIBELS.search(size_name):
        size = 10 ** (size / (10 if what == "power" else 20))
    if what == "power" and size.min() < -BASELINE * size.max():
        raise ValueError(
            f"the power is as low as {size.min():.3g}, and cannot be negative. Check columns= and "
            "form=; if it is in dB, say so in its header."
        )
    modulus = np.sqrt(np.maximum(size, 0)) if what == "power" else size
    if len(parts) == 1:
        return modulus
    unit = (
        np.pi / 180
        if _DEGREES.search(phase_name)
        else np.pi
        if _HALF_TURNS.search(phase_name)
        else 1
    )
    return modulus * np.exp(1j * unit * parts[1].real)
