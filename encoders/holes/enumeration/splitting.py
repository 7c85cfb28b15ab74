"""Large expressions from small ones that are each right in part: decision trees, and sums of products."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from encoders.holes.enumeration import tuning
from encoders.holes.enumeration.bank import Bank
from encoders.holes.enumeration.deduction import Goal
from encoders.holes.enumeration.vectors import Rows, machine_words, ones
from encoders.holes.grammar import Expression, Grammar, Nonterminal, Rule
from encoders.words.term import Op, variables


class Choice(NamedTuple):
    """A rule that chooses between two expressions of its own head, and a rule that yields just its condition."""

    rule: Rule
    condition: Rule

    def expression(self, condition: Expression, then: Expression, otherwise: Expression) -> Expression:
        assert self.rule.template is not None
        filled = dict(zip(self.condition.slots, condition.operands, strict=True))
        filled |= dict(zip(self.rule.template.operands[1:], (then, otherwise), strict=True))
        return Expression(self.rule, tuple(filled[slot] for slot in self.rule.slots))


def choices(grammar: Grammar, head: Nonterminal) -> list[Choice]:
    """The if-then-else rules of a nonterminal. All their conditions get one new nonterminal as their head."""
    found, conditions = [], Nonterminal("", 1)
    for rule in grammar.rules_of(head):
        if rule.template is not None and rule.template.op is Op.ITE:
            condition, *branches = rule.template.operands
            kinds = dict(zip(rule.slots, rule.operands, strict=True))
            if all(kinds.pop(each, None) is head for each in branches) and not {*branches} & {*variables([condition])}:
                found.append(Choice(rule, Rule(conditions, condition, tuple(kinds), tuple(kinds.values()))))
    return found


def decision_tree(
    bank: Bank, ways: Sequence[Choice], branches: Sequence[Expression], right: Rows, below: float
) -> Expression | Rows | None:
    """A tree over the bank's conditions. Row k of `right` has the points at which branch k is right.

    If the conditions cannot tell some points apart, it returns those. It returns None for a tree that is too large.
    """
    head, by_rule = ways[0].condition.head, {way.condition: way for way in ways}
    shelf = bank.shelves[head]
    conditions = shelf.rows[: tuning.SPLIT_WORDS // right.shape[1]]
    sizes, costs = shelf.sizes(np.arange(len(conditions))), np.array([each.size for each in branches])
    everywhere = bank.points.constant(1, 1)
    nodes: list[int | Expression] = []
    stack, size = [everywhere], 0
    while stack and size < below:
        points = stack.pop()
        groups = _groups(right, costs, points)
        if len(groups) == 1:
            nodes.append(branches[groups[0][0]])
            size += branches[groups[0][0]].size
            continue
        # A point at which two of these branches are right may go either way, so it has no say.
        picked = right[[branch for branch, _ in groups]] & points
        own = [np.bitwise_or.reduce(np.delete(picked, k, axis=0)) for k in range(len(picked))]
        own = [each & ~others for each, others in zip(picked, own, strict=True)]
        inside = np.stack([ones(conditions & each) for each in own])
        outside = ones(np.stack(own))[:, None] - inside
        bank.spend(conditions.size * len(own), 30)
        gain = _entropy(inside + outside) - _entropy(inside) - _entropy(outside)
        gain = np.where(inside.any(axis=0) & outside.any(axis=0), (gain + 1e-6) / (sizes + 3 * costs.mean()), -1)
        if not len(gain) or gain.max() < 0:
            unsplit: Rows = np.bitwise_or.reduce(np.stack(own))
            return unsplit
        best = int(gain.argmax())
        nodes.append(best)
        size += int(sizes[best])
        stack += [points & ~conditions[best], points & conditions[best]]
    if stack:
        return None
    built: list[Expression] = []
    for node in reversed(nodes):
        if isinstance(node, int):
            condition = bank.expression(head, node)
            node = by_rule[condition.rule].expression(condition, built.pop(), built.pop())
        built.append(node)
    return built[0]


def _groups(right: Rows, costs: Rows, points: Rows) -> list[tuple[int, Rows]]:
    """Few branches that are right at all of the points between them, none of which could be left out."""
    groups, rest = [], points
    while rest.any():
        best = int(np.argmax(ones(right & rest) - costs / (costs.max() + 1)))
        groups.append((best, right[best] & points))
        rest = rest & ~right[best]
    for k in reversed(range(len(groups))):
        others = [each for _, each in groups[:k] + groups[k + 1 :]]
        if others and not (groups[k][1] & ~np.bitwise_or.reduce(np.stack(others))).any():
            del groups[k]
    return groups


def _entropy(counts: Rows) -> Rows:
    """For each column, the bits that it takes to say which group each of its points is in."""
    entropy: Rows = (counts * np.log2(np.maximum(counts.sum(axis=0), 1) / np.maximum(counts, 1))).sum(axis=0)
    return entropy


def closed_rule(grammar: Grammar, op: Op) -> Rule | None:
    """The rule `start -> op(start, start)`, if the grammar has it."""
    for rule in grammar.rules_of(grammar.start):
        is_applied = rule.template is not None and rule.template.op is op and rule.template.operands == rule.slots
        if is_applied and rule.operands == (grammar.start, grammar.start):
            return rule
    return None


def two_levels(bank: Bank, goal: Goal, below: float) -> Expression | None:
    """A sum of products or a product of sums of the bank's expressions, bit by bit, if the grammar has both."""
    rules = {op: rule for op in (Op.AND, Op.OR) if (rule := closed_rule(bank.grammar, op))}
    if len(rules) < 2 or goal.value.dtype == object:
        return None
    shelf, best = bank.shelves[goal.head], None
    value, care = machine_words(goal.value), machine_words(goal.care)
    rows = machine_words(shelf.rows[: tuning.SPLIT_WORDS // len(value)])
    sizes = shelf.sizes(np.arange(len(rows)))
    for outer, inner in ((Op.OR, Op.AND), (Op.AND, Op.OR)):
        on, off = (value & care, ~value & care)[:: 1 if outer is Op.OR else -1]
        products = _cover(bank, rows if outer is Op.OR else ~rows, sizes, on, off, below)
        if products:
            parts = [joined(rules[inner], [bank.expression(goal.head, k) for k in each]) for each in products]
            best = joined(rules[outer], parts)
            below = best.size
    return best


def _cover(bank: Bank, rows: Rows, sizes: Rows, on: Rows, off: Rows, below: float) -> list[list[int]] | None:
    """Products of rows that have no bit of `off`, and all of `on` between them. The choice is greedy."""
    products, size, missing = [], -1, on
    while missing.any():
        lane = np.flatnonzero(missing)[0]
        # Each factor keeps one chosen bit, so the product is never empty.
        usable = np.flatnonzero(rows[:, lane] & (missing[lane] & ~(missing[lane] - 1)))
        factors, product, kept, wrong = rows[usable], list[int](), missing, off
        while wrong.any() or not product:
            good, bad = ones(factors & kept), ones(factors & wrong)
            bank.spend(factors.size, 30)
            helps = (bad < ones(wrong)) | (bad == 0)
            if not helps.any() or size >= below:
                return None
            # Quinlan's gain, as in FOIL: the bits that stay, times how much purer they become.
            before = np.log2(ones(kept) / (ones(kept) + ones(wrong)))
            gain = good * (np.log2(good / (good + bad)) - before + 1e-3) / (sizes[usable] + 3)
            best = int(np.argmax(np.where(helps, gain, -np.inf)))
            product.append(int(usable[best]))
            kept, wrong, size = kept & factors[best], wrong & factors[best], size + sizes[product[-1]] + 1
        for factor in product[:-1]:
            others = [each for each in product if each != factor]
            if not (np.bitwise_and.reduce(rows[others]) & off).any():
                product, size = others, size - sizes[factor] - 1
        products.append(product)
        missing = missing & ~np.bitwise_and.reduce(rows[product])
    covered = [np.bitwise_and.reduce(rows[each]) for each in products]
    for k in reversed(range(len(products))):
        if len(covered) > 1 and not (on & ~np.bitwise_or.reduce(np.stack(covered[:k] + covered[k + 1 :]))).any():
            del products[k], covered[k]
    return products if size < below else None


def joined(rule: Rule, parts: list[Expression]) -> Expression:
    """The parts joined by a binary rule, as a balanced tree, which keeps the nesting low."""
    half = len(parts) // 2
    return Expression(rule, (joined(rule, parts[:half]), joined(rule, parts[half:]))) if half else parts[0]
