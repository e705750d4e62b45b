"""What the examples with noise should give, from theory or from plain NumPy."""

import numpy as np
from scipy.constants import c, h
from scipy.optimize import fsolve


def gordon_haus_jitter():
    """In ps. The noise of each amplifier is projected onto the soliton's frequency and time."""
    gain, width, spans = 10, 12, 20
    energy = 2 / (1.3 * width) * gain * np.log(gain) / (gain - 1)
    noise = (10**0.5 * gain - 1) / 2 * 1e12 * h * c / 1550e-9
    dispersion_left = 50 * np.arange(spans)
    delays = 2 / (3 * width**2) * dispersion_left**2 + (np.pi * width) ** 2 / 6
    return np.sqrt(noise / energy * delays.sum())


def laser_energy():
    """In pJ, by split steps from a weak pulse. The steady pulse does not depend on the start."""
    window, points, steps = 20, 256, 20
    tau = window * (np.arange(points) / points - 0.5)
    frequency, dz = np.fft.fftfreq(points, window / points), 5 / steps
    half = np.exp(-0.011j * (2 * np.pi * frequency) ** 2 * dz / 2)
    field = np.exp(-(tau**2))

    def energy():
        return window * np.mean(np.abs(field) ** 2)

    for _ in range(100):
        for _ in range(steps):
            field = np.fft.ifft(half * np.fft.fft(field))
            field = np.fft.ifft(half * np.fft.fft(field * np.exp(1.3e-3j * abs(field) ** 2 * dz)))
        field = field * 10 ** (15 / 20 / (1 + energy() / 25))
        field = np.fft.ifft(np.fft.fft(field) * 2 ** (-(frequency**2) / 2))
        field = field * np.sqrt(0.5 * (1 - 0.3 / (1 + abs(field) ** 2 / 30)))
    return energy()


def cavity_soliton_peak(pump=3.5, detuning=11):
    """The steady and even solution of Lugiato and Lefever's equation, by Newton's method."""
    length, points = 10, 65
    x = np.linspace(0, length / 2, points)
    k = 2 * np.pi * np.fft.fftfreq(2 * points - 2, x[1])

    def rate(parts):
        u = parts.view(complex)
        curvature = np.fft.ifft(-(k**2) * np.fft.fft(np.r_[u, u[-2:0:-1]]))[:points]
        return (pump - u + 1j * (curvature + (abs(u) ** 2 - detuning) * u)).view(float)

    phase = np.arccos(np.sqrt(8 * detuning) / (np.pi * pump))
    pulse = np.sqrt(2 * detuning) * np.exp(1j * phase) / np.cosh(np.sqrt(detuning) * x)
    guess = pulse + pump / (1 + 1j * detuning)
    return abs(fsolve(rate, guess.view(float)).view(complex)[0]) ** 2


def bogoliubov_depletion():
    """After a time t, a mode of frequency ω holds (μ sin(ωt)/ω)² atoms; here t = 1."""
    mu, kinetic = np.pi, (2 * np.pi / 50 * np.arange(1, 48)) ** 2 / (2 * 1.368)
    squares = (kinetic + mu) ** 2 - mu**2
    return 2 * np.sum(mu**2 * np.sin(np.sqrt(squares)) ** 2 / squares)
