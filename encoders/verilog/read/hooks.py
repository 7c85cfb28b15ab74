"""Where other code joins the lowering of a design: for concurrent assertions, and for trying edits."""

from __future__ import annotations

from collections.abc import Callable
from typing import Protocol

from pyslang import ast

from encoders.verilog.read.model import CheckKind, Value
from encoders.verilog.read.places import Place
from encoders.words.builder import Words
from encoders.words.term import Term
from idsolver.base.budget import Budget


class Sampling(Protocol):
    """What one concurrent assertion gets from the reader. Expressions have their sampled values."""

    @property
    def words(self) -> Words: ...

    @property
    def budget(self) -> Budget: ...

    @property
    def enabled(self) -> Term:
        """Whether an attempt starts in this cycle: 1, but under a procedure's conditions or `initial`.

        With `Reading.reset`, only assumptions start one in the first cycle.
        """

    @property
    def default_disable(self) -> ast.Expression | None:
        """The condition of the `default disable iff` in force."""

    def value(self, expression: ast.Expression) -> Value:
        """It may call `$past`, `$rose` and the like."""

    def truth(self, expression: ast.Expression) -> Term:
        """One bit, which is 0 where the expression is 0 or x."""

    def acts(self, node: ast.Statement | ast.Expression) -> bool:
        """Whether it assigns, asserts or calls `$error`."""

    def clock(self, event: ast.TimingControl) -> None:
        """Tell of a clocking event in the property. The reader knows of the default one and of the procedure's."""

    def register(self, width: int = 1, start: int | None = 0) -> Term:
        """The variable of a new register that is no hardware. With None it starts anywhere."""

    def drive(self, register: Term, following: Term) -> None:
        """Give a register its value for the next cycle. Without one it keeps its value."""

    def check(self, kind: CheckKind, enabled: Term, holds: Term, unknown: Term | None = None) -> None:
        """Add a `Check` with the statement's name and place."""

    def recur(self, kind: CheckKind, recurs: Term, given: Term) -> None:
        """Add a `Liveness` with the statement's name and place."""

    def place(self, node: ast.Expression | ast.Statement | ast.AssertionExpr | ast.TimingControl) -> Place: ...


class Point(Protocol):
    """A point in the execution of a procedure or a continuous assignment, in one instance."""

    @property
    def words(self) -> Words: ...

    @property
    def guard(self) -> Term:
        """Whether execution gets here."""

    @property
    def is_hardware(self) -> bool: ...

    @property
    def scope(self) -> ast.Symbol:
        """The instance's body or the generate block that holds the procedure."""

    def read(self, symbol: ast.ValueSymbol) -> Value:
        """What the name would give here. Reading what depends on this very procedure's result makes a loop."""

    def assign(self, symbol: ast.ValueSymbol, value: Value, when: Term, blocking: bool) -> None:
        """Assign a variable that the procedure assigns somewhere in that manner."""

    def place(self, node: ast.Expression | ast.Statement) -> Place: ...


class Editor:
    """Changes a design while it is lowered. This one changes nothing.

    A node comes once for each instance, pass of a loop and call, and again if the design is lowered a second time to
    track x. All of those share one `Words`. A branch that a constant rules out never comes.
    """

    def expression(self, node: ast.Expression, value: Value, point: Point) -> Value:
        """The value to use, of the same width. An assignment's target does not come here, but its indices do."""
        return value

    def statement(self, node: ast.Statement, point: Point) -> Term:
        """Called before the statement. It is executed where the result is 1."""
        return point.words.true

    def after(self, node: ast.Statement, point: Point) -> None:
        """Called after the statement."""

    def resolved(self, final: Callable[[Term], Term]) -> None:
        """Called last. `final` takes a term that a hook has seen to its form in the model."""
