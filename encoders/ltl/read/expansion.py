"""Expands a syntax tree to a plain formula: functions, patterns, sets and big operators."""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any, TypeVar

from encoders.ltl.read import limits
from encoders.ltl.read.syntax import PAST_PREFIX, Node
from encoders.ltl.read.terms import CONNECTIVES, Term, Terms
from encoders.ltl.read.tlsf_grammar import Definition
from encoders.ltl.read.values import KINDS, Bus, EnumValue, Value, in_order
from encoders.toolbox.traversal import Call, run
from idsolver.base.errors import InputError
from idsolver.base.source import Source

T = TypeVar("T")
Scope = dict[str, Value]

_ARITHMETIC: dict[str, Callable[[int, int], int]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.floordiv,
    "%": operator.mod,
}
_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_SET_OPERATIONS = {"union": operator.or_, "intersection": operator.and_, "difference": operator.sub}


class Expander:
    """Evaluates expressions over `values` (signals, buses, enum values) and `definitions`."""

    def __init__(self, source: Source, finite: bool) -> None:
        self.source = source
        self.terms = Terms(finite)
        self.values: Scope = {}
        self.definitions: dict[str, Definition] = {}
        self._results: dict[tuple[str, tuple[Value, ...]], Value | None] = {}
        self.given: dict[Node, Term] = {}
        """The meanings of nodes that are no part of TLSF."""
        self._steps = 0
        self._depth = 0
        self._rules: dict[str, Callable[[Node, Scope], Call[Value]]] = {
            **dict.fromkeys(CONNECTIVES, self._connective),
            **dict.fromkeys([*_ARITHMETIC, *_COMPARISONS], self._arithmetic),
            **dict.fromkeys(_SET_OPERATIONS, self._set_operation),
            **dict.fromkeys(("size", "min", "max", "sizeof"), self._measure),
            **dict.fromkeys(("==", "!="), self._equality),
            **dict.fromkeys(("name", "call"), self._call),
            "index": self._index,
            "bounded": self._bounded,
            "set": self._set,
            "range": self._range,
            "in": self._membership,
            "big": self._big_operator,
        }

    def formula(self, node: Node) -> int:
        return self.terms.lower(run(self._typed(Term, node, {})))

    def number(self, node: Node) -> int:
        return run(self._typed(int, node, {}))

    def _error(self, node: Node, message: str) -> InputError:
        return self.source.error(node.start, message)

    def _spend(self, node: Node, steps: int) -> None:
        self._steps += max(steps, 0)
        if self._steps > limits.EXPANSION_STEPS:
            raise self._error(node, f"expansion passes the limit of {limits.EXPANSION_STEPS:,} steps")

    def _typed(self, kind: type[T], node: Node, scope: Scope) -> Call[T]:
        """The value of `node`, which must be of this kind (`object` for any)."""
        self._spend(node, 1)
        value: Value
        if node.op == "number":
            value = self._sized(node, int(node.text))
        elif node.op == "name" and node.text in scope:
            value = scope[node.text]
        elif node.op == "name" and node.text in self.values:
            value = self.values[node.text]
        elif node in self.given:
            value = self.given[node]
        elif node.op in self._rules:
            self._depth += 1
            if self._depth > limits.NESTING:
                message = f"expansion nests deeper than the limit of {limits.NESTING:,} levels"
                raise self._error(node, message)
            value = yield self._rules[node.op](node, scope)
            self._depth -= 1
        else:
            message = "expected a value; ':', '~', '_' and 'otherwise' belong in a function's cases"
            raise self._error(node, message)
        if not isinstance(value, kind):
            raise self._error(node, f"expected {KINDS[kind]}, but this is {KINDS[type(value)]}")
        return value

    def _each(self, kind: type[T], nodes: tuple[Node, ...], scope: Scope) -> Call[list[T]]:
        values = []
        for node in nodes:
            values.append((yield self._typed(kind, node, scope)))
        return values

    # Formulas

    def _connective(self, node: Node, scope: Scope) -> Call[Value]:
        return self.terms.make(node.op, *(yield self._each(Term, node.args, scope)))

    def _bounded(self, node: Node, scope: Scope) -> Call[Value]:
        first, last = yield self._each(int, node.args[:2], scope)
        operand: Term = yield self._typed(Term, node.args[2], scope)
        if first < 0:
            raise self._error(node.args[0], f"expected a count of steps, but this is {first}")
        junction = "and" if node.text[0] in "GH" else "or"
        step = "Y" if node.text in PAST_PREFIX else "X" + node.text[1:]
        if first > last:
            return self.terms.constant(junction == "and")
        self._spend(node, 2 * last)
        term = operand
        for _ in range(last - first):
            term = self.terms.make(junction, operand, self.terms.make(step, term))
        for _ in range(first):
            term = self.terms.make(step, term)
        return term

    def _index(self, node: Node, scope: Scope) -> Call[Value]:
        bus: Bus = yield self._typed(Bus, node.args[0], scope)
        index: int = yield self._typed(int, node.args[1], scope)
        if not 0 <= index < len(bus.bits):
            message = f"index {index} is outside the bus '{bus.name}', which has {len(bus.bits)} bits"
            raise self._error(node, message)
        return bus.bits[index]

    def _equality(self, node: Node, scope: Scope) -> Call[Value]:
        left, right = yield self._each(object, node.args, scope)
        if isinstance(left, EnumValue):
            left, right = right, left
        if type(left) is type(right) and not isinstance(left, Bus):
            return self.terms.constant((left == right) == (node.op == "=="))
        equal = self._same_bits(node, left, right)
        return equal if node.op == "==" else self.terms.make("not", equal)

    def _same_bits(self, node: Node, left: Value, right: Value) -> Term:
        if not isinstance(left, Bus | Term) or not isinstance(right, Bus | Term | EnumValue):
            raise self._error(node, f"cannot compare {KINDS[type(left)]} with {KINDS[type(right)]}")
        bits = _bits(left)
        width = len(right.patterns[0] if isinstance(right, EnumValue) else _bits(right))
        if len(bits) != width:
            raise self._error(node, f"cannot compare {len(bits)} bits with {width}")
        self._spend(node, width)
        if isinstance(right, EnumValue):
            return right.matched_by(bits, self.terms)
        pairs = zip(bits, _bits(right), strict=True)
        return self.terms.junction("and", [self.terms.make("iff", *pair) for pair in pairs])

    # Numbers and sets

    def _sized(self, node: Node, number: int) -> int:
        if number.bit_length() > limits.NUMBER_BITS:
            raise self._error(node, f"this number is past the limit of {limits.NUMBER_BITS} bits")
        return number

    def _arithmetic(self, node: Node, scope: Scope) -> Call[Value]:
        left, right = yield self._each(int, node.args, scope)
        if node.op in _COMPARISONS:
            return self.terms.constant(_COMPARISONS[node.op](left, right))
        if node.op in ("/", "%") and right == 0:
            raise self._error(node.args[1], "division by zero")
        return self._sized(node, _ARITHMETIC[node.op](left, right))

    def _measure(self, node: Node, scope: Scope) -> Call[Value]:
        if node.op == "sizeof":
            return len((yield self._typed(Bus, node.args[0], scope)).bits)
        members = yield self._typed(frozenset, node.args[0], scope)
        if node.op == "size":
            return len(members)
        self._spend(node, len(members))
        numbers = [member for member in members if isinstance(member, int)]
        if not numbers or len(numbers) < len(members):
            raise self._error(node.args[0], "expected a set of one or more numbers")
        return min(numbers) if node.op == "min" else max(numbers)

    def _set(self, node: Node, scope: Scope) -> Call[Value]:
        return frozenset((yield self._each(object, node.args, scope)))

    def _range(self, node: Node, scope: Scope) -> Call[Value]:
        first, second, last = yield self._each(int, node.args, scope)
        step = second - first
        if step == 0:
            raise self._error(node, "expected a range whose first two members differ")
        self._spend(node, (last - first) // step)
        return frozenset(range(first, last + (1 if step > 0 else -1), step))

    def _set_operation(self, node: Node, scope: Scope) -> Call[Value]:
        left, right = yield self._each(frozenset, node.args, scope)
        self._spend(node, len(left) + len(right))
        return frozenset(_SET_OPERATIONS[node.op](left, right))

    def _membership(self, node: Node, scope: Scope) -> Call[Value]:
        member = yield self._typed(object, node.args[0], scope)
        return self.terms.constant(member in (yield self._typed(frozenset, node.args[1], scope)))

    # Big operators

    def _big_operator(self, node: Node, scope: Scope) -> Call[Value]:
        op, scopes = node.text, [scope]
        for binder in node.args[:-1]:
            outer, scopes = scopes, []
            for around in outer:
                name, members = yield self._binding(binder, around)
                scopes += [{**around, name: member} for member in members]
        kind = int if op in _ARITHMETIC else frozenset if op in _SET_OPERATIONS else Term
        values: list[Any] = []
        for inner in scopes:
            values.append((yield self._typed(kind, node.args[-1], inner)))
        if kind is Term:
            return self.terms.junction(op, values)
        if kind is int:
            total = int(op == "*")
            for value in values:
                total = self._sized(node, _ARITHMETIC[op](total, value))
            return total
        self._spend(node, sum(map(len, values)))
        if op == "union":
            return frozenset().union(*values)
        if not values:
            raise self._error(node, "expected at least one set to intersect")
        return frozenset(values[0]).intersection(*values)

    def _binding(self, binder: Node, scope: Scope) -> Call[tuple[str, list[Value]]]:
        """The name that `i IN set` or `low <= i < high` binds, and its values."""
        if binder.op == "in" and binder.args[0].op == "name":
            members = yield self._typed(frozenset, binder.args[1], scope)
            self._spend(binder, len(members))
            return binder.args[0].text, in_order(members)
        lower = binder.args[0] if binder.op in ("<", "<=") else binder
        if lower is binder or lower.op not in ("<", "<=") or lower.args[1].op != "name":
            raise self._error(binder, "expected a range such as '0 <= i < n' or 'i IN {1, 2}'")
        low, high = yield self._each(int, (lower.args[0], binder.args[1]), scope)
        low, high = low + (lower.op == "<"), high + (binder.op == "<=")
        self._spend(binder, high - low)
        return lower.args[1].text, list(range(low, high))

    # Functions

    def _call(self, node: Node, scope: Scope) -> Call[Value]:
        if _is_past_call(node) and node.text not in self.definitions:
            return self.terms.make(node.text, (yield self._typed(Term, node.args[0], scope)))
        definition = self._definition(node, scope)
        arguments = tuple((yield self._each(object, node.args, scope)))
        key = (node.text, arguments)
        if key not in self._results:
            self._results[key] = None
            inner = dict(zip(definition.parameters, arguments, strict=True))
            self._results[key] = yield self._first_case(node, definition, inner)
        result = self._results[key]
        if result is None:
            raise self._error(node, f"'{node.text}' is defined by itself and never ends")
        return result

    def _definition(self, node: Node, scope: Scope) -> Definition:
        name = node.text
        if name in scope or name in self.values:
            raise self._error(node, f"expected a function, but '{name}' is not one")
        if name not in self.definitions:
            raise self._error(node, f"'{name}' is not declared")
        definition = self.definitions[name]
        if len(node.args) != len(definition.parameters):
            wanted, given = len(definition.parameters), len(node.args)
            raise self._error(node, f"'{name}' takes {wanted} argument(s), but is given {given}")
        return definition

    def _first_case(self, call: Node, definition: Definition, scope: Scope) -> Call[Value]:
        for case in sorted(definition.cases, key=_is_otherwise):
            inner = dict(scope)
            if case.op != "case" or (yield self._holds(case.args[0], inner)):
                body = case.args[1] if case.op == "case" else case
                value: Value = yield self._typed(object, body, inner)
                return value
        raise self._error(call, f"no case of '{call.text}' fits these arguments")

    def _holds(self, guard: Node, scope: Scope) -> Call[bool]:
        """Whether a case applies. A pattern that matches adds its names to `scope`."""
        if guard.op == "otherwise":
            return True
        if guard.op == "match":
            return self._matches((yield self._typed(Term, guard.args[0], scope)), guard, scope)
        if guard.op in ("and", "or", "implies"):
            left = yield self._holds(guard.args[0], scope)
            if left == (guard.op == "or"):
                return guard.op != "and"
            return bool((yield self._holds(guard.args[1], scope)))
        value = self.terms.lower((yield self._typed(Term, guard, scope)))
        if value > 1:
            raise self._error(guard, "expected a condition that does not depend on signals")
        return bool(value)

    def _matches(self, subject: Term, guard: Node, scope: Scope) -> bool:
        pending = [(subject, guard.args[1])]
        while pending:
            term, pattern = pending.pop()
            op = pattern.text if _is_past_call(pattern) else pattern.op
            if op == "name":
                scope[pattern.text] = term
            elif op == term.op:
                args = term.args
                if len(args) > 2:
                    self._spend(guard, len(args))
                    args = (self.terms.make(term.op, *args[:-1]), args[-1])
                pending += zip(args, pattern.args, strict=True)
            elif op in CONNECTIVES:
                return False
            elif op != "_":
                raise self._error(pattern, "expected a pattern of operators, names and '_'")
        return True


def _bits(value: Bus | Term) -> tuple[Term, ...]:
    return value.bits if isinstance(value, Bus) else (value,)


def _is_past_call(node: Node) -> bool:
    return node.op == "call" and node.text in PAST_PREFIX and len(node.args) == 1


def _is_otherwise(case: Node) -> bool:
    return case.op == "case" and case.args[0].op == "otherwise"
