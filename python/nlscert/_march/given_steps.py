"""Meshes and steps that the user gave."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from .._base.memory import require_memory
from .._base.records import record
from .._base.types import RealArray
from .._base.validation import is_count, spanning
from .._spaces.mesh import Mesh
from .limits import StepFailure, Work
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

    adaptive: ClassVar[bool] = False
    abandonment: ClassVar[None] = None

    @classmethod
    def halved(cls, times: RealArray, halvings: int) -> GivenSteps:
        """With the steps halved as the cells are."""
        if halvings < 0:
            return cls(np.append(times[:-1:2], times[-1]), halvings)
        places = np.arange((len(times) - 1) * 2**halvings + 1) / 2**halvings
        return cls(np.interp(places, np.arange(len(times)), times), halvings)

    def step(self, stepper: Stepper, scheme: Scheme, work: Work) -> Trial:
        end = float(self.times[np.searchsorted(self.times, stepper.t, side="right")])
        if self.mesh is None or callable(scheme.method._mesh):
            t = stepper.t if stepper.mesh is None else end
            given = scheme.given_mesh(t, self.given or stepper.mesh)
            if given is not self.given:
                self.given = given
                self.mesh = given.halved(self.halvings) if self.halvings else given
        assert self.mesh is not None
        work.charge(self.mesh.unknowns(stepper.degree))
        trial = stepper.attempt(end, self.mesh, 0.0)
        if trial is None:
            raise StepFailure(
                f"the equations of the step to t = {end:.6g} did not converge. Use more steps, or "
                f"leave out {scheme.method._mesh_argument} and steps and give tol"
            )
        return trial


def step_times(steps: Any, start: float, end: float) -> RealArray:
    if is_count(steps):
        require_memory(steps * _BYTES_PER_STEP, f"steps = {steps}", "Use fewer steps.")
        return np.linspace(start, end, steps + 1)
    return spanning(steps, (start, end), "steps", "the start and T")
