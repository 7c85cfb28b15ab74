"""From a design to a checked answer: its holes, its game, or the verdict on a solution."""

from encoders.verilog.pipeline.games import _in_its_terms as game_answer

__all__ = ["game_answer"]
