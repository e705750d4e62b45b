"""What an ensemble keeps of its paths, and of its pairs of coarse and fine runs."""

from __future__ import annotations

import collections
import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from .._base.types import ComplexArray
from .blocks import Block
from .measures import Measurer
from .moments import CoherenceSums, Moments

_SHARPNESS = 4.0  # the variance of a mean over that of its bias, if pairs can give that
_CHANCE = 4.0  # standard errors, beyond which a difference is not chance


class Tally:
    """`coherence` has the sums of all paths, and of the coarse and the fine runs of the pairs."""

    def __init__(self, measurer: Measurer, seed: int, coherent: bool) -> None:
        self._measurer, self.seed, self.paths, self.pairs = measurer, seed, 0, 0
        self.values = collections.defaultdict[str, Moments](Moments)
        self.differences = collections.defaultdict[str, Moments](Moments)
        self.coherence = [CoherenceSums() for _ in range(3 * coherent)]

    def take(self, results: Iterable[tuple[Block, ComplexArray]]) -> Iterator[int]:
        """Yields the number of paths that each fine block adds."""
        coarse: list[Any] = []
        for block, fields in results:
            if not block.fine:
                coarse = list(fields)
                continue
            for path, fine in zip(block.paths, fields, strict=True):
                self._add((self.seed, path), fine, coarse.pop(0) if coarse else None)
            yield len(fields)

    def _add(self, seed: tuple[int, int], fine: ComplexArray, coarse: ComplexArray | None) -> None:
        found, self.paths = self._measurer(fine, seed), self.paths + 1
        for name, value in found.items():
            self.values[name].add(value)
        if coarse is not None:
            self.pairs += 1
            for name, value in self._measurer(coarse, seed).items():
                self.differences[name].add(value - found[name])
        samples = [fine] if coarse is None else [fine, coarse, fine]
        for sums, sample in zip(self.coherence, samples, strict=False):
            sums.add(sample)

    def pairs_needed(self, paths: int) -> int:
        """Where the two runs of a pair part, as in chaos, every path needs its pair."""
        shares = [0.0]
        for name, values in self.values.items():
            differing, varying = (np.nansum(m.variance) for m in (self.differences[name], values))
            shares.append(differing / varying if varying else 0.0)
        return math.ceil(paths * min(_SHARPNESS * max(shares), 1.0))

    def bias(self, name: str) -> Any:
        return np.abs(self.differences[name].mean) + self.differences[name].error

    def doubts(self, tol: float) -> Iterator[str]:
        for name, values in self.values.items():
            if np.isnan(values.mean).any():
                yield f"On some paths {name!r} had no value, so its mean is NaN."
            pairs = self.differences[name]
            size = np.sqrt(np.abs(values.mean) ** 2 + values.variance)
            allowed = max(np.max(values.error, initial=0.0), tol * np.max(size, initial=0.0))
            plain = np.abs(pairs.mean) - _CHANCE * pairs.error
            if self.pairs > _CHANCE and (plain > allowed).any():
                yield f"The bias of {name!r} is above both its standard error and tol. Lower tol."
