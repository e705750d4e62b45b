"""A cigar-shaped cloud is released from its trap, and expands most along its narrow axes."""

import matplotlib.pyplot as plt

import nlscert as nls


def main() -> float:
    """Returns the ratio of its widths along y and x at the end, over that in the trap."""
    box = nls.Box((-10, 10), (-10, 10), (-10, 10))
    trapped = nls.gross_pitaevskii(box, "exp(-r^2/2)", T=1.3, g=30, V="x^2/4 + y^2 + z^2")
    state = nls.ground_state(trapped, mass=1, tol=1e-4)
    solution = nls.solve(trapped.replace(u0=state, potential=None), tol=1e-2, save_at=2)
    along, across = (solution.observe("width", axis=axis) for axis in "xy")
    print(state, solution, along, across, sep="\n")
    figure, panels = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
    for t, panel in zip(solution.times, panels, strict=True):
        solution.plot("density", t=t, ax=panel, xlim=(-7, 7), ylim=(-7, 7))
    figure.savefig("released_cloud.png")
    first, last = across.value / along.value
    return float(last / first)


if __name__ == "__main__":
    main()
