"""Sine and cosine transforms of complex values."""

from contextlib import AbstractContextManager


def scipy_backend() -> AbstractContextManager[None]:
    """SciPy's own, whichever the user has chosen: pyFFTW's takes only real values for them."""
    import scipy.fft

    return scipy.fft.set_backend("scipy")
