"""The modes within a cutoff, and their random numbers.

Each number belongs to a seed, a source of noise, a field and a mode. So no grid changes it, and a
larger cutoff only adds others.
"""

from __future__ import annotations

import hashlib
import math

import numpy as np
from numpy.typing import NDArray

from ... import _core
from ..._base.memory import require_memory
from ..._base.types import ComplexArray, RealArray
from ..._problem.domains import Domain
from ..._problem.terms.noise import Seed
from .grid import SeriesGrid

_SLACK = 1 + 1e-12  # so that a mode at the cutoff itself is kept
_MODE_BITS = 60  # of a mode's code, for all axes; the other four count the field
_BYTES_PER_MODE = 1000.0  # at the least, on a grid that holds their products


def band_grid(domain: Domain, cutoff: float) -> SeriesGrid:
    """The least that holds them."""
    sizes = [math.floor(_SLACK * cutoff * (b - a) / math.pi) + 2 for a, b in domain.bounds]
    count = math.prod(map(float, sizes))
    require_memory(
        _BYTES_PER_MODE * count, f"cutoff, with {count:.3g} modes,", "Lower it, or check its unit."
    )
    return SeriesGrid.on(domain, sizes)


def within(grid: SeriesGrid, cutoff: float) -> RealArray:
    """1 for each such mode, and 0 for the others."""
    return grid.kept * (grid.squared_wave_numbers <= (_SLACK * cutoff) ** 2)


def noise_key(seed: Seed | None, source: str) -> int:
    """What a seed gives must never change, since stored runs go on with it."""
    assert seed is not None
    first, path = seed if isinstance(seed, tuple) else (seed, 0)
    digest = hashlib.blake2b(f"{first} {path} {source}".encode(), digest_size=8).digest()
    return int.from_bytes(digest, "little")


class BandModes:
    """Those that a grid holds. `places` are in its flat arrays, and `codes` [field, mode]."""

    def __init__(self, grid: SeriesGrid, cutoff: float, fields: int) -> None:
        self._shape = (fields, *grid.sizes)
        self.places = np.flatnonzero(within(grid, cutoff)).astype(np.int64)
        pairs = list(zip(grid.axes, np.unravel_index(self.places, grid.sizes), strict=True))
        self.wave_vector = [axis.wave_numbers[index] for axis, index in pairs]
        codes: NDArray[np.uint64] = np.arange(fields, dtype=np.uint64)[:, None]
        bits = _MODE_BITS // grid.dimension
        for axis, index in pairs:
            codes = (codes << np.uint64(bits)) | (axis.modes[index] % 2**bits).astype(np.uint64)
        self.codes = np.ascontiguousarray(codes)

    def gaussians(self, key: int, mean_squares: RealArray | float) -> ComplexArray:
        """Coefficients on the grid, with an axis for the fields."""
        drawn = np.empty(self.codes.shape, dtype=np.complex128)
        _core.gaussians(key, self.codes, drawn)
        coefficients = np.zeros(self._shape, dtype=np.complex128)
        coefficients.reshape(len(drawn), -1)[:, self.places] = np.sqrt(mean_squares) * drawn
        return coefficients
