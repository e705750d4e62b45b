"""Bound the true error of another code's results, without knowing the exact solution."""

import matplotlib.pyplot as plt
import numpy as np

import nlscert as nls

HALF_WIDTH, POINTS, T = 32.0, 1024, 0.5


def pulse(x: np.ndarray) -> np.ndarray:
    return 1.5 * np.exp(-(x**2) / 2)


def split_step(steps: int) -> nls.Samples:
    """The code under test: Strang splitting for u_t = i u_xx + 2i |u|² u."""
    x, dx = np.linspace(-HALF_WIDTH, HALF_WIDTH, POINTS, endpoint=False, retstep=True)
    k = T / steps
    half_step = np.exp(-0.5j * k * (2 * np.pi * np.fft.fftfreq(POINTS, dx)) ** 2)
    u = pulse(x)
    for _ in range(steps):
        u = np.fft.ifft(half_step * np.fft.fft(u))
        u = u * np.exp(2j * k * np.abs(u) ** 2)
        u = np.fft.ifft(half_step * np.fft.fft(u))
    return nls.Samples(x, u)


def main() -> float:
    """Returns the code's order of convergence."""
    problem = nls.Problem(nls.Interval(-HALF_WIDTH, HALF_WIDTH), pulse, T, alpha=1, lam=2)
    counts = [25, 50, 100]
    boxes = [nls.check(problem, split_step(steps)) for steps in counts]
    for steps, box in zip(counts, boxes, strict=True):
        print(f"{steps:4} steps: {box}")

    figure, ax = plt.subplots(layout="constrained")
    ax.loglog(counts, [box.upper for box in boxes], "v-", label="upper bound")
    ax.loglog(counts, [box.lower for box in boxes], "^", label="lower bound")
    ax.set(xlabel="steps", ylabel="L² error", title="The error of a split-step code")
    ax.set_xticks(counts, map(str, counts))
    ax.set_xticks([], minor=True)
    ax.legend()
    figure.savefig("check_split_step.png")
    return float(np.log2(boxes[-2].upper / boxes[-1].upper))


if __name__ == "__main__":
    main()
