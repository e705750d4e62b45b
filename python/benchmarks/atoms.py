"""Cold atoms: a rotating ground state, a long flight, and a spinor."""

import functools
import itertools
import math
from collections.abc import Callable

import numpy as np
import scipy.fft
from scipy import special

import nlscert as nls
from split_step import METHODS, Array, Splitting, fewest
from timing import show, table, threads, timed

ROTATING = nls.gross_pitaevskii(
    nls.Box((-10, 10), (-10, 10)), "exp(-r^2/2)", 1, g=500, V="r^2/2", rotation=0.5
)
LEAST_ENERGY, ENERGY_ACCURACY = 8.0196708, 1e-5
_CHECK_EVERY, _LONGEST_TIME = 1.0, 400  # in imaginary time


def in_imaginary_time(points: int, step: float, vortices: int) -> float:
    """Strang splitting by directions, from a ring of vortices, until the energy is the least or
    has settled. The density in the middle of the pointwise flow keeps the order 2."""
    spacing, g, omega = 20 / points, -ROTATING.lam, ROTATING.rotation
    x, y = np.ix_(*[spacing * np.arange(0.5, points) - 10] * 2)
    kx, ky = np.ix_(*[2 * np.pi * scipy.fft.fftfreq(points, spacing)] * 2)
    trap, symbols = (x**2 + y**2) / 2, (kx**2 / 2 + omega * y * kx, ky**2 / 2 - omega * x * ky)
    flows = np.exp(-step / 2 * symbols[0]), np.exp(-step * symbols[1])
    u = np.sqrt(np.maximum(11.7 - trap, 1e-6)) + 0j
    for site in 2.1 * np.exp(2j * np.pi * np.arange(vortices) / vortices):
        u *= (x + 1j * y - site) / np.hypot(np.abs(x + 1j * y - site), 0.3)

    def along(axis: int, factors: Array, u: Array) -> Array:
        return scipy.fft.ifft(factors * scipy.fft.fft(u, axis=axis), axis=axis, overwrite_x=True)

    def pointwise(u: Array, length: float) -> Array:
        density = u.real**2 + u.imag**2
        density /= spacing**2 * density.sum()
        density *= np.exp(-length * (trap + g * density))
        u *= np.exp(-length * (trap + g / (spacing**2 * density.sum()) * density))
        return u

    energy = math.inf
    for _ in range(_LONGEST_TIME):
        for j in range(round(_CHECK_EVERY / step)):
            u = pointwise(u, step if j else step / 2)
            u = along(0, flows[0], along(1, flows[1], along(0, flows[0], u)))
        u = pointwise(u, step / 2)
        u /= spacing * np.linalg.norm(u)
        image = (trap + g / 2 * np.abs(u) ** 2) * u + sum(map(along, (0, 1), symbols, (u, u)))
        last, energy = energy, spacing**2 * np.vdot(u, image).real
        if abs(energy - LEAST_ENERGY) < ENERGY_ACCURACY or last - energy < ENERGY_ACCURACY / 30:
            break
    return float(energy)


def rotating_rows() -> list[list[str]]:
    ours = functools.partial(nls.ground_state, ROTATING, 1, tol=1e-3)
    assert abs(ours().energy - LEAST_ENERGY) < ENERGY_ACCURACY
    settings = itertools.product((64, 80, 96, 112, 128), (0.04, 0.025, 0.0125))
    points, step = next(
        each
        for each in sorted(settings, key=lambda each: each[0] ** 2 / each[1])
        if abs(in_imaginary_time(*each, 5) - LEAST_ENERGY) < ENERGY_ACCURACY
    )
    peers: dict[str, Callable[[], object]] = {
        "from the right lattice": lambda: in_imaginary_time(points, step, 5),
        "from six lattices": lambda: [in_imaginary_time(points, step, n) for n in range(3, 9)],
    }
    own, *times = timed([ours, *peers.values()])
    return [
        _row("rotating ground state", own, f"imaginary time, {name} ({points}, {step})", time)
        for name, time in zip(peers, times, strict=True)
    ]


# Rubidium 87 in µm and ms, with the mass 1 for 100,000 atoms.
_HBAR_OVER_M, _RADIAL, _AXIAL = 0.730738, 0.4 * np.pi, 0.04 * np.pi
CIGAR = nls.gross_pitaevskii(
    nls.Box((0, 6), (-50, 50), boundary=("radial", "periodic")),
    "exp(-(x/2)^2 - (y/20)^2)",
    20,
    m=1 / _HBAR_OVER_M,
    g=4 * np.pi * _HBAR_OVER_M * 5.31e-3 * 1e5,
    V=f"(({_RADIAL}*x)^2 + ({_AXIAL}*y)^2) / {2 * _HBAR_OVER_M}",
)
_RADIUS, _HALF_LENGTH = 125.0, 56.0  # of a fixed box that holds the cloud at the end
_MOST_STAGES = 120


class RadialSplitting:
    """With a matrix for the Hankel transform. The steps grow as the cloud thins."""

    def __init__(self, start: Callable[..., Array], radii: int, heights: int) -> None:
        *zeros, last = special.jn_zeros(0, radii + 1)
        roots, scales = np.array(zeros), np.abs(special.j1(zeros))
        self._matrix = (
            2 / last * special.j0(np.outer(roots, roots) / last) / np.outer(scales, scales)
        )
        spacing = 2 * _HALF_LENGTH / heights
        self.points = np.ix_(_RADIUS * roots / last, spacing * np.arange(heights) - _HALF_LENGTH)
        self._weights = (2 * math.sqrt(math.pi * spacing) * _RADIUS / last / scales)[:, None]
        k = np.ix_(roots / _RADIUS, 2 * np.pi * scipy.fft.fftfreq(heights, spacing))
        self._symbols = [-1j * CIGAR.alpha * each**2 for each in k]
        r, z = self.points
        inside = (r < 6) & (np.abs(z) < 50)
        self._start = self._weights * inside * start(np.minimum(r, 6), np.clip(z, -50, 50))

    def __call__(self, method: Splitting, steps: int) -> Array:
        u, strength = self._start + 0j, CIGAR.lam / self._weights**2
        times = np.expm1(np.linspace(0, np.log1p(2 * CIGAR.T), steps + 1)) / 2
        for k in np.diff(times):
            for turn, drift in itertools.zip_longest(method.pointwise, method.linear):
                u *= np.exp((1j * k * turn * strength) * (u.real**2 + u.imag**2))
                if drift:
                    across, along = (np.exp(k * drift * each) for each in self._symbols)
                    u = scipy.fft.ifft(along * scipy.fft.fft(u))
                    u = across * (self._matrix @ u.view(float)).view(complex)
                    u = (self._matrix @ u.view(float)).view(complex)
        return np.asarray(u)

    def distance(self, u: Array, values: Array) -> float:
        return float(np.linalg.norm(u - self._weights * values))


def flight_rows() -> list[list[str]]:
    state = nls.ground_state(CIGAR, 1)
    free, method = CIGAR.replace(u0=state, potential=None), nls.Spectral(expanding=True)
    ours = functools.partial(nls.solve, free, method, tol=1e-3, error="estimate", save_at=2)
    exact = ours(tol=1e-4)

    def fewest_stages(peer: RadialSplitting, method: Splitting) -> int:
        """0 if the grid is too coarse."""
        final, each = exact(*peer.points), len(method.linear)

        def suffices(steps: int) -> bool:
            return peer.distance(peer(method, steps), final) <= 1e-3

        most = _MOST_STAGES // each
        return each * fewest(suffices, most) if suffices(most) else 0

    for radii, heights in itertools.product((320, 360, 400), (80, 96, 128)):
        peer = RadialSplitting(state, radii, heights)
        if found := [(n, each) for each in METHODS if (n := fewest_stages(peer, each))]:
            break
    stages, best = min(found, key=lambda each: each[0])
    script = functools.partial(peer, best, stages // len(best.linear))
    cube = np.ones((128, 128, heights), complex)

    def stage() -> None:
        u = scipy.fft.ifftn(cube * scipy.fft.fftn(cube), overwrite_x=True)
        u *= np.exp(1j * (u.real**2 + u.imag**2))

    own, radial, small = timed([ours, script, stage])
    whole = stages * small * (2 * radii / 128) ** 2
    grid = f"{2 * radii}² × {heights} points"
    return [
        _row(
            "20 ms of flight",
            own,
            f"splitting in 3D, extrapolated ({grid}, {stages} stages)",
            whole,
        ),
        _row("20 ms of flight", own, f"splitting on a radial axis ({radii} × {heights})", radial),
    ]


_SHARES, _SPINOR_ACCURACY = (0.3, 1, 0.3j), 1e-4
SPINOR = nls.gross_pitaevskii(
    nls.Box((-10, 10), (-10, 10)),
    [
        f"{share}*0.18*exp(-((x - {m / 2})^2 + y^2)^2/256)"
        for m, share in zip((1, 0, -1), _SHARES, strict=True)
    ],
    3,
    g=200,
    g_spin=-10,
    zeeman=(0, 0.1),
    V="r^2/2",
)


def by_pygpe(points: int, steps: int) -> Array:
    import pygpe.spinone as gpe

    mesh = gpe.Grid((points, points), (20 / points, 20 / points))
    psi, x = gpe.SpinOneWavefunction(mesh), _axis(points)
    psi.set_wavefunction(*(each.on_grid(x, x) + 0j for each in SPINOR._initials))
    settings = {"c0": 200, "c2": -10, "p": 0.0, "q": 0.1, "dt": SPINOR.T / steps}
    settings["trap"] = np.add.outer(x**2, x**2) / 2
    psi.fft()
    for _ in range(steps):
        gpe.step_wavefunction(psi, settings)
    psi.ifft()
    return np.array([psi.plus_component, psi.zero_component, psi.minus_component])


def _axis(points: int) -> Array:
    return 20 * np.arange(0.5, points) / points - 10


def spinor_rows() -> list[list[str]]:
    """The peer is checked too: it must reach our solution."""
    ours = functools.partial(nls.solve, SPINOR, tol=_SPINOR_ACCURACY, error="estimate", save_at=2)
    exact, found = ours(tol=1e-6), ours()

    def error_of(values: Array) -> float:
        points = values.shape[-1]
        return 20 / points * float(np.linalg.norm(values - exact(*np.ix_(*[_axis(points)] * 2))))

    def suffices(points: int, steps: int) -> bool:
        return error_of(by_pygpe(points, steps)) <= _SPINOR_ACCURACY * norm

    norm, error = exact.history["mass"][0] ** 0.5, error_of(found(*np.ix_(*[_axis(128)] * 2)))
    points = next(n for n in (32, 40, 48, 56, 64) if suffices(n, 400))
    steps = fewest(functools.partial(suffices, points), 400)
    own, peer = timed([ours, functools.partial(by_pygpe, points, steps)])
    as_accurate = peer * math.sqrt(_SPINOR_ACCURACY * norm / error)
    return [
        _row("spin 1", own, f"pygpe at tol ({points}, {steps})", peer),
        _row("spin 1", own, f"pygpe at our error, {error / norm:.0e}, by its order", as_accurate),
    ]


def _row(work: str, own: float, peer: str, time: float) -> list[str]:
    return [work, show(own), peer, show(time), f"{own / time:.2g}"]


def report() -> str:
    with threads(1):
        rows = [*rotating_rows(), *flight_rows(), *spinor_rows()]
    return table(["work", "nlscert", "peer", "its time", "ratio"], rows)
