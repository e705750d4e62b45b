"""100,000 atoms of rubidium 87 fly for 20 ms from a cigar-shaped trap. All is in SI units."""

import numpy as np

import nlscert as nls

HBAR, MASS, SCATTERING_LENGTH = 1.054571817e-34, 1.443160e-25, 5.31e-9
RADIAL, AXIAL = 2 * np.pi * 200, 2 * np.pi * 20  # the trap's angular frequencies


def main() -> float:
    """Returns the factor by which its radius grows."""
    cylinder = nls.Box((0, 6e-6), (-50e-6, 50e-6), boundary=("radial", "periodic"))
    trap = nls.gross_pitaevskii(
        cylinder,
        "exp(-(x/2e-6)^2 - (y/2e-5)^2)",
        T=20e-3,
        hbar=HBAR,
        m=MASS,
        g=4 * np.pi * HBAR**2 * SCATTERING_LENGTH / MASS,
        V=f"{MASS}/2 * (({RADIAL}*x)^2 + ({AXIAL}*y)^2)",
        names={"x": "r", "y": "z", "density": "density"},
        units={"x": "m", "y": "m", "t": "s", "density": "m⁻³"},
    )
    state = nls.ground_state(trap, mass=100_000)
    free = trap.replace(u0=state, potential=None)
    solution = nls.solve(free, nls.Spectral(expanding=True), tol=1e-3, save_at=21)
    width = solution.observe("width")
    print(state, solution, width, solution.observe("width", axis="y"), sep="\n")
    solution.plot("snapshots", t=[0, 5e-3, 20e-3]).savefig("rubidium_flight.png")
    return float(width.value[-1] / width.value[0])


if __name__ == "__main__":
    main()
