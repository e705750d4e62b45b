"""Spectra in stated units, bands, half widths and spectrograms, against exact formulas."""

import csv
import functools
import json

import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy.integrate import quad, trapezoid
from scipy.optimize import brentq, minimize_scalar

import nlscert as nls
from exact import sech
from nlscert._cli.main import main
from runs import doubts_ignored

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")

LIGHT = 299_792.458  # nm/ps
CARRIER = LIGHT / 1550  # THz
OPTICS = {"wavelength": 1550, "units": {"x": "ps", "t": "km", "density": "W"}}
RED = 2.0  # rad/ps, the soliton's shift
SOLITON = {"beta2": -1, "gamma": 1, "length": 0.5, "pulse": f"sech(x)*exp({RED}i*x)"}
METHODS = {
    "walls": (False, nls.Collocation(tol=1e-7)),
    "periodic": (True, nls.Spectral(tol=1e-7)),
    "crude, walls": (False, nls.Collocation(3, 2, cells=150, steps=10)),
    "crude, periodic": (True, nls.Spectral(96, 3)),
    "crude, relaxation": (False, nls.Relaxation(3, cells=400, steps=100)),
}


@pytest.fixture(autouse=True)
def off_screen():
    plt.switch_backend("agg")
    yield
    plt.close("all")


@functools.cache
def soliton(name="periodic"):
    """Of 2 pJ. Its window is not centred, and its spectrum does not change."""
    periodic, method = METHODS[name]
    problem = nls.fibre(**SOLITON, window=(-21, 24), periodic=periodic, **OPTICS)
    with doubts_ignored():
        return nls.solve(problem, method, save_at=2)


@functools.cache
def launched(pulse, window=40, periodic=True, **options):
    """Use it at t = 0. Several fields are a tuple."""
    pulse = list(pulse) if isinstance(pulse, tuple) else pulse
    fibre = {"beta2": -1, "gamma": 0, "length": 1e-6, "window": window, "periodic": periodic}
    problem = nls.fibre(**fibre, pulse=pulse, **OPTICS)
    method = nls.Spectral() if periodic else nls.Collocation()
    return nls.solve(problem, method, tol=1e-8, save_at=2, **options)


def per_thz(frequency):
    """The soliton's spectrum, in pJ/THz."""
    return np.pi**2 * sech(np.pi / 2 * (2 * np.pi * (CARRIER - frequency) - RED)) ** 2


def per_nm(nm):
    return per_thz(LIGHT / nm) * LIGHT / nm**2


def in_band(low, high):
    """The soliton's energy between two frequencies."""
    turned = np.pi / 2 * (2 * np.pi * (np.array([low, high]) - CARRIER) + RED)
    return np.ptp(np.tanh(turned))


def through_filter(nm, resolution):
    middle, width = LIGHT / nm, resolution * LIGHT / nm**2

    def passed(x):
        return per_thz(middle + width * x) * np.exp(-np.pi * x**2) * width

    return quad(passed, -6, 6, epsabs=1e-16, epsrel=1e-12)[0]


def within(found, true):
    return ((found.lower <= true) & (true <= found.upper)).all()


def words(figure):
    return " ".join(text.get_text() for text in figure.findobj(plt.Text))


@pytest.mark.parametrize("name", METHODS)
def test_the_true_spectrum_lies_within_the_limits(name):
    solution, nm = soliton(name), np.linspace(1545, 1560, 23)
    on_lines, between = solution.power_spectrum(), solution.power_spectrum(at=nm)
    assert (on_lines.unit, on_lines.axis_unit) == ("pJ/nm", "nm")
    assert on_lines.kind == solution.error.kind and (np.diff(on_lines.axis) > 0).all()
    assert within(on_lines, per_nm(on_lines.axis)) and within(between, per_nm(nm))
    assert ((on_lines.lower == 0) == (on_lines.value <= on_lines.floor)).all()
    assert on_lines.lower.max() > (0.3 if "crude" in name else 1 - 1e-5) * on_lines.value.max()
    for resolution in (0.01, 2):
        found = solution.power_spectrum(unit="pJ", resolution=resolution, at=nm)
        assert within(found, [through_filter(each, resolution) for each in nm])


@pytest.mark.parametrize("resolution", [None, 0.02])
def test_an_error_can_reach_the_floor(resolution):
    """A wave that fills the window is the worst error, so no lower floor would hold."""
    solution, wave = soliton("crude, periodic"), launched("1 + 0*x", 45)
    with doubts_ignored():
        shown, worst = (
            each.power_spectrum(0, against="offset", at=0, resolution=resolution and 1e-5)
            for each in (solution, wave)
        )
    assert shown.floor == pytest.approx(worst.value * solution.history["error"][0] ** 2 / 45, 1e-5)


@pytest.mark.parametrize(
    ("options", "total"),
    [
        ({"unit": "pJ/nm"}, 2),
        ({"unit": "fJ/pm"}, 2),
        ({"unit": "nJ/THz"}, 2e-3),
        ({"unit": "pJ/GHz", "against": "offset"}, 2e-3),
        ({"against": "k"}, 2),
        ({"unit": "mW/nm", "repetition_rate": 80e6}, 0.16),
        ({"unit": "dBm/nm", "repetition_rate": 80e6}, 0.16),
        ({"unit": "dBW/THz", "repetition_rate": 1e9, "resolution": 0.003}, 2e-3),
        ({"unit": "µW/nm", "repetition_rate": 1e3, "resolution": 0.5}, 2e-3),
        ({"repetition_rate": "window"}, 2 / 45),
        ({"unit": "W/THz", "repetition_rate": "window", "resolution": 0.005}, 2 / 45),
    ],
    ids=str,
)
def test_parseval_in_every_unit(options, total):
    found = soliton().power_spectrum(**options)
    linear = 10 ** (found.value / 10) if found.unit.startswith("dB") else found.value
    assert trapezoid(linear, found.axis) == pytest.approx(total, rel=1e-6)


def test_the_units_of_the_problem_do_not_matter():
    units = {"x": "fs", "density": "kW"}
    pulse = f"sqrt(1e-3)*sech(x/1000)*exp({RED}i*x/1000)"
    fibre = {"betas": [0], "gamma": 0, "length": 1, "window": 45e3, "wavelength": 1550}
    solution = nls.solve(nls.fibre(**fibre, pulse=pulse, units=units), save_at=2)
    found = solution.power_spectrum(unit="mW/THz", against="wavelength", repetition_rate=1e9)
    assert within(found, per_thz(LIGHT / found.axis)) and found.lower.max() > 9
    assert solution.power_spectrum(against="frequency").unit == "pJ/PHz"


def test_a_comb_shows_the_power_of_each_line():
    """1 mW at the carrier, and 0.01 mW at 0.1 THz to the red."""
    comb = launched("sqrt(1e-3)*(1 + 0.1*exp(2i*pi*x/10))")
    options = {"unit": "dBm", "repetition_rate": "window"}
    lines = comb.power_spectrum(0, against="offset", **options)
    assert lines.axis[lines.value > -100] == pytest.approx([-0.1, 0])
    assert lines.value[lines.value > -100] == pytest.approx([-20, 0], abs=1e-6)
    nm = [1550, 1550.025, LIGHT / (CARRIER - 0.1)]
    trace = comb.power_spectrum(0, resolution=0.05, at=nm, **options)
    assert trace.value == pytest.approx([0, -10 * np.pi / 4 / np.log(10), -20], abs=1e-3)
    for band, power in [((1549, 1550.1), 1e-3), ((1550.1, 1560), 1e-5), ((1540, 1550), 5e-4)]:
        found = comb.observe("band_power", band, t=0)
        assert abs(found.value - power) <= found.error < 1e-10 and found.unit == "W"
    with pytest.warns(nls.AccuracyWarning, match='repetition_rate="window"'):
        comb.power_spectrum(0, resolution=0.05)


def test_an_analysers_trace_comes_back(tmp_path):
    nm, resolution, rate = np.linspace(1520, 1580, 301), 0.1, 80e6
    dbm = -12 - 2 * ((nm - 1551) / 4) ** 2 + np.sin(nm / 2)
    np.savetxt(tmp_path / "trace.csv", np.c_[nm, dbm], delimiter=",", header="nm,dBm", comments="")
    trace = nls.Samples.read(tmp_path / "trace.csv", form="dB")
    picojoules = trapezoid(10 ** (dbm / 10), nm) / resolution * 1e9 / rate
    pulse = trace.to_pulse("wavelength", centre=1550, energy=picojoules)
    problem = nls.fibre(betas=[-20], gamma=1, length=1e-5, window=30, pulse=pulse, **OPTICS)
    solution, bright = nls.solve(problem, tol=1e-5, save_at=2), dbm > -60
    density = solution.power_spectrum(0, unit="dBm/nm", repetition_rate=rate, at=nm)
    assert density.value[bright] == pytest.approx(dbm[bright] + 10, abs=0.002)
    read = solution.power_spectrum(0, unit="dBm", repetition_rate=rate, resolution=0.1, at=nm)
    assert read.value[bright] == pytest.approx(dbm[bright], abs=0.01)


def test_a_narrow_band_of_short_waves_does_not_pass_for_long_ones():
    k = 2 * np.pi * 512 / 60
    problem = nls.Problem(nls.Interval(-30, 30), f"exp(-(x/3)^2/2 + {k}i*x)", 1e-6)
    solution = nls.solve(problem, nls.Collocation(), tol=1e-8, save_at=2)
    numbers, u = solution.spectrum(0)
    assert numbers[np.abs(u).argmax()] == pytest.approx(k)
    found = solution.power_spectrum(0)
    assert within(found, 9 * np.exp(-9 * (found.axis - k) ** 2)) and found.unit == ""


def test_the_limits_hold_where_the_series_converges_slowly():
    """The field does not vanish at Neumann sides."""
    box = nls.Box((0, np.pi), boundary="neumann")
    solution = nls.solve(nls.Problem(box, "cos(x)", 0.01), save_at=2)
    found = solution.power_spectrum(0, at=(k := np.array([0.3, 2, 7.5, 900.1])))
    assert within(found, (2 * k * np.cos(np.pi * k / 2) / (k**2 - 1)) ** 2 / (2 * np.pi))
    assert found.kind == "guaranteed" and found.lower[1] > 0.95 * found.value[1]
    assert np.isnan(solution.observe("fwhm").value).all()


@pytest.mark.parametrize("name", METHODS)
def test_the_energy_in_a_band(name):
    for band, axis, ends in [
        ((1551.3, 1553.1), None, (LIGHT / 1553.1, LIGHT / 1551.3)),
        ((0, 1550), "wavelength", (CARRIER, np.inf)),
        ((193.0, 193.001), "frequency", (193.0, 193.001)),
        ((-np.inf, -1.5), "offset", (0, CARRIER - 1.5)),
        ((-np.inf, np.inf), "k", (0, np.inf)),
    ]:
        found = soliton(name).observe("band_energy", band, axis=axis)
        assert (np.abs(found.value - in_band(*ends)) <= found.error).all()
        assert found.error.max() < 4 * soliton(name).error.value
    assert (found.kind, found.unit) == (soliton(name).error.kind, "pJ")


@pytest.mark.parametrize("name", METHODS)
def test_the_half_widths_of_a_soliton(name):
    peak = minimize_scalar(lambda nm: -per_nm(nm), (1552, 1553))
    ends = [brentq(lambda nm: per_nm(nm) + peak.fun / 2, peak.x, far) for far in (1540, 1570)]
    duration = 2 * np.arccosh(np.sqrt(2))
    for kind, axis, true, unit in [
        ("fwhm", None, duration, "ps"),
        ("spectral_fwhm", "frequency", duration / np.pi**2, "THz"),
        ("spectral_fwhm", None, np.ptp(ends), "nm"),
    ]:
        found = soliton(name).observe(kind, axis=axis)
        assert (np.abs(found.value - true) <= found.error).all()
        assert found.value == pytest.approx(true, rel=0.05 if "crude" in name else 1e-6)
        assert "crude" in name or found.error.max() < 1e-4 * true
        assert (found.kind, found.unit) == ("estimate", unit)


@pytest.mark.parametrize("chirp", [0, 3])
def test_the_time_bandwidth_product_of_a_gaussian(chirp):
    solution = launched(f"exp(-(1 + {chirp}i)*(x - 1)^2/2)")
    duration = solution.observe("fwhm", t=0).value
    bandwidth = solution.observe("spectral_fwhm", axis="offset", t=0).value
    assert duration * bandwidth == pytest.approx(2 * np.log(2) / np.pi * np.hypot(1, chirp), 1e-7)


def test_a_half_width_spans_all_that_is_above_half():
    def width(pulse, periodic=True):
        return launched(pulse, periodic=periodic).observe("fwhm", t=0)

    single = 2 * np.sqrt(np.log(2))
    for periodic in (True, False):
        pair = width("exp(-(x + 6)^2/2) + exp(-(x - 6)^2/2)", periodic)
        assert pair.value == pytest.approx(12 + single)
    assert width("exp(-(x + 6)^2/2) + 0.7*exp(-(x - 6)^2/2)").value == pytest.approx(single)
    assert width("exp(-(x + 20)^2/2) + exp(-(x - 20)^2/2)").value == pytest.approx(single)
    # A second peak at just half may count or not, and the bar says so.
    assert width("exp(-(x + 6)^2/2) + sqrt(0.5)*exp(-(x - 6.0123)^2/2)").error > 11
    assert np.isnan(width("1 + 0.1*cos(pi*x)").value)


def chirped_spectrogram(delay, offset, gate):
    """In W/THz, of exp(−a x²) for a = (1 + 3i)/2."""
    a, b, tau = (1 + 3j) / 2, 2 * np.log(2) / gate**2, delay[:, None]
    exponent = (2 * b * tau + 2j * np.pi * offset) ** 2 / (4 * (a + b)) - b * tau**2
    return np.sqrt(2 * b / np.pi) * np.pi / abs(a + b) * np.exp(2 * exponent.real)


@pytest.mark.parametrize("periodic", [True, False])
@pytest.mark.parametrize("gate", [None, 0.2, 5])
def test_the_spectrogram_of_a_chirped_gaussian(gate, periodic):
    solution = launched("exp(-(1 + 3i)*x^2/2)", (-30, 34), periodic)
    found = solution.spectrogram(0, against="offset", gate=gate)
    true = chirped_spectrogram(found.delay, found.axis, found.gate)
    assert within(found, true) and found.value == pytest.approx(true, abs=1e-7)
    assert (found.unit, found.delay_unit, found.kind) == ("W/THz", "ps", "guaranteed")
    assert found.gate == pytest.approx(gate or 2 * np.sqrt(np.log(2)) / 10**0.25)
    energy = trapezoid(trapezoid(found.value, found.axis), found.delay)
    assert energy == pytest.approx(np.sqrt(np.pi), rel=1e-5)


@pytest.mark.parametrize("name", ["crude, walls", "crude, periodic"])
def test_a_crude_spectrogram_holds_the_true_one(name):
    delay, nm, x = np.linspace(-3, 4, 8), np.linspace(1548, 1557, 9), np.linspace(-21, 24, 2000)
    found = soliton(name).spectrogram(unit="dBm/nm", gate=1, delay=delay, at=nm)
    gates = (4 * np.log(2) / np.pi) ** 0.25 * 0.25 ** ((x - delay[:, None]) ** 2)
    waves = np.exp(1j * np.outer(x, RED + 2 * np.pi * (LIGHT / nm - CARRIER)))
    true = np.abs((gates * sech(x - RED / 2)) @ waves * (x[1] - x[0])) ** 2 * LIGHT / nm**2
    assert within(found, 10 * np.log10(1e3 * true))
    assert found.lower.max() > found.upper.max() - 3


def test_the_gate_goes_round_a_periodic_window():
    found = launched("1 + 0*x").spectrogram(0, against="k", delay=[-20, 0, 20], at=0)
    assert found.value == pytest.approx(found.gate / np.sqrt(4 * np.pi * np.log(2)))


def test_several_fields_add_up():
    solution = launched(("sech(x)", "2*sech(x)*exp(3i*x)"))
    for read in (
        lambda **field: solution.power_spectrum(resolution=1, **field).value,
        lambda **field: solution.spectrogram(gate=1, delay=0.5, at=[1550, 1554], **field).value,
        lambda **field: solution.observe("band_energy", (1549, 1553), **field).value,
    ):
        assert read() == pytest.approx(read(field=0) + read(field=1))
    assert solution.observe("band_energy", (0, np.inf), field=1).value == pytest.approx(8)
    assert solution.observe("fwhm", field=1).name == "fwhm_1"


def test_without_a_figure_there_are_no_limits():
    solution = launched("sech(x)", periodic=False, error="none")
    for found in (solution.power_spectrum(unit="pJ/nm"), solution.spectrogram(unit="dBm/nm")):
        assert np.isnan([found.lower, found.upper, found.floor]).all() and found.kind == "none"
        assert not np.isnan(found.value).any() and "no limits" in repr(found)
    for found in (solution.observe("fwhm"), solution.observe("band_energy", (1500, 1600))):
        assert np.isnan(found.error).all() and found.value.min() > 1.7 and found.kind == "none"
    for kind in ("spectrum", "spectra", "spectrogram"):
        assert "floor" not in words(solution.plot(kind))


def test_without_a_figure_an_unresolved_spectrum_says_so(monkeypatch):
    monkeypatch.setattr("nlscert._result.fourier_series._MOST_LINES", 256)
    solution = launched("sech(8*x)", periodic=False, error="none")
    with pytest.warns(nls.AccuracyWarning, match="cut off or aliased"):
        solution.power_spectrum()


def test_the_limits_cover_an_unresolved_spectrum(monkeypatch):
    monkeypatch.setattr("nlscert._result.fourier_series._MOST_LINES", 256)
    solution = launched("sech(8*x)", periodic=False)
    found = solution.power_spectrum(0, against="k")
    true = np.pi / 128 * sech(np.pi * found.axis / 16) ** 2
    assert within(found, true) and np.abs(found.value - true).max() > 1000 * solution.error.value


def test_a_picture_of_curves_shows_the_limits_and_the_floor():
    options = {"t": 0.5, "unit": "dBm/nm", "repetition_rate": 1e8, "resolution": 0.5}
    solution = soliton("crude, periodic")
    ax = solution.plot("spectrum", **options).axes[0]
    (nm, value), (_, floor) = (each.get_data() for each in ax.lines)
    found = solution.power_spectrum(**options, at=nm)
    assert value == pytest.approx(found.value) and floor == pytest.approx(found.floor)
    assert ax.collections[0].get_paths()[0].vertices[:, 1].max() == pytest.approx(found.upper.max())
    assert ax.get_ylabel() == "spectral density (dBm/nm)"
    assert f"limits ({found.kind})" in words(ax.figure)


@pytest.mark.parametrize("kind", ["spectra", "spectrogram", "overview"])
def test_a_map_is_grey_below_the_floor(kind):
    figure = soliton("crude, periodic").plot(kind)
    assert "grey: below the error floor" in words(figure)
    (ax,) = (each for each in figure.axes if len(each.images) == 2)
    levels, grey = (image.get_array() for image in ax.images)
    assert grey.mask.flat[levels.argmax()] and not grey.mask.flat[levels.argmin()]
    assert "off the scale" in words(soliton().plot(kind))


@pytest.mark.parametrize(
    ("box", "volume"),
    [(nls.Box((-6, 6), (-7, 7)), 168), (nls.Box((0, 7), boundary="radial"), 49 * np.pi)],
    ids=["plane", "disc"],
)
def test_the_floor_in_two_dimensions(box, volume):
    """The peak of |û|² is 1."""
    problem = nls.Problem(box, "exp(-r^2/2)", 0.01)
    solution = nls.solve(problem, tol=1e-3, error="estimate", save_at=2)
    floor = 10 * np.log10(solution.history["error"][-1] ** 2 * volume / (2 * np.pi) ** 2)
    assert f"error floor, up to −{-np.ceil(floor):.0f} dB" in words(solution.plot("spectrum"))
    with pytest.raises(ValueError, match="for 1D solutions"):
        solution.power_spectrum()
    with pytest.raises(ValueError, match="for 1D solutions"):
        solution.observe("fwhm")


def test_a_spectrogram_takes_limits_on_both_axes():
    ax = soliton().plot("spectrogram", xlim=(-2, 3), ylim=(1540, 1555), gate=0.5).axes[0]
    assert (ax.get_xlim(), ax.get_ylim()) == ((-2, 3), (1540, 1555))
    assert ax.get_title() == "z = 0.5 km, gate 0.5 ps"


def test_from_the_command_line(tmp_path, monkeypatch, capsys):
    def run(command):
        code = main([*command.split(), "--json"])
        return code, json.loads(capsys.readouterr().out)

    def table(name):
        header, *rows = csv.reader((tmp_path / name).read_text(encoding="utf-8").splitlines())
        return header, np.array(rows, dtype=float).T

    monkeypatch.chdir(tmp_path)
    (solution := soliton("walls")).save("run.h5")
    power = "--unit dBm/nm --repetition-rate 80e6"
    assert run(f"export run.h5 one.csv --spectrum {power} --time 0.5")[0] == 0
    (header, columns), found = table("one.csv"), solution.power_spectrum(unit="pJ/nm")
    assert header[:3] == ["wavelength (nm)", "value (dBm/nm)", "lower: guaranteed (dBm/nm)"]
    assert 10 ** (columns[1:4] / 10) == pytest.approx(
        0.08 * np.array([found.value, found.lower, found.upper])
    )
    assert run("export run.h5 all.csv --spectrum --repetition-rate window")[0] == 0
    header, columns = table("all.csv")
    assert header[::2][:2] == ["t: z (km)", "value (W/nm)"] and set(columns[0]) == {0, 0.5}
    assert run("export run.h5 gated.csv --spectrogram --gate 1 --against offset")[0] == 0
    header, (delay, offset, value, *_) = table("gated.csv")
    assert header[:2] == ["delay (ps)", "offset (THz)"]
    peak = [delay[value.argmax()], offset[value.argmax()]]
    assert peak == pytest.approx([RED / 2, -RED / (2 * np.pi)], abs=0.05)

    seen = run("observe run.h5 spectral_fwhm --band 193 inf --against frequency")[1]["observables"]
    assert seen["band_energy"]["band_energy"] == pytest.approx([in_band(193, np.inf)] * 2)
    assert seen["spectral_fwhm"]["unit"] == "THz"
    seen = run("observe run.h5 band_power --band 1 1550 --band 1550 inf")[1]["observables"]
    assert sum(each[name][0] for name, each in seen.items()) == pytest.approx(2 / 45)
    assert run(f"plot run.h5 --kind spectrum {power}")[0] == 0
    assert (tmp_path / "run-spectrum.png").exists()
    for command, message in [
        ("export run.h5 a.csv --unit pJ/nm", "--unit needs --spectrum"),
        ("export run.h5 a.csv --spectrum --gate 1", "--gate is for --spectrogram"),
        ("export run.h5 a.nc --spectrum", "to a .csv file"),
        ("observe run.h5 band_power", "needs its band"),
        ("plot run.h5 -o a.gif --gate 1", "still pictures"),
    ]:
        code, answer = run(command)
        assert code == 2 and message in answer["message"]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda s: s.power_spectrum(unit="dBm/nm"), "needs repetition_rate"),
        (lambda s: s.power_spectrum(unit="pJ/nm", repetition_rate=1e6), "one pulse"),
        (lambda s: s.power_spectrum(unit="dBm", repetition_rate=1e6), "needs a resolution"),
        (lambda s: s.power_spectrum(unit="dB"), "such as"),
        (lambda s: s.power_spectrum(unit="pJ/s"), "such as"),
        (lambda s: s.power_spectrum(repetition_rate="80 MHz"), "a number, in Hz"),
        (lambda s: s.power_spectrum(repetition_rate="window", at=1550), "between its lines"),
        (lambda s: s.power_spectrum(resolution=0), "positive"),
        (lambda s: s.power_spectrum(repetition_rate="window", resolution=1e-14), "coarser"),
        (lambda s: s.power_spectrum(at=[1.5, 1.6]), "far from the carrier"),
        (lambda s: s.power_spectrum(against="colour"), "'wavelength' or"),
        (lambda s: s.observe("band_energy", (1600, 1500)), "must be a range"),
        (lambda s: s.observe("band_energy", (1, 2), axis="frequency"), "far from the carrier"),
        (lambda s: s.observe("band_energy"), "takes a band"),
        (lambda s: s.spectrogram(unit="pJ/nm"), "power at each delay"),
        (lambda s: s.spectrogram(gate=50), "no wider than the window"),
        (lambda s: s.spectrogram(delay=[30]), "in the window"),
        (lambda s: s.plot("density", unit="pJ/nm"), "no use for unit"),
        (lambda s: s.export("a.csv", spectra=[s.spectrum()]), "result of power_spectrum"),
    ],
)
def test_a_mistake_is_explained(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call(soliton())


def test_no_unit_is_invented():
    def solved(**labels):
        return nls.solve(nls.fibre(**SOLITON, window=45, **labels), tol=1e-2, save_at=2)

    bare = solved()
    found = bare.power_spectrum()
    assert (found.against, found.axis_unit, found.unit) == ("offset", "", "")
    with pytest.raises(ValueError, match="needs the carrier"):
        bare.power_spectrum(against="wavelength")
    with pytest.raises(ValueError, match="unit of 'x' to be s"):
        bare.power_spectrum(repetition_rate=1e6)
    with pytest.raises(ValueError, match=r"'density' to be W.*'a\.u\.'"):
        solved(units={"x": "ps", "density": "a.u."}).power_spectrum(unit="pJ/THz")
