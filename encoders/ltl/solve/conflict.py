"""Why a specification is unrealizable."""

from __future__ import annotations

from collections.abc import Iterator

from encoders.job import Engine, Job
from encoders.ltl.decode.decision import Decision
from encoders.ltl.read.specification import Entry, Specification
from encoders.ltl.solve.bounded import Wanted
from encoders.ltl.solve.decision import decide
from encoders.toolbox.cores import minimal_subset


def conflicting_guarantees(s: Specification, engine: Engine, job: Job) -> list[Entry]:
    """Guarantees of an unrealizable specification that cannot be met together, though any fewer of them can."""
    wanted = Wanted(controller=False, engine=engine)

    def conflict(fewer: list[Entry]) -> bool:
        return bool(fewer) and not decide(s.guaranteeing(fewer), wanted, job).realizable

    return minimal_subset(s.guarantees, conflict, partial=False)


def conflict_evidence(
    s: Specification, conflict: list[Entry], engine: Engine, job: Job
) -> tuple[Decision, Iterator[Decision]]:
    """The winner's strategy for all these guarantees, and for all but each one."""
    wanted = Wanted(counter_strategy=True, engine=engine)
    others = (conflict[:k] + conflict[k + 1 :] for k in range(len(conflict)))
    return decide(s.guaranteeing(conflict), wanted, job), (decide(s.guaranteeing(rest), wanted, job) for rest in others)
