"""What has not been provided for is refused, and never dropped or taken for something else."""

import pytest

from nlscert import _core
from nlscert._base.axes import by_axis
from nlscert._bounds.energy import EnergyBound
from nlscert._schemes.choice import choose_scheme
from runs import POLYGON_BOX, SOLITON


def test_a_bound_refuses_a_term_that_it_is_not_proved_for():
    data = choose_scheme(SOLITON, None).take_in(1e-3)
    assert EnergyBound(data).start().alive
    data.problem = SOLITON.replace(source=1)
    assert EnergyBound(data).refusal() == "the theorem does not cover a source"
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
