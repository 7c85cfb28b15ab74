"""What the user is told: each hole's value, or a few inputs and the asserts that no values satisfy on them all."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from encoders.sketch import tuning
from encoders.sketch.encode.holes import Assignment, Instance, split_reorder
from encoders.sketch.encode.plain import Example, Plain, show
from encoders.sketch.encode.state import Check
from encoders.sketch.read import syntax as s
from encoders.sketch.read.bounds import flag
from encoders.sketch.read.tokens import Position


@dataclass(frozen=True)
class Hole:
    """What was chosen at one place.

    `value` is a constant, the number from 0 of an alternative, an order, or a count; for a function hole, None.
    `text` shows it to a reader. `context` lists the generator calls and repeat copies that lead there.
    A hole `matters` unless the program was shown to pass whatever its value is.
    """

    position: Position
    kind: str
    value: Plain | None
    text: str
    context: str = ""
    matters: bool = True


@dataclass(frozen=True)
class Failure:
    """An assert, or something that fails like one. `flag` is the bound that would let the program go on."""

    position: Position
    what: str
    code: str
    flag: str | None

    def __str__(self) -> str:
        return f"{self.position}: {self.what}{f' for {self.flag}' if self.flag else ''}\n    {self.code}"


class Conflict(NamedTuple):
    """No hole values avoid all `failures` on all `examples`, or if those are not `enough`, on more inputs like them."""

    examples: list[Example]
    failures: list[Failure]
    enough: bool = True


def hole_of(instance: Instance, node: s.Node, assignment: Assignment, matters: bool) -> Hole:
    value = instance.unknowns[node].value(assignment) if node in instance.unknowns else 0
    kind, text = "constant", show(value)
    if isinstance(node, s.Choice):
        kind, value = "choice", instance.pick(node, len(node.options), assignment)
        text = _spelling(node, instance, assignment) or f"alternative {value + 1}"
    elif isinstance(node, s.Binary) and len(node.operators) > 1:
        kind, value = "operator", instance.pick(node, len(node.operators), assignment)
        text = node.operators[value]
    elif isinstance(node, s.Reorder) and node.inserted:
        kind, value = "insert", instance.pick(node, len(node.body) + 1, assignment)
        text = f"after {value} statements"
    elif isinstance(node, s.Reorder):
        size = len(split_reorder(node)[1])
        order = [(k + offset) % size for k, offset in enumerate(instance.numbers(node, assignment) or [0] * size)]
        kind, value, text = "reorder", list(order), "statements " + ", ".join(str(k + 1) for k in order)
    elif not isinstance(node, s.Hole):
        kind = "minrepeat" if isinstance(node, s.Repeat) else "mask"
    return Hole(node.at.position, kind, value, text, str(instance), matters)


def _spelling(option: s.Expr, instance: Instance, assignment: Assignment) -> str:
    """What was chosen, in a few words. Empty if it has no short text of its own."""
    while isinstance(option, s.Choice) and option in instance.unknowns:
        option = option.options[instance.pick(option, len(option.options), assignment)]
    if isinstance(option, s.Name):
        return option.symbol.name
    if isinstance(option, s.Literal):
        return str(option.value)
    if isinstance(option, s.Null):
        return "null"
    if isinstance(option, s.New):
        return f"new {option.type}"
    if isinstance(option, s.Field):
        return f"{_spelling(option.owner, instance, assignment)}.{option.symbol.name}"
    if isinstance(option, s.Index) and option.length is None:
        array, index = (_spelling(each, instance, assignment) for each in (option.array, option.index))
        return array and index and f"{array}[{index}]"
    first, last = option.first, option.last
    is_plain = first.source is last.source and 0 <= last.offset - first.offset < tuning.LONGEST_TERM
    text = first.source.text[first.offset : last.offset + len(last.text)] if is_plain else ""
    return " ".join(text.split()) if text.count("(") == text.count(")") else ""


def failure_of(check: Check) -> Failure:
    text, offset = check.at.source.text, check.at.offset
    start = text.rfind("\n", 0, offset) + 1
    line = text[start if offset - start < tuning.WIDEST_LINE // 2 else offset :].partition("\n")[0][
        : tuning.WIDEST_LINE
    ]
    return Failure(check.at.position, check.what, line.strip(), check.bound and flag(check.bound))


def describe(conflict: Conflict | None, has_holes: bool) -> str:
    if conflict is None:
        return "The search for a few inputs that show why was given up."
    together = "these inputs together" if conflict.enough else "all inputs. Each of these rules some out"
    lines = [f"No hole values work for {together}:" if has_holes else "On this input:"]
    lines += _some([str(example) for example in conflict.examples])
    lines.append("Whichever they are, one of these happens:" if has_holes else "this happens:")
    lines += _some([str(failure) for failure in conflict.failures])
    if flags := sorted({failure.flag for failure in conflict.failures if failure.flag}):
        lines.append(f"A bound cuts the program short: a larger {' or '.join(flags)} may give a solution.")
    return "\n".join(lines)


def _some(items: list[str]) -> list[str]:
    more = [f"and {len(items) - tuning.MOST_SHOWN} more"] if len(items) > tuning.MOST_SHOWN else []
    return ["  " + item for item in items[: tuning.MOST_SHOWN] + more]
