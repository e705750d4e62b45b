"""The relaxation scheme and the paper's estimators in 1D."""

import csv
from pathlib import Path

import numpy as np
import pytest
from scipy.interpolate import BSpline

import nlscert as nls
from exact import ONE_DIMENSIONAL, Case, box, gauss, orders, sech, soliton

# From an independent SciPy implementation of the formulas, with all constants 1.
with (Path(__file__).parent / "data" / "soliton_reference.csv").open() as file:
    REFERENCE = list(csv.DictReader(file))

# Katsaounis and Kyza's table of S0, S1, S2 and S3 for degree 2, by cells and steps.
SPACE_TABLE = {
    (2400, 253): (1.3817e-05, 2.64149e-07, 4.1466e-05, 2.5055e-05),
    (3600, 465): (4.0936e-06, 4.25720e-08, 1.2283e-05, 7.4230e-06),
    (4800, 716): (1.7270e-06, 1.16949e-08, 5.1813e-06, 3.1315e-06),
}


def run(case, save_at=2, **settings):
    return nls.solve(case.problem, nls.Relaxation(**settings), save_at=save_at)


def order_of(runs, name):
    return orders([each.estimators[name] for each in runs])[-1]


@pytest.mark.parametrize("row", REFERENCE, ids=lambda r: "-".join(list(r.values())[:3]))
def test_reference_values(row):
    case, settings = soliton(), {name: int(row[name]) for name in ("degree", "cells", "steps")}
    # The error is the largest over all steps. With many, that is in one of the last two.
    steps = settings["steps"]
    times = steps + 1 if steps < 100 else [1 - 1 / steps, 1]
    result = run(case, times, variant=row["variant"], constants="ones", **settings)
    computed = {**result.estimators, "error": case.error(result)}
    for name in list(row)[4:]:
        tolerance = 1e-2 if name in ("S1", "D", "L31", "L32", "EM") else 1e-3
        assert computed[name] == pytest.approx(float(row[name]), rel=tolerance), name
    printed = SPACE_TABLE.get((settings["cells"], settings["steps"]))
    if printed and row["variant"] == "paper":
        for name, value in zip(("S0", "S1", "S2", "S3"), printed, strict=True):
            assert computed[name] == pytest.approx(value, rel=3e-3 if name == "S1" else 1e-4)


def uneven(count, end=1.0):
    s = np.linspace(0, 1, count + 1)
    return end * (s + 0.1 * np.sin(2 * np.pi * s))


def refined_for_a_while(cells, end=1.0):
    coarse = np.linspace(-32, 32, cells + 1)
    middles = (coarse[1:] + coarse[:-1]) / 2
    fine = np.union1d(coarse, middles[(middles > -1) & (middles < 2)])
    return lambda t: fine if 0.31 < t / end < 0.71 else coarse


@pytest.mark.parametrize("changing", [False, True])
@pytest.mark.parametrize(("degree", "cells"), [(1, 1280), (2, 640), (3, 640)])
def test_order_in_space(degree, cells, changing):
    case = soliton(T=0.02, domain=(-32, 32))
    meshes = [refined_for_a_while(n, 0.02) if changing else n for n in (cells, 2 * cells)]
    runs = [run(case, degree=degree, cells=mesh, steps=uneven(40, 0.02)) for mesh in meshes]
    assert orders([case.error(each) for each in runs])[0] == pytest.approx(degree + 1, abs=0.15)
    for name in ("S0", "S2", "S3", "initial", "sum"):
        assert order_of(runs, name) == pytest.approx(degree + 1, abs=0.2), name
    if not changing:
        logarithms = np.log(np.array([64, 32]) / cells / np.sqrt(2 / (2 / 3 + 0.72))) ** 2
        largest = np.array([each.estimators["Sinf"] for each in runs]) / logarithms
        assert orders(largest)[0] == pytest.approx(degree + 1, abs=0.2)


@pytest.mark.parametrize("changing", [False, True])
def test_order_in_time_with_uneven_steps(changing):
    case = soliton(domain=(-32, 32))
    cells = refined_for_a_while(640) if changing else 640
    runs = [run(case, degree=6, cells=cells, steps=uneven(n)) for n in (50, 100)]
    assert orders([case.error(each) for each in runs])[0] == pytest.approx(2, abs=0.05)
    for name in ("T0", "T1", "T2", "Tinf", "D", "sum"):
        assert order_of(runs, name) == pytest.approx(2, abs=0.1), name


def test_every_estimator_has_its_order_on_changing_meshes():
    case = soliton(domain=(-32, 32))
    runs = [
        run(case, degree=3, cells=refined_for_a_while(cells), steps=steps)
        for cells, steps in ((640, 100), (1280, 400))
    ]
    for name in ("S0", "S1", "S2", "S3", "T0", "T1", "T2", "C", "D"):
        assert order_of(runs, name) > 3.9, name


@pytest.mark.parametrize(("variant", "order"), [("paper", 1), ("corrected", 2)])
def test_order_of_the_data_estimator(variant, order):
    runs = [run(soliton(), degree=6, cells=500, steps=n, variant=variant) for n in (80, 160)]
    assert order_of(runs, "D") == pytest.approx(order, abs=0.03)


@pytest.mark.parametrize("variant", ["paper", "corrected"])
def test_only_coarsening_makes_c_positive(variant):
    def cost(first, second):
        settings = {"cells": lambda t: first if t < 0.5 else second, "steps": 10}
        return run(soliton(), variant=variant, **settings).history["C"]

    assert not cost(300, 300).any()
    assert not cost(300, 900).any()
    assert np.flatnonzero(cost(900, 300)).tolist() == [5]


class Dense:
    """Splines that vanish on the walls, as dense matrices at given quadrature points."""

    def __init__(self, nodes, degree, x, w):
        knots = np.concatenate([[nodes[0]] * degree, nodes, [nodes[-1]] * degree])
        basis = BSpline(knots, np.eye(len(knots) - degree - 1)[:, 1:-1], degree)
        values, slopes = basis(x), basis(x, 1)
        self.project = values @ np.linalg.solve(values.T * w @ values, values.T * w)
        to_coefficients = np.linalg.pinv(values)
        weak = np.linalg.solve(values.T * w @ values, slopes.T * w @ slopes)
        self.laplacian = -values @ weak @ to_coefficients
        self.residual = basis(x, 2) @ to_coefficients - self.laplacian


def test_the_printed_scheme_on_changing_meshes_against_dense_matrices():
    alpha, lam, times = -0.7, 1.5, np.array([0, 0.02, 0.05, 0.06, 0.08])
    finest = np.linspace(0, 1, 13)
    meshes = [np.delete(finest, drop) for drop in ([1, 7], [1, 7], [3, 7], [3, 7], [9, 10])]
    x, w = gauss(finest, 8)
    spaces = [Dense(nodes, 2, x, w) for nodes in meshes]

    def u0(x):
        return 4 * x * (1 - x) * (1 + 1j * x)

    def norm(values):
        return np.sqrt(w @ np.abs(values) ** 2)

    u, phi = spaces[0].project @ u0(x), spaces[0].project @ np.abs(u0(x)) ** 2
    s3, c, previous = [], [], times[1]
    for n, k in enumerate(np.diff(times)):
        old, new = spaces[n : n + 2]
        phi = new.project @ ((1 + k / previous) * np.abs(u) ** 2 - k / previous * phi)
        factor, theta = lam * phi - 3 * x, old.laplacian @ u
        matrix = np.eye(len(x)) - 0.5j * k * (alpha * new.laplacian + new.project * factor)
        following = np.linalg.solve(
            matrix, new.project @ (u + 0.5j * k * (alpha * theta + factor * u))
        )
        shared = np.intersect1d(*meshes[n : n + 2])
        h = np.diff(shared)[np.searchsorted(shared, x) - 1]
        s3.append(norm(h**2 * (new.residual @ following - old.residual @ u)))
        lost = [u + 1j * k * alpha * share * theta for share in (np.arange(400) + 0.5) / 400]
        c.append(np.mean([norm(part - new.project @ part) for part in lost]))
        u, previous = following, k

    problem = nls.Problem(nls.Interval(0, 1), u0, times[-1], alpha, lam, potential="3*x")
    method = nls.Relaxation(2, lambda t: meshes[np.searchsorted(times, t)], times, "paper")
    result = nls.solve(problem, method)
    assert norm(result(x) - u) < 1e-11
    assert result.history["S3"][1:] == pytest.approx(s3, rel=1e-8)
    assert result.history["C"][1:] == pytest.approx(c, rel=1e-4, abs=1e-12)


@pytest.mark.filterwarnings("ignore:The solution started clear")
@pytest.mark.parametrize("T", [1, 1e4])
@pytest.mark.parametrize(("alpha", "lam", "p"), [(1, 2, 1), (-1, 3, 0.7), (0.3, -5, 2)])
def test_mass_is_conserved_even_by_huge_steps(T, alpha, lam, p):
    problem = nls.Problem(nls.Interval(-9, 9), "exp(-x^2 + 1i*x)", T, alpha, lam, p, "x^2 - 20")
    mass = nls.solve(problem, nls.Relaxation(3, 200, uneven(20, T))).history["mass"]
    assert np.ptp(mass) < 1e-12 * mass[0]


def test_besse_energy_is_conserved():
    # ‖∇Uⁿ‖² − (λ/2α)∫Φ^(n+½)Φ^(n−½), with Φ rebuilt here from the solutions.
    nodes, steps = np.linspace(-12, 12, 61), 30
    problem = nls.Problem(nls.Interval(-12, 12), lambda x: 1.5 * sech(x) ** 2, 1, lam=2)
    result = nls.solve(problem, nls.Relaxation(2, nodes, steps, "paper"), save_at=steps + 1)
    x, w = gauss(nodes, 5)
    space = Dense(nodes, 2, x, w)
    before, energies = space.project @ problem.u0(x) ** 2, []
    for t in result.times:
        u = result(x, t)
        after = 2 * space.project @ np.abs(u) ** 2 - before
        energies.append(-w @ (u.conj() * (space.laplacian @ u)).real - w @ (before * after))
        before = after
    assert np.ptp(energies) < 1e-11
    assert np.ptp(result.history["energy"]) > 1e-5  # the plain energy is not


@pytest.mark.parametrize("name", ONE_DIMENSIONAL)
def test_exact_solutions(name):
    case = ONE_DIMENSIONAL[name]()
    runs = [
        run(case, 5, degree=5, cells=30 if name == "box" else 1100, steps=n) for n in (200, 400)
    ]
    errors = [case.error(each) for each in runs]
    assert orders(errors)[0] == pytest.approx(2, abs=0.1)
    assert errors[1] < min(runs[1].error.value, 8e-2 if name == "breather" else 4e-3)
    assert runs[1].error.kind == "estimate"


def test_negative_alpha_and_lambda_conjugate_the_solution():
    exact = soliton().exact
    case = Case.of(nls.Interval(-30, 30), lambda x, t: np.conj(exact(x, t)), 1, alpha=-1, lam=-2)
    mirrored, plain = (run(c, cells=600, steps=40) for c in (case, soliton()))
    assert case.error(mirrored) == pytest.approx(soliton().error(plain), rel=1e-8)
    assert mirrored.error.value == pytest.approx(plain.error.value, rel=1e-8)


@pytest.mark.parametrize("degree", range(1, 13))
def test_every_degree_on_uneven_nodes_with_both_solvers(degree):
    nodes = np.cumsum(np.random.default_rng(degree).uniform(1, 3, 40))
    settings = {"degree": degree, "cells": np.append(0, nodes / nodes[-1]), "steps": 200}
    fast, general = (run(box(), solver=name, **settings) for name in ("auto", "sparse_lu"))
    x = np.linspace(0, 1, 50)
    assert np.abs(fast(x) - general(x)).max() < 1e-10
    assert box().error(fast) < (2e-3 if degree == 1 else 1e-5)


def test_totals_follow_from_the_history():
    constants = {"C2": 2.0, "C2_hat": 3.0, "A": 0.1}
    result = run(soliton(), cells=600, steps=uneven(30), constants=constants)
    h, totals = result.history, result.estimators
    added = h["T1"] + 2 * (h["T2"] + h["D"]) + 2 * (h["S1"] + 2 * h["S2"]) + 3 * h["S3"] + h["C"]
    first, outside = totals["initial"] + 2 * h["S0"][0], 2 * h["S0"].max() + h["T0"].max()
    assert totals["sum"] == result.error.value == pytest.approx(outside + first + added.sum())
    for name, exponents in (("", h["EM"]), ("_improved", h["EN"])):
        local = first
        for exponent, amount in zip(exponents, added, strict=True):
            local = np.exp(exponent) * (local + amount)
        assert totals["local" + name] == pytest.approx(2 * h["S0"][-1] + h["T0"][-1] + local)
        grown = np.exp(exponents.sum()) * (first + added.sum())
        assert totals["global" + name] == pytest.approx(outside + grown)
    assert np.linalg.norm(result.indicators(0)) == pytest.approx(h["S0"][0])


def test_the_improved_exponent_tends_to_the_integral_of_the_peak():
    result = run(soliton(T=0.2), degree=4, cells=400, steps=300, constants="ones")
    assert 1 < result.estimators["EN"] / 0.2 < 1.01


def test_the_gradient_bound_holds_at_negative_energy():
    problem = nls.Problem(nls.Interval(-30, 30), "2*sech(x)", 0.01, lam=2)
    totals = nls.solve(problem, nls.Relaxation(4, 600, 2)).estimators
    assert totals["G"] == pytest.approx(11.43, abs=0.005)  # the solution reaches 7.63


@pytest.mark.parametrize(
    ("p", "amplitude", "phrase"), [(2, 0.9, ""), (2, 1.1, "Γ(u0) = 1.464"), (3, 1, "critical")]
)
def test_the_report_says_where_the_theorem_does_not_apply(p, amplitude, phrase):
    u0 = f"{amplitude}*sech({p}*x)^(1/{p})"
    problem = nls.Problem(nls.Interval(-30, 30), u0, 0.01, lam=p + 1, p=p)
    result = nls.solve(problem, nls.Relaxation(3, 800, 5))
    assert phrase in result.error.reason
    assert ("does not apply" in result.error.reason) == bool(phrase)
    assert np.isfinite(result.estimators["G"]) == (not phrase)


def test_stepping_alone_gives_the_same_solution():
    bare, full = (run(soliton(), cells=300, steps=20, estimate=e) for e in (False, True))
    assert np.array_equal(bare(np.linspace(-5, 5, 9)), full(np.linspace(-5, 5, 9)))
    assert np.isnan(bare.error.value)


@pytest.mark.parametrize(("variant", "order"), [("paper", 1), ("corrected", 2)])
def test_time_discrete_theorems(variant, order):
    problem = soliton().problem
    results = [nls.time_discrete(problem, n, variant=variant, constants="ones") for n in (20, 40)]
    assert order_of(results, "residual") == pytest.approx(order, abs=0.1)
    totals = results[1].estimators
    # H = (‖u0‖ + ‖u‖)(G + ‖∇u‖) + max|u|², with G the root of G² − ‖u0‖³G = E(u0).
    g = np.roots([1, -(2**1.5), -(2 / 3 + 0.72 - 4 / 3)]).max()
    assert totals["EH"] == pytest.approx(2**1.5 * (g + np.sqrt(2 / 3 + 0.72)) + 1, rel=1e-3)
    error = soliton().error(run(soliton(), degree=7, cells=400, steps=40, variant=variant))
    assert error < totals["residual"] < totals["local"] < totals["global"]


def test_time_discrete_residual_of_a_mode():
    # For u_t = −iωu, ∫‖r̂‖ dt = T k²ω³‖u‖/(12 √(1 + k²ω²/4)).
    omega, k = np.pi**2, 0.01
    expected = 0.1 * k**2 * omega**3 / (12 * np.hypot(1, k * omega / 2)) / np.sqrt(2)
    totals = nls.time_discrete(box().problem, 10).estimators
    assert totals["residual"] == pytest.approx(expected, rel=1e-6)
    # sin π is not quite zero, and its lift is an initial error.
    assert 0 <= totals["global_improved"] - totals["residual"] < 1e-15


def sech_between(half):
    return nls.Problem(nls.Interval(-half, half), "sech(x)", T=1, lam=2)


def test_time_discrete_is_not_swamped_by_a_faint_step_at_the_walls():
    wide = nls.time_discrete(sech_between(30), 20).estimators["residual"]
    narrow = nls.time_discrete(sech_between(20), 20)
    assert narrow.estimators["residual"] == pytest.approx(wide, rel=1e-4)
    assert "lift of relative size 4.7e-09" in narrow.notes[0]
    assert "array" not in repr(narrow)
    many = nls.time_discrete(sech_between(30), 640).estimators["residual"]
    assert many == pytest.approx(wide / 32**2, rel=1e-3)


def test_a_step_at_the_walls_is_named_where_it_is_left():
    named = "u0 does not vanish on the boundary, by 6.0e-07"
    with pytest.warns(nls.AccuracyWarning, match=f"best mesh .* {named}"):
        assert nls.time_discrete(sech_between(15), 20).estimators["residual"] < 0.01
    method = nls.Relaxation(3, 400, 20)
    assert named in nls.solve(sech_between(15), method).error.reason
    assert "vanish" not in nls.solve(sech_between(30), method).error.reason
