"""Which hole is which: a hole is a node of the syntax tree within an instance of the code around it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from encoders.sketch import tuning
from encoders.sketch.encode.plain import Plain
from encoders.sketch.read import syntax as s
from idsolver.logic.circuit import Circuit

Assignment = Mapping[int, bool]


class Unknown(NamedTuple):
    """The inputs of the circuit that stand for one hole: `width` for each scalar of its type."""

    type: s.Type
    width: int
    bits: list[int]

    def numbers(self, assignment: Assignment) -> list[int]:
        """The scalars, in order."""
        values = [assignment.get(bit, False) for bit in self.bits]
        groups = (values[start : start + self.width] for start in range(0, len(values), self.width))
        return [sum(value << k for k, value in enumerate(group)) for group in groups]

    def value(self, assignment: Assignment) -> Plain:
        return _nested(iter(self.numbers(assignment)), self.type.lengths)


def _nested(numbers: Iterator[int], lengths: tuple[int | None, ...]) -> Plain:
    return [_nested(numbers, lengths[1:]) for _ in range(lengths[0] or 0)] if lengths else next(numbers)


class Instance:
    """A copy of some code with holes of its own: the program, a call of a generator, or a pass of `repeat`."""

    def __init__(self, parent: Instance | None = None, origin: s.Node | None = None, copy: int | None = None) -> None:
        self.parent = parent
        self.origin = origin
        self.copy = copy
        self.unknowns: dict[s.Node, Unknown] = {}
        self.children: dict[tuple[object, ...], Instance] = {}
        self.family: list[Instance] = parent.family if parent else []
        self.family.append(self)
        if origin and len(self.family) > tuning.INSTANCES:
            raise origin.at.error(
                f"generators and repeats expand past the limit of {tuning.INSTANCES:,} copies; "
                "a smaller --bnd-inline-amnt or --bnd-unroll-amnt makes fewer"
            )

    def called(self, call: s.Node, function: s.Function, home: Instance) -> Instance:
        """The instance for a call from here of a generator that was defined in `home`."""
        key = call, function, home
        if key not in self.children:
            self.children[key] = Instance(self, call)
        return self.children[key]

    def repeated(self, repeat: s.Repeat, copy: int) -> Instance:
        if (repeat, copy) not in self.children:
            self.children[repeat, copy] = Instance(self, repeat, copy)
        return self.children[repeat, copy]

    def unknown(self, node: s.Node, type_: s.Type, width: int, circuit: Circuit) -> Unknown:
        """The hole at `node`. It keeps the type that it was first asked with."""
        if node not in self.unknowns:
            count = math.prod(length or 0 for length in type_.lengths)
            if count * width > tuning.GATES:
                raise node.at.error(f"this hole has more than the limit of {tuning.GATES:,} bits")
            self.unknowns[node] = Unknown(type_, width, circuit.inputs(count * width))
        return self.unknowns[node]

    def numbers(self, node: s.Node, assignment: Assignment) -> list[int]:
        """The scalars of the hole at `node`; none if no run reached it."""
        return self.unknowns[node].numbers(assignment) if node in self.unknowns else []

    def pick(self, node: s.Node, count: int, assignment: Assignment) -> int:
        """Which of `count` alternatives is chosen. Numbers past the last mean the last."""
        return min([*self.numbers(node, assignment), 0][0], count - 1)

    def order(self, node: s.Reorder, assignment: Assignment) -> list[s.Stmt]:
        """The statements of a `reorder` or an `insert`, as they run."""
        fixed, moving = split_reorder(node)
        if node.inserted:
            place = self.pick(node, len(moving) + 1, assignment)
            return [*moving[:place], node.inserted, *moving[place:]]
        order = [(k + offset) % len(moving) for k, offset in enumerate(self.numbers(node, assignment))]
        # The holes of a reorder that the solution never reaches can be anything.
        return fixed + ([moving[k] for k in order] if len(set(order)) == len(moving) else moving)

    def __str__(self) -> str:
        """How the program gets here, as in `repeat:7#2 > term:9:14`."""
        steps = []
        instance = self
        while instance.parent and instance.origin:
            _, line, column = instance.origin.at.position
            place = f"{line}:{column}" if instance.copy is None else f"{line}#{instance.copy + 1}"
            steps.append(f"{instance.origin.at.text}:{place}")
            instance = instance.parent
        return " > ".join(reversed(steps))


def split_reorder(node: s.Reorder) -> tuple[list[s.Stmt], list[s.Stmt]]:
    """A reorder's declarations, which come first, and the statements that may move."""
    fixed: list[s.Stmt] = [
        each
        for each in node.body
        if not node.inserted
        and (isinstance(each, s.Declare | s.Function) or (isinstance(each, s.Block) and not each.braces))
    ]
    staying = set(fixed)
    return fixed, [each for each in node.body if each not in staying]
