"""A wave packet runs into the corner of a hexagon.

On given cells and steps the error figure is the paper's estimate, often far above the true error.
Leave the method out and give tol, and the run adapts, with a figure near the true error.
"""

import warnings

import numpy as np

import nlscert as nls


def main() -> float:
    """Returns the packet's speed before it meets the walls. That should be 2αk = 3."""
    angles = np.pi / 3 * np.arange(6)
    hexagon = nls.Polygon(4 * np.column_stack([np.cos(angles), np.sin(angles)]))
    problem = nls.Problem(hexagon, "exp(-r^2 + 1.5i*x)", T=0.6, alpha=1, lam=1)
    with warnings.catch_warnings():
        # The walls are meant, so the warning that the packet reaches them is not needed.
        warnings.filterwarnings("ignore", "The solution started clear", nls.AccuracyWarning)
        solution = nls.solve(problem, nls.Relaxation(degree=3, cells=700, steps=48), save_at=9)
    print(solution)

    early = solution.times[1]
    density = solution.to_xarray(t=early).density  # NaN outside the hexagon, which sums skip
    speed = float((density * density.x).sum() / density.sum() / early)
    print(f"speed {speed:.3f}")
    solution.plot("mesh").savefig("polygon.png")
    return speed


if __name__ == "__main__":
    main()
