"""What simulation says about a repair: which gates could be at fault, and what a patch must compute."""

from __future__ import annotations

import functools
import itertools
import operator
import random
from collections.abc import Iterable, Iterator, Mapping, Sequence

from encoders.repair import tuning
from encoders.repair.read.pair import Assignment, Pair
from idsolver.base.budget import Budget
from idsolver.logic.circuit import FALSE
from idsolver.logic.simulation import ByNode, simulate_gates, value_of


class Evidence:
    """Random inputs, and the counterexamples found so far with some of their neighbours, in the lowest bits."""

    def __init__(self, pair: Pair, budget: Budget, seed: int) -> None:
        self._pair, self._budget = pair, budget
        self._random = random.Random(seed)
        self.mask = (1 << tuning.RANDOM_PATTERNS) - 1
        self.patterns = {x: self._random.getrandbits(tuning.RANDOM_PATTERNS) for x in pair.inputs}
        self._golden: list[int] | None = None
        self._values: tuple[Pair, dict[int, int]] | None = None
        self._gates = _Gates(pair)

    def add(self, assignment: Assignment) -> None:
        width = tuning.NEIGHBOURS + 1
        self.mask = (1 << self.mask.bit_length() + width) - 1
        for x, value in assignment.items():
            self.patterns[x] = self.patterns[x] << width | ((1 << width) - 1) * value
        for k, x in enumerate(self._random.sample(list(assignment), min(len(assignment), tuning.NEIGHBOURS)), 1):
            self.patterns[x] ^= 1 << k
        self._golden = self._values = None

    def values(self, pair: Pair) -> dict[int, int]:
        """The values of all even literals of the circuit, or of a variant of it."""
        return {2 * node: value for node, value in self._node_values(pair).items()}

    def hopeless(self, pair: Pair, targets: Sequence[int], fixed: Mapping[int, int] | None = None) -> int:
        """The patterns on which an output is wrong whatever values the targets take, with some gates `fixed`."""
        expected = [value_of(x, self.golden_signals(), self.mask) for x in pair.expected]
        fixed, values, failing = fixed or {}, dict(self._node_values(pair)), self.mask
        above, gates = pair.above([*targets, *fixed]), self._gates_of(pair)
        for chosen in itertools.product((0, self.mask), repeat=len(targets)):
            self._budget.check()
            values.update((x >> 1, value) for x, value in (*zip(targets, chosen, strict=True), *fixed.items()))
            failing &= _wrong(pair, gates.simulate(above, values, self.mask), expected, self.mask)
        return failing

    def demands(self, pair: Pair, target: int, others: Sequence[int]) -> tuple[int, int]:
        """The patterns on which the target must be true, and must be false, whatever the other targets are."""
        return self.hopeless(pair, others, {target: 0}), self.hopeless(pair, others, {target: self.mask})

    def golden_signals(self) -> list[int]:
        """The values of the golden circuit's nodes."""
        self._golden = self._golden or _golden_signals(self._pair, self.patterns, self.mask)
        return self._golden

    def sample(self, which: int, count: int) -> list[Assignment]:
        """Up to that many of those patterns, at random."""
        bits = [k for k in range(which.bit_length()) if which >> k & 1]
        return list(self.assignments(sum(1 << k for k in self._random.sample(bits, min(count, len(bits))))))

    def assignments(self, which: int) -> Iterator[Assignment]:
        """Those patterns, the latest first."""
        while which:
            bit = which & -which
            which ^= bit
            yield {x: bool(pattern & bit) for x, pattern in self.patterns.items()}

    def curing(self, pair: Pair, gates: list[int], failure: Assignment, others: Sequence[int]) -> list[int]:
        """Those of the gates whose negation makes all outputs right on this input, given some values at the others.

        Each bit of a simulation negates one gate.
        """
        cures: set[int] = set()
        signals, simulate = _golden_signals(pair, failure, 1), self._gates_of(pair).simulate
        golden = [value_of(x, signals, 1) for x in pair.expected]
        unforced = [gate for gate in pair.order if gate not in others]
        for chosen in itertools.product((False, True), repeat=len(others)):
            given = {FALSE: False, **failure, **dict(zip(others, chosen, strict=True))}
            traced = _traced(pair, unforced, simulate(unforced, {x >> 1: v for x, v in given.items()}, 1), golden)
            tried = [gate for gate in gates if gate in traced and gate not in cures]
            for start in range(0, len(tried), tuning.GATES_AT_ONCE):
                self._budget.check()
                flips = {gate: 1 << k for k, gate in enumerate(tried[start : start + tuning.GATES_AT_ONCE])}
                mask = (1 << len(flips)) - 1
                values = simulate(unforced, {x >> 1: mask * value for x, value in given.items()}, mask, flips)
                wrong = _wrong(pair, values, [mask * value for value in golden], mask)
                cures.update(gate for gate, bit in flips.items() if not wrong & bit)
        return [gate for gate in gates if gate in cures]

    def _node_values(self, pair: Pair) -> dict[int, int]:
        if self._values is None or self._values[0] is not pair:
            inputs = {0: 0} | {x >> 1: pattern for x, pattern in self.patterns.items()}
            self._values = pair, self._gates_of(pair).simulate(pair.order, inputs, self.mask)
        return self._values[1]

    def _gates_of(self, pair: Pair) -> _Gates:
        if self._gates.pair is not pair:
            self._gates = _Gates(pair)
        return self._gates


class _Gates:
    """The fanins of the faulty file, by node. A `Circuit` would merge gates that must stay apart as targets."""

    def __init__(self, pair: Pair) -> None:
        self.pair = pair
        self._left = {gate >> 1: a for gate, (a, _) in pair.file.gates.items()}
        self._right = {gate >> 1: b for gate, (_, b) in pair.file.gates.items()}

    def simulate(
        self, gates: Iterable[int], values: dict[int, int], mask: int, flips: dict[int, int] | None = None
    ) -> dict[int, int]:
        simulate_gates(self._left, self._right, gates, values, mask, flips)
        return values


def _traced(pair: Pair, gates: list[int], values: dict[int, int], golden: list[int]) -> set[int]:
    """Those of the gates that justify a wrong output's value. A change elsewhere cannot alter it."""
    wrong = [x for x, right in zip(pair.outputs, golden, strict=True) if value_of(x, values, 1) != right]
    if not wrong:
        return set(gates)
    traced = {min(wrong) & ~1}
    for gate in reversed(gates):
        if gate in traced:
            fanins = pair.file.gates[gate]
            zeros = [fanin for fanin in fanins if values[fanin >> 1] == fanin & 1]
            traced.update(fanin & ~1 for fanin in zeros[:1] or fanins)
    return traced


def _golden_signals(pair: Pair, patterns: Mapping[int, int], mask: int) -> list[int]:
    values = [0] * len(pair.golden)
    for x, y in pair.sources.items():
        values[x >> 1] = patterns[y]
    left, right = pair.golden.left, pair.golden.right
    simulate_gates(left, right, [2 * node for node, fanin in enumerate(left) if fanin], values, mask)
    return values


def _wrong(pair: Pair, values: ByNode, golden: list[int], mask: int) -> int:
    errors = (value_of(x, values, mask) ^ right for x, right in zip(pair.outputs, golden, strict=True))
    return functools.reduce(operator.or_, errors, 0)
