"""Executes a procedure's statements. Loops are unrolled, and calls are inlined."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

from pyslang import ast
from pyslang.ast import CaseStatementCondition as Matching
from pyslang.ast import UniquePriorityCheck as Uniqueness

from encoders.verilog import tuning
from encoders.verilog.read import system
from encoders.verilog.read.expressions import NAMES, Evaluation, Unmodelled, spoken
from encoders.verilog.read.frame import NOW, Reader, Target
from encoders.verilog.read.model import Value
from encoders.verilog.read.places import Place
from encoders.verilog.read.references import write_whole
from encoders.verilog.read.sampling import Assertion
from encoders.verilog.read.variables import Process, Variable, width_of
from encoders.words.term import Term

if TYPE_CHECKING:
    from encoders.verilog.read.network import Network

_WILD = {Matching.WildcardJustZ: "z", Matching.WildcardXOrZ: "x"}
_LOOP, _PASS, _CALL = "loop", "pass", "call"
_Arm = tuple[Term, Callable[[], object]]


class Execution(Evaluation):
    def __init__(
        self, network: Network, process: Process, outside: Reader, previous: Reader, checks: bool = True
    ) -> None:
        super().__init__(network, process, outside, previous)
        self.has_checks = checks
        """Whether assertions count in this execution. A process can be executed for several purposes."""
        self.excuses: list[Term] = []
        """When a `case` matches nothing though it is meant to be complete. What it then leaves is no latch."""
        self.counters: list[Variable] = []
        """The variables of the `for` loops around."""
        self.calls: list[Any] = []
        self.is_reporting = False
        """Whether this is the action of an assertion that has failed, where `$error` says nothing new."""
        self.is_hypothetical = False
        """Whether an expression is only evaluated for the values in declarations, so that it must add nothing."""
        self._passes = itertools.count()
        self._free_calls: defaultdict[Place, Iterator[int]] = defaultdict(itertools.count)

    def run(self, node: Any) -> None:
        handler = _HANDLERS.get(type(node), Execution._refuse)
        if self.editor is None:
            handler(self, node)
            return
        self.branch([(self.editor.statement(node, self), lambda: handler(self, node))])
        if not self.is_dead:
            self.editor.after(node, self)

    def free_value(self, node: Any, type_: Any) -> Value:
        if self.is_hypothetical:
            return self.logic.x(width_of(type_))
        return self.network.free.call(node, type_, self.process, next(self._free_calls[self.place(node)]))

    def call(self, node: Any) -> Value:
        if node.isSystemCall:
            return system.call(self, node)
        routine, hierarchy = node.subroutine, self.network.hierarchy
        if not all(each.cell for each in hierarchy.effects(routine).locals):
            raise Unmodelled(node, f"the call of {routine.name}, which has a variable that is no vector,")
        if node.thisClass is not None or routine.flags & ast.MethodFlags.DPIImport:
            raise Unmodelled(node, f"the call of {routine.name}, which has no body here,")
        if len(self.calls) >= tuning.DEEPEST_CALL:
            raise self.place(node).error(f"the calls of {routine.name} nest deeper than {tuning.DEEPEST_CALL}")
        self.text.budget.check()
        pairs = list(zip(routine.arguments, node.arguments, strict=True))
        given = [
            None if formal.direction is ast.ArgumentDirection.Out else self.value(_actual(formal, actual))
            for formal, actual in pairs
        ]
        own = hierarchy.effects(routine).locals if routine in self.calls else ()
        outer = {(each, k, NOW): self.values.get((each, k, NOW)) for each in own for k in range(each.count)}
        result = routine.returnValVar if not routine.returnType.isVoid else None
        self.calls.append(routine)
        try:
            for (formal, _), value in zip(pairs, given, strict=True):
                self._start(formal, value)
            if result is not None:
                self._start(result, None)
            self.enter(_CALL)
            self.run(routine.body)
            self.leave()
            returned = self.logic.number(0, 1) if result is None else self.read(result)
            outputs = [(each, self.read(formal)) for formal, each in pairs if formal.direction.name != "In"]
        except Unmodelled as error:
            raise self.place(error.node).error(str(error)) from None
        self.calls.pop()
        for key, entry in outer.items():
            self.restore(key, entry)
        for actual, value in outputs:
            if isinstance(actual, ast.AssignmentExpression):
                self.hand_over(actual, value)
            else:
                self.assign_to(actual, value)
        return returned

    def _start(self, symbol: Any, value: Value | None) -> None:
        """Give a local variable its first value. A static one has what the last call left, which may be anything."""
        variable = self.network.hierarchy.variable(symbol)
        if not variable.is_modelled:
            raise Unmodelled(symbol, f"a variable of the type {symbol.type}")
        if value is None and symbol.lifetime is ast.VariableLifetime.Static:
            value = self.network.leftover(variable)
        elif value is None:
            value = self.logic.x(variable.width) if variable.is_four_state else self.logic.number(0, variable.width)
        write_whole(self, variable, self.logic.resize(value, variable.width))

    def _refuse(self, node: Any) -> None:
        what = spoken(node)
        raise Unmodelled(node, "force" if getattr(node, "isForce", False) else f"{what} statement")

    def _nothing(self, node: Any) -> None:
        pass

    def _list(self, node: Any) -> None:
        for each in node.list:
            self.run(each)
            if self.is_dead:
                break

    def _block(self, node: Any) -> None:
        if node.blockKind is not ast.StatementBlockKind.Sequential:
            raise Unmodelled(node, "fork")
        symbol = node.blockSymbol
        if symbol is None or not symbol.name:
            self.run(node.body)
            return
        self.enter(symbol)
        self.run(node.body)
        self.leave()

    def _declaration(self, node: Any) -> None:
        symbol = node.symbol
        variable = self.network.hierarchy.variable(symbol)
        if variable.is_local:
            is_fresh = symbol.lifetime is ast.VariableLifetime.Automatic or not variable.writers
            self._start(symbol, self.value(symbol.initializer) if symbol.initializer and is_fresh else None)

    def _expression(self, node: Any) -> None:
        expression = node.expr
        while isinstance(expression, ast.ConversionExpression):
            expression = expression.operand
        if isinstance(expression, ast.AssignmentExpression):
            self.carry_out(expression)
        elif isinstance(expression, ast.CallExpression):
            self.call(expression)
        else:
            self.value(expression)

    def _timed(self, node: Any) -> None:
        if not isinstance(node.timing, ast.DelayControl):
            raise Unmodelled(node.timing, "waiting for an event inside a procedure")
        self.wait(node.timing)
        self.run(node.stmt)

    def _if(self, node: Any) -> None:
        is_complete = node.check in (Uniqueness.Unique, Uniqueness.Priority)

        def arms() -> Iterator[_Arm]:
            rest = node
            # A chain of `else if` is one choice among many arms. An editor has to see each link of it.
            while isinstance(rest, ast.ConditionalStatement) and (rest is node or self.editor is None):
                holds = self.logic.truth(self.condition(rest))
                yield holds, lambda arm=rest.ifTrue: self.run(arm)  # type: ignore[misc]
                rest = rest.ifFalse
            if rest is not None:
                yield self.words.true, lambda: self.run(rest)
            elif is_complete:
                self.excuses.append(self.guard)

        self.branch(arms())

    def _case(self, node: Any) -> None:
        logic, words = self.logic, self.words
        selector, wild = self.value(node.expr), _WILD.get(node.condition, "")
        marks = {node.check.name, *self.text.attributes(node)}
        conditions: list[Term] = []
        patterns: list[list[tuple[int, int]]] = []
        for item in node.items:
            if node.condition is Matching.Inside:
                found = [
                    logic.truth(self.matches(selector, each, node.expr.type.isSigned)) for each in item.expressions
                ]
            else:
                values = [self.value(each) for each in item.expressions]
                found = [logic.identical(selector, each, wild) for each in values]
                patterns.append([pattern for each in values if (pattern := _pattern(each, wild))])
            conditions.append(words.any_(found))
        if marks & {"Unique", "Unique0", "parallel_case"} and _overlap(patterns):
            self.network.warn(f"{self.place(node)}: the arms of this case overlap, and the first that matches is taken")
        actions: list[Callable[[], object]] = [lambda arm=item.stmt: self.run(arm) for item in node.items]  # type: ignore[misc]
        unknown = logic.any_unknown(selector)
        if conditions and not unknown.high and _is_exhaustive(selector.bits, patterns):
            conditions[-1] = words.true

        def otherwise() -> None:
            if node.defaultCase is not None:
                self.run(node.defaultCase)
            elif marks & {"Unique", "Priority", "full_case"}:
                self.excuses.append(self.guard)
            elif unknown.high:
                self.excuses.append(words.and_(self.guard, unknown))

        self.branch([*zip(conditions, actions, strict=True), (words.true, otherwise)])

    def _for(self, node: Any) -> None:
        depth = len(self.counters)
        for each in node.initializers:
            self.value(each)
            if isinstance(each, ast.AssignmentExpression) and isinstance(each.left, NAMES):
                self.counters.append(self.network.hierarchy.variable(each.left.symbol))
        stop = node.stopExpr
        self._loop(node, lambda _: self.words.true if stop is None else self.truth(stop), node.steps)
        del self.counters[depth:]

    def _while(self, node: Any) -> None:
        self._loop(node, lambda _: self.truth(node.cond))

    def _do(self, node: Any) -> None:
        self._loop(node, lambda done: self.truth(node.cond) if done else self.words.true)

    def _forever(self, node: Any) -> None:
        self._loop(node, lambda _: self.words.true)

    def _repeat(self, node: Any) -> None:
        words, value = self.words, self.value(node.count)
        count = words.resize(value.bits, value.width + 32, node.count.type.isSigned)
        is_known = words.not_(self.logic.any_unknown(value))
        self._loop(node, lambda done: words.and_(is_known, words.less(words.constant(done, count.width), count, True)))

    def _foreach(self, node: Any) -> None:
        dimensions = [each for each in node.loopDims if each.loopVar is not None]
        if any(each.range is None for each in dimensions):
            raise Unmodelled(node, "an array without a fixed size")
        spans = [(each.range.left, each.range.right, -1 if each.range.isDescending else 1) for each in dimensions]
        passes = itertools.product(*(range(left, right + step, step) for left, right, step in spans))

        def goes_on(_: int) -> Term:
            indices = next(passes, None)
            for each, index in zip(dimensions, indices or (), strict=False):
                self._start(each.loopVar, self.logic.number(index, 32))
            return self.words.false if indices is None else self.words.true

        self._loop(node, goes_on)

    def _loop(self, node: Any, goes_on: Callable[[int], Term], steps: Sequence[Any] = ()) -> None:
        loop, body, checked = self.enter(_LOOP), node.body, 8
        earlier, counts = len(self._jumps), set[tuple[Term, ...]]()
        for done in itertools.count():
            condition = goes_on(done)
            if not condition.high:
                break
            if not condition.low:
                self.jump(loop, self.words.not_(condition))
            jumps = len(self._jumps) - earlier
            if jumps >= checked:
                checked *= 2
                if not self.network.is_possible(self.guard):
                    self.is_dead = True
                    break
            # A counter that is too narrow for its bound goes round, which shows long before the limit.
            repeats = done - len(counts) if steps else 0
            if next(self._passes) >= tuning.MOST_PASSES or max(jumps, repeats) > tuning.MOST_OPEN_PASSES:
                raise self.place(node).error(f"this loop has not ended after {done} passes")
            self.text.budget.check(tuning.PASS_EFFORT)
            self.enter(_PASS)
            self.run(body)
            self.leave()
            if self.is_dead:
                break
            counts.add(tuple([self.value(step).bits for step in steps]))
        self.leave()

    def _jump_to(self, label: object, node: Any) -> None:
        target: Target | None = next((each for each in reversed(self.targets) if each.label is label), None)
        if target is None:
            raise Unmodelled(node, "disabling a block from outside it")
        self.jump(target, self.words.true)

    def _return(self, node: Any) -> None:
        if node.expr is not None:
            self.assign(self.calls[-1].returnValVar, self.value(node.expr), self.words.true, True)
        self._jump_to(_CALL, node)

    def _disable(self, node: Any) -> None:
        symbol = node.target.symbol
        self._jump_to(_CALL if self.calls and symbol is self.calls[-1] else symbol, node)

    def _immediate(self, node: Any) -> None:
        actions = [(node.ifTrue, True), (node.ifFalse, False)]
        acts = any(each is not None and self.network.hierarchy.acts(each, passed) for each, passed in actions)
        if not self.has_checks and not acts:
            return
        condition = self.value(node.cond)
        holds = self.logic.truth(condition)
        if self.has_checks:
            Assertion(self, node).immediate(condition)
        if acts:
            self.branch(
                [
                    (holds, lambda: self._act(node.ifTrue, False)),
                    (self.words.true, lambda: self._act(node.ifFalse, True)),
                ]
            )

    def _act(self, action: Any, has_failed: bool) -> None:
        if action is not None:
            was_reporting, self.is_reporting = self.is_reporting, self.is_reporting or has_failed
            self.run(action)
            self.is_reporting = was_reporting

    def _concurrent(self, node: Any) -> None:
        if self.has_checks and not self.is_asynchronous:
            Assertion(self, node).concurrent()


def _actual(formal: Any, actual: Any) -> Any:
    """What an argument reads. Slang wraps that of an `inout` in an assignment."""
    is_wrapped = formal.direction is ast.ArgumentDirection.InOut and isinstance(actual, ast.AssignmentExpression)
    return actual.left if is_wrapped else actual


def _pattern(item: Value, wild: str) -> tuple[int, int] | None:
    """The bits of a constant item, and the mask of those that count. None if no known value matches it for sure."""
    ignored = item.unknown if wild == "x" else item.floating if wild else None
    mask = 0 if ignored is None else ignored.low
    if not item.bits.is_constant or not item.unknown.is_constant or item.unknown.low & ~mask:
        return None
    return item.bits.low & ~mask, ~mask


def _overlap(arms: list[list[tuple[int, int]]]) -> bool:
    pairs = (pair for one, other in itertools.combinations(arms, 2) for pair in itertools.product(one, other))
    return any(not (a ^ b) & counted & also for (a, counted), (b, also) in pairs)


def _is_exhaustive(selector: Term, arms: list[list[tuple[int, int]]]) -> bool:
    """Whether that is plain to see. It spares a SAT call, and a latch's logic that would never be used."""
    patterns = [pattern for arm in arms for pattern in arm]
    masks = {counted for _, counted in patterns}
    if selector.high - selector.low >= len(patterns) * 16:
        return False
    listed = set(patterns)
    return all(any((k & mask, mask) in listed for mask in masks) for k in range(selector.low, selector.high + 1))


_HANDLERS: dict[type, Callable[[Execution, Any], None]] = {
    ast.EmptyStatement: Execution._nothing,
    ast.EventTriggerStatement: Execution._nothing,
    ast.StatementList: Execution._list,
    ast.BlockStatement: Execution._block,
    ast.VariableDeclStatement: Execution._declaration,
    ast.ExpressionStatement: Execution._expression,
    ast.TimedStatement: Execution._timed,
    ast.ConditionalStatement: Execution._if,
    ast.CaseStatement: Execution._case,
    ast.ForLoopStatement: Execution._for,
    ast.WhileLoopStatement: Execution._while,
    ast.DoWhileLoopStatement: Execution._do,
    ast.ForeverLoopStatement: Execution._forever,
    ast.RepeatLoopStatement: Execution._repeat,
    ast.ForeachLoopStatement: Execution._foreach,
    ast.BreakStatement: lambda self, node: self._jump_to(_LOOP, node),
    ast.ContinueStatement: lambda self, node: self._jump_to(_PASS, node),
    ast.ReturnStatement: Execution._return,
    ast.DisableStatement: Execution._disable,
    ast.ImmediateAssertionStatement: Execution._immediate,
    ast.ConcurrentAssertionStatement: Execution._concurrent,
}
