"""Links, lasers and cavities, and projected equations with noise.

The references take their random numbers from the package, and nothing else.
"""

import numpy as np
import scipy.fft

import nlscert as nls
from nlscert import _core
from nlscert._spaces.series.band import BandModes, band_grid, noise_key

from .families import Draw, between
from .seeded_families import twice

UNITS = {"wavelength": 1550, "units": {"x": "ps", "density": "W"}}
PHOTON = 6.62607015e-34 * 299792458 / 1550e-9 / 1e-12  # pJ


class Line:
    """A periodic window, on which the state is the spectrum of the values."""

    def __init__(self, width, points, cutoff=np.inf):
        self.width, self.x = width, width * (np.arange(points) / points - 0.5)
        self.k = 2 * np.pi * scipy.fft.fftfreq(points, width / points)
        self.kept, self.cutoff = np.abs(self.k) <= cutoff, cutoff

    def spectrum(self, values):
        return self.kept * scipy.fft.fft(values + 0j * self.x)

    def energy(self, v):
        return self.width * np.sum(np.abs(v) ** 2) / len(v) ** 2

    def step(self, v, h, half, force):
        def slope(w):
            return self.spectrum(force(scipy.fft.ifft(w)))

        a = slope(v)
        b = slope(half * (v + h / 2 * a))
        c = slope(half * v + h / 2 * b)
        d = slope(half * (half * v + h * c))
        return half * (half * (v + h / 6 * a) + h / 3 * (b + c)) + h / 6 * d

    def span(self, beta2, gamma, loss, length, step):
        rates = 0.5j * beta2 * self.k**2 - loss / 2

        def over(v, distance):
            count = max(1, int(np.ceil(distance / step)))
            half = np.exp(rates * distance / count / 2)
            for _ in range(count):
                v = self.step(v, distance / count, half, lambda u: 1j * gamma * np.abs(u) ** 2 * u)
            return v

        return length, over

    def _modes(self):
        box = nls.Box((-self.width / 2, self.width / 2))
        return BandModes(band_grid(box, self.cutoff), self.cutoff, 1)

    def placed(self, amplitudes):
        """From those of the orthonormal modes within the cutoff."""
        v = np.zeros((*amplitudes.shape[:-1], len(self.x)), complex)
        v[..., self.kept] = amplitudes * len(self.x) / np.sqrt(self.width)
        return v

    def gaussians(self, seed, source):
        _core.gaussians(noise_key(seed, source), (codes := self._modes().codes), out := 0j * codes)
        return self.placed(out[0])

    def increments(self, seed, times):
        codes = self._modes().codes
        kicks, edges = np.empty((len(times) - 1, 2, codes.size), complex), np.float32(times)
        _core.gauss_kicks(noise_key(seed, "noise"), codes, times, edges, kicks)
        return self.placed(kicks.sum(axis=1))


def along(v, legs, times):
    """`legs` yields a span and the function that follows it. The values at those distances."""
    values, waiting, z = [], list(times), 0.0
    for (length, over), lumped in legs:
        done = 0.0
        while waiting and waiting[0] < (z + length) * (1 - 1e-10):
            v, done = over(v, waiting[0] - z - done), waiting.pop(0) - z
            values.append(scipy.fft.ifft(v))
        if not waiting:
            break
        v, z = lumped(over(v, length - done)), z + length
    return values + [scipy.fft.ifft(v)] * len(waiting)


def linked(width, points, u0, legs, cutoff=np.inf):
    def solve(level, times):
        line = Line(width, level * points, cutoff)
        return [line.x], along(line.spectrum(u0(line.x)), legs(line, level), times)

    return twice(solve)


def draw_of(link, reference, points, tol=(1e-6, 1e-2)):
    return Draw(link, reference, points, int(12 * len(link._junctions)), tol)


def amplified_solitons(rng):
    """Two of them, with a dispersion map in half of the draws."""
    loss, length, repeat = rng.uniform(0.5, 3), between(rng, 0.2, 1.5), int(rng.integers(3, 40))
    height, speed, swing = (
        rng.uniform(0.8, 1.6),
        rng.uniform(0, 1),
        rng.choice([0, 3]) * rng.random(),
    )
    betas, gain = (-1 - swing, -1 + swing), np.exp(loss * length / 2)

    def u0(x):
        return height * (np.exp(-1j * speed * x) / np.cosh(x + 5) + 0.7 / np.cosh(x - 5))

    spans = [
        nls.fibre(betas=[b], gamma=1, loss=loss, length=length / 2, window=64, pulse=u0)
        for b in betas
    ]
    link = nls.link([*spans, nls.Amplifier(gain_db=20 * np.log10(gain))], repeat)

    def legs(line, level):
        first, second = (line.span(b, 1, loss, length / 2, 0.01 / level) for b in betas)
        return [(first, lambda v: v), (second, lambda v: gain * v)] * repeat

    return draw_of(link, linked(64, 640, u0, legs), 500)


def sidebands(rng):
    """Periodic amplification lets a faint ripple grow far outside the modulational band."""
    number, seed, loss = int(rng.integers(3, 12)), between(rng, 1e-10, 1e-4), rng.uniform(2, 6)
    length, sign = rng.uniform(0.3, 0.6), rng.choice([-1, 1])
    mean = -np.expm1(-loss * length) / (loss * length)
    # Its Bogoliubov frequency is π/length.
    beta2 = 2 * sign * (np.hypot(mean, np.pi / length) - sign * mean) / number**2
    rate = mean * loss / np.hypot(loss, 2 * np.pi / length)
    repeat = int(min(200, (rng.uniform(-3, 1) - np.log(seed)) / (rate * length)))

    def u0(x):
        return 1 + seed * np.cos(number * x + 1)

    span = nls.fibre(betas=[beta2], gamma=1, loss=loss, length=length, window=2 * np.pi, pulse=u0)
    gain = np.exp(loss * length / 2)
    link = nls.link([span, nls.Amplifier(gain_db=20 * np.log10(gain))], repeat)

    def legs(line, level):
        return [(line.span(beta2, 1, loss, length, 0.008 / level), lambda v: gain * v)] * repeat

    return draw_of(link, linked(2 * np.pi, 16 * number, u0, legs), 16 * number, (1e-4, 0.03))


def laser(rng):
    beta2, gain_db, energy = rng.uniform(-1, 0.3), rng.uniform(4, 10), between(rng, 0.3, 2)
    depth, power, keep = rng.uniform(0.1, 0.5), between(rng, 0.3, 3), rng.uniform(0.6, 0.9)
    band, repeat, height = rng.uniform(1, 2.5), int(rng.integers(5, 60)), between(rng, 0.3, 1.5)

    def u0(x):
        return height * np.exp(-(x**2) / 4)

    link = nls.link(
        [
            nls.fibre(betas=[beta2], gamma=1, length=0.3, window=40, pulse=u0),
            nls.Amplifier(gain_db=gain_db, saturation=energy),
            nls.Filter(bandwidth=band),
            nls.SaturableAbsorber(depth=depth, power=power),
            nls.Coupler(keep),
        ],
        repeat,
    )

    def legs(line, level):
        def lumped(v):
            v = v * 10 ** (gain_db / 20 / (1 + line.energy(v) / energy))
            u = scipy.fft.ifft(v * 2 ** (-((line.k / np.pi / band) ** 2) / 2))
            return line.spectrum(u * np.sqrt(keep * (1 - depth / (1 + np.abs(u) ** 2 / power))))

        return [(line.span(beta2, 1, 0, 0.3, 0.01 / level), lumped)] * repeat

    return draw_of(link, linked(40, 768, u0, legs), 400, (1e-5, 1e-2))


def driven_ring(rng):
    """Ikeda's map, from the dark or from a faint ripple, above the threshold of its patterns."""
    keep, number, seed = rng.uniform(0.7, 0.9), int(rng.integers(2, 7)), between(rng, 1e-9, 1e-3)
    damping = (1 - keep) / 2
    beta2, phase = -2 * damping * 1.5 / number**2, -damping * rng.uniform(0, 1.2)
    pump, repeat = rng.uniform(1.1, 1.5) * damping / np.sqrt(2), int(rng.integers(30, 250))

    def u0(x):
        return np.sqrt(damping) * (0.5 + seed * np.cos(number * x + 1))

    span = nls.fibre(betas=[beta2], gamma=1, length=1, window=2 * np.pi, pulse=u0)
    link = nls.link([span, nls.Coupler(keep, phase=phase, pump=pump)], repeat)

    def legs(line, level):
        drive = np.sqrt(1 - keep) * line.spectrum(pump)
        ring = line.span(beta2, 1, 0, 1, 0.05 / level)
        return [(ring, lambda v: np.sqrt(keep) * np.exp(1j * phase) * v + drive)] * repeat

    return draw_of(link, linked(2 * np.pi, 16 * number, u0, legs), 16 * number, (1e-4, 0.03))


def noisy_amplifiers(rng):
    repeat, cutoff, figure = int(rng.integers(3, 20)), rng.uniform(3, 8), rng.uniform(25, 50)
    seed, gain = int(rng.integers(10**6)), np.exp(0.5)

    def u0(x):
        return 1.2 / np.cosh(x)

    span = nls.fibre(betas=[-1], gamma=1, loss=2, length=0.5, window=50, pulse=u0, **UNITS)
    amplifier = nls.Amplifier(gain_db=20 * np.log10(gain), noise_figure_db=figure)
    link = nls.link([span, amplifier], repeat, cutoff=cutoff).replace(seed=seed)
    size = np.sqrt((10 ** (figure / 10) * gain**2 - 1) * PHOTON / 2)

    def legs(line, level):
        for n in range(repeat):
            noise = size * line.gaussians(seed, f"amplifier {n} 1")
            yield line.span(-1, 1, 2, 0.5, 0.005 / level), lambda v, noise=noise: gain * v + noise

    return draw_of(link, linked(50, 512, u0, legs, cutoff), 300)


def projected(rng, vacuum, noise, T, tol):
    lam, cutoff, seed = rng.choice([-1, 1]), rng.uniform(3, 8), int(rng.integers(10**6))
    lattice, damping = rng.choice([0, 2]), rng.choice([0, 0.3]) * bool(noise)

    def u0(x):
        return 1.3 * np.exp(-(x**2) / 8)

    def potential(x):
        return lattice * np.cos(np.pi * x / 4) - 1j * damping

    def solve(level, times):
        line = Line(24, 160 * level, cutoff)
        v, V = line.spectrum(u0(line.x)), potential(line.x)
        v, values = v + np.sqrt(vacuum) * line.gaussians(seed, "vacuum"), []
        for start, end in zip([0, *times], times, strict=False):
            count = int(np.ceil((end - start) * (2500 * level**2 if noise else 150 * level)))
            if count:
                h, edges = (end - start) / count, np.linspace(start, end, count + 1)
                half = np.exp(-0.25j * h * line.k**2)
                for kick in noise / 2 * line.increments(seed, edges):
                    v = line.step(v + kick, h, half, lambda u: 1j * (lam * abs(u) ** 2 - V) * u)
                    v += kick
            values.append(scipy.fft.ifft(v))
        return [line.x], values

    box, options = nls.Box((-12, 12)), {"cutoff": cutoff, "vacuum": vacuum, "noise": noise}
    problem = nls.Problem(box, u0, T, 0.5, lam, potential=potential, seed=seed, **options)
    return Draw(problem, twice(solve), 130, int(10 + 30 * T), tol)


def truncated_wigner(rng):
    return projected(rng, between(rng, 1e-6, 0.05), 0, between(rng, 0.5, 15), (1e-6, 1e-2))


def white_noise(rng):
    return projected(rng, 0, between(rng, 0.02, 0.4), between(rng, 0.3, 2), (3e-3, 0.1))


LINK_FAMILIES = dict.fromkeys(
    (
        amplified_solitons,
        sidebands,
        laser,
        driven_ring,
        noisy_amplifiers,
        truncated_wigner,
        white_noise,
    ),
    1,
)
