"""A soliton goes through twenty spans, and the amplifiers' noise makes its arrival jitter.

Each amplifier shifts its frequency at random, and dispersion turns that into a delay, whose
variance grows as the cube of the distance: the Gordon–Haus effect. All is in ps, km and W.
"""

import matplotlib.pyplot as plt
import numpy as np

import nlscert as nls

BETA2, GAMMA, WIDTH = -1.0, 1.3, 12.0
SPAN, SPANS, GAIN_DB, NOISE_FIGURE_DB = 50, 20, 10, 5
PHOTON = 1.2816e-7  # pJ, at 1550 nm


def gordon_haus(energy: float) -> np.ndarray:
    """The jitter after each span. An amplifier kicks the frequency, and a little the time."""
    noise = (10 ** ((NOISE_FIGURE_DB + GAIN_DB) / 10) - 1) / 2 * PHOTON / energy
    of_frequency, of_time = 2 * noise / (3 * WIDTH**2), noise * (np.pi * WIDTH) ** 2 / 6
    return np.sqrt(np.cumsum(of_frequency * (BETA2 * SPAN * np.arange(SPANS)) ** 2 + of_time))


def main() -> float:
    """Returns the jitter at the end, in ps."""
    gain = 10 ** (GAIN_DB / 10)
    launch = gain * np.log(gain) / (gain - 1)  # so that it is a soliton on a span's average
    span = nls.fibre(
        beta2=BETA2,
        gamma=GAMMA,
        loss_db=GAIN_DB / SPAN,
        length=SPAN,
        window=200,
        pulse=f"sqrt({launch * -BETA2 / GAMMA})/{WIDTH} * sech(tau/{WIDTH})",
        wavelength=1550,
        units={"x": "ps", "t": "km", "density": "W"},
    )
    amplifier = nls.Amplifier(gain_db=GAIN_DB, noise_figure_db=NOISE_FIGURE_DB)
    line = nls.link([span, amplifier], repeat=SPANS, cutoff=0.6)  # rad/ps: a band of 1.5 nm
    one = nls.solve(line, seed=1, tol=1e-4, error="estimate", save_at=10 * SPANS + 1)
    measures = {"square": lambda path: path.observe("centre").value ** 2}
    many = nls.ensemble(line, 600, save_at=SPANS + 1, measures=measures)
    print(one, many, sep="\n")

    z, jitter = many.times[1:], np.sqrt(many.mean["square"][1:])
    figure, (left, right) = plt.subplots(
        1, 2, figsize=(11, 4.2), layout="constrained", gridspec_kw={"wspace": 0.08}
    )
    one.plot("density", ax=left, xlim=(-60, 60))
    left.set_title("One path")
    bars = many.error["square"][1:] / (2 * jitter)
    right.errorbar(z, jitter, bars, fmt="o", label=f"{many.paths} paths")
    right.plot(z, gordon_haus(one.history["mass"][0]), label="Gordon and Haus's theory")
    right.set(xlabel="z (km)", ylabel="jitter of the arrival (ps)", xlim=(0, None), ylim=(0, None))
    right.legend()
    figure.savefig("amplified_link.png")
    return float(jitter[-1])


if __name__ == "__main__":
    main()
