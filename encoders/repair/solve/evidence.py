"""What simulation says about a repair: which gates could be at fault, and what a patch must compute."""

from __future__ import annotations

import functools
import itertools
import operator
import random
from collections.abc import Iterator, Mapping, Sequence

from encoders.repair import tuning
from encoders.repair.read.pair import Assignment, Pair
from idsolver.base.budget import Budget


class Evidence:
    """Random inputs, and the counterexamples found so far with some of their neighbours."""

    def __init__(self, pair: Pair, seed: int) -> None:
        self._pair = pair
        self._random = random.Random(seed)
        self.mask = (1 << tuning.RANDOM_PATTERNS) - 1
        self.patterns = {x: self._random.getrandbits(tuning.RANDOM_PATTERNS) for x in pair.inputs}
        self._golden = pair.golden_values(self.patterns, self.mask)

    def add(self, assignment: Assignment) -> None:
        width = tuning.NEIGHBOURS + 1
        self.mask = (1 << self.mask.bit_length() + width) - 1
        for x, value in assignment.items():
            self.patterns[x] = self.patterns[x] << width | ((1 << width) - 1) * value
        for k, x in enumerate(self._random.sample(list(assignment), min(len(assignment), tuning.NEIGHBOURS)), 1):
            self.patterns[x] ^= 1 << k
        self._golden = self._pair.golden_values(self.patterns, self.mask)

    def failing(self, pair: Pair, forced: Mapping[int, int]) -> int:
        """The patterns on which an output is wrong, when these gates take these values."""
        values = pair.simulate({**self.patterns, **forced}, self.mask, {})
        return functools.reduce(operator.or_, pair.errors(values, self._golden, self.mask), 0)

    def demands(self, pair: Pair, target: int, others: Sequence[int]) -> tuple[int, int]:
        """The patterns on which the target must be true, and must be false, whatever the other targets are."""
        demands = [self.mask, self.mask]
        for value, *rest in itertools.product((0, self.mask), repeat=len(others) + 1):
            demands[bool(value)] &= self.failing(pair, {target: value, **dict(zip(others, rest, strict=True))})
        return demands[0], demands[1]

    def golden_gates(self) -> Iterator[tuple[int, int]]:
        """The values of the two fanins of each gate of the golden circuit."""
        golden = self._pair.golden
        fanins = [fanin for gate in golden.cone(self._pair.expected) for fanin in golden.fanins(gate)]
        values = iter(golden.simulate(fanins, {x: self.patterns[y] for x, y in self._pair.sources.items()}, self.mask))
        return zip(values, values, strict=True)

    def assignments(self, which: int) -> Iterator[Assignment]:
        """Those patterns, the latest first."""
        while which:
            bit = which & -which
            which ^= bit
            yield {x: bool(pattern & bit) for x, pattern in self.patterns.items()}


def curing(pair: Pair, gates: list[int], failure: Assignment, budget: Budget) -> list[int]:
    """Those of the gates whose negation makes all outputs right on this input. Each bit simulates one gate's."""
    cures = []
    golden = pair.golden_values(failure, 1)
    traced = _traced(pair, failure, golden)
    gates = [gate for gate in gates if gate in traced]
    for start in range(0, len(gates), tuning.GATES_AT_ONCE):
        budget.check()
        batch = gates[start : start + tuning.GATES_AT_ONCE]
        mask = (1 << len(batch)) - 1
        patterns = {x: mask * value for x, value in failure.items()}
        values = pair.simulate(patterns, mask, {gate: 1 << k for k, gate in enumerate(batch)})
        wrong = functools.reduce(operator.or_, pair.errors(values, [mask * value for value in golden], mask), 0)
        cures += [gate for k, gate in enumerate(batch) if not wrong >> k & 1]
    return cures


def _traced(pair: Pair, failure: Assignment, golden: list[int]) -> set[int]:
    """The gates that justify a wrong output's value. A change elsewhere cannot alter it."""
    values = pair.simulate(failure, 1, {})
    errors = pair.errors(values, golden, 1)
    if not any(errors):
        return set(pair.order)
    traced = {pair.outputs[errors.index(1)] & ~1}
    for gate in reversed(pair.order):
        if gate in traced:
            fanins = pair.file.gates[gate]
            zeros = [fanin for fanin in fanins if values[fanin & ~1] == fanin & 1]
            traced.update(fanin & ~1 for fanin in zeros[:1] or fanins)
    return traced
