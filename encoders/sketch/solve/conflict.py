"""The evidence for "no solution": inputs that rule out all hole values, and the few among them that say why."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Mapping
from typing import TypeVar

from encoders.sketch.check.refutation import Refutation
from encoders.sketch.decode.explanation import Conflict, Example, Failure, example_of, failure_of
from encoders.sketch.encode.encoding import Encoding, Obligation
from encoders.sketch.encode.state import Check
from idsolver.base.budget import Budget
from idsolver.base.errors import CheckFailed, LimitReached
from idsolver.logic.circuit import FALSE, TRUE
from idsolver.logic.sat import Sat

K = TypeVar("K", bound=Hashable)


class Counterexamples:
    """Collects an input for each guess at the holes, until no guess is left."""

    def __init__(self, encoding: Encoding, holes: list[int], within: int, budget: Budget) -> None:
        self.refutation = Refutation(encoding, holes, [], [])
        self._encoding, self._circuit = encoding, encoding.circuit
        self._candidates = Sat(self._circuit, budget)
        self._examples: list[tuple[Obligation, Example, dict[int, int]]] = []
        self._passes: dict[int, int] = {}
        for literal in encoding.run.invalid:
            self._candidates.add([literal ^ 1])
        self._collect(within, Sat(self._circuit, budget))

    def conflict(self, budget: Budget) -> Conflict:
        """Examples and failures of which none can be left out, as far as the budget goes to find that out."""
        self._candidates.budget = budget
        needed = [self._examples[k] for k in self._minimal(self._passes)]
        return Conflict([example for _, example, _ in needed], self._failures(needed))

    def _collect(self, within: int, inputs: Sat) -> None:
        circuit, encoding, passes = self._circuit, self._encoding, self._passes
        fails = [(each, circuit.any_(check.fails for check in each.checks)) for each in encoding.obligations]
        is_cut = circuit.any_(check.fails for check in encoding.checks if check.bound)
        while self._candidates.solve(passes.values()):
            guess = {bit: self._candidates.value(bit) for bit in self.refutation.holes}
            wanted = [within, encoding.fails, *(bit ^ (not value) for bit, value in guess.items())]
            # An input that no bound cuts short says more.
            if not (inputs.solve([*wanted, is_cut ^ 1]) or inputs.solve(wanted)):
                raise CheckFailed("the search found no solution, but some hole values pass on all inputs")
            obligation, literal = next(pair for pair in fails if inputs.value(pair[1]))
            mapping = {bit: int(inputs.value(bit)) for bit in encoding.inputs}
            self.refutation.inputs.append(dict(mapping))
            self.refutation.guesses.append(guess)
            passes[len(passes)] = circuit.copy(circuit, [literal], mapping)[0] ^ 1
            self._examples.append((obligation, example_of(obligation, inputs.value), mapping))

    def _failures(self, examples: list[tuple[Obligation, Example, dict[int, int]]]) -> list[Failure]:
        circuit = self._circuit
        groups: dict[Check, int] = defaultdict(lambda: FALSE)
        for obligation, _, mapping in examples:
            # What a run does after a bound has cut it short means nothing.
            cut = FALSE
            literals = circuit.copy(circuit, [check.fails for check in obligation.checks], mapping)
            for check, literal in zip(obligation.checks, literals, strict=True):
                place = check._replace(fails=FALSE)
                groups[place] = circuit.or_(groups[place], circuit.and_(literal, cut ^ 1))
                cut = circuit.or_(cut, literal) if check.bound else cut
        # Bounds are left out first, so that one is blamed only if it has to be.
        order = sorted(groups, key=lambda check: check.bound is not None)[::-1]
        needed = self._minimal({check: groups[check] ^ 1 for check in order})
        return sorted(map(failure_of, needed), key=lambda failure: failure.position)

    def _minimal(self, literals: Mapping[K, int]) -> list[K]:
        """A least part of contradictory literals that still is; earlier ones are dropped first."""
        kept = dict(literals)
        for key in literals:
            literal = kept.pop(key)
            try:
                is_needed = literal != TRUE and self._candidates.solve(kept.values())
            except LimitReached:
                is_needed = True
            if is_needed:
                kept[key] = literal
        return [key for key in literals if key in kept]
