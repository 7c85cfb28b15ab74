"""Small patches that fit the simulated patterns. Most faults are a wrong sign or a wrong wire."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from encoders.repair import tuning
from encoders.repair.read.pair import Pair
from encoders.repair.solve.correspondence import Correspondence
from encoders.repair.solve.evidence import Evidence
from idsolver.logic.circuit import FALSE, TRUE, Circuit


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


def guess(pair: Pair, evidence: Evidence, matches: Correspondence, target: int, others: Sequence[int]) -> Guess | None:
    """The likeliest patch that leaves the other targets a way to be right on every pattern."""
    on, off = evidence.demands(pair, target, others)
    if on & off:
        return None
    values = evidence.values(pair)
    # Signals near the target come first: they fit by chance less often.
    nearest = sorted(pair.independent_of([target, *others]), key=lambda literal: abs(literal - target))
    signals = {literal: values[literal] for literal in (FALSE, *nearest)}
    old = pair.file.gates[target]
    found = list(_missing(matches, target, old, signals, on, off))
    if all(each.rank >= 0 for each in found):
        found += _fitting(target, old, signals, on, off)
    return min(found, default=None, key=lambda each: each.rank)


def first_differences(pair: Pair) -> list[int]:
    """The gates that the golden circuit lacks, though it has their fanins. In a copy with a fault, that is it."""
    circuit = Circuit()
    literals = {FALSE: FALSE} | {x: circuit.input() for x in pair.inputs}
    circuit.copy(pair.golden, pair.expected, {x: literals[y] for x, y in pair.sources.items()})
    shared, found = 2 * len(circuit), []
    for gate in pair.order:
        a, b = (literals[fanin & ~1] ^ (fanin & 1) for fanin in pair.file.gates[gate])
        literals[gate] = circuit.and_(a, b)
        if max(a, b) < shared <= literals[gate]:
            found.append(gate)
    return found


def _missing(
    matches: Correspondence, target: int, old: tuple[int, int], signals: dict[int, int], on: int, off: int
) -> Iterator[Guess]:
    """Golden gates that fit, and of which the circuit has both fanins but not the gate."""
    kept, care = {x & ~1 for x in old}, on | off
    for *values, reaches_output in matches.missing:
        if values[0] & values[1] & care == on:
            equal = ([x for x in matches.equivalents(value) if x in signals] for value in values)
            nodes = [min(xs, key=lambda x: (x not in kept, abs(x - target))) for xs in equal if xs]
            if len(nodes) == 2:
                a, b = (x ^ (signals[x] != value) for x, value in zip(nodes, values, strict=True))
                shared = len(kept.intersection(nodes))
                yield Guess(-shared - 3 * reaches_output if shared else 8 - 2 * reaches_output, target, a, b)


def _fitting(target: int, old: tuple[int, int], signals: dict[int, int], on: int, off: int) -> Iterator[Guess]:
    """The first patch of each kind that fits."""
    nodes = {old[0] & ~1, old[1] & ~1}
    for negated, ones, zeros in ((False, on, off), (True, off, on)):
        # The literals that hold on all of `ones`, each with the zeros that it lets through.
        covers = [(x, value & zeros) for x, value in signals.items() if value & ones == ones]
        covers += [(x ^ 1, value & zeros ^ zeros) for x, value in signals.items() if not value & ones]
        kept = [cover for cover in covers if cover[0] & ~1 in nodes]
        yield from itertools.islice(
            (Guess(4 + 3 * (x & ~1 not in nodes), target, x, TRUE) for x, leak in covers if not leak and not negated), 1
        )
        tightest = sorted(covers, key=lambda cover: cover[1].bit_count())[: tuning.MOST_COVERS]
        for firsts, seconds in ((kept, kept), (kept, covers), (tightest, tightest)):
            pairs = ((a, b) for a, leak in firsts for b, other in seconds if a != b and not leak & other)
            for a, b in itertools.islice(pairs, 1):
                rewired = (a & ~1 not in nodes) + (b & ~1 not in nodes)
                yield Guess((a not in old or b not in old) + 4 * rewired + negated, target, a, b, negated)
    care = on | off
    by_value = {value & care: x for x, value in reversed(signals.items())}
    for sign, wanted in enumerate((on, off)):
        pairs = ((x, by_value[value ^ wanted] ^ sign) for value, x in by_value.items() if value ^ wanted in by_value)
        yield from (Guess(12, target, a, b, xor=True) for a, b in itertools.islice(pairs, 1))
