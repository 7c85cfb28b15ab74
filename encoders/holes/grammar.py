"""Grammars of expressions over terms. They know no input language: a rule's `label` is for the front end's printer."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from encoders.words.builder import Words
from encoders.words.term import INTEGER, Op, Term, below

_HUGE = 10**12
"""Sizes stop here. Those of circuits can be past what a float holds."""
_ANY_INTEGER = (-1 << 1024, 1 << 1024)
"""An integer needs bounds. These are too far out for rewriting to make use of."""


@dataclass(frozen=True, eq=False)
class Nonterminal:
    name: str
    width: int


@dataclass(frozen=True, eq=False)
class Rule:
    """`head` yields `template`, with an expression of each of the `operands` in place of the matching slot."""

    head: Nonterminal
    template: Term | None
    """A term over the slots and the grammar's parameters. None stands for any constant."""
    slots: tuple[Term, ...] = ()
    operands: tuple[Nonterminal, ...] = ()
    size: int = 1
    """What the rule adds to an expression's size. Only a rule that just names another nonterminal may add nothing."""
    label: object = None


@dataclass(frozen=True, eq=False)
class Expression:
    """A derivation. It keeps the rules that were applied, which rewriting would lose from its term."""

    rule: Rule
    operands: tuple[Expression, ...] = ()
    value: int = 0
    """Of a rule for any constant."""
    size: int = field(init=False)
    """As a tree: an operand that is shared counts each time."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "size", min(self.rule.size + sum(each.size for each in self.operands), _HUGE))

    def parts(self) -> list[Expression]:
        """All that it is made of, each once, operands first."""
        done: dict[Expression, None] = {}
        stack = [self]
        while stack:
            waiting = [each for each in stack[-1].operands if each not in done]
            if waiting:
                stack += waiting
            else:
                done[stack.pop()] = None
        return list(done)

    def term(self, words: Words, arguments: Mapping[Term, Term] | None = None) -> Term:
        """Its meaning, over the grammar's parameters or over what `arguments` puts in their place."""
        terms: dict[Expression, Term] = {}
        for part in self.parts():
            rule = part.rule
            if rule.template is None:
                terms[part] = words.constant(part.value, rule.head.width)
            else:
                filled = {slot: terms[each] for slot, each in zip(rule.slots, part.operands, strict=True)}
                [terms[part]] = words.substitute([rule.template], {**(arguments or {}), **filled})
        return terms[self]

    def standalone(self, parameters: Sequence[Term]) -> tuple[list[Term], Term]:
        """New parameters, and its meaning over them, in a table where no older term can stand in for a part of it."""
        words = Words()
        own = [words.variable(each.name, each.width) for each in parameters]
        return own, self.term(words, dict(zip(parameters, own, strict=True)))


class Grammar:
    """The bodies that a function of these parameters may have. The first nonterminal is the start.

    >>> words = Words()
    >>> x = words.variable("x", 8)
    >>> grammar = Grammar(words, [x])
    >>> start = grammar.nonterminal("Start", 8)
    >>> leaf, plus = grammar.add(start, x), grammar.add(start, words.add, start, start)
    >>> Expression(plus, (Expression(leaf), Expression(leaf))).term(words) is words.add(x, x)
    True
    """

    def __init__(self, words: Words, parameters: Sequence[Term]) -> None:
        self.words = words
        self.parameters = tuple(parameters)
        self.nonterminals: list[Nonterminal] = []
        self.rules: list[Rule] = []
        self.is_open = False
        """Any term is allowed, and the rules only say which to try."""

    @property
    def start(self) -> Nonterminal:
        return self.nonterminals[0]

    def nonterminal(self, name: str, width: int) -> Nonterminal:
        self.nonterminals.append(Nonterminal(name, width))
        return self.nonterminals[-1]

    def add(
        self,
        head: Nonterminal,
        body: Term | Callable[..., Term],
        *operands: Nonterminal,
        size: int = 1,
        label: object = None,
    ) -> Rule:
        """A rule whose body is a term, or a function that makes one from a term for each operand."""
        slots = tuple(self.words.variable(x.name, x.width, None if x.width else _ANY_INTEGER) for x in operands)
        template = body if isinstance(body, Term) else body(*slots)
        if template.width != head.width:
            raise TypeError(f"{head.name} has {head.width} bits, and cannot yield {template!r}")
        self.rules.append(Rule(head, template, slots, operands, size, label))
        return self.rules[-1]

    def add_any_constant(self, head: Nonterminal, label: object = None) -> Rule:
        self.rules.append(Rule(head, None, label=label))
        return self.rules[-1]

    @property
    def is_finite(self) -> bool:
        """Whether no nonterminal can occur inside itself."""
        ending: set[Nonterminal] = set()
        while (
            more := {x for x in self.nonterminals if all(ending.issuperset(r.operands) for r in self.rules_of(x))}
            - ending
        ):
            ending |= more
        return self.start in ending

    def aliases(self, head: Nonterminal) -> dict[Nonterminal, tuple[Rule, ...]]:
        """The other nonterminals that rules of size 0 lead to, each with those rules."""
        chains: dict[Nonterminal, tuple[Rule, ...]] = {head: ()}
        for each in (reached := [head]):
            for rule in self.rules_of(each):
                if not rule.size and rule.operands[0] not in chains:
                    chains[rule.operands[0]] = (*chains[each], rule)
                    reached.append(rule.operands[0])
        del chains[head]
        return chains

    def rules_of(self, head: Nonterminal) -> list[Rule]:
        return [rule for rule in self.rules if rule.head is head]

    def copy(self) -> Grammar:
        """With the same nonterminals and rules, to add to."""
        other = Grammar(self.words, self.parameters)
        other.nonterminals, other.rules = list(self.nonterminals), list(self.rules)
        return other


def tree_size(term: Term) -> int:
    """Its operators and leaves. A part that is shared counts each time."""
    sizes: dict[Term, int] = {}
    for each in below([term]):
        is_negation = each.op is Op.SUB and each.operands[0].high == each.operands[0].low == 0
        sizes[each] = min(1 + sum(sizes[operand] for operand in each.operands[is_negation:]), _HUGE)
    return sizes[term]


def as_expression(term: Term, head: Nonterminal) -> Expression:
    """For a grammar that `is_open`."""
    return Expression(Rule(head, term, size=tree_size(term)))


def usual_grammar(words: Words, parameters: Sequence[Term], width: int, constants: Iterable[Term] = ()) -> Grammar:
    """For a function that may be any term: the operators that people write, at each width that it reads or yields."""
    grammar = Grammar(words, parameters)
    grammar.is_open = True
    sorts = {
        each: grammar.nonterminal(f"bits{each}", each)
        for each in dict.fromkeys([width, 1, *(parameter.width for parameter in parameters)])
    }
    truth = sorts[1]
    for leaf in (*parameters, *constants):
        if leaf.width in sorts:
            grammar.add(sorts[leaf.width], leaf)
    # Of expressions with one size and one behaviour, enumeration keeps the first: so `x + 1` rather than `-~x`.
    for bits, word in sorts.items():
        grammar.add_any_constant(word)
        binary: list[Callable[[Term, Term], Term]] = [words.and_, words.or_, words.xor]
        if bits == INTEGER:
            binary = [words.add, words.sub, words.mul]
        elif bits > 1:
            binary = [words.add, words.sub, *binary, words.shl, words.shr, words.mul, words.div, words.rem]
            binary.append(functools.partial(words.shr, signed=True))
        if bits != 1:
            grammar.add(truth, words.equal, word, word)
            grammar.add(truth, words.less, word, word)
            grammar.add(truth, functools.partial(words.less, signed=True), word, word)
        for operator in binary:
            grammar.add(word, operator, word, word)
        grammar.add(word, words.ite, truth, word, word)
        for unary in (words.not_, words.neg)[bits == INTEGER : 1 + (bits != 1)]:
            grammar.add(word, unary, word)
    for bits, word in sorts.items():
        for other in sorts.values():
            if other is not word:
                grammar.add(word, lambda a, bits=bits: words.resize(a, bits), other)
    return grammar
