"""Concurrent assertions, from slang's tree to the model's checks."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from typing import Any

from pyslang import ast

from encoders.verilog import tuning
from encoders.verilog.read.hooks import Sampling
from encoders.verilog.read.model import CheckKind
from encoders.verilog.read.monitors import Monitors, NotInLtl
from encoders.verilog.read.properties import Properties
from encoders.verilog.read.sequences import Sequences, Span
from encoders.words.term import Term
from idsolver.base.errors import InputError
from idsolver.logic.circuit import TRUE

_KINDS: dict[str, CheckKind] = {
    "Assert": "assert",
    "Assume": "assume",
    "Restrict": "assume",
    "CoverProperty": "cover",
    "CoverSequence": "cover",
}
_ON_SEQUENCES: dict[str, Callable[[Sequences, int, int], int]] = {
    "And": Sequences.both,
    "Or": lambda table, a, b: table.either([a, b]),
    "Intersect": Sequences.intersect,
    "Within": Sequences.within,
    "Throughout": Sequences.throughout,
}


def lower_property(statement: ast.ConcurrentAssertionStatement, sampling: Sampling) -> None:
    _Lowering(statement, sampling).run()


class _Lowering:
    def __init__(self, statement: ast.ConcurrentAssertionStatement, sampling: Sampling) -> None:
        self._statement, self._sampling, self._words = statement, sampling, sampling.words
        self._unknown: list[Term] = []
        self._work = itertools.count()
        self._sequences = Sequences(self._words, self._grow)
        self._table = Properties(self._sequences)
        self._is_cover = statement.assertionKind.name.startswith("Cover")

    def run(self) -> None:
        sampling, words, kind = self._sampling, self._words, _KINDS.get(self._statement.assertionKind.name)
        if kind is None:
            raise self._refusal("expect is for test benches: write assert property")
        self._require_plain_actions()
        node, condition = self._bare(self._statement.propertySpec), sampling.default_disable
        if isinstance(node, ast.DisableIffAssertionExpr):
            condition, node = node.condition, node.expr
        monitors = self._monitors(words.false if condition is None else sampling.truth(condition))
        try:
            if self._is_cover:
                # A property has held once its negation has failed.
                reached = monitors.fails(self._property(node, nonvacuous=True) ^ 1, sampling.enabled)
                sampling.check(kind, words.true, reached)
                return
            checked, fails, pairs = monitors.watch(self._property(node), sampling.enabled)
        except NotInLtl as construct:
            raise self._refusal(f"{construct} is not supported together with a strong operator") from None
        except RecursionError:
            raise self._refusal("this property is nested too deeply") from None
        sampling.check(kind, checked, words.not_(fails), words.any_(self._unknown))
        for given, recurs in pairs:
            sampling.recur(kind, recurs, given)

    def _monitors(self, disabled: Term) -> Monitors:
        return Monitors(self._table, self._sampling, disabled, self._sampling.budget)

    def _refusal(self, cause: str) -> InputError:
        return self._sampling.place(self._statement).error(cause)

    def _grow(self) -> None:
        if next(self._work) > tuning.MONITOR_STEPS:
            raise self._refusal("this property needs too large a monitor: split it, or count long delays in a register")

    def _require_plain_actions(self) -> None:
        """What an action block prints is ignored. After a failed assertion or assumption, so is what it assigns."""
        if self._statement.ifTrue is not None and self._sampling.acts(self._statement.ifTrue):
            raise self._refusal(
                "an assignment in the action block of a concurrent assertion is not supported, nor is $error on a pass"
            )

    def _bare(self, node: Any) -> Any:
        """Without the clocking events, brackets and names around it."""
        while True:
            if isinstance(node, ast.ClockingAssertionExpr):
                self._sampling.clock(node.clocking)
                node = node.expr
            elif isinstance(node, ast.AssertionInstanceExpression):
                if node.isRecursiveProperty:
                    raise self._refusal(f"{node.symbol.name} is a recursive property, which is not supported")
                if node.localVars:
                    raise self._refusal(f"{node.localVars[0].name} is a local variable, which is not supported")
                node = node.body
            elif any(map(self._sampling.acts, getattr(node, "matchItems", ()))):
                raise self._refusal("an assignment or a check on the match of a sequence is not supported")
            elif isinstance(node, ast.SimpleAssertionExpr | ast.SequenceWithMatchExpr) and node.repetition is None:
                node = node.expr
            else:
                return node

    def _truth(self, node: Any) -> tuple[Term, Term]:
        """Where a Boolean is true, and where its negation is. Neither is where it is x."""
        words = self._words
        if isinstance(node, ast.CallExpression) and node.isSystemCall and node.subroutineName == "triggered":
            ended = self._monitors(words.false).matches(self._sequence(node.arguments[0]), words.true)
            return ended, words.not_(ended)
        if isinstance(node, ast.UnaryExpression | ast.BinaryExpression) and _has_triggered(node):
            if node.op.name == "LogicalNot":
                return self._truth(node.operand)[::-1]  # type: ignore[union-attr]
            if isinstance(node, ast.BinaryExpression) and node.op.name in ("LogicalAnd", "LogicalOr"):
                (a, not_a), (b, not_b) = self._truth(node.left), self._truth(node.right)
                join, dual = (words.and_, words.or_) if node.op.name == "LogicalAnd" else (words.or_, words.and_)
                return join(a, b), dual(not_a, not_b)
        bits, unknown, _ = self._sampling.value(node)
        is_true = words.nonzero(words.and_(bits, words.not_(unknown)))
        self._unknown.append(words.and_(words.not_(is_true), words.nonzero(unknown)))
        return is_true, words.not_(words.or_(is_true, words.nonzero(unknown)))

    def _is_sequence(self, node: Any) -> bool:
        node = self._bare(node)
        if isinstance(node, ast.BinaryAssertionExpr):
            return node.op.name in _ON_SEQUENCES and self._is_sequence(node.left) and self._is_sequence(node.right)
        kinds = (
            ast.SimpleAssertionExpr,
            ast.SequenceWithMatchExpr,
            ast.SequenceConcatExpr,
            ast.FirstMatchAssertionExpr,
        )
        return isinstance(node, (ast.Expression, *kinds))

    def _sequence(self, node: Any) -> int:
        table, node = self._sequences, self._bare(node)
        if isinstance(node, ast.Expression):
            return table.boolean(self._truth(node)[0])
        if isinstance(node, ast.SequenceConcatExpr):
            found = None
            for element in node.elements:
                found = table.delayed(found, _span(element.delay), self._sequence(element.sequence))
            assert found is not None
            return found
        if isinstance(node, ast.FirstMatchAssertionExpr):
            return table.first_match(self._sequence(node.seq))
        if isinstance(node, ast.BinaryAssertionExpr):
            left, right = self._sequence(node.left), self._sequence(node.right)
            return _ON_SEQUENCES[node.op.name](table, left, right)
        span, kind = _span(node.repetition.range), node.repetition.kind.name
        if kind == "Consecutive":
            return table.repeated(self._sequence(node.expr), span)
        hit, miss = map(table.boolean, self._truth(self._bare(node.expr)))
        return (table.goto if kind == "GoTo" else table.nonconsecutive)(hit, miss, span)

    def _property(self, node: Any, nonvacuous: bool = False) -> int:
        """If `nonvacuous`, the antecedents at its top must match."""
        table, node = self._table, self._bare(node)
        if self._is_sequence(node):
            return table.matched(self._sequence(node), strong=self._is_cover)
        match node:
            case ast.StrongWeakAssertionExpr():
                return table.matched(self._sequence(node.expr), node.strength.name == "Strong")
            case ast.UnaryAssertionExpr():
                return self._unary(node.op.name, node.range, self._property(node.expr))
            case ast.BinaryAssertionExpr() if "Overlapped" in node.op.name:
                antecedent = self._sequence(node.left)
                if node.op.name.startswith("Non"):
                    antecedent = self._sequences.then(antecedent, self._sequences.tick)
                join = table.followed_by if nonvacuous or "FollowedBy" in node.op.name else table.implication
                return join(antecedent, self._property(node.right, nonvacuous))
            case ast.BinaryAssertionExpr():
                return self._binary(node.op.name, self._property(node.left), self._property(node.right))
            case ast.AbortAssertionExpr():
                return table.aborted(
                    self._truth(node.condition)[0], self._property(node.expr), node.action.name == "Accept"
                )
            case ast.ConditionalAssertionExpr():
                otherwise = TRUE ^ nonvacuous if node.elseExpr is None else self._property(node.elseExpr, nonvacuous)
                return self._choice(self._truth(node.condition)[0], self._property(node.ifExpr, nonvacuous), otherwise)
            case ast.CaseAssertionExpr():
                found = TRUE ^ nonvacuous if node.defaultCase is None else self._property(node.defaultCase, nonvacuous)
                for item in reversed(node.items):
                    is_chosen = self._words.any_(self._is_identical(node.expr, label) for label in item.expressions)
                    found = self._choice(is_chosen, self._property(item.body, nonvacuous), found)
                return found
        raise self._refusal("disable iff is supported at the top of a property only")

    def _unary(self, name: str, cycles: Any, body: int) -> int:
        if name == "Not":
            return body ^ 1
        span = _span(cycles) if cycles is not None else Span(1, 1) if "NextTime" in name else Span(0, None)
        return (self._table.eventually if "Eventually" in name else self._table.always)(span, body)

    def _binary(self, name: str, a: int, b: int) -> int:
        table = self._table
        if "Until" in name:
            return table.until(a, table.and_(a, b) if name.endswith("With") else b, strong=name.startswith("S"))
        if name in ("And", "Or"):
            return (table.and_ if name == "And" else table.or_)(a, b)
        return table.and_(table.or_(a ^ 1, b), table.or_(a, b ^ 1) if name == "Iff" else TRUE)

    def _choice(self, condition: Term, then: int, otherwise: int) -> int:
        table, arms = self._table, ((condition, then), (self._words.not_(condition), otherwise))
        return table.and_(*(table.implication(self._sequences.boolean(test), arm) for test, arm in arms))

    def _is_identical(self, left: ast.Expression, right: ast.Expression) -> Term:
        """As `===`."""
        words, a, b = self._words, self._sampling.value(left), self._sampling.value(right)
        known = (words.or_(each.bits, each.unknown) for each in (a, b))
        return words.and_(words.equal(a.unknown, b.unknown), words.equal(*known))


def _span(cycles: Any) -> Span:
    return Span(cycles.min, cycles.max)


def _nodes(root: Any) -> list[Any]:
    found: list[Any] = []
    if root is not None:
        root.visit(found.append)
    return found


def _has_triggered(expression: ast.Expression) -> bool:
    return any(
        isinstance(node, ast.CallExpression) and node.subroutineName == "triggered" for node in _nodes(expression)
    )
