"""What has been shown of a solution, in words."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from encoders.verilog.decode.explanation import counted, listed
from encoders.verilog.decode.text import FilledHole
from encoders.verilog.encode.machine import checks_of
from encoders.verilog.read.model import Check, Model
from idsolver.base.errors import InputError

RESET_FIRST = "reset_first"


class Reach(NamedTuple):
    """A cover, or an assertion that is to be put to the test, and whether a solution gets there."""

    check: Check
    cycles: int | None
    """Of a run that does."""
    is_settled: bool
    """Without one: whether it is proved that the solution has none."""


def proved(model: Model, reaches: Sequence[Reach]) -> str:
    # A statement in a loop counts once.
    assertions, assumptions = (
        len({(check.name, check.place) for check in checks if check.name != RESET_FIRST})
        for checks in (checks_of(model, "assert"), checks_of(model, "assume"))
    )
    text = f"proved {counted(assertions, 'assertion')} for all inputs"
    text += f" that meet {counted(assumptions, 'assumption')}" * bool(assumptions)
    text += ", in every cycle" * bool(model.registers)
    covers = [reach.cycles is not None for reach in reaches if reach.check.kind == "cover"]
    return text + f"; reached {sum(covers)} of {counted(len(covers), 'cover')}" * bool(covers)


def other_values(holes: Sequence[FilledHole]) -> list[str]:
    others = [f"{hole.name} = {hole.other}" for hole in holes if hole.other is not None]
    ending = (
        "works too"
        if len(holes) == 1
        else "also occurs in a solution"
        if len(others) == 1
        else "also occur in solutions"
    )
    return [f"the assertions leave a choice: {listed(others)} {ending}"] * bool(others)


def missed(reaches: Sequence[Reach]) -> list[str]:
    """Warnings of the covers that are not reached, and of the assertions that hold because they never count."""
    found = []
    for check, _, is_settled in (reach for reach in reaches if reach.cycles is None):
        name = listed([check.name])
        if check.kind == "cover" and is_settled:
            found.append(f"{name} is never reached, and no solution was found that reaches it and the other covers")
        elif check.kind == "cover":
            found.append(f"no run was found that reaches {name}")
        elif is_settled:
            found.append(f"{name} holds only because it is never checked")
    return list(dict.fromkeys(found))


def only_empty_wins(shared: Sequence[str]) -> str:
    return (
        f"The only solutions win by making an assume fail: {listed(shared, 'or')}. Assumptions bind the environment, "
        "so those do not count."
    )


def unaided(shared: Sequence[str]) -> str:
    return f"this may not let the environment keep {listed(shared)}, and the assertions hold even where it cannot"


def clash(assumptions: Sequence[Check]) -> InputError:
    names = ["--reset" if check.name == RESET_FIRST else check.name for check in assumptions]
    places = [check.place for check in assumptions if check.name != RESET_FIRST] or [assumptions[0].place]
    if len(names) == 1:
        return places[0].error(f"no assertion is ever checked, since {listed(names)} rules that out")
    names = [
        f"{name} (column {check.place.column})" if names.count(name) > 1 else name
        for name, check in zip(names, assumptions, strict=True)
    ]
    return places[0].error(f"no assertion is ever checked, since these assumptions clash: {listed(names)}")
