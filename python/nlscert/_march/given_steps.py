"""Meshes and steps that the user gave."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.memory import memory, require_memory
from .._base.records import record
from .._base.types import RealArray
from .._base.validation import is_count, spanning
from .._spaces.mesh import Mesh
from .limits import OutOfReach, StepFailure, Work
from .scheme import Scheme
from .stepper import Stepper, Trial

_BYTES_PER_STEP = 400  # of history


@record("given_steps", "times halvings given mesh")
@dataclass
class GivenSteps:
    """Every cell is cut in two `halvings` times; −1 joins pairs."""

    times: RealArray
    halvings: int = 0
    given: Mesh | None = None  # the last mesh that the user's argument gave
    mesh: Mesh | None = None

    @classmethod
    def halved(cls, times: RealArray, of_cells: int, of_steps: int) -> GivenSteps:
        if of_steps < 0:
            return cls(np.append(times[:-1:2], times[-1]), of_cells)
        places = np.arange((len(times) - 1) * 2**of_steps + 1) / 2**of_steps
        return cls(np.interp(places, np.arange(len(times)), times), of_cells)


class Follower:
    """It takes the place of a controller."""

    adaptive = False

    def __init__(self, schedule: GivenSteps, scheme: Scheme, work: Work) -> None:
        self._schedule, self._scheme, self._work = schedule, scheme, work

    def step(self, stepper: Stepper) -> Trial:
        schedule, method = self._schedule, self._scheme.method
        end = float(schedule.times[np.searchsorted(schedule.times, stepper.t, side="right")])
        if schedule.mesh is None or callable(method._mesh):
            t = stepper.t if stepper.mesh is None else end
            given = self._scheme.given_mesh(t, schedule.given or stepper.mesh)
            if given is not schedule.given:
                schedule.given = given
                schedule.mesh = given.halved(schedule.halvings) if schedule.halvings else given
        assert schedule.mesh is not None
        unknowns = schedule.mesh.unknowns(stepper.degree)
        if schedule.halvings > 0 and unknowns * stepper.traits.bytes_per_unknown > memory():
            raise OutOfReach(
                f"a mesh of {unknowns} unknowns is too large for memory. Use fewer "
                f"{method._mesh_argument}, or leave out {method._mesh_argument} and steps and "
                "give tol"
            )
        self._work.charge(unknowns)
        trial = stepper.attempt(end, schedule.mesh, 0.0)
        if trial is None:
            raise StepFailure(
                f"the equations of the step to t = {end:.6g} did not converge. Use more steps, or "
                f"leave out {method._mesh_argument} and steps and give tol"
            )
        return trial

    def after(self, stepper: Stepper, trial: Trial) -> None:
        pass


def step_times(steps: Any, start: float, end: float) -> RealArray:
    if is_count(steps):
        require_memory(steps * _BYTES_PER_STEP, f"steps = {steps}", "Use fewer steps.")
        return np.linspace(start, end, steps + 1)
    return spanning(steps, (start, end), "steps", "the start and T")
