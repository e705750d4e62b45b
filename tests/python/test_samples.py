"""Samples as initial data, as a potential and as a result to check."""

import re

import numpy as np
import pytest

import nlscert as nls
from nlscert._problem.interpolation import samples_for_check
from nlscert._problem.sources import as_function

WIDE = nls.Interval(-30, 30)
UNIT = nls.Interval(0, 1)


def soliton(x):
    return np.exp(0.6j * x) / np.cosh(x)


def box_mode(x):
    return np.sin(np.pi * x)


def blob(x, y):
    return np.exp(-(x**2) - 2 * (y - 1) ** 2 + 1j * x)


def fft_grid(low, high, count):
    return np.linspace(low, high, count, endpoint=False)


def largest_error(function, exact, domain):
    x = np.linspace(*domain.bounds[0], 3001)
    return np.abs(function.at(x) - exact(x)).max()


def test_every_2d_form_gives_the_same_samples():
    x, y = np.arange(4.0), np.arange(5.0)
    u = 10 * x[:, None] + y
    for arguments in [
        ((x, y), u),
        (x[::-1], y, u[::-1]),
        (*np.meshgrid(x, y), u.T),
        (*np.meshgrid(x, y, indexing="ij"), u),
    ]:
        samples = nls.Samples(*arguments)
        assert [axis.tolist() for axis in samples.axes] == [x.tolist(), y.tolist()]
        assert samples.values.tolist() == u.tolist()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([0, 1, 1, 2], [0] * 4), "x = 1 occurs twice"),
        (([0, 1, 2, 3], [0, np.nan, 0, 0]), "nan at x = 1"),
        (([0, 1, 2, 3], [0] * 5), "shape"),
        (([0, 1], [0, 1]), "at least 4"),
        ((range(4), range(5), np.zeros((5, 4))), r"u\.T"),
    ],
)
def test_bad_samples(arguments, message):
    with pytest.raises(ValueError, match=message):
        nls.Samples(*arguments)


@pytest.mark.parametrize(
    ("exact", "x", "domain"),
    [
        (soliton, fft_grid(-30, 30, 512), WIDE),
        (soliton, np.linspace(30, -30, 701), WIDE),
        (soliton, np.linspace(-50, 45, 999), WIDE),
        (soliton, np.linspace(-30, 31, 555), nls.Interval(-100, 90)),
        (soliton, np.sinh(np.linspace(-4.1, 4.1, 500)), WIDE),
        (box_mode, fft_grid(0, 1, 16), UNIT),
        (box_mode, fft_grid(0, 1, 32) + 1 / 64, UNIT),
        (lambda x: x * (1 - x), np.linspace(0, 1, 20), UNIT),
        (lambda x: soliton(x * 1e6), fft_grid(-3e-5, 3e-5, 512), nls.Interval(-3e-5, 3e-5)),
    ],
)
def test_clean_initial_data_are_reproduced(exact, x, domain):
    function = as_function(nls.Samples(x, exact(x)), domain, "u0")
    assert largest_error(function, exact, domain) < 1e-12
    assert not function.altered


@pytest.mark.parametrize("domain", [WIDE, nls.Interval(-4, 4), nls.Interval(-3, 3.3)])
@pytest.mark.parametrize("jitter", [0, 0.3])
def test_noisy_data_become_band_limited_and_the_change_is_reported(domain, jitter):
    rng = np.random.default_rng(1)
    x = np.linspace(-4, 4, 161) + 0.05 * jitter * rng.uniform(-1, 1, 161)
    u = soliton(x) + 0.01 * rng.normal(size=161)
    function = as_function(nls.Samples(x, u), domain, "u0")
    assert function.altered

    values = function.at(np.linspace(domain.a, domain.b, 8193))
    assert np.abs(values[[0, -1]]).max() < 1e-14
    spectrum = np.abs(np.fft.fft(np.r_[values, -values[-2:0:-1]]))[:8192]
    wave_numbers = np.pi * np.arange(8192) / (domain.b - domain.a)
    assert spectrum[wave_numbers > 1.1 * np.pi / 0.05].max() < 1e-12 * spectrum.max()

    inside = (x >= domain.a) & (x <= domain.b)
    change = np.linalg.norm((function.at(x) - u)[inside]) / np.linalg.norm(u[inside])
    notes = " ".join(function.notes)
    assert float(re.search(r"samples by (\S+)", notes)[1]) == pytest.approx(change, rel=0.15)
    assert change < 0.07  # At x = −3 the taper removes a tail of height 0.1.
    assert "smoothly to zero" in notes
    assert "noisy" in notes


def test_noise_is_not_removed():
    x = np.linspace(-30, 30, 301)
    u = soliton(x) + 0.01 * np.random.default_rng(2).normal(size=301)
    function = as_function(nls.Samples(x, u), WIDE, "u0")
    np.testing.assert_allclose(function.at(x)[20:-20], u[20:-20], atol=1e-12)


def test_a_cut_tail_is_tapered_without_short_waves():
    x = np.linspace(-6, 6, 2000)
    function = as_function(nls.Samples(x, soliton(x)), WIDE, "u0")
    assert largest_error(function, soliton, nls.Interval(-5, 5)) < 1e-10
    spectrum = np.abs(np.fft.fft(function.at(fft_grid(-30, 30, 2**14))))
    wave_numbers = 2 * np.pi * np.abs(np.fft.fftfreq(2**14, 60 / 2**14))
    assert spectrum[wave_numbers > 70].max() < 1e-9 * spectrum.max()


def test_a_small_offset_at_the_wall_costs_a_small_change():
    x = np.linspace(0, 1, 100)
    function = as_function(nls.Samples(x, box_mode(x) + 1e-5), UNIT, "u0")
    assert largest_error(function, box_mode, UNIT) < 1.1e-5


def test_2d_samples_on_grids_and_at_points():
    box = nls.Rectangle((-7, 7), (-4, 6))
    x, y = fft_grid(-7, 7, 72), fft_grid(-4, 6, 75)
    samples = nls.Samples(x, y, blob(x[:, None], y))
    xs, ys = np.linspace(-7, 7, 50), np.linspace(-4, 6, 41)
    exact = blob(xs[:, None], ys)
    for function in (as_function(samples, box, "u0"), samples_for_check(samples, box)):
        assert np.abs(function.on_grid(xs, ys) - exact).max() < 1e-13
        assert np.abs(function.at(*np.meshgrid(xs, ys, indexing="ij")) - exact).max() < 1e-13


def test_samples_are_tapered_along_a_slanted_wall():
    x = np.linspace(0, 1, 80)
    triangle = nls.Polygon([(0, 0), (1, 0), (0, 1)])
    function = as_function(nls.Samples(x, x, np.ones((80, 80))), triangle, "u0")
    assert np.abs(function.at(x, 1 - x)).max() < 1e-12
    assert function.at(np.array([0.3]), np.array([0.3])) == pytest.approx(1, abs=1e-5)
    assert function.altered


@pytest.mark.parametrize("exact", [lambda x: x**2 / 2, lambda x: np.cos(x) + np.tanh(x / 3)])
def test_smooth_potentials_are_reproduced(exact):
    x = fft_grid(-30, 30, 600)
    function = as_function(nls.Samples(x, exact(x)), WIDE, "V", real=True)
    assert largest_error(function, exact, WIDE) < 1e-9


def test_a_potential_with_steps_does_not_ring():
    x, fine = np.linspace(-1, 1, 41), np.linspace(-1, 1, 301)
    wall = 1000.0 * (np.hypot(x[:, None], x) > 0.7)
    box = nls.Rectangle((-1, 1), (-1, 1))
    function = as_function(nls.Samples(x, x, wall), box, "V", real=True)
    values = function.on_grid(fine, fine)
    assert values.dtype == np.float64
    assert -1e-9 < values.min() < values.max() < 1000 + 1e-9
    np.testing.assert_allclose(function.on_grid(x, x), wall, atol=1e-9)


def test_samples_must_fit_the_domain():
    samples = nls.Samples(np.linspace(40, 50, 20), np.ones(20))
    with pytest.raises(ValueError, match="potential cover x from 40 to 50"):
        nls.Problem(WIDE, 0, 1, potential=samples)
    with pytest.raises(ValueError, match="fewer than 4"):
        nls.Problem(WIDE, samples, 1)
    with pytest.raises(ValueError, match="Extend the samples"):
        samples_for_check(samples, WIDE)
    with pytest.raises(ValueError, match="1D samples"):
        nls.Problem(nls.Rectangle((0, 1), (0, 1)), samples, 1)


@pytest.mark.parametrize("count", [16, 17])
@pytest.mark.parametrize("box", [(0, 1), (-0.5, 1.5)])
def test_check_reads_an_fft_grid_as_its_fourier_series(count, box):
    def series(x):  # For 16 samples the last term is the Nyquist mode.
        angle = 2 * np.pi * (x - box[0]) / (box[1] - box[0])
        return 1 + np.exp(-7j * angle) + np.cos(8 * angle)

    x = fft_grid(*box, count)
    function = samples_for_check(nls.Samples(x, series(x)), UNIT)
    assert largest_error(function, series, UNIT) < 1e-13
    assert "trigonometric interpolation" in function.notes[0]
    assert function.knots[0].tolist() == x.tolist()
    assert not function.altered


def test_check_recognises_an_fft_grid_saved_with_few_digits():
    x = fft_grid(-30, 30, 512)
    function = samples_for_check(nls.Samples(x.round(4), soliton(x)), WIDE)
    assert largest_error(function, soliton, WIDE) < 1e-12
    assert "rounded" in function.notes[1]


@pytest.mark.parametrize(
    "x", [np.linspace(0, 1, 40), np.linspace(0, 1, 60) ** 1.5, np.linspace(-0.1, 1.3, 50)]
)
def test_check_reads_other_grids_by_a_spline(x):
    function = samples_for_check(nls.Samples(x, box_mode(x)), UNIT)
    assert largest_error(function, box_mode, UNIT) < 1e-11
    assert "spline" in function.notes[0]
