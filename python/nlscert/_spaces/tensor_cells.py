"""The cells of a tensor grid, for pictures and for other programs."""

from collections.abc import Sequence

import numpy as np

from .._base.types import IndexArray, RealArray


def tensor_cells(axes: Sequence[RealArray]) -> tuple[RealArray, IndexArray]:
    points = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, len(axes))
    index = np.arange(len(points)).reshape([len(axis) for axis in axes])
    corners = [index[:-1], index[1:]]
    if len(axes) > 1:  # counter-clockwise, and in 3D the lower face first
        corners = [index[:-1, :-1], index[1:, :-1], index[1:, 1:], index[:-1, 1:]]
    if len(axes) > 2:
        corners = [corner[..., part] for part in (slice(-1), slice(1, None)) for corner in corners]
    return points, np.column_stack([corner.ravel() for corner in corners])


def grid_lines(x: RealArray, y: RealArray) -> RealArray:
    upright = [[(at, y[0]), (at, y[-1])] for at in x]
    return np.array([*upright, *([(x[0], at), (x[-1], at)] for at in y)])
