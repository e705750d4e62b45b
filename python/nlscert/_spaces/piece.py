"""A solution over a stretch of time, as a polynomial whose coefficients are fields."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial import chebyshev, legendre

from .._base.records import record
from .._base.types import ComplexArray
from .mesh import Field, Mesh

_DEGREE = 11  # of a piece that is fitted to a solution which is no polynomial
_MOST_HALVINGS = 8


@record("piece", "start end mesh degree terms carrier error")
@dataclass(frozen=True)
class Piece:
    """exp(−i · carrier · (t − start)) Σ terms[n] P_n(s), where s runs from −1 to 1.

    `error` is about its distance from the solution that it stands for.
    """

    start: float
    end: float
    mesh: Mesh
    degree: int  # in space
    terms: ComplexArray
    carrier: float = 0.0
    error: float = 0.0

    @classmethod
    def through(
        cls,
        field: Callable[[float], Field],
        start: float,
        end: float,
        degree: int,
        carrier: float = 0.0,
    ) -> Piece:
        """The polynomial of that degree through Chebyshev points."""
        times = start + (end - start) * (chebyshev.chebpts1(degree + 1) + 1) / 2
        fields = [field(t) for t in times.tolist()]
        values = [
            np.exp(1j * carrier * (t - start)) * u.coefficients
            for t, u in zip(times, fields, strict=True)
        ]
        table = legendre.legvander(2 * (times - start) / (end - start) - 1, degree)
        terms = np.tensordot(np.linalg.pinv(table), values, 1)
        return cls(start, end, fields[0].mesh, fields[0].degree, terms, carrier)

    def at(self, t: float) -> Field:
        place = 2 * (t - self.start) / (self.end - self.start) - 1
        row = legendre.legvander(np.array([place]), len(self.terms) - 1)[0]
        row = row * np.exp(-1j * self.carrier * (t - self.start))
        return Field(self.mesh, self.degree, np.tensordot(row, self.terms, 1))


def fitted_pieces(
    field: Callable[[float], Field],
    span: tuple[float, float],
    carrier: float,
    allowed: float,
    halvings: int = _MOST_HALVINGS,
) -> list[Piece]:
    """Halved until their last two terms are within `allowed`."""
    piece = Piece.through(field, *span, _DEGREE, carrier)
    error = sum(Field(piece.mesh, piece.degree, term).norm() for term in piece.terms[-2:])
    if error <= allowed or not halvings:
        return [replace(piece, error=error)]
    middle = (span[0] + span[1]) / 2
    halves = ((span[0], middle), (middle, span[1]))
    return [
        each
        for half in halves
        for each in fitted_pieces(field, half, carrier, allowed, halvings - 1)
    ]
