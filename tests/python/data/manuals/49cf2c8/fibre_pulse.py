"""A second-order soliton compresses itself in standard fibre at 1550 nm. Units: ps, km and W."""

import math

import nlscert as nls

BETA2 = -21.7  # ps²/km
GAMMA = 1.3  # 1/(W km)
WIDTH = 5.0  # ps
ORDER = 2


def main() -> float:
    """Returns the highest peak power in W, which is reached after half a soliton period."""
    power = ORDER**2 * abs(BETA2) / (GAMMA * WIDTH**2)
    period = math.pi / 2 * WIDTH**2 / abs(BETA2)
    problem = nls.fibre(
        beta2=BETA2,
        gamma=GAMMA,
        length=period,
        window=50 * WIDTH,
        pulse=f"sqrt({power}) * sech(x/{WIDTH})",
    )
    solution = nls.solve(problem, tol=1e-4)
    print(solution)

    peak = float(abs(solution(0.0, period / 2)) ** 2)
    print(f"the peak power rises from {power:.3f} W to {peak:.3f} W after {period / 2:.3f} km")
    labels = {"x": "τ (ps)", "t": "z (km)", "density": "power (W)"}
    solution.plot(labels=labels).savefig("fibre_pulse.png")
    return peak


if __name__ == "__main__":
    main()
