"""Two-sided bounds on the error of any result."""

import numpy as np
import pytest

import nlscert as nls
from exact import box_2d, soliton, split_step


def assert_pinned(bounds, error):
    assert bounds.kind == "guaranteed"
    assert bounds.lower <= error <= bounds.upper
    assert bounds.upper / bounds.lower <= 1.02


@pytest.mark.parametrize("variant", ["paper", "corrected"])
def test_certify_the_papers_run(variant):
    case = soliton()
    run = nls.solve(case.problem, nls.Relaxation(2, 2400, 253, variant), save_at=12)
    assert_pinned(nls.certify(run), case.error(run))


def test_check_a_split_step_result():
    case = soliton()
    x, (u,) = split_step(case.problem, 256, 40)
    bounds = nls.check(case.problem, nls.Samples(x, u), t=1.0)
    fine = np.linspace(-30, 30, 2048, endpoint=False)
    padded = np.fft.ifft(np.fft.ifftshift(np.pad(np.fft.fftshift(np.fft.fft(u)), 896))) * 8
    assert_pinned(bounds, np.linalg.norm(padded - case.exact(fine, 1)) * np.sqrt(60 / 2048))
    assert "trigonometric" in bounds.reason


@pytest.mark.parametrize("t", [0, 0.4, 1.5])
def test_check_uneven_samples_and_callables(t):
    case = soliton()

    def wrong(x):  # by 1e-4 (π/2)^(1/4)
        return case.exact(x, t) + 1e-4 * np.exp(-(x**2))

    x = np.sinh(np.linspace(-1, 1, 900) * np.arcsinh(30))
    sampled = nls.check(case.problem, nls.Samples(x, wrong(x)), t)
    assert "spline" in sampled.reason
    for bounds in (sampled, nls.check(case.problem, wrong, t)):
        assert_pinned(bounds, 1e-4 * (np.pi / 2) ** 0.25)


def test_past_the_horizon_the_bounds_say_that_they_are_estimates():
    case = soliton(T=16, domain=(-30, 50))
    with pytest.warns(nls.AccuracyWarning, match="estimates"):
        bounds = nls.check(case.problem, lambda x: 1.01 * case.exact(x, 16))
    assert bounds.kind == "estimate"
    assert bounds.lower <= 0.01 * np.sqrt(2) <= bounds.upper


def test_certify_and_check_on_a_rectangle():
    case = box_2d()
    run = nls.solve(case.problem, nls.Relaxation(2, (10, 14), 20), save_at=3)
    assert_pinned(nls.certify(run), case.error(run))
    x = np.linspace(0, 1, 41)
    samples = nls.Samples(x, x, 1.001 * case.exact(x[:, None], x, 0.1))
    assert_pinned(nls.check(case.problem, samples), 0.001 / 2)


def test_on_a_polygon_the_bounds_are_estimates():
    case = box_2d(polygon=True)
    run = nls.solve(case.problem, nls.Relaxation(1, 100, 5), save_at=3)
    with pytest.warns(nls.AccuracyWarning, match="estimates"):
        bounds = nls.certify(run)
    assert bounds.kind == "estimate"
    assert bounds.lower <= case.error(run) <= bounds.upper


@pytest.mark.parametrize("domain", [nls.Interval(-20, 20), nls.Box((-20, 20))])
def test_a_result_that_is_a_python_function_is_said_to_rest_on_probes(domain):
    problem, said = nls.Problem(domain, "sech(x)", T=1, lam=2), "u is known only at probes"
    assert said in nls.check(problem, lambda x: np.exp(1j) / np.cosh(x)).reason
    x = np.linspace(-20, 20, 256, endpoint=False)
    assert said not in nls.check(problem, nls.Samples(x, np.exp(1j) / np.cosh(x))).reason
    spiked = nls.check(problem, "exp(i)*sech(x) + exp(-((x - 3.3137)/1e-6)^2)")
    assert said not in spiked.reason
    assert spiked.lower <= np.sqrt(1e-6 * np.sqrt(np.pi / 2)) <= spiked.upper


def test_the_relative_number_that_is_printed_is_a_bound():
    bounds = nls.check(nls.Problem(nls.Box((-20, 20)), "sech(x)", T=1, lam=2), "exp(i)*sech(x)")
    printed = float(str(bounds).partition("(")[2].split()[0])
    assert bounds.lower < bounds.upper / 2 < bounds.upper <= printed * np.sqrt(2)


def test_a_reference_that_the_work_limit_stops_gives_way_to_a_looser_one():
    problem = nls.Problem(nls.Box((-30, 30)), "sech(x)", T=100, lam=2)
    with pytest.warns(nls.AccuracyWarning, match="These bounds are estimates"):
        bounds = nls.check(problem, "1.01*exp(100i)*sech(x)", max_work=1e6)
    assert bounds.lower <= 0.01 * np.sqrt(2) <= bounds.upper < 1.1 * bounds.lower
