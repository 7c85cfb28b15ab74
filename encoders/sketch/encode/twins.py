"""Runs a completed program beside its sketch, so that a search can tell whether some hole values give it."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

from encoders.sketch.encode.calls import Opaque
from encoders.sketch.encode.evaluator import Closure, Scope
from encoders.sketch.encode.executor import Executor
from encoders.sketch.encode.holes import Instance
from encoders.sketch.encode.operations import Operations
from encoders.sketch.encode.setting import Setting
from encoders.sketch.encode.state import Action
from encoders.sketch.encode.values import Array, Record, Reference, Value, has_structs
from encoders.sketch.read import syntax as s
from idsolver.logic.circuit import FALSE, TRUE


class Twins(NamedTuple):
    originals: Mapping[s.Node, s.Node]
    """For a part of the completed program, the part of the sketch that it stands for."""
    aliases: Mapping[s.Symbol, s.Symbol]
    """For a variable of the sketch, that of the completed program."""


class TwinExecutor(Executor):
    """Runs each completed part beside its original, from the same state. It fails if the two act differently."""

    def __init__(self, twins: Twins, values: Operations, setting: Setting, root: Instance, opaque: Opaque) -> None:
        super().__init__(values, setting, root, opaque)
        self._twins = twins

    def evaluate(self, node: s.Expr, like: Value | None = None) -> Value | None:
        own, original = partial(super().evaluate, node, like), self._twins.originals.get(node)
        if isinstance(original, s.Expr):
            self._compare_runs(node, own, partial(self.evaluate, original, like))
        return own()

    def run(self, node: s.Stmt | None) -> None:
        own, original = partial(super().run, node), node and self._twins.originals.get(node)
        if isinstance(original, s.Function):
            home = self._sketch_scope()
            self.scope.names[original.symbol] = home.names[original.symbol] = Closure(original, home)
        elif isinstance(original, s.Declare) and original.declared.base == "fun" and original.value:
            outer, self.scope = self.scope, self._sketch_scope()
            outer.names[original.symbol], self.scope = self.closure(original.value), outer
        elif node and isinstance(original, s.Stmt):
            self._compare_runs(node, own, partial(self.run, original))
        own()

    def _sketch_scope(self) -> Scope:
        names, aliases = self.scope.names, self._twins.aliases.items()
        self.globals |= {theirs: self.globals[ours] for theirs, ours in aliases if ours in self.globals}
        return Scope(names | {theirs: names[ours] for theirs, ours in aliases if ours in names}, self.scope.instance)

    def _compare_runs(self, node: s.Node, own: Action, original: Action) -> None:
        circuit, outer = self.circuit, self.scope
        self.impure += 1
        ours = self.state.trial(own)
        self.scope = self._sketch_scope()
        theirs, self.scope = self.state.trial(original), outer
        agree = circuit.iff(*(circuit.any_(each.guard for each in side) for side in (ours, theirs)))
        for a in ours:
            for b in theirs:
                cells = [cell for cell in a.changes | b.changes if cell.value is not None]
                pairs = [(a.changes.get(cell, cell.value), b.changes.get(cell, cell.value)) for cell in cells]
                pairs += [] if a.value is None or b.value is None else [(a.value, b.value)]
                is_same = circuit.all_([int(a.returns == b.returns), *(self._alike(*pair, node) for pair in pairs)])
                agree = circuit.and_(agree, circuit.implies(circuit.and_(a.guard, b.guard), is_same))
        self.state.check(agree, node.first, "the sketch does something else")

    def _alike(self, a: Value, b: Value, node: s.Node) -> int:
        """Each side makes objects of its own, so references are compared by their variants."""
        if not has_structs(a) and not has_structs(b):
            return self._compare("!=", a, b, node.at) ^ 1
        if isinstance(a, Array) and isinstance(b, Array):
            return self.circuit.all_([self._alike(x, y, node) for x, y in zip(a.items, b.items, strict=False)])
        if isinstance(a, Record) and isinstance(b, Record):
            return self.circuit.all_([self._alike(value, b.fields[name], node) for name, value in a.fields.items()])
        if not isinstance(a, Reference) or not isinstance(b, Reference):
            return TRUE
        ours, theirs = (self.values.references.variants(each) for each in (a, b))
        return self.circuit.all_(self.circuit.iff(ours.get(k, FALSE), theirs.get(k, FALSE)) for k in ours | theirs)
