"""Grammars that a script writes with terms."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import TypeAlias

from encoders.holes import grammar as holes
from encoders.words import term as words
from encoders.words.builder import Words
from synth.terms.term import Operand, Term, TermError, checked_width, inner

Rules: TypeAlias = Callable[..., Iterable[Operand]]
"""Takes the start nonterminal and the parameters, and gives what the start yields."""


class Nonterminal(Term):
    """Stands for any expression that its rules yield, and for another one each time that it is an operand."""

    def __init__(self, grammar: holes.Grammar, slots: dict[words.Term, holes.Nonterminal], width: int) -> None:
        self._grammar, self._slots = grammar, slots
        self._head = grammar.nonterminal(f"e{len(grammar.nonterminals) or ''}", width)
        super().__init__(grammar.words.variable(self._head.name, width))

    def _inner(self) -> words.Term:
        slot = self._words.variable(self._head.name, self.width)
        self._slots[slot] = self._head
        return slot

    def nonterminal(self, width: int | None = None) -> Nonterminal:
        """Another of the same grammar, by default of the same width. `yields` gives it rules."""
        return Nonterminal(self._grammar, self._slots, self.width if width is None else checked_width(width))

    def constant(self, width: int | None = None) -> Nonterminal:
        """One that yields any constant."""
        other = self.nonterminal(width)
        self._grammar.add_any_constant(other._head)
        return other

    def yields(self, *rules: Operand) -> Nonterminal:
        """Add rules, which are terms over nonterminals and the function's parameters."""
        for rule in rules:
            template = inner(rule, self.width, self._words)
            read = words.variables([template])
            for each in read:
                if each not in self._slots and each not in self._grammar.parameters:
                    raise TermError(f"a grammar cannot read {each.name!r}: make it an argument of the function")
            slots = tuple(each for each in read if each in self._slots)
            size = 0 if template in slots else max(1, holes.tree_size(template) - len(slots))
            self._grammar.rules.append(
                holes.Rule(self._head, template, slots, tuple(self._slots[x] for x in slots), size)
            )
        return self


def grammar_of(rules: Rules, table: Words, parameters: Sequence[words.Term], width: int) -> holes.Grammar:
    if not callable(rules):
        raise TermError("a grammar is a function of the start and the parameters, as in lambda e, x: [x, 1, e + e]")
    grammar = holes.Grammar(table, parameters)
    start = Nonterminal(grammar, {}, width)
    given = rules(start, *map(Term, parameters))
    start.yields(*[given] if isinstance(given, Term) else given)
    for each in grammar.nonterminals:
        if not grammar.rules_of(each):
            raise TermError(f"the nonterminal {each.name} has no rules: give it some with .yields(...)")
    return grammar
