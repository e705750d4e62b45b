"""From the outcome of a job to what its user gets."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from .._march.stepper import common_row
from .._result.report import ESTIMATE, NONE, ErrorReport, with_met_until
from .._result.result import Result, RunInfo
from .state import Context, Outcome
from .walls import WallWatch


def result_of(
    outcome: Outcome, walls: WallWatch, context: Context, run: RunInfo, resume_state: object
) -> Result:
    chosen, scheme = outcome.chosen, context.scheme
    assert chosen.state is not None
    times, fields = chosen.record.saved.reached.copy(), list(chosen.record.saved.fields)
    if chosen.state.t < context.task.end and chosen.state.t not in times[-1:]:
        times, fields = np.append(times, chosen.state.t), [*fields, chosen.state.solution()]
    fields = list(map(context.data.placed, fields, times.tolist()))
    history = chosen.record.history()
    if outcome.errors is not None:
        history["error"] = outcome.errors
    report = outcome.report
    if walls.reached_at is not None:
        report = replace(report, reason=f"{report.reason} {walls.message()}")
    report = with_met_until(report, history, context.task.tol)
    return Result(
        scheme.problem,
        scheme.method,
        times,
        fields,
        history,
        report,
        outcome.estimators,
        run,
        resume_state,
        chosen.record.pieces or (),
    )


def initial_result(context: Context, run: RunInfo, resume_state: object) -> Result:
    """All that there is before the first step."""
    data, method = context.data, context.scheme.method
    sums = data.true_sums(data.invariants, data.field, 0.0)
    row = common_row(0.0, 0.0, data.field.coefficients.size, sums, data.problem._equation)
    history = {name: np.array([value]) for name, value in {**row, "error": math.nan}.items()}
    reason = "No step was taken: this is u0 alone."
    report = ErrorReport(math.nan, math.nan, NONE if run.error == NONE else ESTIMATE, reason, 0.0)
    problem, fields = context.scheme.problem, [data.placed(data.field, 0.0)]
    return Result(problem, method, np.zeros(1), fields, history, report, {}, run, resume_state)


def doubts(result: Result, outcome: Outcome, context: Context) -> str:
    """The warning for a finished run; empty if it needs none."""
    task, data, report = context.task, context.data, result.error
    doubt = outcome.doubt
    sentences = [doubt] if doubt else []
    if task.tol is not None and report.relative > task.tol:
        until = f", which it meets until t = {report.met_until:.4g}" * (report.met_until > 0)
        above = f"The error figure, {report.relative:.2g}, is above tol = {task.tol:g}{until}."
        sentences.insert(0, above)
        if (task.earlier or data.discrepancy.inherited) and not doubt:
            sentences.append("It includes the error of the run that was continued.")
        if not doubt:
            sentences += outcome.causes
    changed = (sentences and data.discrepancy.taper) or data.problem._initial.altered
    if changed and not doubt:
        sentences += [note for note in data.notes if note not in sentences]
    return " ".join(sentences)
