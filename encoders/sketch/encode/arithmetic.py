"""Where the two levels of an encoding meet: numbers are terms, and the conditions that steer a run are gates."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from encoders.sketch import tuning
from encoders.words.blasting import Blaster
from encoders.words.builder import Words
from encoders.words.term import INTEGER, Op, Term
from idsolver.logic.circuit import FALSE, TRUE

_OPERATORS = {
    "+": Op.ADD,
    "-": Op.SUB,
    "*": Op.MUL,
    "/": Op.DIV,
    "%": Op.REM,
    "&": Op.AND,
    "|": Op.OR,
    "^": Op.XOR,
    "<<": Op.SHL,
    ">>": Op.SHR,
}


class Arithmetic:
    """A term becomes gates only when a condition reads it, so what cancels or is never compared costs none."""

    def __init__(self) -> None:
        self.words = Words()
        self.blaster = Blaster(self.words, spend=self._spend_bits)
        self.circuit = self.blaster.circuit
        self.constant = self.words.constant
        self.zero = self.constant(0)
        self.operations = 0
        """The work so far, in units of about one operator on small values."""
        self.watch: Callable[[], None] | None = None
        """Called as the work grows, also inside a large operation. It may raise to stop that."""
        self._due = self._bits = 0

    def spend(self, operations: int) -> None:
        self.operations += operations
        if self.operations >= self._due and self.watch is not None:
            self._due = self.operations + tuning.WATCH_INTERVAL
            self.watch()

    def _spend_bits(self, bits: int) -> None:
        operations, self._bits = divmod(self._bits + bits, tuning.BITS_PER_OPERATION)
        self.spend(operations)

    def unsigned(self, bits: Sequence[int]) -> Term:
        return self.words.resize(self.blaster.term(bits), INTEGER)

    def signed(self, bits: Sequence[int]) -> Term:
        return self.words.resize(self.blaster.term(bits), INTEGER, signed=True)

    def lowest_bits(self, a: Term, count: int) -> list[int]:
        return list(self.blaster.bits(self.words.resize(a, count))) if count else []

    def applied(self, operator: str, a: Term, b: Term) -> Term:
        return self.words.apply(_OPERATORS[operator], (a, b))

    def mux(self, condition: int, a: Term, b: Term) -> Term:
        if a is b or condition <= TRUE:
            return a if condition else b
        self.spend(1)
        if condition & 1:
            condition, a, b = condition ^ 1, b, a
        return self.words.ite(self.blaster.term((condition,)), a, b)

    def equal(self, a: Term, b: Term) -> int:
        return TRUE if a is b else self.blaster.literal(self.words.equal(a, b))

    def less(self, a: Term, b: Term) -> int:
        return self.blaster.literal(self.words.less(a, b))

    def is_negative(self, a: Term) -> int:
        return FALSE if a.low >= 0 else self.less(a, self.zero)
