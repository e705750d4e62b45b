"""Telling the user how a run is going."""

from __future__ import annotations

import sys
import time
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from .._base.types import ComplexArray
from .._spaces.data import Data
from .._spaces.mesh import Field, Mesh

_PATIENCE = 1.5  # seconds before a bar appears, so that a short run prints nothing
_LAYOUT = "{desc} {percentage:3.0f}%|{bar}| t = TIME{postfix} [{elapsed}<{remaining}]"


class Moment(Protocol):
    """Where a pass stands."""

    t: float

    @property
    def mesh(self) -> Mesh | None: ...

    def field(self, t: float) -> Field: ...


@dataclass(frozen=True)
class Progress:
    """What the `callback` of `solve` receives after each step.

    Attributes
    ----------
    t, T : float
        The time reached, and the end of the pass.
    dofs : int
        The number of unknowns.
    error : float
        The pass's error figure so far, or NaN if it has none.
    number : int
        Which pass this is, from 1. A run may go from 0 to T more than once.
    purpose : str
        `"scout"`, `"solve"` or `"check"`. The check of the bound for long times goes backwards,
        from T to 0.
    """

    t: float
    T: float
    dofs: int
    error: float
    number: int
    purpose: str
    _stepper: Moment = field(repr=False)
    _data: Data = field(repr=False)

    def _field(self, t: float) -> Field:
        return self._data.placed(self._stepper.field(t), t)

    def __call__(self, *coordinates: ArrayLike) -> ComplexArray:
        """Evaluate u at the time `t`. That can be done only within the callback.

        Parameters
        ----------
        *coordinates : array_like
            x, and any y and z.

        Returns
        -------
        ndarray
            Complex values.

        Examples
        --------
        >>> import nlscert as nls
        >>> problem = nls.Problem(nls.Box((-20, 20)), "sech(x)", T=0.5, lam=2)
        >>> peaks = []
        >>> sol = nls.solve(problem, callback=lambda step: peaks.append(abs(step(0.0))))
        >>> print(f"{peaks[-1]:.3f}")
        1.000
        """
        if self._stepper.t != self.t:
            raise ValueError(
                f"The run has moved on from t = {self.t:g}. Evaluate a Progress within the "
                "callback, and keep the values."
            )
        points = [np.asarray(x, dtype=np.float64) for x in coordinates]
        field = self._field(self.t)
        if len(points) != field.mesh.dimension:
            raise TypeError(
                f"Progress takes {field.mesh.dimension} coordinate array(s), and no time; got "
                f"{len(points)}."
            )
        return field.at(*points)


class ProgressBar:
    """On standard error, once a run has proved long. By default only at a terminal."""

    def __init__(self, wanted: bool | None) -> None:
        at_terminal = sys.stderr is not None and sys.stderr.isatty()
        self.wanted = at_terminal if wanted is None else wanted
        self._due = time.monotonic() + (0 if wanted else _PATIENCE)
        self._bar: Any = None
        self._number = 0

    def show(self, progress: Progress, backwards: bool = False) -> None:
        if not self.wanted or time.monotonic() < self._due:
            return
        done = progress.T - progress.t if backwards else progress.t
        if progress.number != self._number:
            from tqdm import tqdm

            self.close()
            self._number = progress.number
            layout = _LAYOUT.replace("TIME", f"{progress.t:.4g}")
            label = f"pass {progress.number} ({progress.purpose})"
            self._bar = tqdm(
                desc=label, total=progress.T, initial=done, bar_format=layout, leave=False
            )
        self._bar.bar_format = _LAYOUT.replace("TIME", f"{progress.t:.4g}")
        self._bar.set_postfix_str(f"{progress.dofs} unknowns", refresh=False)
        self._bar.n = done
        self._bar.refresh()
        self._due = time.monotonic() + 0.1

    def clear(self) -> None:
        """Make room for a message. The bar comes back at its next update."""
        if self._bar is not None:
            self._bar.clear()

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
