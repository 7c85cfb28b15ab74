"""The choice of targets: ∃ targets ∀ inputs ∃ values, with the ∀ expanded over the inputs that were met so far.

That is diagnosis by SAT, after Smith, Veneris, Ali and Viglas (2005).
"""

from __future__ import annotations

from collections import defaultdict

from encoders.repair.read.pair import Assignment, Pair
from idsolver.base.budget import Budget
from idsolver.logic.backend import CADICAL
from idsolver.logic.circuit import FALSE, TRUE, Circuit
from idsolver.logic.sat import Sat


class Choice:
    """Sets of gates at which some values make all outputs right, on each input that was added."""

    def __init__(self, pair: Pair) -> None:
        self._pair, self._circuit = pair, Circuit()
        self._sat = Sat(self._circuit, backend=CADICAL)
        self._chosen = {gate: self._circuit.input() for gate in _undominated(pair)}
        self._at_least = [[TRUE] * (len(self._chosen) + 1)]  # by count, of the first so many gates

    def add(self, assignment: Assignment) -> None:
        circuit, pair = self._circuit, self._pair
        literals = {FALSE: FALSE} | {x: TRUE if value else FALSE for x, value in assignment.items()}
        for gate in pair.order:
            a, b = pair.file.gates[gate]
            literals[gate] = own = circuit.and_(literals[a & ~1] ^ (a & 1), literals[b & ~1] ^ (b & 1))
            if gate in self._chosen:
                literals[gate] = free = circuit.input()
                self._sat.add([self._chosen[gate], free ^ 1, own])
                self._sat.add([self._chosen[gate], free, own ^ 1])
        expected = pair.golden.evaluate(pair.expected, {x: assignment[y] for x, y in pair.sources.items()})
        for output, value in zip(pair.outputs, expected, strict=True):
            self._sat.add([literals[output & ~1] ^ (output & 1) ^ (not value)])

    def next(self, count: int, budget: Budget) -> list[int]:
        """At most that many gates, in topological order; none if there are no such."""
        self._sat.budget = budget
        while len(self._at_least) <= count + 1:
            row = [FALSE]
            for fewer, choice in zip(self._at_least[-1], self._chosen.values(), strict=False):
                row.append(self._circuit.input())
                self._sat.add([row[-2] ^ 1, row[-1]])
                self._sat.add([fewer ^ 1, choice ^ 1, row[-1]])
            self._at_least.append(row)
        if not self._sat.solve([self._at_least[count + 1][-1] ^ 1]):
            return []
        return [gate for gate, choice in self._chosen.items() if self._sat.value(choice)]


def _undominated(pair: Pair) -> list[int]:
    """The gates whose paths to the outputs share no other gate. What any gate can put right, one of these can."""
    end = len(pair.order)
    dominator = {end: end}
    readers = defaultdict(list, {output & ~1: [end] for output in pair.outputs})
    for place, gate in reversed(list(enumerate(pair.order))):
        if gate not in readers:
            continue
        meeting, *others = readers[gate]
        for other in others:
            while meeting != other and end not in (meeting, other):
                meeting, other = max(meeting, other), dominator[min(meeting, other)]
            meeting = max(meeting, other)
        dominator[place] = meeting
        for fanin in pair.file.gates[gate]:
            readers[fanin & ~1].append(place)
    return [gate for place, gate in enumerate(pair.order) if dominator.get(place) == end]
