"""The figures printed in the four tables of the paper, one row per mesh.

Source: T. Katsaounis and I. Kyza, "A posteriori error analysis for evolution nonlinear Schrödinger
equations up to the critical exponent", arXiv:1601.02430, section "Numerical Experiments".
"""

import numpy as np

from .._base.types import RealArray

CITATION = "T. Katsaounis and I. Kyza, arXiv:1601.02430"
MESHES = (2400, 3600, 4800, 6000, 7200, 8400, 9600)


def _read(table: str) -> dict[str, RealArray]:
    names, *rows = (line.split() for line in table.strip().splitlines())
    return dict(zip(names, np.array(rows, dtype=np.float64).T, strict=True))


# Table 1, for each degree.
_DEGREE_1 = _read("""
    L31    L32    EM     EN
    6.639  3.070  7.847  17.423
    6.520  3.038  7.831  9.757
    6.464  3.025  7.825  6.737
    6.432  3.017  7.821  5.187
    6.411  3.013  7.820  4.263
    6.397  3.010  7.818  3.658
    6.386  3.008  7.818  3.234
""")
_DEGREE_2 = _read("""
    L31    L32    EM     EN
    6.359  3.001  7.820  2.233
    6.338  3.000  7.817  1.613
    6.329  3.000  7.816  1.382
    6.325  3.000  7.815  1.267
    6.322  3.000  7.814  1.201
    6.320  3.000  7.813  1.158
    6.319  3.000  7.813  1.128
""")
_DEGREE_3 = _read("""
    L31    L32    EM     EN
    6.321  3.000  7.820  1.164
    6.317  3.000  7.817  1.071
    6.315  3.000  7.816  1.040
    6.315  3.000  7.815  1.025
    6.314  3.000  7.815  1.018
    6.314  3.000  7.815  1.013
    6.314  3.000  7.815  1.010
""")
FACTORS = {1: _DEGREE_1, 2: _DEGREE_2, 3: _DEGREE_3}

# Tables 2 to 4, for degree 2.
SPACE = _read("""
    S0          eoc(S0)  S1           eoc(S1)  S2          eoc(S2)  S3          eoc(S3)
    1.3817e-05  nan      2.64149e-07  nan      4.1466e-05  nan      2.5055e-05  nan
    4.0936e-06  3.0001   4.25720e-08  4.5018   1.2283e-05  3.0007   7.4230e-06  3.0003
    1.7270e-06  3.0000   1.16949e-08  4.4912   5.1813e-06  3.0003   3.1315e-06  3.0001
    8.8421e-07  3.0000   4.28570e-09  4.4988   2.6527e-06  3.0002   1.6033e-06  3.0001
    5.1169e-07  3.0000   1.88822e-09  4.4956   1.5351e-06  3.0001   9.2783e-07  3.0000
    3.2223e-07  3.0000   9.44191e-10  4.4960   9.6671e-07  3.0001   5.8429e-07  3.0000
    2.1587e-07  3.0000   5.20390e-10  4.4615   6.4762e-07  3.0000   3.9142e-07  3.0000
""")
TIME = _read("""
    1/k   T0          eoc(T0)  T1          eoc(T1)  T2          eoc(T2)
    252   8.2786e-06  nan      3.1156e-04  nan      1.6442e-05  nan
    464   2.4426e-06  2.0055   9.2190e-05  2.0007   4.8667e-06  2.0002
    715   1.0288e-06  2.0032   3.8879e-05  2.0003   2.0526e-06  2.0001
    1000  5.2600e-07  2.0021   1.9891e-05  2.0000   1.0501e-06  2.0000
    1314  3.0466e-07  2.0016   1.1528e-05  1.9993   6.0850e-07  2.0000
    1656  1.9182e-07  2.0012   7.2678e-06  1.9957   3.8324e-07  2.0000
    2023  1.2854e-07  2.0010   4.8767e-06  1.9943   2.5686e-07  2.0000
""")
EFFECTIVITY = _read("""
    total       error       effectivity
    4.1688e-04  1.6587e-05  25.13
    1.2334e-04  4.9118e-06  25.11
    5.2012e-05  2.0186e-06  25.77
    2.6612e-05  1.0202e-06  26.09
    1.5418e-05  5.8838e-07  26.20
    9.7171e-06  3.7056e-07  26.22
    6.5176e-06  2.4818e-07  26.26
""")
