"""Raman responses, a gamma over frequency, saturating gain, and several modes."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import nlscert as nls
from fibre_cases import (
    UNITS,
    Fibre,
    blow_wood,
    estimated,
    moving_with,
    silica_index,
    transform_of,
    wavelength_at,
)
from general_cases import SILICA
from nlscert._spaces.series.data import SeriesData
from nlscert._spaces.series.programs import aligned, pointwise, run
from nlscert._spaces.series.stages import forcing

SOLITON = {"beta2": -0.01, "gamma": 0.1, "length": 0.3, "window": 3, "pulse": "12*sech(tau/0.05)"}
OPTICAL = {"wavelength": 1550, "units": UNITS}
TAU, DELAYS = np.linspace(-1.5, 1.5, 601), np.linspace(0, 0.7, 351)
BLOW_WOOD = "exp(-tau/0.032)*sin(tau/0.0122)"


def distance(one, other):
    return np.linalg.norm(one(TAU) - other(TAU)) / np.linalg.norm(one(TAU))


@pytest.fixture(scope="module")
def with_raman():
    return estimated(nls.fibre(**SOLITON, raman=SILICA), 1e-7)


@pytest.mark.parametrize(
    "raman",
    [
        (0.18, nls.Samples(DELAYS, blow_wood(DELAYS))),
        (0.18, nls.Samples(DELAYS**2 / 0.7, 7 * blow_wood(DELAYS**2 / 0.7))),
        (0.18, nls.Samples(2 * DELAYS - 0.7, blow_wood((2 * DELAYS - 0.7).clip(0)))),
        (0.18, BLOW_WOOD),
        (0.18, blow_wood),
        "blow-wood",
    ],
)
def test_every_form_of_blow_and_woods_response_gives_the_same_run(raman, with_raman):
    solution = estimated(nls.fibre(**SOLITON, raman=raman, units=UNITS), 1e-7)
    assert distance(with_raman, solution) < 2e-7


def test_a_response_that_starts_with_a_jump_has_its_exact_transform():
    problem = nls.fibre(**SOLITON, raman=(0.5, "exp(-tau/0.1)"))
    k = np.r_[0, np.geomspace(1e-3, 1e7, 200), -np.geomspace(1e-3, 1e7, 200)]
    (term,) = problem._equation.nonlinear_terms
    assert term.response(k) == pytest.approx(0.5 + 0.5 / (1 + 0.1j * k), abs=1e-9)


def test_only_blow_and_woods_response_has_a_guarantee():
    short = SOLITON | {"length": 0.02, "units": UNITS}
    assert nls.solve(nls.fibre(**short, raman="blow-wood"), tol=1e-4).error.kind == "guaranteed"
    with pytest.warns(nls.AccuracyWarning, match="Raman response other than"):
        assert nls.solve(nls.fibre(**short, raman="lin-agrawal"), tol=1e-4).error.kind == "estimate"


def test_a_gamma_that_falls_with_k_is_self_steepening():
    steepened = estimated(nls.fibre(**SOLITON, raman=SILICA, omega0=500), 1e-7)
    sloping = estimated(nls.fibre(**SOLITON | {"gamma": "0.1*(1 - k/500)"}, raman=SILICA), 1e-7)
    assert distance(steepened, sloping) < 2e-7


def test_the_example_of_laserfun():
    """Against the independent solver, since that package is on no registry."""
    width, omega0 = 0.05 / (2 * np.arccosh(np.sqrt(2))), 2 * np.pi * 299792.458 / 1550
    pulse = f"sqrt(25/{width})*sech(tau/{width})"
    given = {"betas": [-0.12, 0, 5e-6], "gamma": 1, "length": 0.01, "window": 3, "omega0": omega0}
    fibre = Fibre(
        3, 1280, lambda w: -0.06 * w**2 + 5e-6 / 24 * w**4, gamma=lambda w: 1 + w / omega0
    )
    fibre.assert_matches(estimated(nls.fibre(**given, pulse=pulse), 1e-3), 1e-3)


def test_a_gamma_in_wavelength():
    problem = nls.fibre(**SOLITON | {"gamma": "0.1*(1550/wavelength)^3"}, **OPTICAL)
    gamma = lambda w: 0.1 * (1550 / wavelength_at(w, 1550)) ** 3  # noqa: E731
    Fibre(3, 768, lambda w: -0.005 * w**2, gamma=gamma).assert_matches(estimated(problem), 1e-6)


def test_a_gain_saturates_with_the_energy():
    problem = nls.fibre(
        beta2=-1, gamma=0.1, length=1, window=60, pulse="sqrt(10)*sech(tau)", gain=(2, 20)
    )
    assert estimated(problem, 1e-7).history["mass"][-1] == pytest.approx(44.1588, abs=5e-5)


@pytest.mark.parametrize(("height", "g0", "loss"), [(1e-3, 30, 0), (1, 300, 100), (3, 1, 8)])
def test_the_energy_of_a_laser_follows_its_rate_equation(height, g0, loss):
    given = {"beta2": 0.2, "gamma": 0.05, "length": 1, "window": 40, "loss": loss, "gain": (g0, 2)}
    solution = estimated(nls.fibre(**given, pulse=f"{height}*sech(tau)"), 1e-4)
    rate = lambda z, y: g0 / (1 + np.exp(y) / 2) - loss  # noqa: E731
    y = solve_ivp(rate, (0, 1), [np.log(2 * height**2)], "DOP853", rtol=1e-12, atol=1e-12).y
    assert abs(np.sqrt(solution.history["mass"][-1]) - np.exp(y[0, -1] / 2)) < solution.error.value
    assert solution.error.relative < 1e-4


@pytest.mark.parametrize(
    ("given", "line"),
    [
        (6, lambda w: 1 / (1 + (w / 3) ** 2)),
        ("1 - (k/9)^2", lambda w: 1 - (w / 9) ** 2),
        ("exp(-((k - 2)/3)^2)", lambda w: np.exp(-(((w + 2) / 3) ** 2))),
        (
            "exp(-((wavelength - 1548)/5)^2)",
            lambda w: np.exp(-(((wavelength_at(w, 1550) - 1548) / 5) ** 2)),
        ),
    ],
)
def test_a_gain_has_a_line(given, line):
    problem = nls.fibre(
        beta2=0.2, gamma=0.1, length=1, window=40, pulse="0.03*sech(tau)", loss=1,
        gain=(14, 1, given), **OPTICAL,
    )  # fmt: skip
    fibre = Fibre(40, 384, lambda w: 0.1 * w**2, 1, 0.1, gain=(14, 1, line))
    fibre.assert_matches(estimated(problem, 1e-4), 1e-4)


def test_a_faint_seed_on_a_distant_line_takes_over():
    pulse = "exp(-tau^2/2)*(1 + 1e-9*exp(25i*tau))"
    gain = (44, 10, "exp(-((k - 25)/3)^2)")
    problem = nls.fibre(
        betas=[0.01], gamma=0, length=1, window=30, pulse=pulse, gain=gain, loss=-0.1
    )
    solution = estimated(problem.replace(T=1.3), 1e-2)
    fibre = Fibre(
        30,
        512,
        lambda w: 0.005 * w**2,
        -0.1,
        gain=(44, 10, lambda w: np.exp(-(((w + 25) / 3) ** 2))),
    )
    (field,) = fibre.fields(solution.problem._initial.at(fibre.tau), [1.3], 1e-13)
    assert fibre.grid.norm(field) > 1.2 * np.pi**0.25 * np.exp(0.065)
    assert fibre.grid.norm(solution(fibre.tau) - field) < solution.error.value


def test_an_inherited_error_grows_with_the_gain():
    given = {"beta2": 0.2, "gamma": 0.3, "length": 1, "window": 40, "pulse": "0.2*sech(tau)"}
    passive, active = nls.fibre(**given, periodic=True), nls.fibre(**given, loss=2, gain=(9, 4, 8))
    first = estimated(passive, method=nls.Spectral(points=96, steps=2), tol=None)
    second = estimated(active.replace(u0=first), 1e-4)
    line = lambda w: 1 / (1 + (w / 4) ** 2)  # noqa: E731
    before = Fibre(40, 512, lambda w: 0.1 * w**2, gamma=0.3)
    after = Fibre(40, 512, lambda w: 0.1 * w**2, 2, 0.3, gain=(9, 4, line))
    (field,) = after.fields(*before.fields(0.2 / np.cosh(after.tau), [1]), [1])
    error = after.grid.norm(second(after.tau) - field)
    assert error <= second.error.value < 100 * error


def overlaps(count):
    """Of modes with orbital momentum, so that the tensor is complex and has few symmetries."""
    angle = np.linspace(0, 2 * np.pi, 16, endpoint=False)
    modes = np.array([np.exp(1j * n * (angle + 0.3)) + 0.3j * n for n in range(count)])
    return np.einsum("ja,ka,la,ma->jklm", modes.conj(), modes, modes, modes.conj()) / 16


MODES = {
    "betas": [[-0.01, 1e-4], [-0.012], [0.005, 0, 1e-7]],
    "beta0": [0, 8, -5],
    "beta1": [0, 0.3, -0.2],
    "loss": [0, 0.5, 1],
    "gamma": 0.05,
    "overlap": overlaps(3),
    "length": 0.2,
    "window": 3,
    "pulse": ["10*sech(tau/0.08)", "6i*sech(tau/0.1 - 1)", 0],
}


def betas(w):
    first, second = -0.005 * w**2 + 1e-4 / 6 * w**3, 8 + 0.3 * w - 0.006 * w**2
    return [first, second, -5 - 0.2 * w + 0.0025 * w**2 + 1e-7 / 24 * w**4]


def test_modes_with_raman_steepening_and_a_taper():
    problem = nls.fibre(**MODES | {"gamma": "0.05*(1 + z)"}, raman=SILICA, omega0=600)
    fibre = Fibre(
        3, 384, betas, [[0], [0.5], [1]], lambda w: 0.05 * (1 + w / 600),
        raman=(0.18, transform_of(blow_wood, 1)), tensors=[overlaps(3)] * 2, taper=lambda z: 1 + z,
    )  # fmt: skip
    fibre.assert_matches(estimated(problem, 1e-5), 1e-5)


def test_modes_with_the_kerr_term_alone_have_a_guarantee():
    solution = nls.solve(nls.fibre(**MODES | {"length": 0.02}), tol=1e-5, save_at=2)
    assert solution.error.kind == "guaranteed"
    fibre = Fibre(3, 384, betas, [[0], [0.5], [1]], 0.05, tensors=[overlaps(3)] * 2)
    fibre.assert_matches(solution, 1e-5)


def test_circular_light_has_two_thirds_of_the_kerr_effect_and_all_of_ramans():
    pulse = ["12*sech(tau/0.05)/sqrt(2)", "12i*sech(tau/0.05)/sqrt(2)"]
    both = estimated(nls.fibre(**SOLITON | {"pulse": pulse}, overlap="polarisations", raman=SILICA))
    share = 0.82 * 2 / 3 + 0.18
    one = nls.fibre(**SOLITON | {"gamma": 0.1 * share}, raman=(0.18 / share, *SILICA[1:]))
    assert distance(estimated(one), lambda tau: np.sqrt(2) * both(tau)[0]) < 2e-6


def test_two_indices_give_the_birefringence_and_n2_takes_the_overlap():
    def slow(wavelength):
        return silica_index(wavelength) + 2e-6 * (wavelength / 1550) ** 2

    given = SOLITON | {"beta2": None, "gamma": None, "pulse": ["9*sech(tau/0.08)"] * 2}
    problem = nls.fibre(
        **given, **OPTICAL, n_eff=[silica_index, slow], n2=2.6e-20, overlap=overlaps(2) / 4
    )
    omega0 = 2 * np.pi * 299792.458 / 1550
    fibre = Fibre(
        3, 256, lambda w: [moving_with(n, 1550, silica_index)(w) for n in (silica_index, slow)],
        gamma=lambda w: 2.6e-20 * 2e9 * np.pi / 1550 * (1 + w / omega0),
        tensors=[overlaps(2) / 4e-12] * 2,
    )  # fmt: skip
    fibre.assert_matches(estimated(problem, 1e-5), 1e-5)


EVERYTHING = MODES | OPTICAL | {"raman": "lin-agrawal", "gain": (3, 20, 200)}


@pytest.mark.parametrize(
    "arguments",
    [
        EVERYTHING | {"area": ["wavelength/100", "wavelength^2/1e5", 20], "gamma": "1 + z"},
        EVERYTHING | {"gamma": "exp(-k/300)"},
        EVERYTHING,
        SOLITON | OPTICAL | {"area": "wavelength/100", "gain": (3, 20)},
    ],
)
def test_the_engine_and_the_derivative_agree_with_the_terms(arguments):
    data, rng = SeriesData(nls.fibre(**arguments), 1e-3), np.random.default_rng(0)
    on, u = data.on(data.grid), data.field.coefficients
    spectrum, force = aligned(on.shape), aligned(on.shape)
    spectrum[...], stage = on.to_spectrum(u), forcing(on, spectrum)
    operations = [*stage.operations, pointwise(zip(force, stage.values, strict=True))]
    assert not any(map(callable, operations))
    run([(each, 0.1, 0.0) for each in operations], force.size)
    np.testing.assert_allclose(force, on.force(spectrum.copy(), 0.1), atol=1e-12 * abs(force).max())
    direction = (rng.normal(size=u.shape) + 1j * rng.normal(size=u.shape)) * data.grid.kept
    direction /= np.linalg.norm(direction)
    above, below = (on.force_of(u + step * direction, 0.1) for step in (1e-5, -1e-5))
    found = on.derivative(u, direction, 0.1) - (on.linear_rate(0.1) * direction).reshape(u.shape)
    assert np.linalg.norm(found - (above - below) / 2e-5) < 1e-6 * np.linalg.norm(found)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"raman": "agrawal"}, "name of a model of silica: blow-wood"),
        ({"raman": "lin-agrawal", "units": None}, "needs the unit of the time"),
        ({"raman": nls.Samples(DELAYS, blow_wood(DELAYS))}, r"\(f_R, h\)"),
        ({"raman": (0.18, nls.Samples(1e3 * DELAYS, blow_wood(DELAYS)))}, "0.013.* THz.*convert"),
        ({"raman": (0.18, nls.Samples(-DELAYS, blow_wood(DELAYS)))}, "before τ = 0.*reverse"),
        ({"raman": (0.18, nls.Samples(DELAYS / 10, blow_wood(DELAYS / 10)))}, "Extend the table"),
        ({"raman": (0.18, f"-{BLOW_WOOD}")}, "area .* must be positive"),
        ({"raman": (0.18, "sin(tau)")}, "has not decayed"),
        ({"gain": 2}, "negative loss"),
        ({"gain": (-2, 1)}, "For a loss, use loss"),
        ({"gain": (2, 0)}, "E_sat in gain"),
        ({"gain": (2, 1, "1 + k^2")}, "ill-posed"),
        ({"overlap": np.ones((2, 2, 2, 2))}, r"shape \(1, 1, 1, 1\)"),
        ({"overlap": "polarisations"}, "a list of two"),
        (MODES | {"beta2": None, "overlap": overlaps(3).swapaxes(0, 1)}, "order of its indices"),
        (MODES | {"beta2": None, "gamma": np.ones((3, 3))}, "cannot be a matrix"),
        (MODES | {"beta2": None, "beta1": [0, 1]}, "beta1 is a list of 2"),
    ],
)
def test_a_slip_is_named_with_its_remedy(changes, message):
    with pytest.raises((ValueError, TypeError), match=message):
        estimated(nls.fibre(**SOLITON | {"units": UNITS} | changes))
