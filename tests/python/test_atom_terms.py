"""The terms for cold atoms: their signs, their conventions, their bounds and their refusals."""

import numpy as np
import pytest
from scipy.integrate import quad

import nlscert as nls
from atom_cases import spin_matrices, spinor_terms, trapped
from general_cases import RING, Grid, integrated
from runs import doubts_ignored

pytestmark = pytest.mark.filterwarnings("ignore:.*The figure is an estimate")
CYLINDER = ("radial", "periodic")


@pytest.mark.parametrize(
    ("omega", "angle"), [(0.7, 0.7), (-0.4, -0.4), ("2*t", 1.0), (lambda t: 3 * t**2, 1.0)]
)
def test_in_a_round_trap_rotation_only_turns_the_picture(omega, angle):
    problem = trapped(nls.Box((-10, 10), (-10, 10)), "exp(-((x-1)^2+1.3*y^2)/2)", g=3)
    still, turning = (
        nls.solve(problem.replace(rotation=each), tol=1e-5, error="estimate")
        for each in (None, omega)
    )
    grid = Grid(nls.Box((-5, 5), (-5, 5)), 40)
    (x, y), cos, sin = grid.x, np.cos(angle), np.sin(angle)
    error = grid.norm(turning(x, y) - still(x * cos - y * sin, x * sin + y * cos))
    assert turning.error.kind == "estimate"
    assert error < turning.error.value + still.error.value < 4e-5


def test_a_turning_cloud_that_reaches_the_sides_is_told_at_once():
    with pytest.raises(nls.AccuracyWarning, match="reaches the sides"):
        nls.solve(trapped(psi0="exp(-((x-1)^2+2*y^2)/2)", g=10, rotation=0.7), tol=1e-5)


def test_rotation_in_three_dimensions():
    box = nls.Box(*[(-6, 6)] * 3)
    solution = nls.solve(trapped(box, "(x+i*y)*exp(-r^2/2)", rotation=0.8), tol=1e-4)
    expected = (1 + 0.5j) * np.exp(-0.75 - 1j * (2.5 - 0.8))
    assert solution(1.0, 0.5, 0.5) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(
    ("box", "psi0", "a", "b", "polarisation"),
    [
        (nls.Box((-6, 6), (-6, 6), (-11, 11)), "exp(-(x^2+y^2)/2-z^2/8)", 1, 2, (0, 0, 1)),
        (nls.Box((-11, 11), (-6, 6), (-6, 6)), "exp(-(z^2+y^2)/2-x^2/8)", 1, 2, (-3, 0, 0)),
        (nls.Box((0, 12), (-3, 3), boundary=CYLINDER), "exp(-x^2/8-2*y^2)", 2, 0.5, (0, 0, 1)),
    ],
)
def test_the_potential_of_dipoles_has_no_periodic_images(box, psi0, a, b, polarisation):
    problem = nls.gross_pitaevskii(box, psi0, 1e-4, m=1e6, dipolar=3, polarisation=polarisation)
    phase = np.angle(
        nls.solve(problem, nls.Spectral(48, 1, order=4), save_at=2, error="none")(
            *[0.0] * box.dimension
        )
    )
    shape, _ = quad(
        lambda c: (3 * c * c - 1) * a * a * b * (a * a + (b * b - a * a) * c * c) ** -1.5, 0, 1
    )
    assert -phase / 1e-4 == pytest.approx(3 * shape, rel=1e-5)


@pytest.mark.parametrize(
    ("kernel", "modes"),
    [
        ("2*exp(-k^2/4)", lambda k: 2 * np.exp(-(k**2) / 4)),
        ("1/(1+i*k)", lambda k: 1 / (1 + 1j * k)),
        (lambda k: -1 / (1 + k**2), lambda k: -1 / (1 + k**2)),
    ],
)
def test_a_bounded_kernel_is_guaranteed(kernel, modes):
    grid = Grid(RING, 96)
    problem = nls.Problem(RING, "1 + 0.5*exp(i*x)", 0.2, 0.5, kernel=kernel)
    solution = nls.solve(problem, tol=1e-6, save_at=4)

    def slope(t, u):
        return 1j * (grid.laplacian(u) / 2 + u * grid.times(modes(grid.k[0]), np.abs(u) ** 2))

    errors = grid.errors(
        solution, integrated(slope, 1 + 0.5 * np.exp(1j * grid.x[0]), solution.times)
    )
    assert solution.error.kind == "guaranteed"
    assert errors.max() <= solution.error.value
    assert ("probes" in solution.error.reason) == (kernel != "2*exp(-k^2/4)")


@pytest.mark.parametrize("terms", [{"kernel": "8*exp(-k^2/9)"}, {"mixing": [[[[8]]]]}])
def test_the_bound_grows_at_least_as_an_instability_does(terms):
    """Four points miss the seed, which the term makes grow. Only the bound's rate covers that."""
    problem = nls.Problem(RING, ["1 + 1e-9*cos(3*x)"], 1.5, 0.5, **terms)
    with doubts_ignored():
        solution = nls.solve(problem, nls.Spectral(4, 200))
    strength = 8 * np.exp(-1) if "kernel" in terms else 8
    growth = np.sqrt(4.5 * (2 * strength - 4.5))
    assert solution.error.value > 1e-9 * np.sqrt(np.pi) * np.cosh(growth * 1.5)


def test_a_kernel_with_a_pole_between_two_modes_has_no_false_guarantee():
    grid, start = Grid(RING, 256), "1 + 1e-7*cos(23*x)"

    def slope(t, u):
        return 1j * (
            grid.laplacian(u) + u * grid.times(1 / (529.001 - grid.k[0] ** 2), abs(u) ** 2)
        )

    final = integrated(slope, 1 + 1e-7 * np.cos(23 * grid.x[0]), [0.012])[0]
    for kernel in ("1/(529.001-k^2)", lambda k: 1 / (529.001 - k**2)):
        with doubts_ignored():
            solution = nls.solve(
                nls.Problem(RING, start, 0.012, kernel=kernel), nls.Spectral(16, 20)
            )
        error = grid.norm(solution(*grid.x) - final)
        assert solution.error.kind == "estimate" or error <= solution.error.value


@pytest.mark.parametrize(("mode", "wave"), [(12, 12), (40, 40), (3000, 1)])
def test_a_kernel_must_be_symmetric_on_every_mode(mode, wave):
    kernel, start = f"exp(-k^2) + exp(-8*(k-{mode})^2)", f"1 + 0.3*cos({wave}*x)"
    with pytest.raises(ValueError, match="transform of a real function"):
        nls.solve(nls.Problem(RING, start, 0.2, 0.05, kernel=kernel))


def test_a_spectrum_on_one_side_is_guaranteed():
    """Its first grid has nothing in its last modes, at any time."""
    solution = nls.solve(nls.Problem(RING, "1 + 0.5*exp(i*x)", 0.2, 0.5, 2), tol=1e-6)
    assert solution.error.kind == "guaranteed"


def test_a_kernel_that_is_not_bounded_gets_an_estimate():
    solution = nls.solve(nls.Problem(RING, "1 + 0.1*cos(x)", 0.1, kernel="-abs(k)/10"), tol=1e-4)
    assert solution.error.kind == "estimate" and "kernel" in solution.error.reason


@pytest.mark.parametrize("count", [3, 5, 7])
def test_a_uniform_spinor_follows_its_ordinary_differential_equations(count):
    start = np.random.default_rng(count).normal(size=(count, 2)) @ [1, 1j] / count
    singlet = 0.7 * (count == 5)
    problem = nls.gross_pitaevskii(
        RING, list(start), 1, hbar=2, g=1, g_spin=-0.9, g_singlet=singlet or None, zeeman=(0.3, 0.8)
    )
    solution = nls.solve(problem, tol=1e-7, save_at=3)

    def slope(t, u):
        return -0.5j * (np.vdot(u, u) * u + spinor_terms(u, -0.9, singlet, 0.3, 0.8))

    error = np.sqrt(2 * np.pi) * np.linalg.norm(solution(1.0) - integrated(slope, start, [1.0])[0])
    assert solution.error.kind == "guaranteed"
    assert error <= solution.error.value + 1e-11  # that of the reference
    for axis, matrix in zip("xyz", spin_matrices(count), strict=True):
        spin = solution.observe("spin", axis=axis, t=0)
        assert spin.value == pytest.approx(
            (start.conj() @ matrix @ start).real / (np.abs(start) ** 2).sum()
        )


def test_a_coupling_that_depends_on_time_turns_by_its_area():
    problem = nls.Problem(
        nls.Box((-20, 20)),
        ["sech(x)", 0],
        1,
        0.5,
        np.ones((2, 2)),
        coupling=[[0, "2*t"], ["2*t", 0]],
    )
    expected = np.array([np.cos(1), -1j * np.sin(1)]) * np.exp(0.5j)
    assert nls.solve(problem, tol=1e-6)(0.0) == pytest.approx(expected, abs=2e-6)


@pytest.mark.parametrize(
    ("terms", "expected"),
    [
        ({"g": "1 + 2*t"}, 2 * np.exp(-4j)),
        ({"g": lambda t: 1 + 2 * t}, 2 * np.exp(-4j)),
        ({"lhy": 0.5}, 2 * np.exp(-2j)),
        ({"density_potential": "log(rho)*2*t"}, 2 * np.exp(-1j * np.log(2))),
        ({"kernel": "exp(-k^2)"}, 2 * np.exp(-2j)),
        ({"three_body": 0.25}, (1 / 16 + 0.5) ** -0.25),  # ρ′ = −K₃ρ³
        ({"V": 3, "damping": (0.1, 1)}, 2 * np.exp(-1.5j - 0.1)),
    ],
)
def test_the_units_and_signs_of_a_condensate(terms, expected):
    solution = nls.solve(nls.gross_pitaevskii(RING, 2, 1, hbar=2, **terms), tol=1e-8)
    assert solution(1.0) == pytest.approx(expected, abs=1e-7)


def test_damping_leads_to_the_ground_state_of_its_chemical_potential():
    box = nls.Box((-12, 12))
    solution = nls.solve(trapped(box, T=30, g=31.371, damping=(0.3, 6.552683)), tol=1e-4)
    assert solution.observe("mass", t=30).value == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize(
    "problem",
    [
        trapped(psi0="exp(-(x-1)^2-y^2)", T=0.2, g=3, rotation=0.6, kernel="exp(-k^2)", lhy=1),
        trapped(nls.Box(*[(-6.5, 6.5)] * 3), "exp(-r^2/2-x*z/9)", 0.2, g=2, dipolar=1),
        trapped(nls.Box((0, 6), (-6, 6), boundary=CYLINDER), T=0.2, g=2, dipolar=1),
        trapped(RING, ["cos(x)", 1, "0.3i"], 0.2, V=None, g=1, g_spin=1, zeeman=("sin(x)", 0.3)),
    ],
)
def test_the_terms_keep_mass_and_energy(problem):
    method = nls.Spectral(32 if problem.domain.dimension == 3 else 56, 8, order=4)
    solution = nls.solve(problem, method, save_at=2, error="none")
    for kind in ("mass", "energy"):
        assert solution.history[kind][-1] == pytest.approx(solution.history[kind][0], rel=1e-5)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: trapped(RING, rotation=1), "rotation needs a Box in 2D or 3D"),
        (lambda: trapped(nls.Rectangle((-5, 5), (-5, 5)), rotation=1), "periodic in x and y"),
        (lambda: trapped(rotation=1j), "ill-posed"),
        (lambda: trapped(dipolar=1), "needs a Box in 3D"),
        (lambda: trapped(nls.Box(*[(-5, 5)] * 3), dipolar=1, polarisation=(0, 1)), "three numbers"),
        (lambda: nls.Problem(RING, [1, 1], 1, mixing=np.ones((2, 2))), r"shape \(2, 2, 2, 2\)"),
        (lambda: nls.Problem(RING, 1, 1, kernel="exp(-k)"), "transform of a real function"),
        (lambda: nls.Problem(RING, 1, 1, kernel="t*exp(-k^2)"), "cannot depend on t"),
        (lambda: trapped(RING, [1, 1], g_spin=1, zeeman=(1, 2, 3)), "zeeman"),
        (lambda: trapped(RING, 1, g_spin=1), "needs a spinor"),
        (lambda: trapped(RING, [1, 1], density_potential="rho2"), "rho2"),
        (lambda: trapped(RING, 1, three_body=-1), "three_body"),
        (lambda: nls.Box((1, 2), boundary="radial"), "radial"),
        (lambda: nls.Box((0, 2), (0, 2), (0, 2), boundary=("radial", "wall", "wall")), "radial"),
    ],
)
def test_a_wrong_term_is_named(make, message):
    with pytest.raises((TypeError, ValueError), match=message):
        make()
