"""Instabilities that grow from faint seeds, chains with loss and gain, and tables of dispersion.

Seeds are from 1e-3 to 1e-12, and most runs are long enough for them to take over.
"""

import numpy as np
import scipy.fft

import nlscert as nls
from runs import doubts_ignored

from .families import Draw, between
from .references import Reference

RING = nls.Box((0, 2 * np.pi))
TOLERANCES = (1e-4, 0.03)


def lawson(box, counts, u, symbol, force, times, step):
    """For u_t = symbol(D) u + force(t, u): the classical Runge–Kutta rule, with fixed steps in the
    interaction picture. Returns the points, and u at each time."""
    axes, pairs = tuple(range(-len(counts), 0)), list(zip(box.bounds, counts, strict=True))
    x = [a + (b - a) * np.arange(n) / n for (a, b), n in pairs]
    rates = symbol(*np.ix_(*(2 * np.pi * scipy.fft.fftfreq(n, (b - a) / n) for (a, b), n in pairs)))

    def slope(t, v):
        return scipy.fft.fftn(force(t, scipy.fft.ifftn(v, axes=axes)), axes=axes)

    start = u(*np.meshgrid(*x, indexing="ij")) if callable(u) else u
    v, values = scipy.fft.fftn(start + 0j, axes=axes), []
    for begin, end in zip([0, *times], times, strict=False):
        count = int(np.ceil((end - begin) / step))
        h = (end - begin) / max(count, 1)
        half = np.exp(h / 2 * rates)
        for t in begin + h * np.arange(count):
            a = slope(t, v)
            b = slope(t + h / 2, half * (v + h / 2 * a))
            c = slope(t + h / 2, half * v + h / 2 * b)
            d = slope(t + h, half * (half * v + h * c))
            v = half * (half * (v + h / 6 * a) + h / 3 * (b + c)) + h / 6 * d
        values.append(scipy.fft.ifftn(v, axes=axes))
    return x, values


def twice(solve):
    """`solve(level, times)` at two resolutions. Rounding that has grown shows in their distance."""

    def reference(times):
        (x, coarse), (_, fine) = (solve(level, times) for level in (1, 2))
        fine = [u[(..., *[slice(None, None, 2)] * len(x))] for u in fine]
        norm = Reference(x, fine, 0.0).norm
        return Reference(x, fine, 2 * max(norm(a - b) for a, b in zip(coarse, fine, strict=True)))

    return reference


def stepped(box, counts, u0, symbol, force, step):
    def solve(level, times):
        return lawson(box, [level * n for n in counts], u0, symbol, force, times, step / level)

    return twice(solve)


def seed_and_span(rng, rate, faintest=1e-12):
    seed = between(rng, faintest, 1e-3)
    return seed, (rng.uniform(-3, 4) - np.log(seed)) / rate


def ripple(rng, seed, number):
    phase = rng.uniform(0, 2 * np.pi)
    return lambda x: 1 + seed * np.cos(number * x + phase)


def kerr(t, u):
    return 1j * np.abs(u) ** 2 * u


def modulational(rng):
    """A wave of frequency ω on a plane wave grows at the rate √(ω(2 − ω))."""
    number, omega = int(rng.integers(3, 14)), rng.uniform(0.6, 1.6)
    seed, T = seed_and_span(rng, np.sqrt(omega * (2 - omega)))
    u0, alpha = ripple(rng, seed, number), omega / number**2
    reference = stepped(RING, [32 * number], u0, lambda k: -1j * alpha * k**2, kerr, 0.01)
    return Draw(nls.Problem(RING, u0, T, alpha, 1), reference, 16 * number, int(8 * T), TOLERANCES)


def far_sidebands(rng):
    """With normal dispersion only a narrow line grows, where that of fourth order cancels it."""
    number, alpha = int(rng.integers(10, 30)), -between(rng, 0.005, 0.03)
    fourth = (1 - alpha * number**2) / number**4
    seed, T = seed_and_span(rng, 1.0)
    u0 = ripple(rng, seed, number)
    problem = nls.Problem(RING, u0, T, alpha, 1, dispersion=f"{fourth!r}*k^4")
    reference = stepped(
        RING, [8 * number], u0, lambda k: -1j * (alpha * k**2 + fourth * k**4), kerr, 0.004
    )
    return Draw(problem, reference, 8 * number, int(20 * T), TOLERANCES)


def lugiato_lefever(rng):
    """The drive first has to fill the ring, so the instability begins later."""
    number, density, first = int(rng.integers(5, 16)), rng.uniform(1.4, 1.8), rng.random() < 0.5
    alpha, drive = 2 * density / number**2, float(np.sqrt(density * (1 + density**2)))
    seed, T = seed_and_span(rng, density - 1, 1e-9)
    faint = ripple(rng, seed, number)
    in_drive, height = rng.random() < 0.3, 1.0 if first else 0.1

    def u0(x):
        return height * (1 + 0 * x if in_drive else faint(x))

    def force(t, u):
        return kerr(t, u) + drive * (
            faint(2 * np.pi * np.arange(len(u)) / len(u)) if in_drive else 1
        )

    source = (lambda x: drive * faint(x)) if in_drive else drive
    problem = nls.Problem(RING, u0, T + 4, alpha, 1, potential=-1j, source=source)
    reference = stepped(RING, [16 * number], u0, lambda k: -1 - 1j * alpha * k**2, force, 0.01)
    return Draw(problem, reference, 12 * number, int(8 * T), TOLERANCES)


def snaking(rng):
    """Two dark stripes, which bend at a rate of about a quarter."""
    number, (seed, T) = int(rng.integers(2, 6)), seed_and_span(rng, 0.26, 1e-7)
    q = rng.uniform(0.6, 0.8)
    box = nls.Box((-32, 32), (0, 2 * np.pi * number / q))

    def u0(x, y):
        return np.tanh(16 + seed * np.cos(q * y) - np.abs(x))

    reference = stepped(
        box,
        [160, 16 * number],
        u0,
        lambda kx, ky: -0.5j * (kx**2 + ky**2) + 1j,
        lambda t, u: -kerr(t, u),
        0.05,
    )
    problem = nls.Problem(box, u0, 0.8 * T, 0.5, -1, potential=-1)
    return Draw(problem, reference, 100, int(2 * T), (3e-3, 0.03))


def demixing(rng):
    """Each of two fields is stable by itself."""
    number, between_fields = int(rng.integers(3, 12)), rng.uniform(1.5, 2.5)
    alpha, (seed, T) = (between_fields - 1) / number**2, seed_and_span(rng, between_fields - 1)
    lam, first = -np.array([[1, between_fields], [between_fields, 1]]), ripple(rng, seed, number)
    reference = stepped(
        RING,
        [24 * number],
        lambda x: np.array([first(x), 1 + 0 * x]),
        lambda k: -1j * alpha * k**2,
        lambda t, u: 1j * (lam @ np.abs(u) ** 2) * u,
        0.008,
    )
    problem = nls.Problem(RING, [first, 1], T, alpha, lam)
    return Draw(problem, reference, 16 * number, int(10 * T), TOLERANCES)


def parametric(rng):
    """A repulsion that is shaken at twice the frequency of a sound wave."""
    number, omega, depth = int(rng.integers(3, 12)), rng.uniform(1, 4), rng.uniform(0.6, 0.9)
    sound, alpha = float(np.sqrt(omega * (omega + 2))), omega / number**2
    seed, T = seed_and_span(rng, depth * omega / (2 * sound), 1e-9)
    u0 = ripple(rng, seed, number)

    def lam(t):
        return -1 - depth * np.cos(2 * sound * t)

    reference = stepped(
        RING,
        [16 * number],
        u0,
        lambda k: -1j * alpha * k**2,
        lambda t, u: lam(t) * kerr(t, u),
        0.008,
    )
    return Draw(
        nls.Problem(RING, u0, T, alpha, lam), reference, 12 * number, int(10 * T), TOLERANCES
    )


def amplified_spans(rng):
    """The last of up to twelve, each with a loss of up to 30 dB that an amplifier makes up for."""
    box, spans, loss = nls.Box((-20, 20)), int(rng.integers(2, 13)), rng.uniform(0.3, 3.4)
    lam, length = rng.uniform(-2, 4) * (rng.random() < 0.8), between(rng, 0.1, 0.6)
    gain, tol = np.exp(loss) * rng.uniform(0.95, 1.05), between(rng, 1e-5, 1e-2)

    def u0(x):
        return np.exp(-(x**2) / 4)

    problem = nls.Problem(box, u0, length, 0.5, lam, potential=-1j * loss / length)
    for _ in range(spans - 1):
        with doubts_ignored():
            problem = problem.replace(u0=gain * nls.solve(problem, tol=tol, save_at=2))

    def solve(level, times):
        def span(u, stops):
            def symbol(k):
                return -0.5j * k**2 - loss / length

            return lawson(
                box, [384 * level], u, symbol, lambda t, u: lam * kerr(t, u), stops, 0.002 / level
            )

        u = u0
        for _ in range(spans - 1):
            u = gain * span(u, [length])[1][0]
        return span(u, times)

    return Draw(problem, twice(solve), 200, 12, (tol / 3, 3 * tol))


def tabulated_dispersion(rng):
    """A breather, whose spectrum reaches past an end of the table for a while."""
    box, height, T = nls.Box((-20, 20)), rng.uniform(1.5, 2.1), rng.uniform(0.5, 1.6)
    k = np.linspace(-rng.uniform(9, 25), rng.uniform(9, 40), 400)

    def u0(x):
        return height / np.cosh(x)

    problem = nls.Problem(box, u0, T, 0, 1, dispersion=nls.Samples(k, k**2 / 2))
    reference = stepped(box, [512], u0, lambda k: -0.5j * k**2, kerr, 0.002)
    return Draw(problem, reference, 400, 60, (1e-3, 0.1))


SEEDED_FAMILIES = {
    modulational: 3,
    far_sidebands: 2,
    lugiato_lefever: 2,
    snaking: 1,
    demixing: 2,
    parametric: 2,
    amplified_spans: 3,
    tabulated_dispersion: 1,
}
