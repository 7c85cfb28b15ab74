"""A SyGuS-IF 2.1 file as a problem with holes."""

from __future__ import annotations

import functools
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from encoders.holes.grammar import Grammar, Nonterminal, Rule, usual_grammar
from encoders.holes.problem import Call, Function, Problem
from encoders.sygus.read import theory
from encoders.sygus.read.scope import Locals, Scope, Symbol, unknown_command
from encoders.sygus.read.sexpr import Node, parse
from encoders.sygus.read.theory import BOOL, Value
from encoders.words.term import Term, below, variables
from idsolver.base.budget import Budget
from idsolver.base.source import Source

_SMT_COMMANDS = dict.fromkeys(
    ("assert", "check-sat", "declare-const", "declare-fun"), "this is a command of SMT-LIB: use synth smt"
)
_LEAVES = ("Constant", "Variable", "InputVariable", "LocalVariable")


class Unknown(NamedTuple):
    """A function to find."""

    symbol: Symbol
    productions: Node | None
    """Its grammar, as the file has it."""
    hole: Function | Term
    """With neither parameters nor a grammar, it is a constant."""


class Production(NamedTuple):
    """The label of a rule: its text, and the places of its operands in that."""

    node: Node
    operands: Sequence[Node]


class Specification:
    """With `definitions`, those stand for the functions to find, and the problem has no holes."""

    def __init__(self, source: Source, budget: Budget, definitions: Mapping[str, Node] | None = None) -> None:
        self.problem = Problem()
        self.unknowns: list[Unknown] = []
        self.sorts: dict[Term, int] = {}
        """The sort of each input."""
        self.given: dict[str, Symbol] = {}
        self.constraints: list[tuple[Node, Term]] = []
        self.scope, self._definitions = Scope(self.problem.words, budget), definitions
        self._calls: list[Call] = []
        is_asked = False
        for command in parse(source):
            if command.head == "exit":
                break
            if is_asked and command.head not in ("set-info", "set-option"):
                raise command.error("nothing may follow check-synth: a file states one problem")
            is_asked = is_asked or command.head == "check-synth"
            if not self.scope.shared_command(command):
                self._carry_out(command)
        if not is_asked:
            raise source.error(len(source.text.rstrip()), "expected (check-synth): is the file cut short?")
        self.problem.require(self.problem.words.all_(term for _, term in self.constraints))
        self._keep_calls()

    def _carry_out(self, command: Node) -> None:
        scope, words = self.scope, self.problem.words
        match command.head:
            case "declare-var":
                self._input(scope.declare_variable(*command.listed("(declare-var NAME SORT)", 3)[1:]))
            case "synth-fun":
                _, name, parameters, sort, *grammar = command.listed("(synth-fun NAME (PARAMETERS) SORT)", 4, 5, 6)
                self._unknown(name, scope.parameters(parameters), scope.sort(sort), grammar)
            case "synth-inv":
                _, name, parameters, *grammar = command.listed("(synth-inv NAME (PARAMETERS))", 3, 4, 5)
                self._unknown(name, scope.parameters(parameters), BOOL, grammar)
            case "constraint":
                self.constraints.append((command, scope.term(command.listed("(constraint TERM)", 2)[1], BOOL)))
            case "assume":
                self.problem.assumptions.append(scope.term(command.listed("(assume TERM)", 2)[1], BOOL))
            case "inv-constraint":
                self._invariant(command)
            case "chc-constraint":
                _, variables, *sides = command.listed("(chc-constraint (VARIABLES) BODY HEAD)", 4)
                names = self._inputs(scope.parameters(variables))
                self.constraints.append((command, words.implies(*(scope.term(x, BOOL, {**names}) for x in sides))))
            case "declare-primed-var":
                raise theory.version_one(command, "'declare-primed-var'", "inv-constraint declares its own variables")
            case "set-options":
                raise theory.version_one(command, "'set-options'", "write set-option")
            case "set-feature" | "check-synth":
                pass  # Each feature that we lack is refused where it is used.
            case _:
                raise unknown_command(command, _SMT_COMMANDS)

    def _input(self, value: Value) -> Value:
        self.problem.inputs.append(value.term)
        self.sorts[value.term] = value.sort
        return value

    def _inputs(self, sorts: Mapping[str, int], mark: str = "") -> dict[str, Value]:
        found = {}
        for name, sort in sorts.items():
            shown, taken = name + mark, {each.name for each in self.sorts}
            while shown in taken:
                shown += "_"
            found[name] = self._input(Value(self.problem.words.variable(shown, sort or 1), sort))
        return found

    def _invariant(self, command: Node) -> None:
        scope, names = self.scope, command.listed("(inv-constraint INVARIANT PRE TRANS POST)", 5)[1:]
        for name in names:
            if name.name not in scope.symbols:
                raise theory.unknown(name)
        symbols = invariant, pre, trans, post = [scope.symbols[name.name] for name in names]
        for name, symbol, times in zip(names, symbols, (1, 1, 2, 1), strict=True):
            if symbol.sort != BOOL or [*symbol.parameters.values()] != [*invariant.parameters.values()] * times:
                what = f"the parameters of {names[0].shown()}{' twice' * (times - 1)}"
                raise name.error(f"{name.shown()} must have {what}, and the sort Bool")
        now, then = ([*self._inputs(invariant.parameters, mark).values()] for mark in ("", "!"))
        words, holds = self.problem.words, scope.call(invariant, now).term
        step = words.and_(holds, scope.call(trans, now + then).term)
        self.constraints += [
            (names[1], words.implies(scope.call(pre, now).term, holds)),
            (names[2], words.implies(step, scope.call(invariant, then).term)),
            (names[3], words.implies(holds, scope.call(post, now).term)),
        ]

    def _unknown(self, name: Node, sorts: dict[str, int], sort: int, rules: Sequence[Node]) -> None:
        problem, words = self.problem, self.problem.words
        if len(rules) == 1:
            raise theory.version_one(rules[0], "a grammar in one list", "first list its nonterminals as (NAME SORT)")
        parameters = {each: Value(words.variable(each, own or 1), own) for each, own in sorts.items()}
        terms = [each.term for each in parameters.values()]
        hole: Function | Term
        if rules or terms:
            grammar = _Grammar(self.scope, parameters, sort, *rules).grammar if rules else None
            hole = Function(
                name.symbol(), tuple(terms), (sort or 1,), grammar or usual_grammar(words, terms, sort or 1)
            )
        else:
            hole = words.variable(name.symbol(), sort or 1)
        symbol = Symbol(name, sorts, sort, functools.partial(self._call, hole))
        self.unknowns.append(Unknown(symbol, rules[1] if rules else None, hole))
        if self._definitions is not None:
            symbol = self._defined(symbol, self._definitions.get(name.name))
        elif isinstance(hole, Function):
            problem.functions.append(hole)
        else:
            problem.constants.append(hole)
        self.scope.declare(symbol)

    def _defined(self, symbol: Symbol, definition: Node | None) -> Symbol:
        """The function as the response defines it. If it is missing or has other sorts, the check says so later."""
        if definition is None:
            return symbol
        given = self.given[symbol.name.name] = self.scope.definition(definition, "a solution")
        if (given.sort, [*given.parameters.values()]) == (symbol.sort, [*symbol.parameters.values()]):
            return given._replace(name=symbol.name)
        return symbol

    def _call(self, hole: Function | Term, arguments: Sequence[Term]) -> Term:
        if isinstance(hole, Term):
            return hole
        words = self.problem.words
        self._calls.append(Call(hole, tuple(arguments), (words.variable(hole.name, hole.widths[0]),), words.true))
        return self._calls[-1].results[0]

    def _keep_calls(self) -> None:
        """Give the problem the calls that its constraints read. Checking a definition's sorts makes others."""
        read = set(below([*self.problem.requirements, *self.problem.assumptions]))
        for call in reversed(self._calls):
            if call.results[0] in read:
                read.update(below(call.arguments, read))
                self.problem.calls.append(call)
        self.problem.calls.reverse()
        # Rewriting may leave a parameter of a definition in a term whose value does not depend on it.
        known = {*self.problem.inputs, *self.problem.constants, *(call.results[0] for call in self.problem.calls)}
        self.problem.inputs += [each for each in variables(read) if each not in known]


class _Grammar:
    def __init__(self, scope: Scope, parameters: dict[str, Value], sort: int, heads: Node, groups: Node) -> None:
        self.grammar = Grammar(scope.words, [each.term for each in parameters.values()])
        self._scope, self._parameters, self._sorts = scope, parameters, scope.parameters(heads)
        self._heads = {name: self.grammar.nonterminal(name, own or 1) for name, own in self._sorts.items()}
        self._operands: list[tuple[Node, Term, Nonterminal]] = []
        if next(iter(self._sorts.values()), None) != sort:
            raise heads.error(f"the first nonterminal must have the function's sort, {theory.sort_text(sort)}")
        groups.listed(f"a group of rules for each of the {len(self._heads)} nonterminals", len(self._heads))
        for (name, own), group in zip(self._sorts.items(), groups.items, strict=True):
            head, given, rules = group.listed("(NONTERMINAL SORT (RULES))", 3)
            if (head.name, scope.sort(given)) != (name, own) or name in parameters:
                raise head.error("expected the nonterminals as they were listed, and none with a parameter's name")
            for rule in rules.listed("a list of rules"):
                if rule.head in _LEAVES:
                    theory.require_sort(rule, Value(scope.words.true, self._leaves(self._heads[name], rule)), own)
                else:
                    self._rule(self._heads[name], rule, own)

    def _leaves(self, head: Nonterminal, node: Node) -> int:
        """Add the rules that (Constant SORT) or (Variable SORT) stands for, and return the sort."""
        if node.head not in _LEAVES[:2]:
            raise theory.version_one(node, f"'{node.head}'", "write Variable")
        sort = self._scope.sort(node.listed(f"({node.head} SORT)", 2)[1])
        if node.head == "Constant":
            self.grammar.add_any_constant(head, sort)
        for each in self._parameters.values() if node.head == "Variable" else ():
            if each.sort == sort:
                self.grammar.rules.append(Rule(head, each.term, label=each.term.name))
        return sort

    def _rule(self, head: Nonterminal, node: Node, sort: int) -> None:
        symbols, stack = 0, [node]
        while stack:
            each = stack.pop()
            if each.head in ("let", "!", "forall", "exists"):
                raise each.error(f"'{each.head}' cannot stand in a grammar")
            symbols += each.name not in self._heads and each.head not in _LEAVES
            stack += () if each.head in ("_", *_LEAVES) else each.items[1:]
        self._operands = []
        names: Locals = {**dict.fromkeys((*_LEAVES, *self._heads), self._operand), **self._parameters}
        template = self._scope.term(node, sort, names, "a grammar")
        places, slots, operands = zip(*self._operands, strict=True) if self._operands else ((), (), ())
        self.grammar.rules.append(Rule(head, template, slots, operands, symbols, Production(node, places)))

    def _operand(self, node: Node) -> Value:
        if node.name in self._heads:
            kind, sort = self._heads[node.name], self._sorts[node.name]
        elif node.head in _LEAVES:
            sort = self._scope.sort(node.listed(f"({node.head} SORT)", 2)[1])
            self._leaves(kind := self.grammar.nonterminal(node.head, sort or 1), node)
        else:
            raise node.expected("a term")
        self._operands.append((node, self._scope.words.variable(kind.name, kind.width), kind))
        return Value(self._operands[-1][1], sort)
