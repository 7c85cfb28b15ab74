"""Assertions as checks of the model, and the sampled values that properties and `$past` see."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from pyslang import ast
from pyslang.syntax import SyntaxKind

from encoders.verilog import tuning
from encoders.verilog.read.expressions import Unmodelled
from encoders.verilog.read.model import Check, CheckKind, Liveness, Value
from encoders.verilog.read.variables import Scope, Variable
from encoders.words.term import Term

if TYPE_CHECKING:
    from encoders.verilog.read.statements import Execution

_KINDS: dict[str, CheckKind] = {
    "Assume": "assume",
    "Restrict": "assume",
    "CoverProperty": "cover",
    "CoverSequence": "cover",
}


@contextlib.contextmanager
def sampled(frame: Execution) -> Iterator[None]:
    """Names have the values from before the clock's edge, whatever the procedure has assigned since."""

    def load(variable: Variable, cell: int, low: int, width: int) -> Value:
        if variable.is_local or variable in frame.counters or frame.is_hypothetical:
            return frame.load(variable, cell, low, width)
        return frame.network.read(variable, cell, low, width)

    outer, frame.reader = frame.reader, load
    try:
        yield
    finally:
        frame.reader = outer


def past(frame: Execution, node: Any, cycles: int = 1, gate: Any = None) -> tuple[Value, Value]:
    """An expression's sampled value, and the one from that many cycles ago in which the gate was open.

    Before there was such a cycle, it has the value that the declarations give it, and any value where they give none.
    """
    network = frame.network
    if cycles > tuning.MOST_OPEN_PASSES:
        raise frame.place(node).error(f"$past can look back {tuning.MOST_OPEN_PASSES} cycles at most")
    if frame.is_hypothetical:
        return (frame.value(node),) * 2
    with sampled(frame):
        now, is_open = frame.value(node), frame.words.true if gate is None else frame.truth(gate)
    start, value = network.declared_value(frame, node), now
    for _ in range(cycles):
        value = network.registers.delayed(value, is_open, start, frame.place(node))
    return now, value


class Assertion:
    """One execution of an assertion statement. For a concurrent one, this is its `hooks.Sampling`."""

    def __init__(self, frame: Execution, statement: Any, kind: CheckKind | None = None) -> None:
        self._frame, self._statement, self._network = frame, statement, frame.network
        self.words, self.budget, self.place = frame.words, frame.text.budget, frame.place
        self._kind = kind or _KINDS.get(statement.assertionKind.name, "assert")
        self._place, self._has_clock = frame.place(statement), False
        label = None if kind else statement.syntax.label
        self._name = frame.process.scope.path + label.name.valueText if label else f"{self._kind} at {self._place}"
        self.enabled = frame.guard
        if frame.process.kind == "initial":
            self.enabled = self.words.and_(self.enabled, self._network.registers.first())
        elif self._kind != "assume":
            self.enabled = self._after_reset(self.enabled)

    def immediate(self, condition: Value) -> None:
        holds, unknown = self._frame.logic.truth(condition), self._frame.logic.boolean(condition).unknown
        self.check(self._kind, self.enabled, holds, unknown if unknown.high else None)
        self._network.observed[self._frame.process] += self.enabled, holds

    def concurrent(self) -> None:
        from encoders.verilog.read.concurrent import lower_property

        lower_property(self._statement, self)
        if not self._has_clock and self._frame.process.kind != "clocked":
            for scope, member in self._defaults():
                name = getattr(member, "name", None) if member.kind is SyntaxKind.DefaultClockingReference else None
                if name is not None:
                    return self.clock(scope.symbol.lookupName(name.valueText).event)
                if member.kind is SyntaxKind.ClockingDeclaration and member.globalOrDefault.valueText == "default":
                    return self.clock(next(each for each in scope.symbol if each.syntax is member).event)
        return None

    @property
    def default_disable(self) -> ast.Expression | None:
        for scope, member in self._defaults():
            if member.kind is SyntaxKind.DefaultDisableDeclaration:
                return self._frame.text.extensions.bind(member.expr, scope.symbol)
        return None

    def value(self, expression: ast.Expression) -> Value:
        with sampled(self._frame):
            try:
                return self._frame.value(expression)
            except Unmodelled as error:
                raise self.place(error.node).error(str(error)) from None

    def truth(self, expression: ast.Expression) -> Term:
        return self._frame.logic.truth(self.value(expression))

    def acts(self, node: Any) -> bool:
        return self._network.hierarchy.acts(node)

    def clock(self, event: ast.TimingControl) -> None:
        self._has_clock = True
        self._network.clocking.sample_at(event, self._frame)

    def register(self, width: int = 1, start: int | None = 0) -> Term:
        return self._network.registers.hidden("monitor", width, start or 0, -(start is None), self._place)

    def drive(self, register: Term, following: Term) -> None:
        self._network.registers.drive(register, following)

    def check(self, kind: CheckKind, enabled: Term, holds: Term, unknown: Term | None = None) -> None:
        self._network.checks[self._frame.process].append(Check(kind, self._name, self._place, enabled, holds, unknown))

    def recur(self, kind: CheckKind, recurs: Term, given: Term) -> None:
        self._network.model.liveness.append(Liveness(kind, self._name, self._place, recurs, given))

    def _after_reset(self, term: Term) -> Term:
        if self._frame.text.reading.reset is None:
            return term
        return self.words.and_(term, self.words.not_(self._network.registers.first()))

    def _defaults(self) -> Iterator[tuple[Scope, Any]]:
        """The declarations of default clocking and of default disable that are in force, the innermost first."""
        scope: Scope | None = self._frame.process.scope
        while scope is not None:
            yield from ((scope, member) for member in self._network.hierarchy.defaults(scope))
            scope = scope.outer
