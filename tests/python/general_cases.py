"""An independent solver for the general equation on a periodic box: SciPy's DOP853, with no
integrating factor. It shares no code with the package."""

import itertools

import numpy as np
import scipy.fft
from scipy.integrate import solve_ivp

import box_cases
import nlscert as nls

RING = nls.Box((0, 2 * np.pi))
LINE = nls.Box((-30, 30))
SOLITON = {"domain": LINE, "u0": "sech(x)", "T": 1, "alpha": 0.5, "lam": 1}
WAVE = {"domain": RING, "u0": "exp(2i*x)", "T": 1, "alpha": 0.5}
TABLE = np.linspace(-40, 40, 161)
BETAS = [-11.830e-3, 8.1038e-5, -9.5205e-8, 2.0737e-10, -5.3943e-13, 1.3486e-15, -2.5495e-18]
BETAS += [3.0524e-21, -1.7140e-24]
SILICA = (0.18, 0.0122, 0.032)


class Grid:
    def __init__(self, box, count):
        self.x, self.volume = box_cases.even_points(box, count)
        self.k = np.ix_(
            *[2 * np.pi * scipy.fft.fftfreq(count, (b - a) / count) for a, b in box.bounds]
        )
        self.axes = tuple(range(-box.dimension, 0))

    def times(self, factors, u):
        """u, with each mode multiplied by its factor."""
        return scipy.fft.ifftn(factors * scipy.fft.fftn(u, axes=self.axes), axes=self.axes)

    def laplacian(self, u):
        return self.times(-sum(k**2 for k in self.k), u)

    def norm(self, u):
        return np.sqrt(self.volume) * np.linalg.norm(u)

    def errors(self, solution, values):
        pairs = zip(solution.times, values, strict=True)
        return np.array([self.norm(solution(*self.x, t) - u) for t, u in pairs])


def raman_factors(k, fraction, tau1, tau2):
    """The transform of the response, by quadrature of its formula."""
    nodes, weights = np.polynomial.legendre.leggauss(600)
    s, weights = 18 * tau2 * (nodes + 1), 18 * tau2 * weights
    h = (tau1**2 + tau2**2) / (tau1 * tau2**2) * np.exp(-s / tau2) * np.sin(s / tau1)
    return 1 - fraction + fraction * np.exp(-1j * np.outer(k, s)) @ (weights * h)


def integrated(slope, u0, times, stops=(), accuracy=1e-12):
    """u at `times`, for u_t = slope(t, u). It starts afresh at each of `stops`."""
    u, values = np.asarray(u0, dtype=complex), {}
    values[0.0] = u
    for start, end in itertools.pairwise(
        np.union1d([0, *times], [t for t in stops if 0 < t < times[-1]])
    ):

        def flat(t, y, ends=(start + 1e-14, end - 1e-14), shape=u.shape):
            return slope(np.clip(t, *ends), y.reshape(shape)).ravel()

        found = solve_ivp(
            flat, (start, end), u.ravel(), "DOP853", [end], rtol=accuracy, atol=accuracy
        )
        u = values[end] = found.y[:, -1].reshape(u.shape)
    return [values[t] for t in times]
