"""LTLf as a deterministic monitor: registers, and a Boolean formula that says whether the word so far is a model.

Each operand of the outermost Boolean operators is watched apart, so no product of automata is built. What looks a
few steps ahead is judged in hindsight; the rest has a register for each state of the tableau of its negation.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field

from encoders.temporal import tuning
from encoders.temporal.alphabet import Alphabet
from encoders.temporal.formula import FALSE, JUNCTIONS, LAST, STRONG, TRUE, Formulas, Op
from encoders.temporal.history import ago
from encoders.temporal.past import without_past
from encoders.temporal.tableau import Tableau
from encoders.toolbox.traversal import Call, postorder, run
from idsolver.base.budget import Budget


def accepting(t: Formulas, f: int, budget: Budget) -> int:
    """A Boolean formula that holds in just the steps that end a finite model of `f`."""
    return run(_Translator(t, budget).fails(without_past(t, f, budget), t.delayed(TRUE) ^ 1)) ^ 1


def on_infinite_words(t: Formulas, f: int, finite: bool, budget: Budget) -> int:
    """What `f` asks of an endless run, with registers and no past operator: if `finite`, that some prefix meets it."""
    return t.eventually(accepting(t, f, budget)) if finite else without_past(t, f, budget)


@dataclass
class _Faults:
    """The ways in which some obligations fail in this step."""

    lasting: list[int] = field(default_factory=list)
    """However the word goes on."""
    at_end: list[int] = field(default_factory=list)
    """If the word ends here."""
    started: dict[int, list[int]] = field(default_factory=lambda: defaultdict(list))
    """When a run starts in each state of the tableau."""


class _Translator:
    def __init__(self, t: Formulas, budget: Budget) -> None:
        self._formulas, self._budget = t, budget
        self._alphabet = Alphabet(t)
        self._tableau = Tableau(self._alphabet, budget)
        self._fails: dict[tuple[int, int], int] = {}
        self._at_end = {LAST: TRUE, LAST ^ 1: FALSE}

    def fails(self, f: int, start: int) -> Call[int]:
        """Whether, if the word ends now, `f` is false at the one step where `start` held. False before that step."""
        t = self._formulas
        if (f, start) not in self._fails:
            faults = _Faults()
            yield self._require(f, start, True, faults)
            self._follow(faults)
            self._fails[f, start] = t.any([t.delayed(t.any(faults.lasting), sticky=True), *faults.at_end])
        return self._fails[f, start]

    def _require(self, f: int, start: int, once: bool, faults: _Faults) -> Call[None]:
        """Add the faults of `f` at each step where `start` holds, which it may be known to do `once` at most."""
        t, op = self._formulas, self._formulas.op[f]
        self._budget.check(tuning.OPTION_EFFORT)
        temporal = [g for g in t.args[f] if not t.is_boolean(g)]
        if start == FALSE:
            return
        if t.is_boolean(f):
            faults.lasting.append(self._going_on(t.and_(start, f ^ 1)))
            faults.at_end.append(self._ending(t.and_(start, f ^ 1)))
        elif op is Op.AND:
            for g in t.args[f]:
                yield self._require(g, start, once, faults)
        elif t.is_always(f):
            yield self._require(t.args[f][1], self._since(start), False, faults)
        elif op is Op.NEXT and (once or not t.is_bounded(f)):
            yield self._require(t.args[f][0], t.delayed(self._going_on(start)), once, faults)
        elif t.is_bounded(f) and (self._is_shallow(f) or not once):
            self._in_hindsight(f, start, faults)
        elif op is Op.OR and (once or len(temporal) == 1):
            start = t.and_(start, t.any(filter(t.is_boolean, t.args[f])) ^ 1)
            if len(temporal) == 1:
                yield self._require(temporal[0], start, once, faults)
            else:
                each = []
                for g in temporal:
                    each.append((yield self.fails(g, start)))
                faults.at_end.append(t.all(each))
        elif once and op in STRONG:
            faults.at_end.append(t.and_(self._ending(self._since(start)), (yield self.fails(f ^ 1, start)) ^ 1))
        else:
            faults.started[f ^ 1].append(start)

    def _is_shallow(self, f: int) -> bool:
        t = self._formulas
        return all(t.is_boolean(t.args[g][0]) for g in t.subformulas(f) if t.op[g] is Op.NEXT)

    def _since(self, start: int) -> int:
        """Whether `start` holds or has held."""
        t, before = self._formulas, self._going_on(start)
        if before == t.delayed(TRUE) ^ 1:
            return t.or_(start, t.delayed(TRUE))
        return t.or_(start, t.delayed(before, sticky=True))

    def _in_hindsight(self, f: int, start: int, faults: _Faults) -> None:
        """Judge a formula of depth d that many steps later, and at the end also those that are still open."""
        t = self._formulas
        depths: dict[int, int] = {}
        for g in t.subformulas(f):
            depths[g] = max((depths[part] for part in t.args[g]), default=0) + (t.op[g] is Op.NEXT)
        for age in range(depths[f] + 1):
            self._budget.check(tuning.OPTION_EFFORT * len(depths))
            fault = t.and_(start, self._seen(f, age) ^ 1)
            faults.at_end.append(self._ending(fault))
            start = t.delayed(self._going_on(start))
        faults.lasting.append(self._going_on(fault))

    def _seen(self, f: int, age: int) -> int:
        """The value that the bounded formula had `age` steps ago, if it depends on no step after this one."""
        t = self._formulas

        def parts(node: tuple[int, int]) -> list[tuple[int, int]]:
            g, back = node
            if t.op[g] is Op.NEXT:
                return [(t.args[g][0], back - 1)] if back else []
            return [(part, back) for part in t.args[g]]

        seen: dict[tuple[int, int], int] = {}
        for node in postorder([(f, age)], parts):
            g, back = node
            if t.op[g] in JUNCTIONS:
                seen[node] = t.build(t.op[g], map(seen.__getitem__, parts(node)))
            elif t.op[g] is Op.NEXT:
                seen[node] = seen[parts(node)[0]] if back else FALSE
            else:
                seen[node] = ago(t, back, self._going_on(g)) if back else g
        return seen[f, age]

    def _follow(self, faults: _Faults) -> None:
        """Run the tableau from the states that were started."""
        t, guards = self._formulas, self._alphabet.guards
        going_on = self._alphabet.guard(LAST ^ 1)
        entering: dict[int, list[tuple[int, int]]] = defaultdict(list)

        def successors(state: int) -> list[int]:
            self._budget.check(tuning.STATE_EFFORT)
            edges = [edge for edge in self._tableau.edges(state) if guards.and_(edge.guard, going_on) != FALSE]
            for guard, target, _ in edges:
                entering[target].append((state, self._alphabet.formula(guard)))
            return [edge.target for edge in edges if edge.target != TRUE]

        states = list(postorder(faults.started, successors))
        registers = {state: t.register() for state in states if state in entering}
        active = {state: t.or_(registers.get(state, FALSE), *faults.started.get(state, ())) for state in states}
        for target, edges in entering.items():
            entered = self._going_on(t.any(t.and_(active[state], guard) for state, guard in edges))
            if target == TRUE:
                faults.lasting.append(entered)
            else:
                t.updates[registers[target]] = entered
        faults.at_end += (self._ending(t.and_(active[state], state)) for state in states)

    def _going_on(self, f: int) -> int:
        """The Boolean formula in a step that is not the last."""
        return self._formulas.substitute(f, {LAST: FALSE, LAST ^ 1: TRUE})

    def _ending(self, f: int) -> int:
        """Any formula in the last step, where it is a Boolean one."""
        t, known = self._formulas, self._at_end
        for g in postorder([f], lambda g: () if t.op[g] is Op.NEXT else t.args[g], known):
            op, parts = t.op[g], [known.get(part, FALSE) for part in t.args[g]]
            if op in (Op.UNTIL, Op.RELEASE):
                known[g] = parts[1]
            elif op is Op.NEXT:
                known[g] = FALSE
            else:
                known[g] = (t.any if op in (Op.OR, Op.WEAK_UNTIL) else t.all)(parts) if parts else g
        return known[f]
