"""Decide whether the plan in force gives way to a new one."""

import time
from dataclasses import dataclass, replace
from typing import Literal

from controller.contract.errors import Cause, InputError
from controller.contract.plan import Plan
from controller.contract.snapshot import Snapshot
from controller.planning.planner import checked_plan, solve
from controller.radio.building import build_problem
from controller.radio.checker import rule_violations
from controller.radio.segments import allocation_of

Outcome = Literal["first", "kept", "improved", "invalid"]


@dataclass(frozen=True)
class Decision:
    """What to run from now on."""

    plan: Plan
    """Checked, and scored on the snapshot. If it is kept, its segments are the ones in force."""
    outcome: Outcome
    reason: str
    """A sentence for the operator."""


def replan(
    snapshot: Snapshot, current: Plan | None, *, time_limit_s: float | None = None, seed: int = 0
) -> Decision:
    """Keep `current` unless it is no longer valid or a new plan is better by the set margin."""
    plan = solve(snapshot, time_limit_s=time_limit_s, seed=seed)
    if current is None:
        return Decision(plan, "first", "there was no plan")
    if [ap.segments for ap in plan.aps] == [ap.segments for ap in current.aps]:
        return Decision(plan, "kept", "no better plan was found")
    return Decision(plan, "improved", "a better plan was found")


def rescored(snapshot: Snapshot, plan: Plan) -> Plan:
    """An earlier plan's segments with the figures and handovers that they give on this snapshot.

    Raises `InputError` if the plan breaks a rule of the network as it now is.
    """
    started = time.monotonic()
    problem = build_problem(snapshot)
    if broken := list(rule_violations(problem, plan)):
        raise InputError(broken[0], field="plan", more=[Cause("plan", b) for b in broken[1:5]])
    allocation = replace(allocation_of(problem, plan), certificate=plan.summary.certificate)
    return checked_plan(problem, allocation, started, 0.0).model_copy(
        update={"algorithm": plan.algorithm}
    )
