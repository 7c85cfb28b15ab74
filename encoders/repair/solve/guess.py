"""Small patches that fit the simulated patterns. Most faults are a wrong sign or a wrong wire."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from encoders.repair import tuning
from encoders.repair.read.pair import Pair
from encoders.repair.solve.evidence import Evidence
from idsolver.logic.circuit import FALSE, TRUE


class Guess(NamedTuple):
    """The target is to be `left & right`, or their XOR, then negated or not. A lower rank is a likelier repair."""

    rank: int
    target: int
    left: int
    right: int
    negated: bool = False
    xor: bool = False

    def apply(self, pair: Pair) -> Pair:
        fresh = 2 * pair.file.top() + 2
        a, b = self.left, self.right
        if self.xor:
            return pair.with_gates({fresh: (a, b), fresh + 2: (a ^ 1, b ^ 1), self.target: (fresh + 1, fresh + 3)})
        return pair.with_gates(
            {fresh: (a, b), self.target: (fresh + 1, TRUE)} if self.negated else {self.target: (a, b)}
        )


def guess(pair: Pair, evidence: Evidence, target: int, others: Sequence[int] = ()) -> Guess | None:
    """The likeliest patch that leaves the other targets a way to be right on every pattern."""
    on, off = evidence.demands(pair, target, others)
    if on & off:
        return None
    values = pair.simulate(evidence.patterns, evidence.mask, {})
    # Signals near the target come first: they fit by chance less often.
    nearest = sorted(pair.independent_of([target, *others]), key=lambda literal: abs(literal - target))
    signals = {literal: values[literal] for literal in (FALSE, *nearest)}
    old = pair.file.gates[target]
    fitting = itertools.chain(
        _missing(evidence, target, old, signals, on, off), _fitting(target, old, signals, on, off)
    )
    return min(fitting, default=None, key=lambda found: found.rank)


def _missing(
    evidence: Evidence, target: int, old: tuple[int, int], signals: dict[int, int], on: int, off: int
) -> Iterator[Guess]:
    """Golden gates that fit, and of which the circuit has both fanins but not the gate. They rank first."""
    by_value = {value ^ (evidence.mask * sign): x ^ sign for x, value in reversed(signals.items()) for sign in (0, 1)}
    for left, right in evidence.golden_gates():
        value = left & right
        if value & (on | off) == on and value not in by_value and left in by_value and right in by_value:
            a, b = by_value[left], by_value[right]
            yield Guess(-1 - sum(x & ~1 in (a & ~1, b & ~1) for x in old), target, a, b)


def _fitting(target: int, old: tuple[int, int], signals: dict[int, int], on: int, off: int) -> Iterator[Guess]:
    nodes = {old[0] & ~1, old[1] & ~1}
    for negated, ones, zeros in ((False, on, off), (True, off, on)):
        # The literals that hold on all of `ones`, each with the zeros that it lets through.
        covers = [(x, value & zeros) for x, value in signals.items() if value & ones == ones]
        covers += [(x ^ 1, value & zeros ^ zeros) for x, value in signals.items() if not value & ones]
        kept = [cover for cover in covers if cover[0] & ~1 in nodes]
        for x, leak in covers:
            if not leak and not negated:
                yield Guess(4, target, x, TRUE)
        tightest = sorted(covers, key=lambda cover: cover[1].bit_count())[: tuning.MOST_COVERS]
        for firsts, seconds in ((kept, covers), (tightest, tightest)):
            for a, leak in firsts:
                for b, other_leak in seconds:
                    if a != b and not leak & other_leak:
                        rewired = (a & ~1 not in nodes) + (b & ~1 not in nodes)
                        rank = (a not in old or b not in old) + 4 * rewired + negated
                        yield Guess(rank, target, a, b, negated)
    by_value = {value & (on | off): x for x, value in reversed(signals.items())}
    for value, x in by_value.items():
        for sign, wanted in enumerate((on, off)):
            if value ^ wanted in by_value:
                yield Guess(12, target, x, by_value[value ^ wanted] ^ sign, xor=True)
