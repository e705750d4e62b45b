"""The residual of a slab of the cubic equation on an interval, in 34 decimal digits."""

import decimal

import numpy as np

from slabs import bernstein, knots, splines_on

to_decimals = np.frompyfunc(decimal.Decimal, 1, 1)


def unit_rule(points):
    """Only the terms of R cancel, so a rule that is right to a double is good enough."""
    x, w = np.polynomial.legendre.leggauss(points)
    return to_decimals((x + 1) / 2), to_decimals(w / 2)


def precise_rho(slab, alpha, lam):
    """(k ∬|R|²)^½. |R|² has six times the degree of v, and the rules are exact for that."""
    r, s = slab.degree, len(slab.differences) - 1
    with decimal.localcontext(prec=34):
        alpha, lam, k = to_decimals([alpha, lam, slab.length])
        t = to_decimals(knots(slab.nodes[0], r))
        # [real or imaginary part, Bernstein index, spline]
        differences = to_decimals([slab.differences.real, slab.differences.imag])
        places, weights = unit_rule(3 * r + 1)
        tau, time_weights = unit_rule(3 * s + 1)
        to_values, to_rates = bernstein(s, tau).T, bernstein(s - 1, tau).T * s / k
        integral = 0
        for cell in range(len(slab.nodes[0]) - 1):
            near, d = t[cell : cell + 2 * r + 2], differences[:, :, cell : cell + r + 1]
            width = near[r + 1] - near[r]
            x = near[r] + width * places
            values, curvatures = (d @ splines_on(near, r, x, order).T for order in (0, 2))
            v, rate = to_values @ values.cumsum(1), to_rates @ values[:, 1:]
            force = alpha * (to_values @ curvatures.cumsum(1)) + lam * (v * v).sum(0) * v
            squares = (rate[0] + force[1]) ** 2 + (rate[1] - force[0]) ** 2
            integral += width * (time_weights @ squares @ weights)
        return float(k * integral.sqrt())
