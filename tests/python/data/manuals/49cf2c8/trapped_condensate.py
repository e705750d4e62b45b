"""A cigar-shaped condensate of rubidium-87 swings in its trap. All units are SI.

The atoms' repulsion makes the cloud breathe, but its centre moves like a single particle.
"""

import numpy as np

import nlscert as nls

HBAR, MASS = 1.054571817e-34, 1.44316e-25
SCATTERING_LENGTH = 5.3e-9
AXIAL, RADIAL = 2 * np.pi * 50, 2 * np.pi * 500  # the trap's angular frequencies
ATOMS, OFFSET = 50, 4e-6


def main() -> float:
    """Returns the centre of the cloud, in m, after half a period."""
    width = np.sqrt(HBAR / (MASS * AXIAL))
    peak = np.sqrt(ATOMS / (np.sqrt(np.pi) * width))
    problem = nls.gross_pitaevskii(
        nls.Interval(-25e-6, 25e-6),
        psi0=lambda x: peak * np.exp(-(((x - OFFSET) / width) ** 2) / 2),
        T=2 * np.pi / AXIAL,
        hbar=HBAR,
        m=MASS,
        g=2 * HBAR * RADIAL * SCATTERING_LENGTH,  # averaged over the radial ground state
        V=lambda x: MASS * AXIAL**2 * x**2 / 2,
    )
    solution = nls.solve(problem, tol=1e-4)
    print(solution)

    x = np.linspace(-25e-6, 25e-6, 1001)
    centre = float(np.average(x, weights=np.abs(solution(x, problem.T / 2)) ** 2))
    print(f"in half a period the centre goes from {OFFSET * 1e6:.4f} µm to {centre * 1e6:.4f} µm")
    labels = {"x": "x (m)", "t": "t (s)", "density": "density (1/m)"}
    solution.plot("snapshots", t=solution.times[:51:25], labels=labels).savefig(
        "trapped_condensate.png"
    )
    return centre


if __name__ == "__main__":
    main()
