"""A laser beam stirs a condensate, which sheds vortices."""

import numpy as np

import nlscert as nls


def main() -> int:
    """Returns the number of vortices in the cloud at the end."""
    beam = "20*exp(-2*((x - 2.2*cos(0.9*t))^2 + (y - 2.2*sin(0.9*t))^2))"
    box = nls.Box((-9, 9), (-9, 9))
    problem = nls.gross_pitaevskii(box, "exp(-r^2/8)", T=4, g=400, V=f"r^2/2 + {beam}")
    state = nls.ground_state(problem, mass=1, tol=1e-4)  # for V at t = 0
    solution = nls.solve(problem.replace(u0=state), tol=1e-2, save_at=5)
    print(state, solution, sep="\n")
    solution.plot("snapshots", t=[0, 2, 4], xlim=(-6, 6), ylim=(-6, 6)).savefig(
        "stirred_condensate.png"
    )

    # Round a vortex the phase turns by 2π.
    x = np.linspace(-4, 4, 161)
    u = solution(x[:, None], x)
    corners = [u[:-1, :-1], u[1:, :-1], u[1:, 1:], u[:-1, 1:]]
    turns = sum(np.angle(corners[i] / corners[i - 1]) for i in range(4))
    count = int(np.count_nonzero((np.abs(turns) > np.pi) & (np.hypot(x[1:, None], x[1:]) < 4)))
    print(f"{count} vortices")
    return count


if __name__ == "__main__":
    main()
