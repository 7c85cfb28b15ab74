"""Zielonka's recursion for Emerson-Lei games, on BDDs.

At each node of the condition's Zielonka tree one player, its owner, wins if all the node's literals recur. The owner
visits the goals, one for each child, in turn. Where it cannot force a visit, the child decides, and what the other
player wins there is a dominion, which is taken out of the game. For GR(1) that is the usual fixpoint of depth three.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from encoders.ltl import tuning
from encoders.ltl.solve.symbolic.arena import Arena
from encoders.temporal.conditions import Atom
from encoders.temporal.formula import TRUE
from encoders.toolbox.bdds import Bdd
from encoders.toolbox.traversal import Call


class Subgame(NamedTuple):
    """Each of its states has one of its moves, and each such move a reply that is `allowed` and ends in its states."""

    states: Bdd
    moves: Bdd
    allowed: Bdd


class Attractor(NamedTuple):
    """Where a player can force a step of `goal`, or a state that `game` has and the first of the `layers` lacks."""

    game: Subgame
    goal: Bdd
    layers: list[Bdd]
    """The states that are left after each round."""


class Branch(NamedTuple):
    """The owner's goal, with the solution outside its attractor; or a dominion's solution, with its attractor."""

    attractor: Attractor
    solution: Solution | None


class Solution(NamedTuple):
    second_owns: bool
    region: Subgame
    """What the owner wins."""
    goals: list[Branch]
    dominions: list[Branch]


class Solver:
    """For the steps that `stay` in one mode, whose latches have these next states.

    An attractor stops growing after `horizon` rounds, and `is_cut_short` then says that it may be too small.
    """

    def __init__(self, arena: Arena, stay: Bdd, functions: Mapping[int, Bdd], horizon: float) -> None:
        self.arena, self.stay, self._functions = arena, stay, functions
        self._horizon, self.is_cut_short = horizon, False

    def into(self, states: Bdd) -> Bdd:
        """The steps that end in these states."""
        return self.arena.compose(states, {x: self._functions[x] for x in states.support})

    def answered(self, steps: Bdd) -> Bdd:
        """The moves that have a reply among the steps."""
        self.arena.budget.check(tuning.PREIMAGE_EFFORT)
        return self.arena.exists(self.arena.second, self.stay, steps)

    def solve(self, game: Subgame, condition: int) -> Call[Solution]:
        arena, conditions = self.arena, self.arena.game.conditions
        second_owns, children = conditions.branches(condition, arena.budget)
        goals: dict[frozenset[Atom], Branch] = {}
        dominions: list[Branch] = []
        turn = 0
        while len(goals) < len(children) and game.states != arena.false:
            child = children[turn % len(children)]
            goal = ~arena.all([~arena.function(atom.literal) for atom in sorted(child, key=lambda x: x.literal)])
            inner = conditions.without(condition, child)
            if inner > TRUE and not dominions and not self._occurs(game, goal):
                solution: Solution = yield self.solve(game, inner)
                return solution
            attractor, rest = self.attract(second_owns, game, goal, arena.false)
            below = None if rest.states == arena.false else (yield self.solve(rest, inner))
            lost = arena.false if below is None else self.won(below, not second_owns, rest.states)
            if lost == arena.false:
                goals[child] = Branch(attractor, below)
                turn += 1
            else:
                attractor, game = self.attract(not second_owns, game, arena.false, lost)
                dominions.append(Branch(attractor, below))
                goals.clear()
        return Solution(second_owns, game, [goals[child] for child in children if child in goals], dominions)

    def won(self, solution: Solution, second: bool, states: Bdd) -> Bdd:
        """What a player wins of the states of a solved subgame."""
        return solution.region.states if second == solution.second_owns else states & ~solution.region.states

    def _occurs(self, game: Subgame, goal: Bdd) -> bool:
        return self.arena.meet(game.states & game.moves, self.answered(game.allowed & goal & self.into(game.states)))

    def attract(self, second: bool, game: Subgame, goal: Bdd, target: Bdd) -> tuple[Attractor, Subgame]:
        """A player's attractor of the `goal` steps and the `target` states, and the subgame without it."""
        arena, (states, moves, allowed) = self.arena, game
        layers = [states & ~target]
        if second:
            steps = goal & self.into(states) | self.into(target)
            while len(layers) <= self._horizon:
                moves &= ~self.answered(allowed & steps)
                if (fewer := arena.exists(arena.first, moves, layers[-1])) == layers[-1]:
                    break
                layers.append(fewer)
                steps = self.into(states & ~fewer)
        else:
            while layers[-1] != arena.false and len(layers) <= self._horizon:
                forced = arena.exists(arena.first, moves, ~self.answered(allowed & ~goal & self.into(layers[-1])))
                if (fewer := layers[-1] & ~forced) == layers[-1]:
                    break
                layers.append(fewer)
        self.is_cut_short |= len(layers) > self._horizon
        return Attractor(game, goal, layers), Subgame(layers[-1], moves, allowed & ~goal)
