"""Symbolic execution of statements and calls: loops are unrolled and functions inlined, up to the bounds."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from encoders.sketch import limits
from encoders.sketch import syntax as s
from encoders.sketch.bounds import Bounds
from encoders.sketch.evaluator import Closure, Evaluator, Place, Scope, nothing
from encoders.sketch.holes import Assignment, Instance, split_reorder
from encoders.sketch.names import is_function, paired
from encoders.sketch.state import Action, Cell, State
from encoders.sketch.tokens import Token
from encoders.sketch.values import Array, Mismatch, Value, Values, literals_of
from encoders.sketch.words import Word
from idsolver.circuit import FALSE, TRUE

_DEEPER_WITH_CONSTANTS = 8
"""How many times the inline bound a function may recurse on constants, under a condition that is not constant."""

Argument = Value | Closure | list[Place]
Opaque = Callable[[s.Function, list[Value], s.TypeName, Value], Value]
"""Gives one result of a function with no body, from its arguments, and the result's type as written and as a blank."""


class _Activation(NamedTuple):
    constants: tuple[object, ...] | None
    path: int


class _Return(NamedTuple):
    """How the running function returns. A lambda does not convert its value, but passes `like` on."""

    like: Value | None
    converts: bool
    assumes: bool


class Executor(Evaluator):
    """Runs functions on symbolic values. `watch` is called now and then, and may raise to stop the run."""

    def __init__(
        self,
        values: Values,
        bounds: Bounds,
        root: Instance,
        fixed: Assignment | None,
        opaque: Opaque,
        watch: Callable[[Token, int], None],
    ) -> None:
        super().__init__(values, bounds, root, fixed)
        self.globals: dict[s.Symbol, Cell] = {}
        self.objectives: dict[tuple[Instance, s.Node], Word] = {}
        """What to make as small as can be."""
        self.overshoots: list[int] = []
        """Where a value to minimize is not below its objective."""
        self.invalid: list[int] = []
        """Where the holes of a reorder are no permutation."""
        self.counts: dict[tuple[Instance, s.Repeat], list[Word]] = defaultdict(list)
        self.visited: set[Instance] = set()
        self._opaque = opaque
        self._watch = watch
        self._steps = 0
        self._depth = 0
        self._return = _Return(None, converts=False, assumes=False)
        self._active: dict[s.Function, list[_Activation]] = defaultdict(list)
        self._results: dict[tuple[object, ...], Value | None] = {}
        self._impure = 0
        self._statements: dict[type, Callable[[Any], object]] = {
            s.Block: self._block,
            s.Declare: self._declare,
            s.Assign: self._assign,
            s.Simple: self._simple,
            s.If: self._if,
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

    def keep_within_limits(self, at: Token) -> None:
        self._watch(at, self._steps)

    def variable(self, node: s.Name) -> Cell:
        cell = self.scope.names.get(node.symbol)
        if cell is None:
            cell = self.globals.get(node.symbol)
            self._impure += node.symbol.written
        if not isinstance(cell, Cell):
            raise node.at.error(f"expected a variable, found '{node.symbol.name}', which has no value here")
        return cell

    def run(self, node: s.Stmt | None) -> None:
        if node is None:
            return
        self._steps += 1
        if not self._steps & 15:
            self._watch(node.at, self._steps)
        try:
            self._statements[type(node)](node)
        except Mismatch as mismatch:
            raise node.at.error(str(mismatch)) from None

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
            self.scope.names[node.symbol] = self._closure(node.value)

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
            like, converts, _ = self._return
            result = self.evaluate(node.value, like) if node.value else like
            if converts and like is not None and result is not None:
                result = self.converted(result, like, node.at)
            self.state.leave(result)
        assert node.value
        if not node.keyword:
            self.evaluate(node.value)
        elif node.keyword == "minimize":
            self._minimize(node, self.word(node.value))
        elif node.keyword == "assume" and self._return.assumes:
            self.state.assume(self.bit(node.value))
        else:
            what = "an assert fails" if node.keyword == "assert" else "a caller breaks an assume"
            self.state.check(self.bit(node.value), node.at, f"{what}: {node.message}" if node.message else what)

    def _minimize(self, node: s.Simple, value: Word) -> None:
        values = self.values
        self._impure += 1
        bound = values.unsigned(self.hole_bits(node, s.INT, self.bounds.mbits))
        self.objectives[self.scope.instance, node] = bound
        self.overshoots.append(self.circuit.and_(self.state.reached, values.less(value, bound) ^ 1))
        largest = values.constant(2**self.bounds.mbits - 1)
        self.state.check(values.less(value, largest), node.at, "a value to minimize is too large", "mbits")

    def _if(self, node: s.If) -> None:
        self.state.branch(self.bit(node.condition), self._later_run(node.then), self._later_run(node.otherwise))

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
            if done > limits.ITERATIONS:
                raise node.at.error(f"this loop runs for more than the limit of {limits.ITERATIONS:,} passes")
            before = self.open_comparisons
            condition = self.bit(node.condition) if node.condition else TRUE
            is_known &= condition <= TRUE and before == self.open_comparisons
            if (not is_known or (endless and self.state.guard != guard)) and done >= self.bounds.unroll_amnt:
                self.state.check(condition ^ 1, node.at, "a loop runs too long", "unroll_amnt")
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
        if count.low > limits.ITERATIONS:
            raise node.at.error(f"this repeat makes more than the limit of {limits.ITERATIONS:,} copies")
        copies = count.low if count.is_constant else min(count.high, self.bounds.unroll_amnt)
        too_many = values.less(values.constant(copies), count)
        self.state.check(too_many ^ 1, node.at, "a repeat needs more copies", "unroll_amnt")
        self._copies(node, count, 0, copies)

    def _copies(self, node: s.Repeat, count: Word, copy: int, end: int) -> None:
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
        width = max(1, (size - 1).bit_length())
        bits = self.hole_bits(node, s.Type("int", (size,)), width)
        offsets = [values.unsigned(bits[k * width : (k + 1) * width]) for k in range(size)]
        slots = [[values.equal(offsets[k], values.constant((j - k) % size)) for j in range(size)] for k in range(size)]
        self.invalid += [self.circuit.any_(column) ^ 1 for column in zip(*slots, strict=True)]
        for selectors in slots:
            self.choose(selectors, [self._later_run(statement) for statement in moving])

    def _closure(self, node: s.Expr) -> Closure:
        if isinstance(node, s.Lambda):
            return Closure(node.function, self.scope)
        if isinstance(node, s.Name):
            found = self.scope.names.get(node.symbol)
            if isinstance(found, Closure):
                return found
            if node.symbol.function:
                return Closure(node.symbol.function, self.top)
        raise node.at.error("expected a function")

    def call(self, node: s.Call, like: Value | None) -> Value | None:
        closure = self._closure(node.callee)
        function = closure.function
        parameters = paired(function, len(node.arguments))
        if function.returns.base == "any" and not parameters:
            return self.invoke(node, closure, [], like)
        if len(parameters) != len(node.arguments):
            raise node.at.error(
                f"'{function.symbol.name}' takes {len(parameters)} arguments, found {len(node.arguments)}"
            )
        arguments: list[Argument] = []
        for parameter, argument in zip(parameters, node.arguments, strict=True):
            if parameter.by_reference:
                arguments.append(self.places(argument))
            elif parameter.declared.base == "fun" or is_function(argument):
                arguments.append(self._closure(argument))
            elif argument.type == s.ANY:
                arguments.append(self.value(argument, self._expected(closure, parameters, arguments)))
            else:
                arguments.append(self.value(argument))
        return self.invoke(node, Closure(function.stand_in, closure.home), arguments, like)

    def _expected(self, closure: Closure, parameters: list[s.Declare], earlier: list[Argument]) -> Value | None:
        """The type of the next parameter, for a hole in its argument. Its lengths may name earlier ones."""
        declared = parameters[len(earlier)].declared
        outer, self.scope = self.scope, Scope(dict(closure.home.names), closure.home.instance)
        for parameter, argument in zip(parameters, earlier, strict=False):
            if not isinstance(argument, Closure):
                value = self.load(argument) if isinstance(argument, list) else argument
                self.scope.names[parameter.symbol] = self.state.cell(value)
        omitted = {p.symbol for p in closure.function.parameters} - self.scope.names.keys()
        try:
            if any(s.is_hole(n) or (isinstance(n, s.Name) and n.symbol in omitted) for n in declared.walk()):
                declared = s.TypeName(declared.at, declared.base)
            return None if declared.base == "any" else self.blank(declared)
        finally:
            self.scope = outer

    def invoke(
        self,
        site: s.Node,
        closure: Closure,
        arguments: list[Argument],
        like: Value | None = None,
        assumes: bool = False,
    ) -> Value | None:
        """Run a function. With `assumes`, its `assume` drops inputs; otherwise it is an assert."""
        function, home = closure
        constants = _constants(arguments)
        key = (function, *constants) if constants is not None and home is self.top and not function.generator else None
        if key in self._results and not assumes:
            return self._results[key]
        self._bound_recursion(site.at, function, constants)
        instance = self.scope.instance.called(site, function, home.instance) if function.generator else home.instance
        outer, before = (self.scope, self._return), (self._impure, len(self.state.checks))
        self.scope = Scope(dict(home.names), instance)
        self.visited.add(instance)
        self._active[function].append(_Activation(constants, self.state.path))
        self._depth += 1
        try:
            references = self._bind(function, arguments, site.at)
            result = self._body(function, like, assumes or (function.generator and self._return.assumes))
        finally:
            self.scope, self._return = outer
            self._active[function].pop()
            self._depth -= 1
        for places, cell in references:
            self.store(places, cell.value, site.at)
        if key and not assumes and before == (self._impure, len(self.state.checks)):
            self._results[key] = result
        return result

    def _bound_recursion(self, at: Token, function: s.Function, constants: tuple[object, ...] | None) -> None:
        active, bound = self._active[function], self.bounds.inline_amnt
        if self._depth >= limits.CALL_DEPTH:
            raise at.error(f"calls nest deeper than the limit of {limits.CALL_DEPTH:,}")
        if len(active) < bound:
            return
        if function.generator:
            may_go_on = False
        elif constants is None:
            may_go_on = sum(each.constants is None for each in active) < bound
        else:
            is_new = all(each.constants != constants for each in active[-bound:])
            may_go_on = is_new and (active[-1].path == self.state.path or len(active) < _DEEPER_WITH_CONSTANTS * bound)
        self.state.check(int(may_go_on), at, f"'{function.symbol.name}' recurses too deep", "inline_amnt")

    def _bind(self, function: s.Function, arguments: list[Argument], at: Token) -> list[tuple[list[Place], Cell]]:
        """Give the parameters their values, and return the references that have to be copied back."""
        parameters, names, references = paired(function, len(arguments)), self.scope.names, []
        if len(parameters) < len(function.parameters):
            self._infer_lengths(function, arguments, at)
        for parameter, argument in zip(parameters, arguments, strict=True):
            if isinstance(argument, Closure):
                names[parameter.symbol] = argument
                continue
            value = self.load(argument) if isinstance(argument, list) else argument
            if parameter.declared.base != "any":
                value = self.converted(value, self.blank(parameter.declared), at)
            names[parameter.symbol] = cell = self.state.cell(value)
            if not isinstance(argument, list):
                continue
            if function.generator and len(argument) == 1 and not argument[0].path:
                self.state.check(self.values.fits(value, argument[0].cell.value), at, "a ref has another length")
                names[parameter.symbol] = argument[0].cell
            else:
                references.append((argument, cell))
        return references

    def _infer_lengths(self, function: s.Function, arguments: list[Argument], at: Token) -> None:
        values, found = self.values, dict[s.Symbol, Word]()
        implicit = [parameter.symbol for parameter in function.parameters[: function.implicit]]
        for parameter, argument in zip(function.parameters[function.implicit :], arguments, strict=True):
            value = self.load(argument) if isinstance(argument, list) else argument
            for name in parameter.declared.lengths:
                length = value.length if isinstance(value, Array) else values.constant(1)
                value = value.blank if isinstance(value, Array) else value
                if isinstance(name, s.Name) and name.symbol in implicit:
                    agree = values.equal(found.setdefault(name.symbol, length), length)
                    self.state.check(agree, at, f"the arguments disagree on the length '{name.symbol.name}'")
        self.scope.names.update({symbol: self.state.cell(length) for symbol, length in found.items()})

    def _body(self, function: s.Function, like: Value | None, assumes: bool) -> Value | None:
        converts = function.returns.base != "any"
        if converts:
            like = None if function.returns.base == "void" else self.blank(function.returns)
        self._return = _Return(like, converts, assumes)
        if function.body:
            return self.state.call(lambda: self._to_end(function, like))
        self._impure += 1
        cells = [self.variable(s.Name(p.at, p.symbol)) for p in function.parameters]
        result = partial(self._opaque, function, [cell.value for cell in cells])
        for parameter, cell in zip(function.parameters, cells, strict=True):
            if parameter.by_reference:
                self.state.write(cell, result(parameter.declared, self.values.blank_of(cell.value)))
        return None if like is None else result(function.returns, like)

    def _to_end(self, function: s.Function, like: Value | None) -> Value | None:
        self.run(function.body)
        return like


def _constants(arguments: list[Argument]) -> tuple[object, ...] | None:
    """The arguments as a key, if all are constant values."""
    found: list[object] = []
    for argument in arguments:
        if isinstance(argument, list | Closure) or max(literals_of(argument), default=FALSE) > TRUE:
            return None
        found.append(_frozen(argument))
    return tuple(found)


def _frozen(value: Value) -> object:
    if isinstance(value, Array):
        return _frozen(value.blank), *[_frozen(item) for item in value.items]
    return value.low if isinstance(value, Word) else value
