"""i Σ M[j][k][l][m] u_k u_l conj(u_m), for field j: collisions that change the fields, or
four-wave mixing."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from ..._base.types import ComplexArray, RealArray
from ..._formulas.symbolic import Value
from .term import Grid, Lipschitz, OnGrid, Recorder, Start, Term, Wave, each_field, stacked

if TYPE_CHECKING:
    from ..problem import Problem

_ROUNDING = 1e-14  # of the largest entry


@dataclass(frozen=True, eq=False)
class CubicMixing(OnGrid):
    """`tensor` is symmetric in k and l."""

    name = "mixing"
    arguments: ClassVar = {"mixing": "numbers"}
    degree = 3

    tensor: ComplexArray

    @classmethod
    def checked(cls, problem: Problem) -> dict[str, Any]:
        if problem.mixing is None:
            return {}
        count = len(problem._initials)
        try:
            tensor = np.array(problem.mixing, dtype=np.complex128)
        except (TypeError, ValueError):
            tensor = np.empty(0, dtype=np.complex128)
        if tensor.shape != (count,) * 4 or not np.isfinite(tensor).all():
            found = f"its shape is {tensor.shape}" if tensor.size else "it is no such array"
            raise ValueError(
                f"mixing must be finite numbers in the shape {(count,) * 4}, for {count} "
                f"field(s); {found}. For a spinor, use gross_pitaevskii(g_spin=...)."
            )
        return {"mixing": nested(tensor if tensor.imag.any() else tensor.real)}

    @classmethod
    def added_to(cls, terms: list[Term], problem: Problem) -> list[Term]:
        given = np.array(problem.mixing or 0, dtype=np.complex128)
        if not given.any():
            return terms
        tensor = (given + given.swapaxes(1, 2)) / 2
        return [*terms, cls(tensor * (np.abs(tensor) > _ROUNDING * np.abs(tensor).max()))]

    @functools.cached_property
    def _entries(self) -> list[dict[int, list[tuple[complex, int, int]]]]:
        """For each j and m, the factors of the products u_k u_l with k ≤ l."""
        rows: list[dict[int, list[tuple[complex, int, int]]]] = [{} for _ in self.tensor]
        for j, k, n, m in np.argwhere(self.tensor).tolist():
            if k <= n:
                factor = (1 + (k < n)) * complex(self.tensor[j, k, n, m])
                rows[j].setdefault(m, []).append((factor if factor.imag else factor.real, k, n))
        return rows

    def _contracted(self, pair: Callable[[int, int], Any], last: Sequence[Any]) -> list[Any]:
        """Σ M pair(k, l) conj(last[m]), for arrays or for recorded values."""
        pair, conjugates = functools.cache(pair), [each.conj() for each in last]
        return [
            sum(
                (sum(c * pair(k, n) for c, k, n in row[m]) * conjugates[m] for m in row),
                0 * last[0],
            )
            for row in self._entries
        ]

    def value(self, grid: Grid, u: Wave, density: RealArray, t: float) -> ComplexArray:
        v = each_field(grid, u.values)
        return (1j / grid.volumes) * stacked(grid, self._contracted(lambda k, n: v[k] * v[n], v))

    def derivative(
        self, grid: Grid, u: Wave, density: RealArray, direction: Wave, t: float
    ) -> ComplexArray:
        v, w = each_field(grid, u.values), each_field(grid, direction.values)
        change = stacked(grid, self._contracted(lambda k, n: v[k] * w[n] + w[k] * v[n], v))
        change += stacked(grid, self._contracted(lambda k, n: v[k] * v[n], w))
        return (1j / grid.volumes) * change

    def recorded_value(
        self, recorder: Recorder, values: Sequence[Value], density: Sequence[Value]
    ) -> list[Value]:
        factor = 1j / recorder.volumes
        return [n * factor for n in self._contracted(lambda k, n: values[k] * values[n], values)]

    def _is(self, other: ComplexArray, tensor: ComplexArray) -> bool:
        return bool(np.abs(other - tensor).max() <= 10 * _ROUNDING * np.abs(self.tensor).max())

    @functools.cached_property
    def _hermitian(self) -> bool:
        """Whether it is the derivative of a real energy."""
        return self._is(self.tensor.transpose(1, 0, 3, 2).conj(), self.tensor)

    @functools.cached_property
    def keeps_mass(self) -> bool:
        symmetric = (self.tensor + self.tensor.swapaxes(0, 3)) / 2
        return self._is(symmetric.transpose(1, 0, 3, 2).conj(), symmetric)

    @functools.cached_property
    def lipschitz(self) -> Lipschitz:
        """With its norm as a matrix from (k, l) to (j, m). Of the three parts of DN, two only turn
        the error if that matrix is Hermitian."""
        matrix = self.tensor.transpose(0, 3, 1, 2).reshape(len(self.tensor) ** 2, -1)
        size, skew = (np.linalg.norm(m, 2) for m in (matrix, (matrix - matrix.conj().T) / 2))
        return Lipschitz(float(size + 2 * skew), 3 * float(size), 6 * float(size), float(size))

    def growth_rate(self, peak: Any) -> Any:
        return self.lipschitz.a * peak**2

    @property
    def reach(self) -> float:
        return 0.0 if self.keeps_mass else super().reach

    @property
    def exchanges(self) -> RealArray:
        units = np.eye(len(self.tensor))
        j, k, n, m = np.nonzero(self.tensor)
        return units[j] + units[m] - units[k] - units[n]

    def text(self) -> tuple[str, str]:
        return "+ iM(u, u, ū)", ""

    def rates(self, start: Start) -> Iterator[tuple[str, Any]]:
        yield "mixing × the density of u0", np.abs(self.tensor).max() * start.density

    @property
    def lacks_energy(self) -> str:
        return "" if self._hermitian else "a mixing that is not Hermitian"


def nested(array: Any) -> Any:
    return tuple(map(nested, array)) if array.ndim else array.item()
