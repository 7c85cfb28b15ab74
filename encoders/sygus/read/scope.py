"""What both formats share: the names that a file declares, and the terms over them."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, TypeAlias

from encoders.sygus import tuning
from encoders.sygus.read import theory
from encoders.sygus.read.sexpr import Node
from encoders.sygus.read.theory import BOOL, Value
from encoders.toolbox.traversal import Call, run
from encoders.words.builder import Words
from encoders.words.term import Term
from idsolver.base.budget import Budget

Locals: TypeAlias = dict[str, Value | Callable[[Node], Value] | None]
"""A function stands for a name that has another value each time that it is read, as a nonterminal does."""


class Symbol(NamedTuple):
    """A constant or a function. Its `meaning` is a body to expand, or makes the term for some arguments."""

    name: Node
    parameters: Mapping[str, int]
    sort: int
    meaning: Node | Callable[[Sequence[Term]], Term]


class Quantified(NamedTuple):
    node: Node
    is_universal: bool
    variables: Sequence[Term]
    body: Term


class Scope:
    def __init__(self, words: Words, budget: Budget) -> None:
        self.words = words
        self.symbols: dict[str, Symbol] = {}
        self.sorts: dict[str, int] = {"Bool": BOOL}
        self.quantified: dict[Term, Quantified] | None = None
        """If quantifiers are allowed: the variable that stands for each such formula."""
        self._budget = budget
        self._expanded: dict[tuple[object, ...], Value] = {}
        self._closed = ""
        self._steps = 0

    def declare(self, symbol: Symbol) -> None:
        name = symbol.name.symbol()
        if name in self.symbols or name in theory.STANDARD:
            raise symbol.name.error(
                f"{symbol.name.shown()} is {'declared already' if name in self.symbols else 'built in'}"
            )
        self.symbols[name] = symbol

    def variable(self, name: Node, sort: int) -> Value:
        return Value(self.words.variable(name.symbol(), sort or 1), sort)

    def declare_variable(self, name: Node, sort: Node) -> Value:
        value = self.variable(name, self.sort(sort))
        self.declare(Symbol(name, {}, value.sort, lambda _: value.term))
        return value

    def shared_command(self, command: Node) -> bool:
        """Carry it out, if it is one that both formats have."""
        match command.head:
            case "set-logic":
                name = command.listed("(set-logic LOGIC)", 2)[1]
                if not re.search(r"BV|\A(ALL.*|(QF_)?UF|Core|SAT)\Z", name.symbol("a logic")):
                    raise theory.other_theory(name, f"the logic {name.shown()}")
            case "define-fun":
                self.declare(self.definition(command))
            case "define-const":
                _, name, sort, body = command.listed("(define-const NAME SORT TERM)", 4)
                self.term(body, self.sort(sort))
                self.declare(Symbol(name, {}, self.sort(sort), body))
            case "define-sort":
                _, name, *parameters, sort = command.listed("(define-sort NAME () SORT)", 3, 4)
                if parameters and parameters[0].listed("()"):
                    raise parameters[0].error("a sort with parameters is not supported")
                if name.symbol() in self.sorts:
                    raise name.error(f"the sort {name.shown()} is declared already")
                self.sorts[name.name] = self.sort(sort)
            case "declare-sort" | "declare-datatype" | "declare-datatypes":
                raise theory.other_theory(command, f"'{command.head}'")
            case _:
                return command.head in ("set-info", "set-option")
        return True

    def definition(self, command: Node, closed: str = "") -> Symbol:
        _, name, parameters, sort, body = command.listed("(define-fun NAME (PARAMETERS) SORT TERM)", 5)
        symbol = Symbol(name, self.parameters(parameters), self.sort(sort), body)
        variables = {each: Value(self.words.variable(each, own or 1), own) for each, own in symbol.parameters.items()}
        self.term(body, symbol.sort, {**variables}, closed)
        return symbol

    def sort(self, node: Node) -> int:
        if node.name in self.sorts:
            return self.sorts[node.name]
        if node.head == "BitVec":
            raise theory.version_one(node, node.shown(), "write (_ BitVec WIDTH)")
        if node.head == "_" and node.items[1:] and node.items[1].token == "BitVec":
            return theory.width_in(node.listed("(_ BitVec WIDTH)", 3)[2])
        raise theory.other_theory(node, f"the sort {node.shown()}")

    def parameters(self, node: Node) -> dict[str, int]:
        found: dict[str, int] = {}
        for each in node.listed("a list of (NAME SORT)"):
            name, sort = each.listed("(NAME SORT)", 2)
            _require_new(name, found)
            found[name.name] = self.sort(sort)
        return found

    def value(self, node: Node, names: Locals | None = None, closed: str = "") -> Value:
        """If `closed` names what the term is part of, it may read only `names` and functions that have bodies."""
        self._closed = closed
        return run(self._value(node, names or {}))

    def term(self, node: Node, sort: int, names: Locals | None = None, closed: str = "") -> Term:
        return theory.require_sort(node, self.value(node, names, closed), sort)

    def call(self, symbol: Symbol, arguments: Sequence[Value]) -> Value:
        self._closed = ""
        return run(self._call(symbol.name, symbol, arguments))

    def count(self, node: Node, steps: int = 1) -> None:
        self._steps += steps
        if self._steps > tuning.MOST_STEPS:
            raise node.error(f"with definitions expanded, there are more terms than the limit of {tuning.MOST_STEPS:,}")
        if not self._steps % 1024:
            self._budget.check()

    def _value(self, node: Node, names: Locals) -> Call[Value]:
        self.count(node)
        if (local := names.get(node.name or node.head)) and (node.name or not isinstance(local, Value)):
            return local if isinstance(local, Value) else local(node)
        if constant := theory.literal(node):
            return Value(self.words.constant(constant[0], constant[1] or 1), constant[1])
        if node.token and node.name not in self.symbols:
            raise theory.unknown(node)
        if not node.token and len(node.items) < 2:
            raise node.expected("a term")
        if node.head in ("let", "forall", "exists", "!"):
            inner = {"let": self._let, "!": self._annotated}.get(node.head, self._quantifier)
            return (yield from inner(node, names))
        head, *operands = node.items or [node]
        if isinstance(names.get(head.name), Value):
            raise head.error(f"{head.shown()} is a variable here, and takes no operands")
        symbol = self.symbols.get(head.name)
        if symbol is None:
            if head.token in ("_", "as", "match", "Constant", "Variable"):
                raise theory.other_theory(node, node.shown()) if not head.name else node.expected("a term")
            theory.require_operator(head)
        values = []
        for operand in operands:
            values.append((yield self._value(operand, names)))
        if symbol is None:
            return theory.applied(self.words, node, values)
        if len(values) != len(symbol.parameters):
            raise node.error(f"{head.shown()} takes {len(symbol.parameters)} arguments, not {len(values)}")
        for operand, value, sort in zip(operands, values, symbol.parameters.values(), strict=True):
            theory.require_sort(operand, value, sort)
        return (yield from self._call(head, symbol, values))

    def _call(self, place: Node, symbol: Symbol, arguments: Sequence[Value]) -> Call[Value]:
        key = (symbol.name, self._closed, *(each.term.index for each in arguments))
        if key not in self._expanded:
            if isinstance(symbol.meaning, Node):
                names: Locals = dict(zip(symbol.parameters, arguments, strict=True))
                self._expanded[key] = yield self._value(symbol.meaning, names)
            elif self._closed:
                raise place.error(f"{self._closed} cannot read {place.shown()}: only parameters and defined functions")
            else:
                self._expanded[key] = Value(symbol.meaning([each.term for each in arguments]), symbol.sort)
        return self._expanded[key]

    def _within(self, body: Node, names: Locals, bound: Mapping[str, Value]) -> Call[Value]:
        hidden = {name: names.get(name) for name in bound}
        names.update(bound)
        value: Value = yield self._value(body, names)
        names.update(hidden)
        return value

    def _let(self, node: Node, names: Locals) -> Call[Value]:
        _, bindings, body = node.listed("(let ((NAME TERM) ...) TERM)", 3)
        bound: dict[str, Value] = {}
        for each in bindings.listed("a list of (NAME TERM)"):
            if len(each.items) == 3:
                raise theory.version_one(each, "a sort in a 'let'", "write (NAME TERM)")
            name, term = each.listed("(NAME TERM)", 2)
            _require_new(name, bound)
            bound[name.name] = yield self._value(term, names)
        return (yield from self._within(body, names, bound))

    def _quantifier(self, node: Node, names: Locals) -> Call[Value]:
        if self.quantified is None:
            raise node.error(f"'{node.head}' is not supported here: in SyGuS, declare-var gives a universal variable")
        _, variables, body = node.listed(f"({node.head} ((NAME SORT) ...) TERM)", 3)
        bound = {name: Value(self.words.variable(name, n or 1), n) for name, n in self.parameters(variables).items()}
        term = theory.require_sort(body, (yield from self._within(body, names, bound)), BOOL)
        if not term.is_constant:
            formula = Quantified(node, node.head == "forall", [each.term for each in bound.values()], term)
            term = self.words.variable("", 1)
            self.quantified[term] = formula
        return Value(term, BOOL)

    def _annotated(self, node: Node, names: Locals) -> Call[Value]:
        value: Value = yield self._value(node.items[1], names)
        for key, name in zip(node.items[2:], node.items[3:], strict=False):
            known = self.symbols.get(name.name)
            if key.token == ":named" and not any(names.values()) and (known is None or known.name is not name):
                self.declare(Symbol(name, {}, value.sort, lambda _: value.term))
        return value


def _require_new(name: Node, taken: Mapping[str, object]) -> None:
    if name.symbol() in taken or name.name in theory.STANDARD:
        raise name.error(f"{name.shown()} is {'named twice' if name.name in taken else 'built in'}")


def unknown_command(command: Node, others: Mapping[str, str]) -> Exception:
    """`others` gives advice for the commands of the other format."""
    if not command.head:
        return command.expected("a command in brackets")
    return command.error(others.get(command.head, f"the command {command.items[0].shown()} is not supported"))
