"""Clouds whose radiation reaches the sides of the box, where the trap has a kink or a jump.

The references are Galerkin methods with the series of V, and so have none of its aliases.
"""

import functools
import itertools

import numpy as np
import scipy.fft

import nlscert as nls

from .atom_families import number
from .families import Draw
from .references import Reference

FINE = 2**16  # points, from which the series of a function of one variable is taken


class Line:
    """Between Neumann sides it is continued by its mirror image. Products have no aliases."""

    def __init__(self, half, mirrored, modes):
        self.half, self.period, modes = half, 2 * half * (1 + mirrored), modes * (1 + mirrored)
        self.numbers = np.rint(scipy.fft.fftfreq(2 * modes, 0.5 / modes)).astype(int)
        self.k, self.kept = 2 * np.pi * self.numbers / self.period, abs(self.numbers) < modes // 2

    def series(self, function):
        x = self.period * (np.arange(FINE) + 0.5) / FINE
        values = function(self.half - abs(x - 2 * self.half))
        shift = np.exp(-1j * np.pi * self.numbers / FINE)
        return scipy.fft.fft(values, norm="forward")[self.numbers] * shift

    def basis(self, x):
        return np.exp(1j * np.outer(x + self.half, self.k))


def galerkin(lines, starts, traps, strength, g, axes, times):
    """RK4 in the interaction picture. u0 is a product, and V is `strength`(t) times a sum."""

    def outer(operation, parts):
        return functools.reduce(operation.outer, parts)

    kept, squares = (
        outer(np.multiply, [a.kept for a in lines]),
        outer(np.add, [a.k**2 for a in lines]),
    )
    u = kept * outer(np.multiply, list(map(Line.series, lines, starts)))
    series = map(Line.series, lines, traps)
    V = outer(np.add, [scipy.fft.ifft(each, norm="forward").real for each in series])

    def force(t, u):
        v = scipy.fft.ifftn(u, norm="forward")
        return -1j * kept * scipy.fft.fftn(v * (strength(t) * V + g * abs(v) ** 2), norm="forward")

    def values(u):
        for line, x in zip(lines, axes, strict=True):
            u = np.tensordot(u, line.basis(x), (0, 1))
        return u

    found, rate = [values(u)], max(squares[kept].max() / 3, 4 * V.max(), 200)
    for start, end in itertools.pairwise(times):
        steps = int((end - start) * rate) + 1
        h = (end - start) / steps
        half = np.exp(-0.25j * h * squares)
        for t in start + h * np.arange(steps):
            middle, first = half * u, half * force(t, u)
            second = force(t + h / 2, middle + h / 2 * first)
            third = force(t + h / 2, middle + h / 2 * second)
            last = force(t + h, half * (middle + h * third))
            u = half * (middle + h / 6 * (first + 2 * (second + third))) + h / 6 * last
        found.append(values(u))
    return found


def cloud_in_a_trap(rng, halves, mirrored, end, g, modes, shaken=0.0):
    """It has a notch across x, and the trap may be off the centre."""
    notch, width = number(rng, -1, 1), number(rng, 0.3, 0.8) * len(halves)
    centre, sizes = rng.choice([0, number(rng, -0.3, 0.3)]), [round(h / 4.6, 3) for h in halves]
    starts = [
        lambda x: np.exp(-((x / sizes[0]) ** 2)) * np.tanh((x - notch) / width),
        lambda y: np.exp(-((y / sizes[1]) ** 2)),
    ]
    traps = [lambda x: (x - centre) ** 2 / 2, lambda y: y**2 / 2]
    u0, V = f"exp(-(x/{sizes[0]})^2)*tanh((x-({notch}))/{width})", f"(x-({centre}))^2/2"
    if len(halves) > 1:
        u0, V = f"{u0}*exp(-(y/{sizes[1]})^2)", f"{V} + y^2/2"
    box = nls.Box(*[(-h, h) for h in halves], boundary="neumann" if mirrored else "periodic")
    V = f"({V})*(1+{shaken}*sin(2*t))" if shaken else V

    def reference(times):
        axes = [h * (2 * np.arange(4 * modes) + 1 - 4 * modes) / (4 * modes) for h in halves]
        coarse, fine = (
            galerkin(
                [Line(h, mirrored, n) for h in halves],
                starts, traps, lambda t: 1 + shaken * np.sin(2 * t), g, axes, times,
            )
            for n in (3 * modes // 4, modes)
        )  # fmt: skip
        norm = Reference(axes, fine, 0.0).norm
        return Reference(axes, fine, max(norm(a - b) for a, b in zip(coarse, fine, strict=True)))

    return nls.gross_pitaevskii(box, u0, end, g=g, V=V), reference


def line(rng, mirrored=False, shaken=0.0):
    half, end, g = number(rng, 5, 7), number(rng, 2, 8), number(rng, 5, 40)
    problem, reference = cloud_in_a_trap(rng, [half], mirrored, end, g, 192, shaken)
    method = nls.Spectral() if rng.random() < 0.7 else None
    return Draw(problem, reference, 400, int(300 * end), (5e-5, 5e-3), method)


def trap_on_a_ring(rng):
    return line(rng)


def trap_between_neumann_sides(rng):
    return line(rng, mirrored=True)


def shaken_trap(rng):
    return line(rng, shaken=number(rng, 0.05, 0.3))


def trap_in_a_plane(rng):
    halves, end, g = [number(rng, 4, 5), number(rng, 4, 5)], number(rng, 1, 3), number(rng, 5, 30)
    problem, reference = cloud_in_a_trap(rng, halves, False, end, g, 80)
    return Draw(problem, reference, 80, 100, (1e-3, 1e-2), nls.Spectral())


TRAP_FAMILIES = {
    trap_on_a_ring: 3,
    trap_between_neumann_sides: 3,
    shaken_trap: 1,
    trap_in_a_plane: 1,
}
