"""Turn Samples into Functions: as a result to check, as a potential, or as initial data."""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.axes import axis_names
from .._base.types import RealArray
from .._formulas.symbolic import Value
from .._interpolation.bases import Basis, MonotoneBasis, SplineBasis, fourier_basis
from .._interpolation.sample_axes import (
    ROUNDING,
    best_spline,
    fft_grid,
    notes_on_rounding,
    reaches_wall,
    wall_gaps,
)
from .domains import Domain
from .function import Combination, Function, real_part
from .initial_samples import initial_interpolant
from .interpolant import Interpolant
from .samples import Samples


def samples_for_check(samples: Samples, domain: Domain) -> Function:
    """Another solver's result, unaltered: trigonometric on an FFT grid, and otherwise a spline."""
    _require_dimension(samples, domain, "u")
    _require_cover(samples, domain, "u")
    bases: list[Basis] = []
    for index, (x, bounds) in enumerate(zip(samples.axes, domain.bounds, strict=True)):
        values = samples.values.swapaxes(0, index)
        grid = fft_grid(x, values, bounds)
        bases.append(
            best_spline(x, values)[0] if grid is None else fourier_basis(grid, domain.dimension)
        )
    function = Interpolant("u", bases, samples.values)
    function.knots = samples.axes
    function.notes = (
        f"The samples were read by {function.description}.",
        *notes_on_rounding(samples.axes, [basis.knots for basis in bases], "u"),
    )
    return function


def samples_as_data(samples: Samples, domain: Domain, name: str, real: bool) -> Function:
    """A potential if `real`, and otherwise initial data."""
    _require_dimension(samples, domain, name)
    if not real:
        return initial_interpolant(samples, domain, name)
    _require_cover(samples, domain, name)
    values = real_part(samples.values, name)
    bases = [_potential_basis(x, values.swapaxes(0, k)) for k, x in enumerate(samples.axes)]
    function = Interpolant(name, bases, values, real=True)
    function.notes = (f"The samples of {name} were read by {function.description}.",)
    return function


def samples_as_coefficient(samples: Samples, domain: Domain, name: str) -> Function:
    """Real or complex, each part read as a potential is."""
    return _by_parts(samples, name, lambda part: samples_as_data(part, domain, name, True))


def samples_as_table(samples: Samples, dimension: int, name: str) -> Function:
    """A function of something other than space."""
    if samples.dimension != dimension:
        raise ValueError(
            f"{name} has {samples.dimension}D samples, but is a function of {dimension} "
            "variable(s); give one array for each, and then the values."
        )
    return _by_parts(samples, name, lambda part: _Table(part, name))


class _Table(Interpolant):
    """Beyond its ends, which are its `knots`' too, it keeps its last values."""

    def __init__(self, samples: Samples, name: str) -> None:
        values = samples.values
        bases = [_potential_basis(x, values.swapaxes(0, k)) for k, x in enumerate(samples.axes)]
        super().__init__(name, bases, values, real=True)
        self.knots = samples.axes
        self.notes = (f"The samples of {name} were read by {self.description}.",)

    def _within(self, coordinates: Sequence[RealArray]) -> list[RealArray]:
        return [np.clip(x, k[0], k[-1]) for x, k in zip(coordinates, self.knots, strict=True)]

    def at(self, *coordinates: RealArray) -> NDArray[Any]:
        return super().at(*self._within(coordinates))

    def on_grid(self, *axes: RealArray) -> NDArray[Any]:
        return super().on_grid(*self._within(axes))

    def recorded(self, *arguments: Value) -> Value:
        return Value("table", False, *arguments, data=self._pieces)

    @functools.cached_property
    def _pieces(self) -> list[list[float]]:
        """The first point of each, 1/width, and its terms on (0, 1) from the highest."""
        basis, x = self._bases[0], self.knots[0]
        assert isinstance(basis, SplineBasis)
        fractions = (1 - np.cos(np.linspace(0, np.pi, basis.degree + 1))) / 2
        values = self.at(x[:-1] + np.outer(fractions, np.diff(x)))
        terms = np.linalg.solve(np.vander(fractions), values)
        return np.column_stack([x[:-1], 1 / np.diff(x), terms.T]).tolist()


def _by_parts(samples: Samples, name: str, read: Callable[[Samples], Function]) -> Function:
    values = samples.values
    real = read(Samples(samples.axes, values.real))
    if np.abs(values.imag).max() <= 1e-14 * np.abs(values.real).max():
        return real
    return Combination(name, [(1, real), (1j, read(Samples(samples.axes, values.imag)))])


def _potential_basis(x: RealArray, values: RealArray) -> Basis:
    """A spline of high degree, unless it rings where the data are monotone, or swings widely."""
    spline, _ = best_spline(x, values)
    middles = spline.evaluate(spline.fit(values), (x[:-1] + x[1:]) / 2)
    rises = np.diff(values, axis=0)
    overshoot = np.abs(middles - (values[:-1] + values[1:]) / 2) - np.abs(rises) / 2
    monotone = np.sign(rises[:-2]) * np.sign(rises[2:]) >= 0
    allowed = 1e-4 * np.ptp(values) + ROUNDING * np.abs(values).max()
    rings = (overshoot[1:-1][monotone] > allowed).any()
    swings = overshoot.max() > np.ptp(values) / 4 + allowed
    return MonotoneBasis(x) if rings or swings else spline


def _require_dimension(samples: Samples, domain: Domain, name: str) -> None:
    if samples.dimension != domain.dimension:
        form = f"Samples({', '.join(axis_names(domain.dimension))}, u)"
        raise ValueError(
            f"{name} has {samples.dimension}D samples but the domain is {domain.dimension}D; "
            f"use {form}."
        )


def _require_cover(samples: Samples, domain: Domain, name: str) -> None:
    for axis, x, (low, high) in zip(
        axis_names(len(samples.axes)), samples.axes, domain.bounds, strict=True
    ):
        if not all(map(reaches_wall, wall_gaps(x, (low, high)))):
            raise ValueError(
                f"The samples of {name} cover {axis} from {x[0]:g} to {x[-1]:g}, but the domain "
                f"runs from {low:g} to {high:g}. Extend the samples, or shrink the domain."
            )
