"""The right-hand side of the equation, built from its terms: u_t = Lu + F(u, t).

L acts mode by mode: it is the symbol, and the diagonal of the matrix. The force F is all else.
"""

from __future__ import annotations

import functools

import numpy as np

from ..._problem.coefficients import is_diagonal, is_hermitian
from ..._problem.function import Constant
from ..._problem.problem import Problem
from ..._problem.terms import Nonlinearity
from ..._problem.terms.cutoff import Cutoff
from ..._problem.terms.noise import Vacuum, WhiteNoise
from ..._problem.terms.term import ByDensity, ByField, Forcing, Mixing, Modal, Multiplying
from ..._problem.varying import Steady, Sum, Varying, added, is_real
from .field_potentials import FieldPotentials
from .field_sources import FieldSources
from .grid import SeriesGrid
from .symbol import Symbol
from .timeline import Timeline

KINDS = (Modal, Mixing, Multiplying, Forcing, ByDensity, ByField, Cutoff, Vacuum, WhiteNoise)
_GLANCE = 32  # points along each axis: enough to see an absorbing layer


def _uniform_loss(potential: Varying, problem: Problem) -> complex:
    """i Im V, if that looks constant. What is left of V is surveyed, so a wrong guess is safe."""
    if not potential.steady or is_real(potential):
        return 0.0
    grid = SeriesGrid.on(problem.domain, [_GLANCE] * problem.domain.dimension)
    rates = potential.at(0.0).on_grid(*grid.points).imag
    return 0.0 if np.ptp(rates) else 1j * float(rates.flat[0])


def _less(potential: Varying, value: complex | None) -> Varying:
    if not value:
        return potential
    constant = Constant(-value, potential.name, len(potential.variables), real=False)
    return Sum([potential, Steady(constant, potential.variables)])


class Operator:
    """The terms by kind, with the surveys of their data. `matrix` also has any constant V, and a
    uniform loss or gain, which would otherwise keep the equation from being split."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.equation = problem, problem._equation
        equation, self.symbol = self.equation, Symbol(problem)
        self.matrix, varying = equation.coupling, []
        for term in equation.of_kind(Multiplying):
            values = [each.value if isinstance(each, Steady) else None for each in term.potentials]
            if None in values:
                values = [_uniform_loss(each, problem) for each in term.potentials]
                varying.append(list(map(_less, term.potentials, values)))
            self.matrix = self.matrix + np.eye(equation.fields) * np.array(values)
        potentials = added(varying)
        sources = added([term.sources for term in equation.of_kind(Forcing)])
        summed = {each for given in varying for each in given}
        others = [each for each in equation.unsteady if each not in summed]
        unsteady = dict.fromkeys(e for e in (*potentials, *others, *sources) if not e.steady)
        self.timeline = Timeline(list(unsteady), problem)
        self.potentials = FieldPotentials(potentials, problem, self.timeline)
        multipliers = [each for term in equation.terms for each in term.multipliers]
        self.multipliers = FieldPotentials(multipliers, problem, self.timeline)
        self.sources = FieldSources(sources, problem, self.timeline)
        self.by_field = [term for term in equation.nonlinear_terms if isinstance(term, ByField)]
        self.matrix_size = float(np.linalg.norm(self.matrix, 2))
        self.matrix_gains = np.linalg.eigvalsh((self.matrix - self.matrix.conj().T) / 2j)[[0, -1]]

    @functools.cached_property
    def steady(self) -> bool:
        return not self.timeline.traces

    @functools.cached_property
    def plain(self) -> bool:
        """Whether F is i(λ|u|^(2p) − V)u for one field, which has compiled kernels."""
        law, terms = self.equation.nonlinearity, self.equation.nonlinear_terms
        power = type(law) is Nonlinearity and not law.beyond_standard and terms in ([], [law])
        real = self.potentials.steady and self.potentials.real
        single = self.equation.fields == 1 and not self.problem.domain._radial
        return power and real and single and not (self.sources.present or self.problem.cutoff)

    @functools.cached_property
    def lacks_flow(self) -> str:
        """What keeps the equation from being split into two exact flows; empty if nothing.

        Those are of a real multiple of the Laplacian, and of terms that only turn the phase.
        """
        equation = self.equation
        lacking = {
            "a complex alpha": not self.symbol.real,
            "a coupling between fields": not is_diagonal(self.matrix),
            "a complex potential": not self.potentials.real,
            "a source": self.sources.present,
            "a cutoff": self.problem.cutoff is not None,
            **{term.name: True for term in equation.dispersions},
            **{
                term.name: not (isinstance(term, ByDensity) and term.has_flow)
                for term in equation.nonlinear_terms
            },
        }
        return next((name for name, there in lacking.items() if there), "")

    @functools.cached_property
    def conserves_mass(self) -> bool:
        linear = self.symbol.real and self.potentials.real and is_hermitian(self.matrix)
        nonlinear = all(term.keeps_mass for term in self.equation.nonlinear_terms)
        driven = self.sources.present or self.equation.of_kind(WhiteNoise)
        return linear and nonlinear and not driven

    @property
    def potential_size(self) -> float:
        """About max|V|, with the matrix."""
        return self.potentials.size + self.multipliers.size + self.matrix_size

    def distance_of_matrix(self, level: float) -> float:
        shifted = self.matrix - level * np.eye(len(self.matrix))
        return float(abs(shifted.item()) if shifted.size == 1 else np.linalg.norm(shifted, 2))
