"""The exponential Adams method: its order, its economy, and the faint waves that it must follow."""

import itertools

import numpy as np
import pytest

import nlscert as nls
from campaign.seeded_families import kerr, stepped
from nlscert._schemes.spectral.adams import Adams
from nlscert._schemes.spectral.runge_kutta import RungeKutta
from nlscert._schemes.spectral.stepper import SpectralStepper
from nlscert._spaces.series.data import SeriesData
from runs import Interruption, assert_same, interrupt_at, work_of

# A moving soliton, whose dispersion is given as a formula so that nothing splits it.
SOLITON = nls.Problem(nls.Box((-36, 36)), "sech(x)*exp(i*x)", 2, alpha=0, lam=2, dispersion="k^2")
RAMAN = nls.fibre(
    betas=[-1, 0.1], gamma=1, length=4, window=60, pulse="2*sech(x)", raman=(0.18, 0.1, 0.3)
)


@pytest.mark.parametrize("shares", [(1, 1, 1, 1), (1, 1.25, 0.95, 0.8)])
def test_it_has_the_order_seven_also_where_its_steps_change(shares):
    data = SeriesData(SOLITON, 1e-13)
    grid, errors = data.grid.with_sizes([640]), []
    adams, x = Adams(data, RungeKutta(data, grid)), grid.points[0]
    for count in (16, 32):
        w, past, t = data.grid.moved(data.field.coefficients, grid), None, 0.0
        for share in shares:
            steps, past = adams.steps(w, past, t, share / 2 / count, count)
            w, t = steps.nodes[-1], t + share / 2
        u = np.exp(-2j * data.carrier) * grid.evaluate(0, w, [x])
        errors.append(abs(u - np.exp(1j * x) / np.cosh(x - 4)).max())
    assert errors[1] < 1e-8 and np.log2(errors[0] / errors[1]) > 6.5


def test_stiff_diffusion_with_a_polynomial_source_is_exact():
    problem = nls.Problem(
        nls.Box((0, 2 * np.pi)), 1, 1, alpha=-30j, source="t^5*(cos(x) + cos(9*x))"
    )
    data = SeriesData(problem, 1e-10)
    grid = data.grid.with_sizes([32])
    steps, _ = Adams(data, RungeKutta(data, grid)).steps(
        data.grid.moved(data.field.coefficients, grid), None, 0.0, 1 / 40, 40
    )

    def amplitude(rate):
        return sum(c * (-1) ** n / rate ** (n + 1) for n, c in enumerate((1, 5, 20, 60, 120, 120)))

    found = grid.evaluate(0, steps.nodes[-1], [np.zeros(1)])
    assert found == pytest.approx(1 + amplitude(30) + amplitude(30 * 81), abs=1e-13)


def test_a_fibre_takes_far_less_work_than_with_runge_kutta_steps(monkeypatch):
    solution, work = work_of(RAMAN, tol=1e-5, error="estimate", save_at=2)
    monkeypatch.setattr(SpectralStepper, "may_take_multistep", False)
    other, more = work_of(RAMAN, tol=1e-5, error="estimate", save_at=2)
    x = np.linspace(-30, 30, 3000, endpoint=False)
    distance = np.sqrt(0.02) * np.linalg.norm(solution(x) - other(x))
    assert work < more / 2 and distance <= solution.error.value + other.error.value


def test_a_checkpoint_holds_its_past(tmp_path):
    options, path = {"tol": 1e-3, "error": "estimate", "save_at": 4}, tmp_path / "run.h5"
    with pytest.raises(Interruption):
        nls.solve(RAMAN, checkpoint=path, callback=interrupt_at(10), **options)
    assert nls.load(path)._resume_state["current"]["state"]["past"] is not None
    assert_same(nls.resume(path), nls.solve(RAMAN, **options))


@pytest.mark.parametrize(("odd", "tol"), list(itertools.product((3, 30), (1e-2, 1e-4))))
def test_faint_sidebands_grow_though_they_turn_far_faster_than_the_pump(odd, tol):
    # An odd dispersion leaves their gain as it is.
    def u0(x):
        return 1 + 1e-8 * np.cos(x)

    def symbol(k):
        return -1j * (k**2 + odd * np.sin(np.pi * k / 2))

    dispersion = f"{odd}*sin(pi*k/2)"
    problem = nls.Problem(nls.Box((0, 2 * np.pi)), u0, T=17, lam=1, dispersion=dispersion)
    solution = nls.solve(problem, tol=tol, error="estimate", save_at=2)
    found = stepped(problem.domain, [32], u0, symbol, kerr, 0.005)(solution.times)
    assert abs(abs(solution(np.linspace(0, 6, 20))) - 1).max() > 0.1
    assert (
        found.errors(solution).max() / 2 <= solution.error.value and solution.error.relative <= tol
    )
