"""Files of format version 1, which data/write_version_1.py wrote, stay usable."""

import dataclasses
import json
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest

import exact
import nlscert as nls
from runs import doubts_ignored

DATA = Path(__file__).parent / "data"
CASES = {
    "finished": exact.soliton(),
    "checkpoint": exact.soliton(),
    "triangles": exact.box_2d(True),
}


@pytest.mark.parametrize("name", CASES)
def test_the_file_opens_and_holds_the_exact_solution(name):
    with h5py.File(DATA / f"v1_{name}.h5") as file:
        assert file.attrs["format_version"] == 1
    solution = nls.load(DATA / f"v1_{name}.h5")
    written = json.loads((DATA / "v1_reports.json").read_text())[name]
    assert solution.times.tolist() == written["times"]
    assert dataclasses.asdict(solution.error).items() >= written["error"].items()
    assert CASES[name].error(solution) <= solution.error.value
    assert solution.error.relative <= (0.05 if name == "triangles" else 1e-6)


def test_the_checkpoint_resumes_to_its_guarantee(tmp_path):
    path = shutil.copy(DATA / "v1_checkpoint.h5", tmp_path)
    assert nls.load(path).times[-1] < 1
    solution = nls.resume(path)
    assert solution.times.tolist() == nls.load(path).times.tolist() == [0, 0.5, 1]
    assert solution.error.kind == "guaranteed"
    assert exact.soliton().error(solution) <= solution.error.value <= 1e-6 * np.sqrt(2)


@pytest.mark.parametrize(("name", "end"), [("finished", 1.5), ("triangles", 0.15)])
def test_a_finished_file_is_continued(name, end):
    before = nls.load(DATA / f"v1_{name}.h5")
    with doubts_ignored():
        solution = nls.resume(before, T=end)
    assert solution.times[-1] == end
    assert solution.error.kind == before.error.kind
    assert before.error.value < solution.error.value < 100 * before.error.value
    assert CASES[name].error(solution) <= solution.error.value
