"""Checks that guarantees conflict, and that none of them can be left out."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from encoders.job import Job
from encoders.ltl.check.controller import check_controller, check_counter_strategy
from encoders.ltl.decode.decision import Decision
from encoders.ltl.read.specification import Entry, Specification
from encoders.toolbox.violation import Violation


def check_conflict(
    s: Specification, conflict: Sequence[Entry], together: Decision, apart: Iterable[Decision], job: Job
) -> Violation | None:
    """`together` must hold a counter-strategy for them all, and `apart` a controller for all but each one in turn."""
    if together.realizable or together.strategy is None:
        return Violation("nothing shows that its guarantees cannot be met together")
    if violation := check_counter_strategy(s.guaranteeing(conflict), together.strategy, job, together.order):
        return violation
    for k, decision in zip(range(len(conflict)), apart, strict=True):
        rest = s.guaranteeing([*conflict[:k], *conflict[k + 1 :]])
        if not decision.realizable or decision.strategy is None:
            return Violation(f"nothing shows that the guarantee of line {conflict[k].line} has a part in it")
        if violation := check_controller(rest, decision.strategy, job, decision.done, order=decision.order):
            return violation
    return None
