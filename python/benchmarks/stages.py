"""One stage of a splitting: the pointwise flow, a transform, the linear factors, and back."""

import functools
import importlib.util
import math
import os
from collections.abc import Callable
from unittest import mock

import numpy as np
import scipy.fft

import nlscert as nls
from nlscert import _core
from nlscert._spaces.series import collective
from nlscert._spaces.series.data import SeriesData
from nlscert._spaces.series.programs import aligned, run
from nlscert._spaces.series.stages import turning
from split_step import Array
from timing import show, table, threads, timed

SIZES = ((96, 96), (256, 256), (1024, 1024), (32, 32, 32), (96, 96, 96), (256, 256, 256))
ENGINES = (("avx512", 1), ("avx512", 2), ("avx2", 1), ("portable", 1))
_LENGTH, _VALUES = 0.01, 10**6  # of a stage; and points × stages that are timed together


def by_peer(
    u: Array, potential: Array, transforms: tuple[Callable[[Array], Array], ...], count: int
) -> Callable[[], None]:
    (forward, inverse), factors = transforms, np.exp(1j * potential)

    def stages() -> None:
        v = u
        for _ in range(count):
            v *= np.exp((1j * _LENGTH) * (v.real**2 + v.imag**2 - potential))
            v = forward(v)
            v *= factors
            v = inverse(v)

    return stages


def peers(u: Array, potential: Array, count: int) -> list[Callable[[], None]]:
    """With SciPy's transforms, and with FFTW's, planned by measurement."""
    in_place = (functools.partial(f, overwrite_x=True) for f in (scipy.fft.fftn, scipy.fft.ifftn))
    found = [by_peer(u.copy(), potential, tuple(in_place), count)]
    if importlib.util.find_spec("pyfftw"):
        import pyfftw

        v, axes = aligned(u.shape), range(u.ndim)
        plans = tuple(pyfftw.FFTW(v, v, axes, f"FFTW_{way}") for way in ("FORWARD", "BACKWARD"))
        v[...] = u
        found.append(by_peer(v, potential, plans, count))
    return found


def row(sizes: tuple[int, ...]) -> list[str]:
    problem = nls.Problem(
        nls.Box(*[(-8, 8)] * len(sizes)), "exp(-r^2/4)", 1, lam=1, potential="r^2"
    )
    data, count = SeriesData(problem, 1e-3), max(1, _VALUES // math.prod(sizes))
    on = data.on(data.grid.with_sizes(sizes))
    values, factors = aligned(on.shape), np.exp(1j * np.arange(sum(sizes)))
    values[...] = on.grid.values(data.grid.moved(data.field.coefficients, on.grid))

    def engine(vectors: str, workers: int) -> Callable[[], None]:
        with mock.patch.dict(os.environ, NLSCERT_VECTORS=vectors):
            collective._plan.cache_clear()
            (stage,) = collective.filtering(values, factors, on.grid.shapes, turning(on, values)[1])
            collective._plan.cache_clear()

        def stages() -> None:
            with threads(workers):
                run([(stage, 0.0, _LENGTH)] * count, values.size)

        return stages

    others = peers(values[0], on.potential(0.0)[0], count)
    times = [time / count for time in timed([*(engine(*each) for each in ENGINES), *others])]
    numpy, *fftw = times[len(ENGINES) :]
    ratios = [f"{time / numpy:.2g}" for time in times[: len(ENGINES)]]
    each = times[0] / (values.size * math.log2(values.size))
    cells = [" × ".join(map(str, sizes)), show(times[0]), f"{each * 1e9:.2g} ns", show(numpy)]
    return [*cells, *ratios, f"{times[0] / fftw[0]:.2g}" if fftw else ""]


def report() -> str:
    """A processor that lacks some instructions takes its widest in their place."""
    header = ["points", f"nlscert, {_core.engine_vectors()}", "over N log₂N", "NumPy", "ratio"]
    header += ["with two threads", "AVX2", "portable", "ratio to FFTW"]
    return table(header, list(map(row, SIZES)))
