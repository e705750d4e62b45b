"""The comparison with the paper's tables, on its coarsest meshes."""

import pytest

from nlscert._study import printed
from nlscert._study.paper import run_experiments, step_count
from nlscert._study.paper_tables import comparison


@pytest.fixture(scope="module")
def tables():
    extent = {("paper", 1): 2, ("paper", 2): 2, ("corrected", 2): 1}
    return [table.columns for table in comparison(run_experiments(extent))]


def test_step_counts_are_one_more_than_the_printed_inverse_steps():
    assert [step_count(cells, 2) - 1 for cells in printed.MESHES] == printed.TIME["1/k"].tolist()
    assert (step_count(2400, 1), step_count(9600, 3)) == (41, 25601)


def test_the_printed_figures_are_consistent():
    terms = [printed.SPACE[f"S{j}"] for j in range(4)] + [printed.TIME[f"T{j}"] for j in range(3)]
    table = printed.EFFECTIVITY
    assert sum(terms) == pytest.approx(table["total"], rel=1e-4)
    assert table["total"] / table["error"] == pytest.approx(table["effectivity"], abs=0.01)


def test_what_should_agree_does(tables):
    factors, space = tables[:2]
    assert factors["L32"] == pytest.approx(factors["L32 printed"], abs=1e-3)
    assert space["computed"] == pytest.approx(space["printed"], rel=2e-4)


def test_the_printed_time_estimators_have_a_norm_too_many(tables):
    time = tables[2]
    assert time["ratio"] == pytest.approx(time["norm"], rel=5e-3)
    assert time["norm"] == pytest.approx([2.05, 2.05, 15.5, 15.5, 2.05, 2.05], rel=5e-3)


def test_the_first_two_printed_errors_are_those_at_the_end(tables):
    assert tables[3]["error at T"] == pytest.approx([1.6587e-5, 4.9118e-6], rel=1e-4)


def test_errors_and_d_are_those_of_a_separate_implementation(tables):
    effectivity, variants = tables[3:]
    assert effectivity["effectivity"] == pytest.approx([5.4, 5.4], abs=0.05)
    assert variants["error"][[0, -1]] == pytest.approx([2.0943e-5, 1.2147e-5], rel=1e-3)
    assert variants["D"][[0, -1]] == pytest.approx([1.9971e-3, 1.0271e-5], rel=1e-2)
