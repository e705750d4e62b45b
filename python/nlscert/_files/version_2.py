"""The resume state of format version 2, which also held the tuning of plans and controllers.

Its tree is rewritten as today's. The pass that was under way goes on, and so do the checks of a
run on given steps. Of the other passes only the last is kept, so a fresh one always follows an
estimate: it holds faint waves that the old ones may have cut.
"""

from __future__ import annotations

import math
from array import array
from typing import Any

from .state_codec import Node

_AUDITED = ("exponent", "growth", "dropped", "unseen")


def _node(tag: str, /, **entries: Any) -> Node:
    return Node(tag, entries)


def is_version_2(tree: Any) -> bool:
    """Of a finished run, the state is still today's."""
    return isinstance(tree, Node) and tree.tag == "job"


def migrated(job: Node, tapered: bool) -> Node:
    """`tapered` says whether the run has changed it at the walls."""
    old, plan = dict(job["task"].entries), job["plan"].entries
    # Version 1 had another taper, whose error today's data do not count. So that run begins again.
    begins_again = old.pop("wide_taper", True) and tapered and not old["earlier"]
    task = Node("task/2", old)
    entries = {"task": task, "work": job["work"], "walls": job["walls"]}
    if begins_again:
        return Node("job/2", entries)
    start = old["earlier"]["final"]["state"]["t"] if old["earlier"] else 0.0
    current = _pass(job["current"], start)
    passes = [_pass(plan[name], start) for name in ("solved", "finer") if plan.get(name)]
    if last := plan.get("last"):
        passes = [_pass(last["done"], start)]
        passes = passes if last["level"] > 1.4 * plan["level"] else []  # else they show no rate
    if collapse := plan.get("collapse"):
        passes.insert(0, _ended(current, collapse, True, plan["end"]))
    elif suspected := job.entries.get("suspected_collapse"):
        passes.append(_ended(current, "", False, suspected))
    if given_up := _abandonment(job["current"]["schedule"]):  # it went on for an estimate
        ending = _node("ending", cause=given_up["reason"])
        passes.append(Node("pass/2", {**current.entries, "ending": ending}))
    following = None if given_up else current
    return _node(
        "job/2", **entries, passes=passes, current=following, number=job.entries.get("number", 1)
    )


def _ended(like: Node, cause: str, final: bool, time: float) -> Node:
    """Stands for a pass that has collapsed."""
    ending = _node("ending", cause=cause, final=final, collapse=time, safe_until=time)
    return Node("pass/2", {**like.entries, "ending": ending})


def _abandonment(schedule: Node) -> Node | None:
    return schedule.entries.get("budget", schedule).entries.get("abandonment")


def _pass(old: Node, start: float) -> Node:
    entries = {
        key: value for key, value in old.entries.items() if key not in ("target", "first_mesh")
    }
    times = old["record"]["columns"].get("t", array("d"))
    entries["audit"] = _audit(old.entries.get("audit"), times)
    if (schedule := old["schedule"]).tag != "given_steps":
        entries["schedule"] = _course(schedule, old.entries.get("target"), start, old["end"])
    return Node("pass/2", entries)


def _course(schedule: Node, target: Node | None, start: float, end: float) -> Node:
    budget = schedule.entries.get("budget", schedule).entries
    levels = [budget[name] for name in ("local_error", "allowed", "in_time") if name in budget]
    if target is not None:
        fixed = target.entries.get("fixed", 0.0)
        same = {name: target[name] for name in ("horizon", "forecast")}
        target = _node("bound_target/2", allowed=target["allowed"] - fixed, inherited=fixed, **same)
    goal = _node(
        "goal",
        start=start,
        end=end,
        local_error=levels[0],
        target=target,
        longest_step=schedule.entries.get("longest", math.inf),
        spent=budget.get("inherited", 0.0),
    )
    return _node("course", goal=goal, mesh=schedule["mesh"], length=schedule["length"])


def _audit(old: Node | None, times: array[float]) -> Node:
    """Version 1 had none; one begins where the pass goes on."""
    if old is None:
        return _node("audit/2", local_error=0.0)
    entries = {key: value for key, value in old.entries.items() if key not in _AUDITED}
    rows = len(old["exponent"])
    columns = {name: old[name] + array("d", [1.0] * (rows - len(old[name]))) for name in _AUDITED}
    columns |= {"t": times[len(times) - rows :], "beyond": array("d", [0.0] * rows)}
    return _node("audit/2", **entries, columns=columns)
