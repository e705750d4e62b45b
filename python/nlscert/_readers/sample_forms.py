"""The forms in which instruments write a field: by its parts, or by a power and a phase."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .phase_units import radians_per_unit
from .sample_columns import default_columns, is_field, is_polar, is_z, role

# Their columns of values.
FORMS = {"re-im": 2, "power-phase": 2, "amplitude-phase": 2, "power": 1, "dB": 1, "amplitude": 1}
BASELINE = 0.05  # A measured power may dip this share of its peak below zero.
_PHASE = re.compile(
    r"phase|(?<![^\W_])(arg|angle|ph|phi|φ|ϕ|m?rad|radians?|deg|degrees?)(?![^\W_])|°"
    r"|(?-i:[a-z](Deg|Degrees|Rad)$)",
    re.I,
)
_AMPLITUDE = re.compile(
    r"amplitude|magnitude|modulus|(?<![^\W_])(amp|ampl|abs|mag)(?![^\W_])|\|.+\|", re.I
)
_SQUARED = re.compile(r"\^2|\*\*2|²|\|2|abs2|squared", re.I)
_DECIBELS = re.compile(r"((?<![^\W_])db|(?-i:dB))[mw]?(?![^\W_])", re.I)
_MOST_DECIBELS = 400  # No instrument reads so much; counts on a linear scale do.
_RETRIEVAL_AGREEMENT = 0.02  # of the peak, between a column of intensity and Re² + Im²
_PHASE_AGREEMENT = 0.02  # in radians, root mean square


def meaning(name: str) -> str | None:
    """ "real", "imaginary", "phase", "amplitude" or "power", if the name of values tells."""
    if _PHASE.search(name):
        return "phase"
    if role(name) in ("real", "imaginary"):
        return role(name)
    if _AMPLITUDE.search(name) and not _SQUARED.search(name):
        return "amplitude"
    return "power" if is_polar(name) or _DECIBELS.search(name) else None


def names_values(name: str) -> bool:
    return bool(meaning(name)) or is_field(name)


def columns_and_form(
    names: Sequence[str],
    count: int,
    skipped: Sequence[int],
    form: str | None,
    first_is_monotonic: bool = False,
) -> tuple[list[int], str | None]:
    """Where the user has chosen none: the positions, and the form that they have."""
    places = [k for k in range(count) if k not in skipped]
    if names and len(places) > 2:
        places = [k for k in places if role(names[k]) != "index"]
    if names and (found := _named_form(names, places, form)):
        return found[1], found[0]
    if form is None or form == "re-im":
        return default_columns(names, count, skipped), form
    if not names:
        return places, form
    # In "nm, T" the second is a transmission, and no time.
    stays_first = first_is_monotonic and places[0] == 0 and not names_values(names[0])
    return _axes_first(names, places, FORMS[form], stays_first), form


def _axes_first(
    names: Sequence[str], places: list[int], parts: int, stays_first: bool
) -> list[int]:
    """Then the size, and last the phase. Where names do not tell, the order is the file's."""
    axes = [k for k in places if role(names[k]) == "x"]
    ys = [k for k in places if role(names[k]) == "y"]
    if axes and ys and len(places) - parts > 1:
        axes = sorted(axes + ys, key=lambda k: is_z(names[k]))
    if stays_first or len(axes) != len(places) - parts:
        axes = places[:-parts]
    values = [k for k in places if k not in axes]
    if parts == 2 and values != places[-2:] and not any(meaning(names[k]) for k in values):
        raise ValueError(
            f"cannot tell which is the phase among {', '.join(names[k] for k in values)}. Name the "
            "axis, the size and the phase with columns=, in that order."
        )
    rank = {"phase": 2, None: 1}
    return axes + sorted(values, key=lambda k: rank.get(meaning(names[k]), 0))


def _named_form(
    names: Sequence[str], places: Sequence[int], form: str | None
) -> tuple[str, list[int]] | None:
    """A form that the names at these places spell out, with all the columns that it takes.

    It is `form`, if that is given. The first column is a coordinate, whatever it is called.
    """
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
        wanted = {"re-im": "real-imaginary", "dB": "power"}.get(candidate, candidate).split("-")
        columns = [[k for k, found in meanings.items() if found == part] for part in wanted]
        if coordinates and all(len(each) == 1 for each in columns):
            return candidate, [*coordinates, *(each[0] for each in columns)]
    return None


def is_retrieval(values: NDArray[Any]) -> bool:
    """Whether five columns are an axis, an intensity, a phase, and the field's two parts."""
    if values.shape[1] != 5 or not np.isfinite(values).all():
        return False
    axis, intensity, phase, real, imaginary = values.real.T
    field = real + 1j * imaginary
    squares = np.abs(field) ** 2
    if not (intensity.max() > 0 and squares.max() > 0 and len(np.unique(axis)) == len(axis)):
        return False
    if np.abs(intensity / intensity.max() - squares / squares.max()).max() >= _RETRIEVAL_AGREEMENT:
        return False
    if min(real.min(), imaginary.min()) < 0:
        return True
    # Error bars are never negative, and those of shot noise follow the root of the intensity.
    turned = (field * np.abs(field) * np.exp(sign * 1j * phase) for sign in (1, -1))
    coherence = max(abs(each.sum()) for each in turned) / squares.sum()
    return bool(coherence > 1 - _PHASE_AGREEMENT**2 / 2)


def field_of(parts: Sequence[NDArray[Any]], form: str, names: Sequence[str]) -> NDArray[Any]:
    """For any form but "re-im". `names` are those of the parts, and may give their units."""
    if any(part.imag.any() or part.shape != parts[0].shape for part in parts):
        raise ValueError(
            f'form="{form}" needs real values of one shape. Select them with columns=.'
        )
    size, (size_name, phase_name) = parts[0].real, [*names, "", ""][:2]
    is_power = not form.startswith("amplitude")
    if form == "dB" or _DECIBELS.search(size_name):
        if size.max() > _MOST_DECIBELS:
            raise ValueError(
                f"the values reach {size.max():.3g}, which is too much for dB. For a linear scale "
                'pass form="power", and leave dB out of the header.'
            )
        size = 10 ** (size / (10 if is_power else 20))
    if is_power and size.min() < -BASELINE * size.max():
        raise ValueError(
            f"the power is as low as {size.min():.3g}, and cannot be negative. Check columns= and "
            'form=. If it is in dB or dBm, pass form="dB"; beside a phase, say so in its header.'
        )
    modulus = np.sqrt(np.maximum(size, 0)) if is_power else size
    if len(parts) == 1:
        return modulus
    return modulus * np.exp(1j * radians_per_unit(phase_name) * parts[1].real)
