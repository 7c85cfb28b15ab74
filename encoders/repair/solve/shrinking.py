"""A smaller patch for one target, with all the freedom that the outputs and the later targets leave it."""

from __future__ import annotations

import contextlib
import random
from collections.abc import Iterator, Mapping, Sequence

from encoders.job import Job
from encoders.repair import tuning
from encoders.repair.decode import Patch, over
from encoders.repair.solve.learning import Decomposition, Supports
from idsolver.base.errors import LimitReached
from idsolver.logic.circuit import FALSE, TRUE, Circuit
from idsolver.logic.sat import Sat


class Hopeless(Exception):
    """No values of the unknowns make `holds` true on the assignment in `args[0]`."""


class Shrinker:
    """Looks for functions for the first of the `unknowns` under which the others can still make `holds` true.

    Functions are learnt from patterns. A SAT solver then looks for an input that refutes one, which becomes a pattern.
    """

    def __init__(self, circuit: Circuit, holds: int, unknowns: Sequence[int], signals: Mapping[int, int], job: Job):
        """`signals` takes the literals that a patch may read to their literals in the file."""
        self._circuit, self._holds, self._unknowns, self._budget = circuit, holds, unknowns, job.budget
        self._random = random.Random(job.seed)
        self._inputs = [x for x in circuit.support([holds]) if x not in unknowns]
        known = {FALSE, *self._inputs}
        for gate in circuit.cone(signals):
            if all(fanin & ~1 in known for fanin in circuit.fanins(gate)):
                known.add(gate)
        self._signals = {x: own for x, own in signals.items() if x & ~1 in known and x > 1}
        self._gates = len(known) + len(circuit.cone([holds]))
        self._sat = Sat(circuit, job.budget)
        self._answers: dict[int, tuple[int, int]] = {}  # `holds` with a false and a true target, by the others' values
        self._patterns, self._values = dict.fromkeys(self._inputs, 0), dict.fromkeys(self._signals, 0)
        self._width = self._on = self._off = 0

    def smaller(self, best: Patch | None, golden: Sequence[int], hints: Mapping[int, int], width: int) -> Patch | None:
        """The smallest patch that it finds within its effort; `best` if none is smaller. `hints` are patterns."""
        with contextlib.suppress(LimitReached):
            step = max(1, tuning.REPLICATED_BITS >> len(self._unknowns))
            for start in range(0, width, step):
                size = min(step, width - start)
                self._add({x: hints[x] >> start & (1 << size) - 1 for x in self._inputs}, size)
            for patch in self._borrowed(golden):
                best = min(best or patch, patch, key=Patch.cost)
            for patch in self._learnt(best.cost() if best else (self._gates, 0)):
                best = patch
        return best

    def _borrowed(self, golden: Sequence[int]) -> Iterator[Patch]:
        """A gate of the golden circuit that fits, with its logic down to the signals that are at hand."""
        circuit, refuted = self._circuit, set()
        for _ in range(tuning.BORROWED_TRIES):
            self._budget.check(tuning.WORD_EFFORT * len(golden))
            values, care = circuit.simulate(golden, self._patterns, (1 << self._width) - 1), self._on | self._off
            fitting = [
                x ^ (v & care != self._on)
                for x, v in zip(golden, values, strict=True)
                if v & care in (self._on, self._off)
            ]
            fitting = [x for x in fitting if x not in refuted and {*circuit.support([x])} <= self._patterns.keys()]
            if not fitting:
                return
            if self._is_right(fitting[0]):
                yield over(circuit, fitting[0], self._signals)
                return
            refuted.add(fitting[0])

    def _learnt(self, least: tuple[int, int]) -> Iterator[Patch]:
        """Ever smaller patches, from a walk over sets of signals that swaps one or two at a time."""
        support: list[int] | None = []
        anchor: list[int] = []
        idle, is_refuted = 0, True
        while idle < tuning.PATIENCE * min(least[0] - 1, tuning.PATIENT_GATES):
            supports = Supports(self._values, self._on, self._off, self._random, self._budget)
            if is_refuted and support is not None:
                support = supports.completed(support)
            else:
                kept = self._random.sample(anchor, len(anchor))
                dropped = self._random.choice([1, 1, 1, 2, 2, 3, len(kept)])
                support = supports.completed(kept[dropped:], kept[0] if kept else None)
            idle, is_refuted = idle + 1, False
            if support is None:
                if not anchor:
                    return
                continue
            if not anchor or len(support) <= len(anchor) + (self._random.random() < 0.2):
                anchor = support
            if len(support) - 1 > least[0]:
                continue
            patch, function = self._decomposed(support)
            if patch.cost() < least:
                is_refuted, idle = not self._is_right(function), 0
                if not is_refuted:
                    least, anchor = patch.cost(), support
                    yield patch

    def _decomposed(self, support: list[int]) -> tuple[Patch, int]:
        tables = [self._values[x] for x in support]
        built = Decomposition(tables, (1 << self._width) - 1, self._random, self._budget)
        root = built.separate(self._on, self._off)
        [function] = self._circuit.copy(built.circuit, [root], dict(zip(built.inputs, support, strict=True)))
        return over(
            built.circuit, root, {leaf: self._signals[x] for leaf, x in zip(built.inputs, support, strict=True)}
        ), function

    def _is_right(self, function: int) -> bool:
        """Whether a short search finds no input that is left without an answer. One that it finds becomes a pattern."""
        circuit, sat = self._circuit, self._sat
        for value in self._random.sample((0, 1), 2):
            while sat.attempt(
                [function ^ value ^ 1, *(both[value] ^ 1 for both in self._answers.values())], tuning.PATCH_CONFLICTS
            ):
                model = {x: int(sat.value(x)) for x in self._inputs}
                rows = self._rights(model, 1) >> (value << len(self._unknowns) - 1)
                rows &= (1 << (1 << len(self._unknowns) - 1)) - 1
                if not rows:
                    self._add_near(model)
                    return False
                row = (rows & -rows).bit_length() - 1
                others = {y: TRUE * (row >> k & 1) for k, y in enumerate(reversed(self._unknowns[1:]))}
                low, high = (
                    circuit.copy(circuit, [self._holds], others | {self._unknowns[0]: v})[0] for v in (FALSE, TRUE)
                )
                self._answers[row] = low, high
        return True

    def _add_near(self, model: dict[int, int]) -> None:
        width = tuning.PATCH_NEIGHBOURS + 1
        block = {x: ((1 << width) - 1) * value for x, value in model.items()}
        for k in range(1, width if block else 0):
            for x in self._random.choices(self._inputs, k=1 + k * len(block) // (8 * width)):
                block[x] ^= 1 << k
        self._add(block, width)

    def _add(self, block: dict[int, int], width: int) -> None:
        rights, mask, size = self._rights(block, width), (1 << width) - 1, width << len(self._unknowns) - 1
        sides = [rights & (1 << size) - 1, rights >> size]
        while size > width:
            size //= 2
            sides = [side & (1 << size) - 1 | side >> size for side in sides]
        if hopeless := mask ^ (sides[0] | sides[1]):
            raise Hopeless({x: bool(pattern & hopeless & -hopeless) for x, pattern in block.items()})
        self._on, self._off = self._on << width | sides[1] & ~sides[0], self._off << width | sides[0] & ~sides[1]
        self._patterns = {x: old << width | block[x] for x, old in self._patterns.items()}
        values = self._circuit.simulate(self._values, block, mask)
        self._values = {x: old << width | new for (x, old), new in zip(self._values.items(), values, strict=True)}
        self._width += width

    def _rights(self, block: dict[int, int], width: int) -> int:
        """Where `holds` is true: a copy of the patterns for each value of the unknowns, the first being the highest."""
        patterns = dict(block)
        for unknown in reversed(self._unknowns):
            patterns = {x: value << width | value for x, value in patterns.items()}
            patterns[unknown] = (1 << width) - 1 << width
            width *= 2
        self._budget.check(tuning.WORD_EFFORT * self._gates)
        return self._circuit.simulate([self._holds], patterns, (1 << width) - 1)[0]
