"""The actions of the processes that are no procedures: ports, values in declarations, and gates."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeAlias

from pyslang import ast
from pyslang.ast import BinaryOperator as Binary

from encoders.verilog.read.expressions import Unmodelled
from encoders.verilog.read.variables import width_of

if TYPE_CHECKING:
    from encoders.verilog.read.statements import Execution

Action: TypeAlias = "Callable[[Execution], object]"

_GATES = {
    **dict.fromkeys(("and", "nand", "buf", "not"), Binary.BinaryAnd),
    **dict.fromkeys(("or", "nor"), Binary.BinaryOr),
    **dict.fromkeys(("xor", "xnor"), Binary.BinaryXor),
}


def into(symbol: Any, source: Any) -> Action:
    def action(frame: Execution) -> None:
        value = frame.value(source)
        if isinstance(source, ast.StreamingConcatenationExpression):
            value = frame.justified(value, width_of(symbol.type))
        frame.assign(symbol, value, frame.words.true, True)

    return action


def out_of(port: Any, connection: Any) -> Action:
    inner = port.internalExpr
    return lambda frame: frame.hand_over(connection, frame.value(inner) if inner else frame.read(port.internalSymbol))


def final(body: Any) -> Action:
    def action(frame: Execution) -> None:
        frame.previous = frame.outside
        frame.run(body)
        frame.values.clear()

    return action


def refusal(node: Any, what: str) -> Action:
    def action(_: Execution) -> None:
        raise Unmodelled(node, what)

    return action


def gate(instance: Any) -> Action:
    name, pins = instance.primitiveType.name, list(instance.portConnections)
    if name not in _GATES:
        return refusal(instance, f"the primitive {name}")
    outputs = [pin for pin in pins if isinstance(pin, ast.AssignmentExpression)]

    def action(frame: Execution) -> None:
        logic = frame.logic
        inputs = [logic.extract(frame.value(pin), 0, 1) for pin in pins[len(outputs) :]]
        value = logic.not_(functools.reduce(functools.partial(logic.binary, _GATES[name]), inputs))
        for pin in outputs:
            frame.hand_over(pin, value if name in ("nand", "nor", "xnor", "not") else logic.not_(value))

    return action
