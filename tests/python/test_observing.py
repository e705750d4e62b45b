"""Dense output, spectra and observables, against exact solutions."""

import csv
import functools
import json

import matplotlib.pyplot as plt
import meshio
import numpy as np
import pytest

import nlscert as nls
from exact import sech
from general_cases import Grid
from nlscert._cli.main import main
from runs import BOX, POLYGON_BOX, RING, SOLITON, Interruption, doubts_ignored, interrupt_at, solved


@pytest.fixture(autouse=True)
def without_a_screen():
    plt.switch_backend("agg")
    yield
    plt.close("all")


def soliton(x, t):
    return 1j * sech(x - 1.2 * t) * np.exp(1j * (0.6 * x + 0.64 * t))


DENSE = {
    "collocation": (SOLITON, nls.Collocation(tol=1e-6)),
    "relaxation": (SOLITON, nls.Relaxation(3, 300, 40)),
    "spectral": (RING, nls.Spectral(tol=1e-7)),
    "spectral, estimated": (RING.replace(nonlinearity="rho"), nls.Spectral(tol=1e-5)),
    "given steps, estimated": (RING.replace(nonlinearity="rho"), nls.Spectral(300, 6)),
}


@functools.cache
def dense(name):
    with doubts_ignored():
        return nls.solve(*DENSE[name], save_at=3, dense=True)


@pytest.mark.parametrize("name", DENSE)
def test_dense_output_is_within_the_figure_when_saved_and_continued(name, tmp_path):
    dense(name).save(tmp_path / "run.h5")
    with doubts_ignored():
        longer = nls.resume(tmp_path / "run.h5", 1.25)
    grid = Grid(RING.domain, 1500)
    for solution in (nls.load(tmp_path / "run.h5"), longer):
        times = np.random.default_rng(0).uniform(0, solution.problem.T, 25)
        errors = [grid.norm(solution(*grid.x, t) - soliton(*grid.x, t)) for t in times]
        assert max(errors) <= solution.error.value < 0.3
        assert solution(0.5, times) == pytest.approx([solution(0.5, t) for t in times])
    assert longer.to_xarray(5, t=[0.123, 1.1]).u.shape == (2, 5)
    with pytest.raises(ValueError, match="outside the run"):
        longer(0.0, 1.3)


def test_dense_output_survives_a_checkpoint(tmp_path):
    options = {"save_at": 3, "dense": True, "checkpoint": tmp_path / "run.h5"}
    with pytest.raises(Interruption):
        nls.solve(*DENSE["spectral"], **options, callback=interrupt_at(1))
    assert nls.solve(*DENSE["spectral"], **options)(1.0, 0.05) == dense("spectral")(1.0, 0.05)


def test_an_unsaved_time_names_the_remedy():
    with pytest.raises(ValueError, match="dense=True"):
        solved("spectral")(0.0, 0.1)


@pytest.mark.parametrize("name", ["collocation", "spectral", "relaxation"])
def test_the_spectrum_is_within_the_figure_and_keeps_the_norm(name):
    solution, t = dense(name), 0.37
    k, u = solution.spectrum(t)
    true = (
        1j
        * np.sqrt(np.pi / 2)
        * sech(np.pi * (k - 0.6) / 2)
        * np.exp(1j * (0.64 - 1.2 * (k - 0.6)) * t)
    )
    assert np.diff(k) == pytest.approx(2 * np.pi / 60)
    assert np.sqrt(k[1] - k[0]) * np.linalg.norm(u - true) <= solution.error.value
    assert (k[1] - k[0]) * np.linalg.norm(u) ** 2 == pytest.approx(
        solution.observe("mass", t=t).value, rel=1e-9
    )


@pytest.mark.parametrize("boundary", [("periodic", "wall"), ("neumann", "periodic", "periodic")])
def test_the_spectrum_in_more_dimensions(boundary):
    box = nls.Box(*[(-7, 8), (-8, 7), (-7, 7)][: len(boundary)], boundary=boundary)
    solution = nls.solve(nls.Problem(box, "exp(-r^2/2 + i*y)", 0.01), tol=1e-5, save_at=2)
    *numbers, u = solution.spectrum(0)
    k = np.ix_(*numbers)
    assert u == pytest.approx(np.exp(-(sum(x**2 for x in k) - 2 * k[1] + 1) / 2), abs=1e-5)


def test_a_spectrum_that_falls_slowly_says_so():
    dark = nls.Problem(nls.Box((-20, 20), boundary="neumann"), "tanh(x)", 0.1, 0.5, -1)
    with pytest.warns(nls.AccuracyWarning, match="falls slowly"):
        nls.solve(dark, save_at=2).spectrum()


def true_observables(t):
    shift = 1.2 * t
    overlap = 1j * np.exp(0.64j * t) * 2 * (shift / np.sinh(shift) if shift else 1)
    return [
        (("mass",), 2),
        (("mass", (0.3, 30)), 1 - np.tanh(0.3 - shift)),
        (("mass", "x > 0.3"), 1 - np.tanh(0.3 - shift)),
        (("centre",), shift),
        (("width",), np.pi / np.sqrt(12)),
        (("momentum",), 0.6),
        (("overlap", "sech(x)*exp(0.6i*x)"), overlap),
        (("weighted", "x^2"), 2 * shift**2 + np.pi**2 / 6),
        (
            ("weighted", lambda x: 1e3 * (np.abs(x - 0.7) < 1e-3)),
            1e3 * (np.tanh(0.701 - shift) - np.tanh(0.699 - shift)),
        ),
    ]


@pytest.mark.parametrize("name", ["collocation", "spectral", "fixed spectral", "fixed relaxation"])
def test_the_error_bars_hold_the_true_values(name):
    solution = solved(name)
    for arguments, true in true_observables(0.75):
        found = solution.observe(*arguments, t=0.75)
        assert abs(found.value - true) <= found.error, arguments
        assert found.error < 200 * solution.error.value or name == "fixed relaxation", arguments
        assert found.kind == ("estimate" if "momentum" in arguments else solution.error.kind)


def test_the_error_bars_are_attained():
    # With the whole error along u, the mass is off by all of its bar.
    solution = nls.solve(RING, nls.Spectral(256, 10), save_at=2)
    solution.history["error"][:] = 0.1 * np.sqrt(2)
    assert solution.observe("mass", t=0).error == pytest.approx(2 * (1.1**2 - 1), rel=1e-6)
    grid = Grid(RING.domain, 4000)
    (x,), u = grid.x, soliton(*grid.x, 0)
    for kind, weight in (("centre", x), ("width", x**2 - np.pi**2 / 12)):
        moved = np.abs(u + 0.1 * np.sqrt(2) * weight * u / grid.norm(weight * u)) ** 2
        centre = np.average(x, weights=moved)
        true = centre if kind == "centre" else np.sqrt(np.average((x - centre) ** 2, weights=moved))
        found = solution.observe(kind, t=0)
        assert 0.03 < abs(true - found.value) <= found.error


def test_an_overlap_has_the_error_of_the_other_solution():
    good, rough = solved("spectral"), solved("fixed relaxation")
    for state in (rough, [rough]):
        found = good.observe("overlap", state, t=1)
        assert found.kind == "estimate" and abs(found.value - 2) < rough.error.value < found.error


@pytest.mark.parametrize("problem", [BOX, POLYGON_BOX], ids=["rectangle", "polygon"])
def test_observables_in_a_plane(problem):
    solution = nls.solve(problem.replace(T=0.01), tol=1e-2, save_at=[0.01])
    quarter = (0.25 - np.sin(np.pi / 2) / (2 * np.pi)) / 4
    cases = [
        ("mass", [(0, 0.25), (0, 1)], quarter),
        ("mass", "y < 0.25", quarter),
        ("mass", "x < y", 1 / 8),
        ("centre", None, 0.5),
    ]
    for kind, of, true in cases:
        found = solution.observe(kind, of, axis="y")
        assert (np.abs(found.value - true) <= found.error).all() and found.error.max() < 0.04


def test_fields_are_observed_exported_and_drawn_one_by_one(tmp_path):
    problem = RING.replace(
        u0=[RING.u0, 0], coupling=[[0, 1], [1, 0]], names={"fields": ["up", "d<own"]}
    )
    solution = nls.solve(problem, tol=1e-4, save_at=3)
    found = solution.observe("mass", field="d<own")
    assert (np.abs(found.value - 2 * np.sin(found.t) ** 2) <= found.error).all()
    assert abs(solution.observe("overlap", solution, t=1).value - 2) < 1e-3
    data = solution.to_xarray(61, observables=True)
    assert data.u.sel(field="up", t=1, x=0) == pytest.approx(np.cos(1) * soliton(0, 1), abs=1e-4)
    assert data["mass_up"].values == pytest.approx(2 * np.cos(found.t) ** 2, abs=1e-3)
    for name in ("u.csv", "u.nc", "u.vtu"):
        solution.export(tmp_path / name, t=1)
    assert (tmp_path / "u.csv").read_text().startswith("x,re_up,im_up,re_d<own,im_d<own\n")
    assert meshio.read(tmp_path / "u.vtu").point_data["density_d<own"].max() == pytest.approx(
        np.sin(1) ** 2, abs=0.01
    )
    assert [ax.get_title() for ax in solution.plot("fields").axes if ax.get_title()] == [
        "up",
        "d<own",
    ]


def test_names_and_units_reach_summaries_tables_and_pictures(tmp_path, capsys):
    units = {"x": "ps", "t": "km", "density": "W"}
    problem = nls.fibre(
        beta2=-1,
        gamma=1,
        length=1,
        window=60,
        pulse="sech(x)*exp(2i*x)",
        wavelength=1550,
        units=units,
    )
    nls.solve(problem, tol=1e-4, save_at=3).save(tmp_path / "run.h5")
    solution = nls.load(tmp_path / "run.h5")
    assert "0 ≤ z ≤ 1 km" in repr(solution) and "x is τ (ps)" in repr(solution)
    data = solution.to_xarray(5)
    assert (data.t.attrs, data.density.attrs["units"]) == ({"long_name": "z", "units": "km"}, "W")
    density, spectrum = (solution.plot(kind).axes[0] for kind in ("density", "spectrum"))
    assert (density.get_xlabel(), density.get_ylabel()) == ("τ (ps)", "z (km)")
    # The light is 2 rad/ps below the carrier.
    wavelengths, levels = spectrum.lines[0].get_data()
    assert wavelengths[levels.argmax()] == pytest.approx(
        1 / (1 / 1550 - 1 / np.pi / 299792.458), abs=0.1
    )
    assert spectrum.get_xlabel() == "wavelength (nm)"

    table = tmp_path / "observed.csv"
    assert (
        main(
            [
                "observe",
                str(tmp_path / "run.h5"),
                "centre",
                "--region",
                "x > 1",
                "-o",
                str(table),
                "--json",
            ]
        )
        == 0
    )
    answer = json.loads(capsys.readouterr().out)["observables"]
    assert answer["centre"]["centre"] == pytest.approx([0, 1, 2], abs=1e-3)
    header, *rows = csv.reader(table.read_text(encoding="utf-8").splitlines())
    assert header == ["t: z (km)", "centre (ps)", "centre_error (ps)", "region", "region_error"]
    assert float(rows[1][3]) == pytest.approx(1, abs=1e-3)
    solution.export(tmp_path / "last.csv", x=50, t=1)
    assert nls.Samples.read(tmp_path / "last.csv").values == pytest.approx(
        solution(np.linspace(-30, 30, 50))
    )


def test_a_name_stays_text():
    problem = RING.replace(names={"x": r"$\bad$ <b>"}, T=0.1)
    solution = nls.solve(problem, tol=1e-3, save_at=2)
    solution.plot("density").canvas.draw()
    assert "<b>" not in solution._repr_html_()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda s: s.observe("entropy"), "kind must be"),
        (lambda s: s.observe("overlap"), "takes a state"),
        (lambda s: s.observe("centre", axis="y"), "axis must be"),
        (lambda s: s.observe("mass", (3, 1)), "range .low, high."),
        (lambda s: s.observe("mass", "x"), "must be a condition"),
        (lambda s: s.observe("weighted", "i*x"), "must be real"),
        (lambda s: s.observe("mass", field=1), "field must be left out"),
        (lambda s: s.to_xarray(observables=["mass", "mass"]), "is taken"),
        (lambda s: s.problem.replace(units={"time": "ps"}), "keys among x"),
        (lambda s: s.problem.replace(wavelength=1550), "needs the unit"),
    ],
)
def test_a_bad_request_is_named(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call(solved("spectral"))


def test_a_round_region_is_looked_at_once_for_all_times():
    points, plane = [], nls.Box((-8, 8), (-8, 8))

    def disc(x, y):
        points.append(x.size)
        return 1.0 * (x**2 + y**2 < 4)

    solution = nls.solve(nls.Problem(plane, "exp(-r^2/2)", 0.5, 0.5), nls.Spectral(48, 2))
    solution.observe("mass", disc, t=0.5)
    once = sum(points)
    mass = solution.observe("mass", disc)
    assert sum(points) == 2 * once
    assert mass.value == pytest.approx(np.pi * (1 - np.exp(-4 / (1 + mass.t**2))), abs=1e-4)
