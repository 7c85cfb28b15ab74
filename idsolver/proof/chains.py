"""A short cut for checking functions that are a long priority chain of cases, which SAT solving is poor at."""

from __future__ import annotations

from idsolver.base import tuning
from idsolver.base.budget import Budget
from idsolver.logic.circuit import TRUE, Circuit


def without_chain(circuit: Circuit, cubes: list[tuple[int, ...]], budget: Budget) -> list[list[int]] | None:
    """The disjunction of the cubes as clauses, without the cases that propagation refutes; None if no chain is seen."""
    clauses: list[list[int]] = []
    settled: dict[int, int] = {}
    for selector in _excluding(circuit, cubes, budget):
        # With the earlier cases out of the way, the selector is just its own case's condition.
        fanins = circuit.fanins(selector) if circuit.is_gate(selector) and not selector & 1 else (selector, selector)
        a, b, image = circuit.copy(circuit, [*fanins, selector], settled)
        clauses.append([literal ^ 1 for literal in circuit.conjuncts(image)])
        for false in (selector, fanins[0] if b == TRUE else fanins[1] if a == TRUE else selector):
            settled[false & ~1] = false & 1
    return [*clauses, circuit.copy(circuit, map(circuit.all_, cubes), settled)] if clauses else None


def _excluding(circuit: Circuit, cubes: list[tuple[int, ...]], budget: Budget) -> list[int]:
    """Selectors that each rule out all the cubes by propagation. They are propagated side by side, one to a bit."""
    gates = [(gate, *circuit.fanins(gate)) for gate in circuit.cone(x for cube in cubes for x in cube)]
    selectors, found = _selectors(gates), list[int]()
    for start in range(0, len(selectors) if len(selectors) >= tuning.LONG_CHAIN else 0, tuning.CHAIN_WIDTH):
        budget.check()
        batch = selectors[start : start + tuning.CHAIN_WIDTH]
        implied = [0] * (2 * len(circuit))
        implied[TRUE] = excluding = (1 << len(batch)) - 1
        for k, selector in enumerate(batch):
            implied[selector] = 1 << k
        for gate, a, b in reversed(gates):
            if implied[gate]:
                implied[a] |= implied[gate]
                implied[b] |= implied[gate]
        for gate, a, b in gates:
            implied[gate] |= implied[a] & implied[b]
            implied[gate ^ 1] |= implied[a ^ 1] | implied[b ^ 1]
        for cube in cubes:
            false = 0
            for literal in cube:
                false |= implied[literal ^ 1]
            excluding &= false
        if not excluding:
            break
        found += [selector for k, selector in enumerate(batch) if excluding >> k & 1]
    return found


def _selectors(gates: list[tuple[int, int, int]]) -> list[int]:
    """A guess: "no earlier case holds" goes on as two gates, with this case's condition and with its negation."""
    pairs = {(a, b) for _, a, b in gates}
    forks = [(gate, p) for gate, a, b in gates for p, other in ((a, (a, b ^ 1)), (b, (a ^ 1, b))) if other in pairs]
    stems, branches = {stem for _, stem in forks}, {gate for gate, _ in forks}
    firsts = {stem ^ 1 for gate, stem in forks if stem not in branches and gate in stems and stem & 1}
    return sorted(
        firsts | {gate for gate, stem in forks if gate not in stems and (stem in branches or stem ^ 1 in firsts)}
    )
