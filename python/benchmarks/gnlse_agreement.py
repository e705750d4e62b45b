"""How far converged runs of gnlse 2.0.0 are from ours, and why.

Its times leave out τ = 0, so it applies the Raman response half a step early. And the sum of its
samples of the response is not 1. Its own hook for a model lets us mend either.
"""

import importlib.util
import math
import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any
from unittest import mock

import numpy as np

import nlscert as nls
from fibres import BETAS
from split_step import Array
from timing import table

CARRIER, GAMMA, N2 = 835.0, 0.11, 2.6e-20
UNITS = {"x": "ps", "t": "m", "density": "W"}
WIDTH = 0.05 / (2 * math.acosh(math.sqrt(2)))  # of a sech pulse whose power has a FWHM of 50 fs
MODELS = {
    "blow-wood": "raman_blowwood",
    "lin-agrawal": "raman_linagrawal",
    "hollenbeck-cantrell": "raman_holltrell",
}
REPAIRS = ("as it is", "response centred", "and of area 1")
# A made-up mode, with anomalous dispersion at the carrier.
WAVELENGTHS = np.linspace(400, 2400, 2001)
INDEX = 1.46 - 0.03 * (WAVELENGTHS / 1000) - 0.006 * (WAVELENGTHS / 1000) ** 2
AREA = 1.0 + 1.1 * (WAVELENGTHS / 1000) ** 2


@dataclass(frozen=True)
class Case:
    """`rtol` is gnlse's, and `tol` ours."""

    length: float
    power: float = 1e4
    window: float = 12.5
    points: int = 2**14
    raman: str = "blow-wood"
    tables: bool = False
    rtol: float = 1e-7
    tol: float = 1e-4
    repairs: tuple[int, ...] = (0, 1, 2)

    @property
    def times(self) -> Array:
        return self.window * (np.arange(self.points) / self.points - 0.5)


_SMALL: dict[str, Any] = {"power": 1500, "window": 4, "points": 2**13, "rtol": 1e-8, "tol": 1e-6}
CASES = {
    "its example, first 2 cm": Case(0.02),
    "its example, all 15 cm": Case(0.15, rtol=1e-6, tol=2e-3, repairs=(2,)),
    "Lin and Agrawal's response": Case(0.03, raman="lin-agrawal", **_SMALL),
    "Hollenbeck and Cantrell's response": Case(0.03, raman="hollenbeck-cantrell", **_SMALL),
    "tables of n_eff and area": Case(0.03, tables=True, **_SMALL),
}


def problem_of(case: Case) -> nls.Problem:
    data: dict[str, Any] = {"betas": BETAS, "gamma": GAMMA}
    if case.tables:
        data = {"n_eff": nls.Samples(WAVELENGTHS, INDEX), "area": nls.Samples(WAVELENGTHS, AREA)}
        data |= {"n2": N2, "beyond_table": "extend"}
    return nls.fibre(
        **data,
        length=case.length,
        window=case.window,
        pulse=f"sqrt({case.power})*sech(tau/{WIDTH})",
        raman=case.raman,
        omega0=2 * np.pi * 299792.458 / CARRIER,
        wavelength=CARRIER,
        units=UNITS,
    )


def _mended(model: Callable[[Array], Any], repairs: int) -> Callable[[Array], Any]:
    def response(tau: Array) -> Any:
        step, middle = tau[1] - tau[0], len(tau) // 2
        fraction, h = model(tau - tau[middle] if repairs else tau)
        if repairs > 1:
            h[middle] += 1 / step - h.sum()
        return fraction, h

    return response


def theirs(case: Case, repairs: int) -> Array:
    import gnlse

    setup = gnlse.GNLSESetup()
    setup.resolution, setup.z_saves, setup.fiber_length = case.points, 2, case.length
    setup.time_window = case.window * (1 - 1 / case.points)  # it counts both ends
    setup.wavelength, setup.self_steepening = CARRIER, True
    setup.rtol, setup.atol = case.rtol, case.rtol * math.sqrt(case.power) / 1e4
    setup.raman_model = _mended(getattr(gnlse, MODELS[case.raman]), repairs)
    setup.pulse_model = math.sqrt(case.power) / np.cosh(case.times / WIDTH)
    setup.nonlinearity = GAMMA
    setup.dispersion_model = gnlse.DispersionFiberFromTaylor(0, np.array(BETAS))
    if case.tables:
        # Its nonlinear term has a further factor n(ω₀)/n(ω), which a constant index turns off.
        setup.nonlinearity = gnlse.NonlinearityFromEffectiveArea(
            np.ones(len(AREA)), 1e-12 * AREA, WAVELENGTHS, CARRIER, N2, neff_max=1.0
        )
        setup.dispersion_model = gnlse.DispersionFiberFromInterpolation(
            0, INDEX, WAVELENGTHS, CARRIER
        )
    with mock.patch.object(np, "math", math, create=True):  # which NumPy 2 lacks
        return np.asarray(gnlse.GNLSE(setup).run().At[-1])


def row(name: str) -> list[str]:
    case, cells = CASES[name], dict.fromkeys(range(len(REPAIRS)), "")
    solution = nls.solve(problem_of(case), tol=case.tol, save_at=2, error="estimate", max_work=1e10)
    field = solution(case.times)
    for repairs in case.repairs:
        other = theirs(case, repairs)
        cells[repairs] = f"{np.linalg.norm(other - field) / np.linalg.norm(field):.1e}"
    samples = other[case.points // 2 :: case.points // 128][:4]
    print(name, *cells.values(), "A from τ = 0 on:", samples.round(6), file=sys.stderr, flush=True)
    return [name, f"{solution.error.relative:.1e}", *cells.values()]


def report() -> str:
    if not importlib.util.find_spec("gnlse"):
        return "gnlse is not installed."
    return table(["case", "our estimate", *REPAIRS], list(map(row, CASES)))
