"""The initial-boundary value problem."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from .._base.axes import axis_names
from .._base.guesses import answering_guesses, refuse_unknown
from .._base.types import RealArray
from .._base.validation import positive_number, real_array
from .coefficients import by_field, is_list
from .domains import Domain, checked_domain
from .equation import Equation
from .function import Function, Stack
from .labels import Labels, checked_labels
from .printing import Statement, is_default
from .samples import Samples
from .slips import check_for_slips
from .sources import Source, as_function
from .state import GivesState, Inheritance, State, StateFunction
from .terms import TERMS, Term
from .terms.noise import Seed, Vacuum, WhiteNoise, checked_seed
from .unsaved import Unsaved
from .varying import Varying

MOST_FIELDS = 16  # a longer list is more likely values on a grid
# The names of stored sweeps depend on this order. Later arguments follow by their names.
_STORED_ORDER = [
    "alpha",
    "potential",
    "dispersion",
    "nonlinearity",
    "source",
    "lam",
    "p",
    "coupling",
    "raman",
    "omega0",
    "absorber",
    "jump_times",
]


@answering_guesses
@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """u_t = i alpha Δu − i ω(D) u − i V u + i lam n(|u|²) u + S for 0 < t ≤ T, on a domain.

    u = 0 on the boundary, unless the domain is a Box with other sides.

    u0: a callable on arrays (f(x), f(x, y) or f(x, y, z)), a formula, a number, Samples, a Solution
        or a ground state. A list of these makes several fields; then `alpha` and the functions
        below are each shared or a list, and `lam` is a number or a matrix.
    alpha, lam: real or complex. lam may also be a formula in t, or a function of t.
    p: n is |u|^(2p), unless `nonlinearity` gives it as a function of rho = |u|².
    potential, source: V and S, real or complex. They depend on time if they have a t.
    breakpoints: the places where u0, V or S jumps, kinks or has a narrow feature: one list in 1D,
        and otherwise one for each axis. `jump_times` lists the times at which V or S jumps.
    dispersion: ω, as a function of k (kx, ky, kz): exp(ikx) gains the factor exp(−iω(k)t).
    coupling: a matrix C, which adds −i Σ C[j][l] u_l to field j. Its entries may be like V.
    mixing: a tensor M, which adds i Σ M[j][k][l][m] u_k u_l conj(u_m) to field j.
    rotation: Ω, which adds Ω (x ∂y − y ∂x) u. It and `dipolar` may depend on t, as lam may.
    kernel: a function of k, which adds i u (K ∗ |u|²) and multiplies the modes of the density.
    dipolar, polarisation: g_dd and a direction n, by default z. The potential of the dipoles has
        the modes g_dd (3 (k·n)²/k² − 1) times those of the density, without periodic images.
    density_potential: a further potential, as a function of `rho`, or with several fields of
        `rho0`, `rho1` and so on. It may depend on t.
    absorber: the width of an absorbing layer at all sides, or (width, strength).
    raman, omega0: Raman scattering and self-steepening, as for `fibre`.
    n_eff, D, loss_db, area, overlap, gain, beyond_table: as for `fibre`. Here area and overlap are
        relative to lam.
    lam_spectrum: a function of k, which multiplies the modes of the term with lam.
    cutoff: the equation is projected onto the modes with |k| ≤ cutoff.
    vacuum, noise: each orthonormal mode within the cutoff starts with complex Gaussian noise of the
        mean square `vacuum`, and gains noise · dW, with E|dW|² = dt. Both may depend on k.
    seed: of that noise; `solve` sets it.
    names, units: text for "x", "y", "z", "t", "u" and "density", which pictures, summaries and
        files show; names may also list the "fields". `wavelength` is that of a carrier, in nm.
    """

    domain: Domain
    u0: Source | Sequence[Source]
    T: float
    alpha: Any = 1
    lam: Any = 0
    p: float = 1
    potential: Source | Sequence[Source | None] | None = None
    breakpoints: Any = ()
    _: dataclasses.KW_ONLY
    dispersion: Source | Sequence[Source | None] | None = None
    nonlinearity: Source | Sequence[Source] | None = None
    source: Source | Sequence[Source | None] | None = None
    coupling: Any = None
    absorber: float | tuple[float, float] | None = None
    raman: Any = None
    omega0: float | None = None
    n_eff: Any = None
    D: Any = None
    loss_db: Any = None
    area: Any = None
    lam_spectrum: Source | None = None
    overlap: Any = None
    gain: Any = None
    beyond_table: str | None = None
    jump_times: Sequence[float] = ()
    names: Mapping[str, Any] | None = None
    units: Mapping[str, str] | None = None
    wavelength: float | None = None
    rotation: Any = None
    kernel: Source | None = None
    dipolar: Any = None
    polarisation: Sequence[float] | None = None
    mixing: Any = None
    density_potential: Any = None
    cutoff: float | None = None
    vacuum: Source | Sequence[Source | None] | None = None
    noise: Source | Sequence[Source | None] | None = None
    seed: Seed | None = None

    _term_kinds: ClassVar[tuple[type[Term], ...]] = TERMS
    _statement: ClassVar[Statement | None] = None  # set on one that has a notation of its own

    if TYPE_CHECKING:  # Derived from the arguments, and so not fields.
        _initials: tuple[Function, ...] = dataclasses.field(init=False)
        _initial: Function = dataclasses.field(init=False)
        _field_count: int = dataclasses.field(init=False)  # 0 if u0 is not a list
        _labels: Labels = dataclasses.field(init=False)
        _equation: Equation = dataclasses.field(init=False)
        _breakpoints: tuple[RealArray, ...] = dataclasses.field(init=False)

    def __post_init__(self) -> None:
        domain = checked_domain(self.domain)
        self._set(T=positive_number(self.T, "T, the final time,"), u0=_with_states(self.u0))
        given = self._initial_entries()
        fields = len(given) if is_list(given) else 0
        self._set(_field_count=fields, _breakpoints=_breakpoints_per_axis(self.breakpoints, domain))
        initials = by_field(given, "u0", fields, functools.partial(_tried, domain))
        self._set(_initials=initials, _initial=Stack("u0", initials) if fields else initials[0])
        self._set(seed=None if self.seed is None else checked_seed(self.seed))
        self._check_terms()
        self._set(
            **{key: checked_labels(getattr(self, key), key, fields) for key in ("names", "units")}
        )
        if self.wavelength is not None:
            self._set(wavelength=positive_number(self.wavelength, "wavelength"))
        self._set(_labels=Labels.of(self.names, self.units, self.wavelength, self.omega0))
        self._read_terms()
        check_for_slips(self)

    def _set(self, **values: object) -> None:
        for name, value in values.items():
            object.__setattr__(self, name, value)

    def _initial_entries(self) -> Any:
        u0 = self.u0
        if is_list(u0) and not u0:
            raise ValueError("u0 is an empty list; give an initial value for each field.")
        if isinstance(u0, list | tuple) and len(u0) > MOST_FIELDS:
            raise TypeError(
                f"u0 is a list of {len(u0)}, and there can be at most {MOST_FIELDS} fields. For "
                "values on a grid, use Samples(x, u)."
            )
        return u0._parts() if isinstance(u0, State) and u0.field.count else u0

    def _check_terms(self) -> None:
        for kind in self._term_kinds:
            self._set(**kind.checked(self))
        self._set(jump_times=tuple(np.unique(real_array(self.jump_times, "jump_times")).tolist()))

    def _read_terms(self) -> None:
        terms: list[Term] = []
        for kind in self._term_kinds:
            terms = kind.added_to(terms, self)
        self._set(_equation=Equation(tuple(terms), self._field_count > 0))

    @property
    def _potential(self) -> Function | None:
        """That of the standard equation."""
        given = self._equation.potentials
        return given[0].at(0) if given and not self._equation.beyond_standard else None

    @property
    def _has_white_noise(self) -> bool:
        return bool(self._equation.of_kind(WhiteNoise))

    @property
    def _random(self) -> bool:
        return self._has_white_noise or bool(self._equation.of_kind(Vacuum))

    def _seeded(self, seed: Seed | None) -> Problem:
        """Itself, if it has no noise or no seed is given."""
        if seed is None:
            return self
        seed = checked_seed(seed)
        return self.replace(seed=seed) if self._random and seed != self.seed else self

    def _unprojected(self) -> Problem:
        """For stationary states, which know nothing of a cutoff or of noise."""
        if self.cutoff is None:
            return self
        return self.replace(cutoff=None, vacuum=None, noise=None, seed=None)

    @functools.cached_property
    def _inheritance(self) -> Inheritance:
        """The error that u0 brings with it."""
        parts = (f.inheritance for f in self._initials if isinstance(f, StateFunction))
        return functools.reduce(Inheritance.beside, parts, Inheritance())

    def _sources(self) -> dict[str, tuple[Any, Varying | Function | None]]:
        """The data, each as it was given and as it is evaluated. A list has a name for each."""
        found = {"potential": [None], **self._equation.functions}
        arguments: dict[str, tuple[Any, Sequence[Varying | Function | None]]] = {
            "u0": (self._initial_entries(), self._initials),
            **{name: (getattr(self, name), found[name]) for name in _in_stored_order(found)},
        }
        return {
            f"{name}[{j}]" if is_list(entry) else name: (_entry(entry, j), f)
            for name, (entry, functions) in arguments.items()
            for j, f in enumerate(functions)
        }

    def _parameters(self) -> dict[str, Any]:
        """The numbers in the equation."""
        functions = {name for name, given in self._equation.functions.items() if given}
        names = {"jump_times", "seed", *(n for kind in self._term_kinds for n in kind.arguments)}
        given = {name: getattr(self, name) for name in _in_stored_order(names - functions)}
        given |= {key: n for part in self._equation.parts for key, n in part.conversions.items()}
        return {name: value for name, value in given.items() if value not in (None, ())}

    def _later_arguments(self) -> dict[str, Any]:
        """Those beyond the standard equation's that were given."""
        later = (field for field in dataclasses.fields(self) if field.kw_only)
        return {f.name: value for f in later if (value := getattr(self, f.name)) != f.default}

    def replace(self, **changes: Any) -> Problem:
        """A copy with some arguments changed, as in `problem.replace(T=5)`."""
        refuse_unknown("Problem", changes, [field.name for field in dataclasses.fields(self)])
        return self._stated(dataclasses.replace(self, **changes), changes)

    def _stated(self, copy: Self, changes: Mapping[str, Any]) -> Self:
        """The copy, which prints as this one does, with its changes."""
        if self._statement:
            copy._set(_statement=self._statement.replaced(changes))
        return copy

    def __repr__(self) -> str:
        if self._statement:
            return str(self._statement)
        values = ((each, getattr(self, each.name)) for each in dataclasses.fields(self))
        given = {each.name: value for each, value in values if not is_default(value, each.default)}
        return str(Statement.of(type(self).__name__, (), given))


def checked_problem(problem: object) -> Problem:
    if not isinstance(problem, Problem):
        raise TypeError(
            f"problem must be a Problem(domain, u0, T, ...); got a {type(problem).__name__}."
        )
    return problem


def count_fields(source: Any, domain: Domain, name: str) -> int:
    """Report a mistake under the name that the user knows the argument by. Count the fields."""
    if isinstance(source, GivesState):
        return int(source._state().field.count)
    for each in source if is_list(source) else [source]:
        if not isinstance(each, Samples | GivesState):
            as_function(each, domain, name).at(*domain._interior_points())
    return len(source) if is_list(source) else 0


def _entry(given: Any, index: int) -> Any:
    """Of a list or, row by row, of a matrix; or else the one that all fields share."""
    if not is_list(given):
        return given
    return given[index // len(given)][index % len(given)] if is_list(given[0]) else given[index]


def _in_stored_order(names: Collection[str]) -> list[str]:
    return [name for name in _STORED_ORDER if name in names] + sorted({*names} - {*_STORED_ORDER})


def _with_states(u0: Any) -> Any:
    """Of a solution, only its last field and its error are kept."""
    if isinstance(u0, list | tuple):
        return [_with_states(entry) if isinstance(entry, GivesState) else entry for entry in u0]
    return u0._state()._bare() if isinstance(u0, GivesState) else u0


def _tried(domain: Domain, source: Source, name: str) -> Function:
    """The Function for `source`, evaluated once so that a mistake shows before the run."""
    if isinstance(source, State) and source.field.count:
        raise ValueError(
            f"{name} has several fields of its own. Pass it as all of u0, or pick a field, as in "
            "(1 * solution)[0]."
        )
    function = as_function(source, domain, name)
    if not isinstance(source, Unsaved):
        function.at(*domain._interior_points())
    return function


def _breakpoints_per_axis(given: Any, domain: Domain) -> tuple[RealArray, ...]:
    forms = (
        "a list of numbers",
        "a pair of lists ([x, ...], [y, ...])",
        "three lists, for x, y and z,",
    )
    form = forms[domain.dimension - 1]
    misshapen = f"breakpoints must be {form} on a {domain.dimension}D domain."
    try:
        entries = list(given)
    except TypeError:
        raise TypeError(misshapen) from None
    if not entries:
        return (np.empty(0),) * domain.dimension
    lists = [entries] if domain.dimension == 1 else entries
    if len(lists) != domain.dimension:
        raise ValueError(misshapen)
    result = []
    for axis, values, (low, high) in zip(axis_names(len(lists)), lists, domain.bounds, strict=True):
        places = real_array(values, "breakpoints")
        if places.ndim != 1:
            raise ValueError(misshapen)
        outside = places[(places < low) | (places > high)]
        if outside.size:
            raise ValueError(
                f"breakpoints has {axis} = {outside[0]:g}, outside the domain's range "
                f"({low:g}, {high:g}); remove it."
            )
        result.append(np.unique(places[(places > low) & (places < high)]))
    return tuple(result)
