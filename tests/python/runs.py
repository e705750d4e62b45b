"""Small runs of every kind, and what it means for two solutions to be the same."""

import contextlib
import functools
import warnings

import numpy as np

import nlscert as nls

SOLITON = nls.Problem(nls.Interval(-30, 30), "1i*sech(x)*exp(0.6i*x)", T=1, lam=2)
BREATHER = nls.Problem(nls.Interval(-32, 32), "2*sech(x)", T=np.pi / 4, lam=2)
BOX = nls.Problem(nls.Rectangle((0, 1), (0, 1)), "sin(pi*x)*sin(pi*y)", T=0.1)
POLYGON_BOX = BOX.replace(domain=nls.Polygon([(0, 0), (1, 0), (1, 1), (0, 1)]))
RING = SOLITON.replace(domain=nls.Box((-30, 30)))
CUBE = nls.Problem(
    nls.Box((0, 1), (0, 1), (0, 1), boundary=("periodic", "wall", "neumann")),
    "exp(2i*pi*x)*sin(pi*y)",
    T=0.1,
    lam=1,
)
MIXTURE = nls.Problem(
    nls.Box((0, 2 * np.pi)),
    ["1 + cos(x)/2", "exp(i*x)/2"],
    T=0.6,
    alpha=[0.5, 0.3 - 0.1j],
    lam=[[1, 0.5], [0.5, -1]],
    potential=["cos(x) * (t > 0.25)", None],
    coupling=[[0, 1], [1, 0]],
)
FIBRE = nls.fibre(
    betas=[-1, 0.1],
    gamma=1,
    length=0.5,
    window=24,
    pulse="sech(x)",
    raman=(0.2, 0.1, 0.3),
    omega0=40,
)

NOISY = nls.Problem(
    nls.Box((0, 2 * np.pi)), "1 + cos(x)/2", 0.5, lam=1, cutoff=4, vacuum=0.01, noise=0.1, seed=1
)
LASER = nls.link(
    [
        nls.Amplifier(gain_db=3, saturation=5),
        nls.fibre(betas=[-1], gamma=1, length=0.1, window=30, pulse="exp(-x^2)"),
        nls.SaturableAbsorber(depth=0.2, power=1),
        nls.fibre(betas=[1, 0.1], gamma=1, length=0.05, window=30, pulse=0, loss="20*z"),
        nls.Filter(bandwidth=3),
    ],
    repeat=3,
)

# The arguments of `solve`. Their data are formulas, so a file holds all of the problem.
RUNS = {
    "collocation": (SOLITON, nls.Collocation(tol=1e-6)),
    "collocation with a scout": (BREATHER.replace(T=0.5), nls.Collocation(tol=1e-4)),
    "collocation, estimated": (BREATHER.replace(T=2), nls.Collocation(tol=1e-3)),
    "collocation with a carrier": (SOLITON.replace(potential=300), nls.Collocation(tol=1e-6)),
    "fixed collocation": (SOLITON, nls.Collocation(cells=160, steps=10)),
    "fixed collocation, checked": (BREATHER, nls.Collocation(5, 3, cells=120, steps=24)),
    "relaxation": (SOLITON.replace(T=0.5), nls.Relaxation(degree=3, tol=5e-3)),
    "fixed relaxation": (SOLITON, nls.Relaxation(cells=200, steps=30)),
    "printed relaxation": (SOLITON, nls.Relaxation(1, 200, 30, "paper", constants="ones")),
    "bare relaxation": (SOLITON, nls.Relaxation(cells=200, steps=30, estimate=False)),
    "2D collocation": (BOX.replace(lam=1), nls.Collocation(tol=1e-2)),
    "2D fixed collocation": (BOX.replace(lam=1), nls.Collocation(5, 3, cells=6, steps=8)),
    "2D relaxation": (BOX.replace(lam=1), nls.Relaxation(degree=3, tol=0.2)),
    "2D fixed relaxation": (BOX.replace(lam=1), nls.Relaxation(cells=(8, 6), steps=12)),
    "spectral": (RING, nls.Spectral(tol=1e-6)),
    "spectral, estimated": (
        RING.replace(u0="4*sech(4*x)", domain=nls.Box((-8, 8))),
        nls.Spectral(tol=1e-3),
    ),
    "fixed spectral": (RING, nls.Spectral(256, 10)),
    "fixed spectral, checked": (BREATHER, nls.Spectral(400, 24)),
    "3D spectral": (CUBE, nls.Spectral(tol=1e-5)),
    "driven mixture": (MIXTURE, nls.Spectral(tol=1e-4)),
    "steepening fibre": (FIBRE, nls.Spectral(tol=1e-3)),
    "white noise": (NOISY, nls.Spectral(tol=1e-3)),
    "laser": (LASER, nls.Spectral(tol=1e-3)),
    "fixed laser": (LASER, nls.Spectral(256, 10)),
    "triangles": (POLYGON_BOX.replace(lam=1), nls.Relaxation(degree=3, tol=0.1)),
    "compared triangles": (
        POLYGON_BOX.replace(lam=1),
        nls.Relaxation(degree=3, estimate="comparison", tol=0.02),
    ),
    "fixed triangles": (POLYGON_BOX, nls.Relaxation(degree=3, cells=60, steps=12)),
}
SAVED = 5


@contextlib.contextmanager
def doubts_ignored():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", nls.AccuracyWarning)
        yield


def run(name, **options):
    with doubts_ignored():
        return nls.solve(*RUNS[name], save_at=SAVED, **options)


@functools.cache
def recorded(name):
    """The uninterrupted run, and the Progress of each of its steps."""
    seen = []
    return run(name, callback=seen.append), seen


def solved(name):
    return recorded(name)[0]


def work_of(problem, method=None, **options):
    """The solution, and the unknowns × steps of all its passes."""
    sizes = []
    solution = nls.solve(problem, method, callback=lambda step: sizes.append(step.dofs), **options)
    return solution, sum(sizes)


class Interruption(Exception):
    pass


def interrupt_at(count):
    """A callback that raises when it is called for the `count`th time."""
    calls = iter(range(1, 10**9))

    def callback(progress):
        if next(calls) == count:
            raise Interruption

    return callback


def values(solution):
    """At all saved times, on a grid over the bounding box."""
    axes = [np.linspace(a, b, 41) for a, b in solution.problem.domain.bounds]
    points = [x[..., None] for x in np.meshgrid(*axes, indexing="ij")]
    return solution(*points, solution.times)


def assert_same(a, b, tolerance=0.0):
    """Bit for bit, unless there is a tolerance."""
    close = functools.partial(np.testing.assert_allclose, rtol=tolerance, equal_nan=True)
    np.testing.assert_array_equal(a.times, b.times)
    close(values(a), values(b), atol=tolerance)
    assert list(a.history) == list(b.history)
    for name, column in a.history.items():
        close(column, b.history[name], atol=tolerance, err_msg=name)
    assert list(a.estimators) == list(b.estimators)
    close(list(a.estimators.values()), list(b.estimators.values()), atol=tolerance)
    close([a.error.value, a.error.relative], [b.error.value, b.error.relative])
    close(a.error.guaranteed_until, b.error.guaranteed_until)
    assert (a.error.kind, a.error.reason) == (b.error.kind, b.error.reason)
