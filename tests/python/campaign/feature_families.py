"""Formulas with a feature from 1e-2 to 1e-9 wide, at a random place in space or in time."""

import functools
from dataclasses import dataclass

import numpy as np
import scipy.fft
from scipy.integrate import solve_ivp

import nlscert as nls

from . import references
from .families import Draw, between

NAMES = "xyz"


def any_width(rng):
    return between(rng, 1e-9, 1e-2)


@dataclass(frozen=True)
class Feature:
    """A Gaussian or a block, of height 1."""

    centres: np.ndarray
    width: float
    block: bool

    @classmethod
    def drawn(cls, rng, dimension, low, high, width=None):
        return cls(rng.uniform(low, high, dimension), width or any_width(rng), rng.random() < 0.4)

    def text(self, names=NAMES):
        places = [f"({x} - {float(c)!r})" for x, c in zip(names, self.centres, strict=False)]
        if self.block:
            return "*".join(f"(abs{place} < {self.width!r})" for place in places)
        return f"exp(-({' + '.join(f'{place}^2' for place in places)})/{self.width!r}^2)"

    def profile(self, offsets):
        return 1.0 * (abs(offsets) < 1) if self.block else np.exp(-(offsets**2))

    def transform(self, k):
        """Along one axis, about its centre."""
        if self.block:
            return 2 * self.width * np.sinc(k * self.width / np.pi)
        return np.sqrt(np.pi) * self.width * np.exp(-((k * self.width / 2) ** 2))

    @property
    def reach(self):
        return 1 if self.block else 6


def walled(rng, dimension):
    """(0, π) along each axis, as any kind of domain."""
    sides, corners = [(0, np.pi)] * dimension, np.pi * np.array([(0, 0), (1, 0), (1, 1), (0, 1)])
    kinds = [nls.Box(*sides, boundary="wall")] * 2
    kinds += [nls.Interval(0, np.pi)] * 2 * (dimension == 1)
    kinds += [nls.Rectangle(*sides), nls.Polygon(corners)] if dimension == 2 else []
    return kinds[rng.integers(len(kinds))]


def lowest_mode(dimension):
    return "*".join(f"sin({x})" for x in NAMES[:dimension])


def with_tolerances(problem, reference):
    polygon = isinstance(problem.domain, nls.Polygon)
    tol = (1e-3, 0.05) if polygon else (1e-7 if problem.domain.dimension == 1 else 1e-5, 1e-2)
    return Draw(problem, reference, 8 if polygon else 12, 4, tol)


@dataclass(frozen=True)
class AtTheStart:
    """The error at t = 0 around a feature, which is all that is known."""

    rule: tuple
    values: list
    whole_norm: float
    uncertainty: float = 1e-13

    def norm(self, values):
        return self.whole_norm

    def errors(self, solution):
        points, weights = self.rule
        error = np.sqrt(np.sum(weights * abs(solution(*points, 0.0) - self.values[0]) ** 2))
        return np.full(len(solution.times), error)


def feature_in_u0(rng, dimension):
    feature = Feature.drawn(rng, dimension, 0.5, 2.6)
    height = between(rng, 1e-6, 0.3) / feature.width ** (dimension / 2)
    u0 = f"{lowest_mode(dimension)} + {height!r}*{feature.text()}"
    lam = rng.choice([0, 1]) * (height < 2)
    problem = nls.Problem(walled(rng, dimension), u0, between(rng, 1e-3, 0.3), lam=lam)
    offsets, weights = (feature.reach * each for each in np.polynomial.legendre.leggauss(48))
    points = np.meshgrid(*(c + feature.width * offsets for c in feature.centres), indexing="ij")

    def outer(factors):
        return functools.reduce(np.multiply.outer, [factors] * dimension)

    values = np.prod(np.sin(points), axis=0) + height * outer(feature.profile(offsets))
    rule, norm = (points, outer(feature.width * weights)), 1.05 * (np.pi / 2) ** (dimension / 2)
    return with_tolerances(problem, lambda times: AtTheStart(rule, [values], norm))


def feature_in_v(rng, dimension):
    """So weak that Born's first approximation is right to a few parts in a hundred."""
    feature, T = Feature.drawn(rng, dimension, 0.5, 2.6), between(rng, 0.1, 2)
    width = feature.width
    born = between(rng, 1e-4, 3e-3)
    height = (
        rng.choice([-1, 1])
        * born
        / {1: width, 2: -(width**2) * np.log(width), 3: width**2}[dimension]
    )
    potential = f"{float(height)!r}*{feature.text()}"
    problem = nls.Problem(walled(rng, dimension), lowest_mode(dimension), T, potential=potential)
    m = np.arange(1, {1: 2048, 2: 128, 3: 32}[dimension])
    factors = [
        sum(s * feature.transform(m - s) * np.cos((m - s) * c) for s in (1, -1)) / np.pi
        for c in feature.centres
    ]
    drive = height * functools.reduce(np.multiply.outer, factors)
    gaps = functools.reduce(np.add.outer, [m**2 - 1] * dimension)

    def reference(times):
        changes = [-1j * t * drive * np.sinc(gaps * t / (2 * np.pi)) for t in times]
        values = []
        for t, change in zip(times, changes, strict=True):
            series = change * np.exp(-0.5j * gaps * t) + (gaps == 0)
            values.append(references.synthesis(series * np.exp(-1j * dimension * t), len(m) + 1))
        unit = (np.pi / 2) ** (dimension / 2)
        beyond = 2 * np.linalg.norm(changes[-1][gaps > len(m) ** 2 / 4])
        doubt = unit * (beyond + 20 * born * np.linalg.norm(changes[-1])) + 1e-12
        axes = references.inner_points(problem.domain.bounds, len(m) + 1)
        return references.Reference(axes, values, doubt)

    return with_tolerances(problem, reference)


def kick_in_a_trap(rng):
    """A uniform force, which leaves a coherent state."""
    T, dimension = between(rng, 1, 30), rng.choice([1, 1, 2])
    kick = Feature.drawn(rng, 1, 0.15, 0.85 * T)
    height = float(between(rng, 1e-5, 1) / kick.transform(0.0))
    box, potential = nls.Box(*[(-9, 9)] * dimension), f"r^2/2 + {height!r}*x*{kick.text('t')}"
    problem = nls.Problem(box, "exp(-r^2/2)", T, 0.5, potential=potential)

    def motion(state, start, end, unit, force):
        """Of the place, the momentum and the phase, over a time in those units."""

        def rates(s, y):
            push = force * kick.profile(s * (1 - 1e-15))
            return unit * np.array([y[1], -y[0] - push, (y[1] ** 2 - y[0] ** 2) / 2 - push * y[0]])

        return solve_ivp(rates, (start, end), state, "DOP853", rtol=1e-13, atol=1e-15).y[:, -1]

    def state_at(t):
        offset = (t - kick.centres[0]) / kick.width
        within = np.clip(offset, -kick.reach, kick.reach)
        state = motion(np.zeros(3), -kick.reach, within, kick.width, height)
        return motion(state, 0, max(offset - within, 0) * kick.width, 1.0, 0.0)

    def solution(x, *others):
        (*others, t), (place, momentum, phase) = others, state_at(others[-1])
        turned = momentum * (x - place) + phase - dimension * t / 2
        return np.exp(-((x - place) ** 2 + sum(y**2 for y in others)) / 2 + 1j * turned)

    # The ends of the kick are rounded, and so is each time within it.
    reference = references.formula(solution, box.bounds, 64, 1e-11 + 2e-15 * T * height)
    return Draw(problem, reference, 64, int(4 * T), (1e-6, 1e-2))


def brief_source(rng):
    T = between(rng, 0.3, 10)
    pulse = Feature.drawn(rng, 1, 0.15, 0.85 * T + 0.1, between(rng, 1e-9, 1e-3))
    height, (when,) = float(between(rng, 1e-5, 1) / pulse.transform(0.0)), pulse.centres
    source = f"{height!r}*cos(2*x)*{pulse.text('t')}"
    problem = nls.Problem(nls.Box((0, 2 * np.pi)), "1", T, source=source)
    nodes, weights = np.polynomial.legendre.leggauss(64)

    def solution(x, t):
        half = (np.clip((t - when) / pulse.width, -pulse.reach, pulse.reach) + pulse.reach) / 2
        offsets = half * (nodes + 1) - pulse.reach
        turns = np.exp(4j * (when - t + pulse.width * offsets))
        driven = pulse.width * half * (weights @ (pulse.profile(offsets) * turns))
        return 1 + height * driven * np.cos(2 * x)

    reference = references.formula(solution, problem.domain.bounds, 256, 1e-11 + 2e-15 * T * height)
    return Draw(problem, reference, 16, int(4 + 4 * T), (1e-6, 1e-2))


def spot_in_space_and_time(rng):
    """So brief that it only turns the phase where it acts."""
    T, count = between(rng, 0.01, 0.1), 2**16
    spot = Feature(rng.uniform(1, 5, 1), between(rng, 3e-4, 1e-2), block=False)
    flash = Feature.drawn(rng, 1, 0.1 * T, 0.9 * T, between(rng, 1e-10, 1e-9))
    phase = between(rng, 1e-3, 1)
    potential = f"{float(phase / flash.transform(0.0))!r}*{spot.text()}*{flash.text('t')}"
    problem = nls.Problem(nls.Box((0, 2 * np.pi)), "1", T, 1e-3, potential=potential)
    x, k = 2 * np.pi * np.arange(count) / count, scipy.fft.fftfreq(count, 1 / count)
    after = scipy.fft.fft(np.exp(-1j * phase * spot.profile((x - spot.centres) / spot.width)))

    def reference(times):
        since = times - flash.centres[0]
        values = [
            scipy.fft.ifft(after * np.exp(-1e-3j * k**2 * t)) if t > 0 else 1 + 0 * x for t in since
        ]
        return references.Reference([x], values, 1e-4 * phase * np.sqrt(spot.width))

    return Draw(problem, reference, 256, 4, (1e-4, 1e-2))


def in_dimension(family, dimension):
    def drawn(rng):
        return family(rng, dimension)

    drawn.__name__ = f"{family.__name__}_in_{dimension}d"
    return drawn


FEATURE_FAMILIES = {
    **{
        in_dimension(f, d): 2 if d < 3 else 1
        for f in (feature_in_u0, feature_in_v)
        for d in (1, 2, 3)
    },
    kick_in_a_trap: 3,
    brief_source: 2,
    spot_in_space_and_time: 1,
}
