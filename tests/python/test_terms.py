"""Terms that are added as docs/reference/architecture.md says, and the operator built from them."""

import dataclasses
from typing import ClassVar

import numpy as np
import pytest
from scipy.special import lambertw

import nlscert as nls
from general_cases import LINE, RING
from nlscert._problem.terms import TERMS
from nlscert._problem.terms.term import ByDensity, Lipschitz, Modal, Term
from nlscert._schemes.spectral.splitting import Splitting
from nlscert._spaces.series.data import SeriesData
from runs import FIBRE, MIXTURE, work_of


@dataclasses.dataclass(frozen=True, eq=False)
class Toy(Term):
    strength: float

    @classmethod
    def added_to(cls, terms, problem):
        given = getattr(problem, *cls.arguments)
        return [*terms, cls(given)] if given else terms

    def text(self):
        return f"+ {self.name}", ""


class SaturatedGain(Toy, ByDensity):
    """g u/(1 + ‖u‖²). It says nothing of a flow, an energy or a bound."""

    name = "a saturated gain"
    arguments: ClassVar = {"pump": "real"}

    def level(self, grid, density, t):
        return -1j * self.strength / (1 + grid.integral(density))

    def level_change(self, grid, density, change, t):
        return 1j * self.strength * grid.integral(change) / (1 + grid.integral(density)) ** 2

    def growth_rate(self, peak):
        return self.strength + 0 * peak


class SecondKerr(Toy, ByDensity):
    """iκ|u|²u, with all that a term can supply."""

    name = "a second Kerr term"
    arguments: ClassVar = {"kerr": "real"}
    has_flow = keeps_mass = True
    lacks_energy = ""

    def level(self, grid, density, t):
        return self.strength * density

    def level_change(self, grid, density, change, t):
        return self.strength * change

    def growth_rate(self, peak):
        return abs(self.strength) * peak**2

    def energy(self, grid, density, level, t):
        return -grid.integral(density * level).item() / 2

    @property
    def lipschitz(self):
        size = abs(self.strength)
        return Lipschitz(size, 3 * size, 6 * size, size)


class Drift(Toy, Modal):
    """−c u_x."""

    name = "a drift"
    arguments: ClassVar = {"drift": "real"}

    def symbol(self, wave_vector, t):
        return -1j * self.strength * wave_vector[0][None]


class Friction(Toy):
    name = "friction"
    arguments: ClassVar = {"friction": "real"}


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class Extended(nls.Problem):
    pump: float | None = None
    kerr: float | None = None
    drift: float | None = None
    friction: float | None = None

    _term_kinds = (*TERMS, SaturatedGain, SecondKerr, Drift, Friction)


X = np.linspace(-30, 30, 1200, endpoint=False)


def distance(values, others):
    return np.sqrt(X[1] - X[0]) * np.linalg.norm(values - others)


def test_a_term_with_only_a_value_is_solved_for_and_gets_an_estimate():
    with pytest.warns(nls.AccuracyWarning, match="does not cover a saturated gain"):
        solution = nls.solve(Extended(LINE, "exp(-x^2/2)", 1.5, 0.5, pump=2.0), tol=1e-6)
    # The mass obeys m′ = 4m/(1 + m), and the shape is that of a free packet.
    first, spread = np.sqrt(np.pi), 1 + 1.5j
    mass = lambertw(first * np.exp(first + 4 * 1.5)).real
    exact = np.sqrt(mass / first / spread) * np.exp(-(X**2) / (2 * spread))
    assert distance(solution(X), exact) <= solution.error.value <= 1e-6 * np.sqrt(first)


def test_the_splitting_refuses_a_term_that_lacks_a_flow():
    data = SeriesData(Extended(LINE, "sech(x)", 1, pump=2.0), 1e-3)
    with pytest.raises(ValueError, match="a saturated gain, which has no exact flow"):
        Splitting(data, data.grid, 6)


@pytest.mark.parametrize("method", [nls.Spectral(), nls.Spectral(order=6), nls.Spectral(512, 12)])
def test_a_term_with_a_flow_and_constants_is_split_and_guaranteed(method):
    problem = Extended(LINE, "sech(x)", 1, 0.5, 0.25, kerr=0.75)
    assert not Splitting.refusal(SeriesData(problem, 1e-3).operator)
    solution = nls.solve(problem, method)
    assert solution.error.kind == "guaranteed"
    assert distance(solution(X), np.exp(0.5j) / np.cosh(X)) <= solution.error.value < 1e-5
    assert solution.history["energy"] == pytest.approx(-2 / 3, abs=1e-5)


def test_a_term_with_an_energy_has_a_ground_state():
    state = nls.ground_state(Extended(LINE, "exp(-x^2)", 1, 0.5, kerr=1.0), mass=2)
    assert state.mu == pytest.approx(-0.5, abs=1e-6)
    with pytest.raises(ValueError, match="a saturated gain has no energy"):
        nls.ground_state(Extended(LINE, "exp(-x^2)", 1, 0.5, pump=1.0), mass=2)


def test_a_symbol_needs_nothing_more_for_a_guarantee():
    solution = nls.solve(Extended(LINE, "sech(x)", 1, 0.5, 1, drift=3.0), tol=1e-5)
    assert solution.error.kind == "guaranteed"
    assert distance(solution(X), np.exp(0.5j) / np.cosh(X - 3)) <= solution.error.value


@pytest.mark.parametrize("method", [nls.Collocation(), nls.Relaxation(), nls.Spectral(), None])
def test_a_term_of_no_known_kind_is_refused(method):
    with pytest.raises(ValueError, match="cannot solve an equation with friction"):
        nls.solve(Extended(nls.Interval(-30, 30), "sech(x)", 1, friction=1.0), method)


@pytest.mark.parametrize("method", [nls.Collocation(), nls.Relaxation()])
def test_the_schemes_on_cells_refuse_a_term_that_they_do_not_know(method):
    with pytest.raises(ValueError, match="cannot solve an equation with a second Kerr term"):
        nls.solve(Extended(nls.Interval(-30, 30), "sech(x)", 1, kerr=1.0), method)


@pytest.mark.parametrize(
    "problem",
    [
        MIXTURE,
        FIBRE,
        nls.Problem(RING, "2 + cos(x)", 1, lam=1 + 1j, p=1.5, source="sin(x)"),
        nls.Problem(RING, "2 + cos(x)", 1, lam="1 + t", nonlinearity="rho/(1 + rho)"),
        nls.Problem(nls.Box((0, 1), (0, 1), boundary="neumann"), "2 + cos(pi*x)", 1, lam=-1),
        Extended(RING, "2 + cos(x)", 1, lam=1, pump=2.0, drift=1.0),
    ],
)
def test_the_derivative_of_the_operator_is_the_limit_of_its_differences(problem):
    data, rng = SeriesData(problem, 1e-3), np.random.default_rng(0)
    on, u = data.on(data.grid), data.field.coefficients
    direction = (rng.normal(size=u.shape) + 1j * rng.normal(size=u.shape)) * data.grid.kept
    direction /= np.linalg.norm(direction)
    difference = (on.rate(u + 1e-5 * direction, 0.3) - on.rate(u - 1e-5 * direction, 0.3)) / 2e-5
    linear = (on.linear_rate(0.3) * direction).reshape(u.shape)
    miss = np.linalg.norm(on.derivative(u, direction, 0.3) - difference)
    assert miss <= 1e-6 * np.linalg.norm(difference - linear)


def test_the_compiled_kernels_agree_with_the_terms():
    problem = nls.Problem(RING, "2 + cos(x)", 1, lam=-0.7, p=1.5, potential="sin(x)")
    compiled, by_terms = SeriesData(problem, 1e-3), SeriesData(problem, 1e-3)
    assert compiled.operator.plain
    by_terms.operator.plain = False
    grid, u = compiled.grid, compiled.field.coefficients
    one, other = (data.padded_force(grid, u, 0.0, True) for data in (compiled, by_terms))
    np.testing.assert_allclose(one.coefficients, other.coefficients, atol=1e-13)
    energies = [problem._equation.energy(each.integrals) for each in (one, other)]
    assert energies[0] == pytest.approx(energies[1], rel=1e-13)
    steps = [Splitting(data, grid, 6).steps(u, 0.0, 0.01, 1).nodes for data in (compiled, by_terms)]
    np.testing.assert_allclose(*steps, atol=1e-13)


@pytest.mark.parametrize("changes", [{"u0": ["sech(x)"]}, {"potential": -1e-12j}])
def test_a_list_of_one_field_or_a_faint_loss_takes_the_work_of_the_plain_equation(changes):
    problem = nls.Problem(LINE, "sech(x)", T=1, lam=2)
    assert SeriesData(problem.replace(**changes), 1e-8).operator.plain
    plain, other = (work_of(each, tol=1e-8)[1] for each in (problem, problem.replace(**changes)))
    assert other <= 1.1 * plain


@pytest.mark.parametrize("potential", ["x^2 - 1e-12i", lambda x: x**2 - 1e-12j])
def test_a_faint_loss_in_a_trap_takes_the_work_of_the_trap(potential):
    problem = nls.Problem(nls.Box((-8, 8)), "exp(-(x - 1)^2/2)", T=3, lam=-5, potential="x^2")
    lossy = problem.replace(potential=potential)
    plain, other = (work_of(each, tol=1e-6, error="estimate")[1] for each in (problem, lossy))
    assert other <= 1.1 * plain


@pytest.mark.parametrize("rates", [[-0.3], [0.2], [-0.3, 0.1], [0.0, -2.0]])
def test_a_uniform_loss_or_gain_in_a_trap_scales_each_field(rates):
    potentials, u0 = [f"x^2 + ({rate})*i" for rate in rates], ["exp(-x^2/2)"] * len(rates)
    solution = nls.solve(nls.Problem(nls.Box((-9, 9)), u0, T=2, potential=potentials), tol=1e-7)
    x = np.linspace(-9, 9, 361)
    exact = np.exp(2 * np.array(rates)[:, None] - 2j - x**2 / 2)
    assert solution.error.kind == "guaranteed"
    assert np.sqrt(0.05) * np.linalg.norm(solution(x) - exact) <= solution.error.value


def test_a_narrow_absorber_beside_a_uniform_loss_is_kept():
    problem = nls.Problem(nls.Box((-16, 16)), "exp(-x^2/2)", T=0.2)
    narrow = "x^2 - 3i*exp(-(20*x)^2)"  # between the points of the first look
    alone, both = (
        nls.solve(problem.replace(potential=each), tol=1e-5) for each in (narrow, f"{narrow} - i")
    )
    x = np.linspace(-4, 4, 81)
    assert alone.history["mass"][-1] < 0.96 * alone.history["mass"][0]
    np.testing.assert_allclose(both(x), np.exp(-0.2) * alone(x), atol=1e-4)
