"""The statistics of an ensemble."""

from __future__ import annotations

import csv
import io
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .._base.atomic import PathArgument, write_bytes
from .._base.spreadsheets import as_spreadsheet_text
from .._base.times import stands_for
from .._base.types import RealArray
from .._base.validation import real_number
from .._problem.problem import Problem
from .._schemes.choice import Schedule
from .._spaces.mesh import Mesh
from .tally import Tally

SUFFIXES = (".csv", ".npz")


@dataclass(frozen=True, eq=False, repr=False)
class Coherence:
    """What `Ensemble.coherence` returns. With several fields, the first axis counts them.

    Attributes
    ----------
    k : ndarray
        The wave numbers, ascending. In a fibre, the carrier's angular frequency less the light's.
    wavelength : ndarray or None
        The same in nm, if the carrier's is known.
    value : ndarray
        |g₁₂| at each of them.
    error, bias : ndarray
        Its standard error, and the size of what the grid and the steps add to it.
    power : ndarray
        The mean of |û|².
    """

    k: RealArray
    wavelength: RealArray | None
    value: RealArray
    error: RealArray
    bias: RealArray
    power: RealArray

    def __repr__(self) -> str:
        mean = np.nansum(self.value * self.power) / self.power.sum()
        return f"<coherence at {len(self.k)} wave numbers: {mean:.4f}, weighted by the power>"


class Ensemble:
    """What `ensemble` returns. Print it for a summary.

    Attributes
    ----------
    mean, error : dict
        For each measure, its mean, and the standard error of that.
    bias : dict
        For each measure, an estimate of the size of what the grid and the steps add to its mean.
    paths, pairs : int
        The number of paths, and of those that were also solved coarsely, for the bias.
    reused : int
        The number of paths that came from the folder.
    times : ndarray
        The saved times.
    seed : int
        The seed that was used.
    problem : Problem
        What was solved.
    """

    def __init__(
        self,
        problem: Problem,
        times: RealArray,
        band: Mesh,
        schedule: Schedule,
        tally: Tally,
        reused: int,
    ) -> None:
        self.problem, self.times, self.reused, self.seed = problem, times, reused, tally.seed
        self.paths, self.pairs = tally.paths, tally.pairs
        self.mean = {name: each.mean[()] for name, each in tally.values.items()}
        self.error = {name: each.error[()] for name, each in tally.values.items()}
        self.bias = {name: tally.bias(name)[()] for name in tally.values}
        self._cells, self._schedule, self._coherence = band.cells, schedule, tally.coherence

    def coherence(self, t: float | None = None) -> Coherence:
        """Give |g₁₂(k)| = |⟨conj(û₁) û₂⟩|/⟨|û|²⟩ over all pairs of paths.

        It needs a periodic window in 1D.

        Parameters
        ----------
        t : float, optional
            A saved time; by default the last.

        Returns
        -------
        Coherence
            Its `value` at each wave number within the cutoff.

        Examples
        --------
        >>> import nlscert as nls
        >>> noisy = nls.Problem(nls.Box((-10, 10)), "sech(x)", T=0.1, cutoff=8, vacuum=1e-6)
        >>> g12 = nls.ensemble(noisy, paths=8, save_at=2).coherence()
        >>> print(f"{g12.value[g12.power.argmax()]:.2f}")
        1.00
        """
        if not self._coherence or self.problem.domain._boundaries != ("periodic",):
            raise ValueError(
                "coherence is that of spectra in a periodic window in 1D. Elsewhere, take means "
                "of the field and of its square as measures."
            )
        row, ((low, high),) = self._row(t), self.problem.domain.bounds
        k = 2 * np.pi * np.fft.fftfreq(self._cells, (high - low) / self._cells)
        whole, coarse, fine = (sums.degree() for sums in self._coherence)
        held = np.flatnonzero(np.abs(k) <= (self.problem.cutoff or math.inf) * (1 + 1e-12))
        order, labels = held[np.argsort(k[held])], self.problem._labels
        wavelength = None
        if labels.wavelength is not None:
            shares = 1 - k[order] / (2 * np.pi * labels.carrier_frequency)
            wavelength = labels.wavelength / np.where(shares > 0, shares, np.nan)
        power = whole.power * (high - low) / (2 * np.pi)
        columns = whole.value, whole.error, np.abs(coarse.value - fine.value), power
        return Coherence(k[order], wavelength, *(each[row][..., order] for each in columns))

    def _row(self, t: float | None) -> int:
        if t is None:
            return -1
        row = int(np.abs(self.times - real_number(t, "t")).argmin())
        if abs(self.times[row] - t) > 1e-9 * self.problem.T and not stands_for(t, self.times, row):
            raise ValueError(
                f"t = {t:g} was not saved; the nearest saved time is {self.times[row]:g}. List the "
                "times in save_at."
            )
        return row

    def save(self, path: PathArgument) -> None:
        """Write the statistics.

        Parameters
        ----------
        path : str or path
            A .csv file, with a row for each number; or a .npz file, which also has the coherence.

        Examples
        --------
        >>> import numpy as np
        >>> import nlscert as nls
        >>> noisy = nls.Problem(nls.Box((-10, 10)), "sech(x)", T=0.1, cutoff=8, vacuum=1e-6)
        >>> nls.ensemble(noisy, paths=8, save_at=2).save("shots.npz")
        >>> with np.load("shots.npz") as stored:
        ...     stored["mean/mass"].shape
        (2,)
        """
        suffix = checked_suffix(path)
        write_bytes(path, self._as_csv() if suffix == ".csv" else self._as_npz())

    def _as_csv(self) -> bytes:
        writer = csv.writer(text := io.StringIO())
        writer.writerow(["measure", "index", "mean", "mean_imag", "error", "bias"])
        for name in self.mean:
            mean, error, bias = (np.asarray(d[name]) for d in (self.mean, self.error, self.bias))
            for index in np.ndindex(mean.shape):
                numbers = mean[index].real, mean[index].imag, error[index], bias[index]
                writer.writerow(
                    [as_spreadsheet_text(name), " ".join(map(str, index)), *map(float, numbers)]
                )
        return text.getvalue().encode()

    def _as_npz(self) -> bytes:
        arrays: dict[str, Any] = {n: getattr(self, n) for n in ("times", "paths", "pairs", "seed")}
        for kind in ("mean", "error", "bias"):
            arrays |= {f"{kind}/{name}": value for name, value in getattr(self, kind).items()}
        if self.problem.domain._boundaries == ("periodic",):
            found = vars(self.coherence()).items()
            arrays |= {f"coherence/{name}": value for name, value in found if value is not None}
        np.savez(content := io.BytesIO(), **arrays)
        return content.getvalue()

    def __repr__(self) -> str:
        schedule, width = self._schedule, max(map(len, self.mean), default=0)
        lines = [
            f"Ensemble of {self.paths} paths with seed = {self.seed}, each of {schedule.steps} "
            f"steps on {schedule.points} points; the bias is from {self.pairs} pairs"
        ]
        for name in self.mean:
            mean, error, bias = (np.ravel(d[name]) for d in (self.mean, self.error, self.bias))
            if mean.size:
                others = f", the last of {mean.size} numbers" * (mean.size > 1)
                numbers = f"{mean[-1]:.6g} ± {error[-1]:.2g}, bias {bias[-1]:.1e}"
                lines.append(f"  {name:<{width}}  {numbers}{others}")
        return "\n".join(lines)


def checked_suffix(path: PathArgument) -> str:
    if (suffix := Path(path).suffix.lower()) not in SUFFIXES:
        raise ValueError(f"An ensemble is saved as {' or '.join(SUFFIXES)}; got {path}.")
    return suffix
