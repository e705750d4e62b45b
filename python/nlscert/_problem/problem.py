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
from .pulse_time import formulas_in_x
from .samples import Samples
from .slips import check_for_slips, check_replaced_energies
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
    """An equation on a domain, with its initial value and its final time.

        u_t = i alpha Δu − i ω(D) u − i V u + i lam n(|u|²) u + S,    0 < t ≤ T

    u = 0 on the boundary, unless the domain is a `Box` with other sides. A *function* below is a
    formula, a callable on arrays, a number or `Samples`. With several fields, `alpha` and each
    function are shared, or a list. Every argument is also an attribute.

    Parameters
    ----------
    domain : Interval, Rectangle, Box, Polygon or MeshDomain
        Where the equation holds.
    u0 : function, Solution, state or list
        u at t = 0, in `x`, `y` and `z`. A list makes several fields.
    T : float
        The final time.
    alpha : complex, default 1
        The factor of the Laplacian. Im alpha < 0 is diffusion.
    lam : complex, matrix or function of t, default 0
        The factor of the nonlinearity, which focuses if it has the sign of `alpha`. With several
        fields, `lam[j][l]` is the effect of field l on field j.
    p : float, default 1
        The power in n = |u|^(2p); 1 is the cubic equation.
    potential : function, optional
        V, real or complex, which may depend on `t`. Im V < 0 is loss.
    breakpoints : list, optional
        Where u0, V or S jumps, kinks or has a narrow feature: one list in 1D, and otherwise one for
        each axis.
    dispersion : function, optional
        ω, in `k`, or in `kx`, `ky`, `kz`: exp(ikx) gains the factor exp(−iω(k)t).
    nonlinearity : function, optional
        n, in `rho` = |u|², in the place of the power.
    source : function, optional
        S, which may depend on `t`.
    coupling : matrix, optional
        C, which adds `−i Σ C[j][l] u_l` to field j. Its entries may be like V.
    absorber : float or (float, float), optional
        The width of an absorbing layer at all sides, or (width, strength).
    raman, omega0 : optional
        Raman scattering and self-steepening, as for `fibre`.
    n_eff, D, loss_db, area : optional
        Data against the wavelength, as for `fibre`. Here `area` is relative to `lam`.
    lam_spectrum : function, optional
        In `k`. It multiplies the modes of the term with `lam`.
    overlap, gain, beyond_table : optional
        As for `fibre`. Here `overlap` is relative to `lam`.
    jump_times : list of float, optional
        The times at which V or S jumps.
    names, units : dict, optional
        Text for `"x"`, `"y"`, `"z"`, `"t"`, `"u"` and `"density"`, which pictures, summaries and
        files show. `names` may also list the `"fields"`.
    wavelength : float, optional
        That of a carrier, in nm.
    rotation : float or function of t, optional
        Ω, which adds Ω (x ∂y − y ∂x) u.
    kernel : function, optional
        K, in `k`, which adds i u (K ∗ |u|²) and multiplies the modes of the density.
    dipolar : float or function of t, optional
        g_dd. The potential of the dipoles has the modes g_dd (3 (k·n)²/k² − 1) times those of the
        density, without periodic images.
    polarisation : three floats, optional
        The direction n of the dipoles; by default z.
    mixing : tensor, optional
        M, which adds `i Σ M[j][k][l][m] u_k u_l conj(u_m)` to field j.
    density_potential : function, optional
        A further V, in `rho`, or with several fields in `rho0`, `rho1` and so on. It may depend on
        `t`.
    cutoff : float, optional
        The equation is projected onto the modes with |k| ≤ cutoff. Noise needs it.
    vacuum : function, optional
        The mean square of the complex Gaussian noise with which each orthonormal mode starts. It
        may depend on `k`.
    noise : function, optional
        Each orthonormal mode gains noise · dW, with E|dW|² = dt. It may depend on `k`.
    seed : int or (int, int), optional
        That of the noise; `solve` sets it.

    Examples
    --------
    >>> import nlscert as nls
    >>> nls.Problem(nls.Interval(-20, 20), "sech(x)", T=1, lam=2)
    Problem(domain=Interval(a=-20.0, b=20.0), u0='sech(x)', T=1.0, lam=2.0)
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
        """Copy it, with some arguments changed.

        Parameters
        ----------
        **changes : Any
            Arguments of `Problem`, also if it came from `fibre` or `gross_pitaevskii`.

        Returns
        -------
        Problem
            The copy.

        Examples
        --------
        >>> import nlscert as nls
        >>> problem = nls.Problem(nls.Box((-20, 20)), "sech(x)", T=0.5, lam=2)
        >>> problem.replace(T=5, potential="x^2").T
        5.0
        """
        refuse_unknown("Problem", changes, [field.name for field in dataclasses.fields(self)])
        return self._copy(changes, changes)

    def _copy(self, changes: Mapping[str, Any], given: Mapping[str, Any]) -> Self:
        """It prints as this one does, with the changes as they were given."""
        if self._labels.optical and "u0" in changes:
            changes = {**changes, "u0": formulas_in_x(changes["u0"])}
        copy = dataclasses.replace(self, **changes)
        if self._labels.condensate:
            check_replaced_energies(copy, given)
        if self._statement:
            copy._set(_statement=self._statement.replaced(given))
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
