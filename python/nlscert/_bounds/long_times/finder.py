"""M on a stretch, from its value at the end: Z = 0 at Radau points, backwards in time.

Nothing here needs to be right for the bound to hold. M is scaled as in fit.py.
"""

from __future__ import annotations

import functools
import math

import numpy as np

from ... import _core
from ..._base.gauss import radau_fractions
from ..._base.types import ComplexArray, RealArray
from ..._spaces.series.slab import time_basis
from .fit import Operators
from .polynomials import mixed, values_at

STAGES = 5
_MOST_SWEEPS = 24  # with more, two shorter stretches are quicker
# Of ε, that the sweeps may leave in Z. More sets off oscillations of M, which add up over the
# stretches, and shorten them.
_LEFT = 0.001
_SWEPT = 1.2  # the most of a length times the spread of W
_DIVERGED = 10.0  # a change this many times the smallest so far


def solved(operators: Operators, end: RealArray, guess: RealArray) -> RealArray | None:
    """The Legendre terms of M; None if the sweeps diverge.

    `guess` has M at the stages, and is overwritten. Each sweep solves for D exactly, and takes the
    products of M with the multipliers as given.
    """
    modes, length, fractions = operators.modes, operators.length, 1 - radau_fractions(STAGES)
    middle, spread = _range(operators)
    shift = np.full(modes.low, modes.weight.sign * middle)
    flows, forcing, products = (np.empty_like(guess) for _ in range(3))
    pairs = (values_at(each, fractions) for each in (operators.multiplier, operators.forcing))
    for stage, (multiplier, driving) in enumerate(zip(*pairs, strict=True)):
        modes.flow(multiplier, 1j * shift, modes.low, flows[stage])
        modes.scaled(driving, modes.low, forcing[stage])
    eigenvalues, to_eigen, from_eigen = _eigen_tables()
    tables = length * eigenvalues, to_eigen * [*[length] * STAGES, 1.0], from_eigen
    equation = modes.frequencies + shift, 2 * operators.epsilon, end, products, forcing
    np.matmul(guess, flows, out=products)
    # The later products are of changes alone, for which single precision is enough, and quicker.
    single_flows, smallest = flows.astype(np.float32), math.inf
    before, changes, added = flows, np.empty_like(single_flows), np.empty_like(single_flows)
    for _ in range(_MOST_SWEEPS):
        before[:] = guess
        change = math.sqrt(_core.lyapunov_sweep(*equation, *tables, guess) / STAGES)
        if spread * change <= _LEFT * operators.epsilon:
            to_terms = _to_terms()
            terms = mixed(to_terms[:, 1:], guess)
            for term, factor in zip(terms, to_terms[:, 0].tolist(), strict=True):
                term += factor * end
            return terms
        if not change < _DIVERGED * smallest:
            break
        smallest = min(smallest, change)
        np.subtract(guess, before, out=changes, casting="same_kind")
        products += np.matmul(changes, single_flows, out=added)
    return None


def longest(operators: Operators) -> float:
    """Of a stretch like that one, for which the sweeps converge quickly."""
    return _SWEPT / _range(operators)[1]


def extrapolated(terms: RealArray, ratio: float) -> RealArray:
    """To the stages of the stretch before theirs, which is that many times as long."""
    return values_at(terms, -ratio * radau_fractions(STAGES))


def _range(operators: Operators) -> tuple[float, float]:
    """About the middle of the values of W, and the most that it differs from that."""
    fields = np.arange(operators.modes.weight.fields)
    waves = np.fft.ifftshift(operators.multiplier[0][:, fields, fields], axes=-1)
    a, b = np.fft.ifft(waves, norm="forward")
    low, high = float((a.real - np.abs(b)).min()), float((a.real + np.abs(b)).max())
    return (low + high) / 2, (high - low) / 2 + operators.epsilon


@functools.cache
def _to_terms() -> RealArray:
    """From the values at the end and at the stages."""
    fractions = 1 - np.append(0.0, radau_fractions(STAGES))
    return np.asarray(np.linalg.inv(time_basis(STAGES, fractions)[:, 0]), np.float64)


@functools.cache
def _eigen_tables() -> tuple[ComplexArray, ComplexArray, ComplexArray]:
    """Of the Runge–Kutta matrix, for a step of length 1, as the kernel takes them."""
    nodes, powers = radau_fractions(STAGES)[:, None], np.arange(1, STAGES + 1)
    values, vectors = np.linalg.eig(nodes**powers / powers @ np.linalg.inv(nodes ** (powers - 1)))
    inverse = np.linalg.inv(vectors)
    return values + 0j, np.column_stack([values[:, None] * inverse, inverse.sum(axis=1)]), vectors
