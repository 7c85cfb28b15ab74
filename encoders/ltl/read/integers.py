"""Integer signals, and comparisons of their sums as formulas over their bits."""

from __future__ import annotations

import re
from collections.abc import Callable

from encoders.ltl.read import limits
from encoders.ltl.read.syntax import Node
from encoders.temporal.alphabet import as_formula
from encoders.temporal.formula import FALSE, Formulas
from encoders.toolbox.traversal import postorder
from encoders.words.blasting import Blaster
from encoders.words.builder import Words
from encoders.words.term import INTEGER, Term
from idsolver.base.errors import InputError
from idsolver.logic.buses import Variable

COMPARISONS: dict[str, Callable[[Words, Term, Term], Term]] = {
    "=": Words.equal,
    "!=": Words.differs,
    "<": Words.less,
    "<=": Words.at_most,
    ">": lambda words, a, b: words.less(b, a),
    ">=": lambda words, a, b: words.at_most(b, a),
}
_DECLARATION = re.compile(r"([^:\s]+)\s*:\s*(-?[0-9]+)\s*\.\.\.?\s*(-?[0-9]+)")


def declared_integer(text: str) -> Variable | None:
    """The variable that `name: low...high` declares, or None for any other text."""
    match = _DECLARATION.fullmatch(text)
    if match is None:
        return None
    name, *bounds = match.groups()
    if any(len(bound) > limits.NUMBER_BITS or int(bound) >> limits.INTEGER_BITS > 0 for bound in bounds):
        raise InputError(f"the integer {name!r} is past the limit of {limits.INTEGER_BITS} bits")
    low, high = map(int, bounds)
    if not 0 <= low <= high:
        raise InputError(f"the range of {name!r} is {low}...{high}; expected 0 <= lowest <= highest")
    return Variable(name, high.bit_length(), low, high)


class Integers:
    """Sums are exact, and never wrap. `later` gives a signal's value in the next step."""

    def __init__(self, t: Formulas, later: Callable[[int], int]) -> None:
        self.variables: dict[str, Variable] = {}
        self._formulas, self._later = t, later
        self._words = Words()
        self._blaster = Blaster(self._words)
        self._terms: dict[tuple[str, bool], Term] = {}
        self._gates = {FALSE: FALSE}

    def comparison(self, node: Node, primed: bool = False) -> int:
        """Of two sums and differences of numbers and names, which may end in a prime. `primed` adds one to all."""
        words, terms = self._words, dict[Node, Term]()
        for each in postorder(node.args, lambda n: n.args):
            if each.args:
                terms[each] = (words.add if each.op == "+" else words.sub)(*map(terms.__getitem__, each.args))
            elif each.op == "number":
                terms[each] = words.constant(int(each.text))
            else:
                terms[each] = self._value(each.text.removesuffix("'"), primed or each.text.endswith("'"))
        return self._formula(COMPARISONS[node.op](words, *map(terms.__getitem__, node.args)))

    def in_range(self, name: str, primed: bool = False) -> int:
        words, variable, value = self._words, self.variables[name], self._value(name, primed)
        low, high = words.constant(variable.low), words.constant(variable.high)
        return self._formula(words.and_(words.at_most(low, value), words.at_most(value, high)))

    def _value(self, name: str, primed: bool) -> Term:
        if (name, primed) not in self._terms:
            signals = list(map(self._formulas.signal, self.variables[name].bits))
            bits = self._blaster.circuit.inputs(len(signals))
            self._gates.update(zip(bits, map(self._later, signals) if primed else signals, strict=True))
            self._terms[name, primed] = self._words.resize(self._blaster.term(bits), INTEGER)
        return self._terms[name, primed]

    def _formula(self, condition: Term) -> int:
        return as_formula(self._formulas, self._blaster.circuit, self._blaster.literal(condition), self._gates)
