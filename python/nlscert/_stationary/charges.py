"""Sums Σ q_j ‖u_j‖² that the equation conserves, and the constraints that they put on a state."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.types import ComplexArray, RealArray
from .._problem.equation import Equation

_MOST_STEPS = 80  # of Newton; each empties by 1/e a field that the constraints leave no room for
_LONGEST_STEP = 2.0  # in the logarithm of a mass


class Charges:
    """`rows` is [charge, field], and orthonormal. A charge whose share of the mass is below
    `least` counts as absent."""

    def __init__(self, rows: RealArray, least: float) -> None:
        from scipy.linalg import orth

        self.rows, self._least = orth(rows.T).T, least

    @classmethod
    def of(cls, equation: Equation, least: float) -> Charges:
        from scipy.linalg import null_space

        exchanges = np.vstack([equation.exchanges, np.zeros(equation.fields)])
        return cls(null_space(exchanges).T, least)

    def _solved(self, masses: RealArray, by_field: NDArray[Any]) -> NDArray[Any]:
        gram = (self.rows * masses) @ self.rows.T
        return self.rows.T @ np.linalg.lstsq(gram, self.rows @ by_field, self._least)[0]

    def factors(self, u: ComplexArray, image: ComplexArray) -> ComplexArray:
        """Those of the fields that take u nearest to the image, among the sums of charges. Empty
        fields get a common one, as far as they can."""
        masses, products = masses_of(u), np.array(list(map(np.vdot, u, image)))
        common = products.sum() / masses.sum()
        return _by_field(common + self._solved(masses, products - common * masses), u)

    def scales(self, u: ComplexArray, wanted: RealArray) -> RealArray:
        """The factors that give u the charges of those masses."""
        masses = masses_of(u)
        logarithms = np.full(len(u), np.log(wanted.sum() / masses.sum()))
        for _ in range(_MOST_STEPS):
            now = masses * np.exp(logarithms)
            if np.abs(self.rows @ (wanted - now)).max() <= 4e-16 * len(u) * now.sum():
                break
            step = self._solved(now, wanted - now)
            logarithms += step / max(1.0, np.abs(step).max() / _LONGEST_STEP)
        return _by_field(np.exp(logarithms / 2), u)

    def aligned(self, u: ComplexArray, to: ComplexArray) -> ComplexArray:
        """With those phases that the charges leave free as near as can be to another state's."""
        overlaps = np.array(list(map(np.vdot, u, to)))
        angles = np.full(len(u), np.angle(overlaps.sum()))
        for _ in range(3):
            angles += self._solved(
                np.abs(overlaps), np.abs(overlaps) * np.angle(overlaps * np.exp(-1j * angles))
            )
        return u * _by_field(np.exp(1j * angles), u)

    def turns(self, u: ComplexArray) -> ComplexArray:
        """An orthonormal basis of the products of u with the charges, as flat rows."""
        values, vectors = np.linalg.eigh((self.rows * masses_of(u)) @ self.rows.T)
        kept = values > self._least * values[-1]
        factors = (vectors[:, kept] / np.sqrt(values[kept])).T @ self.rows
        return np.array([(_by_field(row, u) * u).ravel() for row in factors])


def masses_of(u: ComplexArray) -> RealArray:
    return np.array([np.vdot(each, each).real for each in u])


def _by_field(numbers: NDArray[Any], like: ComplexArray) -> NDArray[Any]:
    return numbers.reshape(-1, *[1] * (like.ndim - 1))
