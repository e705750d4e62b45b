"""A tensor product of one-dimensional interpolants."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.axes import AXIS_NAMES
from .._base.types import RealArray
from .._interpolation.bases import Basis
from .function import Function

# Points are evaluated in batches, to keep the weights in cache and the memory bounded.
_BATCH = 2048


class Interpolant(Function):
    """The function that `bases`, one for each axis, fit to `values`."""

    def __init__(
        self, name: str, bases: Sequence[Basis], values: NDArray[Any], real: bool = False
    ) -> None:
        super().__init__(name, len(bases), real)
        self.knots = tuple(basis.knots for basis in bases)
        self._bases = tuple(bases)
        for basis in bases:
            values = np.moveaxis(basis.fit(values), 0, -1)
        self._coefficients = np.ascontiguousarray(
            values, dtype=np.float64 if real else np.complex128
        )

    @property
    def description(self) -> str:
        """How the values are interpolated, as in "a spline of degree 5"."""
        kinds = [basis.description for basis in self._bases]
        if len(set(kinds)) == 1:
            return kinds[0]
        return " and ".join(f"{k} in {name}" for k, name in zip(kinds, AXIS_NAMES, strict=True))

    def at(self, *coordinates: RealArray) -> NDArray[Any]:
        flat = [np.asarray(axis, dtype=np.float64).ravel() for axis in coordinates]
        if len(flat) == 3:
            axes, places = zip(*(np.unique(x, return_inverse=True) for x in flat), strict=True)
            if np.prod([len(x) for x in axes]) <= 4 * len(flat[0]) + _BATCH:
                return self.on_grid(*axes)[places].reshape(np.shape(coordinates[0]))
        result = np.empty(flat[0].shape, dtype=self._coefficients.dtype)
        size = _BATCH if len(flat) < 3 else 1 + _BATCH**2 // self._coefficients[0].size
        for start in range(0, len(result), size):
            batch = slice(start, start + size)
            result[batch] = self._at_points([axis[batch] for axis in flat])
        return result.reshape(np.shape(coordinates[0]))

    def on_grid(self, *axes: RealArray) -> NDArray[Any]:
        if len(axes) == 1:
            return self.at(*axes)
        values = self._coefficients
        for basis, x in zip(self._bases, axes, strict=True):
            rows = basis.evaluate(values.reshape(len(values), -1), np.asarray(x, dtype=np.float64))
            values = np.moveaxis(rows.reshape(len(x), *values.shape[1:]), 0, -1)
        return np.ascontiguousarray(values)

    def _at_points(self, points: Sequence[RealArray]) -> NDArray[Any]:
        if len(points) == 3:  # Each point would need a large block, so the axes go one by one.
            first, *others = self._bases
            rows = first.evaluate(
                self._coefficients.reshape(len(self._coefficients), -1), points[0]
            )
            for basis, x, size in zip(
                others, points[1:], self._coefficients.shape[1:], strict=True
            ):
                table = basis.evaluate(np.eye(size, dtype=rows.dtype), x)
                rows = np.einsum("pn,pnr->pr", table, rows.reshape(len(x), size, -1))
            return rows[:, 0]
        rows, row_weights = self._bases[0].weights(points[0])
        if len(points) == 1:
            return np.einsum("pi,pi->p", self._coefficients[rows], row_weights)
        columns, column_weights = self._bases[1].weights(points[1])
        blocks = self._coefficients[rows[:, :, None], columns[:, None, :]]
        return (row_weights[:, None, :] @ blocks @ column_weights[:, :, None]).ravel()
