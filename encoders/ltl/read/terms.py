"""Formulas as the user wrote them, which is what TLSF's patterns match."""

from __future__ import annotations

from collections.abc import Callable

from encoders.temporal.formula import FALSE, LAST, TRUE, Formulas
from encoders.toolbox.traversal import postorder

MEANING: dict[str, Callable[..., int]] = {
    "true": lambda t: TRUE,
    "false": lambda t: FALSE,
    "not": lambda t, f: f ^ 1,
    "xor": lambda t, a, b: t.iff(a, b) ^ 1,
    "and": Formulas.and_,
    "or": Formulas.or_,
    "implies": lambda t, *chain: t.or_(*(f ^ 1 for f in chain[:-1]), chain[-1]),
    "iff": Formulas.iff,
    "X": Formulas.next,
    "X!": Formulas.next,
    "F": Formulas.eventually,
    "G": Formulas.always,
    "U": Formulas.until,
    "W": Formulas.weak_until,
    "R": Formulas.release,
    "M": Formulas.strong_release,
    "Y": Formulas.yesterday,
    "Z": Formulas.weak_yesterday,
    "O": lambda t, f: t.since(TRUE, f),
    "H": lambda t, f: t.triggered(FALSE, f),
    "S": Formulas.since,
    "T": Formulas.triggered,
}
_FINITE_MEANING = MEANING | {
    "X": lambda t, f: t.or_(LAST, t.next(f)),
    "X!": lambda t, f: t.and_(LAST ^ 1, t.next(f)),
}
CONNECTIVES = frozenset(MEANING)


class Term:
    """Equal terms are one object, and `serial` orders them by age."""

    __slots__ = ("args", "name", "op", "serial")

    def __init__(self, op: str, args: tuple[Term, ...], name: str, serial: int) -> None:
        self.op, self.args, self.name, self.serial = op, args, name, serial


class Terms:
    def __init__(self, finite: bool) -> None:
        self.formulas = Formulas()
        self._meaning = _FINITE_MEANING if finite else MEANING
        self._shared: dict[tuple[str, tuple[Term, ...], str], Term] = {}
        self._lowered: dict[Term, int] = {}

    def make(self, op: str, *args: Term, name: str = "") -> Term:
        key = (op, args, name)
        if key not in self._shared:
            self._shared[key] = Term(op, args, name, len(self._shared))
        return self._shared[key]

    def signal(self, name: str) -> Term:
        return self.make("signal", name=name)

    def given(self, formula: int) -> Term:
        """A term that no pattern takes apart."""
        term = self.make("given", name=str(formula))
        self._lowered[term] = formula
        return term

    def constant(self, value: bool) -> Term:
        return self.make("true" if value else "false")

    def junction(self, op: str, operands: list[Term]) -> Term:
        if not operands:
            return self.constant(op == "and")
        return operands[0] if len(operands) == 1 else self.make(op, *operands)

    def lower(self, root: Term) -> int:
        """The term as a formula of `self.formulas`."""
        lowered = self._lowered
        for term in postorder([root], _operands, lowered):
            if term.op == "signal":
                lowered[term] = self.formulas.signal(term.name)
            else:
                operands = (lowered[operand] for operand in _operands(term))
                lowered[term] = self._meaning[term.op](self.formulas, *operands)
        return lowered[root]


def _operands(term: Term) -> tuple[Term, ...]:
    """A whole chain of &&, of || or of -> counts as one operator, which keeps lowering linear."""
    if term.op == "implies":
        premises = []
        while term.op == "implies":
            premises.append(term.args[0])
            term = term.args[1]
        return (*premises, term)
    if term.op not in ("and", "or"):
        return term.args
    chain = postorder([term], lambda t: t.args if t.op == term.op else ())
    return tuple(t for t in chain if t.op != term.op)
