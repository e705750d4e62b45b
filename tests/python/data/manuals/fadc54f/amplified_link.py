"""Two pulses, one in each polarisation, cross in a chain of spans and amplifiers; in ps, km and W.

Each span starts from the amplified end of the one before, and takes over its error.
"""

import numpy as np

import nlscert as nls

SPAN, LOSS = 50, 0.2 * np.log(10) / 10  # 0.2 dB/km


def main() -> float:
    """Returns the energy, in pJ, of one polarisation at the end of the last span."""
    span = nls.fibre(
        betas=[-2, 0.1],
        gamma=8 / 9 * 1.3,
        loss=LOSS,
        length=SPAN,
        window=800,
        pulse=["0.1*sech((x + 30)/15)*exp(0.2i*x)", "0.1*sech((x - 30)/15)*exp(-0.2i*x)"],
        wavelength=1550,
        names={"fields": ["x", "y"]},
        units={"x": "ps", "t": "km", "density": "W"},
    )
    for number, tol in enumerate([1e-8, 1e-6, 1e-4], 1):  # each leaves room for the next
        solution = nls.solve(span, tol=tol)
        print(f"span {number}: {solution.error}")
        span = span.replace(u0=np.exp(LOSS * SPAN / 2) * solution)
    solution.plot().savefig("amplified_link.png")
    return float(solution.observe("mass", field="x", t=SPAN).value)


if __name__ == "__main__":
    main()
