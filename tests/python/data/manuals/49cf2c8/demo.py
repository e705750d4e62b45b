"""What `make demo` runs: a guaranteed answer, and then the paper's estimators, for a soliton."""

import time

import numpy as np
from numpy.typing import NDArray

import nlscert as nls


def exact(x: NDArray[np.float64], t: float) -> NDArray[np.complex128]:
    return 1j / np.cosh(x - 1.2 * t) * np.exp(1j * (0.6 * x + 0.64 * t))


def true_error(solution: nls.Solution) -> float:
    """The largest L² error over the saved times."""
    x = np.linspace(-30, 30, 20011)
    squares = (np.sum(np.abs(solution(x, t) - exact(x, t)) ** 2) for t in solution.times)
    return float(np.sqrt(max(squares) * (x[1] - x[0])))


def main() -> float:
    """Returns the true error of the guaranteed run, as a share of its bound."""
    problem = nls.Problem(nls.Interval(-30, 30), lambda x: exact(x, 0), T=1, alpha=1, lam=2)

    print("A soliton, solved to tol = 1e-8 on meshes and steps of the solver's own choice\n")
    started = time.perf_counter()
    solution = nls.solve(problem, tol=1e-8)
    seconds = time.perf_counter() - started
    error, history = true_error(solution), solution.history
    print(f"  {solution.error}")
    print(f"  true error {error:.3g}")
    print(f"  {history['dofs'].max():.0f} unknowns, {len(history['t']) - 1} steps, {seconds:.2f} s")

    print("\nThe relaxation scheme of Katsaounis and Kyza: degree 2, 2400 cells, 253 steps\n")
    variants = ("paper", "corrected")
    runs = [
        nls.solve(problem, nls.Relaxation(2, 2400, 253, variant, "ones"), save_at=[252 / 253, 1])
        for variant in variants
    ]
    print(f"  {'':16}" + "".join(f"{variant:>12}" for variant in variants))
    for name in ("S0", "S1", "S2", "S3", "T0", "T1", "T2", "C", "D", "sum"):
        print(f"  {name:16}" + "".join(f"{run.estimators[name]:12.4e}" for run in runs))
    print(f"  {'true error':16}" + "".join(f"{true_error(run):12.4e}" for run in runs))
    print(
        f"\n  certify, without the exact solution, on the corrected run:\n  {nls.certify(runs[1])}"
    )
    return error / solution.error.value


if __name__ == "__main__":
    main()
