import base64
import functools
import io
import re
from types import SimpleNamespace

import matplotlib.pyplot as plt
import numpy as np
import pytest
from PIL import Image, ImageSequence

import exact
import nlscert as nls
from nlscert._plot.convergence import plot_study
from runs import SOLITON, run, solved

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


@pytest.fixture(autouse=True)
def off_screen():
    plt.switch_backend("agg")
    yield
    plt.close("all")


def curves(ax):
    return {line.get_label(): line.get_xydata().T for line in ax.lines}


def words(figure):
    return " ".join(text.get_text() for text in figure.findobj(plt.Text))


def test_the_density_follows_a_narrow_pulse_on_a_wide_interval():
    problem = SOLITON.replace(domain=nls.Interval(-600, 600))
    ax = nls.solve(problem, tol=1e-3, save_at=5).plot("density").axes[0]
    low, high = ax.get_xlim()
    assert -12 < low < -3 and 4 < high < 13
    shown = ax.images[0].get_array()
    x, t = np.linspace(low, high, shown.shape[1]), np.linspace(0, 1, 5)[:, None]
    np.testing.assert_allclose(shown, np.abs(exact.moving_soliton(x, t)) ** 2, atol=1e-3)


def test_snapshots_show_the_density_and_the_phase_where_it_has_a_meaning():
    above, below = solved("collocation").plot("snapshots", t=[0.5], labels={"t": "z (km)"}).axes
    x, density = curves(above)["z = 0.5 km"]
    u, phase = exact.moving_soliton(x, 0.5), below.lines[0].get_ydata()
    np.testing.assert_allclose(density, np.abs(u) ** 2, atol=1e-5)
    drawn = ~np.isnan(phase)
    np.testing.assert_allclose(phase[drawn], np.angle(u[drawn]), atol=1e-3)
    assert drawn.mean() > 0.5 and np.abs(u[drawn]).min() > 0.01


def test_only_a_guarantee_is_called_a_bound():
    guaranteed = solved("collocation")
    lines = curves(guaranteed.plot("error").axes[0])
    assert set(lines) == {"guaranteed bound", "tolerance"}
    assert lines["guaranteed bound"][1, -1] == guaranteed.error.value
    assert lines["tolerance"][1, 0] == pytest.approx(1e-6 * np.sqrt(2), rel=1e-4)
    estimated = words(solved("fixed relaxation").plot("error"))
    assert "estimate" in estimated and not re.search("bound|guarantee", estimated.lower())


def test_the_end_of_a_guarantee_is_marked():
    solution = solved("collocation, estimated")
    until, ax = solution.error.guaranteed_until, solution.plot("error").axes[0]
    t, bound = curves(ax)["guaranteed bound"]
    assert 0 < t[np.isfinite(bound)].max() == until < solution.problem.T
    assert curves(ax)["estimate"][1, -1] == solution.error.value
    assert f"guaranteed up to t = {until:.4g}" in words(ax.figure)
    assert ax.get_title() == "Error estimate"


def test_steps_and_cells_are_those_that_were_given():
    nodes, times = np.linspace(-1, 1, 80) ** 3 * 30, np.array([0, 0.1, 0.4, 1])
    solution = nls.solve(SOLITON, nls.Relaxation(cells=nodes, steps=times), save_at=2)
    figure, (left, right) = plt.subplots(1, 2)
    assert solution.plot("steps", ax=left) is solution.plot("mesh", ax=right) is figure
    np.testing.assert_allclose(left.lines[0].get_ydata()[1:], np.diff(times))
    np.testing.assert_allclose(right.patches[0].get_data().values, np.diff(nodes))


def test_a_2d_field_is_drawn_the_right_way_up_with_its_mesh():
    ell = nls.Polygon([(0, 0), (3, 0), (3, 1), (1, 1), (1, 2), (0, 2)])
    problem = nls.Problem(ell, "sin(pi*x)*sin(pi*y)*x", T=1e-3)
    solution = nls.solve(problem, nls.Relaxation(3, cells=200, steps=1), save_at=2)
    ax = solution.plot("mesh", t=0).axes[0]
    shown = ax.images[0].get_array().filled(np.nan)
    x, y = np.meshgrid(np.linspace(0, 3, shown.shape[1]), np.linspace(0, 2, shown.shape[0]))
    expected = (x * np.sin(np.pi * x) * np.sin(np.pi * y)) ** 2
    expected[np.minimum(x, y) > 1 + 1e-9] = np.nan
    assert ax.images[0].origin == "lower"
    np.testing.assert_allclose(shown, expected, atol=0.05)
    points, triangles = solution.mesh(0)
    edges = len(ax.collections[-1].get_segments())
    assert len(points) - edges + len(triangles) == 1  # Euler's formula


def test_small_units_move_into_the_labels():
    problem = nls.Problem(nls.Interval(0, 4e-6), "1e3*sin(pi*x/4e-6)", T=1e-3, alpha=1e-9)
    ax = nls.solve(problem, tol=1e-3, save_at=3).plot("snapshots").axes[1]
    assert ax.get_xlabel() == "x / $10^{-6}$"
    assert ax.xaxis.get_major_formatter()(3e-6) == "3"


def partial():
    with pytest.raises(nls.SolveError) as stopped:
        run("fixed collocation", max_work=1)
    return stopped.value.partial


def bare_at_one_time():
    return nls.solve(SOLITON, nls.Relaxation(cells=99, steps=9, estimate=False), save_at=[1])


@pytest.mark.parametrize(
    ("make", "kind", "expected"),
    [
        (partial, "overview", "Partial solution, up to t = 0.1"),
        (bare_at_one_time, "overview", "Drift of mass"),
        (bare_at_one_time, "error", "no error figure"),
        (bare_at_one_time, "density", "t = 1"),
        (lambda: solved("2D fixed relaxation"), "overview", "48 cells at t = 0.1"),
        (lambda: solved("fixed triangles"), "snapshots", "t = 0.05"),
    ],
)
def test_unusual_solutions_are_drawn(make, kind, expected):
    figure = make().plot(kind)
    if kind != "overview":  # which is slow to lay out, and is rendered by an example
        figure.savefig(io.BytesIO(), dpi=40)
    assert expected in words(figure)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"kind": "pie"}, "kind must be one of overview"),
        ({"t": 0.3}, "was not saved"),
        ({"xlim": (2, 1)}, "lower end first"),
        ({"xlim": (40, 50)}, "outside the domain"),
        ({"ylim": (0, 1)}, "for 2D"),
        ({"labels": {"z": "km"}}, "keys among"),
        ({"ax": object()}, "several panels"),
    ],
)
def test_a_bad_request_is_explained_and_leaves_no_figure(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        solved("collocation").plot(**options)
    assert not plt.get_fignums()


def test_convergence_is_drawn_with_its_slopes():
    k = np.array([0.4, 0.2, 0.1, 0.05])
    columns = {"h": np.ones(4), "k": k, "error": [1, np.nan, 1 / 16, 1 / 64], "D": k, "C": 0 * k}
    ax = plot_study(SimpleNamespace(columns=columns)).axes[0]
    assert set(curves(ax)) == {"true error, slope 2.00", "D, slope 1.00"}
    assert (ax.get_xscale(), ax.get_yscale(), ax.get_xlabel()) == ("log", "log", "step length k")
    with pytest.raises(ValueError, match="no column 'S9'"):
        plot_study(SimpleNamespace(columns=columns), ["S9"])
    with pytest.raises(ValueError, match="no positive error"):
        plot_study(SimpleNamespace(columns=columns), ["C"])


def test_in_an_animation_the_soliton_moves_evenly(tmp_path):
    animation = solved("collocation").animate(tmp_path / "run.gif", fps=10)
    embedded = re.search('base64,(.*)"', animation._repr_html_())[1]
    assert base64.b64decode(embedded) == (tmp_path / "run.gif").read_bytes()
    tops = []
    with Image.open(tmp_path / "run.gif") as gif:
        for frame in ImageSequence.Iterator(gif):
            assert frame.info["duration"] == 100
            red, _, blue = np.array(frame.convert("RGB"), dtype=int).T
            columns, rows = np.nonzero(blue > red + 60)
            tops.append(columns[rows < rows.min() + 20].mean())
    assert len(tops) == 5 and tops[-1] - tops[0] > 20
    np.testing.assert_allclose(np.diff(tops), np.diff(tops).mean(), atol=2)
    assert not plt.get_fignums()


def test_a_2d_animation_has_a_frame_for_each_time():
    with Image.open(io.BytesIO(solved("fixed triangles").animate(t=[0, 0.05, 0.1]).gif)) as gif:
        assert gif.n_frames == 3


@pytest.mark.parametrize(
    ("options", "message"),
    [({"path": "run.mp4"}, r"end in \.gif"), ({"t": 1}, "two saved times"), ({"fps": 99}, "fps")],
)
def test_a_bad_animation_is_explained(options, message):
    with pytest.raises(ValueError, match=message):
        solved("collocation").animate(**options)


@functools.cache
def short_pulse():
    """Its spectrum is exp(−Ω²w²) in each unit of frequency, for w = 4 fs."""
    fibre = {"betas": [0], "gamma": 0, "length": 1, "window": 800, "pulse": "exp(-(x/4)^2/2)"}
    return nls.solve(nls.fibre(**fibre, wavelength=800, units={"x": "fs"}), save_at=2)


def test_a_spectrum_against_wavelength_is_per_nm():
    ax = short_pulse().plot("spectrum", t=0).axes[0]
    nm, levels = ax.lines[0].get_data()
    exact = np.exp(-((4 * 2 * np.pi * 299.792458 * (1 / nm - 1 / 800)) ** 2)) / nm**2
    shown = levels > -50
    assert levels[shown] == pytest.approx(10 * np.log10(exact / exact.max())[shown], abs=0.01)
    assert "per nm" in ax.get_ylabel() and "per nm" in words(short_pulse().plot("spectra"))


@pytest.mark.parametrize("kind", ["spectrum", "spectra"])
def test_the_limits_of_a_spectrum_are_on_its_own_axis(kind):
    assert short_pulse().plot(kind, xlim=(700, 5000)).axes[0].get_xlim() == (700, 5000)
    with pytest.warns(nls.AccuracyWarning, match=r"xlim .* wavelength \(nm\)"):
        assert short_pulse().plot(kind, xlim=(-20, 20)).axes[0].get_xlim()[0] > 300


def test_the_limits_of_an_overview_and_of_a_spectrum_in_2d():
    panels = {ax.get_xlabel(): ax.get_xlim() for ax in short_pulse().plot(xlim=(-20, 20)).axes}
    assert panels["τ (fs)"] == (-20, 20) and 300 < panels["wavelength (nm)"][0] < 800
    plane = nls.solve(nls.Problem(nls.Box((-6, 6), (-6, 6)), "exp(-r^2)", 0.01), tol=1e-3)
    ax = plane.plot("spectrum", xlim=(0, 3), ylim=(-1, 2)).axes[0]
    assert (ax.get_xlim(), ax.get_ylim()) == ((0, 3), (-1, 2))


@pytest.mark.parametrize(
    ("label", "legend"),
    [
        (r"$\xi (z)$", r"$\xi (z)$ = 1"),
        (r"$z\ (\mathrm{km})$", r"$z\ (\mathrm{km})$ = 1"),
        (r"$f (z)$ ($\mu$m)", r"$f (z)$ = 1 $\mu$m"),
        ("z (scaled) [km]", "z (scaled) = 1 km"),
        ("g (1/(W km))", "g = 1 1/(W km)"),
    ],
)
def test_brackets_in_a_label(label, legend):
    assert legend in curves(short_pulse().plot("spectrum", labels={"t": label}).axes[0])


@pytest.mark.parametrize("unit", ["us", "\N{MICRO SIGN}s", "\N{GREEK SMALL LETTER MU}s"])
def test_microseconds_in_any_spelling(unit):
    labels = short_pulse().problem.replace(units={"x": unit})._labels
    assert labels.frequency_unit == "MHz"
    assert labels.carrier_frequency == pytest.approx(299792458 / 800e-9 / 1e6)


def test_a_narrow_band_is_marked_with_whole_wavelengths():
    units = {"wavelength": 1550, "units": {"x": "ps", "t": "km"}}
    span = nls.fibre(beta2=-1, gamma=1, length=1, window=400, pulse="0.1*sech(x/20)", **units)
    figure = nls.solve(span, error="none", save_at=3).plot("spectra")
    figure.canvas.draw()
    assert "1550.0" in [each.get_text() for each in figure.axes[0].get_xticklabels()]


def test_a_ring_that_fills_from_nothing_has_one_grid_and_no_relative_change():
    ring = nls.Problem(nls.Box((0, 6)), 0, 1, lam=1, source="cos(2*pi*x/3)", cutoff=7)
    solution = nls.solve(ring, error="none", tol=1e-8, save_at=3)
    assert solution.plot("invariants").axes[0].get_ylabel() == "change"
    points = int(solution.history["dofs"][-1])
    assert solution.plot("mesh").axes[0].get_title() == f"Mesh of {points} cells"
