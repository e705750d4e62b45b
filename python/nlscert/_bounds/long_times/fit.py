"""The constants η, m and m̄ of any M over a stretch of time. Nothing here knows how M was found.

Matrices are scaled by D^(−½) on both sides, so that D is the identity.
"""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev, legendre

from ..._base.types import RealArray
from .linearisation import ROUNDINGS
from .modes import Modes, envelope, size_of, tail_sums
from .polynomials import mixed, rates, restricted, summed, values_at
from .potential import SlabPotential
from .stretches import Stretch

ETAS = (1.6, 1.9)  # times ε, that are tried in turn
_BERNSTEIN = np.array([[1, -1, 1, -1], [1, -1 / 3, -1, 3], [1, 1 / 3, -1, -3], [1, 1, 1, 1]])
_SMALL = 0.04  # of ε: a part of η that is not worth a sharper bound
_MOST_SAMPLES = 16  # in time, of the product MA
_LARGEST_M, _SMALLEST_M, _M_STEP = 0.5, 1e-6, 1.4


@dataclass(frozen=True)
class Fit:
    """Throughout a stretch, Z ≤ eta · D, least · D ≤ P ≤ most · D, and P ≥ least_in_l2.

    `in_time` is the part of η that a shorter stretch would lower, and `at_end` is m at its end.
    η is infinite if none up to 2ε was shown.
    """

    eta: float
    in_time: float
    least: float = 0.0
    least_in_l2: float = 0.0
    most: float = math.inf
    at_end: float = 0.0


class Operators:
    """On one stretch: W = H − D, and S = H_t − 2ε(W − V + V_low), as cropped Legendre series."""

    def __init__(self, modes: Modes, stretch: Stretch, epsilon: float) -> None:
        self.modes, self.length, self.epsilon = modes, stretch.length, epsilon
        self.potential = potential = stretch.potential
        lowered, scale = stretch.pairs.copy(), modes.weight.scale
        if potential:
            fields = np.arange(modes.weight.fields)
            lowered[0, 0, fields, fields, lowered.shape[-1] // 2] += potential.low
        changes = rates(stretch.pairs, self.length)
        forcing = changes - 2 * epsilon * lowered
        self.waves, self.forcing_waves = envelope(lowered), envelope(forcing)
        self.sizes, self.forcing_sizes = (
            np.array([size_of(envelope(term[None])) for term in each])
            for each in (lowered, forcing)
        )
        self.conjugate_size = size_of(envelope(stretch.pairs[:, 1:]))  # β
        self.rate = size_of(envelope(changes))
        self.multiplier, self.forcing = modes.cropped(stretch.pairs), modes.cropped(forcing)
        self.lowered = modes.cropped(lowered)  # W − V + V_low
        # ≥ ‖δe‖/‖e‖₁, for the error δ of W, and for that of H_t.
        self.error = ROUNDINGS * (1 + stretch.phase) * self.sizes.sum() / math.sqrt(scale)
        self.rate_error = self.error * 2 * len(forcing) ** 2 / self.length
        self.error += stretch.misfit[0] / math.sqrt(scale)
        self.rate_error += stretch.misfit[1] / math.sqrt(scale)
        if potential:
            self._add(potential, stretch.part)

    def _add(self, potential: SlabPotential, part: tuple[float, float]) -> None:
        pairs, watched = (restricted(each, *part) for each in (potential.pairs, potential.watched))
        self.multiplier = summed(self.multiplier, pairs)
        self.forcing = summed(self.forcing, rates(pairs, self.length))
        self.sizes = summed(self.sizes, np.abs(watched).max(axis=1))
        rate_sizes = np.abs(rates(watched, self.length)).max(axis=1)
        self.forcing_sizes = summed(self.forcing_sizes, rate_sizes)
        self.rate += potential.rate
        self.error += potential.error
        self.rate_error += potential.rate_error


class Verifier:
    """`terms` are the Legendre terms of M, which must be symmetric."""

    def __init__(self, operators: Operators, terms: RealArray) -> None:
        self._of, self._modes, self._terms = operators, operators.modes, terms
        self._root = math.sqrt(self._modes.weight.scale)
        self._low_roots = np.repeat(self._modes.roots[: self._modes.low], 2)
        squares = np.einsum("tij,tij->tj", terms, terms)
        self._norms = np.sqrt(squares.sum(axis=1))
        # Of M D^½, which takes L² to the dual of ‖·‖₁: its columns, and the whole.
        self._columns = np.sqrt(squares) * self._low_roots
        self._wide_norms = np.linalg.norm(self._columns, axis=1)

    def fit(self, guess: float) -> Fit:
        """`guess` is at m."""
        of, scale = self._of, self._modes.weight.scale
        if not np.isfinite(self._norms).all():
            return Fit(math.inf, math.inf)
        count, left_out = self._samples()
        vertices, fast = self._residual(count)
        in_time = left_out + fast
        spent = in_time + self._to_tail() + self._inexact(count)
        etas = (share * of.epsilon for share in ETAS)
        eta = next((each for each in etas if self._is_below(vertices, each - spent)), math.inf)
        if math.isinf(eta) or not (at_end := self._least_at_end(guess)):
            return Fit(math.inf, in_time)
        size = float(of.sizes.sum()) / scale + of.error / self._root
        rate = of.rate / scale + of.rate_error / self._root
        decayed = at_end * math.exp(-2 * of.epsilon * of.length)
        growth = math.exp(2 * (of.conjugate_size + of.error * self._root) * of.length)
        least = decayed / (1 + (2 * size + of.length * rate) * growth)
        most = 1 + size + float(self._norms.sum())
        # Those hold for the polynomials, which do not jump where one slab meets the next.
        if not (kept := 1 - of.error / (self._root * least)) > 0:
            return Fit(math.inf, math.inf)
        return Fit(eta, in_time, kept * least, kept * scale * decayed / growth, most, at_end)

    def _samples(self) -> tuple[int, float]:
        """How many points in time Z needs, and what their polynomial leaves of it."""
        of, stages = self._of, len(self._terms)
        products = np.convolve(self._wide_norms, of.sizes) * (2 / self._root)
        for count in range(max(stages, len(_BERNSTEIN)), max(stages, _MOST_SAMPLES) + 1):
            lebesgue = 1 + 2 / math.pi * math.log(count)
            left = (1 + lebesgue) * products[count:].sum()
            left += of.forcing_sizes[count:].sum() / self._root**2
            if left <= _SMALL * of.epsilon:
                break
        return count, float(left)

    def _residual(self, count: int) -> tuple[RealArray, float]:
        """Matrices in whose convex hull the cubic part of Z stays, and a bound on the rest."""
        of, modes, low = self._of, self._modes, 2 * self._modes.low
        fractions, to_terms = _chebyshev(count)
        products = np.empty((count, low, 2 * modes.size))
        flow, diagonal = np.empty_like(products[0]), -1j * modes.frequencies - of.epsilon
        pairs = zip(
            values_at(self._terms, fractions), values_at(of.multiplier, fractions), strict=True
        )
        for product, (matrix, pair) in zip(products, pairs, strict=True):
            np.matmul(matrix, modes.flow(pair, diagonal, modes.size, flow), out=product)
        # The first four terms become the vertices.
        mixing = np.eye(count)
        mixing[:4, :4] = _BERNSTEIN
        halves = mixed(mixing @ to_terms, products)
        del products
        halves[:, :, :low] += mixed(
            mixing[:, : len(self._terms)] / 2, rates(self._terms, of.length)
        )
        forcing = mixed(mixing[:, : len(of.forcing)], of.forcing[:count])
        vertices, rest = np.empty((4, 2 * modes.size, 2 * modes.size)), 0.0
        for number in reversed(range(count)):
            whole = modes.scaled(forcing[number], modes.size, vertices[min(number, 3)])
            whole[:low] += halves[number]
            whole[:, :low] += halves[number].T
            rest += _norm(whole, _SMALL * of.epsilon / count) if number > 3 else 0.0
        return vertices, rest

    def _to_tail(self) -> float:
        """≥ the norm of the part of MA that comes from beyond all modes."""
        of, modes = self._of, self._modes
        first = np.repeat(modes.top + 1 - modes.distances[: modes.low], 2)
        squares = 4 * tail_sums(of.waves**2, first)
        norm = float(self._columns.sum(axis=0) @ np.sqrt(squares))
        if of.potential:
            gram = of.potential.to_tail
            small = _SMALL * of.epsilon * math.sqrt(modes.least_tail) / len(self._terms)
            crude = self._wide_norms * math.sqrt(float(np.linalg.norm(gram)))
            for term, bound in zip(self._terms, crude.tolist(), strict=True):
                if bound > small:
                    wide = term * self._low_roots
                    bound = math.sqrt(abs(float(np.vdot(wide @ gram, wide))))
                norm += bound
        return norm / math.sqrt(modes.least_tail)

    def _inexact(self, count: int) -> float:
        """What the errors of the multipliers, and rounding, may add to Z."""
        of, modes = self._of, self._modes
        of_data = 2 * float(self._wide_norms.sum()) * of.error
        of_data += (of.rate_error + 2 * of.epsilon * of.error) / self._root
        flow = modes.largest_low + float(of.sizes.sum()) * math.sqrt(modes.largest_low) / self._root
        flow += 2 * len(self._terms) ** 2 / of.length
        sizes = float(self._norms.sum()) * flow + float(of.forcing_sizes.sum()) / self._root**2
        return of_data + ROUNDINGS * count * modes.size * (sizes + of.epsilon * modes.size)

    def _is_below(self, vertices: RealArray, eta: float) -> bool:
        of, modes, potential = self._of, self._modes, self._of.potential
        gram = potential.rate_to_tail if potential else None
        slack = (
            eta * modes.least_tail
            - size_of(of.forcing_waves)
            - (potential.rate if potential else 0)
        )
        if not slack > 0:
            return False
        room = self._room(eta, of.forcing_waves, gram, slack, modes.top, modes.size)
        return all(_is_positive(room, vertex, -1.0) for vertex in vertices)

    def _room(
        self,
        level: float,
        waves: RealArray,
        gram: RealArray | None,
        slack: float,
        top: int,
        size: int,
    ) -> RealArray:
        """`level`, less what the first modes must give up for their coupling to all others.

        Those have that `slack` to give. The coupling is a multiplier with these waves, and one with
        this Gram matrix; 2xy ≤ x²/r + ry² splits each. A diagonal is returned as a vector.
        """
        modes, slack = self._modes, slack if gram is None else slack / 2
        distances = modes.distances[:size]
        reaching = tail_sums(waves, top + 1 - distances) + tail_sums(waves, top + 1 + distances)
        given_up = reaching * float(tail_sums(waves, 1)) / slack
        diagonal = np.repeat(level - given_up / modes.weights[:size], 2)
        if gram is None:
            return diagonal
        inverse = np.repeat(1 / modes.roots[:size], 2)
        return np.diag(diagonal) - gram * np.outer(inverse, inverse / slack)

    def _least_at_end(self, guess: float) -> float:
        """m, to within a step; 0 if P is not positive."""
        of, modes, potential = self._of, self._modes, self._of.potential
        slack = (1 - _LARGEST_M) * modes.least_high - size_of(of.waves)
        if not slack > 0:
            return 0.0
        whole = modes.scaled(of.multiplier.sum(axis=0), modes.low) + self._terms.sum(axis=0)
        inexact = 3 * of.error / self._root
        inexact += (
            ROUNDINGS
            * modes.low**2
            * (1 + float(self._norms.sum()) + of.sizes.sum() / self._root**2)
        )
        gram, least = potential.to_high if potential else None, min(_M_STEP * guess, _LARGEST_M)
        while least > max(_SMALLEST_M, 2 * inexact):
            if _is_positive(
                self._room(1 - least, of.waves, gram, slack, modes.low_top, modes.low), whole, 1.0
            ):
                return least - inexact
            least /= _M_STEP
        return 0.0


@functools.cache
def _chebyshev(count: int) -> tuple[RealArray, RealArray]:
    """Fractions of a stretch, and from values there to Legendre terms."""
    nodes = chebyshev.chebpts1(count)
    return (nodes + 1) / 2, np.asarray(np.linalg.inv(legendre.legvander(nodes, count - 1)), float)


def _norm(symmetric: RealArray, enough: float) -> float:
    """At least its largest eigenvalue in modulus."""
    norm = math.sqrt(float(np.vdot(symmetric, symmetric)))
    return norm if norm <= enough else min(norm, float(np.abs(symmetric).sum(axis=1).max()))


def _is_positive(room: RealArray, symmetric: RealArray, sign: float) -> bool:
    """Whether room + sign · symmetric is, by Cholesky's factorisation."""
    from scipy.linalg.lapack import dpotrf

    matrix = sign * symmetric
    if room.ndim == 1:
        matrix[np.diag_indices_from(matrix)] += room
    else:
        matrix += room
    factor, failed = dpotrf(matrix.T, lower=True, clean=False, overwrite_a=True)
    return not failed and bool(np.isfinite(factor.diagonal()).all())
