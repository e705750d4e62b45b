"""The potential of dipoles whose density is zero outside the box. See docs/theory/models.md.

Two points of the box are less than its length L apart along each axis. So the kernel may be cut off
there, and continued with a change of sign. Its modes are then those of the box, shifted by a
quarter either way; for a real density, half of those shifts are the conjugates of the others.
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

from ... import _core
from ..._base.types import ComplexArray, RealArray
from ..._formulas.symbolic import Value, held, lifted
from ..._problem.domains import PERIODIC
from ..._problem.terms.term import Direction
from . import collective
from .axis import Axis
from .programs import Operation, aligned, pointwise, run
from .radial import RadialAxis

# 1/r is a sum of Gaussians exp(−s²r²), by the trapezoidal rule in log s. With this step, and this
# range beyond the box's own scales, the modes are right to about 1e-13.
_STEP, _WIDEST, _NARROWEST = 0.15, 1e-5, 1e7


class DipolarSum:
    """Once `density` is set, the `operations` make `potential` readable by a program."""

    def __init__(self, axes: tuple[Axis, ...], direction: Direction) -> None:
        sizes = tuple(axis.size for axis in axes)
        self.density, self._result = aligned((2, *sizes), np.float64)
        self._work, self.operations = aligned(sizes), list[Operation]()
        radius = axes[0]
        self.potential = (
            self._on_cylinder(radius, axes[1])
            if isinstance(radius, RadialAxis)
            else self._on_box(axes, direction)
        )
        self._finish = pointwise([(self._result, self.potential)])

    def __call__(self, density: RealArray) -> RealArray:
        """There may be several, along the first axes."""
        result = np.empty(density.shape)
        for index in np.ndindex(density.shape[: -self.density.ndim]):
            self.density[...] = density[index]
            run([(each, 0.0, 0.0) for each in (*self.operations, self._finish)], density.size)
            result[index] = self._result
        return result

    def _multiply_modes(self, array: ComplexArray, factors: RealArray, axes: int) -> None:
        shapes = tuple((size, PERIODIC) for size in array.shape[-axes:])
        there, back = (collective.transforming(array, array, shapes, way) for way in (False, True))
        self.operations += [there, pointwise([(array, held(array) * factors)]), back]

    def _on_box(self, axes: tuple[Axis, ...], direction: Direction) -> Value:
        work, total = self._work, lifted(0)
        shifts = [(1, *signs) for signs in itertools.product((1, -1), repeat=2)]
        for number, signs in enumerate(shifts):
            phase = functools.reduce(np.multiply.outer, map(_phases, axes, signs))
            assignments = [(work, held(phase).conj() * held(self.density))]
            self.operations.append(pointwise(assignments + [(self._result, total)] * (number > 0)))
            self._multiply_modes(work, _box_modes(axes, signs, direction) / len(shifts), 3)
            total = (held(self._result) if number else 0) + (held(work) * phase).real
        return total

    def _on_cylinder(self, radius: RadialAxis, axis: Axis) -> Value:
        """Across the axis the kernel is not cut off: its transform is an integral over k."""
        from scipy.special import j0

        highest = float(radius.wave_numbers[-1])
        # The integrand has up to `size` waves, and near k = 0 it changes as exp(−kL).
        count = int(1.7 * radius.size + 4 * math.sqrt(highest * axis.length)) + 10
        nodes, weights = legendre.leggauss(count)
        k, weights = highest * (nodes + 1) / 2, highest * weights / 2
        there = np.ascontiguousarray(radius.volumes[:, None] * j0(np.outer(radius.points, k)))
        back = (weights * k / (2 * np.pi))[:, None] * j0(np.outer(k, radius.points))
        work, modes, phase = self._work, aligned((count, axis.size)), _phases(axis, 1)
        self.operations.append(pointwise([(work, held(self.density) * phase.conj())]))
        self.operations.append(_core.dense_product(there, axis.size, work, modes))
        self._multiply_modes(modes, _cylinder_modes(k[:, None], axis), 1)
        self.operations.append(_core.dense_product(back, axis.size, modes, work))
        return (held(work) * phase).real


def _phases(axis: Axis, sign: int) -> ComplexArray:
    return np.exp(0.5j * np.pi * sign * np.arange(axis.size) / axis.size)


def _wave_numbers(axis: Axis, sign: int) -> RealArray:
    return (np.fft.fftfreq(axis.size, 1 / axis.size) + sign / 4) * (2 * np.pi / axis.length)


def _cylinder_modes(k: RealArray, axis: Axis) -> RealArray:
    """Of 2δ(z) − (3k/2) exp(−k|z|), for |z| < L. There cos qL = 0 and sin qL = 1."""
    q = _wave_numbers(axis, 1)
    return 2 - 3 * k * (k + q * np.exp(-k * axis.length)) / (k**2 + q**2)


def _box_modes(axes: tuple[Axis, ...], signs: tuple[int, ...], direction: Direction) -> RealArray:
    """Of −δ − 3 (n·∇)² 1/(4πr), cut off."""
    least = _WIDEST / max(axis.length for axis in axes)
    most = _NARROWEST * max(np.pi / axis.spacing for axis in axes)
    s = np.exp(np.arange(math.log(least), math.log(most), _STEP))[:, None]
    tables = [list(_cut_gaussians(s, a, sign)) for a, sign in zip(axes, signs, strict=True)]
    modes = np.full([axis.size for axis in axes], -1.0)
    for a, b in itertools.combinations_with_replacement(np.flatnonzero(direction).tolist(), 2):
        x, y, z = (table[(index == a) + (index == b)] for index, table in enumerate(tables))
        # A first derivative has lost a factor i, and a mixed one occurs twice.
        factor = direction[a] * direction[b] * (1 if a == b else -2) * _STEP / (2 * np.pi**1.5)
        planes = ((s * x)[:, :, None] * y[:, None, :]).reshape(len(s), -1)
        modes -= 3 * factor * (planes.T @ z).reshape(modes.shape)
    return modes


def _cut_gaussians(s: RealArray, axis: Axis, sign: int) -> Iterator[NDArray[Any]]:
    """∫ exp(−ikx) over |x| < L, of exp(−s²x²), of its derivative over i, and of its second."""
    from scipy.special import wofz

    k, length = _wave_numbers(axis, sign), axis.length
    edge = np.exp(-((s * length) ** 2))
    beyond = sign * edge * wofz(1j * s * length - k / (2 * s)).imag
    yield (whole := math.sqrt(np.pi) / s * (np.exp(-((k / (2 * s)) ** 2)) - beyond))
    yield (slope := k * whole - 2 * sign * edge)
    yield -k * slope
