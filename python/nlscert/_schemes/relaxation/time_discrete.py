"""The paper's theorems for the scheme that is discrete in time only.

The scheme runs on splines of high degree, refined until the part of the residual that comes from
space does not count. The reconstruction Û = U − ½(t − t_n)(t_(n+1) − t)∂W is then a slab of
degree 2, and its residual r̂ = ∂Û/∂t − iαΔÛ + iVÛ − iλf(Û) is evaluated as it stands.
"""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from ... import _core
from ..._base.errors import SolveError, warn
from ..._base.types import RealArray
from ..._march.given_steps import step_times
from ..._problem.problem import Problem, checked_problem
from ..._spaces.elements import Intake
from ..._spaces.splines.data import GridData
from ..._spaces.splines.grid import Grid, tensor_space
from ..._spaces.splines.space import Splines
from .constants import ConstantsChoice, outside_the_theory
from .growth import GrowthRates, amplified
from .method import Relaxation
from .scheme import RelaxationScheme

_DEGREE = 7  # high enough that few cells do
_NEGLIGIBLE = 0.01  # of r̂; the two parts are orthogonal, so the norm changes by its square
# Of ‖u0‖. The residual has Δ³u, so on fine meshes even a faint step at a wall would swamp it.
_LARGEST_LIFT = 1e-7
_MOST_IN_VAIN = 2  # finer meshes in a row that do no better; from there on rounding leads
_IN_VAIN = "Finer ones magnify rounding, or a kink in the data; with fewer steps that counts less."
_MOST_UNKNOWNS = 50_000  # about a minute of work


@dataclass(frozen=True)
class TimeDiscreteEstimate:
    """What `time_discrete` returns: estimates of max‖u − Û‖, in the paper's symbols.

    Attributes
    ----------
    estimators : dict of float
        For the whole run. `residual` is ∫‖r̂‖ dt, `EH` the integral of the rate H, and `global` and
        `local` the bounds with H. In 1D, `EK`, `global_improved` and `local_improved` are those
        with the rate K.
    history : dict of ndarray
        The same up to each time `t`.
    space_share : float
        The part of the residual that the mesh causes.
    notes : tuple of str
        Any assumption of the theorems that fails, and any change to u0.
    """

    estimators: dict[str, float]
    history: dict[str, RealArray] = field(repr=False)
    space_share: float
    notes: tuple[str, ...]


def time_discrete(
    problem: Problem,
    steps: ArrayLike,
    *,
    variant: str = "corrected",
    constants: ConstantsChoice = None,
) -> TimeDiscreteEstimate:
    """Evaluate the paper's theorems for the scheme that is discrete in time only.

    Parameters
    ----------
    problem : Problem
        The standard equation, on an interval or a rectangle.
    steps : int or array_like
        A count, or an array of times from 0 to T.
    variant : str, default "corrected"
        As for `Relaxation`.
    constants : str or dict, optional
        As for `Relaxation`.

    Returns
    -------
    TimeDiscreteEstimate
        The estimators, for the whole run and over time.

    Examples
    --------
    >>> import nlscert as nls
    >>> problem = nls.Problem(nls.Interval(-8, 8), "exp(-x^2)", T=0.1, lam=1)
    >>> coarse, fine = (nls.time_discrete(problem, n).estimators["residual"] for n in (10, 20))
    >>> round(coarse / fine)  # of second order
    4
    """
    if not Splines().covers(checked_problem(problem).domain):
        raise ValueError("time_discrete needs smooth splines: use an Interval or a Rectangle.")
    method = Relaxation(_DEGREE, 1, steps, variant, constants)
    times = step_times(method.steps, 0.0, problem.T)
    data = GridData(problem, Intake(None), _LARGEST_LIFT)
    cells, tried = 32, list[TimeDiscreteEstimate]()
    while True:
        grid = Grid(tuple(np.linspace(a, b, cells + 1) for a, b in problem.domain.bounds))
        cells *= 2
        last = cells**grid.dimension > _MOST_UNKNOWNS
        if not last and np.linalg.norm(data.grid_losses(grid, _DEGREE)) > 1e-5 * data.norm:
            continue
        tried.append(_evaluate(data, method, grid, times))
        if tried[-1].space_share <= _NEGLIGIBLE:
            return tried[-1]
        best = int(np.argmin([each.space_share * each.estimators["residual"] for each in tried]))
        if last or len(tried) - 1 - best >= _MOST_IN_VAIN:
            warn(
                f"The best mesh still causes {tried[best].space_share:.1%} of the residual. "
                + (" ".join(tried[best].notes) if data.left_at_walls else _IN_VAIN)
            )
            return tried[best]


def _evaluate(
    data: GridData, method: Relaxation, grid: Grid, times: RealArray
) -> TimeDiscreteEstimate:
    scheme = RelaxationScheme(method, data.problem)
    stepper = scheme.stepper(data, scheme.given_orders, 0.0, None)
    space = tensor_space(grid, _DEGREE)
    inspector = _core.Collocation(space, data.equation, data.potential.core, 1)
    # A Gauss rule on each half of the step: ‖r̂‖ of the printed variant has a kink at the middle.
    nodes, weights = np.polynomial.legendre.leggauss(3)
    fractions, weights = np.concatenate([nodes + 1, nodes + 3]) / 4, np.tile(weights, 2) / 4
    names = ("residual", "EH", "EK", "global", "local", "global_improved", "local_improved")
    rows, in_space = [dict.fromkeys(names, 0.0)], 0.0
    lift = data.discrepancy.lift
    rows[0] |= {name: lift for name in names if name.startswith(("global", "local"))}
    for start, end in itertools.pairwise(times.tolist()):
        k, trial = end - start, stepper.attempt(end, grid, 0.0)
        if trial is None:
            raise SolveError(f"The step to t = {end:g} could not be solved. Use more steps.")
        stepper.accept(trial)
        first, last = (stepper.field(t).coefficients for t in (start, end))
        bend = k**2 / 4 * stepper.slope()
        halves = (last - first) / 2
        slab = _core.Slab(space, k, np.concatenate([first, halves - bend, halves + bend]))
        seen = [inspector.inspect(slab, fraction) for fraction in fractions]
        in_space += k * weights @ [np.linalg.norm(np.concatenate(s.in_space)) for s in seen]
        rows.append(_advance(rows[-1], seen, k * weights, stepper.estimators.rates, lift))
    kept = [n for n in names if grid.dimension == 1 or not n.endswith(("improved", "EK"))]
    return TimeDiscreteEstimate(
        {name: rows[-1][name] for name in kept},
        {"t": times, **{name: np.array([row[name] for row in rows]) for name in kept}},
        float(in_space / rows[-1]["residual"]),
        (*outside_the_theory(data, stepper.estimators.constants.beta), *data.notes),
    )


def _advance(
    before: dict[str, float],
    seen: list[_core.Inspection],
    weights: RealArray,
    rates: GrowthRates,
    lift: float,
) -> dict[str, float]:
    norms = [
        (w, math.sqrt(s.invariants.mass), math.sqrt(abs(s.invariants.gradient)), s.max)
        for w, s in zip(weights.tolist(), seen, strict=True)
    ]
    residual = float(weights @ [s.residual for s in seen])
    general = sum(w * rates.general(norm, gradient, peak) for w, norm, gradient, peak in norms)
    row = {"residual": before["residual"] + residual, "EH": before["EH"] + general}
    row["global"] = amplified(row["EH"], lift + row["residual"])
    row["local"] = amplified(general, before["local"] + residual)
    improved = sum(w * rates.improved(row["global"], g, peak) for w, _, g, peak in norms)
    row["EK"] = before["EK"] + improved
    row["global_improved"] = amplified(row["EK"], lift + row["residual"])
    row["local_improved"] = amplified(improved, before["local_improved"] + residual)
    return row
