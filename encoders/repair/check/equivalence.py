"""Whether a circuit equals the golden one: its gates are proved equal to golden gates, from the inputs up."""

from __future__ import annotations

import itertools
import random
from collections.abc import Iterable, Iterator

from encoders.job import Job
from encoders.repair import tuning
from encoders.repair.check.signatures import Signatures
from encoders.repair.read.pair import Assignment, Miter, Pair
from encoders.toolbox.miter import satisfy
from idsolver.logic.circuit import FALSE, Circuit
from idsolver.logic.sat import Sat
from idsolver.logic.tables import columns

_Patterns = tuple[dict[int, int], int]
"""The values of each input, and a mask with a bit for each pattern."""
_COLUMNS = [columns(count) for count in range(tuning.WINDOW_LEAVES + 1)]


class Equivalence:
    """Compares variants of one circuit with the golden one. What it has proved for one variant serves the next."""

    def __init__(self, pair: Pair, job: Job) -> None:
        self._job, self._random = job, random.Random(job.seed)
        self._circuit = circuit = Circuit()
        self._inputs = {x: circuit.input() for x in pair.inputs}
        sources = {x: self._inputs[y] for x, y in pair.sources.items()}
        self._expected = circuit.copy(pair.golden, pair.expected, sources)
        self._golden = range(0, 2 * len(circuit), 2)
        self._proved = dict(zip(self._golden, self._golden, strict=True))
        self._sat = Sat(circuit, job.budget)
        self._signatures = Signatures(circuit, list(self._inputs.values()), self._random)
        # Both kinds of simulation take a pass over all gates, so they wait until SAT has cost as much.
        self._refuting: list[dict[int, bool]] = []
        self._effort_refuting = self._effort_in_vain = 0

    def difference(self, pair: Pair) -> Assignment | None:
        """An input on which the circuits differ, or None if they are equivalent."""
        literals = {FALSE: FALSE} | self._inputs
        for patterns, mask in itertools.chain([self._known_patterns()], self._embed(pair, literals)):
            if (failure := self._simulated_difference(pair, patterns, mask)) is not None:
                return failure
        hard: list[int] = []
        for right in self._circuit.conjuncts(self._miter(pair, literals).holds):
            differs = None if hard else self._sat.attempt([right ^ 1], tuning.OUTPUT_CONFLICTS)
            if differs:
                return {x: self._sat.value(own) for x, own in self._inputs.items()}
            if differs is None:
                hard.append(right)
        model = satisfy(self._circuit, self._circuit.all_(hard) ^ 1, self._job)
        return None if model is None else {x: model.get(own, False) for x, own in self._inputs.items()}

    def miter(self, pair: Pair, cuts: Iterable[int]) -> Miter:
        """Both circuits in one, with an input in place of each cut gate, and with the gates merged that are equal."""
        literals = {FALSE: FALSE} | self._inputs | {gate: self._circuit.input() for gate in cuts}
        for _ in self._embed(pair, literals):
            pass
        return self._miter(pair, literals)

    def _miter(self, pair: Pair, literals: dict[int, int]) -> Miter:
        actual = [literals[output & ~1] ^ (output & 1) for output in pair.outputs]
        holds = self._circuit.all_(map(self._circuit.iff, actual, self._expected))
        return Miter(self._circuit, literals, holds, self._golden)

    def _embed(self, pair: Pair, literals: dict[int, int]) -> Iterator[_Patterns]:
        """Give each gate a literal. On the way it yields patterns that may show a difference."""
        circuit, proved, patience = self._circuit, self._proved, tuning.SIMULATION_EFFORT * len(self._golden)
        for gate in pair.order:
            if gate in literals:
                continue
            a, b = pair.file.gates[gate]
            literal = circuit.and_(literals[a & ~1] ^ (a & 1), literals[b & ~1] ^ (b & 1))
            node = literal & ~1
            a, b = circuit.fanins(node)
            # What reads a cut gate is left as it is.
            if node not in proved and a and a & ~1 in proved and b & ~1 in proved:
                self._signatures.add([node])
                proved[node] = self._twin(node)
                while self._effort_refuting > patience:
                    self._signatures.learn(self._refuting)
                    self._refuting, self._effort_refuting = [], 0
                    yield self._known_patterns()
                    proved[node] = self._twin(node)
                if self._effort_in_vain > patience:
                    # Gates that look equal and cannot be proved so point to a difference on rare inputs.
                    width, self._effort_in_vain = (
                        min(tuning.WIDE_PATTERNS, tuning.SIGNATURE_TOTAL // len(self._golden) + 1),
                        0,
                    )
                    yield {x: self._random.getrandbits(width) for x in self._inputs.values()}, (1 << width) - 1
            literals[gate] = proved.get(node, node) ^ (literal & 1)

    def _twin(self, gate: int) -> int:
        """A golden literal that is proved equal to the gate, or else the gate."""
        budget = self._job.budget
        budget.check(tuning.MATCH_EFFORT)
        alike, is_likely = self._signatures.alike(gate)
        for other in alike:
            if _equal_in_window(self._circuit, gate, other):
                return other
        if not is_likely:
            return gate
        start = budget.spent
        for assumptions in ([gate, alike[0] ^ 1], [gate ^ 1, alike[0]]):
            differ = self._sat.attempt(assumptions, tuning.TWIN_CONFLICTS)
            if differ is None:
                self._effort_in_vain += budget.spent - start
                return gate
            if differ:
                self._refuting.append({x: self._sat.value(x) for x in self._inputs.values()})
                self._effort_refuting += budget.spent - start
                return gate
        return alike[0]

    def _known_patterns(self) -> _Patterns:
        return self._signatures.patterns, self._signatures.mask

    def _simulated_difference(self, pair: Pair, patterns: dict[int, int], mask: int) -> Assignment | None:
        values = {FALSE: 0} | {x: patterns[own] for x, own in self._inputs.items()}
        for gate in pair.order:
            a, b = pair.file.gates[gate]
            x, y = values[a & ~1], values[b & ~1]
            values[gate] = (x ^ mask if a & 1 else x) & (y ^ mask if b & 1 else y)
        if patterns is self._signatures.patterns:
            expected = list(map(self._signatures.of, self._expected))
        else:
            expected = self._circuit.simulate(self._expected, patterns, mask)
        for ours, theirs in zip(pair.outputs, expected, strict=True):
            if wrong := values[ours & ~1] ^ mask * (ours & 1) ^ theirs:
                return {x: bool(values[x] & wrong & -wrong) for x in self._inputs}
        return None


def _equal_in_window(circuit: Circuit, a: int, b: int) -> bool:
    """Whether two literals have one truth table over a cut below them. False means only that this does not show it."""
    left, right = circuit.left, circuit.right
    leaves = {a >> 1, b >> 1} - {0}
    seen = {0, *leaves}
    while True:
        # The cut moves down where that adds the fewest leaves, so it finds where paths meet again.
        costs = [((left[n] >> 1 not in seen) + (right[n] >> 1 not in seen), -n) for n in leaves if left[n]]
        cost, node = min(costs, default=(tuning.WINDOW_LEAVES + 2, 0))
        if len(leaves) + cost - 1 > tuning.WINDOW_LEAVES or len(seen) > tuning.WINDOW_GATES:
            break
        fanins = {left[-node] >> 1, right[-node] >> 1} - seen
        leaves.remove(-node)
        leaves |= fanins
        seen |= fanins
    patterns = dict(zip([2 * leaf for leaf in leaves], _COLUMNS[len(leaves)], strict=True))
    ours, theirs = circuit.simulate([a, b], patterns, (1 << (1 << len(leaves))) - 1)
    return ours == theirs
