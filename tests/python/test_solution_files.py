import json
import os
import pickle
import stat
import subprocess
import sys

import h5py
import numpy as np
import pytest
from scipy.interpolate import BSpline

import exact
import nlscert as nls
from runs import BOX, POLYGON_BOX, SOLITON, assert_same, doubts_ignored, solved

X, UNIT = np.linspace(-30, 30, 601), np.linspace(0, 1, 24)
FIXED, COARSE = nls.Relaxation(cells=100, steps=4), nls.Relaxation(cells=6, steps=4)
MODE = nls.Samples(UNIT, UNIT, np.outer(np.sin(np.pi * UNIT), np.sin(np.pi * UNIT)))
SQUARE = nls.MeshDomain([(0, 0), (1, 0), (1, 1), (0, 1)], [(0, 1, 2), (0, 2, 3)])
SETTINGS = {
    "samples": (
        SOLITON.replace(u0=nls.Samples(X, 1j * exact.sech(X)), potential=nls.Samples(X, X**2 / 99)),
        FIXED,
    ),
    "numbers": (SOLITON.replace(u0=0.1 + 0.2j, potential=np.float32(2), alpha=-1, p=1.5), FIXED),
    "breakpoints": (
        SOLITON.replace(potential="where(x > 1, 1, 0)", breakpoints=[1]),
        nls.Collocation(cells=60, steps=8),
    ),
    "nodes and times": (SOLITON, nls.Relaxation(cells=X**3 / 900, steps=[0, 0.2, 0.5, 1])),
    "numpy scalars": (SOLITON, nls.Relaxation(2, np.int64(100), np.int32(4), estimate=np.False_)),
    "constants": (SOLITON, nls.Relaxation(cells=100, steps=4, constants={"C2": 2})),
    "2D samples": (BOX.replace(u0=MODE, breakpoints=([0.5], [])), COARSE),
    "2D nodes": (BOX, nls.Relaxation(cells=(UNIT, 5), steps=4)),
    "polygon": (POLYGON_BOX.replace(potential=1), COARSE),
    "mesh": (BOX.replace(domain=SQUARE, potential="x*y"), COARSE),
}


@pytest.fixture
def path(tmp_path):
    solved("fixed collocation").save(tmp_path / "run.h5")
    return tmp_path / "run.h5"


@pytest.mark.parametrize("name", SETTINGS)
def test_the_stored_problem_and_method_give_the_same_run_again(name, tmp_path):
    with doubts_ignored():
        solution = nls.solve(*SETTINGS[name], save_at=3)
        solution.save(tmp_path / "run.h5")
        loaded = nls.load(tmp_path / "run.h5")
        assert_same(loaded, solution)
        assert str(loaded) == str(solution)
        assert_same(nls.solve(loaded.problem, loaded.method, save_at=3), solution)
        again = nls.solve(*SETTINGS[name], save_at=3, checkpoint=tmp_path / "run.h5")
    assert_same(again, solution)


def test_a_python_function_is_named_but_not_stored(tmp_path, monkeypatch):
    case = exact.soliton()
    solution = nls.solve(case.problem, save_at=3)
    for name in ("dump", "dumps", "load", "loads"):
        monkeypatch.delattr(pickle, name)
    solution.save(tmp_path / "run.h5")
    loaded = nls.load(tmp_path / "run.h5")
    monkeypatch.undo()
    assert case.error(loaded) <= loaded.error.value
    loaded.save(tmp_path / "again.h5")
    assert "not saved" in str(nls.load(tmp_path / "again.h5"))
    with pytest.raises(ValueError, match="which the file does not hold"):
        nls.solve(loaded.problem)


def test_the_layout_can_be_read_without_the_package(path):
    with h5py.File(path) as file:
        items = []
        file.visititems(lambda name, item: items.append(item))
        assert {i.dtype.kind for i in items if isinstance(i, h5py.Dataset)} <= set("iufc")
        assert json.loads(file["problem"][()].tobytes())["lam"] == 2
        bound = json.loads(file["error"][()].tobytes())["value"]
        field = file[f"fields/{file['saved'][-1]}"]
        degree, nodes = field.attrs["degree"], file[f"meshes/{field.attrs['mesh']}/x"][()]
        u = BSpline(np.pad(nodes, degree, mode="edge"), field[()], degree)
    assert np.linalg.norm(u(X) - exact.moving_soliton(X, 1)) * np.sqrt(0.1) < bound < 1e-2


def test_the_layout_on_a_rectangle_is_as_documented(tmp_path):
    solution = solved("2D fixed relaxation")
    solution.save(tmp_path / "run.h5")
    with h5py.File(tmp_path / "run.h5") as file:
        field = file[f"fields/{file['saved'][-1]}"]
        degree, mesh = field.attrs["degree"], file[f"meshes/{field.attrs['mesh']}"]
        x, y = (
            BSpline.design_matrix(UNIT, np.pad(mesh[name], degree, mode="edge"), degree).toarray()
            for name in "xy"
        )
        u = x @ field[()].reshape(x.shape[1], -1) @ y.T
    np.testing.assert_allclose(u, solution(UNIT[:, None], UNIT), atol=1e-12)


def test_the_layout_on_triangles_is_as_documented(tmp_path):
    solution = solved("triangles")
    solution.save(tmp_path / "run.h5")
    with h5py.File(tmp_path / "run.h5") as file:
        field = file[f"fields/{file['saved'][-1]}"]
        r, mesh, stored = field.attrs["degree"], file[f"meshes/{field.attrs['mesh']}"], field[()]
        points, triangles = (file[f"arrays/{mesh.attrs[n]}"][()] for n in ("points", "triangles"))
        splits = iter(mesh["splits"][()])

    def nodes(a, b, c):
        if next(splits):
            return nodes((b + c) / 2, a, b) + nodes((b + c) / 2, c, a)
        pairs = [(j, k) for j in range(r + 1) for k in range(r + 1 - j)]
        return [tuple(np.round(((r - j - k) * a + j * b + k * c) / r, 12)) for j, k in pairs]

    found = []
    for corners in points[triangles]:
        opposite = np.linalg.norm(np.roll(corners, 1, 0) - np.roll(corners, 2, 0), axis=1)
        found += nodes(*np.roll(corners, -opposite.argmax(), 0))
    np.testing.assert_allclose(
        stored, solution(*np.transpose(list(dict.fromkeys(found)))), atol=1e-9
    )


def test_a_truncated_file_is_refused(path):
    whole = path.read_bytes()
    for length in [0, 7, *range(100, len(whole), len(whole) // 20), len(whole) - 1]:
        path.write_bytes(whole[:length])
        with pytest.raises(ValueError, match=r"run\.h5 is damaged"):
            nls.load(path)


def test_a_flipped_bit_is_refused_unless_it_changes_nothing(path):
    whole, random, refused = path.read_bytes(), np.random.default_rng(1), 0
    for place in random.integers(len(whole), size=40):
        damaged = bytearray(whole)
        damaged[place] ^= 1 << random.integers(8)
        path.write_bytes(damaged)
        try:
            loaded = nls.load(path)
        except ValueError as error:
            assert "is damaged" in str(error)
            refused += 1
        else:
            assert_same(loaded, solved("fixed collocation"))
            try:
                nls.resume(loaded, 1.1)
            except ValueError as error:
                assert "is damaged" in str(error)
                refused += 1
    assert refused > 25


def test_foreign_and_newer_files_are_refused(path, tmp_path):
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] = 4
    with pytest.raises(ValueError, match=r"version 4, which is newer.*Upgrade"):
        nls.load(path)
    with h5py.File(path, "w") as file:
        file["times"] = [0.0, 1.0]
    with pytest.raises(ValueError, match="not one that nlscert wrote"):
        nls.load(path)
    path.write_bytes(pickle.dumps({"times": [0.0, 1.0]}))
    with pytest.raises(ValueError, match="not a solution file"):
        nls.load(path)
    with pytest.raises(FileNotFoundError, match="There is no file"):
        nls.load(tmp_path / "missing.h5")


@pytest.mark.parametrize(
    ("name", "replacement"),
    [
        ("run", [1]),
        ("method", []),
        ("fields/0", np.zeros(3, dtype=complex)),
        ("history/mass", np.zeros(3)),
        ("times", np.linspace(1, 0, 5)),
    ],
)
def test_a_file_that_was_edited_into_nonsense_is_refused(name, replacement, path):
    edit(path, name, replacement)
    with pytest.raises(ValueError, match="is damaged"):
        nls.load(path)


@pytest.mark.parametrize(
    "state",
    [{"class": "Popen", "fields": {}}, {"record": "job/9", "values": {}}, {"field": 99}, [1]],
)
def test_a_result_opens_whatever_has_become_of_its_resume_state(state, path):
    edit(path, "state", state)
    nls.load(path).save(path)
    assert_same(nls.load(path), solved("fixed collocation"))
    assert str(nls.load(path)) == str(solved("fixed collocation"))
    with pytest.raises(ValueError, match=r"state .* is damaged.*can still be used"):
        nls.resume(path, 2)


def edit(path, name, replacement):
    if not isinstance(replacement, np.ndarray):
        replacement = np.frombuffer(json.dumps(replacement).encode(), dtype=np.uint8)
    with h5py.File(path, "r+") as file:
        attributes = dict(file[name].attrs)
        del file[name]
        file.create_dataset(name, data=replacement).attrs.update(attributes)


def test_a_write_that_fails_leaves_the_old_file(path, monkeypatch):
    def full_disk(descriptor):
        raise OSError("No space left on device")

    before = path.read_bytes()
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match="No space"):
        solved("fixed relaxation").save(path)
    assert path.read_bytes() == before
    assert list(path.parent.iterdir()) == [path]


def test_saving_keeps_links_and_permissions(path):
    link = path.with_name("link.h5")
    link.symlink_to(path)
    path.chmod(0o600)
    solved("fixed relaxation").save(link)
    assert link.is_symlink()
    assert stat.S_IMODE(path.stat().st_mode) == 0o600
    assert_same(nls.load(path), solved("fixed relaxation"))


@pytest.mark.parametrize("locking", [True, False])
def test_a_file_that_is_being_written_is_not_called_damaged(path, locking):
    script = f"import h5py; f = h5py.File({str(path)!r}, 'r+', locking={locking}); print(); input()"
    command, pipe = [sys.executable, "-u", "-c", script], subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe) as writer:
        writer.stdout.readline()
        with pytest.raises(OSError, match=r"run\.h5 is in use.*Close it"):
            nls.load(path)
        writer.communicate(b"\n")
    assert_same(nls.load(path), solved("fixed collocation"))
