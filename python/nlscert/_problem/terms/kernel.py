"""i u (K ∗ ρ), for the total density ρ. K multiplies the modes of ρ."""

from __future__ import annotations

import contextlib
import functools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from ..._base.axes import AXIS_NAMES
from ..._base.types import RealArray
from ..._formulas.expression import NotEnclosable, variable
from ..._formulas.shells import Shells, directions, shell_radii
from ..._formulas.symbolic import Value
from ..coefficients import in_wave_number, is_list
from ..domains import PERIODIC, Domain
from ..unsaved import Unsaved
from ..varying import Varying, is_tabulated
from .term import ByDensity, Grid, Lipschitz, Recorder, Start, Term, total_density

if TYPE_CHECKING:
    from ..problem import Problem

_ASYMMETRY = 1e-9  # of its largest value, that rounding may leave; a table may have 1e-2
_FIRST_MODES, _PROBED_MODES = 33, {1: 32768, 2: 256, 3: 48}  # along each axis
_FAR = 1e-4  # of the last shell's radius: from there on, a bounded kernel rises by no more than 1%


@dataclass(frozen=True, eq=False)
class Kernel(ByDensity):
    name = "a kernel"
    arguments: ClassVar = {"kernel": "dispersion"}
    has_flow = keeps_mass = True
    reach = 0.0

    multiplier: Varying
    domain: Domain

    @classmethod
    def added_to(cls, terms: list[Term], problem: Problem) -> list[Term]:
        if problem.kernel is None:
            return terms
        if is_list(problem.kernel):
            raise TypeError("kernel acts on the total density of all fields; give only one.")
        term = cls(in_wave_number(problem.kernel, "kernel", problem.domain), problem.domain)
        if not term.multiplier.steady:
            raise ValueError("kernel cannot depend on t; write it in the wave number alone.")
        if not isinstance(problem.kernel, Unsaved):
            term._on_modes(_FIRST_MODES)
        return [*terms, term]

    def response(self, *wave_vector: RealArray) -> NDArray[Any]:
        """On the modes of a grid, all of which must show the symmetries."""
        values, table = self._at(*wave_vector), is_tabulated(self.multiplier)
        allowed = (1e-2 if table else _ASYMMETRY) * np.abs(values).max()
        if np.abs(self._at(*(-k for k in wave_vector)) - values.conj()).max() > allowed:
            raise ValueError(
                "kernel must be the transform of a real function: its value at −k is the "
                'conjugate of that at k, as for "exp(-k^2)". In 1D k has a sign, so write abs(k); '
                "a table must cover both signs."
            )
        for index, boundary in enumerate(self.domain._boundaries):
            mirrored = [-k if i == index else k for i, k in enumerate(wave_vector)]
            if boundary != PERIODIC and np.abs(self._at(*mirrored) - values).max() > allowed:
                raise ValueError(
                    f"kernel is not even in k{AXIS_NAMES[index]}, which needs periodic sides along "
                    "that axis. Use a periodic Box."
                )
        return values

    def _at(self, *wave_vector: RealArray) -> NDArray[Any]:
        return self.multiplier.at(0.0).at(*wave_vector)

    @functools.cached_property
    def _units(self) -> list[float]:
        """The longest wave along each axis."""
        pairs = zip(self.domain._boundaries, self.domain.bounds, strict=True)
        return [(1 + (kind == PERIODIC)) * math.pi / (b - a) for kind, (a, b) in pairs]

    def _modes(self, count: int) -> Sequence[RealArray]:
        numbers = np.arange(-(count // 2), count // 2 + 1)
        return np.meshgrid(*np.outer(self._units, numbers), indexing="ij")

    def _on_modes(self, count: int) -> NDArray[Any]:
        return self.response(*self._modes(count))

    def level(self, grid: Grid, density: RealArray, t: float) -> NDArray[Any]:
        return grid.filtered(total_density(grid, density), self.response)

    def level_change(
        self, grid: Grid, density: RealArray, change: RealArray, t: float
    ) -> NDArray[Any]:
        return self.level(grid, change, t)

    def recorded_level(self, recorder: Recorder, density: Sequence[Value]) -> list[Value]:
        return recorder.filtered([sum(density[1:], density[0])], self.response)

    def energy(self, grid: Grid, density: RealArray, level: NDArray[Any], t: float) -> float:
        return -grid.integral(density * level).item() / 2

    @functools.cached_property
    def _probed(self) -> tuple[RealArray, RealArray]:
        """The radii of shells as far as it has values, and its largest modulus up to each."""
        dimension = self.domain.dimension
        radii, unit = shell_radii(min(self._units), dimension), directions(dimension)
        try:
            self._at(*self._modes(count := _PROBED_MODES[dimension]))
        except (ValueError, ArithmeticError):  # it ends before these
            count = _FIRST_MODES
        sizes = [np.abs(self._on_modes(count)).max()]
        with contextlib.suppress(ValueError, ArithmeticError):
            for some in np.array_split(radii, 24):
                values = self._at(*(np.multiply.outer(some, each) for each in unit))
                sizes += np.abs(values).reshape(len(some), -1).max(axis=1).tolist()
        return radii, np.maximum.accumulate(sizes)

    @functools.cached_property
    def _bound(self) -> tuple[float, bool]:
        """≥ max|K| over all modes, or infinite; and whether it is known without probes."""
        (radii, sizes), function = self._probed, self.multiplier.at(0.0)
        if (
            len(sizes) <= len(radii)
            or sizes[-1] > 1.01 * sizes[np.argmax(radii > _FAR * radii[-1])]
        ):
            return math.inf, False
        with contextlib.suppress(NotEnclosable):
            dimension = self.domain.dimension
            whole = function.expression(*map(variable, range(dimension)))
            symmetric = not whole.complex and all(map(whole.is_even, range(dimension)))
            if shells := Shells.of_formulas(
                radii, lambda *k: [function.expression(*k)], dimension, poles=True
            ):
                (far,), size = shells.far, max(float(shells.highest.max()), float(sizes[0]))
                known = far.order <= 0 and far.most < math.inf
                beyond = far.most * radii[-1] ** far.order if known else 0.0
                return max(size, beyond), known and symmetric
        return float(sizes[-1]), False

    @functools.cached_property
    def _size(self) -> float:
        """For waves that a grid may hold."""
        return float(self._probed[1][: len(self._probed[0]) // 4][-1])

    def growth_rate(self, peak: Any) -> Any:
        return self._size * peak**2

    @property
    def lipschitz(self) -> Lipschitz | None:
        size = self._bound[0]
        return Lipschitz(size, 3 * size, 6 * size, size, local=False) if size < math.inf else None

    @property
    def beyond_theorem(self) -> str:
        if is_tabulated(self.multiplier):
            return "a tabulated kernel"
        return "" if self.lipschitz else "a kernel that is not bounded"

    @property
    def probed(self) -> Sequence[str]:
        return [] if self._bound[1] else ["the kernel"]

    @property
    def functions(self) -> Mapping[str, Sequence[Varying]]:
        return {"kernel": [self.multiplier]}

    def text(self) -> tuple[str, str]:
        return "+ i(K ∗ |u|²)u", ""

    def rates(self, start: Start) -> Iterator[tuple[str, Any]]:
        yield (
            "kernel × the density of u0",
            self._at(*start.wave_vector[:, None]) * start.density,
        )

    @property
    def lacks_energy(self) -> str:
        return "a kernel that is not even" if self._on_modes(_FIRST_MODES).imag.any() else ""
