"""A controller from BDDs, for the regions on which Skolem functions are slow or large."""

from __future__ import annotations

from collections.abc import Sequence

from encoders.game import tuning
from encoders.game.decode.verdict import Fragment
from encoders.game.encode.arena import Arena
from encoders.game.read.model import Game
from encoders.job import Job
from encoders.toolbox.bdds import Bdd, Diagrams, memory_as_limit


def controller_by_bdds(game: Game, region: int, job: Job) -> Fragment:
    """Functions for the controllable inputs that keep the game in a winning region."""
    with memory_as_limit():
        arena = Arena(game, job.budget)
        # An order that the fixpoint found suits the region and the moves, if not every gate on the way to them.
        arena.reorder_dynamically(not game.order)
        [inside] = arena.build([region])
        arena.reorder_dynamically(True)
        arena.steps(inside)
        arena.reorder_dynamically(not game.order)
        moves = arena.safe & arena.entering(inside, inside)
        return Fragment(game.circuit, determinize(arena, moves, game.controllable, inside).values())


def determinize(bdds: Diagrams, relation: Bdd, outputs: Sequence[int], domain: Bdd) -> dict[int, int]:
    """A literal for each output, such that they meet the relation on the domain, where it must have a solution.

    Each output may read the earlier ones, and need only be right for the values that those really take.
    """
    bdds.declare(outputs)
    projections = [relation]
    for output in reversed(outputs[1:]):
        projections.append(bdds.exists([output], projections[-1]))
    found: dict[int, int] = {}
    care = domain
    for output in outputs:
        bdds.budget.check()
        allowed = projections.pop()
        high, low = bdds.cofactor(allowed, [output]), bdds.cofactor(allowed, [output ^ 1])
        function = _between(bdds, high & ~low & care, low & ~high & care, found)
        [found[output]] = bdds.export([function], found)
        if len(function) < tuning.LARGE_FUNCTION:
            care &= function.equiv(bdds.cube([output]))
        if len(care) > tuning.LARGE_CARE_SET:
            care = domain
    return found


def _between(bdds: Diagrams, on: Bdd, off: Bdd, cheap: dict[int, int]) -> Bdd:
    """A function that holds on `on` and not on `off`. It reads few variables, and the cheap ones if it can."""
    if bdds.false in (on, off):
        return bdds.false if on == bdds.false else bdds.true
    guess = min(bdds.between(on, off, ()), ~bdds.between(off, on, ()), key=len)
    if len(on) + len(off) > tuning.LARGE_INTERVAL:
        return guess
    # What the guess does without can go all at once.
    kept = guess.support | cheap.keys()
    on, off = (bdds.exists(side.support - kept, side) for side in (on, off))
    order = sorted(on.support | off.support, key=lambda x: (x in cheap, bdds.manager.level_of_var(x)))
    return bdds.between(on, off, order)
