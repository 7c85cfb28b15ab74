"""The way in for a front end that has a circuit: a formula over its literals becomes latches and conditions."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from encoders.temporal.acceptance import objective
from encoders.temporal.formula import Formulas
from encoders.temporal.monitor import Monitor
from encoders.temporal.normal_form import normal_form
from encoders.temporal.past import without_past
from encoders.toolbox.gates import influence
from idsolver.base.budget import Budget
from idsolver.logic.circuit import Circuit
from idsolver.logic.netlist import Latch


class Observer(NamedTuple):
    """A deterministic monitor with Streett acceptance. Its latches start at 0.

    A run satisfies the formula iff `error` never holds and, in each pair, the second literal holds infinitely often
    if the first does. The first is TRUE in a plain Büchi condition.
    """

    latches: list[Latch]
    error: int
    pairs: list[tuple[int, int]]


def observer(t: Formulas, f: int, circuit: Circuit, signals: Mapping[str, int], budget: Budget) -> Observer:
    """Build the monitor of `f` in `circuit`, where `signals` has the literal of each signal that `f` names.

    >>> t, circuit = Formulas(), Circuit()
    >>> answered = t.always(t.implies(t.signal("request"), t.eventually(t.signal("grant"))))
    >>> found = observer(t, answered, circuit, {"request": circuit.input(), "grant": circuit.input()}, Budget())
    >>> len(found.latches), found.error, len(found.pairs)
    (1, 0, 1)
    """
    monitor = Monitor(t, budget)
    error, pairs, _ = objective(monitor, normal_form(t, without_past(t, f, budget), budget), budget)
    conditions = [error, *(x for pair in pairs for x in pair)]
    state = sorted(x for x in influence(monitor.circuit, monitor.next, conditions) if x in monitor.next)
    placed = {x: signals[name] for name, x in monitor.signals.items()} | {x: circuit.input() for x in state}
    updates = circuit.copy(monitor.circuit, [monitor.next[x] for x in state], placed)
    error, *paired = circuit.copy(monitor.circuit, conditions, placed)
    latches = [Latch(placed[x], update) for x, update in zip(state, updates, strict=True)]
    return Observer(latches, error, list(zip(paired[::2], paired[1::2], strict=True)))
