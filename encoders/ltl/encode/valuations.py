"""Moves the registers that an automaton's guards read into its states."""

from __future__ import annotations

from encoders.ltl import tuning
from encoders.temporal.alphabet import Alphabet
from encoders.temporal.automaton import Automaton, Edge
from encoders.temporal.formula import FALSE, TRUE
from encoders.toolbox.traversal import postorder
from idsolver.base.budget import Budget

_State = tuple[int, tuple[int, ...]]


def with_valuations(automaton: Automaton, alphabet: Alphabet, budget: Budget) -> Automaton:
    """The same language, with guards that read signals only."""
    t, guards = alphabet.formulas, alphabet.guards
    registers = sorted({f & ~1 for f in t.influences(*alphabet.atoms) if f & ~1 in t.updates})
    if not registers:
        return automaton
    numbers: dict[_State, int] = {(TRUE, ()): TRUE}
    edges: dict[int, list[Edge]] = {}

    def state(q: int, values: tuple[int, ...]) -> _State:
        return q, () if q == TRUE else values

    def number(node: _State) -> int:
        return numbers.setdefault(node, len(numbers) + 1)

    def successors(node: _State) -> list[_State]:
        q, values = node
        known = {x ^ sign: value ^ sign for x, value in zip(registers, values, strict=False) for sign in (0, 1)}
        updates = [alphabet.guard(t.substitute(t.updates[x], known)) for x in registers if q != TRUE]
        out = []
        for guard, target, promises in automaton.edges[q]:
            allowed = alphabet.guard(t.substitute(alphabet.formula(guard), known))
            cases = guards.split(allowed, () if target == TRUE else updates) or {}
            budget.check(tuning.STATE_EFFORT * len(cases))
            out += [(case, state(target, after), promises) for after, case in cases.items() if case != FALSE]
        edges[number(node)] = [Edge(guard, number(target), promises) for guard, target, promises in out]
        return [target for _, target, _ in out]

    initial = [state(q, (FALSE,) * len(registers)) for q in automaton.initial]
    list(postorder(initial, successors))
    return Automaton(list(map(number, initial)), edges)
