"""The state machine of a circuit, and the circuit of a state machine."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from typing import NamedTuple

from encoders.temporal.guards import Guards
from encoders.toolbox.gates import select
from encoders.toolbox.traversal import postorder
from idsolver.base.budget import Budget
from idsolver.logic.circuit import FALSE, TRUE, Circuit
from idsolver.logic.netlist import Latch, Netlist, Signal


class State(NamedTuple):
    """Both are guards over the inputs: where each output is true, and where each successor is next."""

    outputs: tuple[int, ...]
    successors: dict[int, int]


@dataclass(frozen=True)
class Machine:
    """A Mealy machine that starts in state 0. Guard variable `k` is the input `variables[k]`."""

    inputs: list[str]
    outputs: list[str]
    variables: list[int]
    guards: Guards
    states: list[State]


def machine_of(netlist: Netlist, most_states: int, most_nodes: int, budget: Budget) -> Machine | None:
    """The smallest machine that behaves as the circuit does, or None if finding it passes a limit."""
    circuit, guards = netlist.circuit, Guards()
    roots = [signal.literal for signal in netlist.outputs] + [latch.next for latch in netlist.latches]
    position = {signal.literal: k for k, signal in enumerate(netlist.inputs)}
    nodes = list(postorder([root & ~1 for root in roots], lambda x: [y & ~1 for y in circuit.fanins(x)]))
    read = [node for node in nodes if node in position]
    gates = [(node, *circuit.fanins(node)) for node in nodes if circuit.is_gate(node)]
    value = {FALSE: FALSE} | {node: guards.variable(k) for k, node in enumerate(read)}
    valuations = [tuple(int(bool(latch.reset)) for latch in netlist.latches)]
    numbers = {valuations[0]: 0}
    states = []
    for valuation in valuations:
        budget.check()
        value.update(zip((latch.literal for latch in netlist.latches), valuation, strict=True))
        for gate, a, b in gates:
            value[gate] = guards.and_(value[a & ~1] ^ (a & 1), value[b & ~1] ^ (b & 1))
            if len(guards) > most_nodes:
                return None
        functions = [value[root & ~1] ^ (root & 1) for root in roots]
        cases = guards.split(TRUE, functions[len(netlist.outputs) :], most_states)
        for successor in cases or ():
            if successor not in numbers:
                numbers[successor] = len(valuations)
                valuations.append(successor)
        if cases is None or len(valuations) > most_states:
            return None
        states.append(State(tuple(functions[: len(netlist.outputs)]), {numbers[v]: g for v, g in cases.items()}))
    variables = [position[node] for node in read]
    return Machine(netlist.input_names, netlist.output_names, variables, guards, _minimal(states, guards, budget))


def _minimal(states: list[State], guards: Guards, budget: Budget) -> list[State]:
    """Moore's partition refinement."""
    block = [0] * len(states)
    while True:
        budget.check()
        numbers: dict[Hashable, int] = {}
        quotient: list[State] = []
        refined = []
        for state in states:
            successors: dict[int, int] = {}
            for target, guard in state.successors.items():
                successors[block[target]] = guards.or_(successors.get(block[target], FALSE), guard)
            refined.append(numbers.setdefault((state.outputs, frozenset(successors.items())), len(numbers)))
            if len(numbers) > len(quotient):
                quotient.append(State(state.outputs, successors))
        if refined == block:
            return quotient
        block = refined


def netlist_of(machine: Machine) -> Netlist:
    """The machine as a circuit, with its states numbered in binary."""
    circuit, guards = Circuit(), machine.guards
    inputs = circuit.inputs(len(machine.inputs))
    bits = circuit.inputs((len(machine.states) - 1).bit_length())
    built: dict[int, int] = {}

    def by_state(choices: list[int]) -> int:
        literals = [guards.fold(g, circuit.ite, lambda v: inputs[machine.variables[v]], built) for g in choices]
        return select(circuit, bits, literals)

    def next_bit(state: State, k: int) -> int:
        return guards.any(guard for target, guard in state.successors.items() if target >> k & 1)

    outputs = [by_state([state.outputs[k] for state in machine.states]) for k in range(len(machine.outputs))]
    latches = [
        Latch(bit, by_state([next_bit(state, k) for state in machine.states])) for k, bit in enumerate(reversed(bits))
    ]
    named = (tuple(map(Signal, inputs, machine.inputs)), tuple(map(Signal, outputs, machine.outputs)))
    return Netlist(circuit, *named, tuple(latches))
