"""Solutions that share no code with the package, on even grids inside the domain."""

import functools
from dataclasses import dataclass

import numpy as np
from scipy.fft import dstn, idstn

import exact


@dataclass(frozen=True)
class Reference:
    """`values` has one array on the grid `axes` for each time, right to `uncertainty` in L²."""

    axes: list
    values: list
    uncertainty: float

    def norm(self, values):
        return np.sqrt(np.prod([x[1] - x[0] for x in self.axes])) * np.linalg.norm(values)

    def errors(self, solution):
        points = np.meshgrid(*self.axes, indexing="ij")
        pairs = zip(solution.times, self.values, strict=True)
        return np.array([self.norm(solution(*points, t) - u) for t, u in pairs])


def inner_points(bounds, count):
    return [np.linspace(low, high, count + 1)[1:-1] for low, high in bounds]


def formula(solution, bounds, count, uncertainty=0.0):
    def reference(times):
        axes = inner_points(bounds, count)
        points = np.meshgrid(*axes, indexing="ij")
        return Reference(axes, [solution(*points, t) for t in times], uncertainty)

    return reference


def synthesis(coefficients, count):
    """A sine series on the inner points of `count` intervals."""
    padded = np.pad(coefficients, [(0, count - 1 - n) for n in coefficients.shape])
    return dstn(padded, 1) / 2**coefficients.ndim


def converged(series, bounds, count):
    """From sine coefficients at two resolutions. The finer is taken to be 1.5 times as good."""

    def reference(times):
        coarse, fine = ([synthesis(c, count) for c in series(times, level)] for level in (1, 2))
        found = Reference(inner_points(bounds, count), fine, 0.0)
        distance = max(found.norm(a - b) for a, b in zip(coarse, fine, strict=True))
        return Reference(found.axes, fine, 2 * distance + 1e-11 * found.norm(fine[0]))

    return reference


def wave_numbers(bounds, modes):
    return np.pi * np.arange(1, modes + 1) / (bounds[1] - bounds[0])


def sine_coefficients(u0, bounds, modes, count):
    points = np.meshgrid(*inner_points(bounds, count), indexing="ij")
    coefficients = dstn(u0(*points) + 0j, 1) / count ** len(bounds)
    return coefficients[(slice(modes),) * len(bounds)]


def free_waves(u0, bounds, alpha):
    """The linear equation without a potential."""

    def series(times, level):
        modes = 2 ** (12 + level) - 1
        start = sine_coefficients(u0, [bounds], modes, 8 * (modes + 1))
        return [start * np.exp(-1j * alpha * wave_numbers(bounds, modes) ** 2 * t) for t in times]

    return converged(series, [bounds], 2**14)


def sine_matrix(factor, bounds, modes, places):
    """A function of one variable in the sine basis. It has features at `places`."""
    low, high = bounds
    near = np.add.outer(places, np.outer([-1, 1], np.geomspace(1e-6, 0.1, 40) * (high - low)))
    nodes = np.union1d(
        np.linspace(low, high, modes + 1), [*np.clip(near.ravel(), *bounds), *places]
    )
    x, w = exact.gauss(nodes, 8)
    moments = np.cos(np.outer(np.arange(2 * modes + 1), np.pi * (x - low) / (high - low)))
    moments = moments @ (w * factor(x)) / (high - low)
    m, n = 1 + np.indices((modes, modes))
    return moments[abs(m - n)] - moments[m + n]


def eigenmodes(u0, bounds, alpha, factors, places):
    """The linear equation, for a V that is a product of one factor for each axis."""
    plane = len(bounds) == 2

    def series(times, level):
        modes = level * (10 if plane else 160)
        axes = zip(factors, bounds, places, strict=True)
        matrix = functools.reduce(np.kron, [sine_matrix(f, b, modes, at) for f, b, at in axes])
        squares = functools.reduce(np.add.outer, [wave_numbers(b, modes) ** 2 for b in bounds])
        energies, states = np.linalg.eigh(matrix + np.diag(alpha * squares.ravel()))
        start = states.T @ sine_coefficients(u0, bounds, modes, 4 * modes).ravel()
        return [
            (states @ (start * np.exp(-1j * energies * t))).reshape(squares.shape) for t in times
        ]

    def reference(times):
        found = converged(series, bounds, 64 if plane else 2048)(times)
        # To first order, Vu0 drives each mode beyond the series for the time min(t, 2/energy).
        count, kept = (512, 20) if plane else (2**16, 320)

        def source(*x):
            return u0(*x) * np.prod([f(axis) for f, axis in zip(factors, x, strict=True)], axis=0)

        squares = functools.reduce(np.add.outer, [wave_numbers(b, count - 1) ** 2 for b in bounds])
        driven = sine_coefficients(source, bounds, count - 1, count)
        driven *= np.minimum(times[-1], 2 / (alpha * squares))
        driven[(slice(kept),) * len(bounds)] = 0
        beyond = np.linalg.norm(driven) * np.sqrt(np.prod(np.diff(bounds) / 2))
        return Reference(found.axes, found.values, max(found.uncertainty, 1.5 * beyond))

    return reference


def splitting(u0, bounds, alpha, lam, modes, step):
    """The cubic equation, by Yoshida's fourth-order splitting in the sine basis."""
    outer = 1 / (2 - 2 ** (1 / 3))

    def series(times, level):
        count = level * modes
        u, results = sine_coefficients(u0, [bounds], count - 1, 32 * count), []
        symbol = alpha * wave_numbers(bounds, count - 1) ** 2
        for span in np.diff(times, prepend=0.0):
            # Splitting is unstable if the shortest wave turns by π in a step.
            steps = int(np.ceil(span * max(level / step, symbol[-1] / 2.8)))
            parts = [share * span / max(steps, 1) for share in (outer, 1 - 2 * outer, outer)]
            flows = [(k, np.exp(-0.5j * k * symbol)) for k in parts]
            for k, half in flows * steps:
                values = dstn(half * u, 1) / 2
                u = half * idstn(values * np.exp(1j * k * lam * np.abs(values) ** 2), 1) * 2
            results.append(u)
        return results

    return converged(series, [bounds], 8 * modes)
