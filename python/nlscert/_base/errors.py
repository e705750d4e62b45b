"""The exception and the warning that the package adds to Python's own."""

from __future__ import annotations

import contextlib
import sys
import warnings
from collections.abc import Iterator
from contextvars import ContextVar
from typing import Any


class SolveError(RuntimeError):
    """A run could not go on. The message names the cause and a remedy.

    Parameters
    ----------
    message : str
        Why it stopped.
    partial : Solution, optional
        The solution so far, which `resume` takes. It is kept as an attribute.

    Examples
    --------
    >>> import nlscert as nls
    >>> problem = nls.Problem(nls.Box((-20, 20)), "sech(x)", T=0.5, lam=2)
    >>> try:
    ...     nls.solve(problem, nls.Spectral(points=256, steps=20), max_work=2000)
    ... except nls.SolveError as stopped:
    ...     print(stopped.partial.times[-1] < problem.T)
    True
    """

    def __init__(self, message: str, partial: Any = None) -> None:
        super().__init__(message)
        self.partial = partial


class AccuracyWarning(UserWarning):
    """The result may be less accurate, or less certain, than was asked for.

    Examples
    --------
    >>> import nlscert as nls
    >>> import warnings
    >>> problem = nls.Problem(nls.Box((-20, 20)), "sech(x)", T=0.5, lam=2)
    >>> with warnings.catch_warnings(action="error", category=nls.AccuracyWarning):
    ...     nls.solve(problem, nls.Spectral(points=128, steps=5), tol=1e-9)
    Traceback (most recent call last):
    nlscert._base.errors.AccuracyWarning: The error figure, ..., is above tol = 1e-09...
    """


_collected: ContextVar[list[str] | None] = ContextVar("collected", default=None)


@contextlib.contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Gather what `warn` would issue. Unlike catch_warnings, it leaves other threads alone."""
    messages: list[str] = []
    token = _collected.set(messages)
    try:
        yield messages
    finally:
        _collected.reset(token)


def warn(message: str) -> None:
    """An AccuracyWarning that points at the user's line, not at the package's."""
    if (messages := _collected.get()) is not None:
        messages.append(message)
        return
    _issue(message, AccuracyWarning)


def advise(message: str) -> None:
    """Of the time that a run takes, which says nothing of its accuracy."""
    _issue(message, RuntimeWarning)


def _issue(message: str, category: type[Warning]) -> None:
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("nlscert."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
