"""Summaries, xarray, and files for other programs."""

import base64
import csv
import functools
import os
import subprocess
import sys
import zlib
from xml.etree import ElementTree

import numpy as np
import pytest
import xarray as xr

import exact
import nlscert as nls
from nlscert._result import sampling
from nlscert._result.report import ErrorReport
from runs import SOLITON, solved


@functools.cache
def on_a_triangle():
    """A mode of half the unit square, and its formula."""

    def mode(x, y, t):
        shape = np.sin(2 * np.pi * x) * np.sin(np.pi * y) + np.sin(np.pi * x) * np.sin(
            2 * np.pi * y
        )
        return shape * np.exp(-5j * np.pi**2 * t)

    case = exact.Case.of(nls.Polygon([(0, 0), (1, 0), (0, 1)]), mode, 0.01)
    return nls.solve(case.problem, nls.Relaxation(3, cells=200, steps=20), save_at=3), mode


@functools.cache
def on_a_rectangle():
    def mode(x, y, t):
        return np.sin(np.pi * x / 2) * np.sin(np.pi * y) * np.exp(-1.25j * np.pi**2 * t)

    case = exact.Case.of(nls.Rectangle((0, 2), (0, 1)), mode, 0.1)
    return nls.solve(case.problem, nls.Collocation(5, 3, (8, 6), 4), save_at=3), mode


def on_an_interval():
    return solved("collocation"), exact.moving_soliton


def test_the_summary_says_what_was_solved_and_how_well():
    text = str(solved("collocation"))
    assert text.startswith("Solution for 0 ≤ t ≤ 1: L² error ≤")
    for part in ("λ = 2", "1i*sech(x)", "tol = 1e-06", "5 times from 0 to 1", "mass       2,"):
        assert part in text
    assert "error ≈" in str(solved("fixed relaxation")).splitlines()[0]
    assert "not estimated" in str(solved("bare relaxation"))
    assert "nan" not in str(solved("bare relaxation"))


def test_a_printed_bound_is_rounded_up():
    assert "≤ 1.24e-06 (2e-06 " in str(ErrorReport(1.231e-6, 2e-6, "guaranteed", "", 1))


def test_the_html_summary_escapes_the_users_text():
    def u0(x):
        return exact.sech(x)

    u0.__name__ = "<script>&"
    problem = SOLITON.replace(u0=u0, potential="where(x<pi, 1, 0)")
    page = nls.solve(problem, nls.Relaxation(cells=60, steps=2), save_at=2)._repr_html_()
    root = ElementTree.fromstring(page)
    assert {element.tag for element in root.iter()} == {"div", "strong", "table", "tr", "th", "td"}
    assert "<script>&" in "".join(root.itertext())
    assert "where(x<pi, 1, 0)" in "".join(root.itertext())


def test_the_default_grid_resolves_a_narrow_pulse_on_a_wide_interval():
    problem = SOLITON.replace(domain=nls.Interval(-600, 600), T=0.2)
    data = nls.solve(problem, tol=1e-4, save_at=3).to_xarray()
    assert data.u.dims == ("t", "x")
    np.testing.assert_allclose(np.diff(data.x), 1200 / (data.x.size - 1))
    x = np.linspace(-5, 5, 777)
    between = np.interp(x, data.x, data.u[-1])
    assert 1e-4 < np.abs(between - exact.moving_soliton(x, 0.2)).max() < 2e-3
    np.testing.assert_allclose(data.density.integrate("x"), 2, rtol=1e-4)


def test_a_grid_that_would_be_too_large_is_cut_with_a_warning(monkeypatch):
    monkeypatch.setattr(sampling, "_MOST_VALUES", 2000)
    with pytest.warns(nls.AccuracyWarning, match="coarser one"):
        assert solved("collocation").to_xarray().u.size <= 2000


def test_the_users_points_and_times():
    solution = solved("collocation")
    data = solution.to_xarray([-1, 0.5, 31], t=0.5)
    np.testing.assert_allclose(data.u[:2], exact.moving_soliton(data.x[:2], 0.5), atol=1e-5)
    assert np.isnan(data.u[2])
    data = solution.to_xarray(7, t=[0.25, 1])
    assert data.u.shape == (2, 7)
    assert (exact.soliton().errors(solution, [0.25, 1]) <= data.error).all()


def test_a_polygon_has_nan_outside():
    solution, mode = on_a_triangle()
    data = solution.to_xarray(y=np.linspace(0, 1, 12))
    assert data.u.dims == ("t", "x", "y")
    t, x, y = np.meshgrid(data.t, data.x, data.y, indexing="ij")
    expected = np.where(x + y <= 1 + 1e-12, mode(x, y, t), np.nan)
    np.testing.assert_allclose(data.u, expected, atol=1e-3)


@pytest.mark.parametrize("name", ["collocation", "bare relaxation", "fixed triangles"])
def test_the_attributes_survive_netcdf(name, tmp_path):
    data = solved(name).to_xarray(split=True)
    data.to_netcdf(tmp_path / "run.nc", engine="scipy")
    xr.testing.assert_identical(xr.load_dataset(tmp_path / "run.nc"), data)
    assert data.attrs["error_kind"] == solved(name).error.kind


def test_netcdf_export(tmp_path):
    solved("collocation").export(tmp_path / "run.nc", x=50)
    data = xr.load_dataset(tmp_path / "run.nc")
    expected = exact.moving_soliton(data.x.values, data.t.values[:, None])
    np.testing.assert_allclose(data.u_real + 1j * data.u_imag, expected, atol=1e-5)


def test_netcdf_gets_safe_names_and_keeps_the_originals(tmp_path):
    fields = ["σ+", "m=+1/2", "m=-1/2", "a b"]
    problem = nls.Problem(nls.Box((0, 1)), [1, 2, 3, 4], 0.1, names={"fields": fields, "u": "ψ"})
    solution = nls.solve(problem, save_at=2)
    observed = [solution.observe("mass", field=field) for field in fields]
    observed += [solution.observe("mass", name=n) for n in ("énergie", "energie", "real", "质量")]
    solution.export(tmp_path / "run.nc", x=4, observables=observed)
    data = xr.load_dataset(tmp_path / "run.nc")
    assert all(name.isascii() and "/" not in name for name in data.variables)
    renamed = {
        "mass_sigma_plus": ("mass_σ+", 1),
        "mass_m_plus_1_2": ("mass_m=+1/2", 4),
        "mass_m_minus_1_2": ("mass_m=-1/2", 9),
        "mass_a b": (None, 16),
        "energie": (None, 30),
        "energie_2": ("énergie", 30),
        "observable_real": ("real", 30),
        "observable": ("质量", 30),
    }
    for name, (original, mass) in renamed.items():
        assert data[name].attrs.get("long_name") == original
        assert data[name].values == pytest.approx(mass)
        assert data[f"{name}_error"].max() < 1e-3
    assert data.field.values.tolist() == fields


def test_no_observable_takes_the_place_of_another_variable():
    solution = solved("collocation")
    for names in (["u_real"], ["a", "a_error"], ["a_error", "a"]):
        with pytest.raises(ValueError, match="is taken"):
            solution.to_xarray(4, observables=[solution.observe("mass", name=n) for n in names])


def read_csv(path):
    with open(path, newline="") as file:
        names, *rows = csv.reader(file)
    return dict(zip(names, np.array(rows, dtype=float).T, strict=True))


@pytest.mark.parametrize("make", [on_an_interval, on_a_rectangle, on_a_triangle])
def test_csv_holds_the_values(make, tmp_path):
    solution, formula = make()
    solution.export(tmp_path / "run.CSV", x=21)
    t, *points, real, imaginary = read_csv(tmp_path / "run.CSV").values()
    np.testing.assert_array_equal(np.unique(t), solution.times)
    np.testing.assert_array_equal(real + 1j * imaginary, solution(*points, t))
    np.testing.assert_allclose(real + 1j * imaginary, formula(*points, t), atol=1e-3)


def test_csv_of_one_time_serves_as_samples(tmp_path):
    solved("collocation").export(tmp_path / "last.csv", t=1)
    samples = nls.Samples.read(tmp_path / "last.csv")
    np.testing.assert_allclose(samples.values, exact.moving_soliton(*samples.axes, 1), atol=1e-5)


def test_csv_holds_the_history(tmp_path):
    solution = solved("bare relaxation")
    solution.export(tmp_path / "history.csv", history=True)
    np.testing.assert_equal(read_csv(tmp_path / "history.csv"), solution.history)


def read_vtu(path):
    """The arrays of a file in VTK's XML format, in compressed blocks with 32-bit headers."""
    arrays = {}
    for element in ElementTree.parse(path).iter("DataArray"):
        text = element.text.strip()
        blocks = int(np.frombuffer(base64.b64decode(text[:8])[:4], np.uint32)[0])
        cut = 4 * -(-4 * (3 + blocks) // 3)
        ends = np.cumsum(np.frombuffer(base64.b64decode(text[:cut]), np.uint32)[3:])
        packed = base64.b64decode(text[cut:])
        raw = b"".join(zlib.decompress(packed[a:b]) for a, b in zip([0, *ends], ends, strict=False))
        arrays[element.get("Name")] = np.frombuffer(raw, element.get("type").lower())
    return arrays


@pytest.mark.parametrize(
    ("make", "vtk_type", "size"),
    [(on_an_interval, 3, 60), (on_a_rectangle, 9, 2), (on_a_triangle, 5, 0.5)],
)
def test_paraview_files_hold_the_values_on_cells_that_tile_the_domain(
    make, vtk_type, size, tmp_path
):
    solution, formula = make()
    solution.export(tmp_path / "a & b.pvd")
    solution.export(tmp_path / "last.vtu")
    index = ElementTree.parse(tmp_path / "a & b.pvd").findall("Collection/DataSet")
    frames = [(float(entry.get("timestep")), entry.get("file")) for entry in index]
    assert [t for t, _ in frames] == solution.times.tolist()
    for t, name in [*frames, (solution.problem.T, "last.vtu")]:
        arrays = read_vtu(tmp_path / name)
        points = arrays["Points"].reshape(-1, 3).T
        u = formula(*points[: solution.problem.domain.dimension], t)
        np.testing.assert_allclose(arrays["re"] + 1j * arrays["im"], u, atol=1e-3)
        polar = np.sqrt(arrays["density"]) * np.exp(1j * arrays["phase"])
        np.testing.assert_allclose(polar, u, atol=1e-3)
        assert set(arrays["types"]) == {vtk_type}
        x, y, _ = points[:, arrays["connectivity"].reshape(len(arrays["types"]), -1)]
        areas = (x * np.roll(y, -1, 1) - y * np.roll(x, -1, 1)).sum(1) / 2
        sizes = np.diff(x) if vtk_type == 3 else areas
        assert sizes.min() > 0 and sizes.sum() == pytest.approx(size)


@pytest.mark.parametrize("name", ["run.csv", "run.nc", "run.vtu", "run.pvd"])
def test_an_export_that_fails_leaves_the_old_files(name, tmp_path, monkeypatch):
    def contents():
        return {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}

    def full_disk(descriptor):
        raise OSError("No space left on device")

    solved("bare relaxation").export(tmp_path / name)
    before = contents()
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match="No space"):
        solved("collocation").export(tmp_path / name)
    assert contents() == before


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("run.xlsx", {}, r"must end in \.csv"),
        ("missing/run.csv", {}, "there is no folder"),
        ("run.vtu", {"t": [0, 1]}, "holds one time"),
        ("run.pvd", {"x": 10}, "own mesh"),
        ("run.vtu", {"history": True}, r"to a \.csv file"),
        ("run.csv", {"t": 0.3}, "was not saved"),
        ("run.csv", {"t": []}, "t is empty"),
        ("run.csv", {"y": 10}, "y is for 2D"),
        ("run.csv", {"x": 1}, "at least 2"),
        ("run.csv", {"x": 10**13}, "GB of memory"),
        ("run.csv", {"x": [[0, 1]]}, "1D array"),
        ("run.csv", {"x": [40, 50]}, "lie outside"),
    ],
)
def test_a_bad_export_is_explained(name, options, message, tmp_path):
    with pytest.raises((ValueError, TypeError, OSError), match=message):
        solved("collocation").export(tmp_path / name, **options)
    assert not list(tmp_path.iterdir())


def test_a_missing_extra_is_named(tmp_path, monkeypatch):
    for module in ("xarray", "meshio", "matplotlib.pyplot"):
        monkeypatch.setitem(sys.modules, module, None)
    solution = solved("collocation")
    export = functools.partial(solution.export, tmp_path / "run.pvd")
    for call, extra in [(solution.to_xarray, "xarray"), (export, "mesh"), (solution.plot, "plot")]:
        with pytest.raises(ImportError, match=f'"{extra}" extra'):
            call()
    assert not list(tmp_path.iterdir())


def test_importing_the_package_loads_no_heavy_library():
    script = "import sys; from nlscert import load, solve; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "nlscert" in loaded
    assert not {"matplotlib", "xarray", "meshio", "h5py", "scipy", "tqdm", "PIL"} & set(loaded)
