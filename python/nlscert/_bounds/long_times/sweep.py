"""Backwards from T, a stretch at a time: find M, and keep the constants that are shown for it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import astuple, dataclass

import numpy as np

from ..._base.records import record
from ..._base.types import RealArray
from ..._spaces.mesh import Field
from ..._spaces.piece import Piece
from . import finder
from .fit import Fit, Operators, Verifier
from .growth import Constants, Norms
from .linearisation import ROUNDINGS
from .modes import Modes
from .outlook import Choice, constants_of
from .polynomials import values_at
from .potential import Potential
from .stretches import Stretch, joined
from .theorem import Theorem, slab_of

# M starts so long after T, in units of 1/C, with ε raised by up to so many times C. That damps the
# free oscillations which any start sets off.
LEAD, _EXTRA_EPSILON = 4.0, 4.0
_IN_TIME, _TOO_MUCH_IN_TIME = 0.25, 0.1  # of ε: what is aimed at, and what may explain a failure
_MOST_HALVINGS = 4  # of one stretch
_OVERRUN = 0.1  # of the length that is wanted, to fit the slabs
_MOST_GROWTH = 1.2  # from one stretch to the next
_LONGEST = 0.6  # times 1/(β + ε); over a longer stretch, too much of m is lost


@record(
    "long_times.sweep",
    "epsilon scale low_top top later slab fraction length norms terms last_length at_end",
)
@dataclass
class Sweep:
    """It stands at a `fraction` of a `slab`. Those of the run come before the `later` ones."""

    epsilon: float
    scale: float  # C
    low_top: int
    top: int
    later: list[Piece]
    slab: int
    fraction: float
    length: float  # of the next stretch
    norms: RealArray  # [slab, field of Norms]
    terms: RealArray | None = None  # of M, on the last stretch
    last_length: float = 0.0
    at_end: float = 1.0  # m, on that stretch

    @classmethod
    def of(cls, choice: Choice, scale: float, count: int, later: list[Piece]) -> Sweep:
        nothing = np.tile([0.0, math.inf, math.inf, 0.0, 0.0], (count, 1))
        place = count + len(later) - 1, 1.0, choice.length
        return cls(choice.epsilon, scale, choice.low_top, choice.top, later, *place, nothing)

    @property
    def done(self) -> bool:
        return self.slab < 0

    def constants(self, theorem: Theorem) -> Constants:
        return constants_of(
            Modes(theorem.weight, self.low_top, self.top), self.epsilon, theorem.loss
        )

    def completed(self, guess: Norms) -> Norms:
        """Those that it has shown, and that guess for the slabs before."""
        norms = self.norms.copy()
        guessed = np.column_stack(np.broadcast_arrays(*astuple(guess)))
        norms[: self.slab + 1] = guessed[: self.slab + 1]
        return Norms(*norms.T)


class NoFit(Exception):
    """No M on these modes was found that fits."""


class Sweeper:
    def __init__(self, theorem: Theorem, pieces: Sequence[Piece], sweep: Sweep) -> None:
        self._theorem, self.sweep, self._count = theorem, sweep, len(pieces)
        self._pieces = [*pieces, *sweep.later]
        self.modes = Modes(theorem.weight, sweep.low_top, sweep.top)
        varies = theorem.data.operator.potentials.present
        self._potential = Potential(theorem.data, self.modes) if varies else None
        self._wholes: dict[int, Stretch] = {}  # the slabs of the last stretch

    @property
    def t(self) -> float:
        piece, end = self._pieces[max(self.sweep.slab, 0)], self._pieces[self._count - 1].end
        fraction = 0.0 if self.sweep.done else self.sweep.fraction
        return min(piece.start + fraction * (piece.end - piece.start), end)

    def field(self, t: float) -> Field:
        return next(piece for piece in self._pieces if t <= piece.end).at(t)

    def step(self) -> int:
        """One stretch. Returns the number of tries."""
        sweep = self.sweep
        for tries in range(1, _MOST_HALVINGS + 2):
            stretch, slab, fraction = self._next_stretch()
            operators = Operators(
                self.modes, stretch, self._epsilon(slab, fraction, stretch.length)
            )
            terms, fit = finder.solved(operators, *self._end_and_guess(operators)), None
            if terms is not None and slab < self._count:
                terms = (terms + terms.swapaxes(1, 2)) / 2
                fit = Verifier(operators, terms).fit(sweep.at_end)
            if terms is not None and (fit is None or fit.eta < math.inf):
                self._accept(operators, terms, fit, slab, fraction)
                return tries
            if fit and fit.in_time < _TOO_MUCH_IN_TIME * sweep.epsilon:
                break
            sweep.length = stretch.length / 2
        raise NoFit

    def _next_stretch(self) -> tuple[Stretch, int, float]:
        """With the slab in which it starts, and the fraction of that."""
        sweep, last = self.sweep, self.sweep.slab
        first, longest = last, (1 + _OVERRUN) * sweep.length
        if sweep.fraction == 1 and self._theorem.data.operator.potentials.steady:
            earliest, end = 0 if last < self._count else self._count, self._pieces[last].end
            while first > earliest and end - self._pieces[first - 1].start <= longest:
                first -= 1
        self._wholes = {n: self._wholes.get(n) or self._whole(n) for n in range(first, last + 1)}
        if first < last:
            return joined(list(self._wholes.values())), first, 0.0
        whole = self._wholes[last]
        start = sweep.fraction * (1 - 1 / math.ceil(sweep.fraction * whole.length / longest))
        return whole.between(start, sweep.fraction), last, start

    def _whole(self, number: int) -> Stretch:
        slab, potential = slab_of(self._pieces[number]), None
        if self._potential and number < self._count:
            potential = self._potential.on(slab)
        elif self._potential:
            potential = self._potential.beyond_the_end(slab, slab_of(self._pieces[self._count - 1]))
        phase = abs(slab.carrier) * (slab.start + slab.length)
        return Stretch(slab.length, self._theorem.linearisation.multipliers(slab), phase, potential)

    def _epsilon(self, slab: int, fraction: float, length: float) -> float:
        """For a stretch that starts there."""
        if slab < self._count:
            return self.sweep.epsilon
        piece, end = self._pieces[slab], self._pieces[self._count - 1].end
        middle = piece.start + fraction * (piece.end - piece.start) + length / 2
        angle = math.pi / 2 * (middle - end) / (self._pieces[-1].end - end)
        return (
            self.sweep.epsilon + _EXTRA_EPSILON * self._theorem.weight.scale * math.sin(angle) ** 4
        )

    def _end_and_guess(self, operators: Operators) -> tuple[RealArray, RealArray]:
        sweep = self.sweep
        if sweep.terms is None:  # P = D + V − V_low
            end = self.modes.scaled(-operators.lowered.sum(axis=0), self.modes.low)
            return end, np.tile(end, (finder.STAGES, 1, 1))
        guess = finder.extrapolated(sweep.terms, operators.length / sweep.last_length)
        return values_at(sweep.terms, [0.0])[0], guess

    def _accept(
        self, operators: Operators, terms: RealArray, fit: Fit | None, slab: int, fraction: float
    ) -> None:
        sweep, length = self.sweep, operators.length
        if fit is not None:
            assert sweep.terms is not None
            mismatch = np.linalg.norm(terms.sum(axis=0) - values_at(sweep.terms, [0.0])[0])
            eta, least, in_l2, most, mismatches = sweep.norms[slab : sweep.slab + 1].T
            eta[:], most[:] = np.maximum(eta, fit.eta), np.maximum(most, fit.most)
            least[:], in_l2[:] = np.minimum(least, fit.least), np.minimum(in_l2, fit.least_in_l2)
            mismatches[-1] += mismatch + ROUNDINGS * fit.most
            factor = (_IN_TIME * sweep.epsilon / (fit.in_time + 1e-300)) ** (1 / finder.STAGES)
            sweep.length = min(length * factor, _MOST_GROWTH * max(sweep.length, length))
            sweep.at_end = fit.at_end
        crude_rate = operators.conjugate_size + sweep.epsilon
        sweep.length = min(sweep.length, _LONGEST / crude_rate, finder.longest(operators))
        sweep.terms, sweep.last_length = terms, length
        sweep.slab, sweep.fraction = (slab, fraction) if fraction else (slab - 1, 1.0)
