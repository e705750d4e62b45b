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
        """Read a number from it, with its error bar. The equation is taken at t = 0.

        Parameters
        ----------
        kind : str
            As for `Solution.observe`, such as `"mass"`, `"width"` or `"kinetic_energy"`.
        of, field, axis, name : optional
            As for `Solution.observe`.

        Returns
        -------
        Observable
            Its `value` and `error` are single numbers.

        Examples
        --------
        >>> import nlscert as nls
        >>> trap = nls.gross_pitaevskii(nls.Box((-8, 8)), "exp(-x^2/2)", T=1, V="x^2/2")
        >>> print(f"{nls.ground_state(trap).observe('width').value:.4f}")
        0.7071
        """
        from .._result.observables import observe

        return observe(self._still, kind, of, field, axis, 0.0, name)

    def vortices(
        self, *, field: int | str | None = None, z: float | None = None, least_density: float = 0.01
    ) -> Vortices:
        """Find its vortices, in 2D or in a plane of 3D.

        Parameters
        ----------
        field, z : optional
            As for `Solution.vortices`.
        least_density : float, default 0.01
            As for `Solution.vortices`.

        Returns
        -------
        Vortices
            Their places and charges.

        Examples
        --------
        >>> import nlscert as nls
        >>> box = nls.Box((-7, 7), (-7, 7))
        >>> trap = nls.gross_pitaevskii(box, "(x + i*y)*exp(-r^2/2)", T=1, g=1, V="r^2/2")
        >>> nls.stationary_state(trap, tol=1e-3).vortices().charge.tolist()
        [1]
        """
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
        """Draw it. That needs the `plot` extra.

        Parameters
        ----------
        kind : str, optional
            `"density"`, `"snapshots"`, `"mesh"`, `"spectrum"`, `"section"`, `"fields"`, `"slices"`
            or `"projections"`. By default it shows density and phase; in 3D, slices; and of several
            fields, each density.
        xlim, ylim, labels, ax, field : optional
            As for `Solution.plot`.
        log : bool, default False
            Whether the density is on a logarithmic scale.

        Returns
        -------
        matplotlib.figure.Figure
            The picture.

        Examples
        --------
        >>> import nlscert as nls
        >>> trap = nls.gross_pitaevskii(nls.Box((-8, 8)), "exp(-x^2/2)", T=1, V="x^2/2")
        >>> figure = nls.ground_state(trap).plot(xlim=(-4, 4))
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
        """Write it to one HDF5 file, which `load` reads.

        Parameters
        ----------
        path : str or path
            The file, which is replaced if it exists.

        Examples
        --------
        >>> import nlscert as nls
        >>> trap = nls.gross_pitaevskii(nls.Box((-8, 8)), "exp(-x^2/2)", T=1, V="x^2/2")
        >>> nls.ground_state(trap).save("state.h5")
        >>> print(f"{nls.load('state.h5').mu:.4f}")
        0.5000
        """
        hdf5.save(hdf5.StoredState(self._state(), self.problem, self._numbers()), path)

    def _numbers(self) -> dict[str, Any]:
        return {}


@dataclass(frozen=True, eq=False, repr=False)
class FreeState(State, Inspectable):
    """A state that was multiplied or shifted, the end of a run, or the amplitude of a mode.

    Call it for values. It may be the `u0` of a problem. Of several fields, `state[j]` is one.

    Attributes
    ----------
    problem : Problem
        That from which it came, whose equation `observe` uses.
    domain : Interval, Rectangle, Box, Polygon or MeshDomain
        Where it has values.
    origin : str
        Where it came from, in words.
    changes : tuple
        The formulas that multiply it and the offsets that move it, in turn.
    error : float
        The estimated L² error that it has from a stationary state. A run does not inherit it.
    field, inheritance : object
        Its coefficients, and the error that it has from a run; for the package's own use.
    """

    problem: Problem = field(kw_only=True)


class StationaryState(Inspectable):
    """A state that keeps its shape: from `ground_state`, `stationary_state` or `eigenstates`.

    Call it for values. It may be the `u0` of a problem, and so may `state * "a formula"` and
    `state.shifted(...)`.

    Attributes
    ----------
    energy : float
        ∫ α|∇u|² + V|u|² − λ|u|^(2p+2)/(p + 1), and that of any further terms. For
        `gross_pitaevskii` it is the energy over ħ, and so is `mu`.
    mu : float or ndarray
        u = state · exp(−i mu t) solves the equation. With several fields it has one for each.
    mass : float or ndarray
        ‖u‖², likewise.
    error : ErrorReport
        An estimate of its L² distance from the true state.
    problem : Problem
        The problem whose state it is.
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
        """Evaluate it.

        Parameters
        ----------
        *coordinates : array_like
            x, and any y and z, which broadcast.

        Returns
        -------
        ndarray
            Complex values. With several fields, the first axis counts them.

        Examples
        --------
        >>> import nlscert as nls
        >>> trap = nls.gross_pitaevskii(nls.Box((-8, 8)), "exp(-x^2/2)", T=1, V="x^2/2")
        >>> print(f"{abs(nls.ground_state(trap)(0.0)):.4f}")
        1.0000
        """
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
