"""Ground states of the standard equation on a polygon, with cubic elements on adapted meshes."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .. import _core
from .._base.memory import memory
from .._base.types import RealArray
from .._problem.problem import Problem
from .._spaces.elements import ElementMesh, Intake, total_drift
from .._spaces.mesh import Field
from .._spaces.triangles.data import TriangleData
from .._spaces.triangles.mesh import Triangles
from .existence import NoMinimumError
from .refinement import Errors
from .sizes import Trend

_DEGREE = 3
_FIRST_CELLS, _MOST_CELLS = 400, 120_000
_BYTES_PER_CELL = 30_000
_GROWTH = 2.0  # of the cells, from one mesh to the next
_MOST_ITERATIONS = 2000
_ITERATION_SHARE = 0.02  # of the tolerance, or of the last mesh's error
_SHAPED = 3e-2  # of the norm: with this error, the energies of rival states can be compared
_MOST_WELLS = 4  # each costs a descent
_COLLAPSE = 1e6  # a growth of the kinetic energy over that of the first mesh


@dataclass(frozen=True)
class State:
    """`error` is about its distance from the minimum on its mesh, and `curvature` the least that
    the energy was seen to have. The sign of α is taken out of `energy` and `mu`."""

    field: Field
    energy: float
    mu: float
    kinetic: float
    error: float
    curvature: float


class _Energy:
    """On one mesh. A function is held by its real coefficients, or by its values at the points."""

    def __init__(self, problem: Problem, mesh: ElementMesh, mass: float) -> None:
        self.mesh, self.space, self._mass, self._p = (
            mesh,
            mesh.element_space(_DEGREE),
            mass,
            problem.p,
        )
        sign, self.points = math.copysign(1, problem.alpha), self.space.coordinates()
        self._alpha, self._lam, self.weights = (
            abs(problem.alpha),
            sign * problem.lam,
            self.space.weights(),
        )
        given = problem._potential
        self.potential = sign * given.at(*self.points) if given else np.zeros(len(self.weights))

    def _normalised(self, c: RealArray) -> tuple[RealArray, RealArray, RealArray, float]:
        """With its values, its stiffness and its energy."""
        values = self.space.values(c)
        factor = math.sqrt(self._mass / (self.weights @ values**2))
        c, values = factor * c, factor * values
        stiffness = self._alpha * self.space.stiffness(c)
        level = self.potential - self._lam / (self._p + 1) * np.abs(values) ** (2 * self._p)
        return c, values, stiffness, float(c @ stiffness + self.weights @ (level * values**2))

    def descended(self, start: RealArray, wanted: float) -> State:
        """By preconditioned conjugate gradients on the sphere, from values at the points."""
        space, weights, mass = self.space, self.weights, self._mass
        c, u, stiffness, energy = self._normalised(space.project(start).real)
        direction = last = np.zeros_like(c)
        last_slope = softest = error = math.inf
        for iteration in range(_MOST_ITERATIONS):
            own = -self._lam * np.abs(u) ** (2 * self._p)
            level, loads = self.potential + own, space.loads(u)
            image = stiffness + space.loads(level * u)
            mu = float(c @ image) / mass
            if iteration in (0, 8, 64):  # once more as the state settles
                stiff = (
                    self.potential - self.potential.min() + np.maximum(0, (1 + 2 * self._p) * own)
                )
                typical = float(c @ stiffness) / mass
                factors = _core.EllipticPreconditioner(
                    space, self._alpha / typical, stiff / self._alpha
                )
            residual = image - mu * loads
            gradient, normal = factors.applied(residual), factors.applied(loads)
            gradient -= (loads @ gradient) / (loads @ normal) * normal
            slope = float(residual @ gradient)
            error = 2 * math.sqrt(abs(slope) * max(1.0, typical / softest) / (softest * typical))
            if (iteration > 3 and error <= wanted) or slope <= (1e-14 * typical) ** 2 * mass:
                break
            direction = max(0.0, float(slope - last @ gradient) / last_slope) * direction - gradient
            direction = direction if residual @ direction < 0 else -gradient
            direction -= (loads @ direction) / mass * c
            last, last_slope, d = residual, slope, space.values(direction)
            square = float(weights @ d**2)
            curvature = self._alpha * direction @ space.stiffness(direction)
            curvature += weights @ ((level + 2 * self._p * own - mu) * d**2)
            step = 0.5 * math.sqrt(mass / square)
            if curvature > 0:
                softest, step = (
                    min(softest, curvature / square),
                    min(step, -(residual @ direction) / curvature),
                )
            while (moved := self._normalised(c + step * direction))[3] > energy + 1e-13 * (
                abs(energy) + typical * mass
            ):
                step /= 3
            c, u, stiffness, energy = moved
        c = c * math.copysign(1, weights @ u)
        return State(
            Field(self.mesh, _DEGREE, c.astype(np.complex128)),
            energy,
            mu,
            float(c @ stiffness),
            error,
            min(softest, 4 * typical),
        )

    def rivals(self, best: State) -> Iterator[RealArray]:
        """For an attraction: narrow starts at the peaks of the linear state, and in the wells."""
        x, y = self.points
        u = np.nan_to_num(best.field.at(x, y)).real
        width = self._mass / np.max(u**2) / np.pi  # squared
        yield np.ones(len(x))
        # The torsion function is high where there is most room.
        factors = _core.EllipticPreconditioner(
            self.space, width, (self.potential - self.potential.min()) / self._alpha
        )
        room = self.space.values(factors.applied(self.space.loads(np.ones(len(x)))))
        for _ in range(_MOST_WELLS):
            squares = (x - x[room.argmax()]) ** 2 + (y - y[room.argmax()]) ** 2
            yield np.exp(-squares / width)
            room = room * (squares > 4 * width)


def _refined(mesh: ElementMesh, indicators: RealArray) -> ElementMesh:
    """Twice the cells, where a bisection gains most. It divides an indicator by about 4."""
    logarithms = np.log(indicators + 1e-30 * indicators.max() + 1e-300) / math.log(4)
    for level in logarithms.max() - np.arange(0, 40, 0.25):
        marks = np.clip(np.ceil(logarithms - level), 0, 4).astype(np.int64)
        if np.sum(2.0**marks) >= _GROWTH * mesh.cells:
            break
    return mesh.adapted(marks, _DEGREE)


def polygon_mass(problem: Problem) -> float:
    """That of u0."""
    return TriangleData(problem, Intake(None)).norm ** 2


def lowest_state(problem: Problem, mass: float, tol: float, local: bool) -> tuple[State, Errors]:
    data = TriangleData(problem.replace(T=_crossing_time(problem)), Intake(None))
    mesh = data.first_mesh(_DEGREE)
    assert isinstance(mesh, Triangles)
    energy, norm = _Energy(problem, mesh.with_at_least(_FIRST_CELLS), mass), math.sqrt(mass)
    first = state = energy.descended(
        np.abs(data.function.at(*energy.points)) + 1e-12 * data.peak,
        _ITERATION_SHARE * _SHAPED * norm,
    )
    trend, searched = Trend(), local or problem.lam * problem.alpha <= 0
    while True:
        mesh, u = energy.mesh, state.field
        assert isinstance(mesh, Triangles)
        drift = data.missed_potential(mesh, _DEGREE, energy.space)
        unseen = np.abs(drift(u.coefficients)) / state.curvature if drift else np.zeros(mesh.cells)
        errors = Errors(min(trend.error, 2 * norm), state.error, total_drift(unseen))
        if not searched and trend.error < _SHAPED * norm:
            rivals = (
                energy.descended(s, _ITERATION_SHARE * _SHAPED * norm) for s in energy.rivals(state)
            )
            searched, lowest = True, min(rivals, key=lambda rival: rival.energy)
            if lowest.energy < state.energy and lowest.field.distance(u) > _SHAPED * norm:
                state, trend = lowest, Trend()
                continue
        if errors.total <= tol * norm or _GROWTH * mesh.cells > min(
            _MOST_CELLS, memory() / _BYTES_PER_CELL
        ):
            return state, errors
        if state.kinetic > _COLLAPSE * first.kinetic:
            raise NoMinimumError(
                "There seems to be no minimum: on every mesh the state narrows to a single cell. "
                "Lower the mass or the attraction."
            )
        # Over the cell's width, as for the energy: the L² error of a corner is felt far from it.
        own = mesh.residual_indicators(u) / np.sqrt(mesh.areas())
        own *= errors.grid / np.linalg.norm(own)
        energy = _Energy(problem, _refined(mesh, np.hypot(own, unseen)), mass)
        wanted = _ITERATION_SHARE * max(tol * norm, min(trend.error, norm) / 30)
        state = energy.descended(np.nan_to_num(u.at(*energy.points)).real, wanted)
        trend = trend.after(state.field.distance(u), math.sqrt(energy.mesh.cells / mesh.cells))


def _crossing_time(problem: Problem) -> float:
    return problem.domain._volume / (2 * np.pi**2 * abs(problem.alpha))
