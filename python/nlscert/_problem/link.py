"""Spans and lumped elements in a row, which is repeated: a link, or a laser's round trips."""

from __future__ import annotations

import dataclasses
import functools
import itertools
import math
import reprlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base.guesses import answering_guesses, refuse_unknown
from .._base.types import RealArray
from .._base.validation import integer_in, positive_number
from .box import Box
from .coefficients import is_list
from .domains import PERIODIC
from .elements import Element, Setting
from .equation import Equation
from .function import Function
from .printing import printed_as_called
from .problem import Problem
from .pulse_time import in_x
from .sources import Source
from .terms.noise import Vacuum, require_cutoff, with_shot_noise
from .terms.term import Term
from .varying import Varying

AT_A_JUNCTION = 1e-9  # of the length of a round: a distance that is so near to one stands for it
_MOST_SPANS = 10**7
_SHARED = ("u0", "cutoff", "vacuum", "seed", "names", "units", "wavelength")
CHANGEABLE = (*_SHARED, "T", "elements", "reference_energy", "repeat")


@dataclass(frozen=True, eq=False)
class _Junctions(Term):
    """It stands in the link's equation for all that the first span does not show."""

    name = "a link"

    all_linear: bool

    @classmethod
    def added_to(cls, terms: list[Term], problem: Problem) -> list[Term]:
        return terms

    def text(self) -> tuple[str, str]:
        return "", ""

    @property
    def linear(self) -> bool:
        return self.all_linear


@dataclass(frozen=True)
class Leg:
    """A span, with the elements after it; the first also has those before it.

    Each element comes with its place in the link's list. `kind` counts the distinct spans.
    """

    kind: int
    before: tuple[tuple[int, Element], ...]
    after: tuple[tuple[int, Element], ...]


@dataclass(frozen=True, eq=False, repr=False)
class Link(Problem):
    """What `link` returns: a `Problem` whose `T` is the whole distance.

    Attributes
    ----------
    elements : tuple
        The spans and lumped elements of one round.
    reference_energy : float or None
        As given to `link`.
    """

    _: dataclasses.KW_ONLY
    elements: Sequence[Problem | Element] = ()
    reference_energy: float | None = None

    if TYPE_CHECKING:
        _spans: tuple[Problem, ...] = dataclasses.field(init=False)  # distinct, as they are solved
        _legs: tuple[Leg, ...] = dataclasses.field(init=False)  # of one round
        _ends: RealArray = dataclasses.field(init=False)  # of those, from 0

    def _read_terms(self) -> None:
        self._set(elements=_checked_elements(self.elements))
        if self.reference_energy is not None:
            self._set(reference_energy=positive_number(self.reference_energy, "reference_energy"))
        if self.vacuum is not None:
            require_cutoff(self.cutoff, "vacuum", " to link")
        numbered = list(enumerate(self.elements))
        places = [n for n, each in numbered if isinstance(each, Problem)]
        distinct = {id(each): (n, each) for n, each in numbered[::-1] if isinstance(each, Problem)}
        given = sorted(distinct.values(), key=lambda pair: pair[0])
        self._set(_spans=tuple(self._as_solved(n, span) for n, span in given))
        kinds = {id(span): kind for kind, (_, span) in enumerate(given)}

        def lumped(some: slice) -> tuple[tuple[int, Element], ...]:
            return tuple((n, each) for n, each in numbered[some] if isinstance(each, Element))

        legs = (
            Leg(
                kinds[id(self.elements[n])],
                lumped(slice(n * (n == places[0]))),
                lumped(slice(n, m)),
            )
            for n, m in itertools.pairwise([*places, len(numbered)])
        )
        self._set(_legs=tuple(legs))
        self._set(_ends=np.cumsum([0.0, *(self._spans[leg.kind].T for leg in self._legs)]))
        if self.T / self._ends[-1] * len(self._legs) > _MOST_SPANS:
            raise ValueError(f"A link can have at most {_MOST_SPANS:.0e} spans; lower repeat.")
        if self._has_noisy_elements:
            require_cutoff(self.cutoff, "noise_figure_db", " to link")
        first = self._spans[0]
        linear = all(span._equation.linear for span in self._spans)
        junctions = _Junctions(linear and all(each._linear for each in self._lumped.values()))
        self._set(cutoff=first.cutoff, _equation=Equation((*first._equation.terms, junctions)))
        self._set(_equation=dataclasses.replace(self._equation, several=self._field_count > 0))

    def _as_solved(self, place: int, span: Problem) -> Problem:
        name = f"The span at place {place} of the link"
        if span.domain.bounds != self.domain.bounds:
            raise ValueError(
                f"{name} has the window {span.domain.bounds[0]}, and the first "
                f"{self.domain.bounds[0]}. Give all spans the same."
            )
        first = _first_span(self.elements)
        if conflict := span._labels.conflict_with(first._labels):
            raise ValueError(
                f"{name} and the first differ in {conflict}. Nothing is converted between spans, "
                "so state all in the same units and for the same carrier."
            )
        if span.cutoff not in (None, self.cutoff, first.cutoff):
            raise ValueError(
                f"{name} has the cutoff {span.cutoff:g}, and the link {self.cutoff}. Give it once, "
                "to link; to narrow the spectrum, use a Filter."
            )
        changes = {key: getattr(self, key) for key in ("domain", "u0", "cutoff", "seed")}
        starts = all(isinstance(each, Element) for each in self.elements[:place])
        if not starts and span.vacuum is not None and repr(span.vacuum) != repr(self.vacuum):
            raise ValueError(f"{name} has a vacuum of its own, but that is only for the start.")
        try:
            return span.replace(**changes, vacuum=self.vacuum if starts else None)
        except ValueError as error:
            raise ValueError(f"{name} does not suit its pulse: {error}") from None

    @functools.cached_property
    def _lumped(self) -> dict[int, Element]:
        return {n: each for n, each in enumerate(self.elements) if isinstance(each, Element)}

    @property
    def _setting(self) -> Setting:
        return Setting(self.domain, self._labels, self._field_count)

    @property
    def repeat(self) -> float:
        """The number of rounds in T."""
        rounds = self.T / float(self._ends[-1])
        return round(rounds) if abs(rounds - round(rounds)) <= AT_A_JUNCTION else rounds

    @functools.cached_property
    def _junctions(self) -> RealArray:
        """0, and the end of each span that begins before T."""
        period, slack = self._ends[-1], AT_A_JUNCTION * self._ends[-1]
        ends = np.add.outer(period * np.arange(math.ceil(self.repeat) + 1), self._ends[:-1]).ravel()
        ends = ends[: 1 + max(1, np.searchsorted(ends, self.T - slack))]
        ends[-1] = self.T if abs(ends[-1] - self.T) <= slack else ends[-1]
        return ends

    def _leg(self, number: int) -> Leg:
        return self._legs[number % len(self._legs)]

    @property
    def _has_noisy_elements(self) -> bool:
        return any(each._noisy for each in self._lumped.values())

    @property
    def _has_white_noise(self) -> bool:
        return any(span._has_white_noise for span in self._spans)

    @property
    def _random(self) -> bool:
        vacuum = bool(self._equation.of_kind(Vacuum))
        return vacuum or self._has_white_noise or self._has_noisy_elements

    def _sources(self) -> dict[str, tuple[Any, Varying | Function | None]]:
        found = dict(self._spans[0]._sources())
        for kind, span in enumerate(self._spans[1:], 1):
            own = span._sources().items()
            found |= {f"{n} of span {kind}": pair for n, pair in own if not n.startswith("u0")}
        for place, element in self._lumped.items():
            for name, function in element._functions(self._setting).items():
                argument, _, index = name.rstrip("]").partition("[")
                given = getattr(element, argument)
                found[f"{name} of element {place}"] = (
                    given[int(index)] if index else given,
                    function,
                )
        return found

    def _parameters(self) -> dict[str, Any]:
        found = {"order": tuple(leg.kind for leg in self._legs)}
        numbers: dict[str, Any] = {"reference_energy": self.reference_energy or 0.0, **found}
        for kind, span in enumerate(self._spans):
            own = {"length": span.T, **span._parameters()}
            numbers |= {f"{name} of span {kind}": value for name, value in own.items()}
        for place, element in self._lumped.items():
            own = element._settings()
            functions = {name.partition("[")[0] for name in element._functions(self._setting)}
            numbers[f"{element.kind} {place}"] = place
            numbers |= {f"{n} of element {place}": v for n, v in own.items() if n not in functions}
        return numbers

    def replace(self, **changes: Any) -> Link:
        """Copy it, with some arguments changed.

        Parameters
        ----------
        **changes : Any
            Any of `u0`, `repeat`, `T`, `elements`, `cutoff`, `vacuum`, `seed`, `reference_energy`,
            `names`, `units` and `wavelength`.

        Returns
        -------
        Link
            The copy.

        Examples
        --------
        >>> import nlscert as nls
        >>> span = nls.fibre(beta2=-1, gamma=1, length=0.1, window=40, pulse="sech(tau)")
        >>> nls.link([span, nls.Coupler(0.9)]).replace(repeat=10).T
        1.0
        """
        given = dict(changes)
        if "repeat" in changes:
            repeat = integer_in(changes.pop("repeat"), "repeat", 1)
            changes["T"] = repeat * _length(changes.get("elements", self.elements))
        elif "elements" in changes and "T" not in changes:
            changes["T"] = self.repeat * _length(changes["elements"])
        refuse_unknown("A link", changes, CHANGEABLE)
        return self._copy(changes, given)

    def _unprojected(self) -> Problem:
        raise TypeError("A link has no stationary states; pass one of its spans.")

    def _contents(self) -> str:
        texts = (
            f"{each.T:g} of span {next(kinds)}" if isinstance(each, Problem) else repr(each)
            for kinds in [iter(leg.kind for leg in self._legs)]
            for each in self.elements
        )
        return f"{self.repeat:g} × [{', '.join(texts)}]"

    def __repr__(self) -> str:
        return str(self._statement or f"<link of {self._contents()}>")


def _checked_elements(given: Any) -> tuple[Problem | Element, ...]:
    if not is_list(given):
        raise TypeError(
            "link takes a list of spans and elements, as in link([span, Amplifier(gain_db=10)]); "
            f"got a {type(given).__name__}."
        )
    for place, each in enumerate(given):
        if isinstance(each, Link):
            raise TypeError(
                f"Place {place} of the link holds a link. Unpack it, as in "
                "[*inner.elements * inner.repeat, ...]."
            )
        if not isinstance(each, Problem | Element):
            raise TypeError(
                f"Place {place} of the link holds {reprlib.repr(each)}. It must be a span, from "
                "fibre or Problem, or an Amplifier, a Filter, a Coupler or a SaturableAbsorber."
            )
        if isinstance(each, Problem) and (each.domain.dimension > 1 or each.domain._radial):
            raise ValueError(f"The span at place {place} of the link must have a window in 1D.")
    if not any(isinstance(each, Problem) for each in given):
        raise ValueError("A link needs at least one span, which also gives its window and pulse.")
    return tuple(given)


def _first_span(elements: Sequence[Problem | Element]) -> Problem:
    return next(each for each in elements if isinstance(each, Problem))


def _length(elements: Any) -> float:
    spans = (each.T for each in _checked_elements(elements) if isinstance(each, Problem))
    return float(np.cumsum(list(spans))[-1])


@answering_guesses
@printed_as_called
def link(
    elements: Sequence[Problem | Element],
    repeat: int = 1,
    *,
    pulse: Source | Sequence[Source] | None = None,
    cutoff: float | None = None,
    vacuum: Any = None,
    reference_energy: float | None = None,
) -> Link:
    """Put spans and lumped elements in a row, which `solve` takes as one problem.

    Its t is the distance so far. At the end of a span the solution is that after the elements which
    follow it. The window is periodic, and the same for all spans.

    Parameters
    ----------
    elements : list
        Spans, from `fibre` or `Problem`, and any `Amplifier`, `Filter`, `Coupler` or
        `SaturableAbsorber`.
    repeat : int, default 1
        The number of times that the light goes through them.
    pulse : formula, callable, Samples, Solution or list, optional
        By default that of the first span. The others' pulses are not used.
    cutoff, vacuum : optional
        As for `fibre`; by default those of the first span.
    reference_energy : float, optional
        `tol` is relative to its root, in the place of the norm of the pulse; for a laser that
        starts from noise.

    Returns
    -------
    Link
        A `Problem` whose `T` is the whole distance.

    Examples
    --------
    >>> import nlscert as nls
    >>> span = nls.fibre(beta2=-20, gamma=1.3, loss_db=0.2, length=50, window=800, pulse="0.1")
    >>> nls.link([span, nls.Amplifier(gain_db=10)], repeat=4).T
    200.0
    """
    length = _length(elements)
    first = _first_span(elements)
    pulse = in_x(pulse, "pulse") if first._labels.optical else pulse
    shared: dict[str, Any] = {key: getattr(first, key) for key in _SHARED}
    given = {"u0": pulse, "cutoff": cutoff, "vacuum": with_shot_noise(vacuum, first._labels)}
    return Link(
        first.domain if first.domain._boundaries == (PERIODIC,) else Box(*first.domain.bounds),
        T=integer_in(repeat, "repeat", 1) * length,
        breakpoints=first.breakpoints,
        omega0=first.omega0,
        elements=elements,
        reference_energy=reference_energy,
        **shared | {key: value for key, value in given.items() if value is not None},
    )
