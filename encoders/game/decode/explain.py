"""A lost game in words."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

from encoders.game import tuning
from encoders.game.read.model import Game, Step
from idsolver.base.budget import Budget
from idsolver.base.text import printable, table
from idsolver.logic.netlist import Signal
from idsolver.logic.sat import Sat


def with_fewest_errors(game: Game, errors: Sequence[Signal], play: Sequence[Step], budget: Budget) -> list[Step]:
    """The play, with last controls that raise no error which they could avoid without raising another."""
    *earlier, last = play
    sat = Sat(game.circuit, budget)
    held = [*last.state, *last.inputs, game.error]
    for literal, _ in errors if len(errors) > 1 else ():
        if sat.solve([*held, literal ^ 1]):
            held.append(literal ^ 1)
            last = last._replace(controls=[x ^ (not sat.value(x)) for x in game.controllable])
    return [*earlier, last]


def raised(game: Game, errors: Sequence[Signal], step: Step) -> tuple[str, ...]:
    """The names of the errors that are 1 in this step."""
    values = game.circuit.evaluate([literal for literal, _ in errors], step.values)
    return tuple(dict.fromkeys(str(name) for (_, name), value in zip(errors, values, strict=True) if value))


def rising(names: Sequence[str], play: Sequence[Step]) -> str:
    return f"{_listed([f'`{name}`' for name in names])} rise{'s' * (len(names) == 1)} in step {len(play)}"


def explain_loss(game: Game, play: Sequence[Step], names: Sequence[str]) -> str:
    """How the environment wins, as one play from the initial state that ends with the errors of these names."""
    lines = [
        f"Whatever the controller does, the environment can raise an error{free_start(game, play[0])}.",
        f"In this play {rising(names, play)}. The signals that are listed are 1, the others 0.",
    ]
    rows = []
    for number, step in enumerate(play, 1):
        if number <= tuning.SHOWN_STEPS or number > len(play) - tuning.SHOWN_STEPS:
            state, inputs, controls = (_listed([game.names[x] for x in part if not x & 1]) for part in step)
            rows.append((str(number), inputs, controls, state))
        elif number == tuning.SHOWN_STEPS + 1:
            rows.append(("...", "", "", ""))
    return "\n".join([*lines, table(("step", "environment", "controller", "latches"), rows, indent="  ")])


def free_start(game: Game, first: Step) -> str:
    """Words for the values that a play gives to latches without a reset, if there are such."""
    free = [x for x, latch in zip(first.state, game.latches, strict=True) if latch.reset is None]
    return f", starting from {_listed([f'{game.names[x & ~1]}={1 - x % 2}' for x in free])}" if free else ""


def named(game: Game, literals: Sequence[int]) -> dict[str, bool]:
    return {game.names[literal & ~1]: not literal & 1 for literal in literals}


def _listed(names: list[str]) -> str:
    """The names that fit a column, at least one, and a count of the rest."""
    ends = itertools.accumulate(len(name) + 2 for name in names)
    shown = max(1, sum(end <= tuning.COLUMN_WIDTH for end in ends))
    more = f" +{len(names) - shown} more" if len(names) > shown else ""
    return ", ".join(map(printable, names[:shown])) + more or "-"
