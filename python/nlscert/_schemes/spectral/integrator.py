"""What the spectral stepper needs of a way to take steps."""

from __future__ import annotations

import functools
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..._base.types import ComplexArray, RealArray
from ..._spaces.series.data import SeriesData
from ..._spaces.series.grid import SeriesGrid, batches
from ..._spaces.series.operator import Operator
from ..._spaces.series.threads import side_by_side


class Nodes:
    """w at the start of some steps, and after each. A function makes one when it is needed."""

    def __init__(self, *nodes: ComplexArray | Callable[[], ComplexArray]) -> None:
        self._nodes = list(nodes)

    def append(self, node: Callable[[], ComplexArray]) -> None:
        self._nodes.append(node)

    def __len__(self) -> int:
        return len(self._nodes)

    def __getitem__(self, index: int) -> ComplexArray:
        if callable(node := self._nodes[index]):
            node = self._nodes[index] = node()
        return node

    def __setitem__(self, index: int, node: Callable[[], ComplexArray]) -> None:
        self._nodes[index] = node

    def __iter__(self) -> Iterator[ComplexArray]:
        return map(self.__getitem__, range(len(self)))


@dataclass(frozen=True)
class Steps:
    """`error` is the sum of their errors, if the integrator can tell."""

    nodes: Nodes
    error: float | None = None


class Integrator(ABC):
    """On one grid, for w = exp(iω₀t) u: the carrier is left out."""

    reversible = False  # whether a step may go back in time

    def __init__(self, data: SeriesData, grid: SeriesGrid, order: int) -> None:
        if lacking := self.refusal(data.operator):
            raise ValueError(f"{type(self).__name__} cannot take {lacking}.")
        self.grid, self.order, self._data, self._on = grid, order, data, data.on(grid)

    @classmethod
    def refusal(cls, operator: Operator) -> str:
        """A term that lacks what it needs, beyond a value; empty if there is none."""
        return ""

    @abstractmethod
    def steps(self, start: ComplexArray, t: float, length: float, count: int) -> Steps: ...

    def advance(
        self, start: ComplexArray, t: float, length: float, count: int
    ) -> tuple[ComplexArray, float]:
        """Only the end of those steps, and their error if it can tell."""
        steps = self.steps(start, t, length, count)
        return steps.nodes[-1], steps.error or 0.0

    def lasting(self) -> RealArray | float:
        """The share of each mode's error in its last steps that counts towards that of the run."""
        return 1.0

    def node(self, spectrum: ComplexArray, like: ComplexArray) -> Callable[[], ComplexArray]:
        """From a copy of the spectrum."""
        return functools.partial(self._on.to_coefficients, spectrum.reshape(like.shape).copy())

    def rates(self, nodes: ComplexArray, times: Sequence[float]) -> ComplexArray:
        """w_t for each w, by the equation as the grid has it."""
        rates, operator = np.empty_like(nodes), self._data.operator

        def fill(some: slice) -> None:
            rates[some] = self._on.rate(nodes[some], times[some][0], self._data.carrier)

        if operator.plain and operator.steady:  # so no function of the user is called
            side_by_side(fill, batches(len(nodes), self.grid), self.grid.cells)
        else:
            for index in range(len(nodes)):
                fill(slice(index, index + 1))
        return rates

    def linear_rate(self, t: float) -> ComplexArray:
        """The factor of each mode in w_t, with an axis for the fields."""
        return self._on.linear_rate(t) + 1j * self._data.carrier
