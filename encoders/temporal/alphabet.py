"""The bridge between Boolean formulas, guards and circuits."""

from __future__ import annotations

from collections.abc import Callable

from encoders.temporal import tuning
from encoders.temporal.formula import FALSE, JUNCTIONS, TRUE, Formulas, Op
from encoders.temporal.guards import Guards
from encoders.toolbox.traversal import postorder
from idsolver.logic.circuit import Circuit


class Alphabet:
    """Gives each Boolean formula its guard.

    A formula over many signals becomes one variable, an atom, so no diagram can grow large. That hides
    only how it relates to other guards: an automaton may keep an edge that no letter takes.
    """

    def __init__(self, formulas: Formulas) -> None:
        self.formulas = formulas
        self.guards = Guards()
        self.atoms: list[int] = []
        self._guard = {FALSE: FALSE, TRUE: TRUE}
        self._formula: dict[int, int] = {}
        self._narrow_support: dict[int, frozenset[int] | None] = {}

    def guard(self, f: int) -> int:
        t, known = self.formulas, self._guard
        if f in known:
            return known[f]
        self._measure(f)
        for g in postorder([f], self._parts, known):
            if self._parts(g):
                join = self.guards.all if t.op[g] is Op.AND else self.guards.any
                known[g] = join(known[part] for part in t.args[g])
            else:
                known[g] = self.guards.variable(len(self.atoms)) ^ (g & 1)
                self.atoms.append(g & ~1)
            known[g ^ 1] = known[g] ^ 1
        return known[f]

    def formula(self, guard: int) -> int:
        return self.guards.fold(guard, self.formulas.ite, self.atoms.__getitem__, self._formula)

    def _operands(self, f: int) -> tuple[int, ...]:
        return self.formulas.args[f] if self.formulas.op[f] in JUNCTIONS else ()

    def _parts(self, f: int) -> tuple[int, ...]:
        return self._operands(f) if self._narrow_support[f] else ()

    def _measure(self, f: int) -> None:
        supports = self._narrow_support
        for g in postorder([f], self._operands, supports):
            parts = [supports[part] for part in self._operands(g)] or [frozenset([g & ~1])]
            united = frozenset().union(*filter(None, parts))
            supports[g] = united if all(parts) and len(united) <= tuning.WIDEST_GUARD else None


class Wiring:
    """Builds formulas and guards as gates. `leaf` gives the literal of a signal or of a register."""

    def __init__(self, alphabet: Alphabet, circuit: Circuit, leaf: Callable[[int], int]) -> None:
        self.alphabet, self._circuit, self._leaf = alphabet, circuit, leaf
        self._formulas = {FALSE: FALSE, TRUE: TRUE}
        self._guards: dict[int, int] = {}

    def formula(self, f: int) -> int:
        t, built = self.alphabet.formulas, self._formulas
        for g in postorder([f], t.args.__getitem__, built):
            if t.op[g] in JUNCTIONS:
                join = self._circuit.all_ if t.op[g] is Op.AND else self._circuit.any_
                built[g] = join(built[part] for part in t.args[g])
            else:
                built[g] = self._leaf(g & ~1) ^ (g & 1)
            built[g ^ 1] = built[g] ^ 1
        return built[f]

    def guard(self, guard: int) -> int:
        atoms = self.alphabet.atoms
        return self.alphabet.guards.fold(guard, self._circuit.ite, lambda v: self.formula(atoms[v]), self._guards)


def as_formula(t: Formulas, circuit: Circuit, literal: int, known: dict[int, int]) -> int:
    """A literal as a formula. `known` has those of FALSE and of the circuit's inputs, and gains those of gates."""
    for gate in postorder([literal & ~1], lambda x: [y & ~1 for y in circuit.fanins(x)], known):
        known[gate] = t.all(known[x & ~1] ^ (x & 1) for x in circuit.fanins(gate))
    return known[literal & ~1] ^ (literal & 1)
