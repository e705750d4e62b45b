"""A ring laser starts from noise, and its absorber leaves one soliton; in ps, m, W and pJ."""

import matplotlib.pyplot as plt

import nlscert as nls

RING, ROUND_TRIPS = 5, 120


def main() -> float:
    """Returns the energy, in pJ, at which the pulse settles."""
    fibre = nls.fibre(
        beta2=-0.022,
        gamma=1.3e-3,
        length=RING,
        window=20,
        pulse=0,
        wavelength=1560,
        units={"x": "ps", "t": "m", "density": "W"},
    )
    elements = (
        nls.Amplifier(gain_db=15, saturation=25, noise_figure_db=5),
        nls.Filter(bandwidth=2),  # THz: the gain's 16 nm
        nls.SaturableAbsorber(depth=0.3, power=30),
        nls.Coupler(keep=0.5),
    )
    laser = nls.link([fibre, *elements], repeat=ROUND_TRIPS, cutoff=25, reference_energy=50)
    solution = nls.solve(laser, seed=1, tol=1e-3, error="estimate", save_at=ROUND_TRIPS + 1)
    energy = solution.observe("mass", name="energy")
    print(solution, solution.observe("fwhm", t=laser.T), sep="\n")

    figure, (left, right) = plt.subplots(
        1, 2, figsize=(11, 4.2), layout="constrained", gridspec_kw={"wspace": 0.08}
    )
    solution.plot("density", ax=left)
    right.plot(energy.t / RING, energy.value)
    right.set(xlabel="round trip", ylabel="energy (pJ)", xlim=(0, ROUND_TRIPS), ylim=(0, None))
    figure.savefig("mode_locked_laser.png")
    return float(energy.value[-1])


if __name__ == "__main__":
    main()
