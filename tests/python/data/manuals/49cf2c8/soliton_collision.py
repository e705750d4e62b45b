"""Two solitons pass through each other, and come out unchanged but a little ahead."""

import numpy as np

import nlscert as nls

START, SPEED = 10.0, 6.0


def soliton(x: np.ndarray, centre: float, speed: float) -> np.ndarray:
    return np.exp(0.5j * speed * x) / np.cosh(x - centre)


def main() -> float:
    """Returns how far the collision has moved each soliton forward."""
    problem = nls.Problem(
        nls.Interval(-40, 40),
        u0=lambda x: soliton(x, -START, SPEED) + soliton(x, START, -SPEED),
        T=2 * START / SPEED,
        alpha=1,
        lam=2,
    )
    solution = nls.solve(problem, tol=1e-4, save_at=201)
    print(solution)

    x = np.linspace(0, 40, 2001)
    centre = np.average(x, weights=np.abs(solution(x, problem.T)) ** 2)
    shift = float(centre - START)
    print(f"shift {shift:.5f}; inverse scattering gives {np.log(1 + 4 / SPEED**2):.5f}")
    solution.plot("density").savefig("soliton_collision.png")
    return shift


if __name__ == "__main__":
    main()
