"""The winner's circuit. It is right in the states that it reaches, and has only the latches that it reads there."""

from __future__ import annotations

import itertools
from collections import defaultdict
from typing import NamedTuple

from encoders.game.solve.extraction import determinize
from encoders.ltl import tuning
from encoders.ltl.encode.modes import Raised
from encoders.ltl.solve.symbolic.arena import Arena, Steps
from encoders.ltl.solve.symbolic.choices import Choices, counter_widths
from encoders.ltl.solve.symbolic.regions import START, SolvedMode, initial_state
from encoders.toolbox.bdds import Bdd
from idsolver.base.errors import LimitReached
from idsolver.logic.netlist import Latch, Netlist, Signal


class _Played(NamedTuple):
    """What the strategy does in one mode."""

    reached: Bdd
    chosen: Bdd
    """Its choices in those states, any of which will do."""
    functions: dict[int, Bdd]
    """The next states of the mode's latches and of the counters."""
    onward: list[tuple[Steps, Raised]]


class _Onward(NamedTuple):
    """Steps that the strategy takes from one mode to one mode."""

    steps: Bdd
    functions: dict[int, Bdd]


class Strategy:
    """The plays of one strategy. After a step that wins outright, it may do anything."""

    def __init__(self, arena: Arena, modes: dict[Raised, SolvedMode], second: bool) -> None:
        self._arena, self._second = arena, second
        self._own = arena.second if second else arena.first
        # The order that suits the game suits its strategy, and sifting for larger diagrams would cost most of the time.
        arena.reorder()
        arena.reorder_dynamically(False)
        self._spare = list(reversed(arena.memory))
        self._counters = [self._memory(width) for width in counter_widths(modes.values(), second)]
        start = initial_state(arena) & arena.cube(bit ^ 1 for counter in self._counters for bit in counter)
        entered: dict[Raised, Bdd] = defaultdict(lambda: arena.false, {START: start})
        self._played = {x: self._play(mode, entered) for x, mode in modes.items() if entered[x] != arena.false}

    def _memory(self, width: int) -> list[int]:
        if width > len(self._spare):
            raise LimitReached("the strategy needs too many counters")
        bits = [self._spare.pop() for _ in range(width)]
        self._arena.declare(bits)
        self._arena.tie(self._arena.primed(bits))
        return bits

    def _play(self, mode: SolvedMode, entered: dict[Raised, Bdd]) -> _Played:
        """Make one choice in each state that is reached, and add where the plays enter later modes."""
        arena, choices = self._arena, Choices(self._arena, mode, self._second, self._counters)
        functions, onward = mode.functions | choices.counting, mode.onward()
        images = {
            to: arena.imaging({x: functions[x] for x in (*arena.game.mode(to).following, *choices.counting)}, functions)
            for _, to in onward
        }
        stay = next((steps for steps, to in onward if to == mode.raised), None)
        reached = frontier = entered[mode.raised]
        chosen, size = arena.false, choices.size
        for depth in itertools.count():
            if frontier == arena.false:
                break
            is_long = depth > tuning.PLAYED_ROUNDS and size < tuning.SMALL_STRATEGY
            if is_long or len(reached) > max(size, tuning.SMALL_STRATEGY):
                reached, chosen = choices.region, choices.within(arena.true)
                break
            options = choices.within(frontier)
            if self._second and stay and len(options) < tuning.RETURNING_NODES:
                returning = options & mode.solver.into(arena.exists(choices.counting, reached))
                options = returning | options & ~arena.exists(self._own, returning)
            options = self._quietest(options)
            chosen |= options
            frontier = (
                images[mode.raised](Steps(options & stay.moves, stay.replies)) & ~reached if stay else arena.false
            )
            reached |= frontier
        if self._second and stay:
            # Any other choice that stays among these states is as good, and may make the logic smaller.
            inside = arena.compose(reached, {x: functions[x] for x in reached.support})
            chosen |= choices.within(reached) & stay.moves & stay.replies & inside
        for steps, to in onward:
            if to != mode.raised:
                entered[to] |= images[to](Steps(chosen & steps.moves, steps.replies))
        return _Played(reached, chosen, functions, onward)

    def _quietest(self, options: Bdd) -> Bdd:
        """The choices in which each signal in turn is 0 wherever it can be."""
        arena = self._arena
        signals, projections = sorted(self._own, key=arena.level), [options]
        for x in reversed(signals):
            projections.append(arena.exists([x], projections[-1]))
        chosen = projections.pop()
        for x in signals:
            arena.budget.check()
            chosen &= arena.variable(x).equiv(~arena.cofactor(projections.pop(), [x ^ 1]))
        return chosen

    def netlist(self, done: str | None) -> Netlist:
        """Its latches are named. The output `done` rises in the step that wins outright."""
        arena, game, played = self._arena, self._arena.game, self._played
        bits = self._memory((len(played) - 1).bit_length())
        codes = {raised: [x ^ (~number >> k & 1) for k, x in enumerate(bits)] for number, raised in enumerate(played)}
        chosen = arena.any([arena.cube(codes[raised]) & each.chosen for raised, each in played.items()])
        asked = arena.exists(self._own, chosen)
        written = determinize(arena, chosen, self._own, asked)
        onward = [
            _Onward(
                arena.cube(codes[raised]) & each.chosen & steps.moves & steps.replies,
                each.functions | {x & ~1: arena.false if x & 1 else arena.true for x in codes[to]},
            )
            for raised, each in played.items()
            for steps, to in each.onward
            if to in played
        ]
        reads, writes = (game.first, game.second) if self._second else (game.second, game.first)
        outputs = dict(zip(writes, written.values(), strict=True))
        if done is not None:
            going_on = arena.any([each.steps for each in onward])
            reached = arena.any([arena.cube(codes[raised]) & each.reached for raised, each in played.items()])
            [outputs[done]] = arena.export([arena.between((chosen | reached & ~asked) & ~going_on, going_on)], written)
        updates = dict.fromkeys(reads.values(), 0)
        for x in (needed := arena.circuit.support(outputs.values())):
            if x not in updates:
                [updates[x]] = arena.export([self._update(x, onward)], written)
                needed += arena.circuit.support([updates[x]])
        latches = [Latch(x, update, name=f"latch #{x}") for x, update in updates.items()][len(reads) :]
        ports = (tuple(map(Signal, side.values(), side)) for side in (reads, outputs))
        return Netlist(arena.circuit, next(ports), next(ports), tuple(latches))

    def _update(self, latch: int, onward: list[_Onward]) -> Bdd:
        """A next state that is right on the steps after which the latch still matters."""
        arena = self._arena
        cases = [(steps, functions[latch]) for steps, functions in onward if latch in functions]
        if len({function for _, function in cases}) == 1 and len(cases[0][1].support) <= 1:
            return cases[0][1]
        on, off = arena.any([steps & f for steps, f in cases]), arena.any([steps & ~f for steps, f in cases])
        guess = arena.between(on, off)
        if len(on) + len(off) > tuning.SEARCHED_NODES:
            return guess
        return min(guess, arena.between(on, off, sorted(guess.support, key=arena.level)), key=len)
