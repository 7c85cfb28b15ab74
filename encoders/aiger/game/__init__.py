"""Safety games on circuits, in SYNTCOMP's format or built by another encoder."""

from encoders.aiger.game.check import Violation, check_solution
from encoders.aiger.game.model import Game, Outcome
from encoders.aiger.game.solve import Engine, solve_game
from encoders.aiger.game.syntcomp import is_game

__all__ = ["Engine", "Game", "Outcome", "Violation", "check_solution", "is_game", "solve_game"]
