"""Fibres as functions of the frequency, and an independent solver for them.

It is SciPy's DOP853 in the interaction picture, in the signs of optics, and shares no code with
the package. Units are ps, m and W; Ω is the offset from the carrier.
"""

import numpy as np
from scipy.integrate import solve_ivp

import nlscert as nls
from general_cases import Grid
from runs import doubts_ignored

LIGHT = 299_792.458  # nm/ps
UNITS = {"x": "ps", "t": "m", "density": "W"}
# The index of fused silica, in Sellmeier's form: strengths, and resonances in nm.
SELLMEIER = ((0.6961663, 68.4043), (0.4079426, 116.2414), (0.8974794, 9896.161))
SILICA_INDEX = f"sqrt(1 + {' + '.join(f'{b}/(1 - ({c}/wavelength)^2)' for b, c in SELLMEIER)})"


def silica_index(wavelength):
    return np.sqrt(1 + sum(b / (1 - (c / wavelength) ** 2) for b, c in SELLMEIER))


def wavelength_at(offset, carrier):
    return 1 / (1 / carrier + offset / (2 * np.pi * LIGHT))


def beta_of(index, carrier):
    """β(Ω), and its value and slope at the carrier; the slope by a complex step."""

    def beta(offset):
        wavelength = wavelength_at(offset, carrier)
        return 2e9 * np.pi * index(wavelength) / wavelength

    return beta, beta(0.0), beta(1e-20j).imag * 1e20


def moving_with(index, carrier, first=None):
    """β(Ω), less the phase and the delay of the first mode."""
    _, phase, delay = beta_of(first or index, carrier)
    return lambda offset: beta_of(index, carrier)[0](offset) - phase - delay * offset


def blow_wood(tau, tau1=0.0122, tau2=0.032):
    return (tau1**2 + tau2**2) / (tau1 * tau2**2) * np.exp(-tau / tau2) * np.sin(tau / tau1)


def transform_of(h, duration):
    """∫ h exp(iΩτ) dτ/∫ h dτ, by Gauss rules on panels."""
    nodes, weights = np.polynomial.legendre.leggauss(24)
    tau = (duration / 160 * (2 * np.arange(80)[:, None] + 1 + nodes)).ravel()
    weighted = np.tile(weights, 80) * h(tau)
    return lambda offset: np.exp(1j * np.outer(offset, tau)) @ weighted / weighted.sum()


def estimated(problem, tol=1e-6, **options):
    with doubts_ignored():
        return nls.solve(problem, tol=tol, **{"save_at": 2, "error": "estimate"} | options)


class Fibre:
    """Each coefficient is a number, or a function of Ω with a value or a row for each mode.

    `gamma` multiplies the spectrum of the nonlinear term, and `weight` the spectra on both sides
    of it. `tensors` are those of the Kerr and the Raman term, and `taper` is a factor in z.
    """

    def __init__(
        self, window, points, beta=0, loss=0, gamma=0, weight=1, raman=(0, 0), tensors=None,
        gain=(0, 1, 1), taper=lambda z: 1,
    ):  # fmt: skip
        self.grid = Grid(nls.Box((-window / 2, window / 2)), points)
        self.tau, self.offset = self.grid.x[0], -self.grid.k[0]
        beta, loss, self.gamma, self.weight, self.response, self.line = (
            np.asarray(each(self.offset) if callable(each) else each)
            for each in (beta, loss, gamma, weight, raman[1], gain[2])
        )
        self.linear, self.fraction, self.gain = 1j * beta - loss / 2, raman[0], gain[:2]
        self.tensors, self.taper = tensors or [np.ones((1, 1, 1, 1))] * 2, taper

    def _force(self, z, spectrum):
        a = np.fft.ifft(self.weight * spectrum)
        pairs = a[:, None] * a.conj()
        delayed = np.fft.ifft(self.response * np.fft.fft(pairs))
        index = (1 - self.fraction) * np.tensordot(self.tensors[0], pairs, 2)
        index = index + self.fraction * np.tensordot(self.tensors[1], delayed, 2)
        product = self.weight * np.fft.fft((index * a).sum(axis=1))
        energy = self.grid.norm(spectrum) ** 2 / len(self.tau)
        gain = self.gain[0] / (1 + energy / self.gain[1]) * self.line
        return 1j * self.taper(z) * self.gamma * product + gain / 2 * spectrum

    def fields(self, pulse, distances, accuracy=1e-10):
        """In the shape of the pulse, which is an array or a list of them."""
        spectrum, found = np.fft.fft(np.atleast_2d(pulse)), []
        for start, end in zip([0, *distances], distances, strict=False):

            def slope(z, y, start=start, shape=spectrum.shape):
                flow = np.exp(self.linear * (z - start))
                return (self._force(z, y.reshape(shape) * flow) / flow).ravel()

            if end > start:
                least = accuracy * np.abs(spectrum).max() / 100
                y = solve_ivp(
                    slope,
                    (start, end),
                    spectrum.ravel(),
                    "DOP853",
                    [end],
                    rtol=accuracy,
                    atol=least,
                ).y
                spectrum = y.reshape(spectrum.shape) * np.exp(self.linear * (end - start))
            found.append(np.fft.ifft(spectrum).reshape(np.shape(pulse)))
        return found

    def assert_matches(self, solution, tol):
        """The figure is within tol, and covers the error."""
        pulse = solution.problem._initial.at(self.tau)
        (field,) = self.fields(pulse, [solution.problem.T], tol / 1e3)
        error = self.grid.norm(solution(self.tau) - field)
        assert error <= solution.error.value + tol / 100 * self.grid.norm(pulse)
        assert solution.error.relative <= tol
