"""The claim that there is no repair, checked on the inputs that are to show it."""

from __future__ import annotations

from collections.abc import Sequence

from encoders.job import Job
from encoders.repair import tuning
from encoders.repair.read.pair import Assignment, Pair
from idsolver.logic.backend import CADICAL
from idsolver.logic.circuit import FALSE, TRUE, Circuit
from idsolver.logic.sat import Sat


def rule_out_targets(pair: Pair, targets: Sequence[int], witnesses: Sequence[Assignment], job: Job) -> bool:
    """Whether on one of the inputs, no values at the targets make all outputs right."""
    circuit = Circuit()
    right = _all_right(circuit, pair, dict.fromkeys(targets, TRUE), witnesses)
    return not Sat(circuit, job.budget, CADICAL).solve([right])


def rule_out_any(pair: Pair, count: int, witnesses: Sequence[Assignment], job: Job) -> bool:
    """Whether the inputs rule out every choice of at most that many gates."""
    if not rule_out_targets(pair, (), witnesses, job):
        return False
    if count == 1:
        suspects = pair.order
        for witness in witnesses:
            suspects = _curing(pair, suspects, witness, job)
        return not suspects
    circuit = Circuit()
    chosen = {gate: circuit.input() for gate in pair.order}
    more_than = [FALSE] * (min(count, len(chosen)) + 1)
    for choice in chosen.values():
        fewer = [TRUE, *more_than]
        more_than = [
            circuit.or_(old, circuit.and_(choice, below)) for old, below in zip(more_than, fewer, strict=False)
        ]
    sat = Sat(circuit, job.budget, CADICAL)
    sat.add([circuit.and_(more_than[-1] ^ 1, _all_right(circuit, pair, chosen, witnesses))])
    return not sat.solve()


def _all_right(circuit: Circuit, pair: Pair, freed: dict[int, int], witnesses: Sequence[Assignment]) -> int:
    """All outputs are right on all these inputs, where a gate takes any value if its literal in `freed` holds."""
    right = []
    for witness in witnesses:
        literals = {FALSE: FALSE} | {x: TRUE if value else FALSE for x, value in witness.items()}
        for gate in pair.order:
            own = circuit.all_(literals[x & ~1] ^ (x & 1) for x in pair.file.gates[gate])
            literals[gate] = circuit.ite(freed[gate], circuit.input(), own) if gate in freed else own
        expected = zip(pair.outputs, _expected(pair, witness), strict=True)
        right += [literals[x & ~1] ^ (x & 1) ^ (not value) for x, value in expected]
    return circuit.all_(right)


def _curing(pair: Pair, gates: list[int], witness: Assignment, job: Job) -> list[int]:
    """The gates that can make all outputs right on this input. Each is negated in one bit of a simulation."""
    found, expected = [], _expected(pair, witness)
    for start in range(0, len(gates), tuning.GATES_AT_ONCE):
        job.budget.check()
        bits = {gate: 2 << k for k, gate in enumerate(gates[start : start + tuning.GATES_AT_ONCE])}
        right = mask = (2 << len(bits)) - 1
        values = {FALSE: 0} | {x: mask * value for x, value in witness.items()}
        for gate in pair.order:
            a, b = pair.file.gates[gate]
            values[gate] = (values[a & ~1] ^ mask * (a & 1)) & (values[b & ~1] ^ mask * (b & 1)) ^ bits.get(gate, 0)
        for x, value in zip(pair.outputs, expected, strict=True):
            right &= values[x & ~1] ^ mask * (x & 1 == value)
        # In the lowest bit no gate is negated.
        found += [gate for gate, bit in bits.items() if right & (bit | 1)]
    return found


def _expected(pair: Pair, witness: Assignment) -> list[bool]:
    return pair.golden.evaluate(pair.expected, {x: witness[y] for x, y in pair.sources.items()})
