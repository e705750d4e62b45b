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
    if overlap is not None and not isinstance(overlap, str):
        _OVERLAP.check(np.abs(overlap_tensors(overlap, fields or 1)).max(), "overlap")
        return units.gamma(n2, 1.0)
    if area is None or is_list(area):
        raise TypeError(
            "n2 needs one area, in µm²; or for modes that differ, their overlap tensor in 1/µm²."
        )
    area = tables.as_kept(area, "area", tables.AREA, units.wavelength)
    function = tables.spectrum_of(area, "area", tables.AREA, OpticalUnits.of(labels, "area"))
    return units.gamma(n2, float(function.at(np.zeros(1))[0]))
