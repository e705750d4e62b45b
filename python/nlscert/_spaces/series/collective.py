"""Every transform and every sum over the grid of a run.

All else works point by point, or mode by mode. So only these functions, and the resizing in
axis.py, would have to communicate if a grid were spread over several processes.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._base.real_transforms import scipy_backend
from ..._base.types import ComplexArray, RealArray
from ..._problem.domains import PERIODIC, WALL
from .threads import workers


def transform(
    values: NDArray[Any], boundaries: Sequence[str], inverse: bool, overwrite: bool = True
) -> NDArray[Any]:
    """Unitary, along the last axes."""
    import scipy.fft  # here, so that importing the package stays quick

    if len(boundaries) > 1 and set(boundaries) == {PERIODIC}:
        function = scipy.fft.ifftn if inverse else scipy.fft.fftn
        axes = tuple(range(-len(boundaries), 0))
        return function(values, None, axes, "ortho", overwrite, workers(values))
    for axis, boundary in enumerate(boundaries, -len(boundaries)):
        values, overwrite = transform_along(values, axis, boundary, inverse, overwrite), True
    return values


def transform_along(
    values: NDArray[Any], axis: int, boundary: str, inverse: bool, overwrite: bool = True
) -> NDArray[Any]:
    import scipy.fft

    options = {"norm": "ortho", "overwrite_x": overwrite, "workers": workers(values)}
    if boundary == PERIODIC:
        return (scipy.fft.ifft if inverse else scipy.fft.fft)(values, axis=axis, **options)
    if boundary == WALL:
        function = scipy.fft.idst if inverse else scipy.fft.dst
    else:
        function = scipy.fft.idct if inverse else scipy.fft.dct
    with scipy_backend():
        return function(values, axis=axis, **options)


def multiplied_on_a_ring(values: ComplexArray, factors: ComplexArray) -> ComplexArray:
    """Each mode times its factor, in place. SciPy's older interface is three times quicker."""
    import scipy.fftpack

    values = scipy.fftpack.fft(values, overwrite_x=True)
    values *= factors
    return scipy.fftpack.ifft(values, overwrite_x=True)


def filtered(values: RealArray, factors: ComplexArray) -> RealArray:
    """On a periodic grid. The factors are those of the modes with k ≥ 0 along the last axis."""
    import scipy.fft

    axes = tuple(range(-factors.ndim, 0))
    spectrum = scipy.fft.rfftn(values, axes=axes, workers=workers(values))
    spectrum *= factors
    sizes = values.shape[-factors.ndim :]
    return scipy.fft.irfftn(spectrum, sizes, axes, overwrite_x=True, workers=workers(values))


def inner(a: NDArray[Any], b: NDArray[Any]) -> complex:
    """Σ ā b."""
    return complex(np.vdot(a, b))


def l2_norm(values: NDArray[Any]) -> float:
    return math.sqrt(np.vdot(values, values).real)


def total(values: RealArray) -> float:
    return float(values.sum())


def totals(values: NDArray[Any], axes: int) -> NDArray[Any]:
    """Over so many of the last axes."""
    return values.sum(tuple(range(-axes, 0)))


def largest(values: RealArray) -> float:
    return float(values.max())


def profile(values: RealArray, axis: int) -> RealArray:
    """The sum over all other axes."""
    others = tuple(other for other in range(values.ndim) if other != axis)
    return values.sum(others) if others else values


def gathered(sums: Any, maxima: Any = ()) -> tuple[Any, Any]:
    """What a compiled kernel has found on this process's points, which today are all of them."""
    return sums, maxima
