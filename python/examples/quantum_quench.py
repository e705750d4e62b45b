"""Repulsion is switched on in a ring of 20,000 atoms, and scatters pairs out of the condensate.

The Gross–Pitaevskii equation alone would leave the gas uniform. In the truncated Wigner
approximation, half an atom of noise in each mode seeds the pairs. All is in µm and ms, with ħ = 1.
"""

import matplotlib.pyplot as plt
import numpy as np

import nlscert as nls

MASS = 1.368  # of rubidium 87 over ħ, in ms/µm²
ATOMS, RING = 20_000, 50
MU = 2 * np.pi * 0.5  # g times the density: 500 Hz
CUTOFF, T = 6, 1
K = 2 * np.pi / RING * np.arange(1, int(CUTOFF * RING / (2 * np.pi)) + 1)


def occupations(path: nls.Solution) -> np.ndarray:
    """The mean of the modes k and −k for each of K, less the half atom of the vacuum."""
    k, amplitudes = path.spectrum(T)
    atoms = np.abs(amplitudes) ** 2 * (k[1] - k[0])
    return (np.interp(K, k, atoms) + np.interp(-K, k, atoms)) / 2 - 0.5


def bogoliubov(k: np.ndarray) -> np.ndarray:
    kinetic = k**2 / (2 * MASS)
    frequency = np.sqrt(kinetic * (kinetic + 2 * MU))
    return (MU * np.sin(frequency * T) / frequency) ** 2


def main() -> float:
    """Returns the number of atoms that have left the condensate."""
    gas = nls.gross_pitaevskii(
        nls.Box((0, RING)),
        np.sqrt(ATOMS / RING),
        T=T,
        m=MASS,
        g=MU * RING / ATOMS,
        cutoff=CUTOFF,
        vacuum=0.5,
    )
    measures = {"modes": occupations, "pairs": lambda path: 2 * occupations(path).sum()}
    runs = nls.ensemble(gas, 1000, tol=1e-5, save_at=2, measures=measures)
    print(runs, f"Bogoliubov's theory gives {2 * bogoliubov(K).sum():.1f}", sep="\n")

    figure, ax = plt.subplots(figsize=(7, 4.2), layout="constrained")
    ax.errorbar(K, runs.mean["modes"], runs.error["modes"], fmt=".", label="truncated Wigner")
    k = np.linspace(K[0], CUTOFF, 400)
    ax.plot(k, bogoliubov(k), label="Bogoliubov's theory")
    ax.set(xlabel="k (1/µm)", ylabel=f"atoms in each mode after {T} ms", xlim=(0, CUTOFF))
    ax.legend()
    figure.savefig("quantum_quench.png")
    return float(runs.mean["pairs"])


if __name__ == "__main__":
    main()
