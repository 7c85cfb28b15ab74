"""A game's ∀∃ query."""

from __future__ import annotations

from encoders.game.read.model import Game
from encoders.toolbox.queries import Meaning
from idsolver.calculus.options import Options
from idsolver.logic.circuit import TRUE
from idsolver.query import Query

MEANING = Meaning(
    "for each state in a set W and each input, are there controls that avoid the error and stay in W? "
    "W holds the initial states, and is built into the clauses.",
    "the controller wins the game, and the Skolem functions are its strategy",
    "the environment wins the game: an initial state refutes it, and W lacks only states that are lost or never met",
)


def query_of(game: Game, region: int = TRUE, seed: int = 0) -> Query:
    """∀ state, input ∃ control. region(state) → ¬error ∧ region(next)"""
    query = Query(game.circuit, [*game.state, *game.uncontrollable], game.controllable, Options(seed=seed))
    query.require(game.error ^ 1)
    if region != TRUE:
        query.restrict(region)
        query.require(game.after_step(region))
    return query
