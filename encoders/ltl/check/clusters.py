"""Formulas over this step and the next as sets of transitions, kept in parts where one diagram would be large."""

from __future__ import annotations

from collections.abc import Container, Mapping
from typing import NamedTuple, TypeAlias

from encoders.ltl import tuning
from encoders.ltl.check.diagrams import StepDiagrams
from encoders.temporal.formula import JUNCTIONS, TRUE, Formulas, Op
from encoders.toolbox.bdds import Bdd
from encoders.toolbox.traversal import Call, postorder, run


class _Junction(NamedTuple):
    is_and: bool
    parts: list[_Relation]


class _Cluster(NamedTuple):
    diagram: Bdd
    reads_outputs: bool
    """Whether it reads a next value that the circuit sets."""


_Relation: TypeAlias = _Junction | _Cluster


def is_step(t: Formulas, f: int) -> bool:
    """Whether the formula speaks of this step and the next only."""
    if not t.is_bounded(f):
        return False
    parts = postorder([f], lambda g: t.args[g] if t.op[g] in JUNCTIONS and not t.is_boolean(g) else ())
    return all(t.is_boolean(t.args[g][0]) for g in parts if t.op[g] is Op.NEXT)


class Relations:
    """`signals` has each signal's variable, `prime` that of its next value, and `outputs` those of next outputs."""

    def __init__(
        self,
        t: Formulas,
        bdds: StepDiagrams,
        signals: Mapping[str, int],
        prime: Mapping[int, int],
        outputs: Container[int],
    ) -> None:
        self._formulas, self._bdds = t, bdds
        self._signals, self._prime, self._outputs = signals, prime, outputs
        self._known: dict[tuple[int, bool], _Relation] = {}

    def meeting(self, steps: Bdd, f: int, inputs_only: bool) -> Bdd:
        """Those of the steps that make `f` true. With `inputs_only`, what reads next outputs counts as true."""
        return run(self._meeting(steps, self._relation(f), inputs_only))

    def _meeting(self, steps: Bdd, relation: _Relation, inputs_only: bool) -> Call[Bdd]:
        if isinstance(relation, _Cluster):
            if inputs_only and relation.reads_outputs:
                return steps
            return self._bdds.reorder_if_due(steps & relation.diagram)
        left = steps
        for part in relation.parts:
            if left != self._bdds.false:
                met = yield self._meeting(left, part, inputs_only)
                left = met if relation.is_and else left & ~met
        return left if relation.is_and else steps & ~left

    def _relation(self, f: int) -> _Relation:
        t, known = self._formulas, self._known

        def parts(node: tuple[int, bool]) -> list[tuple[int, bool]]:
            return [(g, node[1] or t.op[node[0]] is Op.NEXT) for g in t.args[node[0]]]

        for node in postorder([(f, False)], parts, known):
            g, is_next = node
            if t.args[g]:
                known[node] = self._clustered(t.op[g] is not Op.OR, [known[part] for part in parts(node)])
            elif g <= TRUE:
                known[node] = _Cluster(self._bdds.true if g else self._bdds.false, False)
            else:
                x = self._signals[t.names[g & ~1]]
                x = self._prime[x] if is_next else x
                known[node] = _Cluster(self._bdds.cube([x ^ (g & 1)]), x in self._outputs)
        return known[f, False]

    def _clustered(self, is_and: bool, parts: list[_Relation]) -> _Relation:
        """Neighbours of one kind are joined for as long as they are small, and the two kinds if both are tiny."""
        self._bdds.budget.check()
        clusters = [part for part in parts if isinstance(part, _Cluster)]
        kept: list[_Cluster] = []
        for reads_outputs in (False, True):
            small = [part.diagram for part in clusters if part.reads_outputs == reads_outputs]
            while len(small) > 1:
                pairs, small = zip(small[::2], small[1::2], strict=False), small[len(small) & ~1 :]
                for joined in [a & b if is_and else a | b for a, b in pairs]:
                    if len(joined) > tuning.CLUSTER_NODES:
                        kept.append(_Cluster(joined, reads_outputs))
                    else:
                        small.append(joined)
            kept += (_Cluster(each, reads_outputs) for each in small)
        if len(parts) == len(clusters) and len(kept) == 2:
            a, b = (part.diagram for part in kept)
            if len(a) + len(b) < min(tuning.SMALL_GATE, tuning.CLUSTER_NODES):
                return _Cluster(a & b if is_and else a | b, True)
        joint: list[_Relation] = [*kept, *(part for part in parts if isinstance(part, _Junction))]
        return joint[0] if len(joint) == 1 else _Junction(is_and, joint)
