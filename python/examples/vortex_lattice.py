"""A condensate in a turning trap is lowest in energy with a lattice of vortices."""

import numpy as np

import nlscert as nls


def main() -> float:
    """Returns the area for each vortex near the centre, over Feynman's π/Ω."""
    box, omega = nls.Box((-11, 11), (-11, 11)), 0.8
    trap = nls.gross_pitaevskii(box, "exp(-r^2/2)", T=1, g=500, V="r^2/2", rotation=omega)
    state = nls.ground_state(trap, mass=1, tol=1e-3)
    vortices = state.vortices(least_density=0.05)
    print(state, state.observe("angular_momentum"), vortices, sep="\n")
    state.plot().savefig("vortex_lattice.png")

    places = vortices.x + 1j * vortices.y
    spacing = np.sort(np.abs(places - places[0]))[1:5].mean()
    return float(np.sqrt(3) / 2 * spacing**2 * omega / np.pi)


if __name__ == "__main__":
    main()
