"""Meshes and steps that the user gave."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._mesh.field import Mesh
from .._mesh.grid import Grid
from .._mesh.triangles import Triangles
from .._methods import Cells, increasing, integer_in, is_count
from .._problem.domains import Domain
from .._problem.polygon import TriangulatedDomain
from .._solution.times import in_full
from .._stepper.base import Stepper, Traits, Trial
from .._types import RealArray
from .context import Context
from .limits import Stop, require_memory

_BYTES_PER_STEP = 400  # of history


@dataclass
class FixedSchedule:
    """Every cell is cut in two `halvings` times, and once more if `halved`; −1 joins pairs."""

    times: RealArray
    halved: bool = False
    given: Mesh | None = None  # the last mesh that the user's `cells` gave
    mesh: Mesh | None = None
    halvings: int = 0

    def step(self, stepper: Stepper, context: Context) -> Trial:
        end = float(self.times[np.searchsorted(self.times, stepper.t, side="right")])
        if self.mesh is None or callable(context.method.cells):
            self._update_mesh(stepper, context, stepper.t if stepper.mesh is None else end)
        assert self.mesh is not None
        context.work.charge(self.mesh.unknowns(stepper.degree))
        trial = stepper.attempt(end, self.mesh, 0.0)
        if trial is None:
            raise Stop(
                f"the equations of the step to t = {end:.6g} did not converge. Use more steps, or "
                "leave out cells and steps and give tol"
            )
        return trial

    def _update_mesh(self, stepper: Stepper, context: Context, t: float) -> None:
        cells: Any = context.method.cells
        previous = self.given or stepper.mesh
        domain = context.data.problem.domain
        given = mesh_from(
            cells(t) if callable(cells) else cells, domain, stepper.degree, stepper.traits, previous
        )
        if given is not self.given:
            self.given = given
            halvings = self.halvings + self.halved
            self.mesh = given.halved(halvings) if halvings else given


def halved_steps(times: RealArray, halvings: int) -> RealArray:
    if halvings < 0:
        return np.append(times[:-1:2], times[-1])
    places = np.arange((len(times) - 1) * 2**halvings + 1) / 2**halvings
    return np.interp(places, np.arange(len(times)), times)


def step_times(steps: Any, start: float, end: float) -> RealArray:
    if is_count(steps):
        require_memory(steps * _BYTES_PER_STEP, f"steps = {steps}", "Use fewer steps.")
        return np.linspace(start, end, steps + 1)
    return _spanning(steps, (start, end), "steps", "the start and T")


def mesh_from(
    cells: Cells, domain: Domain, degree: int, traits: Traits, previous: Mesh | None = None
) -> Mesh:
    """The mesh that `cells` describes; `previous` itself if that is the same."""

    def require_room(unknowns: float) -> None:
        needed = unknowns * traits.bytes_per_unknown
        require_memory(needed, f"cells, with {unknowns:.3g} unknowns,", "Use fewer cells.")

    mesh: Mesh
    if isinstance(domain, TriangulatedDomain):
        count = integer_in(cells, "On a polygon, cells", 1)
        require_room(count * degree**2)
        macro = Triangles.of(domain)
        if isinstance(previous, Triangles):
            macro = Triangles(previous.macro, macro.splits)
        mesh = macro.with_at_least(count)
    else:
        axes = _per_axis(cells, domain.dimension)
        require_room(math.prod(float(a if is_count(a) else np.size(a)) + degree for a in axes))
        nodes = list(map(_nodes, axes, domain.bounds))
        if isinstance(previous, Grid):
            nodes = list(map(_snapped, nodes, previous.nodes))
        mesh = Grid(tuple(nodes))
        if min(len(axis) for axis in nodes) + degree < 4:
            raise ValueError("With degree 1, cells must be at least 2: one cell has no unknown.")
    return previous if previous is not None and mesh.same_as(previous) else mesh


def _per_axis(cells: Any, dimension: int) -> Sequence[Any]:
    if dimension == 2 and isinstance(cells, tuple | list | np.ndarray) and len(cells) == 2:
        return list(cells)
    return [cells] * dimension


def _nodes(cells: Any, bounds: tuple[float, float]) -> RealArray:
    if is_count(cells):
        return np.linspace(*bounds, integer_in(cells, "cells", 1) + 1)
    nodes = _spanning(cells, bounds, "cells (the nodes)", "the ends of the domain")
    if np.diff(nodes).min() < 1e-14 * (bounds[1] - bounds[0]):
        raise ValueError("cells has two nodes that differ only by rounding; remove one of them.")
    return nodes


def _spanning(values: Any, ends: tuple[float, float], name: str, what: str) -> RealArray:
    array = increasing(values, name)
    if np.abs(array[[0, -1]] - ends).max() > 1e-9 * (ends[1] - ends[0]):
        raise ValueError(
            f"{name} must begin and end at {what}, {in_full(ends[0])} and {in_full(ends[1])}; "
            f"they run from {in_full(array[0])} to {in_full(array[-1])}."
        )
    array[[0, -1]] = ends
    return increasing(array, name)


def _snapped(nodes: RealArray, old: RealArray) -> RealArray:
    """Nodes that equal old ones but for rounding become equal, so that the meshes share them."""
    slack = 4 * np.finfo(float).eps * np.abs(old[[0, -1]]).max()
    nearest = old[np.minimum(np.searchsorted(old, nodes - slack), len(old) - 1)]
    return np.where(np.abs(nearest - nodes) <= slack, nearest, nodes)
