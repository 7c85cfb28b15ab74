"""Resubstitution with every don't-care: a gate may change wherever no root shows it, or `care` is false."""

from __future__ import annotations

from collections import Counter

from encoders.job import Job
from encoders.toolbox import tuning
from encoders.toolbox.optimize.logic import Logic
from encoders.toolbox.simulation import Simulation
from idsolver.base.errors import LimitReached
from idsolver.logic.circuit import FALSE
from idsolver.logic.sat import Sat
from idsolver.logic.simulation import simulate_gates


def resubstitute(logic: Logic, job: Job) -> Logic:
    """Replace gates by other signals, or by one gate over two others, until two rounds gain nothing."""
    idle = 0
    while idle < 2 and 0 < logic.size <= tuning.RESUBSTITUTED_GATES:
        # After an idle round, replacements of equal cost shake the structure loose.
        network = _Network(Logic.extract(logic.circuit, logic.inputs, logic.roots, logic.care), job, shake=idle > 0)
        try:
            for gate in reversed(network.gates):
                network.improve(gate)
        except LimitReached:
            return Logic(network.circuit, logic.input_count, network.roots, network.care)
        result = Logic(network.circuit, logic.input_count, network.roots, network.care)
        idle = 0 if result.size < logic.size else idle + 1
        logic = result if result.size <= logic.size else logic
    return logic


class _Network:
    """One round. A replacement rebuilds the gates above it, so older gates keep their literals."""

    def __init__(self, logic: Logic, job: Job, shake: bool) -> None:
        self.circuit, self.roots, self.care = logic.circuit, logic.roots, logic.care
        self._inputs = logic.circuit.support(logic.roots)
        self._care_gates = self.circuit.cone([self.care])
        self._budget = job.budget
        self._least_freed = 1 if shake else 2
        self._simulation = Simulation(self.circuit, logic.inputs, job.seed)
        self._simulation.update(self._care_gates)
        self._sat = self._new_sat()
        self._survey()

    def improve(self, gate: int) -> None:
        for _ in range(tuning.RESUBSTITUTION_TRIES):
            if not self._readers[gate]:
                return
            self._budget.check(tuning.GATE_EFFORT * len(self.gates))
            replacement = self._candidate(gate)
            if replacement is None:
                return
            roots = self.circuit.copy(self.circuit, self.roots, {gate: replacement})
            self._budget.spend(tuning.GATE_EFFORT * (len(self.gates) + len(self._care_gates)))
            if self._sat.size > tuning.DEAD_GATE_RATIO * (len(self.gates) + len(self._care_gates)) + tuning.DEAD_GATES:
                self._sat = self._new_sat()
            miter = self.circuit.any_(map(self.circuit.xor, self.roots, roots))
            differ = self._sat.attempt([miter], tuning.RESUBSTITUTION_CONFLICTS)
            if differ is False:
                self.roots = roots
                self._survey()
            if not differ:
                return
            self._simulation.learn(self._sat.value, [gate, replacement])
            self._simulation.update(self._care_gates + self.gates)

    def _new_sat(self) -> Sat:
        sat = Sat(self.circuit, self._budget)
        sat.add([self.care])
        return sat

    def _survey(self) -> None:
        self.gates = self.circuit.cone(self.roots)
        self._simulation.update(self.gates)
        fanins = [fanin for gate in self.gates for fanin in self.circuit.fanins(gate)]
        self._readers = Counter(literal & ~1 for literal in fanins + self.roots)

    def _candidate(self, gate: int) -> int | None:
        """A cheaper literal that agrees with the gate on all simulated assignments that matter."""
        observed, above = self._observability(gate)
        values = self._simulation.values
        on = values[gate >> 1] & observed
        off = on ^ observed
        divisors = [(x, values[x >> 1] & observed) for x in (FALSE, *self._inputs, *self.gates) if x not in above]
        for divisor, value in divisors:
            if value in (on, off):
                return divisor ^ (value != on)
        freed = self._freed(gate)
        if len(freed) < self._least_freed:
            return None
        divisors = [pair for pair in divisors if pair[0] not in freed]
        for sign, ones, zeros in ((0, on, off), (1, off, on)):
            # The literals that hold on all of `ones`, each with the zeros that it lets through.
            covers = [(x, value & zeros) for x, value in divisors if value & ones == ones]
            covers += [(x ^ 1, value & zeros ^ zeros) for x, value in divisors if not value & ones]
            covers = sorted(covers, key=lambda cover: cover[1].bit_count())[: tuning.RESUBSTITUTION_COVERS]
            for k, (a, leak) in enumerate(covers):
                for b, other_leak in covers[:k]:
                    if not leak & other_leak and (both := self.circuit.and_(a, b)) != gate:
                        return both ^ sign
        return None

    def _observability(self, gate: int) -> tuple[int, set[int]]:
        """Where negating the gate changes a root within `care`, and the gates that it reaches, itself included."""
        left, right = self.circuit.left, self.circuit.right
        values, mask = self._simulation.values, self._simulation.mask
        above = {gate}
        for reader in self.gates[self.gates.index(gate) + 1 :]:
            if left[reader >> 1] & ~1 in above or right[reader >> 1] & ~1 in above:
                above.add(reader)
        flipped = list(values)
        simulate_gates(left, right, sorted(above), flipped, mask, {gate: mask})
        observed = 0
        for root in self.roots:
            if root & ~1 in above:
                observed |= flipped[root >> 1] ^ values[root >> 1]
        return observed & self._simulation.of(self.care), above

    def _freed(self, gate: int) -> set[int]:
        """The gate, and those that are there for it alone."""
        freed, stack = {gate}, [gate]
        lost: Counter[int] = Counter()
        while stack:
            for fanin in self.circuit.fanins(stack.pop()):
                fanin &= ~1
                lost[fanin] += 1
                if lost[fanin] == self._readers[fanin] and self.circuit.is_gate(fanin):
                    freed.add(fanin)
                    stack.append(fanin)
        return freed
