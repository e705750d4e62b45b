"""Dipoles stretch a cloud along their direction, and it follows when the field is turned."""

import nlscert as nls


def main() -> float:
    """Returns its width across the dipoles over that along them, in a round trap."""
    box = nls.Box((-6, 6), (-6, 6), (-6, 6))
    trap = nls.gross_pitaevskii(box, "exp(-r^2/2)", T=1, g=150, dipolar=120, V="r^2/2")
    state = nls.ground_state(trap, mass=1, tol=1e-3)
    across, along = (state.observe("width", axis=axis) for axis in "xz")
    print(state, across, along, sep="\n")

    turned = nls.solve(trap.replace(u0=state, polarisation=(1, 0, 1)), tol=1e-2, save_at=3)
    print(turned, turned.observe("interaction_energy"), sep="\n")
    turned.plot("slices").savefig("dipolar_cloud.png")
    return float(across.value / along.value)


if __name__ == "__main__":
    main()
