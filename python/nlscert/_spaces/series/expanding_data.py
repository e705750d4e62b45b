"""The data on a box that expands. Passes see the field in the frame; results, the true one."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..._problem.equation import Sums
from ..._problem.expanding import in_frame
from ..._problem.frame import Frame
from ..._problem.problem import Problem
from ..mesh import Field
from .collective import inner, total
from .data import SeriesData
from .expanded_grid import ExpandedGrid
from .flight import in_rim
from .grid import SeriesGrid, squared_moduli


class ExpandingData(SeriesData):
    beyond_cause = (
        "the part of the cloud near the sides of the expanding box; start from a wider one"
    )

    def __init__(
        self, problem: Problem, tol: float | None, sizes: Sequence[int], frame: Frame
    ) -> None:
        super().__init__(in_frame(problem, frame), tol, sizes)
        self._frame, self._alpha = frame, tuple(problem._equation.laplacian.distinct.real.tolist())
        self.tabulated = problem.absorber is None
        factors = " × ".join(f"{axis.scale(problem.T):.3g}" for axis in frame.axes)
        self.notes.append(f"The box grows by a factor of {factors}.")

    def placed(self, field: Field, t: float) -> Field:
        return ExpandedGrid(self.grid, self._frame, self._alpha, 0.0).placed(field, t)

    def beyond_data(self, u: Field) -> float:
        """Near a side that moves: in all space it would go on."""
        grid = u.mesh
        assert isinstance(grid, SeriesGrid)
        rows = enumerate(zip(grid.axes, self._frame.axes, strict=True))
        rims = [
            in_rim(a.points, a.low, a.high, grid.radial and not i) * m.moves for i, (a, m) in rows
        ]
        rim = functools.reduce(np.maximum.outer, rims)
        return math.sqrt(total(rim * squared_moduli(grid.values(u.coefficients))))

    def true_peak(self, peak: float, t: float) -> float:
        return peak / math.sqrt(self._frame.volume(t))

    def true_sums(self, sums: Sums, u: Field, t: float) -> Sums:
        """The flow of the frame adds to the kinetic energy, and its inertia is no potential."""
        grid = u.mesh
        assert isinstance(grid, SeriesGrid) and sums.kinetic_and_nonlinear
        fields = u.coefficients.reshape(-1, *grid.sizes)
        values, pairs = (
            grid.values(fields),
            list(zip(self._frame.axes, grid.coordinates, strict=True)),
        )
        masses = squared_moduli(values) / (2 * np.reshape(self._alpha, (-1, *[1] * grid.dimension)))
        flow = sum(total(masses * axis.flow(x, t) ** 2) for axis, x in pairs) / 2
        inertia = sum(total(masses * axis.inertia(x, t)) for axis, x in pairs)
        # ∫ f′ Im(ū u′) = Im⟨fu, k²u⟩
        weight = sum(axis.flow_integral(x, t) / axis.scale(t) for axis, x in pairs)
        flow += inner(weight * values, grid.values(grid.squared_wave_numbers * fields)).imag
        kinetic, nonlinear = sums.kinetic_and_nonlinear
        parts = (kinetic + flow, nonlinear)
        return replace(sums, potential=sums.potential - inertia, kinetic_and_nonlinear=parts)
