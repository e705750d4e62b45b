"""The radial axis, and the box that expands with a cloud."""

import functools

import numpy as np
import pytest
from scipy import special

import nlscert as nls
from atom_cases import PLANE, trapped
from general_cases import Grid
from runs import Interruption, interrupt_at

pytestmark = pytest.mark.filterwarnings("ignore:.*The figure is an estimate")
DISC, CYLINDER = nls.Box((0, 8), boundary="radial"), ("radial", "periodic")
EXPANDING = nls.Spectral(expanding=True)


def test_the_breathing_cloud_on_a_disc_is_that_in_the_plane():
    solution = nls.solve(trapped(DISC, "exp(-x^2/1.6)/sqrt(0.8*pi)", 2 * np.pi, g=1), tol=1e-6)
    assert solution(0.0) == pytest.approx(0.37462 - 0.50705j, abs=1e-5)
    assert solution.observe("mass").value == pytest.approx(1, abs=1e-6)
    assert solution.observe("width", t=0).value == pytest.approx(np.sqrt(0.4), abs=1e-6)


def test_the_rim_of_a_cylinder_is_a_wall():
    zero, box = special.jn_zeros(0, 2)[1], nls.Box((0, 1), (0, 2 * np.pi), boundary=CYLINDER)
    problem = nls.Problem(box, lambda r, z: special.j0(zero * r) * np.exp(2j * z), 0.3)
    r = np.linspace(0, 1, 11)
    expected = special.j0(zero * r) * np.exp(2j - 0.3j * (zero**2 + 4))
    assert nls.solve(problem, tol=1e-8)(r, 1.0) == pytest.approx(expected, abs=1e-7)


@functools.cache
def cloud():
    return nls.ground_state(trapped(g=100), 1, tol=1e-9)


def error_in_flight(solution, t):
    grid, b = Grid(nls.Box((-7.5, 7.5), (-7.5, 7.5)), 60), np.hypot(1, t)
    x, y = grid.x
    phase = t * (x * x + y * y) / 2 - cloud().mu * np.arctan(t)
    return grid.norm(b * solution(b * x, b * y, t) - cloud()(x, y) * np.exp(1j * phase))


def released(T):
    return nls.gross_pitaevskii(PLANE, cloud(), T, g=100)


def test_a_released_cloud_keeps_its_shape():
    solution = nls.solve(released(50), EXPANDING, tol=1e-6, save_at=[0, 3, 50])
    assert max(error_in_flight(solution, t) for t in (3, 50)) <= solution.error.value <= 1e-6
    width, energy = solution.observe("width"), solution.observe("energy")
    assert width.value == pytest.approx(width.value[0] * np.hypot(1, solution.times), rel=1e-5)
    assert np.ptp(energy.value) <= energy.error.max() < 1e-2
    assert solution(1e6, 0.0) == 0


def test_a_flight_is_saved_continued_and_resumed(tmp_path):
    path = tmp_path / "flight.h5"
    nls.solve(released(5), EXPANDING, tol=1e-5).save(path)
    longer = nls.resume(nls.load(path), 20)
    assert error_in_flight(longer, 20) <= longer.error.value < 1e-4
    options = {"tol": 1e-5, "checkpoint": tmp_path / "checkpoint.h5"}
    with pytest.raises(Interruption):
        nls.solve(released(20), EXPANDING, callback=interrupt_at(5), **options)
    resumed = nls.solve(released(20), EXPANDING, **options)
    assert error_in_flight(resumed, 20) <= resumed.error.value <= 1e-5


def test_the_box_follows_a_thrown_packet_as_it_falls():
    problem = nls.gross_pitaevskii(nls.Box((-10, 10)), "exp(-x^2/2 + 5i*x)", 30, V="2*x")
    solution = nls.solve(problem, EXPANDING, tol=1e-7)
    t, y = 30, np.linspace(-200, 200, 801)
    x = y + 5 * t - t**2
    phase = 5 * (x + t**2) - 12.5 * t - 2 * t * x - 2 * t**3 / 3
    expected = np.exp(-(y**2) / (2 + 2j * t) + 1j * phase) / np.sqrt(1 + 1j * t)
    assert np.sqrt(0.5) * np.linalg.norm(solution(x) - expected) < 2e-7
    assert solution.history["dofs"].max() < 200


def test_two_clouds_that_interfere_stay_within_the_box():
    psi0, box = "exp(-((x-5)^2+y^2)/2) + exp(-((x+5)^2+y^2)/2)", nls.Box((-14, 14), (-7, 7))
    solution = nls.solve(nls.gross_pitaevskii(box, psi0, 30, g=10), EXPANDING, tol=1e-3, save_at=3)
    assert solution.error.relative <= 1e-3
    # In 2D, the second derivative of ∫ r²|u|² is four times the energy.
    squares = sum(solution.observe("width", axis=axis).value ** 2 for axis in "xy")
    assert squares == pytest.approx(26 + 2 * 3 * solution.times**2, rel=2e-3)


def test_a_cylinder_expands():
    box = nls.Box((0, 8), (-16, 16), boundary=CYLINDER)
    solution = nls.solve(nls.gross_pitaevskii(box, "exp(-x^2/2-y^2/8)", 40), EXPANDING, tol=1e-6)
    across, along = 1 + 40j, 1 + 10j
    expected = np.exp(-(30**2) / 2 / across - 10**2 / 8 / along) / across / np.sqrt(along)
    assert solution(30.0, 10.0) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("terms", [{"rotation": 1}, {"source": "exp(-r^2)"}, {"dispersion": "k^4"}])
def test_what_an_expanding_box_cannot_take_is_named(terms):
    with pytest.raises(ValueError, match="expanding"):
        nls.solve(trapped().replace(**terms), EXPANDING)
