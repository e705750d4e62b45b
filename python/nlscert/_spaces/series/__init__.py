"""Fourier, sine and cosine series on a box."""
