"""`Spectral` on boxes: true error ≤ bound ≤ tol, and what it costs in steps and points."""

import numpy as np
import pytest

import box_cases as boxes
import exact
import nlscert as nls
from runs import doubts_ignored

CASES = {
    "soliton": lambda: boxes.on_a_box(exact.soliton()),
    **{f"p={p}": lambda p=p: boxes.on_a_box(exact.power_soliton(p)) for p in (0.5, 1, 1.5, 2, 3)},
    "Akhmediev": boxes.akhmediev,
    "dark soliton": boxes.dark_soliton,
    "walls": exact.soliton,
    "trap": lambda: boxes.on_a_box(exact.trap()),
    "Townes": lambda: boxes.on_a_box(exact.townes()),
}
TOLERANCES = [(name, tol) for name in CASES for tol in (1e-3, 1e-6)]


def assert_guaranteed(solution, errors, tol):
    report, history = solution.error, solution.history
    assert (report.kind, report.guaranteed_until) == ("guaranteed", solution.problem.T)
    assert (errors <= history["bound"][np.searchsorted(history["t"], solution.times)]).all()
    assert report.relative <= tol


def steps(solution):
    return len(solution.history["t"]) - 1


@pytest.mark.parametrize(("name", "tol"), [*TOLERANCES, ("soliton", 1e-9)])
def test_error_below_bound_below_tolerance(name, tol):
    case = CASES[name]()
    solution = nls.solve(
        case.problem, nls.Spectral(), tol=tol, save_at=np.array([0.13, 0.51, 1]) * case.problem.T
    )
    assert_guaranteed(solution, boxes.errors(case, solution), tol)


def trap(*x):
    return sum(axis**2 for axis in x) / 2


CLOUDS = {
    "breathing": (
        boxes.BREATHING,
        lambda x, y: np.exp(-(x**2 + y**2) / 1.6) / np.sqrt(0.8 * np.pi),
        (80, 2400),
        0.37462 - 0.50705j,
    ),
    "3D trap": (
        boxes.TRAP_3D,
        lambda x, y, z: np.pi**-0.75 * np.exp(-((x - 0.5) ** 2 + y**2 + z**2) / 2),
        (48, 70),
        0.12396 - 0.29163j,
    ),
}


@pytest.mark.parametrize(
    ("name", "tol", "error"),
    [
        ("breathing", 1e-3, "auto"),
        pytest.param("breathing", 1e-6, "guaranteed", marks=pytest.mark.slow),
        ("3D trap", 1e-3, "auto"),
        ("3D trap", 1e-6, "auto"),
    ],
)
def test_clouds_in_a_trap(name, tol, error):
    problem, u0, (count, number), centre = CLOUDS[name]
    if tol > 1e-6:
        count, number = 2 * count // 3, number // 4
    times = [0.4 * problem.T, problem.T]
    reference = boxes.by_runge_kutta(problem, u0, trap, count, times, number)
    points, volume = boxes.even_points(problem.domain, count)
    solution = nls.solve(problem, tol=tol, save_at=times, error=error)
    distances = [
        np.linalg.norm(solution(*points, t) - u) for t, u in zip(times, reference, strict=True)
    ]
    # The distance includes the reference's own error.
    assert_guaranteed(solution, np.sqrt(volume) * np.array(distances), tol)
    assert solution(*[0.0] * len(points)) == pytest.approx(centre, abs=max(tol, 1e-5))


@pytest.mark.parametrize(
    "problem",
    [
        nls.Problem(nls.Interval(0, 1), "sin(pi*x) + 0.5i*sin(2*pi*x)", 0.1, lam=3),
        nls.Problem(nls.Interval(0, 2), "sin(pi*x)", 0.1, -0.5, -1, 1.5, potential="5*x"),
        nls.Problem(nls.Rectangle((0, 1), (0, 2)), "sin(pi*x)*sin(pi*y)", 0.02, lam=2),
    ],
)
def test_spectral_and_collocation_agree_within_their_bounds(problem):
    a, b = (nls.solve(problem, m, tol=1e-4, save_at=4) for m in (nls.Spectral(), nls.Collocation()))
    assert a.error.kind == b.error.kind == "guaranteed"
    assert boxes.errors(exact.Case(problem, b), a).max() <= a.error.value + b.error.value


def test_each_axis_has_its_own_boundary_and_points():
    def mode(x, y, z, t):
        waves = np.exp(7j * x) * np.sin(np.pi * y) * np.cos(np.pi * z / 2)
        return waves * np.exp(-1j * (49 + 1.25 * np.pi**2) * t)

    box = nls.Box((0, 2 * np.pi), (0, 1), (0, 2), boundary=("periodic", "wall", "neumann"))
    case = exact.Case.of(box, mode, 3)
    solution = nls.solve(case.problem, tol=1e-10, save_at=3)
    assert_guaranteed(solution, boxes.errors(case, solution), 1e-10)
    x, y, z = map(len, solution.mesh())
    assert 14 < x <= 20 and y == z == 8


@pytest.mark.parametrize(("order", "fewer"), [(4, 48), (6, 16)])
def test_given_steps_have_the_order_of_the_splitting(order, fewer):
    # With longer steps the error falls faster, since the leading term is made small.
    case = CASES["soliton"]()
    runs = [
        nls.solve(case.problem, nls.Spectral(512, n, order=order), save_at=2)
        for n in (fewer, 2 * fewer)
    ]
    errors = [boxes.errors(case, run)[-1] for run in runs]
    assert exact.orders(errors)[0] == pytest.approx(order, abs=0.5)
    assert all(run.error.kind == "guaranteed" for run in runs) and steps(runs[1]) == 2 * fewer
    assert np.ptp(runs[0].history["mass"]) < 1e-12


def test_a_chemical_potential_costs_no_steps():
    problem = nls.Problem(nls.Box((-10, 10)), "exp(-x^2/2)", 1, lam=-1, potential="x^2")
    plain, raised = (
        nls.solve(problem.replace(potential=v), save_at=2) for v in ("x^2", "x^2 + 1e4")
    )
    assert raised.error.kind == "guaranteed" and steps(raised) <= steps(plain) + 1
    assert raised(0.3) == pytest.approx(plain(0.3) * np.exp(-1e4j), abs=1e-5)


@pytest.mark.parametrize("potential", [None, "3000", "0.2*cos(pi*x/10)"])
def test_collocated_slabs_agree_with_splitting_steps_and_are_fewer(potential):
    problem = CASES["soliton"]().problem.replace(potential=potential)
    slabs, split = (
        nls.solve(problem, nls.Spectral(order=order), tol=1e-7, save_at=5) for order in (None, 6)
    )
    assert slabs.error.kind == split.error.kind == "guaranteed"
    distance = boxes.errors(exact.Case(problem, split), slabs).max()
    assert distance <= slabs.error.value + split.error.value
    assert 2 * steps(slabs) < steps(split)


@pytest.mark.parametrize("tol", [1e-2, 1e-4, 1e-6])
def test_a_spectrum_that_is_widest_within_a_slab_is_resolved_at_once(tol):
    case, passes = boxes.on_a_box(exact.breather()), []
    solution = nls.solve(case.problem, tol=tol, save_at=9, callback=passes.append)
    assert_guaranteed(solution, boxes.errors(case, solution), tol)
    assert passes[-1].number == 2  # after the scout


def test_a_carrier_wave_costs_only_the_steps_of_its_travel():
    def packet(x, t):
        width = 7 + 2j * t
        return np.sqrt(7 / width) * np.exp(-((x + 25 - 50 * t) ** 2) / width + 50j * (x - 25 * t))

    case = exact.Case.of(nls.Box((-47, 47)), packet, 1, alpha=0.5)
    solution = nls.solve(case.problem, tol=1e-3, save_at=4)
    assert_guaranteed(solution, boxes.errors(case, solution), 1e-3)
    assert steps(solution) < 30  # while the phase turns by 1,250


def test_the_grid_grows_and_shrinks_with_a_breather():
    case = boxes.on_a_box(exact.breather())
    solution = nls.solve(case.problem, tol=1e-3, save_at=9)
    assert_guaranteed(solution, boxes.errors(case, solution), 1e-3)
    dofs = solution.history["dofs"]
    assert dofs.max() > dofs[0] and dofs.max() > 1.5 * dofs[-1]


@pytest.mark.parametrize("tol", [1e-3, 1e-6])
def test_past_the_horizon_the_estimate_is_sharp_and_no_bound_is_computed(tol):
    case = boxes.on_a_box(exact.soliton(T=30, domain=(-30, 70)))
    with pytest.warns(nls.AccuracyWarning, match="no guarantee: the bound grows"):
        solution = nls.solve(case.problem, tol=tol, save_at=11)
    error = boxes.errors(case, solution).max()
    # A pass that is far better than was asked for is not trusted beyond its local errors.
    assert (
        error <= solution.error.value <= max(3 * error, tol / 10) and solution.error.relative <= tol
    )
    assert np.isnan(solution.history["bound"]).all()


def test_the_sloshing_cloud():
    with doubts_ignored():
        solution = nls.solve(boxes.SLOSHING, tol=1e-6, save_at=2)
    assert solution.error.relative <= 1e-6
    assert solution(0.0, 0.0) == pytest.approx(0.076572 + 0.155815j, abs=2e-6)


def test_a_collapse_on_a_box_is_named():
    problem = nls.Problem(nls.Box((-24, 24)), "sqrt(sech(2*x)) * exp(-0.25i * x^2)", 2, lam=3, p=2)
    with pytest.raises(nls.SolveError, match=r"appears to blow up near t = (0\.9|1)") as raised:
        nls.solve(problem, save_at=2)
    partial = raised.value.partial
    t, x = partial.times[-1], np.linspace(-24, 24, 2**17)
    # The pseudoconformal image of the ground state, whose width is 1 − t.
    modulus = np.sqrt(exact.sech(2 * x / (1 - t)) / (1 - t))
    error = np.sqrt(x[1] - x[0]) * np.linalg.norm(np.abs(partial(x, t)) - modulus)
    assert t > 0.7 and error < 0.01 and not error > partial.error.value


@pytest.mark.parametrize(
    "problem",
    [
        nls.Problem(nls.Box((-12, 12), (-12, 12)), "2.2*exp(-r^2/2)", 0.1, lam=1),
        nls.Problem(nls.Box(*[(-7, 7)] * 3), "exp(-r^2/2)", 0.1, 0.5, -2, potential="r^2/2"),
    ],
)
def test_no_result_depends_on_the_number_of_threads(problem, monkeypatch):
    results = []
    for threads in ("1", "3"):
        monkeypatch.setenv("NLSCERT_THREADS", threads)
        solution = nls.solve(problem, tol=1e-4, save_at=2)
        assert solution.history["dofs"][-1] > 100**2
        results.append((solution.error.value, solution(*[0.3] * problem.domain.dimension)))
    assert results[0] == results[1]
