"""The nonlinear term of a fibre with several modes, in the place of λ|u|²u. Mode j gains

    iλ Σ u_k ((1 − f) K[j][k][l][m] u_l conj(u_m) + f R[j][k][l][m] h ∗ (u_l conj(u_m))),

where f and h are those of any Raman scattering.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from ..._base.types import ComplexArray, RealArray
from ..._formulas.symbolic import Value, lifted
from ..coefficients import is_list
from .mixing import CubicMixing, nested
from .nonlinearity import Nonlinearity
from .raman import Raman
from .term import Grid, OnGrid, Recorder, Term, Wave, each_field, stacked

if TYPE_CHECKING:
    from ..problem import Problem

POLARISATIONS = "polarisations"
_ASYMMETRY = 1e-3  # of the largest entry, that the integrals of a mode solver may leave
_NEGLIGIBLE = 1e-13  # of the largest entry; such are zeros by symmetry


@dataclass(frozen=True, eq=False)
class Overlap(OnGrid):
    """`tensors` are K and R. `replaced` has λ, and any Raman response."""

    name = "an overlap of modes"
    arguments: ClassVar = {"overlap": "tensor"}
    degree = 3

    replaced: Nonlinearity | Raman
    tensors: ComplexArray

    @classmethod
    def checked(cls, problem: Problem) -> dict[str, Any]:
        if (given := problem.overlap) is None:
            return {}
        if is_list(problem.lam) or problem.nonlinearity is not None or problem.p != 1:
            raise ValueError(
                "overlap says how the modes act on each other, through a cubic term. So gamma, or "
                "lam, cannot be a matrix, and there can be no nonlinearity or p."
            )
        tensors = overlap_tensors(given, len(problem._initials))
        if isinstance(given, str):
            return {"overlap": POLARISATIONS}
        array = np.array(given, dtype=np.complex128)
        return {"overlap": nested(array if tensors.imag.any() else array.real)}

    @classmethod
    def added_to(cls, terms: list[Term], problem: Problem) -> list[Term]:
        if problem.overlap is None:
            return terms
        tensors = overlap_tensors(problem.overlap, len(problem._initials))
        place = next(n for n, term in enumerate(terms) if isinstance(term, Nonlinearity | Raman))
        old: Any = terms[place]
        new: list[Term] = [cls(old, tensors)]
        filtered = problem.omega0 is not None or problem.lam_spectrum is not None
        if isinstance(old, Nonlinearity) and not (filtered or old.factor or old.linear):
            # Then it is a mixing, which the bound covers.
            new = [replace(old, lam=0 * old.lam), CubicMixing(old.lam[0, 0] * tensors[0])]
        return [*terms[:place], *new, *terms[place + 1 :]]

    @property
    def parts(self) -> tuple[Term, ...]:
        return (*self.replaced.parts, self)

    @property
    def _law(self) -> Nonlinearity:
        return self.replaced.instant if isinstance(self.replaced, Raman) else self.replaced

    @functools.cached_property
    def _factors(self) -> tuple[ComplexArray, ComplexArray]:
        """Of the products as they are, and of those that are delayed; with λ."""
        fraction = self.replaced.fraction if isinstance(self.replaced, Raman) else 0.0
        kerr, raman = self._law.lam[0, 0] * self.tensors
        return (1 - fraction) * kerr, fraction * raman

    @functools.cached_property
    def _coefficients(self) -> list[dict[int, list[tuple[complex, int]]]]:
        """For each j and k, the factors of the real numbers that `_products` lists."""
        upper, columns = np.triu_indices(len(self.tensors[0]), 1), []
        for tensor in self._factors:
            above, below = tensor[:, :, upper[0], upper[1]], tensor[:, :, upper[1], upper[0]]
            columns += [tensor.diagonal(0, 2, 3), above + below, 1j * (above - below)]
        table = np.concatenate(columns, axis=2)
        rows: list[dict[int, list[tuple[complex, int]]]] = [{} for _ in table]
        for j, k, n in np.argwhere(np.abs(table) > _NEGLIGIBLE * np.abs(table).max()).tolist():
            factor = complex(table[j, k, n])
            rows[j].setdefault(k, []).append((factor if factor.imag else factor.real, n))
        return rows

    def _products(
        self, pair: Callable[[int, int], Any], delay: Callable[[list[Any]], list[Any]]
    ) -> dict[int, Any]:
        """The real and imaginary parts of u_l conj(u_m), and then the same after the delay."""
        count = len(self.tensors[0])
        mixed = [pair(n, m) for n in range(count) for m in range(n + 1, count)]
        parts = [pair(n, n).real for n in range(count)]
        parts += [each.real for each in mixed] + [each.imag for each in mixed]
        products = dict(enumerate(parts))
        needed = {n for row in self._coefficients for terms in row.values() for _, n in terms}
        if late := sorted(needed - products.keys()):
            # One complex transform delays two real functions.
            firsts, seconds = late[::2], late[1::2]
            packed = [parts[n - len(parts)] for n in firsts]
            for place, n in enumerate(seconds):
                packed[place] = packed[place] + 1j * parts[n - len(parts)]
            delayed = delay(packed)
            products |= {n: each.real for n, each in zip(firsts, delayed, strict=True)}
            products |= {n: each.imag for n, each in zip(seconds, delayed, strict=False)}
        return products

    def _applied(self, products: dict[int, Any], u: Sequence[Any]) -> list[Any]:
        """For arrays, or for recorded values."""
        return [
            sum((sum(c * products[n] for c, n in row[k]) * u[k] for k in row), 0 * u[0])
            for row in self._coefficients
        ]

    def _delay(self, grid: Grid) -> Callable[[list[Any]], list[Any]]:
        return lambda parts: list(grid.filtered(np.array(parts), self._response))

    def _response(self, k: RealArray) -> ComplexArray:
        """It is real for a mode whose mirror image the grid lacks, so that real stays real."""
        assert isinstance(self.replaced, Raman)
        factors = self.replaced.delayed(k)
        return np.where(np.isin(-k, k), factors, factors.real)

    def _scale(self, grid: Grid, t: float) -> Any:
        factor = self._law.factor
        return 1j / grid.volumes * (factor.at(t).at(np.zeros(1)) if factor else 1.0)

    def value(self, grid: Grid, u: Wave, density: RealArray, t: float) -> ComplexArray:
        v = each_field(grid, u.values)
        products = self._products(lambda n, m: v[n] * v[m].conj(), self._delay(grid))
        return np.asarray(self._scale(grid, t) * stacked(grid, self._applied(products, v)))

    def derivative(
        self, grid: Grid, u: Wave, density: RealArray, direction: Wave, t: float
    ) -> ComplexArray:
        v, w, delay = (
            each_field(grid, u.values),
            each_field(grid, direction.values),
            self._delay(grid),
        )
        products = self._products(lambda n, m: v[n] * v[m].conj(), delay)
        changes = self._products(lambda n, m: v[n] * w[m].conj() + w[n] * v[m].conj(), delay)
        parts = stacked(grid, self._applied(products, w)), stacked(grid, self._applied(changes, v))
        return np.asarray(self._scale(grid, t) * (parts[0] + parts[1]))

    def recorded_value(
        self, recorder: Recorder, values: Sequence[Value], density: Sequence[Value]
    ) -> list[Value]:
        products = self._products(
            lambda n, m: values[n].density() if n == m else values[n] * values[m].conj(),
            lambda parts: recorder.filtered(parts, self._response),
        )
        factor = self._law.factor
        scale = lifted(1j / recorder.volumes) * (factor.recorded([np.zeros(1)]) if factor else 1.0)
        return [each * scale for each in self._applied(products, values)]

    @functools.cached_property
    def _rate(self) -> float:
        """At a peak of 1. The delay is taken at its resonance, and for both of its factors."""
        kerr, raman = (CubicMixing(each).lipschitz for each in self._factors)
        delayed = isinstance(self.replaced, Raman) and 2 * self.replaced.delayed.resonance
        return self._law.largest_factor * (kerr.a + delayed * raman.a)

    def growth_rate(self, peak: Any) -> Any:
        return self._rate * peak**2

    @property
    def reach(self) -> float:
        return self.replaced.reach if self.keeps_mass else math.inf

    @property
    def keeps_mass(self) -> bool:
        return self._law.keeps_mass

    @property
    def linear(self) -> bool:
        return self._law.linear

    @property
    def exchanges(self) -> RealArray:
        return CubicMixing(np.abs(self.tensors).sum(axis=0) + 0j).exchanges

    def text(self) -> tuple[str, str]:
        term, numbers = self._law.text()
        return term and "+ iλS(u, u, ū)", numbers


def overlap_tensors(given: Any, count: int) -> ComplexArray:
    """K and R, with their symmetries made exact."""
    if isinstance(given, str):
        return _of_polarisations(given, count)
    try:
        array = np.array(given, dtype=np.complex128)
    except (TypeError, ValueError):
        array = np.empty(0, dtype=np.complex128)
    shape = (count,) * 4
    if array.shape not in (shape, (2, *shape)) or not np.isfinite(array).all() or not array.any():
        found = f"its shape is {array.shape}" if array.size else "it is no such array"
        raise ValueError(
            f"overlap must be finite numbers in the shape {shape}, as the pulse has {count} "
            f"mode(s), and not all zero; or a pair of such, for the Kerr and the Raman term; "
            f"{found}."
        )
    kerr, raman = np.broadcast_to(array, (2, *shape))
    tensors = np.array([(kerr + kerr.swapaxes(1, 2)) / 2, raman])
    mirrored = tensors.transpose(0, 2, 1, 4, 3).conj()
    if np.abs(mirrored - tensors).max() > _ASYMMETRY * np.abs(tensors).max():
        raise ValueError(
            "overlap would not keep the energy: S[j][k][l][m] must be the conjugate of "
            "S[k][j][m][l], as is ∫ conj(F_j) F_k F_l conj(F_m). Check the order of its indices, "
            "and fill in the entries that follow by symmetry."
        )
    kerr = (tensors[0] + tensors[0].swapaxes(0, 3)) / 2
    tensors = np.array([kerr, raman])
    tensors = (tensors + tensors.transpose(0, 2, 1, 4, 3).conj()) / 2
    return np.asarray(tensors * (np.abs(tensors) > _NEGLIGIBLE * np.abs(tensors).max()))


def _of_polarisations(name: str, count: int) -> ComplexArray:
    """Linear ones of a single mode. The delayed response is that of the total power."""
    if name.lower().replace("z", "s").rstrip("s") != POLARISATIONS.rstrip("s") or count != 2:
        raise ValueError(
            f'overlap must be a tensor, or "{POLARISATIONS}" for a pulse that is a list of two; '
            f"got {name!r} with {count} field(s)."
        )
    raman = np.einsum("jk,lm->jklm", np.eye(2), np.eye(2))
    kerr = (raman + raman.swapaxes(1, 2) + raman.swapaxes(1, 3)) / 3
    return np.array([kerr, raman], dtype=np.complex128)
