"""An SMT-LIB script, as the questions that it asks. All of it is read before any is answered."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from encoders.sygus.read.scope import Quantified, Scope, Symbol, unknown_command
from encoders.sygus.read.sexpr import Node, parse
from encoders.sygus.read.theory import BOOL, Value
from encoders.words.builder import Words
from encoders.words.term import Term, variables
from idsolver.base.budget import Budget
from idsolver.base.source import Source

_SYGUS_COMMANDS = dict.fromkeys(
    ("synth-fun", "synth-inv", "declare-var", "constraint", "check-synth"),
    "this is a command of SyGuS: use synth sygus",
)


@dataclass
class Question:
    """A check-sat, and what is to be printed up to the next."""

    assertions: list[tuple[Node, Term]]
    constants: dict[str, Value]
    requests: list[Request | str] = field(default_factory=list)


class Request(NamedTuple):
    """A get-value with its `terms`, or a get-model with none."""

    node: Node
    terms: list[tuple[Node, Value]]
    constants: Mapping[str, Value]


class _Level(NamedTuple):
    """What a pop goes back to: the lengths of what only grows."""

    depth: int
    sizes: tuple[int, ...]


class Script:
    def __init__(self, source: Source, budget: Budget) -> None:
        self.words = Words()
        self.quantified: dict[Term, Quantified] = {}
        self.questions: list[Question] = []
        self.preface: list[Request | str] = []
        """What is printed before the first check-sat."""
        self.is_implicit = False
        """There is no check-sat, so one was put at the end."""
        self.scope = Scope(self.words, budget)
        self.scope.quantified = self.quantified
        self._assertions: list[tuple[Node, Term]] = []
        self._constants: dict[str, Value] = {}
        self._levels = [_Level(0, self._sizes())]
        self._has_answer = False
        commands = parse(source)
        if not commands:
            raise source.error(0, "expected a command, and the script is empty")
        for command in commands:
            if command.head == "exit":
                break
            if not self.scope.shared_command(command):
                self._carry_out(command)
        if not self.questions:
            self.is_implicit = True
            self._ask(commands[-1], [])

    def _carry_out(self, command: Node) -> None:
        scope = self.scope
        match command.head:
            case "declare-const":
                _, name, sort = command.listed("(declare-const NAME SORT)", 3)
                self._constants[name.name] = scope.declare_variable(name, sort)
            case "declare-fun":
                _, name, parameters, sort = command.listed("(declare-fun NAME () SORT)", 4)
                if parameters.listed("a list of sorts"):
                    raise parameters.error("an uninterpreted function is not supported: synth sygus finds functions")
                self._constants[name.name] = scope.declare_variable(name, sort)
            case "assert":
                self._assertions.append((command, scope.term(command.listed("(assert TERM)", 2)[1], BOOL)))
                self._has_answer = False
            case "check-sat":
                command.listed("(check-sat)", 1)
                self._ask(command, [])
            case "check-sat-assuming":
                assumed = command.listed("(check-sat-assuming (TERMS))", 2)[1].listed("a list of terms")
                self._ask(command, [(each, scope.term(each, BOOL)) for each in assumed])
            case "get-model" | "get-value":
                self._request(command)
            case "echo":
                text = command.listed('(echo "TEXT")', 2)[1]
                if not text.token.startswith('"'):
                    raise text.expected("a string")
                self._printed().append(text.token)
            case "get-info" | "get-option":
                self._printed().append("unsupported")
            case "push" | "pop" | "reset" | "reset-assertions":
                self._move(command)
            case "model-add" | "model-del":
                raise command.error(
                    "z3 has rewritten this solver's assertions: pass z3.Solver() with the original ones"
                )
            case _:
                raise unknown_command(command, _SYGUS_COMMANDS)

    def _printed(self) -> list[Request | str]:
        return self.questions[-1].requests if self.questions else self.preface

    def _ask(self, command: Node, assumed: list[tuple[Node, Term]]) -> None:
        self.scope.count(command, 1 + (len(self._assertions) + len(self._constants)) // 100)
        self.questions.append(Question(self._assertions + assumed, dict(self._constants)))
        self._has_answer = True

    def _request(self, command: Node) -> None:
        if not self._has_answer:
            raise command.error(f"'{command.head}' must follow a check-sat, with no assert, push or pop in between")
        if command.head == "get-model":
            nodes = command.listed("(get-model)", 1)[1:]
        elif not (nodes := command.listed("(get-value (TERMS))", 2)[1].listed("a list of terms")):
            raise command.items[1].expected("a list of terms")
        terms = [(each, self.scope.value(each)) for each in nodes]
        for node, value in terms:
            if any(each in self.quantified for each in variables([value.term])):
                raise node.error("get-value cannot evaluate a quantifier")
        self._printed().append(Request(command, terms, dict(self._constants)))

    def _sizes(self) -> tuple[int, ...]:
        return len(self._assertions), len(self._constants), len(self.scope.symbols), len(self.scope.sorts)

    def _move(self, command: Node) -> None:
        self._has_answer, depth = False, self._levels[-1].depth
        if command.head.startswith("reset"):
            del self._levels[1:]
            self._restore(self._levels[0])
            return
        counts = command.listed(f"({command.head} NUMBER)", 1, 2)[1:]
        count = counts[0].number(0, 1 << 32, "a number") if counts else 1
        if command.head == "push":
            self._levels += [_Level(depth + count, self._sizes())] if count else []
        elif count > depth:
            raise command.error(f"this pops {count} of only {depth} levels")
        while command.head == "pop" and self._levels[-1].depth > depth - count:
            self._restore(level := self._levels.pop())
            if self._levels[-1].depth < depth - count:
                self._levels.append(level._replace(depth=depth - count))

    def _restore(self, level: _Level) -> None:
        del self._assertions[level.sizes[0] :]
        tables: list[dict[str, Value] | dict[str, Symbol] | dict[str, int]]
        tables = [self._constants, self.scope.symbols, self.scope.sorts]
        for table, size in zip(tables, level.sizes[1:], strict=True):
            while len(table) > size:
                table.popitem()
