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


class Evidence:
    """Random inputs, and the counterexamples found so far with some of their neighbours, in the lowest bits."""

    def __init__(self, pair: Pair, budget: Budget, seed: int) -> None:
        self._pair, self._budget = pair, budget
        self._random = random.Random(seed)
        self.mask = (1 << tuning.RANDOM_PATTERNS) - 1
        self.patterns = {x: self._random.getrandbits(tuning.RANDOM_PATTERNS) for x in pair.inputs}
        self._golden: list[int] | None = None
        self._values: tuple[Pair, dict[int, int]] | None = None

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
        if self._values is None or self._values[0] is not pair:
            self._values = pair, _simulate(pair, pair.order, {FALSE: 0, **self.patterns}, self.mask, {})
        return self._values[1]

    def hopeless(self, pair: Pair, targets: Sequence[int], fixed: Mapping[int, int] | None = None) -> int:
        """The patterns on which an output is wrong whatever values the targets take, with some gates `fixed`."""
        expected = _expected(pair, self.golden_signals(), self.mask)
        fixed, values, failing = fixed or {}, dict(self.values(pair)), self.mask
        above = pair.above([*targets, *fixed])
        for chosen in itertools.product((0, self.mask), repeat=len(targets)):
            self._budget.check()
            values.update([*zip(targets, chosen, strict=True), *fixed.items()])
            failing &= _wrong(pair, _simulate(pair, above, values, self.mask, {}), expected, self.mask)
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


def curing(pair: Pair, gates: list[int], failure: Assignment, others: Sequence[int], budget: Budget) -> list[int]:
    """Those of the gates whose negation makes all outputs right on this input, given some values at the others.

    Each bit of a simulation negates one gate.
    """
    cures: set[int] = set()
    golden, unforced = (
        _expected(pair, _golden_signals(pair, failure, 1), 1),
        [gate for gate in pair.order if gate not in others],
    )
    for chosen in itertools.product((False, True), repeat=len(others)):
        given = {FALSE: False, **failure, **dict(zip(others, chosen, strict=True))}
        traced = _traced(pair, unforced, _simulate(pair, unforced, {**given}, 1, {}), golden)
        tried = [gate for gate in gates if gate in traced and gate not in cures]
        for start in range(0, len(tried), tuning.GATES_AT_ONCE):
            budget.check()
            flips = {gate: 1 << k for k, gate in enumerate(tried[start : start + tuning.GATES_AT_ONCE])}
            mask = (1 << len(flips)) - 1
            values = _simulate(pair, unforced, {x: mask * value for x, value in given.items()}, mask, flips)
            wrong = _wrong(pair, values, [mask * value for value in golden], mask)
            cures.update(gate for gate, bit in flips.items() if not wrong & bit)
    return [gate for gate in gates if gate in cures]


def _traced(pair: Pair, gates: list[int], values: dict[int, int], golden: list[int]) -> set[int]:
    """Those of the gates that justify a wrong output's value. A change elsewhere cannot alter it."""
    wrong = [x for x, right in zip(pair.outputs, golden, strict=True) if values[x & ~1] ^ (x & 1) != right]
    if not wrong:
        return set(gates)
    traced = {min(wrong) & ~1}
    for gate in reversed(gates):
        if gate in traced:
            fanins = pair.file.gates[gate]
            zeros = [fanin for fanin in fanins if values[fanin & ~1] == fanin & 1]
            traced.update(fanin & ~1 for fanin in zeros[:1] or fanins)
    return traced


def _simulate(
    pair: Pair, gates: Iterable[int], values: dict[int, int], mask: int, flips: Mapping[int, int]
) -> dict[int, int]:
    """Compute these gates into `values`. Those in `flips` are negated in the bits given there."""
    fanins = pair.file.gates
    for gate in gates:
        a, b = fanins[gate]
        x, y = values[a & ~1], values[b & ~1]
        value = (x ^ mask if a & 1 else x) & (y ^ mask if b & 1 else y)
        values[gate] = value ^ flips[gate] if gate in flips else value
    return values


def _golden_signals(pair: Pair, patterns: Mapping[int, int], mask: int) -> list[int]:
    values = [0] * len(pair.golden)
    for x, y in pair.sources.items():
        values[x >> 1] = patterns[y]
    for node, (a, b) in enumerate(zip(pair.golden.left, pair.golden.right, strict=True)):
        if a:
            x, y = values[a >> 1], values[b >> 1]
            values[node] = (x ^ mask if a & 1 else x) & (y ^ mask if b & 1 else y)
    return values


def _expected(pair: Pair, golden: list[int], mask: int) -> list[int]:
    return [golden[x >> 1] ^ mask * (x & 1) for x in pair.expected]


def _wrong(pair: Pair, values: Mapping[int, int], golden: list[int], mask: int) -> int:
    errors = (values[x & ~1] ^ (mask * (x & 1)) ^ right for x, right in zip(pair.outputs, golden, strict=True))
    return functools.reduce(operator.or_, errors, 0)
