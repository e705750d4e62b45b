"""In a spin-1 condensate, pairs of atoms with m = 0 collide into m = +1 and m = −1, and back."""

import matplotlib.pyplot as plt
import numpy as np

import nlscert as nls


def main() -> float:
    """Returns the least share of the atoms that m = 0 ever has."""
    box = nls.Box((-10, 10))
    cloud = nls.ground_state(nls.gross_pitaevskii(box, "exp(-x^2/2)", T=1, g=20, V="x^2/2"), mass=1)
    shares = [0.01, 0.98, 0.01]
    spinor = nls.gross_pitaevskii(
        box,
        [np.sqrt(share) * cloud for share in shares],
        T=150,
        g=20,
        g_spin=-0.3,
        zeeman=(0, 0.03),
        V="x^2/2",
    )
    solution = nls.solve(spinor, tol=1e-4, save_at=301)
    print(solution, solution.observe("spin"), sep="\n")

    figure, (left, right) = plt.subplots(1, 2, figsize=(11, 4.2), layout="constrained")
    masses = [solution.observe("mass", field=field) for field in range(3)]
    for mass, name, style in zip(masses, ("+1", "0", "−1"), ("-", "-", "--"), strict=True):
        left.plot(mass.t, mass.value, style, label=f"m = {name}")
    left.set(xlabel="t", ylabel="share of the atoms", xlim=(0, 150), ylim=(0, 1))
    left.legend()
    solution.plot("density", field="m=0", ax=right)
    figure.savefig("spin_mixing.png")
    return float(masses[1].value.min())


if __name__ == "__main__":
    main()
