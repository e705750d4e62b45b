"""What has not been provided for is refused, and never dropped or taken for something else."""

import dataclasses

import pytest

import nlscert as nls
from nlscert import _core
from nlscert._base.axes import by_axis
from nlscert._bounds.energy import EnergyBound
from nlscert._problem.equation import Equation, PowerLaw, Term
from nlscert._schemes.choice import choose_scheme
from runs import POLYGON_BOX, SOLITON


class Friction(Term):
    name = "friction"


@dataclasses.dataclass(frozen=True)
class SaturatingLaw(PowerLaw):
    name = "saturation"


def with_term(term):
    problem = SOLITON.replace()
    vars(problem)["_equation"] = Equation((*SOLITON._equation.terms, term))
    return problem


@pytest.mark.parametrize("term", [Friction(), SaturatingLaw(1.0, 1.0)], ids=lambda t: t.name)
@pytest.mark.parametrize("method", [nls.Collocation(), nls.Relaxation()], ids=["gauss", "relax"])
def test_a_scheme_refuses_a_term_that_it_does_not_know(term, method):
    with pytest.raises(ValueError, match=f"cannot solve an equation with {term.name}"):
        nls.solve(with_term(term), method)


def test_a_bound_refuses_a_term_that_it_is_not_proved_for():
    data = choose_scheme(SOLITON, None).take_in(1e-3)
    assert EnergyBound(data).start().alive
    data.problem = with_term(Friction())
    assert EnergyBound(data).refusal() == "the theorem does not cover friction"
    assert not EnergyBound(data).start().alive


def test_a_bound_refuses_a_space_that_it_is_not_proved_for():
    data = choose_scheme(POLYGON_BOX, None).take_in(None)
    assert "does not cover triangles" in EnergyBound(data).refusal()


@pytest.mark.parametrize("lam", [0, 1])
def test_the_compiled_bound_refuses_three_dimensions(lam):
    assert not _core.ExactSolution(_core.Equation(1, lam, 1), 3, 0, 0, 0).covered


def test_an_axis_without_a_name_is_an_error():
    with pytest.raises(ValueError, match="at most"):
        by_axis([1, 2, 3, 4])
