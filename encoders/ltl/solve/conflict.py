"""Why a specification is unrealizable."""

from __future__ import annotations

from dataclasses import replace

from encoders.job import Engine, Job
from encoders.ltl.read.specification import Entry, Specification
from encoders.ltl.solve.bounded import Wanted
from encoders.ltl.solve.decision import decide


def conflicting_guarantees(specification: Specification, engine: Engine, job: Job) -> list[Entry]:
    """Guarantees of an unrealizable specification that cannot be met together, though any fewer of them can.

    All assumptions stay. Guarantees are dropped in ever smaller blocks, so a small conflict takes few games.
    """
    assumptions = [entry for entry in specification.entries if not entry.section.binds_controller]
    kept = [entry for entry in specification.entries if entry.section.binds_controller]
    wanted = Wanted(controller=False, engine=engine)
    block = len(kept)
    while block > 1:
        block, start = (block + 1) // 2, 0
        while start < len(kept):
            fewer = kept[:start] + kept[start + block :]
            if not fewer or decide(replace(specification, entries=(*assumptions, *fewer)), wanted, job).realizable:
                start += block
            else:
                kept = fewer
    return kept
