"""A controller from BDDs, for the regions on which Skolem functions are slow or large."""

from __future__ import annotations

from collections.abc import Sequence

from encoders.game import tuning
from encoders.game.decode.verdict import Fragment
from encoders.game.encode.arena import Arena
from encoders.game.read.model import Game
from encoders.job import Job
from encoders.toolbox.bdds import Bdd, Diagrams, memory_as_limit


def controller_by_bdds(game: Game, region: int, job: Job) -> tuple[Fragment, Sequence[int]]:
    """Functions for the controllable inputs that keep the game in a winning region, and their variable order."""
    with memory_as_limit():
        arena = Arena(game, job.budget, proven=True)
        # An order that the fixpoint found suits the region, if not every gate on the way to it.
        arena.reorder_dynamically(not game.order)
        [inside] = arena.build([region])
        if game.order:
            arena.keep_order_while_it_suits()
        functions = arena.next_states(inside.support)
        arena.reorder_dynamically(not game.order)
        moves = arena.restrict(arena.safe, inside) & arena.restrict(arena.substitute(inside, functions, inside), inside)
        del functions
        if len(moves) in tuning.SIFTED_MOVES:
            arena.reorder_without_next_states()
        return Fragment(game.circuit, determinize(arena, moves, game.controllable, inside).values()), arena.order()


def determinize(bdds: Diagrams, relation: Bdd, outputs: Sequence[int], domain: Bdd) -> dict[int, int]:
    """A literal for each output, such that they meet the relation on the domain, where it must have a solution.

    Each output may read the earlier ones, and need only be right for the values that those really take.
    """
    bdds.declare(outputs)
    # From the top down, the relation's diagram reads as one choice after another.
    given, outputs = outputs, sorted(outputs, key=bdds.level)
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
            care &= function.equiv(bdds.variable(output))
        if len(care) > tuning.LARGE_CARE_SET:
            care = domain
    return {output: found[output] for output in given}


def _between(bdds: Diagrams, on: Bdd, off: Bdd, cheap: dict[int, int]) -> Bdd:
    """A function that holds on `on` and not on `off`. It reads few variables, and the cheap ones if it can."""
    if bdds.false in (on, off):
        return bdds.false if on == bdds.false else bdds.true
    guess = bdds.between(on, off)
    if len(guess) <= tuning.SMALL_FUNCTION or len(on) + len(off) > tuning.LARGE_INTERVAL:
        return guess
    order = sorted(on.support | off.support, key=lambda x: (x in cheap, bdds.level(x)))
    # The variables that the guess does not read can be quantified all at once, which is quick.
    kept = guess.support | cheap.keys()
    wider_on, wider_off = (bdds.exists(side.support - kept, side) for side in (on, off))
    better = bdds.between(wider_on, wider_off, [x for x in order if x in kept])
    if len(better) <= tuning.SMALL_FUNCTION or better == guess or len(on) + len(off) > tuning.SEARCHED_INTERVAL:
        return better
    # Now and then one of the variables that were quantified can replace many of those that were kept.
    return min(guess, better, bdds.between(on, off, order), key=len)
