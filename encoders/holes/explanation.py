"""Why there is no solution: inputs on one of which every choice of the holes fails, and the few that say why."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, TypeVar

from encoders.holes import tuning
from encoders.holes.search import Search
from encoders.toolbox.cores import minimal_conflict
from encoders.words.term import Term
from idsolver.base.budget import Budget
from idsolver.base.errors import CheckFailed
from idsolver.logic.circuit import FALSE, TRUE
from idsolver.logic.sat import Sat

K = TypeVar("K")


class Counterexample(NamedTuple):
    """The requirement fails where the bits of the inputs, and those of the holes, have these values."""

    requirement: Term
    inputs: Mapping[int, int]
    holes: Mapping[int, int]


class Refutation:
    """The evidence of a search that found no solution, or no better one: a failing input for each guess at the holes.

    Inputs on which the `preferred` condition holds go first. Some problems need an input for each value of a wide hole:
    `strategy` then gives each bit of such an input as a literal over the constants.
    """

    def __init__(self, search: Search, budget: Budget, preferred: Term | None = None) -> None:
        assert search.posed is not None
        self.problem, self._posed, self._circuit = search.problem, search.posed, search.problem.circuit
        self.holes = self._posed.holes
        self.examples: list[Counterexample] = []
        self.strategy: dict[int, int] | None = None
        self._guesses = Sat(self._circuit, budget)
        self._guesses.add([self._posed.better])
        self._passes: dict[int, int] = {}
        wish = TRUE if preferred is None else self.problem.blaster.literal(preferred)
        self._collect(self._circuit.copy(self._circuit, [wish], self._posed.tied)[0], budget)

    def needed(self, budget: Budget) -> list[Counterexample]:
        """Examples of which none can be left out, as far as the budget goes to find that out."""
        if self.strategy is not None:
            return self.examples
        return [self.examples[k] for k in self.conflict(self._passes, budget)]

    def conflict(self, conditions: Mapping[K, int], budget: Budget, fixed: Sequence[int] = ()) -> list[K]:
        """The keys of a minimal set of these literals over the holes that cannot all hold with `fixed`.

        Earlier ones are dropped first.
        """
        self._guesses.budget = budget
        return minimal_conflict(self._guesses, {key: x for key, x in conditions.items() if x != TRUE}, fixed)

    def at(self, example: Counterexample, literals: Sequence[int]) -> list[int]:
        """For each literal of the problem: the hole values under which it is sure to hold on the example's input."""
        circuit, posed = self._circuit, self._posed
        tied = circuit.copy(circuit, literals, posed.tied) if posed.tied else literals
        counts, *found = circuit.copy(
            circuit, [posed.requirements[example.requirement].counts, *tied], {**example.inputs}
        )
        return [circuit.and_(counts, literal) for literal in found]

    def valuation(self, example: Counterexample) -> Callable[[int], bool]:
        """The truth of any literal of the problem, on the example's input and with its holes."""
        circuit, tied, known = self._circuit, self._posed.tied, {**example.inputs, **example.holes}
        results = self.problem.bits([result for call in self.problem.calls for result in call.results])
        known.update(zip(results, circuit.copy(circuit, [tied[bit] for bit in results], dict(known)), strict=True))
        return lambda literal: circuit.copy(circuit, [literal], known)[0] == TRUE

    def value(self, example: Counterexample, term: Term) -> int:
        return self.problem.blaster.value(term, self.valuation(example))

    def _collect(self, wish: int, budget: Budget) -> None:
        circuit, posed, guesses, runs = self._circuit, self._posed, self._guesses, Sat(self._circuit, budget)
        requirements = sorted(posed.requirements.items(), key=lambda item: item[1].reads_inputs)
        fails = circuit.any_([each.fails for _, each in requirements])
        while guesses.solve(self._passes.values()):
            if len(self.examples) == tuning.MOST_EXAMPLES and not (posed.learnt or self.problem.calls):
                self.strategy = posed.query.functions()
                return
            holes = {bit: int(guesses.value(bit)) for bit in self.holes}
            wanted = [fails, *(bit ^ 1 ^ value for bit, value in holes.items())]
            if not (runs.solve([*wanted, wish]) or (wish != TRUE and runs.solve(wanted))):
                raise CheckFailed("the search found no solution, but some hole values pass on all inputs")
            failed = [pair for pair in requirements if runs.value(pair[1].fails)]
            requirement, own = next((pair for pair in failed if pair[1].reads_inputs), failed[0])
            inputs = {bit: int(runs.value(bit)) if own.reads_inputs else FALSE for bit in posed.inputs}
            self._passes[len(self.examples)] = circuit.copy(circuit, [own.fails], dict(inputs))[0] ^ 1
            self.examples.append(Counterexample(requirement, inputs, holes))
