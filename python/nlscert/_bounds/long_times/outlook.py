"""Choose ε and the modes, from a model of what M will be. The bound does not rest on it.

A large ε makes M small and cheap, but multiplies the residuals by exp(εT). So the cheapest ε is
taken with which the bound is likely to close.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, fields, replace

import numpy as np

from ..._base.memory import memory
from ..._base.types import RealArray
from .fit import ETAS
from .growth import Constants, Norms, Slabs, source
from .modes import Modes, Weight

# For solitons, pulses that radiate, collisions and trapped clouds, with ν the crude rate of growth:
_MOST = 3.0  # m̄ over (ν/ε)²,
_LEAST, _LEAST_IN_L2 = 0.003, 0.05  # m, and the least of P over C
_RISE = 1.3  # the rate at which m̄ rises to that, backwards from T, over ε
_OF_SHADOW = 2.0  # the worst growth of ‖e‖₁², over that of one perturbation's ‖e‖²
_DRIFT = 3.0  # of a stable solution: the growth of a perturbation, at most, over νt
MARGIN = 2.0  # on the bound, for the errors of that model
# D beyond the modes of M, over the size of W and over that of H_t/ε.
_OVER_SIZE, _OVER_RATE = 3.0, 0.7
_FAINT_WAVES = 1.0  # the sum of the waves of W beyond them, times m̄/ε
_WIDER = 1.35  # the modes on which Z is formed, over those of M
_PHASE = 0.35  # of a stretch: its length times ν
_SWEPT = 2.0  # the most of its length times the range of W, for which the sweeps are quick
_CHOICES = 48  # of ε
_AS_CHEAP = 1.2  # a factor on the work that is worth more room for η, or for the residuals
_BYTES_PER_ENTRY = 8 * 80  # of M, for all the matrices of a stretch
_MEMORY_SHARE = 0.5  # of the machine; the slabs of v take far less


@dataclass(frozen=True)
class Profile:
    """What the choice needs of each slab, measured or guessed."""

    ends: RealArray
    slabs: Slabs
    growth_rate: RealArray  # ν
    size: RealArray  # of W
    rate: RealArray  # of H_t
    tails: RealArray  # [slab, n]: the sum of the waves of W from n on
    shadow: RealArray  # the growth of one perturbation since t = 0

    @property
    def instability(self) -> float:
        """The rate at which the shadow has outrun any drift of a phase or a position; 0 if never.

        Another perturbation may grow so at any time, so ε must be no less.
        """
        drift = _DRIFT * (1 + np.cumsum(self.growth_rate * self.slabs.length))
        excess = np.maximum.accumulate(np.log(np.maximum(self.shadow / drift, 1.0)))
        rising = np.diff(excess, prepend=0.0) > 0
        return float(excess[-1] / self.slabs.length[rising].sum()) if rising.any() else 0.0

    def first(self, count: int) -> Profile:
        arrays = {f.name: getattr(self, f.name)[:count] for f in fields(self) if f.name != "slabs"}
        return replace(self, slabs=self.slabs.first(count), **arrays)


@dataclass(frozen=True)
class Choice:
    epsilon: float
    low_top: int
    top: int
    length: float  # of a stretch
    work: float
    slack: float  # the factor by which the residuals could be larger


@dataclass(frozen=True)
class Lessons:
    """From sweeps that failed: factors on the model's m̄, and on its modes."""

    most: float = 1.0
    modes: float = 1.0


def work_of_stretch(modes: Modes) -> int:
    """The unknowns × steps of an ordinary run that take as long."""
    rows = 2 * modes.low
    return round(rows**2 * (1 + rows / 1000) / 8)


def constants_of(modes: Modes, epsilon: float, loss: float) -> Constants:
    return Constants(epsilon, loss, modes.weight.scale, modes.largest_low, modes.least_high)


def shortfall(
    ends: RealArray, slabs: Slabs, norms: Norms, constants: Constants, allowed: float
) -> float:
    """About the factor by which the residuals are too large for a bound within `allowed`."""
    rate = constants.epsilon - constants.loss
    added = source(slabs, norms, constants, rate) + np.sqrt(norms.most) * slabs.jump
    with np.errstate(all="ignore"):
        roots = np.exp(
            rate * ends + np.logaddexp.accumulate(np.log(added) - rate * (ends - slabs.length))
        )
        closing = (
            2 * slabs.quadratic * np.sqrt(norms.most) * roots / (2 * constants.epsilon - norms.eta)
        )
    return float(np.maximum(closing, roots / np.sqrt(norms.least_in_l2) / allowed).max())


class Outlook:
    def __init__(
        self, weight: Weight, loss: float, allowed: float, work: float, lessons: Lessons
    ) -> None:
        """For a bound within `allowed`, by that much work."""
        self._weight, self._loss, self._allowed, self.work = weight, loss, allowed, work
        self._lessons = lessons

    def cheapest(self, profile: Profile) -> Choice | None:
        """Whatever its work; None if no bound is likely to close, or to fit the memory.

        It has the largest ε of those that are about as cheap, and the most slack of any of them.
        """
        largest = float(profile.growth_rate.max()) + 1 / profile.ends[-1]
        least = max(min(1 / profile.ends[-1], largest / 4), profile.instability)
        epsilons = np.geomspace(least, max(largest, least), _CHOICES).tolist()
        if not (choices := [each for e in epsilons if (each := self._choice(profile, e))]):
            return None
        least = min(each.work for each in choices)
        cheap = [
            each for each in choices if each.work <= max(least, min(_AS_CHEAP * least, self.work))
        ]
        return replace(cheap[-1], slack=max(each.slack for each in cheap))

    def affords(self, profile: Profile) -> bool:
        choice = self.cheapest(profile)
        return choice is not None and choice.work <= self.work

    def reach(self, profile: Profile) -> float:
        """The latest end of a slab that it affords; 0 if none."""
        low, high = 0, len(profile.ends) + 1
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if self.affords(profile.first(middle)) else (low, middle)
        return float(profile.ends[low - 1]) if low else 0.0

    def norms(self, profile: Profile, epsilon: float) -> Norms:
        nu = np.exp(_future_means(profile, epsilon, np.log(profile.growth_rate + epsilon)))
        logs = 2 * np.log(np.maximum.accumulate(profile.shadow))
        shadow = np.exp(np.minimum(_future_means(profile, epsilon, logs) - logs, 100.0))
        risen = -np.expm1(-_RISE * epsilon * (profile.ends[-1] - profile.ends + 1 / nu))
        most = np.maximum(_MOST * risen * (nu / epsilon) ** 2, _OF_SHADOW * shadow)
        most = self._lessons.most * most + profile.size / self._weight.scale
        return Norms(ETAS[0] * epsilon, _LEAST, _LEAST_IN_L2 * self._weight.scale, most, 0.0)

    def _choice(self, profile: Profile, epsilon: float) -> Choice | None:
        norms, weight, size = self.norms(profile, epsilon), self._weight, float(profile.size.max())
        by_weight = weight.top_for(
            max(_OVER_SIZE * size, _OVER_RATE * profile.rate.max() / epsilon)
        )
        by_waves = int(
            np.sum((norms.most[:, None] * profile.tails).max(axis=0) > _FAINT_WAVES * epsilon)
        )
        low_top = math.ceil(self._lessons.modes * max(by_weight, by_waves, 4))
        if _BYTES_PER_ENTRY * (4 * weight.fields * low_top) ** 2 > _MEMORY_SHARE * memory():
            return None
        modes = Modes(weight, low_top, math.ceil(_WIDER * low_top))
        constants = constants_of(modes, epsilon, self._loss)
        slack = 1 / (
            MARGIN * shortfall(profile.ends, profile.slabs, norms, constants, self._allowed)
        )
        if not slack >= 1:
            return None
        lengths = np.minimum(_PHASE / (profile.growth_rate + epsilon), _SWEPT / profile.size)
        work = float((profile.slabs.length / lengths).sum()) * work_of_stretch(modes)
        return Choice(epsilon, low_top, modes.top, float(lengths[-1]), work, slack)


def _future_means(profile: Profile, epsilon: float, logs: RealArray) -> RealArray:
    """From each slab on, with the weight 2ε exp(−2εs). Both are logarithms."""
    weights = -np.expm1(-2 * epsilon * profile.slabs.length)
    weights[-1], decay = 1.0, 2 * epsilon * (profile.ends - profile.slabs.length)
    return np.logaddexp.accumulate((logs + np.log(weights) - decay)[::-1])[::-1] + decay
