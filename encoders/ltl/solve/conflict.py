"""Why a specification is unrealizable."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from encoders.job import Engine, Job
from encoders.ltl.decode.decision import Decision
from encoders.ltl.read.specification import Entry, Specification
from encoders.ltl.solve.bounded import Wanted
from encoders.ltl.solve.decision import decide


def shrinking(entries: list[Entry], suffice: Callable[[list[Entry]], bool]) -> Iterator[list[Entry]]:
    """Ever fewer of the entries that still suffice, until none can be left out.

    They are dropped in ever smaller blocks, so a small core takes few calls.
    """
    yield entries
    block = len(entries)
    while block > 1:
        block, start = (block + 1) // 2, 0
        while start < len(entries):
            fewer = entries[:start] + entries[start + block :]
            if fewer and suffice(fewer):
                yield (entries := fewer)
            else:
                start += block


def conflicting_guarantees(s: Specification, engine: Engine, job: Job) -> list[Entry]:
    """Guarantees of an unrealizable specification that cannot be met together, though any fewer of them can."""
    wanted = Wanted(controller=False, engine=engine)
    return list(shrinking(s.guarantees, lambda fewer: not decide(s.guaranteeing(fewer), wanted, job).realizable))[-1]


def conflict_evidence(
    s: Specification, conflict: list[Entry], engine: Engine, job: Job
) -> tuple[Decision, Iterator[Decision]]:
    """The winner's strategy for all these guarantees, and for all but each one."""
    wanted = Wanted(counter_strategy=True, engine=engine)
    others = (conflict[:k] + conflict[k + 1 :] for k in range(len(conflict)))
    return decide(s.guaranteeing(conflict), wanted, job), (decide(s.guaranteeing(rest), wanted, job) for rest in others)
