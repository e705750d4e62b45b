"""Shot noise leaves the supercontinuum of a short pulse coherent, and not that of a long one.

The short pulse breaks into solitons before the noise has grown. In the long one, modulation
instability comes first, so no two shots are alike. All is in ps, m and W, for the fibre of
supercontinuum.py.
"""

import matplotlib.pyplot as plt
import numpy as np

import nlscert as nls

BETAS = [-11.830e-3, 8.1038e-5, -9.5205e-8, 2.0737e-10, -5.3943e-13, 1.3486e-15, -2.5495e-18]
BETAS += [3.0524e-21, -1.7140e-24]
LENGTH, SHOTS = 0.08, 48
WAVELENGTHS = np.linspace(540, 1200, 661)


def analyser(shot: nls.Solution) -> np.ndarray:
    """The mean is taken of mW/nm, and not of decibels."""
    return shot.power_spectrum(
        LENGTH, unit="mW/nm", repetition_rate=80e6, resolution=2, at=WAVELENGTHS
    ).value


def main() -> float:
    """Returns the long pulse's |g₁₂|, averaged over its spectrum."""
    figure, axes = plt.subplots(
        2, 2, sharex=True, sharey="row", figsize=(11, 6), layout="constrained"
    )
    for duration, (upper, lower) in zip((0.05, 0.25), axes.T, strict=True):
        problem = nls.fibre(
            betas=BETAS,
            gamma=0.11,
            length=LENGTH,
            window=4.8,
            pulse=f"sqrt(2000) * sech(1.7627 * tau/{duration})",
            raman="blow-wood",
            omega0=2255.87,  # 835 nm
            cutoff=1300,  # rad/ps, so from 530 to 1970 nm
            vacuum="shot noise",
            units={"x": "ps", "t": "m", "density": "W"},
        )
        shots = nls.ensemble(problem, SHOTS, save_at=2, measures={"spectrum": analyser})
        coherence = shots.coherence()
        mean = float(np.average(coherence.value, weights=coherence.power))
        print(shots, coherence, sep="\n")
        upper.plot(WAVELENGTHS, 10 * np.log10(shots.mean["spectrum"]))
        upper.set(title=f"{1000 * duration:g} fs and 2 kW: mean coherence {mean:.2f}")
        lower.plot(coherence.wavelength, coherence.value, linewidth=0.8)
        lower.set(xlabel="wavelength (nm)", xlim=WAVELENGTHS[[0, -1]], ylim=(0, 1.05))
    axes[0, 0].set(ylabel="mean spectrum at 80 MHz (dBm/nm)", ylim=(-75, 5))
    axes[1, 0].set(ylabel="coherence |g₁₂|")
    figure.savefig("supercontinuum_coherence.png")
    return mean


if __name__ == "__main__":
    main()
