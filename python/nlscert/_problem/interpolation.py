"""Turn Samples into Functions: as a result to check, as a potential, or as initial data."""

import numpy as np

from .._base.axes import axis_names
from .._base.types import RealArray
from .._interpolation.bases import Basis, MonotoneBasis, fourier_basis
from .._interpolation.sample_axes import (
    ROUNDING,
    best_spline,
    fft_grid,
    notes_on_rounding,
    reaches_wall,
    wall_gaps,
)
from .domains import Domain
from .function import Function, real_part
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
