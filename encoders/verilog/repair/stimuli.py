"""Random runs of a design, which show most faults long before a proof would."""

from __future__ import annotations

import random
import re
from collections.abc import Iterator, Sequence

from encoders.verilog.repair import tuning
from encoders.verilog.repair.examples import NEXT, UNKNOWN, Bench, Cycle, Example, Frame
from encoders.verilog.repair.traces import FALLING, RISING, Bits
from encoders.words.term import Term

_RESET = re.compile(r"(?i)(?P<before>\bn_?|_n)?(?:rst|reset)(?P<after>_?[nb]i?$)?")


class Stimuli:
    def __init__(self, bench: Bench, seed: int) -> None:
        self._bench, self._random = bench, random.Random(seed)
        self._inputs = [each.variable for each in bench.model.inputs]
        # The name only guides the dice: a run in which the reset is mostly active shows little.
        names = {each: _RESET.search(each.name) for each in self._inputs if each.width == 1}
        self._idle = {each: int(bool(found["before"] or found["after"])) for each, found in names.items() if found}

    def runs(self, cycles: int, origin: str) -> Iterator[tuple[Example, list[Frame]]]:
        """Runs that meet the assumptions, of about that many cycles in all. Each ends where an assertion fails."""
        for _ in range(tuning.MOST_RUNS):
            start = {each.name: self._value(each) for each in self._bench.state}
            example = Example((), start, has_assertions=True)
            frames = list(self._run(example, min(tuning.RANDOM_CYCLES if self._bench.state else 16, cycles), origin))
            yield example._replace(cycles=[frame.cycle for frame in frames]), frames
            if (cycles := cycles - len(frames)) <= 0:
                return

    def _value(self, variable: Term) -> int:
        width, chance = variable.width, self._random.random()
        return 0 if chance < 0.1 else (1 << width) - 1 if chance < 0.2 else self._random.getrandbits(width)

    def _run(self, example: Example, length: int, origin: str) -> Iterator[Frame]:
        bench, dice = self._bench, self._random
        state = dict(zip(bench.state, bench.start(example), strict=True))
        chances = {each: dice.choice((0.1, 0.5, 0.5, 0.9)) for each in self._inputs if each.width == 1}
        chances |= {each: 0.98 if idle else 0.02 for each, idle in self._idle.items()}
        last: dict[str, int] = {}
        for number in range(length):
            for attempt in range(tuning.LEGAL_TRIES):
                inputs = {
                    each.name: int(dice.random() < (chances[each] if attempt < 2 else 0.5))
                    if each in chances
                    else self._value(each)
                    for each in self._inputs
                }
                if number == attempt == 0:
                    inputs |= {each.name: 1 - idle for each, idle in self._idle.items()}
                # Most assumptions ask that an input stays as it is.
                inputs |= {name: value for name, value in last.items() if attempt and dice.random() < attempt / 8}
                cycle = Cycle(inputs, where=f"cycle {number + 1} of {origin}")
                frame, is_allowed, following = bench.step(number, cycle, state, True)
                if is_allowed:
                    break
            else:
                return
            yield frame
            if frame.failing:
                return
            state, last = following, inputs

    def steps(self, examples: Sequence[Example], count: int) -> list[Example]:
        """Single cycles, in which what the design does is expected: from its runs, and from states picked at random."""
        bench, dice = self._bench, self._random
        frames = [frame for _, run in self.runs(count // 2, "") for frame in run]
        followed = [frame for each in examples for frame in bench.run(each._replace(cycles=each.cycles[: count * 4]))]
        for frame in dice.choices(followed or frames, k=count // 2) if followed or frames else ():
            share = dice.choice((0, 0.3, 1))
            state = {x: self._value(x) if dice.random() < share else value for x, value in frame.state.items()}
            state |= {each: 0 for each in state if each.name.endswith(UNKNOWN)}
            changed = {each.name: self._value(each) for each in self._inputs if dice.random() < 0.4}
            frames.append(bench.step(0, Cycle({**frame.cycle.inputs, **changed}), state, False)[0])
        return [
            Example([Cycle(x.cycle.inputs, x.seen)], {y.name: value for y, value in x.state.items()}, is_midway=True)
            for x in frames
        ]


def behaviour(bench: Bench) -> set[str]:
    """The names of the outputs, and of the next values of the registers."""
    model = bench.model
    stored = (each.variable.name + NEXT for each in model.registers if each.is_named and each.is_hardware)
    return {*(each.bus.name for each in model.outputs), *stored}


def as_expected(example: Example, frames: Sequence[Frame], bench: Bench, skipped: int) -> Example:
    """The run of a golden design as an example. Its first `skipped` cycles are not compared."""
    clock = bench.model.clock
    edge = clock and (FALLING if clock.falling else RISING)
    known: list[dict[str, Bits]] = [
        {name: bits for name, bits in frame.seen.items() if frame.number >= skipped} for frame in frames
    ]
    cycles = [frame.cycle._replace(expected=seen, edge=edge) for frame, seen in zip(frames, known, strict=True)]
    return example._replace(cycles=cycles, has_assertions=False)
