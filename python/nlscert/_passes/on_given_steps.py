"""The plan of a run with a bound, on given meshes and steps.

It is one pass if the bound closes. Otherwise a second, twice as fine, gives an estimate, and a
third shows how fast the error falls: a coarser one, or failing that ever finer ones.
"""

from __future__ import annotations

import dataclasses
import math
from array import array
from dataclasses import replace

import numpy as np

from .._base.types import RealArray
from .._bounds.bound import Guarantee
from .._march.given_steps import GivenSteps
from .._march.limits import StepFailure, Stop
from .._march.tuning import HARMLESS_EXPONENT, NEGLIGIBLE
from .._result.report import GUARANTEED
from . import reports
from .aims import Aim
from .audit import Audit
from .judge import SMALL_GAIN, UNRELATED, errors_per_distance
from .plan import Plan
from .reports import OwnError
from .state import Ending, Outcome, Pass

_CLOSE = 1e-12  # of ‖u0‖: runs this close differ by their rounding, and need not converge
_CHEAP_WORK = 1e6  # unknowns × steps, for a check that is more than twice as fine


class Checks(Plan):
    """Of a pass on given steps, by others."""

    def _check(self, solved: Pass, of_cells: int, of_steps: int, audit: Audit) -> Pass:
        task = self._task
        assert task.step_times is not None
        schedule = GivenSteps.halved(task.step_times, of_cells, of_steps)
        record = task.new_record(task.end, 0, like=solved).without_saving()
        return Pass(
            "check", task.end, schedule, solved.orders, record, task.start_state, audit=audit
        )

    def _halvings_for_ripples(self, solved: Pass) -> tuple[int, int]:
        """Of the cells and of the steps, until a pass would show whether faint ripples grow."""
        history, data = self._own_history(solved), self._data
        if solved.audit.last("exponent") < HARMLESS_EXPONENT:
            return 0, 0
        fields, peak = solved.record.compared.fields, float(history["peak"].max())
        of_cells = self._scheme.halvings_for_ripples(data, fields[0], peak)
        traits = self._scheme.stepper(data, solved.orders, 0.0, None).traits
        excess = history["step"].max() / traits.longest_for_ripples(
            data.growth_rate(peak), NEGLIGIBLE
        )
        return of_cells, math.ceil(math.log2(max(excess, 1.0)))

    def _affordable(self, solved: Pass, of_cells: int, of_steps: int) -> bool:
        factor = 2.0 ** (self._data.problem.domain.dimension * of_cells + of_steps)
        work = factor * sum(self._own_history(solved)["dofs"])
        return max(of_cells, of_steps) <= 1 or work <= _CHEAP_WORK


class OnGivenSteps(Checks):
    def next(self) -> Pass | Outcome:
        context, task = self._context, self._task
        refusal = reports.refusal(context)
        if refusal and task.error == GUARANTEED:
            raise Aim(cause=refusal).unmet()
        if not self._passes:
            first = self._given_pass(context.comparisons)
            return replace(first, ceiling=0.0 if refusal else math.inf)
        solved, *checks = self._passes
        if not checks and (outcome := self._guaranteed(solved)):
            return outcome
        needed = self._halvings_for_ripples(solved)
        blind = not self._affordable(solved, *needed)
        of_cells, of_steps = (1, 1) if blind else (max(each, 1) for each in needed)
        if checks and _halvings(checks[0]) < of_cells:  # as in a checkpoint of format version 2
            self._passes[1:] = checks = []
        if not checks:
            of_cells = max(of_cells, self._halvings_for_the_shadow(solved, of_steps))
            audit = Audit(self._local_error(solved), inherits_projection=True)
            return self._check(solved, of_cells, of_steps, audit)
        distances = solved.record.differences(checks[0].record)
        if blind:
            return self._judged(np.full(len(distances), math.inf), distances)
        norms = reports.norms_at(solved, solved.record.compared.times)
        settled = (
            distances.max() <= _CLOSE * self._data.norm or (distances >= UNRELATED * norms).any()
        )
        if len(checks) == 1 and not settled:
            several = len(solved.record.columns["t"]) - task.inherited_rows > 2
            by = -1 if several else max(*needed, 1) + 1
            return self._check(solved, by, by, Audit())
        *others, before, last = [solved, *(each for each in checks if not _is_coarser(each))]
        earlier = later = before.record.differences(last.record)
        if others:
            earlier = others[-1].record.differences(before.record)
        elif len(checks) > 1:
            earlier = norms if checks[1].ending else solved.record.differences(checks[1].record)
        gains, floor = (SMALL_GAIN, SMALL_GAIN), _CLOSE * self._data.norm
        multiples = errors_per_distance(earlier, later, gains, norms, floor)
        # An error that did not fall by a third is worth a finer pass. So is one whose fall was not
        # seen, since the first of the three has nothing in common with the others.
        doubtful = multiples[-1] > 2 or (earlier >= UNRELATED * norms).any()
        finer = max(*needed, _halvings(last)) + 1
        if doubtful and not settled and self._affordable(solved, finer, finer):
            return self._check(solved, finer, finer, Audit())
        errors = solved.record.differences(last.record) + multiples * (later + 1e-300)
        return self._judged(errors / (distances + 1e-300), distances)

    def _halvings_for_the_shadow(self, solved: Pass, of_steps: int) -> int:
        """Its mesh should hold the inherited error, whose waves would else be lost or aliased."""
        if (shape := self._task.deviation(self._data).shape) is None:
            return 0
        ratio = shape.mesh.cells / solved.record.compared.fields[0].mesh.cells
        halvings = math.ceil(math.log2(ratio) / self._data.problem.domain.dimension)
        return halvings if self._affordable(solved, halvings, of_steps) else 0

    def watch(self, current: Pass) -> None:
        bound = current.record.columns["bound"]
        if self._task.error == GUARANTEED and math.isnan(bound[-1]):
            until = np.array(current.record.columns["t"])[np.isfinite(bound)].max(initial=0.0)
            raise Stop(
                f"no guarantee can be given, since {self._cause(None)}. It holds up to t = "
                f'{until:.3g}. Use finer cells and steps, or a shorter T; or pass error="auto"'
            )

    def survives(self, current: Pass, stop: Stop, ending: Ending) -> bool:
        return isinstance(stop, StepFailure) and _is_coarser(current)

    def best(self, current: Pass | None) -> Outcome | None:
        solved = self._passes[0] if self._passes else current
        if solved is None:
            return None
        if len(self._passes) > 1:
            distances = solved.record.differences(self._passes[1].record)
            norms = reports.norms_at(solved, solved.record.compared.times)
            multiples = errors_per_distance(None, distances, (SMALL_GAIN,) * 2, norms, 0.0)
            return self._judged(1 + multiples, distances)
        cause, whole = self._cause(solved), current is None
        return self._guaranteed(solved) or reports.unjudged(
            self._bare(solved), cause, whole, self._context
        )

    def _guaranteed(self, solved: Pass) -> Outcome | None:
        return None if self._lift_matters(solved) else reports.guaranteed(solved, self._context)

    def _lift_matters(self, solved: Pass) -> bool:
        """Then the bound is of little use. A lift below the default tolerance is not meant."""
        data, outcome = self._data, reports.guaranteed(solved, self._context)
        lift = data.discrepancy.lift
        if (
            not (outcome and solved.state)
            or lift <= NEGLIGIBLE * self._scheme.default_tolerance * data.norm
        ):
            return False
        if data.problem._equation.linear or self._task.error == GUARANTEED:
            return False
        return lift * math.exp(solved.state.guarantee.exponent) > NEGLIGIBLE * outcome.report.value

    def _bare(self, solved: Pass) -> Pass:
        """Without a bound that is not used."""
        if not self._lift_matters(solved):
            return solved
        columns, state = solved.record.columns, solved.state
        assert dataclasses.is_dataclass(state) and not isinstance(state, type)
        unknown = array("d", [math.nan] * len(columns["t"]))
        record = replace(solved.record, columns={**columns, "bound": unknown})
        return replace(solved, record=record, state=replace(state, guarantee=Guarantee()))

    def _cause(self, solved: Pass | None) -> str:
        if solved and self._lift_matters(solved):
            return self._data.lift_cause
        cause = "the bound does not close on this mesh and these steps, or over so long a time"
        return reports.refusal(self._context) or cause

    def _local_error(self, solved: Pass) -> float:
        return max([*solved.audit.columns["dropped"][:1], _CLOSE * self._data.norm])

    def _judged(self, multiples: RealArray, distances: RealArray) -> Outcome:
        solved, finer = self._passes[:2]
        errors, local_error = multiples * (distances + 1e-300), self._local_error(solved)
        own = OwnError.at_comparisons(solved, finer, errors, local_error, self._task)
        # What even the finer pass inherits or misses, the distance cannot show.
        own = replace(own, errors=np.maximum(own.errors, solved.audit.at("dropped", own.times)))
        how = f"{multiples[-1]:.2g} times the distance to a run with every cell and step halved"
        judged, how = (
            replace(self._bare(solved), audit=finer.audit),
            how * bool(multiples[-1] < math.inf),
        )
        return reports.compared(judged, own, how, self._cause(solved), self._context)


def _halvings(check: Pass) -> int:
    assert isinstance(check.schedule, GivenSteps)
    return check.schedule.halvings


def _is_coarser(check: Pass) -> bool:
    return _halvings(check) < 0
