"""Runs that a design must pass, and the simulation of one design on them, word by word."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from encoders.verilog.encode.lassos import with_lassos
from encoders.verilog.encode.machine import allowed, checks_of, failure
from encoders.verilog.read.model import Model, Value
from encoders.verilog.repair import tuning
from encoders.verilog.repair.traces import FALLING, RISING, Bits
from encoders.words.evaluation import Evaluator
from encoders.words.term import Term
from idsolver.base.budget import Budget

NEXT, UNKNOWN = "'", "$x"
"""After a register's name, these name its next value and its unknown bits."""


class Cycle(NamedTuple):
    """The signals are compared, and then the clock has an `edge`. None is the one on which the design acts."""

    inputs: Mapping[str, int]
    expected: Mapping[str, Bits] = {}
    edge: int | None = None
    where: str = ""


class Example(NamedTuple):
    cycles: Sequence[Cycle]
    start: Mapping[str, int] | None = None
    """Of what has no initial value, by name, and 0 where it is left out. With None that is x, as in a simulator."""
    has_assertions: bool = False
    """Whether they count, for as long as the assumptions hold."""
    is_midway: bool = False
    """Whether `start` also overrides the initial values."""


class Frame(NamedTuple):
    """A cycle of an example as a design goes through it."""

    number: int
    cycle: Cycle
    state: Mapping[Term, int]
    seen: Mapping[str, Bits]
    failing: Sequence[str]
    """The assertions."""
    is_legal: bool
    """Whether assertions counted when the cycle began."""

    @property
    def wrong(self) -> list[str]:
        """The signals that are not as expected."""
        return [
            name
            for name, wanted in self.cycle.expected.items()
            if (own := self.seen.get(name)) is None or (own.value ^ wanted.value | ~own.known) & wanted.known
        ]

    def described(self) -> str:
        if not self.wrong:
            return f"{self.failing[0]} fails in {self.cycle.where}"
        name = self.wrong[0]
        own, wanted = self.seen.get(name, Bits(0, 0)), self.cycle.expected[name]
        return f"{name} is {_shown(own)} and should be {_shown(wanted)} in {self.cycle.where}"


def _shown(bits: Bits) -> str:
    if bits.known != -1:
        count = max(bits.value & bits.known, ~bits.known, abs(bits.known) if bits.known > 0 else 1).bit_length()
        text = "".join(str(bits.value >> k & 1) if bits.known >> k & 1 else "x" for k in reversed(range(count)))
        text = f"'b{text}" if text.strip("x") else "x"
    else:
        text = f"'h{bits.value:x}" if bits.value >> 32 else str(bits.value)
    return text if len(text) <= 40 else f"{text[:20]}...{text[-16:]}"


class Bench:
    """The part of a model on which the `watched` signals and the checks depend."""

    def __init__(self, model: Model, watched: Collection[str], budget: Budget) -> None:
        self.model = model = with_lassos(model)
        self.budget, words = budget, model.words
        self._registers = registers = {each.variable.name: each for each in model.registers}
        self.seen = {each.bus.name: each.value for each in model.outputs if each.bus.name in watched}
        for name, each in registers.items():
            if name + NEXT in watched:
                unknown = registers.get(name + UNKNOWN)
                self.seen[name + NEXT] = Value(
                    each.next, unknown.next if unknown else words.constant(0, each.next.width)
                )
        self.assertions = checks_of(model, "assert")
        self.allowed = allowed(model)
        self.roots = [*(term for each in self.seen.values() for term in (each.bits, each.unknown))]
        self.roots += [*map(failure, self.assertions), self.allowed]
        covers = (term for each in checks_of(model, "cover") for term in (each.enabled, each.holds))
        cone = model.cone([*self.roots, *covers])
        self.size = len(cone)
        self.inputs = [each.variable for each in model.inputs if each.variable in cone]
        kept = [each for each in model.registers if each.variable in cone]
        constants = [each.variable for each in model.constants if each.variable in cone and each.kind != "hole"]
        self.state = [*(each.variable for each in kept), *constants]
        visible = {each.bus.name: each.value.bits for each in model.signals}
        visible |= {each.bus.name + UNKNOWN: each.value.unknown for each in model.signals}
        self.following = {
            True: [*(each.next for each in kept), *constants],
            False: [*(visible.get(each.variable.name, each.variable) for each in kept), *constants],
        }
        """The next state, by whether the clock has its edge. An asynchronous reset acts without one."""
        self._edge = FALLING if model.clock and model.clock.falling else RISING

    def start(self, example: Example) -> list[int]:
        given, values = example.start, []
        for variable in self.state:
            name, own = variable.name, self._registers.get(variable.name)
            unknown = self._registers.get(name + UNKNOWN)
            if own is None or example.is_midway:
                values.append((given or {}).get(name, 0) & (1 << variable.width) - 1)
            elif given is None:
                values.append(own.start)
            else:
                open_ = own.anywhere | (unknown.start if unknown else 0)
                values.append(0 if name.endswith(UNKNOWN) else own.start & ~open_ | given.get(name, 0) & open_)
        return values

    def cycles(self, example: Example) -> Iterator[tuple[int, Cycle, bool]]:
        """Those in which something happens, with their numbers and whether the clock has its edge."""
        is_synchronous = all(a is b for a, b in zip(self.state, self.following[False], strict=True))
        for number, cycle in enumerate(example.cycles):
            ticks = cycle.edge in (None, self._edge)
            if ticks or cycle.expected or not is_synchronous:
                yield number, cycle, ticks

    def given(self, cycle: Cycle) -> dict[Term, int]:
        return {each: cycle.inputs.get(each.name, 0) & (1 << each.width) - 1 for each in self.inputs}

    @cached_property
    def _evaluators(self) -> dict[bool, Evaluator]:
        return {ticks: Evaluator([*self.roots, *following]) for ticks, following in self.following.items()}

    def step(
        self, number: int, cycle: Cycle, state: Mapping[Term, int], is_legal: bool, ticks: bool = True
    ) -> tuple[Frame, bool, dict[Term, int]]:
        """The frame, whether it meets the assumptions, and the next state."""
        self.budget.check(self.size * tuning.STEP_EFFORT // 4)
        values = iter(self._evaluators[ticks]({**state, **self.given(cycle)}))
        seen = {name: Bits(next(values), ~next(values)) for name in self.seen}
        failing = [check.name for check in self.assertions if next(values)]
        is_allowed = bool(next(values))
        frame = Frame(number, cycle, state, seen, failing if is_legal and is_allowed else (), is_legal)
        return frame, is_allowed, dict(zip(self.state, values, strict=True))

    def run(self, example: Example) -> Iterator[Frame]:
        state, is_legal = dict(zip(self.state, self.start(example), strict=True)), example.has_assertions
        for number, cycle, ticks in self.cycles(example):
            frame, is_allowed, state = self.step(number, cycle, state, is_legal, ticks)
            is_legal = is_legal and is_allowed
            yield frame

    def failure(self, example: Example) -> Frame | None:
        return next((frame for frame in self.run(example) if frame.failing or frame.wrong), None)

    def mismatches(self, examples: Sequence[Example]) -> int:
        return sum(len(frame.wrong) + bool(frame.failing) for example in examples for frame in self.run(example))

    def window(self, example: Example, first: int, end: int) -> Example:
        """Those cycles of the example, from the state that this design has at the first of them."""
        if first <= 0 or not self.state:
            return example._replace(cycles=example.cycles[max(first, 0) : end])
        frame = next(frame for frame in self.run(example) if frame.number >= first)
        start = {variable.name: value for variable, value in frame.state.items()}
        return Example(example.cycles[frame.number : end], start, frame.is_legal, is_midway=True)


def watched_in(examples: Sequence[Example]) -> set[str]:
    return {name for example in examples for cycle in example.cycles for name in cycle.expected}
