"""States as users hold them: they can be evaluated, changed, drawn, observed and saved."""

from __future__ import annotations

import dataclasses
import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.types import RealArray
from .._files import hdf5
from .._problem.method import Method
from .._problem.problem import Problem
from .._problem.state import GivesState, Inheritance, Regularity, State
from .._result.report import ESTIMATE, GUARANTEED, ErrorReport
from .._result.result import FINISHED, Result, RunInfo
from .._schemes.choice import choose_scheme
from .._spaces.mesh import Field

if TYPE_CHECKING:
    from .._result.observables import Observable
    from .._result.vortices import Vortices

_PICTURES = (
    "density",
    "snapshots",
    "mesh",
    "spectrum",
    "section",
    "fields",
    "slices",
    "projections",
)
_ACCURACY = 1e-4  # of the norm, for a product with a formula that is rough
_INSTANT = 1e-9  # of T: so brief a run can afford any grid for its u0


class Inspectable(GivesState):
    """What can be done with a single state. Its equation is that of `problem`."""

    problem: Problem

    @functools.cached_property
    def _still(self) -> Result:
        """As a result with one time."""
        state = self._state()._exactly_shifted()
        u, error = state.field, state.inheritance.error + state.error
        if state.changes:
            alone = Problem(state.domain, state, _INSTANT * self.problem.T)
            data = choose_scheme(alone, None).take_in(_ACCURACY)
            u, error = data.field, data.discrepancy.total + state.error
        known = state.inheritance.guaranteed and not (state.error or state.changes)
        norm, times = u.norm(), np.zeros(1)
        report = ErrorReport(error, error / (norm or 1), GUARANTEED if known else ESTIMATE, "", 0.0)
        history = {"t": times, "error": np.array([error]), "mass": np.array([norm**2])}
        run = RunInfo(FINISHED, None, {}, times)
        still = Result(self.problem, Method(), times, [u], history, report, {}, run, None)
        still._timeless = True
        return still

    def observe(
        self,
        kind: str,
        of: Any = None,
        *,
        field: int | str | None = None,
        axis: str | None = None,
        name: str | None = None,
    ) -> Observable:
        """A number with its error bar, as `Solution.observe` gives. The equation is at t = 0."""
        from .._result.observables import observe

        return observe(self._still, kind, of, field, axis, 0.0, name)

    def vortices(
        self, *, field: int | str | None = None, z: float | None = None, least_density: float = 0.01
    ) -> Vortices:
        """Their places and charges, as `Solution.vortices` gives."""
        from .._result.vortices import vortices

        return vortices(self._still, None, field, z, least_density)

    def plot(
        self,
        kind: str | None = None,
        *,
        xlim: tuple[float, float] | None = None,
        ylim: tuple[float, float] | None = None,
        labels: Mapping[str, str] | None = None,
        ax: Any = None,
        field: int | str | None = None,
        log: bool = False,
    ) -> Any:
        """Draw it, and return the Matplotlib figure. The arguments are those of `Solution.plot`.

        By default it shows density and phase; in 3D, slices; and of several fields, each density.
        """
        from .._plot.pictures import plot
        from .._plot.view import View

        view = View(self._still, None, xlim, ylim, labels, field, log)
        if kind is not None and kind not in _PICTURES:
            raise ValueError(
                f"For a state, kind must be one of {', '.join(_PICTURES)}; got {kind!r}."
            )
        alone = "slices" if view.dimension == 3 else "snapshots"
        usual = "density" if ax is not None else "fields" if view.fields[0].count > 1 else alone
        return plot(view, kind or usual, ax)

    def save(self, path: str | PathLike[str]) -> None:
        """Write one HDF5 file, which `nlscert.load` reads."""
        hdf5.save(hdf5.StoredState(self._state(), self.problem, self._numbers()), path)

    def _numbers(self) -> dict[str, Any]:
        return {}


@dataclass(frozen=True, eq=False, repr=False)
class FreeState(State, Inspectable):
    """The end of a run, or a state that has been changed."""

    problem: Problem = field(kw_only=True)


class StationaryState(Inspectable):
    """Call it for values: `state(x)`, `state(x, y)` or `state(x, y, z)`. It may be a problem's u0,
    and so may `state * "a formula"` and `state.shifted(...)`.

    energy: ∫ α|∇u|² + V|u|² − λ|u|^(2p+2)/(p + 1), and that of any further terms.
    mu: u = state · exp(−i mu t) solves the equation. With several fields it has one for each.
    mass: ‖u‖², likewise.
    error: an estimate of its L² distance from the true state.
    """

    def __init__(
        self,
        problem: Problem,
        field: Field,
        energy: float,
        mu: RealArray,
        error: ErrorReport,
        name: str = "ground state",
    ) -> None:
        self.problem, self.energy, self.error = problem, energy, error
        self._field, self._name = field, name
        masses = np.array([each.norm() ** 2 for each in field.components()])
        mu = np.broadcast_to(mu.ravel(), masses.shape).copy()
        self.mu: Any = mu if field.count else float(mu[0])
        self.mass: Any = masses if field.count else float(masses[0])

    def _state(self) -> State:
        # As u0 it is data like any other: the next run's figure is for this very function.
        exact = Inheritance(0.0, True, Regularity(2.0, 0.0, 0.0))
        origin = f"{'an' if self._name[0] == 'e' else 'a'} {self._name}"
        state = FreeState(self.problem.domain, self._field, exact, origin, problem=self.problem)
        return replace(state, error=self.error.value)

    def _numbers(self) -> dict[str, Any]:
        mu, report = np.ravel(self.mu).tolist(), dataclasses.asdict(self.error)
        return {"name": self._name, "energy": self.energy, "mu": mu, "error": report}

    def __call__(self, *coordinates: ArrayLike) -> Any:
        return self._state()(*coordinates)

    def __repr__(self) -> str:
        mu, mass = (", ".join(f"{x:.8g}" for x in np.ravel(v)) for v in (self.mu, self.mass))
        energy = "" if math.isnan(self.energy) else f"energy {self.energy:.9g}, "
        return f"{self._name.capitalize()} of mass {mass}: {energy}mu {mu}; {self.error}"


def restored(stored: hdf5.StoredState) -> Inspectable:
    state, numbers = stored.state, stored.numbers
    if not numbers:
        return FreeState(**vars(state), problem=stored.problem)
    mu, report = np.array(numbers["mu"]), ErrorReport(**numbers["error"])
    return StationaryState(
        stored.problem, state.field, numbers["energy"], mu, report, numbers["name"]
    )
