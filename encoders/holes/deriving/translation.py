"""Lifts any term into a grammar, one operator at a time. That is how Skolem functions become its expressions.

Enumeration finds how the grammar writes each operator. One that it cannot write is taken apart, at worst into gates.
Operators are matched on samples only, so a translation has to be proved.
"""

from __future__ import annotations

import contextlib
import random
from collections.abc import Sequence

from encoders.holes.deriving import tuning
from encoders.holes.deriving.samples import random_points
from encoders.holes.enumeration.search import Examples, smallest
from encoders.holes.grammar import Expression, Grammar, Nonterminal, Rule, as_expression, usual_grammar
from encoders.words.blasting import Blaster
from encoders.words.lifting import lifted
from encoders.words.term import Op, Term, below
from idsolver.base.budget import Budget

_WITH_NUMBERS = (Op.CONSTANT, Op.EXTRACT)


class _Untranslatable(Exception):
    pass


class Translator:
    """Translates terms into one grammar.

    The *home* of a width is the nonterminal of that width with the most operators. A term whose width has no home is
    zero-extended to the next that has.
    """

    def __init__(self, grammar: Grammar) -> None:
        self.grammar, self._words, self._budget = grammar, grammar.words, Budget()
        by_use = sorted(grammar.nonterminals, key=self._versatility, reverse=True)
        self.homes = {each.width: each for each in reversed(by_use)}
        self._by_gates = True
        self._replacing: set[Term] = set()
        """The terms that are being taken apart. Their parts may lead back to them."""
        self._done: dict[Term, Expression] = {}
        self._slots: dict[tuple[int, int], Term] = {}
        self._patterns: dict[tuple[Term, Nonterminal], Expression | None] = {}

    def expression(self, term: Term, head: Nonterminal, budget: Budget, by_gates: bool = True) -> Expression | None:
        """The translation of a term over the parameters, or None. After `LimitReached`, another call goes on."""
        if self.grammar.is_open:
            return as_expression(term, head)
        self._budget, self._by_gates = budget, by_gates
        try:
            found = self._translated(term)
            return found if found.rule.head is head else self._filled(self._slot(term.width, 0), [found], head)
        except _Untranslatable:
            return None

    def usual_grammar(self, budget: Budget) -> Grammar:
        """The rules of the usual grammar that this one can write.

        Enumerating those and translating the result reaches expressions that are too large to enumerate here.
        """
        usual, self._budget = usual_grammar(self._words, self.grammar.parameters, self.grammar.start.width), budget
        usual.rules = [each for each in usual.rules if not each.operands or self._can_write(each)]
        return usual

    def _can_write(self, rule: Rule) -> bool:
        assert rule.template is not None
        slots = {each: self._slot(each.width, k) for k, each in enumerate(rule.slots)}
        [template] = self._words.substitute([rule.template], dict(slots))
        with contextlib.suppress(_Untranslatable):
            return self._pattern(template, [*slots.values()], self._home(template.width)) is not None
        return False

    def _versatility(self, head: Nonterminal) -> tuple[int, int]:
        rules = self.grammar.rules_of(head)
        return sum(set(rule.operands) == {head} for rule in rules), len(rules)

    def _home(self, width: int) -> Nonterminal:
        wider = [each for each in self.homes if each >= width > 0]
        if not wider:
            raise _Untranslatable
        return self.homes[min(wider)]

    def _slot(self, width: int, position: int) -> Term:
        if (width, position) not in self._slots:
            self._slots[width, position] = self._words.variable("", width)
        return self._slots[width, position]

    def _translated(self, root: Term) -> Expression:
        for term in below([root], self._done):
            self._budget.check(tuning.TERM_EFFORT)
            # The grammar may lack a constant that an operator has built in.
            if term not in self._done and (term is root or not term.is_constant):
                self._done[term] = self._operator(term) if term.operands else self._leaf(term)
        return self._done[root]

    def _leaf(self, term: Term) -> Expression:
        home = self._home(term.width)
        if not term.is_constant and term not in self.grammar.parameters:
            raise _Untranslatable
        if not term.is_constant or term.low < 2:
            return self._filled(term, [], home)
        if found := self._pattern(term, [], home):
            return found
        one = built = self._translated(self._words.constant(1, home.width))
        plus = self._words.add(self._slot(home.width, 0), self._slot(home.width, 1))
        for digit in f"{term.low:b}"[1:]:
            built = self._filled(plus, [built, built], home)
            built = self._filled(plus, [built, one], home) if digit == "1" else built
        return built

    def _operator(self, term: Term) -> Expression:
        """The smaller of two patterns for the term's operator: for any operands, or with its constants built in."""
        words, home, best = self._words, self._home(term.width), None
        for keeps_constants in (False, True) if term.op is not Op.CONCAT else ():
            free = [each for each in term.operands if not (keeps_constants and each.is_constant)]
            slots = {each: self._slot(each.width, k) for k, each in enumerate(dict.fromkeys(free))}
            template = words.apply(term.op, [slots.get(x, x) for x in term.operands], term.parameter, term.width)
            with contextlib.suppress(_Untranslatable):
                operands = [self._done.get(each) or self._leaf(each) for each in slots]
                if self._pattern(
                    template, [*slots.values()], home, best.size - sum(x.size - 1 for x in operands) if best else 0
                ):
                    found = self._filled(template, operands, home, [*slots.values()])
                    best = found if best is None or found.size < best.size else best
        return best or self._taken_apart(term, home)

    def _taken_apart(self, term: Term, home: Nonterminal) -> Expression:
        """For an operator that the grammar cannot write: the same value from simpler operators, at worst gates."""
        words, first, last = self._words, term.operands[0], term.operands[-1]
        if term.op is Op.CONCAT:
            whole, low = words.constant(0, term.width), 0
            for part in reversed(term.operands):
                whole = words.or_(whole, words.shl(words.resize(part, term.width), words.constant(low, term.width)))
                low += part.width
            return self._instead(term, whole)
        if term.op is Op.EXTRACT:
            # By patterns, since rewriting would turn the lowest bits of a shift back into this term.
            shifted = self._translated(words.shr(first, words.constant(term.parameter, first.width)))
            slots = [self._slot(first.width, k) for k in (0, 1)]
            if self._pattern(lowest := words.extract(slots[0], 0, term.width), slots[:1], home):
                return self._filled(lowest, [shifted], home, slots[:1])
            ones = self._translated(words.constant((1 << term.width) - 1, first.width))
            if self._home(first.width) is home:
                return self._filled(words.and_(*slots), [shifted, ones], home)
            raise _Untranslatable
        if term.op in (Op.SHL, Op.SHR) and last.is_constant:
            once = words.apply(term.op, [self._slot(term.width, 0), words.constant(1, term.width)], term.parameter)
            built = self._translated(first)
            for _ in range(min(last.low, term.width)):
                built = self._filled(once, [built], home)
            return built
        if term.op is Op.ITE and term.width > 1:
            mask = words.neg(words.resize(first, term.width))
            return self._instead(term, words.xor(last, words.and_(mask, words.xor(term.operands[1], last))))
        if (term.op is Op.RESIZE and not term.parameter) or all(x.width == 1 for x in term.operands):
            raise _Untranslatable
        if not self._by_gates or any(each.op is Op.CONCAT for each in self._replacing):
            raise _Untranslatable
        return self._instead(term, self._as_gates(term))

    def _instead(self, term: Term, other: Term) -> Expression:
        if term in self._replacing or len(self._replacing) > tuning.DEEPEST_REPLACEMENT:
            raise _Untranslatable
        self._replacing.add(term)
        try:
            return self._translated(other)
        finally:
            self._replacing.remove(term)

    def _as_gates(self, term: Term) -> Term:
        words, blaster, leaves = self._words, Blaster(self._words, spend=self._budget.check), dict[int, Term]()
        stand_ins = {x: x if x.is_constant else words.variable("", x.width) for x in term.operands}
        for operand, stand_in in stand_ins.items():
            leaves |= {bit: words.extract(operand, k) for k, bit in enumerate(blaster.bits(stand_in)) if bit > 1}
        alone = words.apply(term.op, [stand_ins[each] for each in term.operands], term.parameter, term.width)
        return words.concat(reversed(lifted(words, blaster.circuit, blaster.bits(alone), leaves)))

    def _filled(
        self, template: Term, operands: Sequence[Expression], head: Nonterminal, slots: Sequence[Term] = ()
    ) -> Expression:
        """The pattern for a template, with these in its slots. By default the slots have the template's width."""
        slots = slots or [self._slot(template.width, k) for k in range(len(operands))]
        pattern = self._pattern(template, slots, head)
        if pattern is None:
            raise _Untranslatable
        given: dict[Term | None, Expression] = dict(zip(slots, operands, strict=True))
        made: dict[Expression, Expression] = {}
        for part in pattern.parts():
            own = given.get(part.rule.label) if isinstance(part.rule.label, Term) else None
            made[part] = own or Expression(part.rule, tuple(made[each] for each in part.operands), part.value)
        return made[pattern]

    def _pattern(self, template: Term, slots: Sequence[Term], head: Nonterminal, size: int = 0) -> Expression | None:
        """An expression with the template's values, in the grammar with the slots as further leaves.

        If a `size` is given, only smaller ones are of use.
        """
        if (template, head) not in self._patterns:
            grammar = self.grammar.copy()
            grammar.nonterminals.sort(key=lambda each: each is not head)
            for slot in slots:
                grammar.add(self._home(slot.width), self._words.resize(slot, self._home(slot.width).width), label=slot)
            constants = [x.low if x.is_constant else x.parameter for x in below([template]) if x.op in _WITH_NUMBERS]
            points = random_points([*grammar.parameters, *slots], tuning.OPERATOR_SAMPLES, random.Random(0), constants)
            examples = Examples(points, head.width, points.listed(points.of(template), template.width).tolist())
            self._patterns[template, head] = smallest(
                grammar,
                examples,
                self._budget,
                tuning.OPERATOR_EFFORT,
                constants=constants,
                below=min(size, tuning.OPERATOR_SIZE) or tuning.OPERATOR_SIZE,
                polish=tuning.OPERATOR_EFFORT / 10,
            )
        return self._patterns[template, head]
