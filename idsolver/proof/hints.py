"""What the search tells a check, to save it work. Hints are proved before use, so false ones only cost time."""

from __future__ import annotations

from idsolver.base import tuning
from idsolver.base.budget import Budget
from idsolver.logic.circuit import FALSE, TRUE, Circuit
from idsolver.logic.sat import Sat
from idsolver.proof.goals import satisfy_all


class Hints:
    """An outline of a certificate's proof, in literals of its circuit. None of it is trusted.

    It claims that the `lemmas` hold wherever no guard does. The proof of that splits on the first of the `cases` that
    holds. The lemmas should then imply the formula's clauses, with the `cuts` taken as free variables.
    """

    def __init__(self, guards: list[int], cases: list[int], lemmas: list[int], cuts: list[int]) -> None:
        self.guards = guards
        self.cases = cases
        self.lemmas = lemmas
        self.cuts = cuts

    def __reduce__(self) -> tuple[object, ...]:
        return Hints, (self.guards, self.cases, self.lemmas, self.cuts)

    def moved(self, source: Circuit, target: Circuit, mapping: dict[int, int]) -> Hints:
        """The same in another circuit; `mapping` is as for `Circuit.copy`."""
        return Hints(
            target.copy(source, self.guards, mapping),
            target.copy(source, self.cases, mapping),
            target.copy(source, self.lemmas, mapping),
            target.copy(source, self.cuts, mapping),
        )


def proved(circuit: Circuit, hints: Hints, budget: Budget) -> list[list[int]]:
    """The claim as clauses if it is valid, else no clauses."""
    cofactors = _Cofactors(circuit, hints)
    for k, case in enumerate(hints.cases):
        evident = set(circuit.conjuncts(case))
        doubtful = [x for lemma in cofactors.lemmas_in(k, budget) for x in circuit.conjuncts(lemma) if x not in evident]
        if doubtful and Sat(circuit, budget).solve([case, circuit.all_(doubtful) ^ 1]):
            return []
    outside = [[x ^ 1 for x in circuit.conjuncts(literal)] for literal in hints.guards + hints.cases]
    return (
        []
        if satisfy_all(circuit, outside, budget, tuning.COVER_CONFLICTS)
        else [[*hints.guards, lemma] for lemma in hints.lemmas]
    )


class _Cofactors:
    """The lemmas where one case holds and none before it does. All cases are propagated side by side, one to a bit."""

    def __init__(self, circuit: Circuit, hints: Hints) -> None:
        self._circuit, self._lemmas = circuit, hints.lemmas
        # For the literals at and above the cases: the cases in which each is known to hold.
        self._holds: dict[int, int] = {}
        holds, everything = self._holds, (1 << len(hints.cases)) - 1
        for k, case in enumerate(hints.cases):
            holds[case] = holds.get(case, 0) | 1 << k
            holds[case ^ 1] = holds.get(case ^ 1, 0) | everything >> (k + 1) << (k + 1)
        for gate in circuit.cone(hints.lemmas):
            a, b = circuit.fanins(gate)
            if a in holds or b in holds:
                holds[gate] = holds.get(gate, 0) | holds.get(a, 0) & holds.get(b, 0)
                holds[gate ^ 1] = holds.get(gate ^ 1, 0) | holds.get(a ^ 1, 0) | holds.get(b ^ 1, 0)

    def lemmas_in(self, case: int, budget: Budget) -> list[int]:
        circuit, holds, bit = self._circuit, self._holds, 1 << case
        image = {FALSE: FALSE}
        stack = [lemma & ~1 for lemma in self._lemmas]
        while stack:
            node = stack.pop()
            if node in image:
                continue
            a, b = circuit.fanins(node)
            if node not in holds:
                image[node] = node
            elif holds[node] & bit or holds[node ^ 1] & bit:
                image[node] = TRUE if holds[node] & bit else FALSE
            elif not a:
                image[node] = node
            elif a & ~1 in image and b & ~1 in image:
                image[node] = circuit.and_(image[a & ~1] ^ (a & 1), image[b & ~1] ^ (b & 1))
            else:
                stack += [node, a & ~1, b & ~1]
        budget.check(tuning.CLAUSE_EFFORT * len(image))
        return [image[lemma & ~1] ^ (lemma & 1) for lemma in self._lemmas]
