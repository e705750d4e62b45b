"""The theorem, for the data of one problem: from a run to what the bound and its outlook need."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..._base.types import RealArray
from ..._spaces.data import Data
from ..._spaces.piece import Piece
from ..._spaces.series.data import SeriesData
from ..._spaces.series.grid import SeriesGrid
from ..._spaces.series.slab import SeriesSlab
from . import scope
from .growth import Slabs
from .linearisation import Linearisation
from .modes import Weight, envelope, size_of, tail_sums
from .outlook import Lessons, Outlook, Profile
from .polynomials import rates, restricted

# Of a run that was only scouted. For each unit of time, relative to ‖u_t‖:
_LEAST_RESIDUAL = 1e-13
_SLAB_PHASE, _MARKOV = 1.0, 256.0  # its slabs' length times the frequency; ∫‖R_t‖ over mean ‖R‖
_QUADRATIC = 3.6  # c, over 3|λ|σ max|v|
_SCOUTED_TAIL = 1e-12  # of the waves of W, at the highest mode of a scout's grid


def slab_of(piece: Piece) -> SeriesSlab:
    assert isinstance(piece.mesh, SeriesGrid)
    return SeriesSlab(piece.mesh, piece.end - piece.start, piece.carrier, piece.terms, piece.start)


def uncovered(data: SeriesData) -> str:
    """What the theorem does not cover; empty if nothing."""
    if cause := scope.refusal(data):
        return cause
    known = Weight(data.problem._equation, data.grid.axes[0], 1.0).known
    return "" if known else "a dispersion whose highest power leads only at waves out of reach"


class Theorem:
    def __init__(self, data: Data) -> None:
        assert isinstance(data, SeriesData)
        # C is about the binding energy of a soliton of that height.
        scale = float(data.growth_rate(data.peak)) / 2 + 1 / data.problem.T
        self.data, self.loss = data, scope.loss(data)
        self.weight = Weight(data.problem._equation, data.grid.axes[0], scale)
        self.linearisation = Linearisation(data, self.weight)

    def outlook(self, allowed: float, work: float, lessons: Lessons) -> Outlook:
        return Outlook(self.weight, self.loss, allowed, work, lessons)

    def slabs(self, pieces: Sequence[Piece], residuals: RealArray) -> Slabs:
        """`residuals` has a row for each piece: bounds on ∫‖R‖ dt and on ∫‖R_t‖ dt."""
        rows, before = [], self.data.field
        for piece in pieces:
            slab = slab_of(piece)
            assert isinstance(before.mesh, SeriesGrid)
            jump = self.linearisation.jump(before.coefficients, before.mesh, slab)
            rows.append(
                [slab.length, *self.linearisation.quadratic(slab), jump.norm, jump.of_energy]
            )
            before = piece.at(piece.end)
        length, quadratic, cubic, jumps, of_energy = np.array(rows).T
        jumps[0] += self._first_error()
        return Slabs(length, residuals[:, 0], residuals[:, 1], quadratic, cubic, jumps, of_energy)

    def with_first_error(self, slabs: Slabs, largest_low: float) -> Slabs:
        """As if it were in the highest mode of M, if that is higher still."""
        jumps = slabs.jump.copy()
        jumps[0] += max(0.0, self.data.discrepancy.total * largest_low**0.5 - self._first_error())
        return replace(slabs, jump=jumps)

    def _first_error(self) -> float:
        """What was cut from u0, as if all of it were in the highest mode that was kept."""
        highest = float(self.weight.at(self.data.grid.axes[0].modes).max())
        return self.data.discrepancy.total * math.sqrt(highest)

    def measured(self, pieces: Sequence[Piece], slabs: Slabs, scouted: Profile) -> Profile:
        ends, sizes, changes, tails = np.array([piece.end for piece in pieces]), [], [], []
        numbers = np.arange(max(piece.mesh.cells for piece in pieces))
        for slab in map(slab_of, pieces):
            pairs = self.linearisation.multipliers(slab)
            waves = envelope(restricted(pairs, 0.375, 0.625))
            sizes.append(size_of(waves))
            changes.append(size_of(envelope(restricted(rates(pairs, slab.length), 0.375, 0.625))))
            tails.append(tail_sums(waves, numbers))
        low, high = self.data.operator.potentials.extremes
        nu, shadow = (
            np.interp(ends, scouted.ends, each) for each in (scouted.growth_rate, scouted.shadow)
        )
        return Profile(
            ends,
            slabs,
            nu,
            np.array(sizes) + high - low,
            np.array(changes),
            np.array(tails),
            shadow,
        )

    def scouted(self, history: Mapping[str, RealArray], shadow: RealArray) -> Profile:
        """From the rows of a cheap pass, and its shadow's growth at all but the first."""
        data, weight, t = self.data, self.weight, history["t"]
        ends = np.linspace(
            0, t[-1], min(math.ceil(t[-1] * data.frequency / _SLAB_PHASE), len(t)) + 1
        )[1:]
        length, ones = float(ends[0]), np.ones(len(ends))
        following = np.searchsorted(t[:-1], ends)
        peak, cells = (
            np.maximum.reduceat(history[name], np.append(0, following[:-1]))
            for name in ("peak", "dofs")
        )
        nu, (low, high) = data.growth_rate(peak), data.operator.potentials.extremes
        frequency = data.frequency + (high - low) / 4 + np.maximum(0, nu - nu[0])
        residual = _LEAST_RESIDUAL * frequency * data.norm * length
        quadratic = _QUADRATIC * 3 * nu / peak * weight.algebra * weight.height
        jumps = np.append(self._first_error(), 0 * ones[1:])
        markov = _MARKOV * frequency / _SLAB_PHASE
        slabs = Slabs(
            length * ones, residual, markov * residual, quadratic, 0 * ones, jumps, 0 * ones
        )
        highest = cells / weight.fields / (1 if weight.mirror else 2)
        numbers = np.arange(highest.max())
        tails = 3 * nu[:, None] * _SCOUTED_TAIL ** (numbers / highest[:, None])
        size = 3 * nu + weight.scale + high - low
        return Profile(
            ends,
            slabs,
            nu,
            size,
            2 * nu * (frequency - nu / 2),
            tails,
            np.interp(ends, t[1:], shadow),
        )
