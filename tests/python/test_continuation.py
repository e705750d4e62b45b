import numpy as np
import pytest

import exact
import nlscert as nls
from runs import (
    RUNS,
    SOLITON,
    Interruption,
    assert_same,
    doubts_ignored,
    interrupt_at,
    solved,
    values,
)


@pytest.mark.parametrize("name", RUNS)
def test_every_run_survives_its_file_and_continues_with_its_clock_and_error(name, tmp_path):
    first = solved(name)
    first.save(tmp_path / "run.h5")
    stored = (tmp_path / "run.h5").read_bytes()
    assert_same(nls.load(tmp_path / "run.h5"), first)
    end, rows = 1.25 * first.problem.T, len(first.history["t"])
    with doubts_ignored():
        longer = nls.resume(tmp_path / "run.h5", T=end)
    np.testing.assert_allclose(longer.times, np.linspace(0, end, 6))
    assert longer.problem.T == longer.history["t"][-1] == end
    assert (np.diff(longer.history["t"]) > 0).all()
    for column, before in first.history.items():
        np.testing.assert_array_equal(longer.history[column][:rows], before)
    assert not longer.error.value < first.error.value
    assert longer.error.guaranteed_until >= first.error.guaranteed_until
    assert first.error.kind == "guaranteed" or longer.error.kind == "estimate"
    assert (tmp_path / "run.h5").read_bytes() == stored


@pytest.mark.parametrize(
    ("case", "method"),
    [
        (exact.soliton(T=0.5), nls.Collocation(tol=1e-8)),
        (exact.soliton(T=0.5), nls.Collocation(7, 3, cells=128, steps=10)),
        (exact.trap(T=1), nls.Collocation(tol=1e-5)),
        (exact.box_2d(), nls.Collocation(tol=1e-4)),
    ],
)
def test_the_guarantee_of_a_continued_run_is_above_the_true_error(case, method):
    solution = nls.solve(case.problem, method, save_at=3)
    for factor in (2, 3):
        with doubts_ignored():
            solution = nls.resume(solution, T=factor * case.problem.T)
        assert solution.error.kind == "guaranteed"
        steps = np.searchsorted(solution.history["t"][:-1], solution.times)
        assert (case.errors(solution) <= solution.history["bound"][steps]).all()
        assert solution.error.value == pytest.approx(solution.history["bound"].max())


def test_a_continued_fixed_run_is_the_run_that_went_the_whole_way():
    half = nls.solve(SOLITON, nls.Relaxation(cells=200, steps=16), save_at=3)
    whole = nls.solve(SOLITON.replace(T=2), nls.Relaxation(cells=200, steps=32), save_at=5)
    continued = nls.resume(half, T=2)
    np.testing.assert_allclose(values(continued), values(whole), atol=1e-11)
    assert continued.estimators == pytest.approx(whole.estimators, rel=1e-11)
    for name in whole.history.keys() - {"error"}:
        np.testing.assert_allclose(continued.history[name], whole.history[name], 1e-11, 1e-11)
    # Its figure also has the growth of the first half's.
    assert whole.error.value < continued.error.value < 2 * whole.error.value


def test_an_inherited_error_above_the_tolerance_is_warned_of():
    with pytest.warns(nls.AccuracyWarning, match="run that was continued"):
        nls.resume(solved("collocation"), T=3)


@pytest.mark.parametrize("name", ["collocation", "fixed relaxation"])
def test_a_continuation_can_itself_be_interrupted(name, tmp_path):
    path, options = tmp_path / "run.h5", {"T": 2, "save_at": [1.1, 2]}
    with doubts_ignored():
        with pytest.raises(Interruption):
            nls.resume(solved(name), checkpoint=path, callback=interrupt_at(2), **options)
        assert_same(nls.resume(path), nls.resume(solved(name), **options))
