"""The parts of the energy at one time, with estimated error bars."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from .._problem.domains import Domain
from .._problem.problem import Problem
from .._problem.terms.coupling import Coupling
from .._problem.terms.rotation import Rotation
from .integrals import Integrals
from .quadrature import Resolved, rules_for
from .weights import Weight

_PLAIN_DEGREE = 6  # up to which a polynomial is integrated by the field's own rule
_Part = tuple[float, float]  # a value and its error bar


class _Parts:
    def __init__(self, problem: Problem, region: Domain, integrals: Integrals, t: float) -> None:
        self._problem, self._region, self._integrals, self._t = problem, region, integrals, t
        self._equation, self._points = problem._equation, [r.points for r in integrals.rules]

    def _by_modes(self, name: str) -> Iterator[_Part]:
        u, y = self._integrals.field, self._integrals.doubt
        if part := u.mesh.term_energies(self._equation, u, self._t).get(name):
            yield part.value, (2 * part.slope + part.bend * y) * y

    def kinetic(self) -> Iterator[_Part]:
        integrals = self._integrals
        alpha = self._equation.alpha.real
        for axis in range(len(self._points)):
            norms = np.array([integrals.norm(each[None]) for each in integrals.waves(axis)])
            change = integrals.shortest(axis) * integrals.doubt
            yield alpha @ norms**2, np.abs(alpha).max() * (2 * math.hypot(*norms) + change) * change
        if self._equation.dispersions:
            yield from self._by_modes("kinetic")

    def potential(self) -> Iterator[_Part]:
        whole, region, potentials = self._integrals, self._region, self._equation.potentials
        fields = whole.field.components() if len(potentials) > 1 else [whole.field]
        for u, given in zip(fields, potentials, strict=False):
            function = given.at(self._t)
            resolved = Resolved(function, region, self._problem._breakpoints)
            if resolved.degree > _PLAIN_DEGREE:
                rules = rules_for(u, region, [()] * region.dimension, resolved=True)
                yield Weight(resolved).read(Integrals(u, rules, whole.y, region._radial))
                continue
            own = whole if u is whole.field else Integrals(u, whole.rules, whole.y, region._radial)
            yield own.weighted(function.on_grid(*self._points).real, resolved.size)

    def interaction(self) -> Iterator[_Part]:
        integrals, law = self._integrals, self._equation.nonlinearity
        if parts := list(self._by_modes("interaction")):
            yield from parts
            return
        level = -law.lam[0, 0].real * integrals.density**law.p
        value, error = integrals.form(
            level * integrals.values, (2 * law.p + 1) * np.abs(level).max()
        )
        yield value / (law.p + 1), error

    def rotation(self) -> Iterator[_Part]:
        for term in self._equation.of_kind(Rotation):
            omega, (image, size) = complex(term.omega.at(self._t)).real, self._integrals.turning(2)
            yield self._integrals.form(-omega * image, abs(omega) * size)

    def coupling(self) -> Iterator[_Part]:
        v = self._integrals.values
        for term in self._equation.of_kind(Coupling):
            entries = [each.at(self._t).on_grid(*self._points) for each in term.entries]
            entries, image, size = entries or term.matrix.ravel(), np.zeros_like(v), 0.0
            for (j, n), entry in zip(np.ndindex(len(v), len(v)), entries, strict=True):
                image[j] += entry * v[n]
                size = math.hypot(size, np.abs(entry).max())
            yield self._integrals.form(image, size)


_NAMES = ("kinetic", "potential", "interaction", "rotation", "coupling")
ENERGIES = ("energy", *(f"{name}_energy" for name in _NAMES))


def energy(problem: Problem, region: Domain, integrals: Integrals, t: float, kind: str) -> _Part:
    """Of a complex coefficient, only the real part counts."""
    names = _NAMES if kind == "energy" else [kind.removesuffix("_energy")]
    parts = _Parts(problem, region, integrals, t)
    found = [part for name in names for part in getattr(parts, name)()]
    return float(sum(value for value, _ in found)), float(sum(error for _, error in found))
