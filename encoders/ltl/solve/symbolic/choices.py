"""What the winner of a mode may do. Its only memory is a counter of goals for each depth of the Zielonka tree."""

from __future__ import annotations

import functools
import itertools
import operator
from collections.abc import Iterable, Iterator, Sequence

from encoders.ltl import tuning
from encoders.ltl.solve.symbolic.arena import Arena
from encoders.ltl.solve.symbolic.regions import SolvedMode
from encoders.ltl.solve.symbolic.zielonka import Attractor, Solution
from encoders.toolbox.bdds import Bdd
from encoders.toolbox.traversal import Call, run


def counter_widths(modes: Iterable[SolvedMode], second: bool) -> list[int]:
    """The bits of each counter. Nodes that the player owns share one if equally many such nodes are above them."""
    widths: dict[int, int] = {}
    pending = [(each, 0) for mode in modes for each in (mode.staying, mode.solution) if each]
    for solution, depth in pending:
        owns = solution.second_owns == second
        widths[depth] = max(widths.get(depth, 0), max(len(solution.goals) - 1, 0).bit_length() * owns)
        pending += [(below, depth + owns) for _, below in (solution.goals if owns else solution.dominions) if below]
    return list(widths.values())


class Choices:
    """The first player's good moves, or the second one's good steps. `counting` has the counters' next states.

    They are a list of rules. The second player is asked about moves and the first about states, and the first rule
    that has an answer gives it. The union of all rules can be far larger than its part in the states that plays reach,
    so only a small union is built beforehand.
    """

    def __init__(self, arena: Arena, mode: SolvedMode, second: bool, counters: Sequence[Sequence[int]]) -> None:
        self._arena, self._solver, self._second, self._counters = arena, mode.solver, second, counters
        self.region = mode.won if second else mode.reached & ~mode.won
        self.counting = dict.fromkeys(itertools.chain(*counters), arena.false)
        self._united = arena.false
        self._apart: list[tuple[Bdd, ...]] = []
        run(self._of_second(mode) if second else self._of_first(mode))
        self.size = len(self._united) + sum(len(rule[0]) for rule in self._apart)
        """In nodes, as an estimate."""

    def within(self, states: Bdd) -> Bdd:
        """The choices in these states, which may also fix the counters."""
        rules = (functools.reduce(operator.and_, rule, states) for rule in self._apart)
        return self._arena.any([states & self._united, *rules])

    def _add(self, *rule: Bdd) -> None:
        """A rule is a conjunction, of which the first part says where it applies."""
        self._arena.budget.check()
        if self._apart or len(self._united) > tuning.UNITED_NODES:
            self._apart.append(rule)
        else:
            self._united |= functools.reduce(operator.and_, rule)

    def _of_first(self, mode: SolvedMode) -> Call[None]:
        self._add(self.region, mode.dead_ends.game.moves, mode.fatal)
        asked = self._attract(mode.dead_ends, self.region, self._arena.true)
        yield self._follow(mode.solution, asked, 0, self._arena.true)

    def _of_second(self, mode: SolvedMode) -> Call[None]:
        arena, asked = self._arena, mode.won & ~mode.forfeits
        if mode.staying is not None:
            yield self._follow(mode.staying, asked & mode.won_staying, 0, arena.true)
            asked &= ~mode.won_staying
        for moves, replies in mode.escapes:
            self._add(asked & moves, replies)
            asked &= ~(moves & arena.exists(arena.second, replies))
        yield self._follow(mode.solution, self._attract(mode.leaving, asked, arena.true), 0, arena.true)

    def _follow(self, solution: Solution, asked: Bdd, depth: int, counted: Bdd) -> Call[None]:
        """Add the rules of a solution. `counted` has the values of the outer counters under which it is played."""
        arena = self._arena
        if asked == arena.false:
            return
        if solution.second_owns != self._second:
            for attractor, below in solution.dominions:
                assert below is not None
                dominion = attractor.game.states & ~attractor.layers[0]
                yield self._follow(below, asked & dominion, depth, counted)
                asked = self._attract(attractor, asked & ~dominion, counted)
        elif solution.goals:
            yield self._visit_goals(solution, asked, depth, counted)
        elif self._second:
            states, _, allowed = solution.region
            self._add(counted & asked, allowed & self._solver.into(states), self._solver.stay)
        else:
            self._add(counted & asked, solution.region.moves)

    def _visit_goals(self, solution: Solution, asked: Bdd, depth: int, counted: Bdd) -> Call[None]:
        """The counter of this depth says which goal is next, and moves on in a step that meets it."""
        arena, bits, count = self._arena, self._counters[depth], len(solution.goals)
        inside = arena.restrict(solution.region.states, self.region)
        for number, (value, (attractor, below)) in enumerate(
            zip(self._values(bits, count), solution.goals, strict=True)
        ):
            here = counted & value
            rest = self._attract(attractor, asked, here)
            if below is not None:
                yield self._follow(below, rest, depth + 1, here)
            for k, bit in enumerate(bits):
                old, new = (arena.true if each >> k & 1 else arena.false for each in (number, (number + 1) % count))
                self.counting[bit] = arena.ite(here & inside, arena.ite(attractor.goal, new, old), self.counting[bit])

    def _values(self, bits: Sequence[int], count: int) -> Iterator[Bdd]:
        """Where the counter has each value. Another node may have left a larger one in it, which counts as the last."""
        rest = self._arena.true
        for number in range(count - 1):
            yield (here := self._arena.cube(bit ^ (~number >> k & 1) for k, bit in enumerate(bits)))
            rest &= ~here
        yield rest

    def _attract(self, attractor: Attractor, asked: Bdd, counted: Bdd) -> Bdd:
        """Add the rules that get closer to the goal, and return what is asked but has none."""
        arena, solver = self._arena, self._solver
        (states, moves, allowed), goal, layers = attractor
        if not self._second:
            for layer, fewer in itertools.pairwise(layers):
                if (here := asked & layer & ~fewer) != arena.false:
                    self._add(counted & here, moves, ~solver.answered(allowed & ~goal & solver.into(layer)))
            return asked & layers[-1]
        for k, layer in enumerate(layers):
            if asked == arena.false:
                break
            steps = solver.into(states & ~layer)
            steps = allowed & (steps if k else steps | goal & solver.into(states))
            if (here := asked & solver.answered(steps)) != arena.false:
                self._add(counted & here, solver.stay, steps)
                asked &= ~here
        return asked
