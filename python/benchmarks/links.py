"""A link of twenty spans, beside twenty runs of one."""

import functools
import warnings
from typing import Any

import numpy as np

import nlscert as nls
from timing import show, table, threads, timed

SPANS = 20
_LOSS = 0.2  # dB/km


def _signal(symbols: int) -> nls.Samples:
    """16-QAM at 32 GBd and 1 mW, with a spectrum that falls as a raised cosine; in ps and W."""
    random, count = np.random.default_rng(1), 4 * symbols
    spectrum = np.tile(np.fft.fft(random.choice([-3, -1, 1, 3], (symbols, 2)) @ [1, 1j]), 4)
    edge = np.clip((4 * np.abs(np.fft.fftfreq(count)) - 0.4) / 0.2, 0, 1)
    values = np.fft.ifft(spectrum * np.cos(np.pi / 2 * edge))
    x = (np.arange(count) - count / 2) * 31.25 / 4
    return nls.Samples(x, values * np.sqrt(1e-3 / np.mean(np.abs(values) ** 2)))


def cases() -> dict[str, tuple[nls.Problem, float]]:
    fibre: Any = functools.partial(nls.fibre, gamma=1.3, loss_db=_LOSS)
    solitons = "0.1*sech((x + 30)/15)*exp(0.2i*x) + 0.1*sech((x - 30)/15)"
    pair = fibre(betas=[-2, 0.1], length=50, window=1600, pulse=solitons)
    signal = fibre(betas=[-21.7], length=80, window=4096 * 31.25, pulse=_signal(4096))
    return {
        "two solitons, 1e-3": (pair, 1e-3),
        "two solitons, 1e-6": (pair, 1e-6),
        "4,096 symbols of 16-QAM, 1e-3": (signal, 1e-3),
    }


def report() -> str:
    rows = []
    with warnings.catch_warnings(action="ignore", category=nls.AccuracyWarning), threads(1):
        for name, (span, tol) in cases().items():
            link = nls.link([span, nls.Amplifier(gain_db=_LOSS * span.T)], SPANS)
            solve = functools.partial(nls.solve, tol=tol, error="estimate", save_at=2)
            whole, one = timed([functools.partial(solve, link), functools.partial(solve, span)])
            figure = f"{solve(link).error.relative:.1e}"
            rows.append([name, figure, show(whole), show(one), f"{whole / (SPANS * one):.2g}"])
    return table(["light, tol", "figure", "twenty spans", "one span", "ratio to twenty"], rows)
