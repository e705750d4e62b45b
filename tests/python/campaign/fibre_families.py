"""Fibres from their data, with any Raman response, a saturating gain, or several modes."""

import numpy as np

import nlscert as nls
from fibre_cases import LIGHT, UNITS, Fibre, moving_with, silica_index, transform_of, wavelength_at

from .atom_families import number
from .families import Draw, between
from .references import Reference

_ACCURACY = 1e-11  # of the references' steps


def reference_for(fibre, pulse):
    last_modes = np.abs(fibre.offset) > 0.8 * np.abs(fibre.offset).max()

    def reference(times):
        values, grid = fibre.fields(pulse, times, _ACCURACY), fibre.grid
        in_space = max(grid.norm(grid.times(last_modes, u)) for u in values)
        in_time = 200 * _ACCURACY * max(map(grid.norm, values))
        return Reference([fibre.tau], values, 3 * in_space + in_time)

    return reference


def chirped(rng, height, width):
    """A Gaussian, as a formula and as a function."""
    chirp, centre, shift = number(rng, -1, 1), number(rng, -1, 1), number(rng, -1, 1)
    text = f"{height}*exp(-(1+({chirp})*i)*(tau/{width}-({centre}))^2/2+({shift})*i*tau/{width})"
    return (
        text,
        lambda tau: (
            height
            * np.exp(-(1 + 1j * chirp) * (tau / width - centre) ** 2 / 2 + 1j * shift * tau / width)
        ),
    )


def response(rng, scale):
    """An oscillation and a decay that starts with a jump, as a formula or as a table."""
    fraction, share = number(rng, 0.05, 0.6), number(rng, 0, 0.5)
    period, decay = scale * number(rng, 0.1, 0.5), scale * number(rng, 0.3, 1)

    def h(tau):
        return np.exp(-tau / decay) * (np.sin(tau / period) + share)

    tau = np.linspace(0, 30 * decay, 3001)
    text = f"exp(-tau/{decay})*(sin(tau/{period})+{share})"
    given = text if rng.random() < 0.5 else nls.Samples(tau, h(tau))
    return (fraction, given), (fraction, transform_of(h, 30 * decay))


def tables_of_a_mode(rng):
    """The tables are wide, and so fine that their splines are as good as the formulas."""
    carrier, width, guide = number(rng, 900, 1700), number(rng, 0.06, 0.12), number(rng, 0, 0.01)
    growth, peak, line = number(rng, 0, 3), number(rng, 0, 20), carrier * number(rng, 0.95, 1.05)
    nm, length = np.geomspace(carrier / 2, carrier * 3, 1500), between(rng, 0.01, 0.15)

    def index(wavelength):
        return silica_index(wavelength) - guide * (wavelength / 1000) ** 2

    def area(wavelength):
        return 2 + growth * (wavelength / 1000) ** 2

    def decibels(wavelength):
        return 1 + peak * np.exp(-(((wavelength - line) / 40) ** 2))

    (text, pulse), (raman, delayed) = chirped(rng, number(rng, 5, 35), width), response(rng, 0.05)
    tables = [nls.Samples(nm, f(nm)) if rng.random() < 0.6 else f for f in (index, area, decibels)]
    problem = nls.fibre(
        n_eff=tables[0], area=tables[1], loss_db=tables[2], n2=2.6e-20, raman=raman, pulse=text,
        length=length, window=3, wavelength=carrier, units=UNITS,
    )  # fmt: skip
    fibre = Fibre(
        3, 640, moving_with(index, carrier),
        loss=lambda w: np.log(10) / 10 * decibels(wavelength_at(w, carrier)),
        gamma=lambda w: 2.6e-20 * (2 * np.pi / carrier + w / LIGHT) * 1e21,
        weight=lambda w: area(wavelength_at(w, carrier)) ** -0.25, raman=delayed,
    )  # fmt: skip
    return Draw(problem, reference_for(fibre, pulse(fibre.tau)), 300, 60, (1e-6, 0.03))


def gamma_over_frequency(rng):
    beta2, slope, bend = number(rng, -1, 1), number(rng, -0.1, 0.1), number(rng, 0, 0.05)
    (text, pulse), (raman, delayed) = chirped(rng, number(rng, 0.5, 2), 1), response(rng, 1)
    problem = nls.fibre(
        betas=[beta2], gamma=f"(1+({slope})*k)/(1+{bend}*k^2)", raman=raman, pulse=text,
        length=between(rng, 0.1, 1.2), window=24,
    )  # fmt: skip
    gamma = lambda w: (1 - slope * w) / (1 + bend * w**2)  # noqa: E731
    fibre = Fibre(24, 512, lambda w: beta2 / 2 * w**2, gamma=gamma, raman=delayed)
    return Draw(problem, reference_for(fibre, pulse(fibre.tau)), 200, 40, (1e-6, 0.03))


def saturating_gain(rng):
    """From a faint pulse or a saturated one, with up to 40 e-folds of power on offer."""
    g0, saturation = round(between(rng, 1, 40), 3), round(between(rng, 0.05, 1), 3)
    loss, beta2 = rng.choice([0, number(rng, 0, g0)]), number(rng, -0.5, 0.5)
    width, centre, gamma = number(rng, 2, 10), number(rng, -4, 4), number(rng, 0, 0.6)
    given, line = [
        ([], 1),
        ([2 * width], lambda w: 1 / (1 + (w / width) ** 2)),
        ([f"exp(-((k-({centre}))/{width})^2)"], lambda w: np.exp(-(((w + centre) / width) ** 2))),
        ([f"1-(k/{3 * width})^2"], lambda w: 1 - (w / (3 * width)) ** 2),
    ][rng.integers(4)]
    text, pulse = chirped(rng, round(between(rng, 1e-3, 2), 4), 1)
    problem = nls.fibre(
        betas=[beta2], gamma=gamma, loss=loss, gain=(g0, saturation, *given), pulse=text,
        length=between(rng, 0.2, 1), window=24,
    )  # fmt: skip
    fibre = Fibre(24, 384, lambda w: beta2 / 2 * w**2, loss, gamma, gain=(g0, saturation, line))
    return Draw(
        problem, reference_for(fibre, pulse(fibre.tau)), 160, int(30 + 2 * g0), (1e-5, 0.03)
    )


def several_modes(rng):
    count, shock = int(rng.integers(2, 5)), rng.choice([0, number(rng, 30, 100)])
    shapes = rng.normal(size=(count, 6)) + 1j * rng.normal(size=(count, 6)) * (rng.random() < 0.5)
    overlap = np.einsum("ja,ka,la,ma->jklm", shapes.conj(), shapes, shapes, shapes.conj())
    overlap /= np.abs(overlap).max()
    orders = rng.uniform(-1, 1, (3, count)) * [[rng.choice([2, 30])], [2], [1]]
    texts, pulses = zip(*(chirped(rng, number(rng, 0, 1.2), 1) for _ in range(count)), strict=True)
    raman, delayed = response(rng, 1) if rng.random() < 0.7 else (None, (0, 0))
    gain = (number(rng, 0, 3), 2, 8) if rng.random() < 0.3 else None
    problem = nls.fibre(
        beta0=orders[0], beta1=orders[1], beta2=orders[2], gamma=1, overlap=overlap, raman=raman,
        omega0=shock or None, gain=gain, pulse=list(texts), length=between(rng, 0.1, 1), window=24,
    )  # fmt: skip
    fibre = Fibre(
        24, 384, lambda w: orders.T @ [w**0, w, w**2 / 2],
        gamma=lambda w: 1 + w / (shock or np.inf), raman=delayed, tensors=[overlap] * 2,
        gain=(*gain[:2], lambda w: 1 / (1 + (w / 4) ** 2)) if gain else (0, 1, 1),
    )  # fmt: skip
    start = np.array([pulse(fibre.tau) for pulse in pulses])
    return Draw(problem, reference_for(fibre, start), 160, 40, (1e-6, 0.03))


FIBRE_FAMILIES = {
    tables_of_a_mode: 1,
    gamma_over_frequency: 1,
    saturating_gain: 2,
    several_modes: 1,
}
