"""From a fibre's gamma over frequency, or its n2 and area, to the arguments of a Problem."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..._base.validation import real_number
from ..coefficients import is_list
from ..labels import Labels
from ..samples import Samples
from ..sources import formula_of
from ..terms.overlap import overlap_tensors
from . import tables
from .units import OpticalUnits

_INDEX = tables.Quantity("in m²/W, whatever the other units, and for silica 2.6e-20", -1e-16, 1e-16)
_OVERLAP = tables.Quantity("in 1/µm² if n2 is given", 1 / tables.AREA.most, 1 / tables.AREA.least)
_LATITUDE = 2.0  # between the area and the overlap of a mode, whose definitions vary


def is_spectral(gamma: Any) -> bool:
    """Whether it is a formula in k or in wavelength."""
    if not isinstance(gamma, str):
        return False
    used = list(filter(formula_of(gamma, "gamma", every := ("z", "k", "wavelength")).uses, every))
    if len(used) > 1:
        raise ValueError(
            f"gamma has both {used[0]} and {used[1]}, and can have only one. With a gamma in z, "
            "give its change with the frequency by omega0 or area."
        )
    return used not in ([], ["z"])


def from_formula(gamma: str, labels: Labels) -> dict[str, Any]:
    """`lam` is its value at the carrier, unless that is 0."""
    if not formula_of(gamma, "gamma", ("k", "wavelength")).uses("wavelength"):
        lam = real_number(formula_of(gamma, "gamma", ("k",))(0.0), "gamma, at k = 0,") or 1.0
        return {"lam": lam, "lam_spectrum": f"({gamma})/({lam!r})"}
    units = OpticalUnits.of(labels, "A gamma in wavelength")
    table = tables.table_of(gamma, "gamma", tables.ANY, units.wavelength)
    lam = float(formula_of(gamma, "gamma", tables.WAVELENGTH)(units.wavelength).real) or 1.0
    factors = Samples(units.wave_number(table.axes[0]), tables.real_values(table, "gamma") / lam)
    return {"lam": lam, "lam_spectrum": factors}


def from_index(n2: Any, area: Any, overlap: Any, fields: int, labels: Labels) -> float:
    """gamma at the carrier; with a tensor for `overlap`, that for an area of 1 µm²."""
    units = OpticalUnits.of(labels, "n2")
    _INDEX.check(n2 := real_number(n2, "n2"), "n2")
    if overlap is None or isinstance(overlap, str):
        if area is None or is_list(area):
            raise TypeError(
                "n2 needs one area, in µm²; or for modes that differ, their overlap in 1/µm²."
            )
        return units.gamma(n2, _at_carrier(area, labels))
    sizes = np.abs(overlap_tensors(overlap, fields or 1))
    _OVERLAP.check(sizes.max(), "overlap")
    first = area[0] if is_list(area) and area else area
    inverse = float(sizes[0, 0, 0, 0, 0])
    if area is not None and not 1 / _LATITUDE < inverse * _at_carrier(first, labels) < _LATITUDE:
        raise ValueError(
            f"With n2, overlap is in 1/µm², so its first entry, {inverse:g}, must be about 1/area. "
            "Divide a relative tensor by the first mode's area at the carrier."
        )
    return units.gamma(n2, 1.0)


def _at_carrier(area: Any, labels: Labels) -> float:
    units = OpticalUnits.of(labels, "area")
    area = tables.as_kept(area, "area", tables.AREA, units.wavelength)
    return float(tables.spectrum_of(area, "area", tables.AREA, units).at(np.zeros(1))[0])
