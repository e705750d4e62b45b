"""Which cells to refine and which to coarsen. Indicators are in units of their target."""

import math

import numpy as np

from .._base.types import IndexArray, RealArray
from .._spaces.data import Data
from .._spaces.mesh import Field, MarkableMesh

AIM = 0.3  # the total at which refinement aims, so that a mesh lasts
# Of one level. With less, unknowns are dearer than new meshes, and it aims twice as high.
_HIGH_GAIN = 16
# A badly resolved place also raises the indicators of its neighbours, to about this share of it.
_POLLUTION = 1 / 30


def refinement_marks(
    indicators: RealArray, gain: float, relative_widths: RealArray | None = None
) -> IndexArray:
    """Refine the worst cells, enough of them to bring the total well below 1.

    If the worst cell is a wide one, waves are running out of the fine part of the mesh. Their tail
    looks like pollution, but each cell of it that is left would cost another try.
    """
    aim = AIM if gain > _HIGH_GAIN else 2 * AIM
    ordered = np.sort(indicators)
    squares = ordered**2
    kept = np.concatenate([[0.0], np.cumsum(squares)[:-1]])  # if the cells from i on are marked
    totals = kept + (squares.sum() - kept) / gain**2
    threshold = ordered[max(0, int(np.searchsorted(totals, aim**2)) - 1)]
    worst = ordered[-1]
    marks = (indicators >= max(threshold, _POLLUTION * worst)).astype(np.int64)
    if (
        relative_widths is not None
        and (wide := np.round(relative_widths) >= 2)[np.argmax(indicators)]
    ):
        marks |= wide & (indicators >= max(threshold, aim * _even_share(indicators)))
    if gain < _HIGH_GAIN:  # cells far from the target take two levels
        marks += indicators > max(2 * gain**2 * _even_share(indicators), worst / gain)
    return marks


def coarsening_marks(indicators: RealArray, gain: float) -> IndexArray:
    """Coarsen cells that would stay below an even share of the target.

    A joined cell has the error of two, each larger by the gain.
    """
    room = 2 * AIM * _even_share(indicators) / np.maximum(indicators, 1e-300)
    levels = np.log(room) / math.log(math.sqrt(2) * gain)
    return -np.clip(levels, 0, 2).astype(np.int64)


def ripple_strains(
    mesh: MarkableMesh, degree: int, u: Field, data: Data, accuracy: float
) -> RealArray:
    """Each cell's width, over the widest that lets faint ripples on u grow at the right rate.

    On splines, a wave of phase θ in a cell has a frequency that is off by (θ/(2π − θ))^(2 degree).
    """
    equation, share = data.problem._equation, min(accuracy, 1.0) ** (1 / (2 * degree))
    phases = mesh.phases(lambda *x: equation.unstable_band(np.abs(np.nan_to_num(u.at(*x)))), degree)
    return phases * (1 + share) / (2 * math.pi * share)


def _even_share(indicators: RealArray) -> float:
    return 1 / math.sqrt(len(indicators))
