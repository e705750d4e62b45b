"""The equations that the theorem covers."""

from __future__ import annotations

import numpy as np
from numpy.polynomial import Polynomial

from ..._formulas.expression import Expression, NotEnclosable, expression_of, variable
from ..._problem.coefficients import is_hermitian
from ..._problem.equation import Equation
from ..._problem.problem import Problem
from ..._problem.terms import Laplacian, Nonlinearity, Potential
from ..._problem.terms.coupling import Coupling
from ..._problem.terms.dispersion import Dispersion
from ..._problem.terms.source import Source
from ..._problem.varying import Steady, is_real
from ..._spaces.series.data import SeriesData

_COVERED = (Laplacian, Dispersion, Potential, Coupling, Nonlinearity, Source)
_HIGHEST_DEGREE = 12


def refusal_of_problem(problem: Problem) -> str:
    """What it does not cover, as far as shows without a survey; empty if nothing."""
    equation, law = problem._equation, problem._equation.nonlinearity
    if problem.domain.dimension > 1 or problem.domain._radial:
        return "more than one dimension"
    if other := next((term for term in equation.parts if type(term) not in _COVERED), None):
        return other.name
    if law.beyond_theorem or law.p != 1 or law.linear:
        return "any nonlinearity but a steady cubic one"
    if law.lacks_energy:
        return law.lacks_energy
    if not frequencies(equation):
        return (
            "a dispersion that is no real polynomial of even degree, with one sign for all fields"
        )
    steady = (each for each in equation.potentials if isinstance(each, Steady))
    complex_one = any(each.value is None and not is_real(each) for each in steady)
    return "a complex potential" * complex_one


def refusal(data: SeriesData) -> str:
    operator, known = data.operator, data.problem._inheritance
    if cause := refusal_of_problem(data.problem):
        return cause
    shifted = operator.matrix + 1j * loss(data) * np.eye(len(operator.matrix))
    faults = {
        "a complex potential": not operator.potentials.real,
        "a loss that differs between fields": not is_hermitian(shifted),
        "data that jump or kink in time": bool(operator.timeline.corners.size),
        "an inherited error": bool(known.error),
    }
    return next((name for name, there in faults.items() if there), "")


def loss(data: SeriesData) -> float:
    """γ, of the amplitude."""
    return -float(data.operator.matrix[0, 0].imag)


def frequencies(equation: Equation) -> list[Polynomial]:
    """αk² + ω(k) for each field; none unless all are real and grow alike."""
    given = equation.functions.get("dispersion", ())
    try:
        if not all(each.steady for each in given):
            return []
        omegas = [_polynomial(each.expression(variable(0), expression_of(0.0))) for each in given]
    except NotEnclosable:
        return []
    omegas = omegas or [Polynomial([0.0])]
    found = [
        (omegas[field % len(omegas)] + Polynomial([0, 0, alpha])).trim()
        for field, alpha in enumerate(equation.alpha.tolist())
    ]
    if any(np.imag(each.coef).any() for each in found):
        return []
    found = [Polynomial(np.real(each.coef)) for each in found]
    (degree, _), *others = {(each.degree(), np.sign(each.coef[-1])) for each in found}
    return found if degree and degree % 2 == 0 and not others else []


def _polynomial(whole: Expression) -> Polynomial:
    found: dict[Expression, Polynomial] = {}
    for term in whole.terms():
        match term.name, [found[each] for each in term.operands]:
            case "number", []:
                found[term] = Polynomial([term.number])
            case "variable", []:
                found[term] = Polynomial([0.0, 1.0])
            case "add", [a, b]:
                found[term] = a + b
            case "multiply", [a, b]:
                found[term] = a * b
            case "square", [a]:
                found[term] = a * a
            case "inverse", [a] if a.degree() == 0 and a.coef[0]:
                found[term] = Polynomial([1 / a.coef[0]])
            case _:
                raise NotEnclosable
        if found[term].degree() > _HIGHEST_DEGREE:
            raise NotEnclosable
    return found[whole]
