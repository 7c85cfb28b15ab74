"""Grammars as constant holes: a tree of some depth, with holes that choose the rule at each of its nodes."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from encoders.holes.deriving import tuning
from encoders.holes.grammar import Expression, Grammar, Nonterminal, Rule
from encoders.holes.problem import Function, Problem
from encoders.words.term import Term


class TooLarge(Exception):
    """The tree has too many nodes for a query."""


class _Option(NamedTuple):
    is_chosen: Term
    """Of the options for which this holds, the first counts."""
    rules: tuple[Rule, ...]
    """The outermost first. All but the last only name another nonterminal."""
    operands: list[_Node]
    term: Term


class _Node(NamedTuple):
    options: list[_Option]
    term: Term

    def expression(self, values: Mapping[Term, int]) -> Expression:
        _, rules, operands, term = next(x for x in self.options if values.get(x.is_chosen, x.is_chosen.low))
        parts = tuple(each.expression(values) for each in operands)
        built = Expression(rules[-1], parts, values[term] if rules[-1].template is None else 0)
        for rule in reversed(rules[:-1]):
            built = Expression(rule, (built,))
        return built


class Unrolled:
    """`problem` has the original's inputs and constants, further constants, and no functions."""

    def __init__(self, original: Problem, grammars: Mapping[Function, Grammar], depth: int) -> None:
        self.problem = Problem(original.blaster)
        self.problem.inputs, self.problem.constants = list(original.inputs), list(original.constants)
        self.is_complete = True
        """Every expression of the grammars is a choice of the constants."""
        self._depth, self._bits = depth, 0
        self._roots: dict[Function, _Node] = {}
        words, mapping = original.words, dict[Term, Term]()
        for function, grammar in grammars.items():
            self._grammar, self._nodes = grammar, dict[tuple[tuple[int, ...], Nonterminal], _Node | None]()
            self._calls = 1 + sum(call.function is function for call in original.calls)
            root = self._node((), grammar.start)
            if root is None:
                self.problem.restrict(words.false)
                return
            self._roots[function] = root
        for call in original.calls:
            given = dict(zip(call.function.parameters, words.substitute(call.arguments, mapping), strict=True))
            [mapping[call.results[0]]] = words.substitute([self._roots[call.function].term], given)
        self.problem.assumptions = words.substitute(original.assumptions, mapping)
        for each, filled in zip(original.requirements, words.substitute(original.requirements, mapping), strict=True):
            (self.problem.restrict if each in original.restrictions else self.problem.require)(filled)

    def expressions(self, values: Mapping[Term, int]) -> dict[Function, Expression]:
        return {function: root.expression(values) for function, root in self._roots.items()}

    def _node(self, path: tuple[int, ...], head: Nonterminal) -> _Node | None:
        """None if the nonterminal has no expression that ends within the depth. A node's rules share its children."""
        if (path, head) not in self._nodes:
            words, options = self.problem.words, []
            for other, chain in {head: (), **self._grammar.aliases(head)}.items():
                for rule in self._grammar.rules_of(other):
                    if rule.size and (option := self._option(path, (*chain, rule))):
                        options.append(option)
            node = None
            if options:
                options[:-1] = [each._replace(is_chosen=self.problem.constant("a rule", 1)) for each in options[:-1]]
                term = options[-1].term
                for option in reversed(options[:-1]):
                    term = words.ite(option.is_chosen, option.term, term)
                node = _Node(options, term)
            self._nodes[path, head] = node
        return self._nodes[path, head]

    def _option(self, path: tuple[int, ...], rules: tuple[Rule, ...]) -> _Option | None:
        words, rule = self.problem.words, rules[-1]
        if rule.operands and len(path) + 1 >= self._depth:
            self.is_complete = False
            return None
        self._bits += (rule.head.width + 8) * self._calls
        if self._bits > tuning.UNROLLED_BITS:
            raise TooLarge
        if rule.template is None:
            return _Option(words.true, rules, [], self.problem.constant("a constant", rule.head.width))
        operands = [node for k, each in enumerate(rule.operands) if (node := self._node((*path, k), each))]
        if len(operands) < len(rule.operands):
            return None
        filled = {slot: each.term for slot, each in zip(rule.slots, operands, strict=True)}
        return _Option(words.true, rules, operands, words.substitute([rule.template], filled)[0])
