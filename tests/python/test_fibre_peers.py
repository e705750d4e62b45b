"""Fields from converged runs of gnlse 2.0.0, which python/benchmarks/gnlse_agreement.py prints.

Its Raman response was centred on τ = 0, and given the area 1.
"""

import numpy as np
import pytest

import nlscert as nls
from fibre_cases import LIGHT, UNITS, estimated
from general_cases import BETAS

NM = np.linspace(400, 2400, 2001)
SERIES = {"betas": BETAS, "gamma": 0.11, "omega0": 2 * np.pi * LIGHT / 835}
TABLES = {
    "n_eff": nls.Samples(NM, 1.46 - 0.03 * (NM / 1000) - 0.006 * (NM / 1000) ** 2),
    "area": nls.Samples(NM, 1.0 + 1.1 * (NM / 1000) ** 2),
    "n2": 2.6e-20,
}
# The data, the response, the power, the length and the window; then A at τ = 0, and at the next
# three 128ths of the window.
CASES = [
    (SERIES, "blow-wood", 1e4, 0.02, 12.5,
     [31.561467-17.404242j, -27.461036+6.829549j, -0.930841-3.244075j, -9.938874-7.065751j]),
    (SERIES, "lin-agrawal", 1500, 0.03, 4,
     [-13.268015+3.994582j, 28.531803+37.570883j, 13.961839-3.377768j, 2.550641+0.632398j]),
    (SERIES, "hollenbeck-cantrell", 1500, 0.03, 4,
     [-12.253962+4.002296j, 25.706818+36.828388j, 14.157885-5.914499j, 2.328995+0.630456j]),
    (TABLES, "blow-wood", 1500, 0.03, 4,
     [1.840032+22.129982j, -9.235087+26.501662j, 6.490543+0.070838j, 3.012137+0.835542j]),
]  # fmt: skip


@pytest.mark.parametrize(("data", "raman", "power", "length", "window", "field"), CASES)
def test_gnlse_agrees(data, raman, power, length, window, field):
    pulse = f"sqrt({power})*sech(tau/0.05*2*acosh(sqrt(2)))"
    given = {"raman": raman, "length": length, "window": window, "pulse": pulse}
    solution = estimated(nls.fibre(**data, **given, wavelength=835, units=UNITS), 3e-4)
    found = solution(window / 128 * np.arange(4))
    assert np.linalg.norm(found - field) < 3e-4 * np.linalg.norm(field)
