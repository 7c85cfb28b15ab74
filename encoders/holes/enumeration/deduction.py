"""Works from the wanted values down: inverts a rule, and looks in the bank for what its operands would have to be.

That finds expressions of twice the size that the bank has reached, and more.
"""

from __future__ import annotations

import heapq
import itertools
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from encoders.holes.enumeration import tuning
from encoders.holes.enumeration.bank import Bank
from encoders.holes.enumeration.vectors import Rows, hashes, machine_words, ones
from encoders.holes.grammar import Expression, Nonterminal, Rule
from encoders.words.term import Op, variables


class Goal(NamedTuple):
    """An expression is wanted that has the bits of `value` wherever `care` has a 1."""

    head: Nonterminal
    value: Rows
    care: Rows


class _Task(NamedTuple):
    goal: Goal
    size: int
    """The size of the expression around the goal, which `whole` builds."""
    whole: Callable[[Expression], Expression]


class Deduction:
    def __init__(self, bank: Bank) -> None:
        self._bank = bank
        self._indexed: dict[tuple[Nonterminal, bytes], tuple[Rows, Rows]] = {}
        self._any_constant = {r.head: r for r in bank.grammar.rules if r.template is None and r.head.width != 1}
        self._below = 0.0
        self.has_tried_all_rules = False
        """Whether the first goal has met every rule. Stopping sooner would always leave out the same ones."""

    def expressions(self, goal: Goal, below: float) -> Iterator[Expression | None]:
        """Ever smaller expressions that meet the goal, and None after each step.

        The subgoal with the smallest expression around it goes first.
        """
        self._below = below
        order, seen = itertools.count(), set()
        queue = [(0, 0, _Task(goal, 0, lambda whole: whole))]
        while queue:
            task = heapq.heappop(queue)[2]
            key = task.goal.head, *hashes(np.stack([task.goal.value & task.goal.care, task.goal.care])).tolist()
            if key in seen or task.size + 1 >= self._below:
                continue
            seen.add(key)
            for found in self._steps(task):
                if found is None:
                    yield None
                    continue
                if isinstance(found, Expression):
                    whole = task.whole(found)
                elif constant := self._constant(found.goal):
                    whole = found.whole(constant)
                else:
                    heapq.heappush(queue, (found.size, next(order) + 1, found))
                    continue
                if whole.size < self._below:
                    self._below = whole.size
                    yield whole
            self.has_tried_all_rules = True
            yield None

    def _steps(self, task: _Task) -> Iterator[Expression | _Task | None]:
        """Expressions that meet the task's goal, and its subgoals. None marks a place to pause."""
        goal = task.goal
        if constant := self._constant(goal):
            yield constant
            return
        for index in self._matching(goal, self._below - task.size - 1)[:1]:
            yield self._bank.expression(goal.head, int(index))
        for rule in self._bank.grammar.rules_of(goal.head):
            template = rule.template
            if template is None:
                continue
            if rule.slots == (template,):
                yield _inside(task, rule, goal.value, goal.care)
            elif len(rule.slots) == 1 and template.operands.count(rule.slots[0]) == 1:
                yield from self._unary(task, rule)
            elif len(rule.slots) == 2 and set(template.operands) == set(rule.slots):
                if template.op in (Op.ADD, Op.SUB, Op.XOR) and (template.width != 1 or template.op is Op.XOR):
                    yield from self._sums(task, rule)
                elif template.op in (Op.AND, Op.OR):
                    yield from self._masks(task, rule)
                if self._bank.effort > tuning.PAUSE_EFFORT:
                    yield None

    def _matching(self, goal: Goal, size: float) -> Rows:
        """The rows of at most that size that meet the goal."""
        shelf = self._bank.shelves[goal.head]
        rows, value, care = map(machine_words, (shelf.rows[: shelf.up_to(size)], goal.value, goal.care))
        lanes = np.flatnonzero(care)
        if not len(lanes):
            return np.arange(len(rows))
        # The lane with most cared bits comes first, and leaves few rows for the others.
        first = lanes[np.argmax(ones(care[lanes, None]))]
        found = np.flatnonzero((rows[:, first] ^ value[first]) & care[first] == 0)
        self._bank.spend(len(rows) * min(shelf.row_bytes, 32) // 4 + len(found) * shelf.row_bytes, 1)
        return np.extract(((rows.take(found, axis=0) ^ value) & care == 0).all(axis=1), found)

    def _constant(self, goal: Goal) -> Expression | None:
        if goal.head in self._any_constant and _agree(goal.value & goal.care, ~goal.value & goal.care):
            return Expression(self._any_constant[goal.head], value=int(np.bitwise_or.reduce(goal.value & goal.care)))
        return None

    def _unary(self, task: _Task, rule: Rule) -> Iterator[_Task]:
        """A rule with one operand, which is an operand of its outermost operator."""
        template, (head, value, care) = rule.template, task.goal
        assert template is not None
        side = template.operands.index(rule.slots[0])
        other = template.operands[side - 1]
        if template.op is Op.NOT:
            yield _inside(task, rule, value ^ self._full(head), care)
        elif template.op in (Op.SHL, Op.SHR) and other.is_constant and not side and 0 <= other.low < head.width:
            back, forth = (np.right_shift, np.left_shift)[:: 1 if template.op is Op.SHL else -1]
            reached = forth(self._full(head), other.low)
            if head.width > 1 and not (value & care & ~reached).any() and not template.parameter:
                value, care = (back(each, other.low) & self._full(head) for each in (value, care))
                yield _inside(task, rule, value, care)
        elif template.op in (Op.ADD, Op.SUB, Op.XOR) and head.width > 1 and rule.slots[0] not in variables([other]):
            needed = self._needed(template.op, side, task.goal, self._bank.points.of(other))
            yield _inside(task, rule, needed, _carried(template.op, task.goal))

    def _full(self, head: Nonterminal) -> Rows:
        return self._bank.points.constant((1 << head.width) - 1 if head.width else -1, head.width)

    def _needed(self, op: Op, side: int, goal: Goal, other: Rows) -> Rows:
        """The operand on that side, given the other."""
        if op is Op.XOR:
            return goal.value ^ other
        needed: Rows = goal.value - other if op is Op.ADD else other - goal.value if side else goal.value + other
        needed &= self._full(goal.head)[0]
        return needed

    def _sums(self, task: _Task, rule: Rule) -> Iterator[Expression | _Task]:
        bank, template = self._bank, rule.template
        assert template is not None
        care, room = _carried(template.op, task.goal), self._below - task.size - rule.size - 1
        for known in (0, 1) if template.op is Op.SUB or rule.operands[0] is not rule.operands[1] else (0,):
            given, sought = rule.operands[known], rule.operands[1 - known]
            side, shelf = template.operands.index(rule.slots[1 - known]), bank.shelves[given]
            count = shelf.up_to(room / 2)
            count = min(count, max(tuning.OPERANDS_TRIED**2, count // tuning.DEEP_JOIN_PART)) if task.size else count
            lanes = np.flatnonzero(care)
            keys, rows = self._index(sought, care)
            if not count or not len(keys):
                continue
            narrow = Goal(task.goal.head, task.goal.value, care)
            step = max(1, tuning.CHUNK_BYTES // shelf.row_bytes)
            for first in range(0, count, step):
                needed = self._needed(template.op, side, narrow, shelf.rows[first : min(first + step, count)])
                wanted = hashes(_cared(needed, care, lanes))
                places = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
                bank.spend(len(wanted), 2 * tuning.ROW_BYTES + shelf.row_bytes)
                hits = np.flatnonzero(keys[places] == wanted)
                if len(hits):
                    best = hits[np.argmin(shelf.sizes(hits + first) + bank.shelves[sought].sizes(rows[places[hits]]))]
                    pair = bank.expression(given, int(best) + first), bank.expression(sought, int(rows[places[best]]))
                    yield Expression(rule, pair[::-1] if known else pair)
            tried = list(range(min(count, tuning.OPERANDS_TRIED)))
            if sought in self._any_constant:
                few = lanes[: tuning.CONSTANT_LANES]
                goal = Goal(sought, task.goal.value[few], care[few])
                needed = self._needed(template.op, side, goal, shelf.rows[: shelf.up_to(room), few])
                bank.spend(len(needed), 2 * tuning.ROW_BYTES)
                tried += np.flatnonzero(_agree(needed & goal.care, ~needed & goal.care))[:2].tolist()
            for index in tried:
                needed = self._needed(template.op, side, narrow, shelf.rows[index])
                yield _inside(task, rule, needed, care, bank.expression(given, index), known)

    def _index(self, head: Nonterminal, care: Rows) -> tuple[Rows, Rows]:
        """The sorted hashes of the cared bits of the nonterminal's rows, and for each the first row that has it."""
        key = head, hashes(care[None]).tobytes()
        if key not in self._indexed:
            shelf, lanes = self._bank.shelves[head], np.flatnonzero(care)
            step = max(1, tuning.CHUNK_BYTES // shelf.row_bytes)
            parts = [hashes(_cared(shelf.rows[k : k + step], care, lanes)) for k in range(0, shelf.count + 1, step)]
            self._indexed[key] = np.unique(np.concatenate(parts), return_index=True)
            self._bank.spend(shelf.count, 3 * tuning.ROW_BYTES + shelf.row_bytes * len(lanes) // len(care))
        return self._indexed[key]

    def _masks(self, task: _Task, rule: Rule) -> Iterator[Expression | _Task]:
        """Each operand of an AND has all the wanted ones, and between them they have the zeros. An OR is the dual."""
        bank, (head, value, care) = self._bank, task.goal
        assert rule.template is not None
        shared = care & (value if rule.template.op is Op.AND else value ^ self._full(head))
        room = self._below - task.size - rule.size - 2
        fitting = {each: self._matching(Goal(each, value, shared), room) for each in rule.operands}
        wrong = {each: (bank.shelves[each].rows[rows] ^ value) & care for each, rows in fitting.items()}
        for known in range(len(fitting)):
            given, sought = rule.operands[known], rule.operands[1 - known]
            left = ones(wrong[given])
            useful = np.flatnonzero((left > 0) & (left < ones(care ^ shared)))
            if not len(useful):
                continue
            # One operand does at least half of the work, so those that do most for their size go first.
            sizes = bank.shelves[given].sizes(fitting[given][useful])
            ranked = useful[np.argsort((left[useful] - ones(care ^ shared)) / (sizes + 2), kind="stable")]
            tried = [*useful[:2].tolist(), *ranked[: tuning.OPERANDS_TRIED - 2].tolist()]
            if sought in self._any_constant:
                tried += useful[_agree(wrong[given][useful], shared)][:1].tolist()
            for k in dict.fromkeys(tried):
                yield _inside(
                    task, rule, value, shared | wrong[given][k], bank.expression(given, fitting[given][k]), known
                )
            others = machine_words(wrong[sought])
            if not len(others):
                continue
            most = max(1, tuning.PAIRED_ROWS // (tuning.DEEP_JOIN_PART if task.size else 1) // others.size)
            chosen = useful[np.argsort(left[useful], kind="stable")[:most]]
            own = machine_words(wrong[given][chosen])
            apart = np.ones((len(own), len(others)), bool)
            for lane in np.flatnonzero(machine_words(care ^ shared)):
                apart &= own[:, lane, None] & others[:, lane] == 0
                bank.spend(apart.size, 3)
                if not apart.any():
                    break
            else:
                hits = np.flatnonzero(apart.any(axis=1))
                a, b = fitting[given][chosen[hits]], fitting[sought][apart[hits].argmax(axis=1)]
                best = np.argmin(bank.shelves[given].sizes(a) + bank.shelves[sought].sizes(b))
                pair = bank.expression(given, int(a[best])), bank.expression(sought, int(b[best]))
                yield Expression(rule, pair[::-1] if known else pair)


def _inside(task: _Task, rule: Rule, value: Rows, care: Rows, other: Expression | None = None, known: int = 0) -> _Task:
    """The task for an operand of the rule. If it has two, the one at `known` is `other`."""

    def whole(operand: Expression) -> Expression:
        operands = (operand,) if other is None else (operand, other) if known else (other, operand)
        return task.whole(Expression(rule, operands))

    head = rule.operands[0 if other is None else 1 - known]
    return _Task(Goal(head, value, care), task.size + rule.size + (other.size if other else 0), whole)


def _carried(op: Op, goal: Goal) -> Rows:
    """The bits of an operand that matter: in a sum, all those below a cared one."""
    care = goal.care
    for k in range(0 if op is Op.XOR else goal.head.width.bit_length()):
        care = care | care >> (1 << k)
    return care


def _agree(these: Rows, those: Rows) -> Rows:
    """For each row, whether one constant can have these bits one way and those the other, in all lanes."""
    apart: Rows = np.bitwise_or.reduce(these, axis=-1) & np.bitwise_or.reduce(those, axis=-1) == 0
    return apart


def _cared(rows: Rows, care: Rows, lanes: Rows) -> Rows:
    cared: Rows = rows & care if 2 * len(lanes) > len(care) else rows[:, lanes] & care[lanes]
    return cared
