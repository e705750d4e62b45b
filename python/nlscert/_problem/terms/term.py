"""What a term of u_t says of itself. Nothing is assumed of one that is silent.

A term is of one of seven kinds, which tells the operator how to apply it. Arrays have an axis for
the fields just before those of space; it has the length 1 if all fields share the values.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, ClassVar, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..._base.types import ComplexArray, RealArray
from ..._formulas.symbolic import Uncompilable, Value, lifted
from ..varying import Varying, is_tabulated

if TYPE_CHECKING:
    from ..problem import Problem

Direction: TypeAlias = tuple[float, ...]  # a unit vector


class Grid(Protocol):
    """All that a term may ask of the grid. It makes no transform or sum of its own."""

    @property
    def volumes(self) -> Any:
        """Of its cells: one number, or on a radial axis an array that broadcasts."""

    @property
    def coordinates(self) -> Sequence[RealArray]:
        """One array for each axis, in shapes that broadcast."""

    @property
    def wave_vector(self) -> Sequence[RealArray]:
        """The same for the modes of a spectrum."""

    def transform(self, values: NDArray[Any], inverse: bool) -> NDArray[Any]:
        """From values to their spectrum, or back. It may overwrite its argument."""

    def filtered(self, values: NDArray[Any], response: Callable[..., Any]) -> NDArray[Any]:
        """With each mode times `response(kx, ...)`, which must map real values to real ones."""

    def of_dipoles(self, density: RealArray, direction: Direction) -> RealArray:
        """Their potential, for a strength of 1."""

    def integral(self, values: NDArray[Any]) -> NDArray[Any]:
        """Over space and the fields, in a shape that broadcasts against the values."""


class Recorder(Protocol):
    """The same for a term that records its arithmetic, so that the compiled engine can do it.

    Lists run over the fields. One that cannot raises `Uncompilable`, and is left to NumPy.
    """

    coordinates: Sequence[RealArray]
    wave_vector: Sequence[RealArray]
    volumes: Any
    modes: list[Value]  # the spectrum of u, for a `ByField` term

    def of_dipoles(self, density: Value, direction: Direction) -> Value: ...

    def values(self, spectra: Sequence[Value]) -> list[Value]: ...

    def filtered(self, values: Sequence[Value], response: Callable[..., Any]) -> list[Value]: ...

    def spectrum(self, values: Sequence[Value]) -> list[Value]: ...

    def total(self, values: Value) -> Value:
        """The sum of real values over the grid."""


@dataclass(frozen=True)
class Start:
    """u0 in round numbers: a few points, a time, its largest density and a typical wave vector."""

    points: Sequence[RealArray]
    t: float
    density: RealArray  # of one entry
    wave_vector: RealArray


@dataclass(frozen=True)
class Lipschitz:
    """For |u| ≤ r, a, b and c times r^(2p), r^(2p) and r^(2p−1) bound Re⟨i DN e, e⟩/‖e‖², ‖DN‖ and
    ‖D²N‖. `strength` is the largest factor of a product of waves in N, which is of degree 2p + 1.
    """

    a: float = 0.0
    b: float = 0.0
    c: float = 0.0
    strength: float = 0.0
    p: float = 1.0
    local: bool = True  # whether N at a point depends only on u there

    def __add__(self, other: Lipschitz) -> Lipschitz:
        """Of the sum of two terms of one degree."""
        sums = (self.a + other.a, self.b + other.b, self.c + other.c)
        return Lipschitz(*sums, self.strength + other.strength, self.p, self.local and other.local)


class Term(ABC):
    name: ClassVar[str]  # for messages
    # Its arguments of Problem, which files store as they are, and their kinds in a problem file.
    arguments: ClassVar[Mapping[str, str]] = {}
    # What it has taken from the problem's wavelength and units, which then tells problems apart.
    conversions: Mapping[str, float] = MappingProxyType({})

    @classmethod
    def checked(cls, problem: Problem) -> dict[str, Any]:
        """Those of its arguments that are numbers, in the form that is kept."""
        return {}

    @classmethod
    @abstractmethod
    def added_to(cls, terms: list[Term], problem: Problem) -> list[Term]:
        """The terms that were read before, and this one if the problem has it."""

    @abstractmethod
    def text(self) -> tuple[str, str]:
        """The term, and the numbers in it, as a summary prints them."""

    @property
    def parts(self) -> tuple[Term, ...]:
        """Itself, after the terms that it is made from."""
        return (self,)

    @property
    def functions(self) -> Mapping[str, Sequence[Varying]]:
        """By argument. They are surveyed in time, and tell one problem from another."""
        return {}

    @property
    def multipliers(self) -> Sequence[Varying]:
        """Functions of space, other than potentials, by which it multiplies a field."""
        return ()

    @property
    def exchanges(self) -> RealArray:
        """[process, field]: the particles that each field gains, if it moves any between them."""
        return np.zeros((0, 0))

    def rates(self, start: Start) -> Iterator[tuple[str, Any]]:
        """By argument, about what it adds to u_t/(iu). A slip of units shows in these."""
        return iter(())

    @property
    def linear(self) -> bool:
        return False

    @property
    def keeps_mass(self) -> bool:
        return False

    @property
    def keeps_energy(self) -> bool:
        return not self.lacks_energy

    # Each of these is empty if the term qualifies, and otherwise says what stands in the way.

    @property
    def beyond_standard(self) -> str:
        """For the schemes on cells, which solve u_t = iαΔu − iVu + iλ|u|^(2p) u."""
        return self.name

    @property
    def beyond_theorem(self) -> str:
        """For the rate bound."""
        return self.name

    @property
    def lacks_energy(self) -> str:
        """For ground states."""
        return self.name


class Linear(Term):
    """The operator surveys these kinds by itself: their size, their gain and their changes."""

    @property
    def linear(self) -> bool:
        return True

    @property
    def beyond_theorem(self) -> str:
        return ""


class Modal(Linear):
    """It multiplies each mode by its symbol."""

    @abstractmethod
    def symbol(self, wave_vector: Sequence[RealArray], t: float) -> ComplexArray:
        """At wave vectors whose components are arrays of one shape."""

    def recorded_symbol(self, wave_vector: Sequence[RealArray]) -> list[Value]:
        """On a grid. It is asked for only if some symbol depends on time."""
        if not all(each.steady for given in self.functions.values() for each in given):
            raise Uncompilable
        return list(map(lifted, self.symbol(np.broadcast_arrays(*wave_vector), 0.0)))


class Mixing(Linear):
    """Field j gains −i Σ matrix[j][l] u_l."""

    matrix: ComplexArray


class Multiplying(Linear):
    """u_t gains −iVu. There is one V for all fields, or one for each."""

    potentials: tuple[Varying, ...]


class Forcing(Linear):
    """u_t gains S. There is one S for all fields, or one for each."""

    sources: tuple[Varying, ...]


class Nonlinear(Term):
    """What the operator cannot survey must say how it lets errors grow."""

    users_law: ClassVar[bool] = False  # whether it may have no value at some densities

    @abstractmethod
    def growth_rate(self, peak: Any) -> Any:
        """The fastest rate at which it lets a small error grow, where max|u| is `peak`."""

    @property
    def reach(self) -> float:
        """Beyond this offset in wave number, it amplifies only waves that are phase matched."""
        return math.inf

    @property
    def norm_factor(self) -> float:
        """It raises ‖u‖ by no more than this factor over any time, apart from a saturating gain."""
        return 1.0 if self.keeps_mass else math.inf

    @property
    def spectra(self) -> Sequence[Varying]:
        """Functions of k by which it multiplies the modes of u. Light may leave a table of one."""
        return ()

    @property
    def absorption(self) -> tuple[float, float]:
        """c and p, if it takes at least 2c∫|u|^(2p+2) from ‖u‖² in each unit of time."""
        return 0.0, 1.0

    def stiffness(self, grid: Grid) -> float:
        """The highest frequency that it gives to short waves, if that grows with the grid."""
        return 0.0

    def doubt(self, density: RealArray) -> RealArray | None:
        """By how much u_t/u may be wrong at each point, for lack of data."""
        return None

    @property
    def lipschitz(self) -> Lipschitz | None:
        return None

    @property
    def probed(self) -> Sequence[str]:
        """What its `lipschitz` knows only at probes."""
        return ()


class ByDensity(Nonlinear):
    """u_t gains i · level · u, for a level that depends on the densities |u_j|² alone."""

    @abstractmethod
    def level(self, grid: Grid, density: RealArray, t: float) -> NDArray[Any]: ...

    @abstractmethod
    def level_change(
        self, grid: Grid, density: RealArray, change: RealArray, t: float
    ) -> NDArray[Any]:
        """Its derivative, as the density moves in that direction."""

    def recorded_level(self, recorder: Recorder, density: Sequence[Value]) -> list[Value]:
        raise Uncompilable

    @property
    def has_flow(self) -> bool:
        """Whether the level is real. The density then stays, and the flow only turns the phase."""
        return False

    def energy(self, grid: Grid, density: RealArray, level: NDArray[Any], t: float) -> float:
        """Its part of the Hamiltonian."""
        return 0.0

    @property
    def beyond_theorem(self) -> str:
        return "" if self.lipschitz else self.name


@dataclass(frozen=True)
class Wave:
    """u or a change of it, times the root of the cell volume: on the grid, and by modes."""

    values: ComplexArray
    spectrum: ComplexArray


class ByField(Nonlinear):
    """Any other. Both its methods return a spectrum, scaled as that of a Wave is."""

    @abstractmethod
    def value(self, grid: Grid, u: Wave, density: RealArray, t: float) -> ComplexArray: ...

    @abstractmethod
    def derivative(
        self, grid: Grid, u: Wave, density: RealArray, direction: Wave, t: float
    ) -> ComplexArray: ...

    def recorded_value(
        self, recorder: Recorder, values: Sequence[Value], density: Sequence[Value]
    ) -> list[Value]:
        raise Uncompilable


class OnGrid(ByField):
    """Its methods return values in the place of a spectrum, which saves a transform.

    It is homogeneous in u and ū, of that `degree`. With a `lipschitz` it must not read the spectrum
    of a Wave.
    """

    degree: ClassVar[int]

    def energy(self, u: ComplexArray, value: ComplexArray) -> float:
        """Its part of the Hamiltonian, by Euler's identity."""
        return -2 / (self.degree + 1) * float(np.vdot(u, value).imag)

    @property
    def linear(self) -> bool:
        return self.degree == 1

    @property
    def beyond_theorem(self) -> str:
        return "" if self.lipschitz else self.name


def tables_in_k(terms: Sequence[Term]) -> list[Varying]:
    """Those that light may leave."""
    parts = [part for term in terms for part in term.parts]
    lists = [given for t in parts if isinstance(t, Modal) for given in t.functions.values()]
    lists += [t.spectra for t in parts if isinstance(t, Nonlinear)]
    return [each for given in lists for each in given if is_tabulated(each)]


def tabulated_range(terms: Sequence[Term]) -> list[tuple[float, float]]:
    knots = [each.at(0).knots for each in tables_in_k(terms)]
    return [(max(k[0] for k in ks), min(k[-1] for k in ks)) for ks in zip(*knots, strict=True)]


def each_field(grid: Grid, values: NDArray[Any]) -> list[NDArray[Any]]:
    return list(np.moveaxis(values, -1 - len(grid.coordinates), 0))


def stacked(grid: Grid, fields: Sequence[NDArray[Any]] | NDArray[Any]) -> NDArray[Any]:
    return np.stack(list(fields), -1 - len(grid.coordinates))


def total_density(grid: Grid, density: RealArray) -> RealArray:
    return density.sum(-1 - len(grid.coordinates), keepdims=True)


def density_change(u: ComplexArray, direction: ComplexArray, grid: Grid) -> RealArray:
    """Of |u|², for values that carry the root of the cell volume."""
    return (2 / grid.volumes) * (u.real * direction.real + u.imag * direction.imag)


def numbers_text(numbers: NDArray[Any]) -> str:
    """One number if all are the same."""
    if np.ptp(numbers.real) or np.ptp(numbers.imag):
        return _listed(numbers)
    value = complex(numbers.flat[0])
    return f"{value:g}".replace("j", "i") if value.imag else f"{value.real:g}"


def _listed(numbers: NDArray[Any]) -> str:
    return f"[{', '.join(map(_listed if numbers.ndim > 1 else numbers_text, numbers))}]"
