"""Every transform and every sum over the grid of a run.

All else works point by point, or mode by mode. So only these functions, and the resizing in
axis.py, would have to communicate if a grid were spread over several processes.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ... import _core
from ..._base.real_transforms import scipy_backend
from ..._base.types import ComplexArray, RealArray
from ..._problem.domains import BOUNDARIES, PERIODIC, RADIAL, WALL
from .hankel import hankel_matrix
from .programs import Operation, aligned
from .threads import thread_count, workers

Shapes = tuple[tuple[int, str], ...]  # the size and the boundary of each axis
_SUMMED_LINES = 16  # partial sums, which fill a tile of the dense product


@functools.lru_cache(maxsize=16)
def _plan(shapes: Shapes) -> _core.Fourier | None:
    """None if a size has a large prime factor; then SciPy makes the transforms."""
    axes = [(size, BOUNDARIES.index(boundary)) for size, boundary in shapes if boundary != RADIAL]
    if not all(_core.Fourier.accepts(size) for size, _ in axes):
        return None
    if len(axes) < len(shapes):
        return _core.Fourier.radial(hankel_matrix(shapes[0][0]), axes[0] if axes else None)
    return _core.Fourier(axes)


def transforming(
    source: ComplexArray, target: ComplexArray, shapes: Shapes, inverse: bool
) -> Operation:
    """An operation that transforms one array into another, or itself."""
    if plan := _plan(shapes):
        return plan.transform(source, target, inverse)

    def by_scipy(t: float, length: float) -> None:
        target[...] = transform(source, [boundary for _, boundary in shapes], inverse, False)

    return by_scipy


def filtering(
    values: ComplexArray, factors: ComplexArray, shapes: Shapes, before: _core.Pointwise
) -> list[Operation]:
    """A program, and then each mode times one factor for each axis: [field or 1, axis and mode]."""
    if plan := _plan(shapes):
        return [plan.filter(values, factors, before)]

    def multiply(t: float, length: float) -> None:
        ends = np.cumsum([size for size, _ in shapes])
        for axis, part in enumerate(np.split(factors.reshape(-1, ends[-1]), ends[:-1], axis=1), 1):
            np.moveaxis(values, axis, -1)[...] *= np.expand_dims(part, tuple(range(1, len(shapes))))

    there, back = (transforming(values, values, shapes, inverse) for inverse in (False, True))
    return [before, there, multiply, back]


def transform(
    values: NDArray[Any], boundaries: Sequence[str], inverse: bool, overwrite: bool = True
) -> NDArray[Any]:
    """Unitary, along the last axes."""
    shapes = tuple(zip(values.shape[-len(boundaries) :], boundaries, strict=True))
    if values.dtype == np.complex128 and (plan := _plan(shapes)):
        source = values if values.flags.c_contiguous and values.flags.writeable else values.copy()
        target = source if overwrite or source is not values else np.empty_like(source)
        _core.run([(plan.transform(source, target, inverse), 0.0, 0.0)], thread_count())
        return target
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

    if boundary == RADIAL:
        product = np.tensordot(hankel_matrix(values.shape[axis]), values, (1, axis))
        return np.ascontiguousarray(np.moveaxis(product, 0, axis))
    options = {"norm": "ortho", "overwrite_x": overwrite, "workers": workers(values)}
    if boundary == PERIODIC:
        return (scipy.fft.ifft if inverse else scipy.fft.fft)(values, axis=axis, **options)
    if boundary == WALL:
        function = scipy.fft.idst if inverse else scipy.fft.dst
    else:
        function = scipy.fft.idct if inverse else scipy.fft.dct
    with scipy_backend():
        return function(values, axis=axis, **options)


def summing(values: ComplexArray) -> tuple[list[Operation], ComplexArray]:
    """Operations that add up all values, and the array without axes in which they leave that."""
    lines = math.gcd(values.size, _SUMMED_LINES)
    parts, whole = aligned((lines,)), aligned((1,))
    first = _core.dense_product(np.ones((values.size // lines, 1)), lines, values, parts)
    return [first, _core.dense_product(np.ones((lines, 1)), 1, parts, whole)], whole.reshape(())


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
