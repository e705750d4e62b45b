"""A pump is tuned across a ring's resonance: a pattern grows from noise, then chaos, then solitons.

This is Lugiato and Lefever's equation, u_t = −(1 + iΔ)u + iu_xx + i|u|²u + F. Time is in units of
twice the photons' lifetime, and the detuning Δ in half linewidths.

To follow one path through the chaos is too dear, so no error figure is asked for. The number and
the places of the solitons are a matter of chance, but their shape is not.
"""

import matplotlib.pyplot as plt
import numpy as np

import nlscert as nls

RING, PUMP, FIRST, LAST = 40, 3.5, -1, 11
SCAN, HOLD = 60, 15  # the times for which the detuning rises, and then stays


def main() -> float:
    """Returns the peak of |u|² in the solitons that are left."""
    ring = nls.Problem(
        nls.Box((0, RING)),
        u0=0,
        T=SCAN + HOLD,
        lam=1,
        potential=f"{FIRST} + {LAST - FIRST} * min(t/{SCAN}, 1) - 1i",
        source=PUMP,
        cutoff=25,
        noise=1e-3,
    )
    solution = nls.solve(ring, seed=1, tol=1e-5, error="none", save_at=601)
    print(solution)

    figure, axes = plt.subplot_mosaic(
        "ab;ac", figsize=(11, 5.5), layout="constrained", gridspec_kw={"wspace": 0.08}
    )
    solution.plot("density", ax=axes["a"])
    mass = solution.observe("mass", t=solution.times[solution.times <= SCAN])
    axes["b"].plot(FIRST + (LAST - FIRST) * mass.t / SCAN, mass.value / RING)
    axes["b"].set(xlabel="detuning Δ", ylabel="mean of |u|²", xlim=(FIRST, LAST), ylim=(0, None))
    k, lines = solution.spectrum(ring.T)
    levels = 20 * np.log10(np.abs(lines / np.abs(lines).max()).clip(1e-9))
    axes["c"].vlines(k / (k[1] - k[0]), -70, levels, linewidth=0.6)
    axes["c"].set(xlabel="line of the last comb", ylabel="power over the pump line's (dB)")
    axes["c"].set(xlim=(-120, 120), ylim=(-70, 3))
    figure.savefig("kerr_comb.png")
    return float(np.max(np.abs(solution(np.linspace(0, RING, 8001), ring.T)) ** 2))


if __name__ == "__main__":
    main()
