"""The lowest eigenvectors of the linearised equation, by a block Davidson method.

The derivative of H is d ↦ Ad + C conj(d). A mode u exp(−iωt) + conj(w) exp(i conj(ω) t) has
ωu = Au + Cw and −conj(ω) conj(w) = A conj(w) + C conj(u). Both u and conj(w) are sought in one
complex subspace, which keeps the pairs and quartets of the frequencies.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from .._base.types import ComplexArray, RealArray
from .steady import Map

_MOST_ITERATIONS = 400
_STALL = 40  # iterations without a smaller residual
_WHOLE = 200  # unknowns, up to which the subspace is the whole space
_DEPENDENT = 1e-7  # of a new vector: so little of it outside the subspace is left out

# From the matrices of A and C in the subspace, to the frequencies and the rows of u and conj(w).
Ritz: TypeAlias = Callable[
    [ComplexArray, ComplexArray], tuple[ComplexArray, ComplexArray, ComplexArray]
]


@dataclass(frozen=True)
class Eigenpairs:
    """The vectors are flat rows. `along` is the part of Au + Cw that was projected out."""

    values: ComplexArray
    u: ComplexArray
    partner: ComplexArray  # conj(w)
    residuals: RealArray
    along: ComplexArray


class Subspace:
    """It is orthogonal to the rows of `excluded`. If it is not `paired`, C is zero."""

    def __init__(
        self,
        derivative: Map,
        precondition: Map,
        shape: tuple[int, ...],
        excluded: ComplexArray,
        paired: bool,
    ) -> None:
        self._derivative, self._precondition, self._shape = derivative, precondition, shape
        self._excluded, self._paired = excluded, paired
        self._basis = self._direct = self._crossed = excluded[:0]

    def _each(self, function: Map, rows: ComplexArray) -> ComplexArray:
        images = [function(row.reshape(self._shape)) for row in rows]
        return np.array(images, dtype=np.complex128).reshape(rows.shape)

    def _extend(self, rows: ComplexArray) -> int:
        """Returns the number of new directions."""
        rows = rows[(norms := np.linalg.norm(rows, axis=1)) > 0] / norms[norms > 0, None]
        for _ in range(2):
            for known in (self._excluded, self._basis):
                rows = rows - (rows @ known.conj().T) @ known
            rows = _orthonormal(rows)
        direct = self._each(self._derivative, rows)
        if self._paired:
            crossed = (direct + 1j * self._each(self._derivative, 1j * rows)) / 2
            direct, self._crossed = direct - crossed, np.vstack([self._crossed, crossed])
        self._basis, self._direct = (
            np.vstack([self._basis, rows]),
            np.vstack([self._direct, direct]),
        )
        return len(rows)

    def _keep(self, rows: ComplexArray) -> ComplexArray:
        """Those combinations of the basis. Returns the map to the new coordinates."""
        rows = np.linalg.qr(rows.T)[0].T
        self._basis, self._direct = rows @ self._basis, rows @ self._direct
        self._crossed = rows.conj() @ self._crossed if self._paired else self._crossed
        return rows.conj().T

    def _image(self, x: ComplexArray, partner: ComplexArray) -> ComplexArray:
        return (
            x @ self._direct + partner.conj() @ self._crossed if self._paired else x @ self._direct
        )

    def converged(self, starts: ComplexArray, ritz: Ritz, count: int, wanted: float) -> Eigenpairs:
        """Until the first `count` that `ritz` picks have preconditioned residuals so small."""
        size = starts.shape[1]
        self._extend(np.eye(size, dtype=np.complex128) if size <= _WHOLE else starts)
        before, least, least_at = np.empty((0, len(self._basis)), np.complex128), np.inf, 0
        for iteration in range(_MOST_ITERATIONS):
            adjoint = self._basis.conj()
            values, x, y = ritz(adjoint @ self._direct.T, adjoint @ self._crossed.T)
            u, partner, image = x @ self._basis, y @ self._basis, self._image(x, y)
            parts = [image - values[:, None] * u]
            if self._paired:
                parts.append(self._image(y, x) + values.conj()[:, None] * partner)
            rows = np.vstack(parts)
            rows = self._each(
                self._precondition, rows - (rows @ self._excluded.conj().T) @ self._excluded
            )
            norms = np.linalg.norm(rows, axis=1).reshape(len(parts), -1).max(axis=0)
            if (worst := norms[:count].max()) < least:
                least, least_at = worst, iteration
            if worst <= wanted or iteration - least_at > _STALL:
                break
            now = np.vstack([x, y][: len(parts)])
            now = now @ self._keep(np.vstack([now, before]))
            if not (added := self._extend(rows[np.tile(norms > wanted / 2, len(parts))])):
                break
            before = np.pad(now, [(0, 0), (0, added)])
        return Eigenpairs(values, u, partner, norms, image @ self._excluded.conj().T)


def _orthonormal(rows: ComplexArray) -> ComplexArray:
    values, vectors = np.linalg.eigh(rows.conj() @ rows.T)
    kept = values > _DEPENDENT**2
    return (vectors[:, kept] / np.sqrt(values[kept])).T @ rows
