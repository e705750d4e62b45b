"""Newton's method for H(u) = mu · u on one grid, with GMRES for its steps."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .._base.memory import memory
from .._base.types import ComplexArray, RealArray
from .._spaces.series.collective import l2_norm
from .charges import Charges
from .sizes import last_modes
from .steady import Map, Steady

_MOST_STEPS = 40
_SHORTEST_STEP = 1e-3  # of a whole one
_LONGEST_MOVE = 0.5  # of the norm
_STALL, _PROGRESS = 8, 0.7  # in so many steps the residual must fall below this share
_FORCING = 1e-3  # of the residual, that GMRES may leave
_MOST_ITERATIONS = 300
# A grid pins a state that could lie anywhere. A residual of so many times that force, as its tail
# suggests, is left; or else the state would be drawn to a point of the grid.
_PINNING = 30.0
_ROUNDING = 1e-13


@dataclass(frozen=True)
class Conditions:
    """What fixes a state. With `masses` its charges are theirs. Otherwise `mu` is given; or if that
    is None too, gain and loss set the mass. Without `charges` there is no free phase."""

    charges: Charges | None
    masses: RealArray | None = None
    mu: RealArray | None = None


@dataclass(frozen=True)
class Root:
    """`error` is about its distance from the root on this grid."""

    u: ComplexArray
    mu: RealArray
    error: float = math.inf


class Newton:
    def __init__(self, steady: Steady, conditions: Conditions) -> None:
        self._steady, self._conditions = steady, conditions

    def _allowed(self, u: ComplexArray) -> ComplexArray:
        charges, masses = self._conditions.charges, self._conditions.masses
        return u if charges is None or masses is None else u * charges.scales(u, masses)

    def residual(self, u: ComplexArray) -> tuple[ComplexArray, RealArray]:
        image, mu, charges = self._steady.image(u), self._conditions.mu, self._conditions.charges
        if mu is None:
            assert charges is not None
            mu = charges.factors(u, image).real
        return image - mu * u, mu

    def _system(self, u: ComplexArray, mu: RealArray, typical: float) -> tuple[Map, Map]:
        """The derivative, made regular where a phase is free, and the part of its unknown that
        moves u. The part along a phase stands for the change of mu."""
        derivative, given = self._steady.derivative(u, mu), self._conditions
        if given.charges is None:
            return derivative, lambda d: d
        turns = given.charges.turns(u)

        def parts(d: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
            shares = turns.conj() @ d.ravel()
            taken: ComplexArray = shares if given.masses is not None else shares - shares.real
            return d - (taken @ turns).reshape(d.shape), taken

        def applied(d: ComplexArray) -> ComplexArray:
            move, taken = parts(d)
            if given.masses is None and given.mu is None:
                taken = -1j * taken
            return derivative(move) + typical * (taken @ turns).reshape(d.shape)

        return applied, lambda d: parts(d)[0]

    def response(self, root: Root, force: ComplexArray, left: float) -> ComplexArray:
        """The move that such a residual causes. A residual of the norm `left` may remain."""
        from scipy.sparse.linalg import LinearOperator, gmres

        precondition, typical = self._steady.preconditioner(root.u, root.mu)
        applied, move_of = self._system(root.u, root.mu, typical)

        def unpacked(flat: RealArray) -> ComplexArray:
            return precondition(np.ascontiguousarray(flat).view(np.complex128).reshape(force.shape))

        size = 2 * force.size
        system = LinearOperator((size, size), lambda x: _packed(applied(unpacked(x))), dtype=float)
        most = int(min(_MOST_ITERATIONS, size, memory() / (32 * size)))
        flat, _ = gmres(system, -_packed(force), rtol=_FORCING, atol=left, restart=most, maxiter=1)
        return move_of(unpacked(flat))

    def _pinning(self, u: ComplexArray) -> float:
        """The energy of its tail changes over a cell, and a shift changes u by its slope."""
        grid = self._steady.grid
        coefficients = grid.coefficients(u.copy())
        energy = math.hypot(*last_modes(grid, coefficients)) ** 2 * self._steady.functional.shortest
        slope = l2_norm(np.sqrt(grid.squared_wave_numbers) * coefficients)
        return _PINNING * energy * math.pi / grid.largest_width / (slope or math.inf)

    def root(self, start: ComplexArray, wanted: float) -> Root | None:
        """None if it finds none. `wanted` is the residual, relative to the terms in it."""
        u, history = self._allowed(start), []
        for _ in range(_MOST_STEPS):
            (residual, mu), norm = self.residual(u), l2_norm(u)
            if not _ROUNDING * l2_norm(start) < norm < math.inf:
                return None
            precondition, typical = self._steady.preconditioner(u, mu)
            pinning = min(self._pinning(u), _FORCING * typical * norm)
            enough = max(typical * norm * max(wanted, _ROUNDING), pinning)
            history.append(size := l2_norm(precondition(residual)))
            step = self.response(Root(u, mu), residual, max(min(enough, size), pinning) / 2)
            if size <= enough:
                return Root(u, mu, 2 * l2_norm(step) + size / typical)
            if len(history) > _STALL and size > _PROGRESS * history[-1 - _STALL]:
                return None
            share = min(1.0, _LONGEST_MOVE * norm / (l2_norm(step) or norm))
            while (
                l2_norm(precondition(self.residual(moved := self._allowed(u + share * step))[0]))
                >= size
            ):
                if (share := share / 2) < _SHORTEST_STEP:
                    return None
            u = moved
        return None


def _packed(values: ComplexArray) -> RealArray:
    return np.ascontiguousarray(values).ravel().view(np.float64)
