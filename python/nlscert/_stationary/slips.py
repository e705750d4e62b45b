"""Ground states that are right as they were asked for, but probably not what was meant."""

from __future__ import annotations

import numpy as np

from .._base.axes import AXIS_NAMES
from .._base.errors import warn
from .._base.types import RealArray
from .._problem.problem import Problem
from .._spaces.series.grid import SeriesGrid, squared_moduli
from .._spaces.series.side_kinks import steps_at_sides
from .refinement import Found

_FEWEST_ATOMS = 1e-12  # a smaller mass is one in kg, or that of a guess in SI units
_CUT = 0.01  # of the peak density, at a side
_RISE = 0.1  # of the range of V; a harmonic trap has 3/4 of it in its outer quarters
_FLAT = 1e-6  # of V: a smaller range is that of rounding, or of reading samples


def check_atom_number(problem: Problem, mass: float) -> None:
    if problem._labels.condensate and mass < _FEWEST_ATOMS and not problem._equation.linear:
        warn(
            f"mass is the number of atoms, ∫|ψ|², and is only {mass:.3g}. The mass of one atom is "
            "m, in gross_pitaevskii."
        )


def check_for_cut_cloud(problem: Problem, found: Found) -> None:
    """A lattice may fill a periodic box. A trap does not fit one: it has a kink at the sides."""
    grid = found.grid
    if not isinstance(grid, SeriesGrid) or not problem._equation.potentials:
        return
    V = problem._equation.potentials[0].at(0.0)
    density = squared_moduli(grid.values(found.coefficients)).sum(axis=0) / grid.volumes
    peak = np.unravel_index(density.argmax(), density.shape)
    for index, axis in enumerate(grid.axes):
        if not axis.periodic or (share := density.take(0, index).max() / density.max()) <= _CUT:
            continue
        line = [x[[at]] for x, at in zip(grid.points, peak, strict=True)]
        line[index] = axis.points
        kink = steps_at_sides(V, grid)[index, 1]
        if _is_trap(V.on_grid(*line).real.ravel(), kink * axis.length):
            warn(
                f"The cloud reaches the periodic sides in {AXIS_NAMES[index]}, with {share:.0%} of "
                "its peak density, and meets its own copy there. If the trap is to hold it, widen "
                "the box."
            )
            return


def _is_trap(V: RealArray, kink: float) -> bool:
    """Whether it rises towards the sides, and has a kink there; that is times the length."""
    rise, quarter = np.ptp(V), len(V) // 4
    above_middle = V[[0, -1]].max() - V[quarter : len(V) - quarter].max()
    return bool(rise > _FLAT * np.abs(V).max() and min(above_middle, kink) > _RISE * rise)
