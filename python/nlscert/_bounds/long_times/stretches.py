"""The stretches of time on which M is a polynomial: a part of one slab, or several short slabs."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..._base.gauss import terms_from_values
from ..._base.types import ComplexArray
from .modes import envelope, size_of
from .polynomials import gauss_fractions, mixed, rates, restricted, summed, values_at
from .potential import SlabPotential

_JOINED_TERMS = 20  # of one polynomial for several slabs; M has far fewer, and must follow it


@dataclass(frozen=True)
class Stretch:
    """H − D on a stretch, as Legendre series of multipliers: `pairs`, and any varying V.

    That one is known on a slab, of which the stretch is the `part` between two fractions.
    """

    length: float
    pairs: ComplexArray
    phase: float  # of the carrier, whose rounding turns b
    potential: SlabPotential | None = None
    part: tuple[float, float] = (0.0, 1.0)
    misfit: tuple[float, float] = (0.0, 0.0)  # ≥ the norm of the error of `pairs`, and of its rate

    def between(self, start: float, end: float) -> Stretch:
        """Two fractions of a whole slab."""
        pairs = restricted(self.pairs, start, end)
        return replace(self, length=self.length * (end - start), pairs=pairs, part=(start, end))


def joined(slabs: Sequence[Stretch]) -> Stretch:
    """Whole ones that follow each other, with a steady V."""
    ends = np.cumsum([0.0, *(slab.length for slab in slabs)])
    length, shares = float(ends[-1]), (ends / ends[-1]).tolist()
    waves = max(slab.pairs.shape[-1] for slab in slabs)
    parts = [
        np.pad(slab.pairs, [(0, 0)] * 4 + [((waves - slab.pairs.shape[-1]) // 2,) * 2])
        for slab in slabs
    ]
    fractions, values = gauss_fractions(_JOINED_TERMS), []
    for part, start, end in zip(parts, shares, shares[1:], strict=False):
        if len(own := fractions[(start <= fractions) & (fractions < end)]):
            values.append(values_at(part, (own - start) / (end - start)))
    pairs, misfits = mixed(terms_from_values(_JOINED_TERMS), np.concatenate(values)), []
    for slab, part, start, end in zip(slabs, parts, shares, shares[1:], strict=False):
        error = summed(part, -restricted(pairs, start, end))
        misfits.append([size_of(envelope(each)) for each in (error, rates(error, slab.length))])
    error, of_rate = np.max(misfits, axis=0).tolist()
    return replace(slabs[-1], length=length, pairs=pairs, misfit=(error, of_rate))
