"""The steps of a safety game, as BDDs."""

from __future__ import annotations

import collections
import functools
from collections.abc import Callable, Collection, Iterable

from encoders.game import tuning
from encoders.game.encode.ordering import first_order, stored_inputs
from encoders.game.read.model import Game
from encoders.toolbox.bdds import Bdd, Images
from idsolver.base.budget import Budget


class Arena(Images):
    def __init__(
        self, game: Game, budget: Budget, whole: bool = False, tied: bool = False, proven: bool = False
    ) -> None:
        """A `whole` arena has all its variables from the start, so that sifting moves them together.

        If it is also `tied`, a latch stays beside the input that it stores.
        """
        super().__init__(game.circuit, {latch.literal: latch.next for latch in game.latches}, first_order(game), budget)
        self.game = game
        if whole:
            self.declare(game.leaves)
        if whole and tied and not game.order:
            self.tie(stored_inputs(game))
        if {*game.order}.issuperset(game.leaves) and proven:
            self.keep_order_while_it_suits()
        [self.safe] = self.build([game.error ^ 1])
        self._chosen = _chosen_latches(game)

    def shrink(self, region: Bdd) -> Bdd:
        """The states of the region in which the controller can answer every input and stay inside."""
        return region & ~self.exists(self.game.uncontrollable, self.unanswered(region, region))

    def shrinker(self) -> Callable[[Bdd], Bdd]:
        """A quicker `shrink` for a series of regions, each of which lies inside the one before.

        It keeps the steps that end in the last region. To cut those down to the new region, it takes the preimage
        of any set that agrees with the new region inside the last one, and such a set can be far smaller.
        """
        target = entering = self.true

        def shrink(region: Bdd) -> Bdd:
            nonlocal target, entering
            self.budget.check()
            wider, target = target, self.exists(self._chosen, region)
            change = self.restrict(target, wider)
            entering &= self.substitute(change, self.next_states(change.support), region)
            return region & self.forall(
                self.game.uncontrollable, self.exists(self.game.controllable, entering, self.safe)
            )

        return shrink if tuning.INCREMENTAL_ROUNDS else self.shrink

    def shrink_within(self, region: Bdd, cube: Collection[int]) -> Bdd:
        """The same, but only states of the cube are dropped."""
        self.budget.check()
        answered = self.exists(self.game.controllable, self.entering_from(cube)(region))
        return region & ~(self.cube(cube) & self.exists(self.game.uncontrollable, ~answered))

    def unanswered(self, region: Bdd, care: Bdd) -> Bdd:
        """The states and inputs for which no control avoids the error and ends in the region; exact on `care`."""
        self.budget.check()
        return ~self.exists(self.game.controllable, self.preimage(self.exists(self._chosen, region), care), self.safe)

    def entering_from(self, cube: Iterable[int]) -> Callable[[Bdd], Bdd]:
        """For each target, the moves from the states of this cube that end in it without error."""
        values = {literal & ~1: literal for literal in cube}

        @functools.cache
        def there(diagram: Bdd) -> Bdd:
            return self.cofactor(diagram, [values[x] for x in diagram.support if x in values])

        def entering(target: Bdd) -> Bdd:
            functions = self.next_states(target.support)
            return there(self.safe) & self.compose(target, {x: there(function) for x, function in functions.items()})

        return entering

    def holds_initially(self, states: Bdd) -> bool:
        return self.cube(self.game.initial) <= states


def _chosen_latches(game: Game) -> list[int]:
    """The latches that store a controllable input which nothing else reads. They are quantified, not composed."""
    roots = [game.error, *(latch.next for latch in game.latches)]
    fanins = (fanin for gate in game.circuit.cone(roots) for fanin in game.circuit.fanins(gate))
    readers = collections.Counter(literal & ~1 for literal in (*roots, *fanins))
    private = {control for control in game.controllable if readers[control] == 1}
    return [latch.literal for latch in game.latches if latch.next & ~1 in private]
