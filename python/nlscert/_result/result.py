"""The result of a run, as plain data."""

from __future__ import annotations

import bisect
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.axes import axis_names
from .._base.times import in_full, is_rounding, printed, stands_for
from .._base.types import RealArray
from .._base.validation import real_array
from .._problem.box import Box
from .._problem.domains import Domain
from .._problem.fingerprint import Fingerprint
from .._problem.method import Method
from .._problem.problem import Problem
from .._spaces.mesh import Field
from .._spaces.piece import Piece
from .report import AUTO, ErrorReport

FINISHED, UNFINISHED, FAILED = "finished", "unfinished", "failed"


@dataclass(frozen=True)
class RunInfo:
    """What was asked of a run, and how it ended. Its fields are keys of the file format.

    A run that was stopped in a later pass is unfinished, though it has reached T.
    """

    status: str
    tol: float | None
    fingerprint: Fingerprint
    save_times: RealArray  # all that are wanted, reached or not
    continued_from: float = 0.0
    error: str = AUTO  # the kind of figure that was asked for
    unconfirmed_at: float = 0.0  # the work limit that stopped the passes after a finished one


class Result:
    """`resume_state` is whatever `resume` needs. Nothing else looks into it."""

    _timeless = False  # whether it stands for a single state

    def __init__(
        self,
        problem: Problem,
        method: Method,
        times: RealArray,
        fields: Sequence[Field],
        history: Mapping[str, RealArray],
        error: ErrorReport,
        estimators: Mapping[str, float],
        run: RunInfo,
        resume_state: object,
        pieces: Sequence[Piece] = (),
    ) -> None:
        self.problem = problem
        self.method = method
        self.times = times
        self.history = dict(history)
        self.error = error
        self.estimators = dict(estimators)
        self._fields, self._pieces = list(fields), list(pieces)
        self._run, self._resume_state = run, resume_state

    def __call__(self, *arguments: ArrayLike, t: ArrayLike | None = None) -> Any:
        """Evaluate it, as `sol(x, t)`, `sol(x, y, t)` or `sol(x, y, z, t)`.

        Parameters
        ----------
        *arguments : array_like
            The coordinates, within the domain, and then any time. They broadcast.
        t : array_like, optional
            Saved times, or any of a dense run; by default the last.

        Returns
        -------
        ndarray
            Complex values. With several fields, the first axis counts them.

        Examples
        --------
        >>> import numpy as np
        >>> import nlscert as nls
        >>> problem = nls.Problem(nls.Box((-20, 20)), "sech(x)", T=0.5, lam=2)
        >>> sol = nls.solve(problem, tol=1e-4, save_at=3)
        >>> sol(np.linspace(-5, 5, 11), sol.times[:, None]).shape
        (3, 11)
        """
        names = axis_names(self.problem.domain.dimension)
        if t is None and len(arguments) == len(names) + 1:
            arguments, t = arguments[:-1], arguments[-1]
        if len(arguments) != len(names):
            raise TypeError(f"A {len(names)}D solution is called as sol({', '.join(names)}, t).")
        arrays = [real_array(x, name) for x, name in zip(arguments, names, strict=True)]
        times, index = np.unique(meant := self._times(t), return_inverse=True)
        *points, index = np.broadcast_arrays(*arrays, index.reshape(np.shape(meant)))
        count = self._fields[0].count
        values = np.empty((count, *index.shape) if count else index.shape, dtype=np.complex128)
        for i in np.unique(index):
            chosen = index == i
            values[..., chosen] = self._field(times[i]).at(*[x[chosen] for x in points])
        if (outside := np.isnan(values[0] if count else values)).any():
            place = ", ".join(
                f"{n} = {x[outside][0]:g}" for n, x in zip(names, points, strict=True)
            )
            raise ValueError(
                f"The point {place} lies outside the domain, {self.problem.domain}. Ask only for "
                "points inside it."
            )
        return values[()]

    def _times(self, t: ArrayLike | None) -> Any:
        """The times that are meant, in the shape of t. By default the last that was saved."""
        wanted = np.array(self.times[-1]) if t is None else real_array(t, "t")
        slack, end = 1e-9 * self.problem.T, self.history["t"][-1]
        if self._pieces:
            for typed in wanted[(wanted < -slack) | (wanted > end + slack)]:
                if not is_rounding(typed, end):
                    raise ValueError(
                        f"t = {in_full(typed)} lies outside the run, from 0 to {in_full(end)}."
                    )
            return np.clip(wanted, 0, end)
        index = np.searchsorted((self.times[1:] + self.times[:-1]) / 2, wanted)
        missed = np.abs(self.times[index] - wanted) > slack
        for typed, nearest in dict(zip(wanted[missed], index[missed], strict=True)).items():
            if not stands_for(typed, self.times, nearest):
                raise ValueError(
                    f"t = {in_full(typed)} was not saved; the nearest saved time is "
                    f"{printed(self.times, nearest)}. Use one of sol.times, or solve with "
                    "save_at=[...], or with dense=True for all times."
                )
        return self.times[index]

    def _field(self, t: float | None) -> Field:
        if np.ndim(meant := self._times(t)):
            raise TypeError("t must be a single time here; loop over several.")
        t = float(meant)
        index = int(np.searchsorted(self.times, t))
        if t in self.times[index : index + 1]:
            return self._fields[index]
        piece = self._pieces[bisect.bisect_left(self._pieces, t, key=lambda piece: piece.end)]
        return self._fields[0].mesh.placed(piece.at(t), t)

    def _region(self, fields: Sequence[Field]) -> Domain:
        """The domain; if it expands, the box that holds it at the times of those fields."""
        domain = self.problem.domain
        if not (extents := [extent for each in fields if (extent := each.mesh.extent)]):
            return domain
        sides = zip(np.min(extents, axis=0)[:, 0], np.max(extents, axis=0)[:, 1], strict=True)
        return Box(*sides, boundary=domain._boundaries)

    def _error_at(self, times: RealArray) -> RealArray:
        """A time within a step has the figure of that step's end."""
        return self.history["error"][np.searchsorted(self.history["t"][:-1], times)]

    @property
    def _norm(self) -> float:
        """That to which errors are relative."""
        report = self.error
        known = 0 < report.value < math.inf
        return report.value / report.relative if known else math.sqrt(self.history["mass"][0])

    @property
    def _lacks_pieces(self) -> bool:
        return not self._pieces and len(self.history["t"]) > 1

    @property
    def _finished(self) -> bool:
        return self._run.status == FINISHED

    @property
    def _resumable(self) -> bool:
        return self._run.status == UNFINISHED

    def _could_confirm(self, max_work: float | None) -> bool:
        """Whether that limit would let passes go on which a smaller one has stopped."""
        return max_work is not None and 0 < self._run.unconfirmed_at < max_work

    def mesh(self, t: float | None = None) -> Any:
        """Give the mesh at one time.

        Parameters
        ----------
        t : float, optional
            A saved time; by default the last.

        Returns
        -------
        ndarray or tuple
            The nodes of an interval, the pair of nodes of a rectangle, or the points and triangles
            of a polygon. For `Spectral`, the points along each axis.

        Examples
        --------
        >>> import nlscert as nls
        >>> problem = nls.Problem(nls.Interval(-20, 20), "sech(x)", T=0.5, lam=2)
        >>> nls.solve(problem, nls.Collocation(cells=80, steps=10)).mesh().shape
        (81,)
        """
        return self._field(t).mesh.layout()

    def indicators(self, t: float | None = None) -> RealArray:
        """Give each cell's share of the paper's estimator η₂(U); not for `Spectral`.

        Parameters
        ----------
        t : float, optional
            A saved time; by default the last.

        Returns
        -------
        ndarray
            One number for each cell. Their squares sum to η₂².

        Examples
        --------
        >>> import nlscert as nls
        >>> problem = nls.Problem(nls.Interval(-20, 20), "sech(x)", T=0.5, lam=2)
        >>> nls.solve(problem, nls.Relaxation(cells=400, steps=20)).indicators().shape
        (400,)
        """
        field = self._field(t)
        return field.mesh.residual_indicators(field)
