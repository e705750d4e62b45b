"""Data that do not suit a series get an honest figure; what works elsewhere works on a box."""

import functools

import numpy as np
import pytest

import box_cases as boxes
import exact
import nlscert as nls
from nlscert._cli.main import main
from nlscert._spaces.series import survey
from nlscert._spaces.series.data import SeriesData
from runs import doubts_ignored

SOLITON = boxes.on_a_box(exact.soliton())
CUBE = nls.Box((0, 2 * np.pi), (0, np.pi), (0, 1), boundary=("periodic", "wall", "neumann"))


def cube_mode(x, y, z, t):
    return (
        (2 + np.exp(1j * (x - t)))
        * np.sin(y)
        * np.cos(np.pi * z)
        * np.exp(-1j * (1 + np.pi**2) * t)
    )


IN_A_CUBE = nls.Problem(CUBE, "(2 + exp(i*x)) * sin(y) * cos(pi*z)", 0.5)


def free_waves(u0, length, t, count=2**16):
    x = length * (np.arange(count) + 0.5) / count
    return x, np.fft.ifft(
        np.fft.fft(u0(x))
        * np.exp(-1j * t * (2 * np.pi * np.fft.fftfreq(count, length / count)) ** 2)
    )


@pytest.mark.parametrize(
    ("u0", "message"),
    [
        (lambda x: np.exp(-((x - 2.5) ** 2) / 2), "not periodic in x.*Widen the box"),
        (lambda x: 1.0 * (np.abs(x - 3.1) < 1), "jumps or kinks.*Smooth it"),
        (lambda x: np.maximum(0, 1 - np.abs(x - 3.1)), "jumps or kinks.*Smooth it"),
    ],
)
@pytest.mark.parametrize("lam", [0, 1e-9])
@pytest.mark.filterwarnings("ignore:The solution started clear")
def test_data_that_do_not_suit_the_series_are_counted_and_named(u0, message, lam):
    with pytest.warns(nls.AccuracyWarning, match=f"above tol.*{message}"):
        solution = nls.solve(nls.Problem(nls.Box((0, 6)), u0, 0.5, lam=lam), tol=1e-6, save_at=2)
    x, u = free_waves(u0, 6, 0.5)
    error = np.sqrt(x[1] - x[0]) * np.linalg.norm(solution(x) - u)
    assert error <= solution.error.value < 3 * error
    assert lam == 0 or solution.error.kind == "estimate"


def test_data_that_level_off_at_a_wall_are_pointed_to_neumann_sides():
    problem = nls.Problem(nls.Interval(-8, 8), "tanh(x)", 0.01, 0.5, -1)
    with pytest.warns(nls.AccuracyWarning, match='boundary="neumann"'):
        assert nls.solve(problem, nls.Spectral(), tol=0.1, save_at=2).error.kind == "estimate"


def test_a_pulse_that_wraps_round_is_named_and_still_bounded():
    def solution(x, t):
        return sum(
            exact.sech(x + n - 10 * t) * np.exp(1j * (5 * (x + n) - 24 * t)) for n in (0, 60)
        )

    case = exact.Case.of(nls.Box((-30, 30)), lambda x, t: solution(x, t), 4, lam=2)
    problem = case.problem.replace(u0="sech(x)*exp(5i*x)")
    with pytest.warns(nls.AccuracyWarning, match="wraps round the periodic box"):
        result = nls.solve(problem, tol=1e-3, save_at=2)
    assert result.error.kind == "guaranteed"
    assert boxes.errors(case, result).max() <= result.error.value


def bump(x, centre, half):
    return np.where(np.abs(x - centre) < half, np.cos(np.pi * (x - centre) / (2 * half)) ** 4, 0)


@pytest.mark.parametrize(("half", "named"), [(9e-6, []), (2e-5, []), (1e-8, [0.3217])])
def test_a_spike_in_u0_is_counted(half, named):
    problem = nls.Problem(
        nls.Box((0, 1)), lambda x: 1 + bump(x, 0.3217, half), 1e-3, breakpoints=named
    )
    with doubts_ignored():
        solution = nls.solve(problem, nls.Spectral(16, 1), save_at=2)
    assert "too rough for a series" in solution.error.reason
    assert np.sqrt(35 / 64 * half) <= solution.error.value < 10 * np.sqrt(half)


def test_a_wave_that_every_even_grid_takes_for_a_constant_is_counted():
    problem = nls.Problem(nls.Box((0, 1)), "1 + 0.1*cos(2*pi*2^17*x)", 1e-3)
    with doubts_ignored():
        assert nls.solve(problem, nls.Spectral(16, 1)).error.value >= 0.1 * np.sqrt(1.5)


@pytest.mark.parametrize(
    ("potential", "mean"),
    [
        *[(f"2e-3/{w}*exp(-((x - 0.3217)/{w})^2)", 2e-3 * np.sqrt(np.pi)) for w in (1e-4, 2e-6)],
        ("1 + cos(2*pi*48*x)", None),
    ],
)
def test_what_the_grid_misses_of_the_potential_is_counted(potential, mean):
    problem = nls.Problem(nls.Box((0, 1)), 1, 0.1, potential=potential)
    solution = nls.solve(problem, nls.Spectral(16, 4), save_at=2)
    # To first order the constant only turns by the mean of V.
    error = abs(solution(0.5) - np.exp(-0.1j * (mean or 1)))
    assert solution.error.kind == "guaranteed" and 1e-4 < error <= solution.error.value


@pytest.mark.parametrize("method", [nls.Spectral(), nls.Spectral(16, 2), nls.Spectral(30, 2)])
@pytest.mark.parametrize(
    ("dimension", "alpha", "T", "potential"),
    [
        # A bump at a peak of u0 that lies between the points of the padded grid.
        (1, 1, 1e-4, lambda x: 0.1 * np.exp(-((x / 0.04) ** 2))),
        (1, 1, 1e-4, lambda x: 0.1 * np.exp(-(((x - 2.69) / 0.04) ** 2)) + 1e-6 * x**2),
        (1, 1, 1e-4, lambda x: 1e-3 * x**2),  # and a kink at such a peak
        (2, 1, 1e-4, lambda x, y: 0.6 * np.exp(-(x**2 + y**2) / 0.04**2)),
        # Lattices whose product with u0 has a wave that a padded grid cannot see.
        *[(1, 1e-3, 1, lambda x, n=n: 1.5e-6 * np.cos(n * x)) for n in (3, 4, 5, 6, 7, 8)],
    ],
)
def test_a_potential_is_counted_where_it_meets_a_short_wave(method, dimension, alpha, T, potential):
    def u0(*x):
        return functools.reduce(np.multiply, [np.cos(7 * axis) for axis in x])

    box = nls.Box(*[(-np.pi, np.pi)] * dimension)
    problem = nls.Problem(box, u0, T, alpha, potential=potential)
    solution = nls.solve(problem, method, save_at=2)
    points, volume = boxes.even_points(box, 384)
    (u,) = boxes.by_runge_kutta(problem, u0, potential, 384, [T], 4)
    assert solution.error.kind == "guaranteed"
    assert np.sqrt(volume) * np.linalg.norm(solution(*points) - u) <= solution.error.value


def spike_with_one_probe_on_its_flank(x):
    return 1 + 100 * np.exp(-((((x + 1 - 40000.5 / 2**15) / 1e-7) - 3.5) ** 2))


@pytest.mark.parametrize("lam", [0, 1])
@pytest.mark.parametrize(
    ("dimension", "u0", "potential"),
    [
        (1, spike_with_one_probe_on_its_flank, None),
        (1, "1 + 1e-4*abs(x)^(-0.49)", None),
        (2, "1 + 1e-4*r^(-0.9)", None),
        (1, 1, "1e-3/sqrt(abs(x - 0.3))"),
        (3, 1, "1e-3/r"),
    ],
)
def test_data_that_the_probes_cannot_resolve_get_no_guarantee(dimension, u0, potential, lam):
    box = nls.Box(*[(-1, 1)] * dimension)
    with pytest.warns(nls.AccuracyWarning, match="too narrow to resolve"):
        solution = nls.solve(nls.Problem(box, u0, 1e-3, lam=lam, potential=potential), tol=1e-2)
    assert solution.error.kind == "estimate"


@pytest.mark.parametrize(("dimension", "width"), [(2, 3e-5), (2, 2e-7), (3, 1e-3), (3, 1e-5)])
def test_a_named_feature_is_counted_though_it_vanishes_at_its_place(dimension, width):
    def dipole(x, *others):
        return x / width * np.exp(-((x / width) ** 2)) + 0 * sum(others)

    box, norm = nls.Box(*[(-0.5, 0.5)] * dimension), np.sqrt(width * np.sqrt(np.pi / 32))
    problem = nls.Problem(box, 1, 1e-12, breakpoints=[[0.0], [], []][:dimension])
    for changed, error in (
        (problem.replace(u0=lambda *x: 1 + dipole(*x)), norm),
        (problem.replace(potential=lambda *x: 1e9 * dipole(*x)), 1e-3 * norm),
    ):
        with doubts_ignored():
            assert error <= nls.solve(changed, nls.Spectral(8, 1), save_at=2).error.value


@pytest.mark.parametrize("endpoint", [False, True])
def test_periodic_samples_are_not_tapered(endpoint):
    case = boxes.akhmediev()
    x = np.linspace(*case.problem.domain.bounds[0], 96, endpoint=endpoint)
    solution = nls.solve(
        case.problem.replace(u0=nls.Samples(x, case.exact(x, 0)), T=0.5), save_at=3
    )
    assert solution.error.kind == "guaranteed" and boxes.errors(case, solution).max() < 1e-6


def test_samples_in_3d_from_each_kind_of_file(tmp_path):
    axes = [
        np.linspace(0, 2 * np.pi, 8, endpoint=False),
        np.linspace(0, np.pi, 24),
        np.linspace(0, 1, 24),
    ]
    grids = np.meshgrid(*axes, indexing="ij")
    u = cube_mode(*grids, 0)
    np.savez(tmp_path / "u.npz", x=axes[0], y=axes[1], z=axes[2], u=u)
    table = np.column_stack([a.ravel() for a in (*grids, u.real, u.imag)])
    np.savetxt(tmp_path / "u.csv", table, delimiter=",", header="x,y,z,re,im", comments="")
    turned = np.meshgrid(*axes)
    forms = [nls.Samples.read(tmp_path / name) for name in ("u.npz", "u.csv")]
    for samples in [*forms, nls.Samples(*turned, cube_mode(*turned, 0))]:
        np.testing.assert_allclose(samples.values, u, atol=1e-15)
    solution = nls.solve(IN_A_CUBE.replace(u0=forms[0]), tol=1e-4, save_at=2)
    assert boxes.errors(exact.Case(IN_A_CUBE, cube_mode), solution).max() < 1e-5


def test_certify_and_check_bracket_the_true_error():
    with doubts_ignored():
        run = nls.solve(SOLITON.problem, nls.Spectral(128, 4, order=4), save_at=3)
    bounds = nls.certify(run)
    assert bounds.kind == "guaranteed" and bounds.upper <= 1.02 * bounds.lower
    assert bounds.lower <= boxes.errors(SOLITON, run).max() <= bounds.upper
    x, (u,) = exact.split_step(SOLITON.problem, 256, 10)
    bounds = nls.check(SOLITON.problem, nls.Samples(x, u))
    error = np.sqrt(x[1] - x[0]) * np.linalg.norm(u - SOLITON.exact(x, 1))
    assert (
        bounds.kind == "guaranteed" and bounds.lower <= error <= bounds.upper <= 1.02 * bounds.lower
    )


def test_check_in_3d():
    problem = nls.Problem(nls.Box(*[(0, 2 * np.pi)] * 3), "exp(i*(x + y + z))", 1, lam=1)
    x = np.linspace(0, 2 * np.pi, 8, endpoint=False)
    wrong = np.exp(1j * (sum(np.ix_(x, x, x)) - 2.001))
    bounds = nls.check(problem, nls.Samples(x, x, x, wrong))
    assert (
        bounds.lower
        <= 2 * np.sin(0.0005) * (2 * np.pi) ** 1.5
        <= bounds.upper
        < 1.02 * bounds.lower
    )


def test_studies_and_sweeps():
    study = nls.study(SOLITON.problem, [nls.Spectral(512, n) for n in (20, 32)], SOLITON.exact)
    assert study.columns["eoc_k(error)"][1] == pytest.approx(6, abs=0.5)
    sweep = nls.sweep(SOLITON.problem, {"points": [256, 384]}, nls.Spectral(64, 8))
    assert sweep.columns["dofs"].tolist() == [256, 384]


def test_output_in_3d(tmp_path):
    import meshio

    solution = nls.solve(IN_A_CUBE)
    assert len(solution.times) == 11
    points = np.random.default_rng(0).random((3, 500)) * np.array([[6], [3], [1]])
    np.testing.assert_allclose(solution(*points, 0.25), cube_mode(*points, 0.25), atol=1e-6)
    with pytest.raises(ValueError, match=r"z = 1\.5 lies outside"):
        solution(1, 1, 1.5)
    data = solution.to_xarray(5, 6, z=[0.1, 0.2], t=0.5)
    assert data.u.dims == ("x", "y", "z")
    np.testing.assert_allclose(data.u, cube_mode(*np.ix_(data.x, data.y, data.z), 0.5), atol=1e-6)
    solution.export(tmp_path / "u.vtu")
    mesh = meshio.read(tmp_path / "u.vtu")
    np.testing.assert_allclose(
        mesh.point_data["re"], cube_mode(*mesh.points.T, 0.5).real, atol=1e-6
    )
    corners = mesh.points[mesh.cells_dict["hexahedron"]]
    volumes = np.linalg.det(corners[:, [1, 3, 4]] - corners[:, :1])
    assert volumes.min() > 0 and volumes.sum() == pytest.approx(2 * np.pi**2)
    solution.export(tmp_path / "u.csv", x=4, y=4, z=4, t=0.5)
    assert nls.Samples.read(tmp_path / "u.csv").dimension == 3


def test_pictures_in_3d():
    import matplotlib.pyplot as plt

    solution = nls.solve(IN_A_CUBE, save_at=3)
    along_z = solution.plot("projections", t=0).axes[0].images[0].get_array()
    x, y = np.meshgrid(np.linspace(0, 2 * np.pi, 161), np.linspace(0, np.pi, 161))
    np.testing.assert_allclose(along_z, np.abs(cube_mode(x, y, 0, 0)) ** 2 / 2, atol=1e-5)
    slices = solution.plot("slices", t=0).axes
    assert [ax.get_ylabel() for ax in slices[:3]] == ["y", "z", "z"]
    assert slices[0].images[0].get_array().max() == pytest.approx(9)
    assert solution.plot("density", t=0).axes[0].images[0].get_array().max() == pytest.approx(4.5)
    assert solution.plot().axes and solution.animate().gif.startswith(b"GIF")
    plt.close("all")


def test_a_problem_file_with_a_box(tmp_path):
    text = """
[parameters]
z = 2
[domain]
box = [[0, "2*pi"], [0, 1]]
boundary = ["periodic", "Neumann"]
[problem]
u0 = "z*exp(i*x)"
T = 1
lam = 1
[method]
points = [16, 8]
steps = 20
"""
    (tmp_path / "wave.toml").write_text(text)
    assert main(["run", str(tmp_path / "wave.toml")]) == 0
    solution = nls.load(tmp_path / "wave.h5")
    assert solution.problem.domain == nls.Box(
        (0, 2 * np.pi), (0, 1), boundary=("periodic", "neumann")
    )
    assert solution(1.0, 0.5) == pytest.approx(2 * np.exp(4j), abs=1e-9)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: nls.Box(-8, 8), TypeError, r"as in Box\(\(-8, 8\)\)"),
        (lambda: nls.Box(*[(0, 1)] * 4), TypeError, "one to three"),
        (lambda: nls.Box((0, 1), boundary="Dirichlet"), ValueError, "Did you mean 'wall'"),
        (lambda: nls.Box((0, 1), boundary=["wall", "wall"]), ValueError, "2 entries for 1 axes"),
        (lambda: nls.Spectral(points=64), ValueError, "both points and steps"),
        (lambda: nls.Spectral(order=2), ValueError, "4 or 6"),
        (lambda: nls.solve(IN_A_CUBE, nls.Collocation()), ValueError, "on a Box Spectral"),
        (lambda: nls.solve(IN_A_CUBE, nls.Relaxation()), ValueError, "use Spectral"),
        (lambda: nls.solve(IN_A_CUBE, nls.Spectral((8, 8), 1)), ValueError, "2 entries for 3"),
        (lambda: nls.solve(IN_A_CUBE, nls.Spectral(8192, 1)), ValueError, "GB.*fewer points"),
        (
            lambda: nls.solve(IN_A_CUBE, nls.Spectral(64, 1), save_at=10**6),
            ValueError,
            "fewer times",
        ),
        (lambda: nls.solve(boxes.TRAP_3D, save_at=5 * 10**6), ValueError, "fewer times"),
    ],
)
def test_mistakes_name_their_remedy(call, error, message):
    with pytest.raises(error, match=message):
        call()


@pytest.mark.parametrize("half", [330, 450])
def test_a_smooth_cloud_that_is_narrow_for_the_probes_is_not_taken_for_a_rough_one(half):
    problem = nls.Problem(nls.Box((-half, half), (-5, 5)), "exp(-r^2)", 0.05)
    solution = nls.solve(problem, tol=1e-6, save_at=2)
    assert solution.error.kind == "guaranteed"
    x, spread = np.linspace(-4, 4, 161), 1 + 0.2j
    free = np.exp(-(x[:, None] ** 2 + x**2) / spread) / spread
    error = 0.05 * np.linalg.norm(solution(x[:, None], x, 0.05) - free)
    assert error <= solution.error.value <= 1e-6 * np.sqrt(np.pi / 2)


@pytest.mark.parametrize("boundary", ["periodic", "wall", "neumann"])
def test_the_third_harmonic_of_a_standing_wave_is_never_hidden(boundary):
    """Without dispersion each point only turns its phase."""
    box, x = nls.Box((0, 2 * np.pi), boundary=boundary), np.linspace(0, 2 * np.pi, 1001)
    name, wave = ("sin", np.sin) if boundary == "wall" else ("cos", np.cos)
    for number in range(2, 25):
        problem = nls.Problem(box, f"{name}({number}*x)", 0.07, alpha=1e-9, lam=1)
        solution = nls.solve(problem, tol=7e-3, save_at=2, error="estimate")
        u0 = wave(number * x)
        error = np.linalg.norm(solution(x) - u0 * np.exp(0.07j * u0**2)) / np.linalg.norm(u0)
        assert error <= solution.error.relative <= 7e-3, number


def test_a_closer_look_does_not_lose_a_faint_spike_that_the_first_has_seen():
    spike = "0.03*exp(-((x - 0.1)^2 + (y - 0.1)^2 + (z - 0.1)^2)/0.01^2)"  # on a first probe
    problem = nls.Problem(nls.Box(*[(-8, 8)] * 3), f"exp(-r^2) + {spike}", 0.01)
    with doubts_ignored():
        solution = nls.solve(problem, nls.Spectral(56, 1), save_at=2)
    # So few points hold almost none of the spike, so the error is about its norm.
    assert solution.error.value >= 0.03 * (np.pi / 2) ** 0.75 * 0.01**1.5


def test_a_small_cloud_in_a_wide_cube_gets_the_most_probes_that_fit():
    problem = nls.Problem(nls.Box(*[(-35, 35)] * 3), "exp(-r^2)", 0.1)
    data = SeriesData(problem, 1e-3)
    assert not data.notes
    assert data.discrepancy.total < 1e-6
    assert data.norm == pytest.approx((np.pi / 2) ** 0.75, rel=1e-12)


def test_what_a_series_leaves_is_summed_over_slices(monkeypatch):
    monkeypatch.setattr(survey, "_SLICE", 500)
    problem = nls.Problem(nls.Box((-6, 6), (-7, 7)), "exp(-r^2)", 0.1)
    field = SeriesData(problem, 1e-3).field
    points = [axis.with_size(63).points for axis in field.mesh.axes]
    found = survey._difference_at(points, field.plus(field, 2.0), problem._initial, field.mesh.axes)
    assert found == pytest.approx((2 * np.sqrt(np.pi / 2), 2))
