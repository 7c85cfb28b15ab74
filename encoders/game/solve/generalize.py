"""From one losing state to a cube of states that the region can do without.

First by unsatisfiable cores: the same input wins in all states of the cube. Then by reachability, after Bloem,
Könighofer and Seidl (VMCAI 2014): the cube may also hold states that no play enters from outside it.
"""

from __future__ import annotations

import collections

from encoders.game.encode.entries import Entries
from encoders.game.read.model import Game
from encoders.game.solve.guesses import Point
from idsolver.base.budget import Budget
from idsolver.base.errors import CheckFailed
from idsolver.logic.backend import MINISAT
from idsolver.logic.cores import deletions
from idsolver.logic.sat import Sat


class Generalizer:
    """Follows the region as it shrinks, and finds cubes relative to it."""

    def __init__(self, game: Game, budget: Budget) -> None:
        self._game = game
        self._following = {latch.literal: latch.next for latch in game.latches}
        self._budget = budget
        self._uses: collections.Counter[int] = collections.Counter()
        self.forget()

    def forget(self) -> None:
        """Start again with all states as the region."""
        game = self._game
        self._answers = Sat(game.circuit, self._budget, MINISAT)
        self._answers.add([game.error ^ 1])
        self._entries = Entries(game, self._budget)
        self._read = set(game.circuit.support([game.error]))
        self._uses.clear()

    def reply(self, point: Point, wanted: bool) -> list[int] | None:
        """None if no control stays in the region without error. Else, if it is `wanted`, a state that can come next."""
        sat, literals = self._answers, [x for part in point for x in sorted(part) if x & ~1 in self._read]
        if not wanted:
            return [] if sat.refute(literals) is None else None
        if not sat.solve([*sorted(point[0]), *point[1]]):
            return None
        return [x ^ (not sat.value(following)) for x, following in self._following.items()]

    def cube(self, refutation: Point) -> tuple[list[int], list[int]]:
        """A cube around the refuting state, and the input that wins in it."""
        inputs = [x for x in refutation[1] if x & ~1 in self._read]
        cube = [x ^ (x not in refutation[0]) for x in self._following if x in self._read]
        # Latches that other cubes needed come first: cores favour them, and they are the last to be dropped.
        cube.sort(key=lambda literal: -self._uses[literal & ~1])
        failed = _core(self._answers, inputs + cube)
        if failed is None:
            raise CheckFailed("a refutation of the game's query has an answer")
        core = [literal for literal in cube if literal in failed]
        self._entries.tie(core)

        def core_of(needed: list[int], untried: list[int]) -> set[int] | None:
            return self._lost_if_entered([*needed, *untried][::-1], inputs)

        *_, smallest = deletions(core[::-1], core_of)
        return smallest[::-1], inputs

    def block(self, clause: list[int]) -> list[int]:
        """Add a clause to the region, and return it as a clause about the next state."""
        following = [self._following[literal & ~1] ^ (literal & 1) for literal in clause]
        for sat in (self._answers, self._entries.sat):
            sat.add(clause)
            sat.add(following)
        self._entries.sat.add(self._entries.before(clause))
        new = [literal & ~1 for literal in clause if not self._uses[literal & ~1]]
        self._read.update(new, self._game.circuit.support(self._following[x] for x in new))
        self._uses.update(literal & ~1 for literal in clause)
        return following

    def _lost_if_entered(self, cube: list[int], inputs: list[int]) -> set[int] | None:
        """A core that shows the inputs to win wherever a play can enter the cube; None if they do not."""
        sat, switch = self._entries.sat, self._game.circuit.input()
        sat.add([switch ^ 1, *self._entries.before(literal ^ 1 for literal in cube)])
        core = _core(sat, [switch, *inputs, *cube])
        sat.add([switch ^ 1])
        return core


def _core(sat: Sat, assumptions: list[int]) -> set[int] | None:
    core = sat.refute(assumptions)
    return None if core is None else set(core)
