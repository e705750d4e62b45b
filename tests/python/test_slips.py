"""Arguments that are valid but not what was meant: misnamed callables, and slips of units."""

import functools
import re
import warnings

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

import nlscert as nls

FIBRE = {"betas": [-1], "gamma": 1, "length": 1, "window": 40, "pulse": "sech(x)"}
RING, PLANE = nls.Box((-10, 10)), nls.Box((-5, 5), (-5, 5))
BUMP = {"domain": RING, "u0": "exp(-x^2)", "T": 0.1, "lam": 1}
HBAR, MASS, WIDTH = 1.0546e-34, 1.443e-25, 1.08e-6
CLOUD = {"psi0": f"exp(-(x/{WIDTH})^2)", "T": 1e-3, "V": f"{MASS * 628**2 / 2}*x^2"}
TRAP = nls.Interval(-10 * WIDTH, 10 * WIDTH)


class Filter:
    def __call__(self, wavelength_nm):
        return wavelength_nm / 1550


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"loss": lambda omega: 1 + omega**2 / 100}, "loss .* distance z.* omega .*dispersion="),
        ({"gamma": lambda w: 1 + w}, "gamma .* angular frequency.* omega0"),
        ({"betas": [-1, lambda dOmega: dOmega]}, "beta3 .* dOmega"),
        ({"loss": Filter()}, "a wavelength"),
        ({"loss": np.vectorize(lambda freq: 1.0)}, "a frequency"),
        ({"loss": functools.partial(lambda slope, λ: slope * λ, 2)}, "a wavelength"),
        ({"gamma": lambda power: 1 / (1 + power)}, "nonlinearity="),
        ({"loss": lambda tau: tau**2}, "potential="),
        ({"pulse": lambda omega: np.exp(-(omega**2))}, "pulse .*to_pulse"),
    ],
)
def test_a_fibre_refuses_functions_of_something_else(changes, message):
    with pytest.raises(ValueError, match=message):
        nls.fibre(**FIBRE | changes)


@pytest.mark.parametrize(
    "rising",
    [
        lambda z: 2 * z,
        lambda x: 2 * x,
        lambda t: 2 * t,
        lambda distance: 2 * distance,
        lambda z_km, omega=2: omega * z_km,
        lambda *arguments: 2 * arguments[0],
        CubicSpline([0, 1], [0, 2]),
    ],
)
def test_neutral_names_are_the_distance(rising):
    problem = nls.fibre(**FIBRE | {"betas": [0], "gamma": rising, "loss": rising})
    assert problem._equation.nonlinearity.factor.at(0.25).at(np.zeros(1)) == 0.5
    assert problem._equation.potentials[0].at(0.25).at(np.zeros(1)) == -0.25j


def test_the_remedy_gives_the_loss_and_the_delay_of_each_frequency():
    def loss(omega):
        return (omega - 1) ** 2 / 4

    def beta(omega):
        return 0.5 * omega

    line = nls.fibre(**FIBRE | {"betas": [0], "gamma": 0, "pulse": "exp(-x^2/2)"})
    solution = nls.solve(line.replace(dispersion=lambda k: -beta(-k) - 0.5j * loss(-k)), save_at=2)
    omega, tau = np.linspace(-12, 12, 481), np.linspace(-3, 3, 7)
    spectrum = np.exp(-(omega**2) / 2 + 1j * beta(omega) - loss(omega) / 2)
    exact = np.exp(-1j * np.outer(tau, omega)) @ spectrum * 0.05 / np.sqrt(2 * np.pi)
    assert solution(tau, 1) == pytest.approx(exact, abs=1e-5)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"lam": lambda rho: 1 / (1 + rho)}, "lam .* the time t.* nonlinearity"),
        ({"lam": lambda omega: omega}, "lam .* angular frequency"),
        ({"dispersion": lambda omega: omega**3}, "carrier's angular frequency less"),
        ({"dispersion": lambda wavelength, t: wavelength**2}, "a wavelength"),
        ({"dispersion": lambda k, t: k**4, "domain": PLANE}, "kx, ky.* the time"),
        ({"nonlinearity": lambda psi: abs(psi) ** 2}, "rho = .* the field"),
    ],
)
def test_a_problem_refuses_a_name_that_cannot_be_right(changes, message):
    with pytest.raises(ValueError, match=message):
        nls.Problem(**BUMP | changes)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"lam": lambda x: 1 + x**2}, r"lam is called as f\(t\).* cannot vary in space"),
        ({"dispersion": lambda x: x**4}, r"f\(k\).* cannot vary in space"),
        ({"potential": lambda omega: -1j * omega**2}, "is a dispersion"),
        ({"potential": lambda density, t: density}, "a nonlinearity"),
        ({"u0": lambda k: np.exp(-(k**2))}, "to_pulse"),
        ({"potential": lambda y, x: x**2, "domain": PLANE}, "Reorder"),
        ({"source": lambda x, t: x * t, "domain": PLANE}, "every Cartesian"),
        ({"u0": lambda r, theta: np.exp(-(r**2)), "domain": PLANE}, "every Cartesian"),
        ({"wavelength": 1.55e-6, "units": {"x": "s"}}, "wavelength is in nm"),
        ({"wavelength": 1550, "units": {"x": "ps"}, "omega0": 193.4}, "1215.26 rad/ps"),
        ({"wavelength": 1550, "units": {"x": "ps"}, "omega0": 1829}, "of the same light"),
        ({"units": {"x": "ps"}, "raman": (0.18, 12.2, 32)}, "12.2 ps, puts its gain at 0.013 THz"),
        ({"units": {"x": "ps"}, "raman": (0.18, 12.2e-15, 32e-15)}, "its gain at 1.3e.13 THz"),
    ],
)
def test_a_doubtful_argument_gets_a_warning(changes, message):
    with pytest.warns(nls.AccuracyWarning, match=message):
        nls.Problem(**BUMP | changes)


@pytest.mark.parametrize(
    "changes",
    [
        {"lam": CubicSpline([0, 1], [1, 2]), "dispersion": CubicSpline([0, 1], [1, 2])},
        {"lam": lambda z: z, "dispersion": lambda omega: omega**4, "nonlinearity": lambda x: x},
        {"u0": lambda t: np.exp(-(t**2)), "potential": lambda r, t: r * t, "source": np.cos},
        {"potential": lambda k: k**2, "names": {"x": "k"}},
        {"wavelength": 835, "units": {"x": "fs"}, "omega0": 1 / 0.56, "raman": (0.18, 12.2, 32)},
        {"potential": lambda t, x, z, omega=1: x * z, "domain": PLANE},
    ],
)
def test_other_names_pass_in_silence(changes):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        nls.Problem(**BUMP | changes)


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"alpha": 1e300}, "alpha"),
        ({"source": 1e300}, "source"),
        ({"potential": "1e20*x^2"}, "potential"),
        ({"potential": "1e300*(x > 8)"}, "potential"),
        ({"dispersion": "1e300*k^4"}, "dispersion"),
        ({"nonlinearity": "1e300*rho"}, "nonlinearity"),
        ({"absorber": (1, 1e300)}, "absorber"),
        ({"omega0": 1e-300}, "omega0"),
        ({"T": 1e-200, "alpha": 1e200}, "alpha"),
        ({"raman": (0.18, 1e-300, 1e300)}, "raman"),
        ({"u0": "1e200*exp(-x^2)", "lam": 0, "domain": nls.Interval(-9, 9)}, "u0"),
    ],
)
def test_an_argument_beyond_double_precision_is_named(changes, named):
    message = f"{named}.* for double precision"
    with np.errstate(all="ignore"), pytest.raises((ValueError, nls.SolveError), match=message):
        nls.solve(nls.Problem(**BUMP | changes), tol=1e-3)


@pytest.mark.filterwarnings("ignore:.*The figure is an estimate", "ignore::RuntimeWarning")
def test_a_tiny_time_is_solved_or_named():
    try:
        solution = nls.solve(nls.Problem(**BUMP | {"T": 1e-200}), tol=1e-3, save_at=2)
    except ValueError as error:
        assert re.match("T, of size 1e-200, is too small", str(error))
    else:
        assert solution(0.0) == pytest.approx(1, abs=1e-3)


def test_a_huge_mass_is_named_unless_it_only_scales_the_state():
    trap = nls.Problem(**BUMP | {"potential": "x^2", "lam": -1})
    with pytest.raises(ValueError, match=r"mass = 1e\+300"):
        nls.ground_state(trap, 1e300)
    assert nls.ground_state(trap.replace(lam=0), 1e200).mu == pytest.approx(1)


def test_a_high_wall_that_the_solution_hardly_touches_is_not_refused():
    problem = nls.Problem(nls.Interval(-5, 5), "exp(-x^2)", 1e-3, potential="1e200*(x > 4)")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        solution = nls.solve(problem, nls.Relaxation(2, 100, 2, estimate=False))
    assert abs(solution(0.0)) == pytest.approx(1, abs=1e-3)


def test_si_units_without_hbar_or_the_mass():
    with pytest.warns(nls.AccuracyWarning, match="give hbar"):
        without_hbar = nls.gross_pitaevskii(TRAP, m=MASS, **CLOUD)
        without_both = nls.gross_pitaevskii(TRAP, **CLOUD)
    with pytest.raises(ValueError, match=r"hbar/\(2m\).* too large.* SI units"):
        nls.solve(without_hbar)
    with pytest.raises(nls.SolveError, match=r"max_work.* hbar/\(2m\).* huge.* SI units") as failed:
        nls.solve(without_both, tol=1e-3, max_work=1e5)
    assert failed.value.partial is not None
    with pytest.warns(nls.AccuracyWarning, match="give m"):
        nls.gross_pitaevskii(TRAP, hbar=HBAR, **CLOUD)


@pytest.mark.parametrize(
    ("ends", "against", "centre"),
    [
        ((188e12, 198e12), "frequency", 193),
        ((188, 198), "frequency", 193e12),
        ((1180, 1250), "angular frequency", 193),
        ((-5, 5), "frequency", 193),
    ],
)
def test_a_centre_in_another_unit_than_its_axis(ends, against, centre):
    spectrum = nls.Samples(np.linspace(*ends, 41), np.exp(-(np.linspace(-4, 4, 41) ** 2)))
    with pytest.raises(ValueError, match=r"centre .* unit of the axis"):
        spectrum.to_pulse(against, centre)


def test_omega0_invents_no_units():
    solitons = nls.fibre(**FIBRE, omega0=100)._labels
    assert (solitons.unit("x"), solitons.wavelength) == ("", None)
    in_ps = nls.fibre(**FIBRE, omega0=1215.26, units={"x": "ps"})._labels
    assert in_ps.wavelength == pytest.approx(1550, abs=0.01)
    assert nls.fibre(**FIBRE, omega0=1.21526, wavelength=1550)._labels.unit("x") == "fs"


def test_the_energy_of_light_is_told_from_the_hamiltonian():
    units = {"x": "ps", "t": "km", "density": "W"}
    solution = nls.solve(nls.fibre(**FIBRE, units=units), tol=1e-4)
    assert re.search(r"mass +2 pJ, .*the energy of the light", str(solution))
    assert re.search(r"energy .*the Hamiltonian", str(solution))
    hamiltonian = solution.observe("energy", t=1)
    assert (hamiltonian.value, hamiltonian.unit) == (pytest.approx(-1 / 3, rel=1e-3), "pJ/km")


def rubidium(half=10 * WIDTH):
    cloud = CLOUD | {"psi0": f"3e4*exp(-(x/{WIDTH})^2)"}
    return nls.gross_pitaevskii(nls.Box((-half, half)), **cloud, hbar=HBAR, m=MASS, g=1e-38)


@pytest.mark.parametrize(
    ("slip", "message"),
    [
        (lambda: rubidium().replace(potential=CLOUD["V"]), "give V/hbar"),
        (lambda: rubidium().replace(lam=-1e-38), "give -g/hbar"),
        (lambda: nls.ground_state(rubidium(), mass=MASS), "mass is the number of atoms"),
        (lambda: nls.ground_state(rubidium(3 * WIDTH), 1e3, tol=1e-3), "periodic sides in x"),
    ],
)
def test_a_slip_with_a_condensate_gets_a_warning(slip, message):
    with pytest.warns(nls.AccuracyWarning, match=message):
        slip()


def test_a_condensate_that_is_meant_gets_none():
    stiffer = rubidium().replace(potential=f"2*{CLOUD['V']}/{HBAR}", lam=-1e-38 / HBAR)
    assert nls.ground_state(stiffer, 100, tol=1e-3).mass == pytest.approx(100)
    lattice = nls.gross_pitaevskii(nls.Box((0, 2 * np.pi)), 1, T=1, g=5, V="cos(x + 1)")
    assert nls.ground_state(lattice, 10).mass == pytest.approx(10)
    with pytest.raises(TypeError, match="Use potential, which for a condensate is V/ħ"):
        stiffer.replace(V=0)


def test_an_exact_solution_that_is_not_u0_at_first_gets_a_warning():
    soliton = nls.Problem(nls.Box((-20, 20)), "sech(x)", T=0.1, lam=2)
    with pytest.warns(nls.AccuracyWarning, match=r"exact differs from u0.* f\(x, t\)"):
        nls.study(soliton, [1e-3], lambda t, x: np.exp(1j * t) / np.cosh(x))


def test_a_float_for_a_count_is_told_to_be_rounded():
    with pytest.raises(TypeError, match=r"steps must be .* int, not 20.0; use round"):
        nls.Relaxation(cells=10, steps=2 / 0.1)


def test_what_only_looks_like_a_slip_gets_no_warning():
    wide = nls.gross_pitaevskii(nls.Box((-60, 60), (-60, 60)), "exp(-2*r^2)", 4, g=1)
    assert wide.replace(lam=-10, potential="5*cos(x)*exp(-((t - 0.5)/0.2)^2)").lam == -10
    x, y = np.linspace(0, 10, 41), np.linspace(-6, 6, 61)
    channel = nls.Samples((x, y), np.ones((41, 1)) * y**2 / 2)
    for box, V, kinks in (
        (nls.Box((0, 10), (-6, 6)), channel, ()),
        (nls.Box((0, 2 * np.pi)), "-abs(sin(x))", [np.pi]),
    ):
        filled = nls.gross_pitaevskii(box, 1, 1, g=1, V=V, breakpoints=kinks)
        assert nls.ground_state(filled, mass=1, tol=1e-3).mass == pytest.approx(1)
    driven = nls.Problem(RING, 0, 1, alpha=0, source="exp(-x^2)*cos(t)")
    study = nls.study(driven, [1e-3], "-exp(-x^2)*cos(t + pi/2)")
    assert study.columns["error"] <= study.columns["figure"]
