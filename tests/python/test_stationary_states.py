"""Ground states with the terms for cold atoms, other stationary states, and their modes."""

import functools

import numpy as np
import pytest
from scipy import special

import nlscert as nls
from atom_cases import trapped
from general_cases import RING, Grid

pytestmark = pytest.mark.filterwarnings("ignore:.*The figure is an estimate")
LINE, CYLINDER = nls.Box((-10, 10)), ("radial", "periodic")


@pytest.mark.slow
@pytest.mark.parametrize("sign", [1, -1])
def test_a_rotating_cloud_finds_its_lowest_lattice(sign):
    state = nls.ground_state(trapped(nls.Box((-10, 10), (-10, 10)), g=500, rotation=sign / 2), 1)
    assert state.energy == pytest.approx(8.01967, abs=1e-5)
    assert state.vortices().charge.tolist() == [sign] * 5


def test_a_pair_of_vortices_is_found_to_the_tolerance():
    """The first grid holds the cloud at rest, but not its vortices."""
    state = nls.ground_state(trapped(nls.Box((-10, 10), (-10, 10)), g=100, rotation=0.6), 1)
    assert len(state.vortices()) == 2 and state.error.value <= 1e-6


def test_rotation_in_a_trap_that_is_not_round():
    """Without interaction the energy is half the sum of the two normal frequencies."""
    state = nls.ground_state(trapped(V="(x^2 + 4*y^2)/2", rotation=0.6), 1)
    squares = np.roots([1, -(5 + 2 * 0.36), (1 - 0.36) * (4 - 0.36)])
    assert state.energy == pytest.approx(np.sqrt(squares).sum() / 2, abs=1e-8)


def test_ground_states_on_radial_boxes():
    state = nls.ground_state(trapped(nls.Box((0, 7), (-7, 7), boundary=CYLINDER), g=200), 1)
    assert (state.energy, state.mu) == pytest.approx((3.56238816, 4.734962), abs=1e-6)
    disc = nls.ground_state(trapped(nls.Box((0, 1), boundary="radial"), V=None), 1)
    assert disc.mu == pytest.approx(special.jn_zeros(0, 1)[0] ** 2 / 2, abs=1e-9)


def test_a_dipolar_cloud_on_a_cylinder_is_that_in_a_cube():
    boxes = nls.Box((0, 6), (-6, 6), boundary=CYLINDER), nls.Box(*[(-6, 6)] * 3)
    round_, cube = (nls.ground_state(trapped(b, g=40, dipolar=30), 1, tol=1e-3) for b in boxes)
    assert round_.energy == pytest.approx(cube.energy, abs=1e-5)
    kinetic, trap, pairs = (
        cube.observe(f"{kind}_energy").value for kind in ("kinetic", "potential", "interaction")
    )
    assert 2 * kinetic - 2 * trap + 3 * pairs == pytest.approx(0, abs=3e-3)  # the virial theorem


def test_ground_states_on_polygons():
    shape = nls.Polygon([(-1, -1), (1, -1), (1, 0), (0, 0), (0, 1), (-1, 1)])
    state = nls.ground_state(nls.Problem(shape, 1, 1), 1, tol=1e-3)
    assert state.mu == pytest.approx(9.6397238, abs=1e-3)  # Fox, Henrici and Moler
    square = nls.Polygon([(0, 0), (2, 0), (2, 2), (0, 2)])
    on_triangles, in_modes = (
        nls.ground_state(trapped(domain, 1, g=30), 1, tol=tol)
        for domain, tol in ((square, 1e-4), (nls.Rectangle((0, 2), (0, 2)), 1e-8))
    )
    grid = Grid(nls.Box((0, 2), (0, 2)), 60)
    error = grid.norm(on_triangles(*grid.x) - in_modes(*grid.x))
    assert error <= on_triangles.error.value <= 1e-4


@pytest.mark.parametrize("magnetisation", [0, 0.3, -0.8, 1])
def test_a_uniform_spinor_at_a_given_magnetisation(magnetisation):
    """In the antiferromagnet, with q < 0, only m = ±1 are filled."""
    problem = nls.gross_pitaevskii(RING, [1, 1, 1], 1, g=5, g_spin=2, zeeman=(0, -0.1))
    state = nls.ground_state(problem, 2 * np.pi, magnetisation=magnetisation)
    shares = np.array([1 + magnetisation, 0, 1 - magnetisation]) / 2
    assert state.mass == pytest.approx(2 * np.pi * shares, abs=1e-6)
    assert state.energy == pytest.approx(2 * np.pi * (2.4 + magnetisation**2), abs=1e-8)
    assert state.observe("spin").value == pytest.approx(magnetisation, abs=1e-6)


@pytest.mark.parametrize(("g_spin", "g_singlet", "gain"), [(-1, 1, -2), (1, -2, -0.2), (1, 2, 0)])
def test_the_three_phases_of_spin_two(g_spin, g_singlet, gain):
    problem = nls.gross_pitaevskii(RING, [1] * 5, 1, g=10, g_spin=g_spin, g_singlet=g_singlet)
    assert nls.ground_state(problem, 2 * np.pi).energy == pytest.approx(2 * np.pi * (5 + gain))


@functools.cache
def vortex():
    return nls.stationary_state(trapped(psi0="(x+i*y)*exp(-r^2/2)", g=100), mass=1)


def test_a_central_vortex():
    state = vortex()
    assert state.energy == pytest.approx(4.368922, abs=1e-6)
    assert state.observe("angular_momentum").value == pytest.approx(1, abs=1e-6)
    assert state.error.kind == "estimate" and state.error.value <= 1e-6


def test_a_dark_soliton():
    box = nls.Box((-20, 20), boundary="neumann")
    state = nls.stationary_state(nls.gross_pitaevskii(box, "tanh(x/1.5)", 1, g=1), mu=1)
    x = np.linspace(-20, 20, 401)
    assert np.sqrt(0.1) * np.linalg.norm(state(x) - np.tanh(x)) <= state.error.value < 1e-5


def test_the_flat_state_of_a_driven_ring_and_its_modes():
    problem = nls.Problem(RING, 0.5, 1, lam=1, potential=1 - 1j, source=0.8)
    state = nls.stationary_state(problem)
    roots = np.roots([1, -2, 2, -0.64])  # ρ (1 + (1 − ρ)²) = S²
    rho = roots[np.isreal(roots)].real.item()
    assert state(1.0) == pytest.approx(0.8 / (1 + 1j * (1 - rho)), abs=1e-6)
    lowest = -1j + 1j * np.sqrt(rho**2 - (1 - 2 * rho) ** 2)
    assert nls.modes(state, 1).frequencies[0] == pytest.approx(lowest, abs=1e-5)


def test_a_soliton_of_a_driven_ring_stays():
    guess = "0.2-0.6i+2.4*sech(1.7*x)*exp(0.6i)"
    problem = nls.Problem(LINE, guess, 1, lam=1, potential=3 - 1j, source=1.9)
    state, x = nls.stationary_state(problem), np.linspace(-10, 10, 101)
    assert abs(state(0.0)) > 2
    assert nls.solve(problem.replace(u0=state), tol=1e-6)(x) == pytest.approx(state(x), abs=1e-4)


def test_a_trapped_cloud_sloshes_and_breathes_at_exact_frequencies():
    found = nls.modes(nls.ground_state(trapped(g=100), 1), 8)
    assert (np.abs(found.frequencies[:2] - 1) <= found.error[:2]).all()
    assert np.abs(found.frequencies - 2).min() <= found.error.max() < 1e-5


@pytest.mark.parametrize("g", [3.0, -0.8])
def test_bogoliubovs_modes_of_a_uniform_gas(g):
    state = nls.stationary_state(nls.gross_pitaevskii(RING, 1, 1, g=g))
    found, kinetic = nls.modes(state, 4), np.array([1, 1, 4, 4]) / 2
    assert found.frequencies == pytest.approx(np.sqrt(kinetic * (kinetic + 2 * g) + 0j), abs=1e-6)
    grid = Grid(RING, 32)
    u, v, omega = found.u[3](*grid.x), found.v[3](*grid.x), found.frequencies[3]
    assert -grid.laplacian(u) / 2 + g * (u + v) == pytest.approx(omega * u, abs=1e-5)
    assert grid.norm(u) ** 2 - grid.norm(v) ** 2 == pytest.approx(1)


def test_eigenstates_leave_out_the_interaction():
    assert nls.eigenstates(trapped(g=100), 4).energies == pytest.approx([1, 2, 2, 3], abs=1e-8)
    turning = nls.eigenstates(trapped(rotation=0.3), 3)
    assert turning.energies == pytest.approx([1, 1.7, 2.3], abs=1e-8)
    first, x = nls.eigenstates(trapped(LINE), 2)[1], np.linspace(-10, 10, 201)
    exact = np.abs(x) * np.exp(-(x**2) / 2) * (4 / np.pi) ** 0.25
    assert np.sqrt(0.1) * np.linalg.norm(np.abs(first(x)) - exact) <= first.error.value


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: nls.ground_state(trapped(g=10, rotation=1.1), 1), "centrifugal"),
        (lambda: nls.ground_state(trapped(V="(4*x^2+y^2/2)/2", rotation=0.8), 1), "centrifugal"),
        (lambda: nls.ground_state(trapped(), 1, magnetisation=0.5), "needs a spinor"),
        (lambda: nls.ground_state(trapped(LINE, [1] * 3, g_spin=1), 1, magnetisation=2), "-1 to 1"),
        (lambda: nls.stationary_state(trapped(LINE, g=1), mu=0.1), "no stationary state"),
        (lambda: nls.stationary_state(nls.Problem(RING, 1, 1, source=1)), "no stationary state"),
        (lambda: nls.stationary_state(trapped(), 1, mu=1), "only one"),
        (lambda: nls.modes(trapped()), "use eigenstates"),
    ],
)
def test_a_state_that_cannot_be_found_is_refused_with_its_cause(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()
