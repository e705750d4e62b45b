"""From the constants of each slab to the bound on the error."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

_SAFETY = 1 + 1e-12  # for the rounding of the scalar formulas
_RAISE, _MOST_GUESSES = 1.05, 30  # of the ceiling on √q
_LARGEST_EXPONENT = 50.0  # of one slab


@dataclass(frozen=True)
class Slabs:
    """Arrays with an entry for each slab, or the numbers of one. The jumps are at its start."""

    length: Any
    residual: Any  # ≥ ∫‖R‖ dt
    residual_rate: Any  # ≥ ∫‖R_t‖ dt
    quadratic: Any  # c
    cubic: Any  # c′
    jump: Any  # ≥ ‖·‖₁ of that of v; for the first slab, of the error
    jump_of_energy: Any  # ≥ the norm of that of H

    def each(self) -> Iterator[Slabs]:
        columns = (getattr(self, each.name).tolist() for each in fields(self))
        return (Slabs(*row) for row in zip(*columns, strict=True))

    def first(self, count: int) -> Slabs:
        return Slabs(*(getattr(self, each.name)[:count] for each in fields(self)))


@dataclass(frozen=True)
class Norms:
    """The same for the worst `Fit` of each slab's stretches.

    `mismatch` is at least the sum of the jumps of M within it and at its end, relative to D.
    """

    eta: Any
    least: Any
    least_in_l2: Any
    most: Any
    mismatch: Any


@dataclass(frozen=True)
class Constants:
    epsilon: float
    loss: float  # γ
    scale: float  # C
    largest_low: float  # ≥ D on the modes of M
    least_high: float  # ≤ D on all others


def largest_residual(slabs: Slabs) -> Any:
    return slabs.residual / slabs.length + slabs.residual_rate


def source(slabs: Slabs, norms: Norms, constants: Constants, rate: Any) -> Any:
    """G: what the residual adds to √q over a slab, on which that grows at this rate."""
    by_parts = slabs.residual_rate + 2 * largest_residual(slabs)
    by_parts = by_parts + (abs(constants.loss) + 2 * abs(rate)) * slabs.residual
    low = np.sqrt(norms.most * constants.largest_low) * slabs.residual
    return low + by_parts / np.sqrt(norms.least * constants.least_high)


def across_jump(root: float, slab: Slabs, norm: Norms, constants: Constants) -> float:
    """√q after it. `norm.least` must hold on both sides."""
    change = slab.jump_of_energy / constants.scale
    return _SAFETY * (root * math.sqrt(1 + change / norm.least) + math.sqrt(norm.most) * slab.jump)


def across_slab(
    root: float, slab: Slabs, norm: Norms, constants: Constants
) -> tuple[float, float] | None:
    """The largest √q and its last value, from its first; None if no ceiling on it holds."""
    ceiling, of_mismatch = _RAISE * root + 1e-300, norm.mismatch / (2 * norm.least)
    for _ in range(_MOST_GUESSES):
        nonlinear = slab.quadratic + slab.cubic * ceiling / math.sqrt(norm.least)
        nonlinear *= math.sqrt(norm.most) * ceiling + largest_residual(slab) / math.sqrt(
            constants.scale
        )
        shortfall = max(0.0, 2 * nonlinear + norm.eta - 2 * constants.epsilon)
        rate = constants.epsilon - constants.loss + shortfall / (2 * norm.least)
        if not abs(exponent := rate * slab.length) + of_mismatch < _LARGEST_EXPONENT:
            return None
        added = math.exp(max(0.0, -exponent) + of_mismatch) * float(
            source(slab, norm, constants, rate)
        )
        scaled = _SAFETY * (added + math.hypot(added, root)) * math.exp(of_mismatch)
        if (largest := math.exp(max(0.0, exponent)) * scaled) < ceiling:
            return largest, math.exp(exponent) * scaled
        ceiling = _RAISE * largest
    return None


def bounds(slabs: Slabs, norms: Norms, constants: Constants) -> list[float]:
    """On ‖e‖ throughout each slab, as far as the bound closes."""
    found, root, least = list[float](), 0.0, math.inf
    columns = (getattr(norms, each.name).tolist() for each in fields(norms))
    for slab, row in zip(slabs.each(), zip(*columns, strict=True), strict=True):
        norm = Norms(*row)
        if not (norm.eta <= 2 * constants.epsilon and norm.least > 0):
            break
        both = Norms(norm.eta, min(least, norm.least), 0.0, norm.most, 0.0)
        roots = across_slab(across_jump(root, slab, both, constants), slab, norm, constants)
        if roots is None:
            break
        found.append(roots[0] / math.sqrt(norm.least_in_l2))
        root, least = roots[1], norm.least
    return found
