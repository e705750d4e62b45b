"""Backwards from T, a stretch at a time: find M, and keep the constants that are shown for it."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import astuple, dataclass

import numpy as np

from ..._base.records import record
from ..._base.types import RealArray
from ..._spaces.mesh import Field
from ..._spaces.piece import Piece
from . import finder
from .fit import Fit, Operators, Stretch, Verifier
from .growth import Constants, Norms
from .linearisation import ROUNDINGS
from .modes import Modes
from .outlook import Choice, constants_of
from .polynomials import restricted, summed, values_at
from .potential import Potential, SlabPotential
from .theorem import Theorem, slab_of

# M starts so long after T, in units of 1/C, with ε raised by up to so many times C. That damps the
# free oscillations which any start sets off.
LEAD, _EXTRA_EPSILON = 4.0, 4.0
_IN_TIME, _TOO_MUCH_IN_TIME = 0.25, 0.1  # of ε: what is aimed at, and what may explain a failure
_MOST_HALVINGS = 4  # of one stretch
_MOST_GROWTH = 1.2  # from one stretch to the next


@record("long_times.sweep", "epsilon scale low_top top later slab fraction length norms terms last_length at_end")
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
        assert theorem.weight.scale == self.scale
        return constants_of(Modes(theorem.weight, self.low_top, self.top), self.epsilon, theorem.loss)

    def completed(self, guess: Norms) -> Norms:
        """Those that it has shown, and that guess for the slabs before."""
        norms = self.norms.copy()
        norms[: self.slab + 1] = astuple(guess)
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
        self._whole: tuple[int, Stretch] | None = None

    @property
    def t(self) -> float:
        piece, end = self._pieces[max(self.sweep.slab, 0)], self._pieces[self._count - 1].end
        fraction = 0.0 if self.sweep.done else self.sweep.fraction
        return min(piece.start + fraction * (piece.end - piece.start), end)

    def field(self, t: float) -> Field:
        return next(piece for piece in self._pieces if t <= piece.end).at(t)

    def step(self) -> int:
        """One stretch. Returns the number of tries."""
        sweep, whole = self.sweep, self._whole_slab()
        for tries in itertools.count(1):
            parts = math.ceil(sweep.fraction * whole.length / sweep.length - 0.1)
            start = sweep.fraction * (1 - 1 / max(parts, 1))
            operators = self._operators(whole, start)
            terms = finder.solved(operators, *self._end_and_guess(operators))
            fit = self._fit(operators, terms)
            if terms is not None and (fit is None or fit.eta < math.inf):
                self._accept(terms, fit, start, operators.length)
                return tries
            if tries > _MOST_HALVINGS or (fit and fit.in_time < _TOO_MUCH_IN_TIME * sweep.epsilon):
                break
            sweep.length = operators.length / 2
        raise NoFit

    def _whole_slab(self) -> Stretch:
        number = self.sweep.slab
        if self._whole is None or self._whole[0] != number:
            slab, potential = slab_of(self._pieces[number]), None
            pairs = self._theorem.linearisation.multipliers(slab)
            if self._potential and number < self._count:
                potential = self._potential.on(slab)
            elif self._potential:
                potential = self._potential.beyond_the_end(slab, slab_of(self._pieces[self._count - 1]))
            phase = abs(slab.carrier) * (slab.start + slab.length)
            self._whole = number, Stretch(slab.length, pairs, phase, potential)
        return self._whole[1]

    def _operators(self, whole: Stretch, start: float) -> Operators:
        sweep, piece, end = self.sweep, self._pieces[self.sweep.slab], self._pieces[self._count - 1].end
        part, epsilon = (start, sweep.fraction), sweep.epsilon
        if sweep.slab >= self._count:
            share = (piece.start + whole.length * sum(part) / 2 - end) / (self._pieces[-1].end - end)
            epsilon += _EXTRA_EPSILON * sweep.scale * math.sin(math.pi / 2 * share) ** 4
        length = whole.length * (sweep.fraction - start)
        stretch = Stretch(length, restricted(whole.pairs, *part), whole.phase, whole.potential, part)
        return Operators(self.modes, stretch, epsilon)

    def _end_and_guess(self, operators: Operators) -> tuple[RealArray, RealArray]:
        sweep = self.sweep
        if sweep.terms is None:  # P = D + V − V_low
            end = self.modes.scaled(-operators.lowered.sum(axis=0), self.modes.low)
            return end, np.tile(end, (finder.STAGES, 1, 1))
        guess = finder.extrapolated(sweep.terms, operators.length / sweep.last_length)
        return values_at(sweep.terms, [0.0])[0], guess

    def _fit(self, operators: Operators, terms: RealArray | None) -> Fit | None:
        if terms is None or self.sweep.slab >= self._count:
            return None
        return Verifier(operators, terms).fit(self.sweep.at_end)

    def _accept(self, terms: RealArray, fit: Fit | None, start: float, length: float) -> None:
        sweep = self.sweep
        if fit is not None:
            assert sweep.terms is not None
            mismatch = float(np.linalg.norm(terms.sum(axis=0) - values_at(sweep.terms, [0.0])[0]))
            eta, least, in_l2, most, mismatches = sweep.norms[sweep.slab].tolist()
            sweep.norms[sweep.slab] = (
                max(eta, fit.eta),
                min(least, fit.least),
                min(in_l2, fit.least_in_l2),
                max(most, fit.most),
                mismatches + mismatch + ROUNDINGS * fit.most,
            )
            factor = (_IN_TIME * sweep.epsilon / (fit.in_time + 1e-300)) ** (1 / finder.STAGES)
            sweep.length = min(length * factor, _MOST_GROWTH * max(sweep.length, length))
            sweep.at_end = fit.at_end
        sweep.terms, sweep.last_length, sweep.fraction = terms, length, start
        if not start:
            sweep.slab, sweep.fraction = sweep.slab - 1, 1.0
