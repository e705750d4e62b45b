"""Runs of every plan and schedule, as each version of the format stored them, stay usable."""

import dataclasses
import json
import re
import shutil
from pathlib import Path

import numpy as np
import pytest

import box_cases
import exact
import nlscert as nls
from runs import doubts_ignored

FOLDER = Path(__file__).parent / "data"
VERSIONS = ("version_1", "version_2")
LATER = (
    "version_2_plans",
    "version_2_general",
    "version_3",
    "version_3_optics",
    "version_3_long_times",
)
CONTENTS = {
    f"{version}/{name}": entry
    for version in (*VERSIONS, *LATER)
    for name, entry in json.loads((FOLDER / version / "contents.json").read_text()).items()
}
# Those of the general equation have no exact solution, and are tested apart.
WHOLE = [name for name in CONTENTS if "collapse" not in name]
GENERAL = [name for name in WHOLE if re.search("general|optics|long_times", name)]
EXACT = [name for name in WHOLE if name not in GENERAL]
FINISHED = [name for name in EXACT if CONTENTS[name]["finished"]]
UNFINISHED = [name for name in EXACT if name not in FINISHED]


def exact_case(problem):
    if problem.domain.dimension == 3:
        return exact.Case(
            problem,
            lambda x, y, z, t: (
                np.exp(1j * np.pi * (2 * x - 5 * np.pi * t)) * np.sin(np.pi * y) + 0 * z
            ),
        )
    if problem.domain.dimension == 2:
        return exact.box_2d()
    if problem.potential is not None:
        return exact.trap()
    if problem.u0 == "4*sech(4*x)":
        return exact.Case(problem, lambda x, t: 4 * exact.sech(4 * x) * np.exp(16j * t))
    return exact.soliton()


def assert_within_its_figure(solution):
    case, on_a_box = exact_case(solution.problem), isinstance(solution.problem.domain, nls.Box)
    case = exact.Case(solution.problem, case.exact) if on_a_box else case
    error = box_cases.errors(case, solution).max() if on_a_box else case.error(solution)
    if getattr(solution.method, "estimate", True) is False or solution.error.kind == "none":
        assert error < 1e-2
    else:
        assert error <= solution.error.value < 0.3


@pytest.mark.parametrize("name", CONTENTS)
def test_the_file_opens_whole(name):
    solution, written = nls.load(FOLDER / f"{name}.h5"), CONTENTS[name]
    assert repr(solution).startswith("Solution") == written["finished"]
    assert solution.times.tolist() == written["times"]
    values = solution(*written["point"], solution.times)
    np.testing.assert_allclose([values.real, values.imag], written["values"], atol=1e-13)
    report = dataclasses.asdict(solution.error)
    np.testing.assert_equal({key: report[key] for key in written["error"]}, written["error"])
    np.testing.assert_equal(solution.estimators, written["estimators"])
    np.testing.assert_equal({k: c[-1] for k, c in solution.history.items()}, written["last_row"])


@pytest.mark.parametrize("name", UNFINISHED)
def test_the_checkpoint_resumes_from_where_it_was(name, tmp_path):
    path, seen = shutil.copy(FOLDER / f"{name}.h5", tmp_path), []
    with doubts_ignored():
        solution = nls.resume(path, max_work=1e9, callback=lambda step: seen.append(step))
    whole = CONTENTS[name.removesuffix("-work_limit").split("-pass")[0]]
    assert solution.times.tolist() == nls.load(path).times.tolist() == whole["times"]
    assert solution.error.kind == whole["error"]["kind"]
    assert seen[0].number == (int(name[-1]) if "-pass" in name else 1)
    assert seen[0].t > 0.2 * seen[0].T
    assert_within_its_figure(solution)


@pytest.mark.parametrize("name", FINISHED)
def test_the_finished_run_is_continued(name):
    before = nls.load(FOLDER / f"{name}.h5")
    with doubts_ignored():
        solution = nls.resume(before, 1.1 * before.problem.T)
    assert solution.times[-1] == 1.1 * before.problem.T
    assert solution.error.kind == before.error.kind
    assert not solution.error.value < before.error.value
    assert_within_its_figure(solution)


def assert_close_to_the_stored_run(solution, stored):
    common = np.intersect1d(solution.times, stored.times)
    points = box_cases.even_points(stored.problem.domain, 200)[0]
    points = [x[..., None] for x in np.meshgrid(*points, indexing="ij")]
    squares = np.abs(solution(*points, common) - stored(*points, common)) ** 2
    volume = np.prod(np.diff(stored.problem.domain.bounds)) / points[0].size
    distance = np.sqrt(volume * squares.reshape(-1, len(common)).sum(axis=0).max())
    assert distance <= solution.error.value + stored.error.value < 0.5


@pytest.mark.parametrize("name", [name for name in GENERAL if not CONTENTS[name]["finished"]])
def test_a_checkpoint_of_the_general_equation_ends_where_its_release_did(name, tmp_path):
    with doubts_ignored():
        solution = nls.resume(shutil.copy(FOLDER / f"{name}.h5", tmp_path), max_work=1e9)
    whole = nls.load(FOLDER / f"{name.removesuffix('-work_limit').split('-pass')[0]}.h5")
    assert solution.times.tolist() == whole.times.tolist()
    assert solution.error.kind == whole.error.kind
    assert_close_to_the_stored_run(solution, whole)


@pytest.mark.parametrize(
    "name", [name for name in GENERAL if CONTENTS[name]["finished"] and "long_times" not in name]
)
def test_a_finished_run_of_the_general_equation_is_continued(name):
    before = nls.load(FOLDER / f"{name}.h5")
    end = 1.1 * before.problem.T
    with doubts_ignored():
        solution = nls.resume(before, end)
        afresh = nls.solve(before.problem.replace(T=end), nls.Spectral(tol=1e-4), save_at=[end])
    assert solution.error.value >= before.error.value
    assert_close_to_the_stored_run(solution, afresh)


def test_a_stored_sweep_is_reused(tmp_path):
    folder = shutil.copytree(FOLDER / "version_2_general" / "sweep", tmp_path / "sweep")
    problem = nls.load(FOLDER / "version_2_general" / "mixture.h5").problem
    assert nls.sweep(problem, {"T": [0.1, 0.2]}, tol=1e-4, save_at=2, folder=folder).reused == [
        0,
        1,
    ]


def test_a_stored_ensemble_is_reused(tmp_path):
    folder = shutil.copytree(FOLDER / "version_3_optics" / "ensemble", tmp_path / "ensemble")
    problem = nls.load(FOLDER / "version_3_optics" / "noise.h5").problem
    stored, afresh = (nls.ensemble(problem, 4, save_at=2, folder=f) for f in (folder, None))
    assert stored.reused == 4
    assert stored.mean["mass"] == pytest.approx(afresh.mean["mass"], rel=1e-4)


def test_a_spectral_checkpoint_before_a_collapse_ends_in_that_collapse(tmp_path):
    with pytest.raises(nls.SolveError, match="appears to blow up"):
        nls.resume(shutil.copy(FOLDER / "version_2_general" / "collapse-pass2.h5", tmp_path))


@pytest.mark.parametrize("version", VERSIONS)
def test_the_same_call_takes_up_its_checkpoint(version, tmp_path):
    path = shutil.copy(FOLDER / version / "collocation-pass1.h5", tmp_path)
    solution = nls.solve(nls.load(path).problem, tol=1e-6, save_at=3, checkpoint=path)
    assert solution.error.kind == "guaranteed"
    assert_within_its_figure(solution)


@pytest.mark.parametrize("version", VERSIONS)
def test_a_checkpoint_after_a_collapse_ends_in_that_collapse(version, tmp_path):
    with pytest.raises(nls.SolveError, match="appears to blow up") as raised:
        nls.resume(shutil.copy(FOLDER / version / "collapse-pass3.h5", tmp_path))
    assert raised.value.partial.times.tolist() == CONTENTS[f"{version}/collapse"]["times"]
    with pytest.raises(ValueError, match="failure that more steps cannot mend"):
        nls.resume(FOLDER / version / "collapse.h5")


@pytest.mark.filterwarnings("ignore:The error figure")
def test_a_dense_chained_run_of_the_general_equation_opens_and_continues():
    stored = nls.load(FOLDER / "version_2" / "general.h5")
    assert stored.problem.names == {"fields": ["up", "down"]}
    for solution, t in ((stored, 0.371), (nls.resume(stored, 0.6), 0.571)):
        turned = -np.exp(1j * (1 + (t + 0.5) - 0.25 - (t - 0.25)))
        expected = turned * np.array([np.cos(t + 0.5), -1j * np.sin(t + 0.5)])
        assert solution(1.0, t) == pytest.approx(expected, abs=1e-5)
        assert solution.error.kind == "guaranteed"
