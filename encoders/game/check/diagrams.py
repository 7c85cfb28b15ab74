"""Checks of regions that came from BDDs and are too large for SAT: by plain steps of the game, on new BDDs."""

from __future__ import annotations

from collections.abc import Sequence

from encoders.game.read.model import Game
from encoders.job import Job
from encoders.toolbox.bdds import Bdd, Diagrams, memory_as_limit


def closure_fault(game: Game, region: int, job: Job) -> str | None:
    """Why the controller cannot keep every play in the region without error; None if it can."""
    with memory_as_limit():
        steps = _Steps(game, job)
        inside = steps.states(region)
        if not steps.holds_initially(inside):
            return "an initial state is outside the region"
        return None if inside <= steps.staying(inside) else "an input has no answer inside the region"


def regions_fault(game: Game, regions: Sequence[int], job: Job) -> str | None:
    """Why the regions do not prove that the environment wins; None if they do.

    It must be able to force the play out of each region, from the states that the next one lacks.
    """
    with memory_as_limit():
        steps = _Steps(game, job)
        region = steps.bdds.true
        for number, literal in enumerate(regions, 1):
            job.progress(f"checking region {number} of {len(regions)}")
            smaller = steps.states(literal)
            if not region & steps.staying(region) <= smaller:
                return f"region {number} lacks a state that is not lost"
            region = smaller
        return "the last region holds the initial states" if steps.holds_initially(region) else None


class _Steps:
    """The game's order suits its regions, so only the gates of its own logic may change it."""

    def __init__(self, game: Game, job: Job) -> None:
        order = dict.fromkeys([*game.order, *game.influence([game.error]), *game.leaves])
        self.bdds = Diagrams(game.circuit, order, job.budget)
        self._game = game
        [self._safe] = self.bdds.build([game.error ^ 1])
        self._following: dict[int, Bdd] = {}

    def states(self, literal: int) -> Bdd:
        self.bdds.reorder_dynamically(False)
        return self.bdds.build([literal])[0]

    def holds_initially(self, states: Bdd) -> bool:
        return bool(self.bdds.cube(self._game.initial) <= states)

    def staying(self, region: Bdd) -> Bdd:
        """The states in which each input has an answer that raises no error and leads into the region."""
        bdds, game, read = self.bdds, self._game, region.support
        new = {x: following for x, following, *_ in game.latches if x in read and x not in self._following}
        bdds.reorder_dynamically(True)
        self._following.update(zip(new, bdds.build(list(new.values())), strict=True))
        bdds.reorder_dynamically(False)
        entering = bdds.compose(region, {x: self._following[x] for x in read})
        return ~bdds.exists(game.uncontrollable, ~bdds.exists(game.controllable, entering, self._safe))
