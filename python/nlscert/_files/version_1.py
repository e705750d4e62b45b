"""The resume state of format version 1, whose records were named after the classes of its day.

Its tree is rewritten as that of version 2. What version 1 did not keep starts afresh: the audit of
a pass, and the distances between earlier passes.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from .._base.types import RealArray
from .._problem.fingerprint import ROUNDING
from .._problem.problem import Problem
from .._result.result import FAILED, FINISHED, UNFINISHED, RunInfo
from .._spaces.splines.survey import survey
from .state_codec import Node

FINGERPRINT = "version_1"
_SHARES = np.arange(1, 201) * np.array([[0.7548776662], [0.5698402910]]) % 1

# The new tag and keys of records that only changed their names.
_RENAMED = {
    "ErrorReport": ("report", {}),
    "Snapshots": ("snapshots", {}),
    "Record": ("pass_record", {}),
    "WallWatch": ("wall_watch", {}),
    "Concentration": ("concentration", {}),
    "Work": ("work", {}),
    "Forecast": ("forecast", {}),
    "Outcome": ("outcome", {}),
    "JobState": ("job", {}),
    "Origin": ("earlier_run", {"ending": "final"}),
    "Controller": ("controller", {"steps_since_coarsening": "since_coarsening"}),
    "SumBudget": ("relaxation.budget", {}),
    "LevelTerms": ("relaxation.level", {}),
    "Ledger": ("relaxation.totals", {}),
    "RelaxationState": ("relaxation.state", {"ledger": "totals"}),
    "CollocationState": ("collocation.state", {}),
    "RelaxationPlan": ("by_estimators", {"thrift": "safety"}),
    "FixedCollocationPlan": ("on_given_steps", {}),
}


def is_version_1(tree: Any) -> bool:
    return isinstance(tree, Node) and tree.tag in ("Ending", "JobState")


def run_info(tree: Any, times: RealArray) -> RunInfo:
    """Version 1 kept this within the state."""
    if not is_version_1(tree):
        return RunInfo(FAILED, None, {}, times)
    if tree.tag == "Ending":
        return RunInfo(FINISHED, tree["tol"], {FINGERPRINT: tree["fingerprint"]}, times)
    task, origin = tree["task"], tree["task"]["origin"]
    wanted = np.concatenate([origin["times"] if origin else [], task["save_times"]])
    start = origin["ending"]["state"]["t"] if origin else 0.0
    return RunInfo(UNFINISHED, task["tol"], {FINGERPRINT: task["fingerprint"]}, wanted, start)


def migrated(tree: Any) -> Any:
    if isinstance(tree, list):
        return list(map(migrated, tree))
    if not isinstance(tree, Node):
        return tree
    old = {key: migrated(value) for key, value in tree.entries.items()}
    if tree.tag in _RENAMED:
        tag, keys = _RENAMED[tree.tag]
        return Node(tag, {keys.get(key, key): value for key, value in old.items()})
    return _RESHAPED[tree.tag](**old)


def _node(tag: str, /, **entries: Any) -> Node:
    return Node(tag, entries)


def _guarantee(gradient: float, **same: Any) -> Node:
    return _node("guarantee", auxiliary=[gradient], **same)


def _task(fingerprint: Any, origin: Node | None, **same: Any) -> Node:
    return _node("task", earlier=origin, **same)


def _ending(state: Node, stages: int, **in_run_info: Any) -> Node:
    degree = state["u"].degree if "u" in state.entries else state["degree"]
    return _node("final_state", state=state, orders=_node("orders", degree=degree, stages=stages))


def _pass(degree: int, stages: int, schedule: Node, **same: Any) -> Node:
    budget = schedule.entries.get("budget")
    target = budget.entries.get("target") if budget else None
    orders = _node("orders", degree=degree, stages=stages)
    return _node("pass", schedule=schedule, orders=orders, target=target, **same)


def _fixed_schedule(halved: bool, **same: Any) -> Node:
    return _node("given_steps", halvings=int(halved), **same)


def _aim(abandoned: str, too_much_work: bool, **same: Any) -> dict[str, Node | None]:
    given_up = _node("abandonment", reason=abandoned, too_dear=too_much_work) if abandoned else None
    return {"target": _node("bound_target", **same), "abandonment": given_up}


def _collocation_budget(level: float, aim: dict[str, Any] | None, **same: Any) -> Node:
    return _node("collocation.budget", local_error=level, **same, **(aim or {}))


def _adaptive_plan(
    aims_left: int,
    thrift: float,
    no_aim: bool,
    cause: str,
    previous: Node | None,
    previous_level: float,
    blow_up: str,
    **same: Any,
) -> Node:
    aims = _node("aims", tries=aims_left, safety=thrift, hopeless=no_aim, cause=cause)
    last = previous and _node("comparison", done=previous, level=previous_level)
    return _node("to_tolerance", aims=aims, last=last, collapse=blow_up, **same)


_RESHAPED: dict[str, Callable[..., Any]] = {
    "Guarantee": _guarantee,
    "Task": _task,
    "Ending": _ending,
    "Pass": _pass,
    "FixedSchedule": _fixed_schedule,
    "Aim": _aim,
    "CollocationBudget": _collocation_budget,
    "AdaptiveCollocationPlan": _adaptive_plan,
}


def fits_fingerprint(marks: Any, problem: Problem) -> bool:
    """It ends with the norms of u0 and V, and their values at some points."""
    domain, functions = problem.domain, (problem._initial, problem._potential)
    points, first = domain._interior_points(), 5 + 2 * domain.dimension
    if domain._fills_bounds:
        points = tuple(a + (b - a) * _SHARES[i] for i, (a, b) in enumerate(domain.bounds))
        norms = [
            survey(f.on_grid, domain.bounds, problem._breakpoints, 1e-13, 1e-9).norm if f else 0.0
            for f in functions
        ]
        if not np.allclose(marks[first - 2 : first], norms, rtol=1e-8, atol=0):
            return False
    values = np.concatenate([f.at(*points).view(np.float64) for f in functions if f])
    stored, size = marks[first:], np.abs(values[: 2 * len(points[0])]).max()
    return stored.shape == values.shape and np.allclose(stored, values, ROUNDING, ROUNDING * size)
