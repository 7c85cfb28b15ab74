"""The query ∀ edits. an example fails. Values that refute it are edits that pass.

The examples are unrolled only as far as candidates have failed on them, and a long one only in a window before that.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

from encoders.toolbox.queries import Meaning, described
from encoders.verilog.encode.machine import failure
from encoders.verilog.repair import tuning
from encoders.verilog.repair.examples import Bench, Cycle, Example
from encoders.words.blasting import Blaster
from encoders.words.term import Term, variables
from idsolver.base.budget import Budget
from idsolver.base.errors import LimitReached
from idsolver.calculus.options import Options
from idsolver.logic.circuit import FALSE, Circuit
from idsolver.logic.formula import Formula
from idsolver.query import Query

Values: TypeAlias = Mapping[Term, int]

_MEANING = Meaning(
    "does a run that the design must pass fail, for every choice of edits that is left?",
    "no other choice of edits passes",
    "the values that refute it are edits with which those runs pass",
)


class Step:
    """One cycle of a design with options, as gates. The `constants` say which edits are made."""

    def __init__(self, bench: Bench, constants: Sequence[Term]) -> None:
        self.bench, self.constants, words = bench, constants, bench.model.words
        self.blaster = Blaster(words, spend=lambda bits: bench.budget.check(40 + 30 * bits))
        self.circuit = self.blaster.circuit
        known = {*constants, *bench.inputs, *bench.state}
        for each in variables([*bench.roots, *bench.following[True], *bench.following[False]]):
            if each not in known:  # the reader's marks of what depends on a flaw
                self.blaster.bind(each, [FALSE] * each.width)
        self.state = self.bits(bench.state)
        self.following = {ticks: self.bits(terms) for ticks, terms in bench.following.items()}
        self._wanted: dict[str, tuple[Term, Term]] = {}
        self.wrong: list[int] = []
        """For each signal, whether it is not as expected."""
        for name, seen in bench.seen.items():
            # One more bit stands for all those of an expected value that the signal is too narrow for.
            value, care = self._wanted[name] = words.variable("", seen.width + 1), words.variable("", seen.width + 1)
            bits, unknown = (words.resize(each, seen.width + 1) for each in (seen.bits, seen.unknown))
            self.wrong += self.bits([words.nonzero(words.and_(care, words.or_(unknown, words.xor(bits, value))))])
        self.fails, self.allowed = self.bits([words.any_(map(failure, bench.assertions)), bench.allowed])

    def bits(self, terms: Sequence[Term]) -> list[int]:
        return [bit for term in terms for bit in self.blaster.bits(term)]

    @cached_property
    def gates(self) -> list[int]:
        return self.circuit.cone([*self.wrong, self.fails, self.allowed, *self.following[True], *self.following[False]])

    def start(self, example: Example) -> list[int]:
        pairs = zip(self.bench.state, self.bench.start(example), strict=True)
        return [value >> k & 1 for variable, value in pairs for k in range(variable.width)]

    def given(self, cycle: Cycle) -> Iterator[tuple[Term, int]]:
        """The inputs, and what is expected."""
        for variable in self.bench.inputs:
            yield variable, cycle.inputs.get(variable.name, 0)
        for name, (value, care) in self._wanted.items():
            wanted, known = cycle.expected.get(name, (0, 0))
            top = 1 << value.width - 1
            beyond = top if wanted & known >= top else 0
            yield value, wanted & top - 1 | beyond
            yield care, known & top - 1 | beyond


@dataclass
class _Unrolled:
    example: Example
    done: int
    state: list[int]
    legal: int


class EditQuery:
    """`cost` is a term over the step's constants. At most `gates` are unrolled."""

    def __init__(self, step: Step, cost: Term, gates: int, seed: int) -> None:
        self._step, self._cost, self._gates, self.circuit = step, cost, gates, Circuit()
        self._constants = {bit: self.circuit.input() for bit in step.bits(step.constants)}
        self._options = Options(expansion=False, seed=seed)
        self._restrictions: list[list[int]] = []
        self._open: list[int] = []
        self._query: Query | None = None
        self._unrolled: dict[int, _Unrolled] = {}
        self._is_true = False
        self.is_exact = True
        """Whether all values that it has ruled out do fail. Not so once a window has begun midway."""

    def restrict(self, condition: Term) -> None:
        """To values of the constants that meet the condition."""
        self._add(self.circuit.copy(self._step.circuit, self._step.bits([condition]), dict(self._constants)))

    def exclude(self, values: Values, masks: Values) -> None:
        """Rule out these values of the bits in the masks."""
        bits = self._step.blaster.bits
        self._add(
            [
                self._constants[bit] ^ values[variable] >> k & 1
                for variable, mask in masks.items()
                for k, bit in enumerate(bits(variable))
                if mask >> k & 1
            ]
        )

    def require(self, example: Example, end: int) -> None:
        """That the example passes up to that cycle."""
        step = self._step
        self.is_exact &= not example.is_midway
        if id(example) not in self._unrolled:
            self._unrolled[id(example)] = _Unrolled(example, 0, step.start(example), int(example.has_assertions))
        run = self._unrolled[id(example)]
        for _, cycle, ticks in step.bench.cycles(example._replace(cycles=example.cycles[run.done : end])):
            given = {x: value >> k & 1 for term, value in step.given(cycle) for k, x in enumerate(step.bits([term]))}
            roots = [step.fails, step.allowed, *step.wrong]
            (fails, allowed, *wrong), run.state = self._cycle(run.state, given, roots, ticks)
            run.legal = self.circuit.and_(run.legal, allowed)
            for literal in (*wrong, self.circuit.and_(run.legal, fails)):
                if literal != FALSE:
                    self._add([literal ^ 1])
        run.done = max(run.done, end)

    def require_reachable(self, goal: Term, cycles: int, steady: Container[int] = ()) -> None:
        """That some run of at most that many cycles meets the assumptions and ends where the goal holds.

        In the `steady` cycles its inputs stay as they were.
        """
        step, self.is_exact = self._step, self.is_exact and not self._step.state
        lowest, highest = (step.start(Example((), {x.name: k for x in step.bench.state})) for k in (0, -1))
        state = [low if low == high else self._opened() for low, high in zip(lowest, highest, strict=True)]
        legal, reached, given = 1, [], dict[int, int]()
        for number in range(cycles if state else 1):
            if number not in steady:
                given = {bit: self._opened() for bit in step.bits(step.bench.inputs)}
            (allowed, holds), state = self._cycle(state, given, [step.allowed, *step.bits([goal])], True)
            legal = self.circuit.and_(legal, allowed)
            reached.append(self.circuit.and_(legal, holds))
        self._add(reached)

    def solve(self, budget: Budget) -> Values | None:
        if self._query is None:
            self._query = Query(self.circuit, [*self._constants.values(), *self._open], [], self._options)
            self._query.require(FALSE)
            for clause in self._restrictions:
                self._query.restrict(*clause)
        self._is_true = self._query.solve(budget)
        if self._is_true:
            return None
        found, blaster = self._query.refutation(), self._step.blaster
        return {each: blaster.value(each, lambda bit: found[self._constants[bit]]) for each in self._step.constants}

    def cheapest(
        self,
        passes: Callable[[Values], bool],
        used: Callable[[Values], Values],
        most: int,
        budget: Budget,
        found: list[Values],
    ) -> None:
        """Fill `found` with up to `most` values of the least cost that pass. It has the best so far if effort runs out.

        `passes` may require more where it says no. `used` gives the bits that make the values what they are.
        """
        words, cost, fruitless = self._cost.words, self._cost, itertools.count()
        while (values := self.solve(budget)) is not None:
            self.exclude(values, used(values))
            count = len(self._restrictions)
            if passes(values):
                if found and self.cost_of(values) < self.cost_of(found[0]):
                    found.clear()
                found.append(values)
                bound = words.constant(self.cost_of(values), cost.width)
                self.restrict(words.at_most(cost, bound) if len(found) < most else words.less(cost, bound))
            elif count == len(self._restrictions) and next(fruitless) > tuning.MOST_FRUITLESS:
                raise LimitReached("too many edits pass in the model and not in the text")

    def cost_of(self, values: Values) -> int:
        step = self._step
        bits = {bit: value >> k & 1 for term, value in values.items() for k, bit in enumerate(step.bits([term]))}
        return sum(holds << k for k, holds in enumerate(step.circuit.evaluate(step.bits([self._cost]), bits)))

    def formula(self) -> Formula | None:
        bits = self._step.blaster.bits
        names = {self._constants[x]: f"{y.name} bit {k}" for y in self._step.constants for k, x in enumerate(bits(y))}
        return None if self._query is None else described(self._query, names, _MEANING, self._is_true)

    def _opened(self) -> int:
        self._query = None
        self._open.append(self.circuit.input())
        return self._open[-1]

    def _add(self, clause: list[int]) -> None:
        self._restrictions.append(clause)
        if self._query is not None:
            self._query.restrict(*clause)

    def _cycle(
        self, state: Sequence[int], given: dict[int, int], roots: list[int], ticks: bool
    ) -> tuple[list[int], list[int]]:
        step = self._step
        step.bench.budget.check(len(step.gates) * 3)
        if len(self.circuit) > self._gates:
            raise LimitReached("the runs that a repair must pass are too long to unroll")
        mapping = self._constants | given | dict(zip(step.state, state, strict=True))
        copies = self.circuit.copy(step.circuit, [*roots, *step.following[ticks]], mapping)
        return copies[: len(roots)], copies[len(roots) :]
