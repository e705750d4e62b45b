"""The part of V that the quadrature of a triangulation steps over."""

from __future__ import annotations

import numpy as np

from ... import _core
from ..._base.types import RealArray
from ..._problem.function import Function
from .mesh import Triangles

_PROBING_TRIANGLES = 30_000


class TriangleProbes:
    """∫V over the triangles of a fine, even bisection of the domain."""

    def __init__(self, potential: Function, coarse: Triangles) -> None:
        self._potential = potential
        mesh = coarse.with_at_least(_PROBING_TRIANGLES)
        self._areas = np.concatenate([[0.0], np.cumsum(mesh.areas())])
        self._integrals = np.append(self._by_quadrature(mesh.element_space(1)), 0.0)

    def _by_quadrature(self, space: _core.ElementSpace) -> RealArray:
        values = self._potential.at(*space.coordinates())
        zero = np.zeros(space.size, dtype=np.complex128)
        above, below = (
            space.cell_distances(zero, np.sqrt(np.maximum(part, 0)) + 0j) ** 2
            for part in (values, -values)
        )
        return above - below

    def missed(self, mesh: Triangles, space: _core.ElementSpace) -> RealArray:
        """∫V over each cell, less what the space's quadrature gives.

        All bisections list their cells along one curve, so a cell that is made of probing
        triangles begins and ends at the same sums of areas as they do.
        """
        areas = np.concatenate([[0.0], np.cumsum(mesh.areas())])
        slack = 1e-11 * areas[-1]
        index = np.minimum(np.searchsorted(self._areas, areas - slack), len(self._areas) - 1)
        shared = np.abs(self._areas[index] - areas) <= slack
        made_of_probes = shared[:-1] & shared[1:] & (np.diff(index) > 0)
        true = np.add.reduceat(self._integrals, index[:-1])
        return np.where(made_of_probes, true - self._by_quadrature(space), 0.0)
