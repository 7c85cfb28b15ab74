"""Smaller Skolem functions, by the freedom that their relation leaves.

Each unknown in turn becomes a short sum of products that is right wherever its value is forced, whatever the
later unknowns do. Where it is not forced is learnt by refinement, from answers at single assignments.
"""

from __future__ import annotations

import contextlib
from collections.abc import Mapping, Sequence

from encoders.toolbox import tuning
from idsolver.base.budget import Budget
from idsolver.base.errors import LimitReached
from idsolver.logic.circuit import FALSE, TRUE, Circuit
from idsolver.logic.sat import Sat


def smaller_functions(
    circuit: Circuit, relation: int, domain: int, functions: Mapping[int, int], reads: Sequence[int], budget: Budget
) -> dict[int, int]:
    """Functions that meet the relation on the domain, as the given ones do. Early `reads` are preferred."""
    chooser = _Chooser(circuit, relation, domain, functions, reads, budget)
    with contextlib.suppress(LimitReached):
        for unknown in functions if circuit.cone(functions.values()) else ():
            chooser.choose(unknown)
    return min(chooser.functions(), dict(functions), key=lambda found: len(circuit.cone(found.values())))


class _Chooser:
    """Chooses the functions one by one.

    `_cases` pairs a condition with functions that meet the relation under it. The conditions always cover the domain.
    """

    def __init__(
        self,
        circuit: Circuit,
        relation: int,
        domain: int,
        given: Mapping[int, int],
        reads: Sequence[int],
        budget: Budget,
    ) -> None:
        self._circuit, self._relation, self._given, self._budget = circuit, relation, given, budget
        support = set(circuit.support([relation, domain, *given.values()]))
        self._reads = [x for x in reads if x in support]
        self._size = len(circuit.cone([relation]))
        self._sat, self._answers = Sat(circuit, budget), Sat(circuit, budget)
        self._domain = domain
        self._cases = [(TRUE, dict(given))]
        self._chosen: dict[int, int] = {}
        self._used: dict[int, None] = {}
        self._may = [FALSE, FALSE]  # where some case gives the present unknown each value

    def functions(self) -> dict[int, int]:
        *cases, (_, joined) = self._cases
        for condition, functions in reversed(cases):
            joined = {y: self._circuit.ite(condition, functions[y], other) for y, other in joined.items()}
        return joined | self._chosen

    def choose(self, unknown: int) -> None:
        circuit = self._circuit
        if not self._chosen:
            self._sat.add([self._domain])
            self._answers.add([self._relation])
        self._may = [circuit.any_(circuit.and_(c, f[unknown] ^ sign) for c, f in self._cases) for sign in (1, 0)]
        # The function and its negation grow side by side, and the first to be complete is the shorter.
        covers, lengths = [FALSE, FALSE], [0, 0]
        while min(lengths) <= tuning.SKOLEM_LITERALS:
            value = int(lengths[1] <= lengths[0])
            point = self._forced(unknown, value, [covers[value] ^ 1])
            if point is None:
                function = covers[value] ^ value ^ 1
                break
            cube = self._widened(unknown, value, point)
            covers[value], lengths[value] = circuit.or_(covers[value], circuit.all_(cube)), lengths[value] + len(cube)
            self._used.update(dict.fromkeys(literal & ~1 for literal in cube))
        else:
            function = self.functions()[unknown]
        self._used.update(dict.fromkeys([function & ~1, *circuit.support([function])]))
        self._chosen[unknown] = function
        agreeing = [(circuit.and_(c, circuit.iff(f[unknown], function)), f) for c, f in self._cases]
        self._cases = [case for case in agreeing if case[0] != FALSE] or self._cases[:1]

    def _forced(self, unknown: int, value: int, within: list[int]) -> list[int] | None:
        """An assignment with these literals at which the unknown must have the value, or None."""
        sat, answers, circuit = self._sat, self._answers, self._circuit
        while sat.solve([self._may[value ^ 1] ^ 1, *within]):
            self._budget.spend(tuning.MODEL_EFFORT * sat.size)
            point = [x ^ (not sat.value(x)) for x in self._reads]
            earlier = [y ^ (not sat.value(function)) for y, function in self._chosen.items()]
            later = {y: y ^ (not sat.value(f)) for y, f in self._given.items() if y not in self._chosen}
            later[unknown] = unknown ^ value
            answers.prefer(later.values())
            if not answers.solve([*point, *earlier, later.pop(unknown)]):
                signals = dict.fromkeys([*self._used, *self._reads])
                return [x ^ (not sat.value(x)) for x in signals if x != FALSE]
            functions = self._chosen | {unknown: value ^ 1}
            functions |= {y: self._given[y] if answers.value(same) else same & 1 for y, same in later.items()}
            self._budget.check(tuning.CASE_GATE_EFFORT * self._size)
            [condition] = circuit.copy(circuit, [self._relation], dict(functions))
            self._cases.append((condition, functions))
            self._may[value ^ 1] = circuit.or_(self._may[value ^ 1], condition)
        return None

    def _widened(self, unknown: int, value: int, cube: list[int]) -> list[int]:
        """Few of the cube's literals, under which the unknown can have the value. Late ones go first."""
        needed: list[int] = []
        while cube:
            # The shortest prefix that suffices ends in a needed literal; a core alone would keep late ones.
            low, high = 0, len(cube)
            while low < high:
                middle = (low + high) // 2 if low or not needed else 0
                if self._forced(unknown, value ^ 1, [*needed, *cube[:middle]]) is None:
                    core = set(self._sat.core())
                    high = max(low, max((k + 1 for k in range(middle) if cube[k] in core), default=0))
                else:
                    low = middle + 1
            needed, cube = needed + cube[high - 1 : high] * bool(high), cube[: max(0, high - 1)]
        return needed[::-1]
