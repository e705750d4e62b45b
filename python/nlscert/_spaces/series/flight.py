"""Choose the frame of an expanding box, from a model of the cloud's centre and widths.

Any frame gives the same solution. This one only has to keep the cloud within the box, and its
phase slow.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..._base.types import ComplexArray, RealArray
from ..._problem.frame import AxisMotion, Frame
from .collective import profile
from .data import SeriesData
from .grid import squared_moduli

RIM = 0.04  # of an axis, at each side
_FILLED = 1e-2  # of the norm: an axis along which u0 has more in the rim does not expand
_TAIL_SHARE, _DEFAULT_TOLERANCE = 0.1, 1e-4  # so much of tol may lie beyond the model's edge
_ROOM = 0.85  # of the way to a side, that this edge may take
_SETTLING = 10.0  # times of expansion by which the model outlasts T, for a run that is continued
_HELD = 2.0  # the square of the phase of a trap that is felt within the model's time
_DILUTIONS = 2.0 ** np.arange(0, 16, 1.5)
_LEAST_PHASE = 0.5  # across the cloud; a smaller velocity or chirp is left in u0
_EDGE_SPEED = 4.0  # over the root of that energy; a Thomas–Fermi cloud has 3.2 in 1D, and 4.6 in 3D
_NARROWEST = 0.05  # the model of a collapse stops there


def frame_for(data: SeriesData, tol: float | None) -> Frame:
    return _Cloud(data, _TAIL_SHARE * (tol or _DEFAULT_TOLERANCE)).frame()


class _Cloud:
    """Arrays are by axis. Moments are for each unit of mass, and those of a radius for two axes."""

    def __init__(self, data: SeriesData, tail: float) -> None:
        grid = self._grid = data.grid
        self._data, self._bounds = data, np.array(data.problem.domain.bounds)
        u = data.field.coefficients.reshape(-1, *grid.sizes) / data.norm
        values, alpha = grid.values(u), data.problem._equation.alpha.real
        self._alpha = float(alpha @ squared_moduli(u).reshape(len(u), -1).sum(axis=1))
        self._counts = np.array([1 + (grid.radial and not i) for i in range(grid.dimension)])
        moments = [self._moments(index, u, values, tail) for index in range(grid.dimension)]
        self._centre, self._width, self._velocity, self._rate, self._spread = np.transpose(moments)[
            :5
        ]
        self._reach, self._fastest, self._rim = np.transpose(moments)[5:]
        self._pressures = self._pressures_by_dilution()

    def _moments(
        self, index: int, u: ComplexArray, values: ComplexArray, tail: float
    ) -> list[float]:
        """With the share of the way to a side that u0 takes, and the speed of its fastest waves."""
        grid, alpha, axis = self._grid, self._alpha, self._grid.axes[index]
        shares = profile(grid.folded(squared_moduli(values)), index)
        by_mode, radial = profile(grid.folded(squared_moduli(u)), index), self._counts[index] > 1
        centre = 0.0 if radial else float(shares @ axis.points)
        offsets, k = axis.points - centre, np.abs(axis.wave_numbers)
        width = math.sqrt(shares @ offsets**2) or axis.length
        # ∫ f′ Im(ū u′) = Im⟨fu, k²u⟩
        currents = (values.conj() * grid.values(u * grid.wave_vector[index] ** 2)).imag
        currents = 2 * alpha * profile(grid.folded(currents), index)
        velocity, rate = currents @ offsets * (not radial), currents @ offsets**2 / 2 / width**2
        spread = max(4 * alpha**2 * (by_mode @ k**2) - velocity**2 - (rate * width) ** 2, 0.0)
        ways = np.abs(offsets / np.where(offsets > 0, axis.high - centre, centre - axis.low))
        fastest = max(2 * abs(alpha) * _edge(k, by_mode, tail) - abs(float(velocity)), 0.0)
        rim = math.sqrt(shares @ in_rim(axis.points, axis.low, axis.high, radial))
        moments = centre, width, velocity, rate, spread
        return [*map(float, moments), _edge(ways, shares, tail), float(fastest), rim]

    def _pressures_by_dilution(self) -> RealArray:
        """−B² dE/dB for the nonlinear energy E at the volume B; a cubic term makes it constant."""
        data, grid, energies = self._data, self._grid, []
        for volume in _DILUTIONS.tolist():
            u, t = data.field.coefficients / math.sqrt(volume), data.within(0, 0, data.problem.T)
            parts = data.on(grid).look(grid, u, t, None).integrals.kinetic_and_nonlinear
            energies.append((parts or (0, 0))[1] * (volume / data.norm) ** 2)
        return np.array(energies) - np.gradient(energies, np.log(_DILUTIONS))

    def _forces(
        self, t: float, centre: RealArray, scales: RealArray
    ) -> tuple[RealArray, RealArray]:
        """The acceleration of the centre, and the squares of a trap's frequencies."""
        problem, count = self._data.problem, len(centre)
        if not (potentials := problem._equation.potentials):
            return np.zeros(count), np.zeros(count)
        steps = np.sqrt(3 / self._counts) * self._width * scales  # of the three-point Gauss rule
        points = centre[:, None] + np.hstack([np.diag(steps), -np.diag(steps), 0 * steps[:, None]])
        points[0] = np.abs(points[0]) if self._grid.radial else points[0]
        t = self._data.within(t, 0, problem.T) if t < problem.T else problem.T
        V = 2 * self._alpha * np.mean([each.at(t).at(*points).real for each in potentials], axis=0)
        above, below = V[:count], V[count:-1]
        return (below - above) / (2 * steps), (above + below - 2 * V[-1]) / steps**2

    def _free_acceleration(self, scales: RealArray) -> RealArray:
        volume = float(np.prod(scales**self._counts))
        pressure = np.interp(math.log(volume), np.log(_DILUTIONS), self._pressures) / volume
        by_pressure = 2 * self._alpha * self._counts * pressure / scales
        return (self._spread / scales**3 + by_pressure) / self._width**2

    def _slopes(self, t: float, state: RealArray) -> Any:
        centre, scales, *velocities = state.reshape(4, -1)
        scales = np.maximum(scales, _NARROWEST)
        force, trap = self._forces(t, centre, scales)
        bends = (self._free_acceleration(scales) - trap * scales) * (self._rim < _FILLED)
        return np.concatenate([*velocities, force, np.where(scales > _NARROWEST, bends, 0)])

    def frame(self) -> Frame:
        from scipy.integrate import solve_ivp

        end, ones = self._data.problem.T, np.ones(self._grid.dimension)
        quickest = max(
            np.abs(self._free_acceleration(ones)).max(), (self._spread / self._width**2).max()
        )
        scale = 1 / math.sqrt(quickest) if quickest else end
        horizon = end + _SETTLING * min(scale, end)
        times = np.geomspace(min(scale, end) / 20, horizon, 400)
        start = np.concatenate([self._centre, ones, self._velocity, self._rate])
        units = np.concatenate([self._width, ones, self._width / scale, ones / scale])
        found = solve_ivp(
            self._slopes, (0, horizon), start, t_eval=times, rtol=1e-6, atol=1e-7 * units
        )
        times, (centres, scales, _, _) = found.t, found.y.reshape(4, len(ones), -1)
        trap = self._forces(horizon, centres[:, -1], np.maximum(scales[:, -1], 1))[1]
        held = trap * horizon**2 > _HELD
        axes = (self._motion(i, times, centres[i], scales[i], held[i]) for i in range(len(ones)))
        return Frame(tuple(axes), self._grid.radial)

    def _edge_of_lumps(self, index: int, times: RealArray, way: float) -> RealArray:
        """A cloud that is wider than its spectrum requires may be several, which spread each by
        itself. They release their energy mostly along the axes on which they are narrow."""
        spread, alpha, reach = self._spread[index], abs(self._alpha), self._reach[index] * way
        narrowest = self._counts[index] * alpha / math.sqrt(spread) if spread else math.inf
        offset = max(self._width[index] - narrowest, 0.0)
        share = spread / (self._spread.sum() or 1.0) / self._counts[index]
        released = _EDGE_SPEED * math.sqrt(max(2 * self._alpha * self._pressures[0] * share, 0.0))
        speed = self._fastest[index] + released
        edge: RealArray = (offset + np.hypot(reach - offset, speed * times)) / way
        return edge

    def _motion(
        self, index: int, times: RealArray, centres: RealArray, scales: RealArray, held: bool
    ) -> AxisMotion:
        if self._rim[index] >= _FILLED:
            return AxisMotion()
        centre, width, reach = (
            float(each[index]) for each in (self._centre, self._width, self._reach)
        )
        (low, high), least = self._bounds[index], _LEAST_PHASE * 2 * abs(self._alpha) / width
        way = high - centre if self._counts[index] > 1 else min(high - centre, centre - low)
        velocity = float(self._velocity[index] * (abs(self._velocity[index]) > least) * (not held))
        rate = float(self._rate[index] * (self._rate[index] * width > least) * (not held))
        offsets = centres - centre - velocity * times
        acceleration = 2 * (offsets @ times**2) / np.sum(times**4) * (not held)
        acceleration *= abs(acceleration) * times[-1] > least
        strays = np.abs(offsets - acceleration * times**2 / 2) / way
        edge = np.hypot(scales * reach, times * self._fastest[index] / way * (not held)) + strays
        edge = edge if held else np.maximum(edge, self._edge_of_lumps(index, times, way) + strays)
        needed = np.maximum(edge / max(_ROOM, reach), 1.0 if held else np.maximum(scales, 1.0))
        speed, tau = _closest_above(times, needed - 1 - rate * times)
        return AxisMotion(centre, velocity, float(acceleration), rate, speed, tau)


def in_rim(x: RealArray, low: float, high: float, radial: bool) -> RealArray:
    depth = RIM * (high - low)
    return ((x > high - depth) | ((x < low + depth) & (not radial))).astype(np.float64)


def _edge(sizes: RealArray, shares: RealArray, tail: float) -> float:
    """The size beyond which only a norm of `tail` lies."""
    order = np.argsort(-sizes)
    return float(sizes[order][np.argmax(np.cumsum(shares[order]) > tail**2)])


def _closest_above(times: RealArray, growth: RealArray) -> tuple[float, float]:
    """The v and τ for which v (√(t² + τ²) − τ) stays nearest above the growth."""
    taus = np.geomspace(2 * times[0], times[-1], 400)[:, None]
    shapes = times**2 / (np.hypot(times, taus) + taus)
    speeds = np.maximum(growth / shapes, 0).max(axis=1)
    best = int(np.log1p(speeds[:, None] * shapes).sum(axis=1).argmin())
    return float(speeds[best]), float(taus[best, 0])
