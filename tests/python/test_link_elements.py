"""`link`: its elements against their formulas, and the whole against exact solutions."""

import json

import numpy as np
import pytest
from scipy.integrate import solve_ivp, trapezoid

import nlscert as nls
from nlscert._cli.main import main
from runs import assert_same

pytestmark = pytest.mark.filterwarnings("ignore:There is no guarantee")

UNITS = {"wavelength": 1550, "units": {"x": "ps", "t": "km", "density": "W"}}
LOSS = 0.2 * np.log(10) / 10
SPAN = nls.fibre(
    betas=[-20], gamma=1.3, loss=LOSS, length=50, window=2000, pulse="0.05*sech(x/40)", **UNITS
)
AMPLIFIER = nls.Amplifier(gain_db=10)
IDLE = nls.Problem(nls.Box((-20, 20)), "2*exp(-x^2)", 1, alpha=0)
X = np.linspace(-20, 20, 401)


def after(element, span=IDLE):
    return nls.solve(nls.link([span, element]), tol=1e-9, save_at=2)(X)


def test_a_linear_link_is_one_long_fibre():
    span = SPAN.replace(lam=0, u0="exp(-x^2/3200)", domain=nls.Box((-8000, 8000)))
    solution = nls.solve(nls.link([span, AMPLIFIER], repeat=10), tol=1e-9, save_at=21)
    x = np.linspace(-1500, 1500, 301)
    for z in solution.times:
        q, kept = 1 + 20j * z / 1600, 10 ** (-(round(z) % 50) / 100)
        np.testing.assert_allclose(
            solution(x, z), kept * np.exp(-(x**2) / 3200 / q) / q**0.5, atol=1e-9
        )


def test_self_phase_adds_up_over_a_hundred_spans():
    link = nls.link([SPAN.replace(alpha=0), AMPLIFIER], repeat=100)
    solution, x = nls.solve(link, tol=1e-6, save_at=2), np.linspace(-1000, 1000, 4001)
    u0 = 0.05 / np.cosh(x / 40)
    exact = u0 * np.exp(1j * 1.3 * u0**2 * 100 * 0.9 / LOSS)
    error = np.sqrt(0.5) * np.linalg.norm(solution(x) - exact)
    assert error / 2 <= solution.error.value and solution.error.relative <= 1e-6
    assert solution.times[-1] == 5000 and link.repeat == 100


def test_a_span_and_its_mirror_image_undo_each_other():
    there = nls.fibre(beta2=-1, gamma=1, length=2, window=60, pulse="1.5*sech(x)")
    back = nls.fibre(betas=[2], gamma=-2, length=1, window=60, pulse=0)
    solution = nls.solve(nls.link([there, back], repeat=3), tol=1e-6, save_at=[2, 3, 9])
    assert np.abs(solution(X, 2) - 1.5 / np.cosh(X)).max() > 1
    for z in (3, 9):
        np.testing.assert_allclose(solution(X, z), 1.5 / np.cosh(X), atol=2e-6)


def test_each_span_has_its_own_distance():
    span = IDLE.replace(potential="t * (t > 0.5)")
    solution = nls.solve(nls.link([span], repeat=3), tol=1e-9, save_at=[1.75, 3], dense=True)
    phases = {1.75: 0.375 + (0.75**2 - 0.25) / 2, 3: 1.125, 2.25: 0.75}
    for z, phase in phases.items():
        assert solution(0, z) == pytest.approx(2 * np.exp(-1j * phase), abs=1e-8)


def test_a_junction_has_the_light_after_the_elements_of_its_round():
    link = nls.link([nls.Amplifier(gain_db=20), IDLE.replace(T=0.1), nls.Coupler(0.04)], repeat=3)
    solution = nls.solve(link, save_at=7)
    np.testing.assert_allclose(solution(0, solution.times), [2, 20, 4, 40, 8, 80, 16], rtol=1e-7)
    assert solution.history["mass"][[0, -1]] == pytest.approx(
        np.sqrt(8 * np.pi) * np.array([1, 64])
    )


def test_a_saturated_amplifier():
    gain = 10 ** (2 / (1 + np.sqrt(8 * np.pi) / 3))
    found = after(nls.Amplifier(gain_db=20, saturation=3))
    np.testing.assert_allclose(found, 2 * np.sqrt(gain) * np.exp(-(X**2)), atol=1e-8)


@pytest.mark.parametrize("order", [1, 3])
def test_a_filter_passes_half_of_the_power_at_its_edges(order):
    tones = IDLE.replace(u0="exp(-2i*pi*0.1*x) + exp(-2i*pi*0.3*x) + exp(-2i*pi*0.5*x)")
    found = after(nls.Filter(bandwidth=0.4, centre=0.3, order=order), tones)
    expected = np.exp(-0.6j * np.pi * X) * (1 + np.sqrt(2) * np.cos(0.4 * np.pi * X))
    np.testing.assert_allclose(found, expected, atol=1e-8)


def test_a_filter_with_a_phase_delays():
    k = np.linspace(-12, 12, 2001)
    for response in ("exp(-3i*k)", lambda k: np.exp(-3j * k), nls.Samples(k, np.exp(-3j * k))):
        np.testing.assert_allclose(
            after(nls.Filter(response)), 2 * np.exp(-((X - 3) ** 2)), atol=1e-7
        )


def test_a_coupler_mixes_fields_and_brings_in_its_pump():
    coupler = nls.Coupler(0.64, phase=np.pi / 2, pump=[0, "sech(4*x)"], matrix=[[0, 1], [1j, 0]])
    found = after(coupler, IDLE.replace(u0=["exp(-x^2)", "1"]))
    expected = [0.8j + 0 * X, -0.8 * np.exp(-(X**2)) + 0.6 / np.cosh(4 * X)]
    np.testing.assert_allclose(found, expected, atol=1e-8)


def test_a_dark_ring_fills_as_a_geometric_series():
    link = nls.link([IDLE.replace(u0=0), nls.Coupler(0.81, phase=0.2, pump=1)], repeat=25)
    ratio = 0.9 * np.exp(0.2j)
    assert nls.solve(link)(0) == pytest.approx(0.19**0.5 * (1 - ratio**25) / (1 - ratio), rel=1e-6)


def test_a_fast_absorber():
    u = 2 * np.exp(-(X**2))
    found = after(nls.SaturableAbsorber(depth=0.6, power=0.1))
    np.testing.assert_allclose(found, u * np.sqrt(1 - 0.6 / (1 + u**2 / 0.1)), atol=1e-8)


@pytest.mark.parametrize(("power", "tol"), [(1e-2, 1e-6), (1e-4, 1e-3), (1e-6, 1e-6)])
def test_the_notch_that_an_absorber_cuts_at_a_zero_is_within_tol(power, tol):
    elements = [IDLE.replace(u0="x*exp(-x^2)"), nls.SaturableAbsorber(depth=0.9, power=power)]
    solution = nls.solve(nls.link(elements), tol=tol, save_at=2)
    x = np.sinh(np.linspace(-9, 9, 601)) / 1000  # crowded round the zero
    u = x * np.exp(-(x**2))
    squares = np.abs(solution(x) - u * np.sqrt(1 - 0.9 / (1 + u**2 / power))) ** 2
    assert np.sqrt(trapezoid(squares, x)) <= solution.error.value
    assert solution.error.relative <= tol


def test_an_ensemble_resolves_the_notch_too():
    elements = [IDLE.replace(u0="x*exp(-x^2)"), nls.SaturableAbsorber(depth=0.9, power=1e-2)]
    line = nls.link(elements, cutoff=8, vacuum=1e-20)
    runs = nls.ensemble(line, 2, tol=1e-6, save_at=2, measures={"u": lambda path: path(0.3)})
    x, k = (
        np.linspace(-20, 20, 2**14, endpoint=False),
        2 * np.pi * np.fft.fftfreq(2**14, 40 / 2**14),
    )
    u = np.fft.ifft(np.fft.fft(x * np.exp(-(x**2))) * (abs(k) <= 8))
    modes = np.fft.fft(u * np.sqrt(1 - 0.9 / (1 + abs(u) ** 2 / 1e-2)), norm="forward")
    assert runs.mean["u"] == pytest.approx(modes @ (np.exp(20.3j * k) * (abs(k) <= 8)), abs=1e-6)


def test_a_run_that_an_element_stops_keeps_the_steps_before():
    line = nls.link([IDLE, nls.Amplifier(gain_db=200)], repeat=3)
    with pytest.raises(nls.SolveError, match="gain has multiplied") as stop:
        nls.solve(line, tol=1e-7, error="none")
    assert stop.value.partial.times[-1] < 1
    np.testing.assert_allclose(stop.value.partial(X), 2 * np.exp(-(X**2)), atol=1e-7)


def test_a_notch_that_no_grid_holds_stops_the_run():
    elements = [IDLE.replace(u0="x*exp(-x^2)"), nls.SaturableAbsorber(depth=0.9, power=1e-9)]
    with pytest.raises(nls.SolveError, match="cuts notches"):
        nls.solve(nls.link(elements), tol=1e-11, error="none", save_at=2)


@pytest.mark.parametrize(("power", "recovery"), [(1, 1.5), (0.01, 1.5), (1e-6, 500)])
def test_a_slow_absorber(power, recovery):
    def rate(x, q):
        return (0.6 - (1 + 4 * np.exp(-2 * x**2) / power) * q) / recovery

    q = [0.6]
    for _ in range(2):
        q = solve_ivp(rate, (-20, 20), q[-1:], "DOP853", X, rtol=1e-11, atol=1e-13, max_step=0.1).y[
            0
        ]
    found = after(nls.SaturableAbsorber(depth=0.6, power=power, recovery=recovery))
    np.testing.assert_allclose(found, 2 * np.exp(-(X**2)) * np.sqrt(1 - q), atol=1e-8)


def test_the_noise_of_amplifiers_matches_its_formula():
    amplifier = nls.Amplifier(gain_db=10, noise_figure_db=5)
    dark = SPAN.replace(u0=[0, 0], lam=0)
    link = nls.link([dark, amplifier], repeat=8, cutoff=0.5, reference_energy=1e-3)
    runs = nls.ensemble(link, 20, seed=1, save_at=9)
    photon, modes = 6.62607015e-34 * 299792458 / 1550e-9 * 1e12, 2 * (2 * int(500 / np.pi) + 1)
    expected = np.arange(9) * modes * (10**1.5 - 1) * photon / 2
    assert (np.abs(runs.mean["mass"] - expected) <= 4 * runs.error["mass"]).all()
    assert runs.error["mass"][-1] < 0.02 * expected[-1]


def test_an_inherited_error_is_carried_through_a_link():
    crude = nls.solve(SPAN, nls.Spectral(100, 2), error="estimate")
    fine = nls.solve(SPAN, tol=1e-9)
    with pytest.warns(nls.AccuracyWarning, match="above tol"):
        a = nls.solve(nls.link([AMPLIFIER, SPAN], 3, pulse=crude), tol=1e-7)
    b = nls.solve(nls.link([AMPLIFIER, SPAN], 3, pulse=fine), tol=1e-7)
    x = np.linspace(-1000, 1000, 2001)
    assert 1e-7 < np.linalg.norm(a(x, 1.5) - b(x, 1.5)) <= 2 * a.error.value


def test_a_saved_link_goes_on_for_more_rounds(tmp_path):
    elements = [SPAN, nls.Filter(nls.Samples([-9, -1, 1, 9], [1, 1, 1, 1])), AMPLIFIER] * 2
    nls.solve(link := nls.link(elements, repeat=2), save_at=5).save(tmp_path / "link.h5")
    stored = nls.load(tmp_path / "link.h5")
    assert stored.problem._contents() == link._contents()
    assert "2 × [50 of span 0, Filter(" in str(stored)
    longer, direct = nls.resume(stored, 500, problem=link), nls.solve(link.replace(repeat=5))
    x = np.linspace(-1000, 1000, 2001)
    assert np.linalg.norm(longer(x) - direct(x)) <= longer.error.value + direct.error.value
    assert longer.times.tolist() == list(range(0, 501, 50))
    other = nls.link([*elements[:-1], nls.Amplifier(gain_db=9)], repeat=2)
    with pytest.raises(ValueError, match="not the one that this run solved"):
        nls.resume(stored, 500, problem=other)


def test_a_saturating_gain_goes_on_from_span_to_span():
    span = nls.fibre(
        betas=[-1], gamma=0.1, length=0.25, window=60, pulse="10^0.5*sech(x)", gain=(2, 20)
    )
    solution = nls.solve(nls.link([span], repeat=4), save_at=2)
    assert solution.history["mass"][-1] == pytest.approx(44.1588, abs=1e-4)


def test_a_laser_may_start_from_noise():
    span = nls.fibre(betas=[-1], gamma=0, length=0.1, window=20, pulse=0)
    elements = [span, nls.Amplifier(gain_db=20, saturation=1), nls.Coupler(0.1)]
    faint = nls.link(elements, 60, cutoff=3, vacuum=1e-30)
    with pytest.raises(nls.SolveError, match="reference_energy"):
        nls.solve(faint, seed=1)
    solution = nls.solve(faint.replace(reference_energy=1), seed=1)
    assert solution.history["mass"][-1] == pytest.approx(1, rel=1e-3)  # where G = 10


def test_the_pulse_of_a_link_and_its_pump_may_be_written_in_tau():
    ring = [SPAN, nls.Coupler(0, pump="0.1*sech(tau/30)")]
    solution = nls.solve(nls.link(ring, pulse="0.01*sech(tau/50)"), save_at=2)
    assert solution(20, 0) == pytest.approx(0.01 / np.cosh(20 / 50))
    assert solution(20) == pytest.approx(0.1 / np.cosh(20 / 30), rel=1e-5)


def test_the_cutoff_of_a_link_takes_the_place_of_its_first_spans():
    span = IDLE.replace(u0="cos(pi*x/4) + cos(pi*x)", cutoff=2)
    for wider in (nls.link([span, span], cutoff=4), nls.link([span]).replace(cutoff=4)):
        assert nls.solve(wider, save_at=2)(0) == pytest.approx(2)


def test_a_link_that_runs_away_is_told_of_its_gain():
    with pytest.raises(nls.SolveError, match="Each round of the link gains 10 dB"):
        nls.solve(nls.link([SPAN, nls.Amplifier(gain_db=20)], repeat=20), tol=1e-3, max_work=1e7)


@pytest.mark.filterwarnings("ignore:Row .*There is no guarantee")
def test_a_sweep_runs_over_the_rounds_of_a_link():
    line = nls.link([IDLE.replace(u0=1), nls.Coupler(0.25)])
    found = nls.sweep(line, {"repeat": [1, 3]}, measures={"field": lambda run: abs(run(0.0))})
    assert found.columns["field"] == pytest.approx([1 / 2, 1 / 8])
    with pytest.raises(ValueError, match=r"'lam' is none of .*repeat"):
        nls.sweep(line, {"lam": [1]})


FILE = """
[fibre]
betas = [-20]
gamma = 1.3
loss = "0.2 * log(10)/10"
length = 50
window = 2000
pulse = "0.05*sech(x/40)"
wavelength = 1550
units = { x = "ps", t = "km", density = "W" }

[link]
repeat = 2
cutoff = 0.4
elements = [
    { kind = "span" },
    { kind = "amplifier", gain_db = 10, noise_figure_db = 5 },
    { kind = "span", beta2 = 100, length = 10, loss = 0 },
    { kind = "filter", bandwidth = 0.1 },
    { kind = "saturable_absorber", depth = 0.01, power = 1 },
    { kind = "coupler", keep = 0.9 },
]

[run]
tol = 1e-4
save_at = 3

[ensemble]
paths = 4
measures = ["mass", "width"]
"""


def test_a_link_from_a_file_and_the_command_line(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "link.toml").write_text(FILE)
    second = SPAN.replace(alpha=-50, T=10, potential=None)
    elements = [
        SPAN,
        nls.Amplifier(gain_db=10, noise_figure_db=5),
        second,
        nls.Filter(bandwidth=0.1),
    ]
    elements += [nls.SaturableAbsorber(depth=0.01, power=1), nls.Coupler(0.9)]
    link = nls.link(elements, repeat=2, cutoff=0.4)
    assert main(["info", "link.toml"]) == main(["run", "link.toml", "--seed", "5"]) == 0
    assert main(["run", "link.toml"]) == 2 and "seed = 5" in capsys.readouterr().err
    assert_same(nls.load("link.h5"), nls.solve(link, tol=1e-4, save_at=3, seed=5), 1e-9)
    assert main(["run", "link.toml", "--seed", "5", "--until", "180"]) == 0
    assert main(["info", "link.h5", "--json"]) == main(["export", "link.h5", "u.nc"]) == 0
    capsys.readouterr()
    assert main(["ensemble", "link.toml", "-o", "runs.npz", "--json"]) == 0
    expected = nls.ensemble(link, 4, measures=["mass", "width"]).mean["width"]
    assert json.loads(capsys.readouterr().out)["mean"]["width"] == pytest.approx(expected)
    assert np.load("runs.npz")["mean/width"] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"filter"', '"filtre"', "entry 4: there is no kind 'filtre'. Did you mean 'filter'"),
        ("gain_db", "gain", "entry 2: amplifier has no key 'gain'. Did you mean 'gain_db'"),
        ("gain_db = 10,", "", "entry 2: amplifier needs gain_db"),
        ("beta2 = 100", 'pulse = "1"', "entry 3: a span takes its light from what comes before"),
        ("cutoff = 0.4", "", "noise_figure_db needs a cutoff"),
        ("repeat = 2", "repeat = 2.5", "line 13.*repeat must be a whole number"),
        ('"width"', '"breadth"', "measure that is given by name"),
    ],
)
def test_mistakes_in_a_file_are_placed(tmp_path, old, new, message):
    (tmp_path / "link.toml").write_text(FILE.replace(old, new))
    with pytest.raises(ValueError, match=message):
        nls.read_problem(tmp_path / "link.toml")


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: nls.link(SPAN), "takes a list"),
        (lambda: nls.link([AMPLIFIER]), "at least one span"),
        (lambda: nls.link([SPAN, 3.0]), "Place 1 of the link holds 3.0"),
        (lambda: nls.link([nls.link([SPAN])]), "Unpack it"),
        (lambda: nls.link([SPAN, IDLE]), "Give all spans the same"),
        (lambda: nls.link([SPAN], repeat=0), "repeat must be"),
        (lambda: nls.link([SPAN, SPAN.replace(cutoff=1)]), "Give it once"),
        (lambda: nls.link([SPAN, SPAN.replace(units={"x": "ps", "t": "m"})]), "m and km"),
        (lambda: nls.link([SPAN, SPAN.replace(wavelength=1310)]), "1310 and 1550 nm"),
        (lambda: nls.link([SPAN], vacuum="shot noise"), "^vacuum needs a cutoff"),
        (lambda: nls.link([SPAN, nls.Filter(bandwidth=1, centre=193.4)]), "as an offset"),
        (lambda: nls.link([SPAN, nls.Filter(bandwidth=50e9)]), "1 nm is 0.125 THz"),
        (lambda: nls.link([SPAN, nls.Filter(nls.Samples(1550 + X, X**2))]), "axis must be k"),
        (lambda: nls.link([SPAN]).replace(lam=1), "A link has no argument 'lam'"),
        (
            lambda: nls.link([SPAN, nls.Coupler(matrix=np.eye(2))]),
            "only if the initial value is a list",
        ),
        (lambda: nls.link([SPAN, nls.Filter("exp(-x^2)")]), "response of Filter"),
        (lambda: nls.link([IDLE, nls.Amplifier(gain_db=3, noise_figure_db=4)], cutoff=9), "photon"),
        (lambda: nls.Amplifier(gain_db=1000), "is in decibels"),
        (lambda: nls.Amplifier(gain=10), "Use gain_db"),
        (lambda: nls.Coupler(90), "share of the power"),
        (lambda: nls.Filter(), "either a response"),
        (lambda: nls.solve(nls.link([IDLE.replace(u0=0)])), "pulse of the link is zero"),
        (lambda: nls.solve(nls.link([SPAN]), nls.Collocation()), "on a Box Spectral"),
        (lambda: nls.ground_state(nls.link([SPAN]), mass=1), "no stationary states"),
        (lambda: nls.solve(nls.link([IDLE, IDLE.replace(lam=1)])).observe("energy"), "own energy"),
    ],
)
def test_a_bad_link_is_refused(make, message):
    with pytest.raises((TypeError, ValueError), match=message):
        make()
