"""Which inputs can have a solution, where a few unknowns determine them, as two factors do their product."""

from __future__ import annotations

from collections import defaultdict, deque

from idsolver.base.budget import Budget
from idsolver.logic.circuit import TRUE
from idsolver.logic.tables import columns


def possible_inputs(clauses: list[list[int]], choices: list[int], inputs: list[int], budget: Budget) -> set[int] | None:
    """Numbers, with bit k for `inputs[k]`, that include the inputs of every model; None if the choices leave one open.

    This is unit propagation under all values of the choices at once, each in one bit of a long integer.
    """
    rows = 1 << len(choices)
    everywhere = (1 << rows) - 1
    holds: dict[int, int] = defaultdict(int, {TRUE: everywhere})
    for choice, column in zip(choices, columns(len(choices)), strict=True):
        holds[choice], holds[choice ^ 1] = column, everywhere ^ column
    containing = defaultdict(list)
    for number, clause in enumerate(clauses):
        for literal in clause:
            containing[literal].append(number)
    waiting, is_waiting = deque(range(len(clauses))), [True] * len(clauses)
    conflicting = 0
    while waiting:
        budget.check()
        number = waiting.popleft()
        is_waiting[number] = False
        none_open, one_open = everywhere, 0
        for literal in clauses[number]:
            false = holds[literal ^ 1]
            none_open, one_open = none_open & false, one_open & false | none_open
        conflicting |= none_open
        for literal in clauses[number] if one_open else ():
            if forced := one_open & (everywhere ^ (holds[literal] | holds[literal ^ 1])):
                holds[literal] |= forced
                for other in containing[literal ^ 1]:
                    if not is_waiting[other]:
                        is_waiting[other] = True
                        waiting.append(other)
    if any(holds[x] | holds[x ^ 1] | conflicting != everywhere for x in inputs):
        return None
    digits = [format(column, f"0{rows}b") for column in (conflicting, *(holds[x] for x in reversed(inputs)))]
    return {int("".join(row), 2) for row in zip(*digits, strict=True) if row[0] == "0"}
