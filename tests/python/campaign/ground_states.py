"""Random ground states, and what their error figures are worth."""

import warnings
from dataclasses import dataclass, replace

import numpy as np

import nlscert as nls

from .families import between
from .ground_references import Reference, by_elements, by_modes, product
from .trial import FIRST_ATOM_SEED, Verdict

# The references' rule is this accurate for the norm of an error.
QUADRATURE = 0.02
SIDES = ["periodic", "wall", "neumann"]


@dataclass(frozen=True)
class Draw:
    """`reference` is None if there is no minimum. No draw has a symmetry, so there is only one,
    but for its phases."""

    problem: nls.Problem
    mass: object
    tol: float
    reference: object


def number(rng, low, high):
    return round(float(rng.uniform(low, high)), 4)


def guess(rng, half, dimension=1):
    """Wide or narrow, anywhere, and at times with a node or a phase."""
    width = between(rng, {1: 1e-3, 2: 0.03, 3: 0.3}[dimension], 2.0)
    squares = "+".join(f"({n}-({number(rng, -half, half) / 2}))^2" for n in "xyz"[:dimension])
    return f"exp(-({squares})/{width**2})" + rng.choice(["", "", "*x", "*exp(2i*x)"])


def feature(rng, centre, narrowest, name="x", strongest=30.0):
    """A barrier or a well, smooth or not: its formula, its function, and the places near it."""
    width = between(rng, narrowest, 0.5)
    height = rng.choice([-1, 1]) * between(rng, 0.03, strongest) / width
    s = f"(({name}-({centre}))/{width})"
    text, shape, places = [
        (f"exp(-{s}^2)", lambda s: np.exp(-(s**2)), np.arange(-6, 6.1, 0.75)),
        (f"(abs({s})<1)", lambda s: 1.0 * (np.abs(s) < 1), np.array([-1, 1])),
        (f"exp(-abs({s}))", lambda s: np.exp(-np.abs(s)), np.arange(-24, 25, 2.0)),
    ][rng.integers(3)]
    return (
        f"({height})*{text}",
        lambda x: height * shape((x - centre) / width),
        centre + width * places,
    )


def trap(rng):
    half, g, mass = (
        number(rng, 8, 14),
        rng.choice([0, between(rng, 0.1, 300)]),
        between(rng, 0.3, 3),
    )
    depth, period, tilt = rng.choice([0, number(rng, 0, 12)]), number(rng, 1, 4), number(rng, -1, 1)
    side, sign = rng.choice(SIDES), rng.choice([1, 1, -1])
    problem = nls.Problem(
        nls.Box((-half, half), boundary=str(side)), guess(rng, half), 1, sign / 2, -sign * g,
        potential=f"{sign}*(x^2/2 + {tilt}*x + {depth}*sin(x*{period})^2)",
    )  # fmt: skip

    def potential(x):
        return x**2 / 2 + tilt * x + depth * np.sin(x * period) ** 2

    def reference():
        return by_elements((-half, half), side, potential, g, mass).with_sign(sign)

    return Draw(problem, mass, between(rng, 1e-8, 1e-2), reference)


def narrow_feature(rng):
    """Also far out in the trap, where only a deep well matters."""
    half, g = number(rng, 6, 12), rng.choice([0, 0, between(rng, 0.1, 100)])
    centres = [number(rng, -0.8, 0.8) * rng.choice([1, half]) for _ in range(rng.integers(1, 3))]
    texts, functions, places = zip(*(feature(rng, c, half / 2e4) for c in centres), strict=True)
    side, sign = rng.choice(SIDES), rng.choice([1, 1, -1])
    problem = nls.Problem(
        nls.Box((-half, half), boundary=str(side)), guess(rng, half), 1, sign / 2, -sign * g,
        potential=f"{sign}*(x^2/2 + {'+'.join(texts)})",
    )  # fmt: skip

    def potential(x):
        return x**2 / 2 + sum(function(x) for function in functions)

    def reference():
        found = by_elements((-half, half), side, potential, g, 1, np.concatenate(places))
        return found.with_sign(sign)

    return Draw(problem, 1, between(rng, 1e-6, 1e-2), reference)


def two_wells(rng):
    """Little tunnels between them, and the guess may lie in the higher one."""
    a, tilt = number(rng, 1.5, 3.2), rng.choice([-1, 1]) * between(rng, 1e-5, 0.1)
    g = rng.choice([0, between(rng, 1e-3, 1)])
    u0 = f"exp(-(x-{a})^2*{between(rng, 0.5, 100)})"
    problem = nls.gross_pitaevskii(
        nls.Interval(-8, 8), u0, 1, g=g, V=f"(x^2-{a * a})^2/8 + {tilt}*x"
    )

    def reference():
        return by_elements((-8, 8), "wall", lambda x: (x**2 - a * a) ** 2 / 8 + tilt * x, g, 1)

    return Draw(problem, 1, between(rng, 1e-6, 1e-2), reference)


def steep_wall(rng):
    height, left, right = between(rng, 3, 1e6), number(rng, -3, -0.5), number(rng, 0.5, 3)
    g = rng.choice([0, between(rng, 0.1, 100)])
    problem = nls.gross_pitaevskii(
        nls.Interval(-6, 6), guess(rng, 6), 1, g=g, V=f"{height}*((x<{left})+(x>{right}))"
    )

    def reference():
        return by_elements(
            (-6, 6), "wall", lambda x: height * ((x < left) | (x > right)), g, 1, [left, right]
        )

    return Draw(problem, 1, between(rng, 1e-5, 3e-2), reference)


def round_feature(rng):
    """A spot or a ring in a trap in 2D or 3D. The state depends only on the radius."""
    dimension = int(rng.choice([2, 2, 3]))
    g, centre = rng.choice([0, between(rng, 0.1, 30)]), rng.uniform(-0.4, 0.4, dimension).round(3)
    radius = "sqrt(" + "+".join(f"({n}-({c}))^2" for n, c in zip("xyz", centre, strict=False)) + ")"
    ring, narrowest = rng.choice([0, 0, number(rng, 0.5, 2)]), {2: 0.015, 3: 0.17}[dimension]
    text, function, places = feature(rng, ring, narrowest, radius, strongest=4.0)
    problem = nls.gross_pitaevskii(
        nls.Box(*[(-6.5, 6.5)] * dimension), guess(rng, 3, dimension), 1, g=g,
        V=f"{radius}^2/2 + {text}",
    )  # fmt: skip

    def reference():
        return by_elements((0, 6), "wall", lambda r: r**2 / 2 + function(r), g, 1, places, centre)

    return Draw(problem, 1, between(rng, {2: 3e-4, 3: 1e-2}[dimension], 3e-2), reference)


def flat_feature(rng):
    """A sheet across a trap in 2D or 3D. The state is a product."""
    dimension, half = int(rng.choice([2, 2, 3])), 6
    axis = rng.integers(dimension)
    text, function, places = feature(
        rng, number(rng, -2, 2), {2: 0.015, 3: 0.17}[dimension], "xyz"[axis], strongest=6.0
    )
    box = nls.Box(*[(-half, half)] * dimension, boundary="wall")
    problem = nls.gross_pitaevskii(box, guess(rng, 3, dimension), 1, V=f"r^2/2 + {text}")

    def reference():
        factors = [by_elements((-half, half), "wall", lambda x: x**2 / 2, 0, 1)] * dimension
        factors[axis] = by_elements(
            (-half, half), "wall", lambda x: x**2 / 2 + function(x), 0, 1, places
        )
        return product(factors, axis)

    return Draw(problem, 1, between(rng, {2: 1e-4, 3: 3e-3}[dimension], 3e-2), reference)


def ring_current(rng):
    """On a ring, with a drift and repulsion, the minimum is a plane wave."""
    length, g, drift = number(rng, 3, 12), between(rng, 1, 200), number(rng, -40, 40)
    k = 2 * np.pi / length * np.arange(-200, 200)
    kinetic = k**2 / 2 - drift * k
    best = k[kinetic.argmin()]
    u0 = rng.choice(["1", f"exp(1i*{best}*x)", f"exp(1i*{best + 2 * np.pi / length}*x)"])
    problem = nls.Problem(nls.Box((0, length)), str(u0), 1, 0.5, -g, dispersion=f"-({drift})*k")

    def reference():
        x = length * np.arange(2048) / 2048
        values = np.exp(1j * best * x)[None] / np.sqrt(length)
        return Reference([x], length / 2048, values, kinetic.min() + g / (2 * length), 0.0)

    return Draw(problem, 1, between(rng, 1e-9, 1e-3), reference)


def valleys(rng):
    """A dispersion with a second minimum, perhaps lower and far out; as a formula or a table."""
    place, width = rng.choice([-1, 1]) * number(rng, 3, 25), number(rng, 1, 3)
    depth, g = place**2 / 2 + number(rng, -3, 6), rng.choice([0, between(rng, 0.1, 3)])

    def dispersion(k):
        return -depth * np.exp(-(((k - place) / (3 * width)) ** 2))

    table = np.linspace(-70, 70, 2801)
    given = dispersion if rng.random() < 0.5 else nls.Samples(table, dispersion(table))
    problem = nls.Problem(
        nls.Box((-10, 10)), guess(rng, 4), 1, 0.5, -g, potential="x^2/2", dispersion=given
    )

    def reference():
        return by_modes(
            10, 448, [lambda k: k**2 / 2 + dispersion(k)], [lambda x: x**2 / 2], [[g]], [1], rng
        )

    return Draw(problem, 1, between(rng, 1e-6, 1e-2), reference)


def higher_order(rng):
    """A quartic term of the other sign than α leaves no minimum, unless a sextic one wins."""
    sign, quartic = rng.choice([1, -1]), rng.choice([-1, 1]) * between(rng, 1e-3, 0.05)
    sextic, drift = rng.choice([0, quartic**2 * number(rng, 0.35, 0.8)]), number(rng, 0.05, 0.5)
    problem = nls.Problem(
        nls.Box((-10, 10)), guess(rng, 4), 1, sign / 2, potential=f"{sign}*x^2/2",
        dispersion=f"{sign}*({drift}*k + ({quartic})*k^4 + {sextic}*k^6)",
    )  # fmt: skip

    def reference():
        def kinetic(k):
            return drift * k + k**2 / 2 + quartic * k**4 + sextic * k**6

        return by_modes(10, 384, [kinetic], [lambda x: x**2 / 2], [[0]], [1], rng).with_sign(sign)

    return Draw(problem, 1, between(rng, 1e-6, 1e-2), reference if sextic or quartic > 0 else None)


def mixture(rng):
    """Two species in traps that lie apart. They mix, or they do not."""
    own, shift = [between(rng, 2, 40) for _ in range(2)], number(rng, 0.05, 0.6)
    cross = number(rng, -0.5, 2) * np.sqrt(own[0] * own[1])
    g, masses = [[own[0], cross], [cross, own[1]]], [1, between(rng, 0.2, 2)]
    problem = nls.gross_pitaevskii(
        nls.Box((-10, 10)), [guess(rng, 6), guess(rng, 6)], 1, g=g, V=["x^2/2", f"(x-{shift})^2/2"]
    )

    def reference():
        traps = [lambda x: x**2 / 2, lambda x: (x - shift) ** 2 / 2]
        return by_modes(10, 256, [lambda k: k**2 / 2] * 2, traps, g, masses, rng)

    return Draw(problem, masses, between(rng, 1e-6, 1e-2), reference)


def spin_orbit(rng):
    """Two fields with opposite drifts, a complex coupling and a detuning."""
    drift, detuning = rng.choice([0, number(rng, 0.5, 6)]), number(rng, 0.05, 1)
    rabi = between(rng, 0.1, 10) * np.exp(1j * number(rng, 0, 6))
    coupling = [[detuning, rabi], [np.conj(rabi), -detuning]]
    g = rng.choice([0, between(rng, 0.5, 10)]) * np.array([[1, 0.8], [0.8, 1]])
    problem = nls.Problem(
        nls.Box((-10, 10)), [guess(rng, 4), 0], 1, 0.5, -g, potential="x^2/2", coupling=coupling,
        dispersion=[f"{drift}*k", f"-{drift}*k"] if drift else None,
    )  # fmt: skip

    def reference():
        kinetic = [lambda k: k**2 / 2 + drift * k, lambda k: k**2 / 2 - drift * k]
        return by_modes(10, 192, kinetic, [lambda x: x**2 / 2] * 2, g, [1], rng, coupling)

    return Draw(problem, 1, between(rng, 1e-6, 1e-2), reference)


def soliton_in_wells(rng):
    """With attraction each well holds a local minimum."""
    g, depth, period = -between(rng, 1, 8), number(rng, 1, 6), number(rng, 0.6, 1.5)
    phase = number(rng, 0.1, 1.2)
    problem = nls.gross_pitaevskii(
        nls.Box((-12, 12)), guess(rng, 12), 1, g=g, V=f"x^2/8 + {depth}*sin({period}*x+{phase})^2"
    )

    def reference():
        def potential(x):
            return x**2 / 8 + depth * np.sin(period * x + phase) ** 2

        return by_modes(12, 640, [lambda k: k**2 / 2], [potential], [[g]], [1], rng)

    return Draw(problem, 1, between(rng, 1e-6, 1e-2), reference)


def radial_trap(rng):
    """With a spot or a ring."""
    g, ring = rng.choice([0, between(rng, 0.1, 300)]), rng.choice([0, number(rng, 0.5, 2)])
    text, function, places = feature(rng, ring, 0.05, strongest=4.0)
    disc = nls.Box((0, 8), boundary="radial")
    problem = nls.gross_pitaevskii(disc, "exp(-x^2)", 1, g=g, V=f"x^2/2 + {text}")

    def reference():
        return by_elements(
            (0, 8), "wall", lambda r: r**2 / 2 + function(r), g, 1, places, [0, 0], radial=True
        )

    return Draw(problem, 1, between(rng, 1e-4, 1e-2), reference)


def slow_rotation(rng):
    """Too slow for a vortex, so the state is that at rest."""
    g, omega = between(rng, 0.1, 30), number(rng, -0.4, 0.4)
    box = nls.Box((-7, 7), (-7, 7))
    problem = nls.gross_pitaevskii(box, guess(rng, 3, 2), 1, g=g, V="r^2/2", rotation=omega)

    def reference():
        return by_elements((0, 6.5), "wall", lambda r: r**2 / 2, g, 1, [], [0, 0])

    return Draw(problem, 1, between(rng, 1e-6, 1e-2), reference)


def spinor(rng):
    """All atoms take one state: m = +1 in a ferromagnet, and m = 0 in the polar phase."""
    g, polar, shift = between(rng, 3, 100), rng.random() < 0.5, between(rng, 0.01, 1)
    g_spin = g * between(rng, 0.005, 0.3) * (1 if polar else -1)
    problem = nls.gross_pitaevskii(
        nls.Box((-12, 12)), [guess(rng, 6) for _ in range(3)], 1, g=g, V="x^2/2", g_spin=g_spin,
        zeeman=(0, shift) if polar else (shift, 0),
    )  # fmt: skip

    def reference():
        found = by_elements((-12, 12), "periodic", lambda x: x**2 / 2, g + min(g_spin, 0), 1)
        values = np.outer(np.eye(3)[int(polar)], found.values)
        return replace(found, values=values, energy=found.energy - shift * (not polar))

    return Draw(problem, 1, between(rng, 1e-6, 1e-2), reference)


def known_density(rng):
    """V is chosen so that a Gaussian is the state, with a kernel and Lee, Huang and Yang's term."""
    g, lhy, size, reach = (between(rng, 0.1, top) for top in (10, 10, 10, 2))
    wider = 1 + 4 * reach**2
    smeared = f"{size}*exp(-x^2/{wider})/sqrt({wider})"
    problem = nls.gross_pitaevskii(
        nls.Box((-14, 14)), guess(rng, 6), 1, g=g, lhy=lhy, kernel=f"{size}*exp(-({reach}*k)^2)",
        V=f"x^2/2 - {g}*exp(-x^2) - {lhy}*exp(-1.5*x^2) - {smeared}",
    )  # fmt: skip

    def reference():
        x = np.linspace(-14, 14, 1000, endpoint=False)
        parts = g / np.sqrt(8), 0.6 * lhy / np.sqrt(2.5), size / 2 / np.sqrt(wider + 1)
        energy = np.sqrt(np.pi) * (0.5 - sum(parts))
        return Reference([x], 0.028, np.exp(-(x**2) / 2)[None], energy, 1e-8)

    return Draw(problem, np.sqrt(np.pi), between(rng, 1e-6, 1e-2), reference)


GROUND_ROUND = [
    trap, narrow_feature, narrow_feature, narrow_feature, two_wells, steep_wall, round_feature,
    flat_feature, ring_current, valleys, higher_order, mixture, spin_orbit, soliton_in_wells,
]  # fmt: skip
ATOM_ROUND = [radial_trap, slow_rotation, spinor, known_density]


def fault_of(state, reference, error, allowed, told):
    # An energy is stationary, so it is off by less than the state is, times its own size.
    # Its parts may cancel, but in all families they are of the order 1 at least.
    size = max(abs(reference.energy) + np.abs(state.mu).max(), 1.0)
    slack = 2 * max(state.error.relative, 1e-9) * size
    if reference.sign * (state.energy - reference.energy) > slack and not told:
        return "a higher energy than the reference's"
    if state.error.value < error / 2:
        return "estimate below half the error"
    return "error above tol without a warning" if error > allowed and not told else ""


def trial(seed):
    families = ATOM_ROUND if seed >= FIRST_ATOM_SEED else GROUND_ROUND
    rng, family = np.random.default_rng(seed), families[seed % len(families)]
    draw, name = family(rng), f"ground state, {family.__name__}"
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", nls.AccuracyWarning)
        try:
            state = nls.ground_state(draw.problem, draw.mass, tol=draw.tol)
        except nls.SolveError:
            fault = "a minimum was denied" if draw.reference else ""
            return Verdict(seed, name, "refused", "none", np.nan, np.nan, fault)
    told = any("above tol" in str(warning.message) for warning in caught)
    how, figure = f"tol {draw.tol:.1e}{', warned' * told}", state.error.value
    if not draw.reference:
        return Verdict(seed, name, how, "estimate", figure, np.inf, "there is no minimum")
    reference = draw.reference()
    error = max((1 - QUADRATURE) * reference.distance(state) - reference.uncertainty, 0.0)
    fault = fault_of(state, reference, error, draw.tol * np.sqrt(np.sum(draw.mass)), told)
    return Verdict(seed, name, how, state.error.kind, figure, error, fault)
