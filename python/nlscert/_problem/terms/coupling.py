"""−i Σ C[j][l] u_l, for field j. The entries of C may depend on x and t."""

from __future__ import annotations

import functools
import weakref
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from ..._base.types import ComplexArray, RealArray
from ..._formulas.symbolic import Value, lifted
from ..coefficients import in_space, is_hermitian, matrix_by_field, number_or_function
from ..domains import Domain
from ..time_probes import probe_times
from ..varying import Steady, Varying, is_real
from .term import (
    Grid,
    Mixing,
    Multiplying,
    OnGrid,
    Recorder,
    Start,
    Term,
    Wave,
    each_field,
    numbers_text,
    stacked,
)

if TYPE_CHECKING:
    from ..problem import Problem

_POINTS = 512  # at which the entries are compared and sized
_ROUNDING = 1e-13  # of their size


@dataclass(frozen=True, eq=False)
class Coupling(Mixing):
    """The entries that are numbers. `entries` has all, row by row, if some are functions."""

    name = "a coupling"
    arguments: ClassVar = {"coupling": "coupling"}

    matrix: ComplexArray
    entries: tuple[Varying, ...] = ()

    @classmethod
    def checked(cls, problem: Problem) -> dict[str, Any]:
        if problem.coupling is None:
            return {}
        count = problem._field_count
        return {
            "coupling": matrix_by_field(problem.coupling, "coupling", count, number_or_function)
        }

    @classmethod
    def added_to(cls, terms: list[Term], problem: Problem) -> list[Term]:
        rows, domain = problem.coupling or [[0]], problem.domain
        if all(isinstance(entry, int | float | complex) for row in rows for entry in row):
            matrix = np.array(rows, dtype=np.complex128)
            return [*terms, cls(matrix)] if matrix.any() else terms
        entries = {
            (j, n): in_space(rows[j][n], f"coupling[{j}][{n}]", domain)
            for j, n in np.ndindex(len(rows), len(rows))
        }
        values = [each.value if isinstance(each, Steady) else None for each in entries.values()]
        matrix = np.array([value or 0 for value in values], np.complex128).reshape(len(rows), -1)
        pairs = zip(entries.items(), values, strict=True)
        varying = {place: each for (place, each), value in pairs if value is None}
        terms = [*terms, cls(matrix, tuple(entries.values()))]
        if any(j == n for j, n in varying):
            zero = in_space(0, "coupling", domain)
            terms.append(Detuning(tuple(varying.pop((j, j), zero) for j in range(len(rows)))))
        return (
            [*terms, VaryingCoupling(varying, len(rows), domain, problem.T)] if varying else terms
        )

    @property
    def functions(self) -> Mapping[str, Sequence[Varying]]:
        return {"coupling": self.entries}

    def text(self) -> tuple[str, str]:
        return "− iCu", "" if self.entries else f"C = {numbers_text(self.matrix)}"

    def rates(self, start: Start) -> Iterator[tuple[str, Any]]:
        yield "coupling", self.matrix
        for each in self.entries:
            yield "coupling", each.at(start.t).at(*start.points)

    @property
    def keeps_mass(self) -> bool:
        return is_hermitian(self.matrix)

    @property
    def exchanges(self) -> RealArray:
        return _exchanges(np.argwhere(self.matrix), len(self.matrix))

    @property
    def lacks_energy(self) -> str:
        return "" if self.keeps_mass else "a coupling that is not Hermitian"


@dataclass(frozen=True, eq=False)
class Detuning(Multiplying):
    """The functions on the diagonal, which are potentials."""

    name = "a coupling"
    lacks_energy = ""  # Its survey tells whether it is real.

    potentials: tuple[Varying, ...]

    @classmethod
    def added_to(cls, terms: list[Term], problem: Problem) -> list[Term]:
        return terms

    def text(self) -> tuple[str, str]:
        return "", ""

    @property
    def keeps_mass(self) -> bool:
        return all(map(is_real, self.potentials))


@dataclass(frozen=True, eq=False)
class VaryingCoupling(OnGrid):
    """The functions off the diagonal."""

    name = "a coupling between fields that depends on x or t"
    degree = 1

    entries: Mapping[tuple[int, int], Varying]
    count: int
    domain: Domain
    span: float
    _last: Any = field(default_factory=weakref.WeakKeyDictionary)  # by grid: a time, and values

    @classmethod
    def added_to(cls, terms: list[Term], problem: Problem) -> list[Term]:
        return terms

    def __reduce__(self) -> Any:
        return type(self), (self.entries, self.count, self.domain, self.span)

    def _applied(self, entries: Sequence[Any], fields: Sequence[Any]) -> list[Any]:
        rows = [0 * fields[0]] * self.count
        for (j, n), entry in zip(self.entries, entries, strict=True):
            rows[j] = rows[j] + entry * fields[n]
        return [-1j * row for row in rows]

    def value(self, grid: Grid, u: Wave, density: RealArray, t: float) -> ComplexArray:
        t *= not all(each.steady for each in self.multipliers)
        if self._last.get(grid, [None])[0] != t:
            axes = list(map(np.ravel, grid.coordinates))
            self._last[grid] = t, [each.at(t).on_grid(*axes) for each in self.multipliers]
        return stacked(grid, self._applied(self._last[grid][1], each_field(grid, u.values)))

    def derivative(
        self, grid: Grid, u: Wave, density: RealArray, direction: Wave, t: float
    ) -> ComplexArray:
        return self.value(grid, direction, density, t)

    def recorded_value(
        self, recorder: Recorder, values: Sequence[Value], density: Sequence[Value]
    ) -> list[Value]:
        entries = [each.recorded(recorder.coordinates) for each in self.multipliers]
        return list(map(lifted, self._applied(entries, values)))

    @property
    def multipliers(self) -> Sequence[Varying]:
        return list(self.entries.values())

    @functools.cached_property
    def _gain(self) -> float:
        """About the size of the part that is not Hermitian."""
        points, times = self.domain._scattered_points(_POINTS), probe_times(self.span)

        def probed(place: tuple[int, int]) -> NDArray[Any]:
            if (each := self.entries.get(place)) is None:
                return np.zeros(1)
            return each.at(0.0).at(*points) if each.steady else each.over_time(points, times)

        gain = 0.0
        for j, n in self.entries:
            values = probed((j, n))
            skew = float(np.abs(values - probed((n, j)).conj()).max())
            gain += skew / 2 * (skew > _ROUNDING * np.abs(values).max())
        return gain

    def growth_rate(self, peak: Any) -> Any:
        return self._gain + 0 * peak

    @property
    def reach(self) -> float:
        return 0.0 if self.keeps_mass else super().reach

    @property
    def keeps_mass(self) -> bool:
        return not self._gain

    @property
    def exchanges(self) -> RealArray:
        return _exchanges(np.array(list(self.entries)), self.count)

    def text(self) -> tuple[str, str]:
        return "", ""

    @property
    def lacks_energy(self) -> str:
        return "" if self.keeps_mass else "a coupling that is not Hermitian"


def _exchanges(places: NDArray[Any], count: int) -> RealArray:
    return np.eye(count)[places[:, 0]] - np.eye(count)[places[:, 1]]
