"""What the winner of a mode may do. Its only memory is a counter of goals for each depth of the Zielonka tree."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Sequence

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
    """`relation` has the first player's good moves, or the second one's good steps. `counting` has the counters' bits.

    The second player is asked about moves and the first about states, and the first rule that has an answer gives it.
    """

    def __init__(self, arena: Arena, mode: SolvedMode, second: bool, counters: Sequence[Sequence[int]]) -> None:
        self._arena, self._solver, self._second, self._counters = arena, mode.solver, second, counters
        self.region = mode.won if second else mode.reached & ~mode.won
        self.counting = dict.fromkeys(itertools.chain(*counters), arena.false)
        self.relation = run(self._of_second(mode) if second else self._of_first(mode))

    def _of_first(self, mode: SolvedMode) -> Call[Bdd]:
        lost, dead_ends = mode.reached & ~mode.won, mode.dead_ends
        moves, asked = self._attracting(dead_ends, lost)
        below: Bdd = yield self._within(mode.solution, asked, 0, self._arena.true)
        return lost & dead_ends.game.moves & mode.fatal | moves | below

    def _of_second(self, mode: SolvedMode) -> Call[Bdd]:
        arena, asked = self._arena, mode.won & ~mode.forfeits
        staying = leaving = arena.false
        if mode.staying is not None:
            staying = yield self._within(mode.staying, asked & mode.won_staying, 0, arena.true)
            asked &= ~mode.won_staying
        for moves, replies in mode.escapes:
            steps = asked & moves & replies
            leaving, asked = leaving | steps, asked & ~arena.exists(arena.second, steps)
        steps, asked = self._attracting(mode.leaving, asked)
        below: Bdd = yield self._within(mode.solution, asked, 0, arena.true)
        return staying | leaving | steps | below

    def _within(self, solution: Solution, asked: Bdd, depth: int, counted: Bdd) -> Call[Bdd]:
        """`counted` has the values of the outer counters under which this solution is played."""
        arena, relation = self._arena, self._arena.false
        if asked == arena.false:
            return asked
        if solution.second_owns != self._second:
            for attractor, below in solution.dominions:
                assert below is not None
                dominion = attractor.game.states & ~attractor.layers[0]
                relation |= yield self._within(below, asked & dominion, depth, counted)
                choices, asked = self._attracting(attractor, asked & ~dominion)
                relation |= choices
            return relation
        if not solution.goals:
            states, moves, allowed = solution.region
            return asked & (allowed & self._solver.into(states) & self._solver.stay if self._second else moves)
        bits, count = self._counters[depth], len(solution.goals)
        for number, (here, (attractor, below)) in enumerate(
            zip(self._values(bits, count), solution.goals, strict=True)
        ):
            choices, rest = self._attracting(attractor, asked)
            if below is not None:
                choices |= yield self._within(below, rest, depth + 1, counted & here)
            relation |= here & choices
            where = counted & here & arena.restrict(solution.region.states, self.region)
            for k, bit in enumerate(bits):
                old, new = (arena.true if value >> k & 1 else arena.false for value in (number, (number + 1) % count))
                self.counting[bit] = arena.ite(where, arena.ite(attractor.goal, new, old), self.counting[bit])
        return relation

    def _values(self, bits: Sequence[int], count: int) -> Iterator[Bdd]:
        """Where the counter has each value. Another node may have left a larger one in it, which counts as the last."""
        rest = self._arena.true
        for number in range(count - 1):
            yield (here := self._arena.cube(bit ^ (~number >> k & 1) for k, bit in enumerate(bits)))
            rest &= ~here
        yield rest

    def _attracting(self, attractor: Attractor, asked: Bdd) -> tuple[Bdd, Bdd]:
        """The choices that get closer to the goal, and what is asked but has none."""
        arena, solver, relation = self._arena, self._solver, self._arena.false
        (states, moves, allowed), goal, layers = attractor
        if not self._second:
            for layer, fewer in itertools.pairwise(layers):
                if (here := asked & layer & ~fewer) != arena.false:
                    relation |= here & moves & ~solver.answered(allowed & ~goal & solver.into(layer))
            return relation, asked & layers[-1]
        for k, layer in enumerate(layers):
            if asked == arena.false:
                break
            steps = solver.into(states & ~layer)
            steps = allowed & (steps if k else steps | goal & solver.into(states))
            here = asked & solver.answered(steps)
            relation, asked = relation | here & steps & solver.stay, asked & ~here
        return relation, asked
