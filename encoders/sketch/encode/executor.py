"""Symbolic execution of statements. Loops are unrolled, up to the bound."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from typing import Any

from encoders.sketch import tuning
from encoders.sketch.encode.calls import Caller, Opaque
from encoders.sketch.encode.evaluator import Closure, Scope, nothing
from encoders.sketch.encode.holes import Instance, split_reorder
from encoders.sketch.encode.operations import Operations
from encoders.sketch.encode.setting import Setting
from encoders.sketch.encode.state import Action, State
from encoders.sketch.encode.values import (
    Refusal,
    Value,
)
from encoders.sketch.read import syntax as s
from encoders.words.term import Term
from idsolver.logic.circuit import FALSE, TRUE


class Executor(Caller):
    """Runs functions on symbolic values."""

    def __init__(self, values: Operations, setting: Setting, root: Instance, opaque: Opaque) -> None:
        super().__init__(values, setting, root, opaque)
        self.objectives: dict[tuple[Instance, s.Node], Term] = {}
        """What to make as small as can be."""
        self.overshoots: list[int] = []
        """Where a value to minimize is not below its objective."""
        self.invalid: list[int] = []
        """Where the holes of a reorder are no permutation."""
        self.counts: dict[tuple[Instance, s.Repeat], list[Term]] = defaultdict(list)
        self.reached: dict[s.Simple, list[int]] = defaultdict(list)
        """For each assert and assume, where the run gets to it, each time that it does."""
        self.passed: dict[s.Simple, list[int]] = defaultdict(list)
        """For each assume that drops inputs, where the run gets past it."""
        self.has_few_copies = False
        """Whether the setting has kept a `minrepeat` short."""
        self.steps = 0
        self._statements: dict[type, Callable[[Any], object]] = {
            s.Block: self._block,
            s.Declare: self._declare,
            s.Assign: self._assign,
            s.Simple: self._simple,
            s.If: self._if,
            s.Switch: self._switch,
            s.Loop: self._loop,
            s.Repeat: self._repeat,
            s.Reorder: self._reorder,
            s.Function: self._define,
        }

    def restart(self) -> State:
        """Start a run that shares only the holes with earlier ones."""
        self.state = State(self.values)
        self.globals = {}
        return self.state

    def run(self, node: s.Stmt | None) -> None:
        if node is None:
            return
        self.steps += 1
        try:
            self.values.spend(1)
            self._statements[type(node)](node)
        except Refusal as refusal:
            raise node.at.error(str(refusal)) from None

    def initial(self, node: s.Declare) -> Value:
        like = self.blank(node.declared)
        return self.converted(self.value(node.value, like), like, node.at) if node.value else like

    def _later_run(self, node: s.Stmt | None) -> Action:
        return lambda: self.run(node)

    def _block(self, node: s.Block) -> None:
        for statement in node.body:
            self.run(statement)

    def _declare(self, node: s.Declare) -> None:
        if node.declared.base != "fun":
            self.scope.names[node.symbol] = self.state.cell(self.initial(node))
        elif node.value:
            self.scope.names[node.symbol] = self.closure(node.value)

    def _define(self, node: s.Function) -> None:
        self.scope.names[node.symbol] = Closure(node, self.scope)

    def _assign(self, node: s.Assign) -> None:
        places = self.places(node.target)
        if node.operator:
            old = self.load(places)
            value = self.value(node.value, self.partner(node.operator, old, None))
            value = self.operate(node.operator, old, value, node)
        else:
            value = self.value(node.value, self.type_at(places[0]) if places else None)
        self.store(places, value, node.at)

    def _simple(self, node: s.Simple) -> None:
        if node.keyword == "return":
            like, converts, _ = self.returning
            result = self.evaluate(node.value, like) if node.value else like
            if converts and like is not None and result is not None:
                result = self.converted(result, like, node.at)
            self.state.leave(result)
        assert node.value
        if not node.keyword:
            self.evaluate(node.value)
        elif node.keyword == "minimize":
            self._minimize(node, self.word(node.value))
        elif node.keyword == "assume" and self.returning.assumes:
            self.reached[node].append(self.state.reached)
            holds = self.bit(node.value)
            self.passed[node].append(self.circuit.and_(self.state.reached, holds))
            self.state.assume(holds)
        else:
            self.reached[node].append(TRUE if self.shared_calls else self.state.reached)
            what = "an assert fails" if node.keyword == "assert" else "a caller breaks an assume"
            self.state.check(self.bit(node.value), node.at, f"{what}: {node.message}" if node.message else what)

    def _minimize(self, node: s.Simple, value: Term) -> None:
        values = self.values
        self.impure += 1
        if self.setting.wide:
            return
        bound = values.unsigned(self.hole_bits(node, s.INT, self.bounds.mbits))
        self.objectives[self.scope.instance, node] = bound
        self.overshoots.append(self.circuit.and_(self.state.reached, values.less(value, bound) ^ 1))
        largest = values.constant(2**self.bounds.mbits - 1)
        self.state.check(values.less(value, largest), node.at, "a value to minimize is too large", "mbits")

    def _if(self, node: s.If) -> None:
        self.state.branch(self.bit(node.condition), self._later_run(node.then), self._later_run(node.otherwise))

    def _switch(self, node: s.Switch) -> None:
        references, subject = self.values.references, self.values.as_reference(self.value(node.subject))
        self.state.check(references.is_null(subject) ^ 1, node.at, "a switch meets null")
        left, selectors, actions = dict(references.variants(subject)), [], []
        for case in node.cases:
            taken = [each for each in left if each and (case.variant is None or case.variant in each.lineage())]
            if taken:
                selectors.append(self.circuit.any_([left.pop(each) for each in taken]))
                actions.append(self._later_run(case.body))
        missing = self.circuit.any_(literal for each, literal in left.items() if each)
        self.state.check(missing ^ 1 if actions else FALSE, node.at, "a switch has no case for its value")
        self.choose(selectors, actions)

    def _loop(self, node: s.Loop) -> None:
        self.run(node.start)
        if node.keyword == "do":
            self.run(node.body)
        self._unroll(node, 0, is_known=True)

    def _unroll(self, node: s.Loop, done: int, is_known: bool) -> None:
        """Run the passes after the first `done`. While the condition is known, the bound does not apply."""
        guard = self.state.guard
        endless = node.condition is None or isinstance(node.condition, s.Literal)
        while True:
            if done > tuning.ITERATIONS:
                raise node.at.error(f"this loop runs for more than the limit of {tuning.ITERATIONS:,} passes")
            before = self.open_comparisons
            condition = self.bit(node.condition) if node.condition else TRUE
            is_known &= condition <= TRUE and before == self.open_comparisons
            if (not is_known or (endless and self.state.guard != guard)) and done >= self.bounds.unroll_amnt:
                self.check_bound(condition ^ 1, node, node.at, "a loop runs too long", "unroll_amnt")
                return
            if condition != TRUE:
                break
            self.run(node.body)
            self.run(node.step)
            done += 1

        def again() -> None:
            self.run(node.body)
            self.run(node.step)
            self._unroll(node, done + 1, is_known=False)

        self.state.branch(condition, again, nothing)

    def _repeat(self, node: s.Repeat) -> None:
        values, key = self.values, (self.scope.instance, node)
        if node.count:
            count = self.word(node.count)
        else:
            count = values.unsigned(self.hole_bits(node, s.INT, max(1, self.bounds.unroll_amnt.bit_length())))
            self.objectives[key] = count
        self.counts[key].append(count)
        if count.low > tuning.ITERATIONS:
            raise node.at.error(f"this repeat makes more than the limit of {tuning.ITERATIONS:,} copies")
        copies = count.low if count.is_constant else min(count.high, self.bounds.unroll_amnt)
        if not node.count and copies > self.setting.copies:
            copies, self.has_few_copies = self.setting.copies, True
        too_many = values.less(values.constant(copies), count)
        self.check_bound(too_many ^ 1, node, node.at, "a repeat needs more copies", "unroll_amnt")
        self._copies(node, count, 0, copies)

    def _copies(self, node: s.Repeat, count: Term, copy: int, end: int) -> None:
        def rest() -> None:
            outer = self.scope
            self.scope = Scope(outer.names, outer.instance.repeated(node, copy))
            if node.counter:
                outer.names[node.counter] = self.state.cell(self.values.constant(copy))
            try:
                self.run(node.body)
            finally:
                self.scope = outer
            self._copies(node, count, copy + 1, end)

        if copy < end:
            self.state.branch(self.values.less(self.values.constant(copy), count), rest, nothing)

    def _reorder(self, node: s.Reorder) -> None:
        fixed, moving = split_reorder(node)
        for statement in fixed:
            self.run(statement)
        if node.inserted:
            for here, following in zip(self.selectors(node, len(moving) + 1), [*moving, None], strict=True):
                self.state.branch(here, self._later_run(node.inserted), nothing)
                self.run(following)
            return
        # Slot k runs the statement that is its hole's number of places further on, so all zeros is the given order.
        size, values = len(moving), self.values
        values.spend(size * size)
        width = max(1, (size - 1).bit_length())
        bits = self.hole_bits(node, s.Type("int", (size,)), width)
        offsets = [values.unsigned(bits[k * width : (k + 1) * width]) for k in range(size)]
        slots = [[values.equal(offsets[k], values.constant((j - k) % size)) for j in range(size)] for k in range(size)]
        self.invalid += [self.circuit.any_(column) ^ 1 for column in zip(*slots, strict=True)]
        for selectors in slots:
            self.choose(selectors, [self._later_run(statement) for statement in moving])
