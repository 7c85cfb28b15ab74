"""Whether functions, ours or another tool's, meet a relation."""

from __future__ import annotations

from dataclasses import dataclass, field

from encoders.aiger.functional.part import conjuncts
from encoders.aiger.functional.relation import Relation
from encoders.aiger.matching import match
from idsolver.backend import CADICAL
from idsolver.budget import Budget
from idsolver.circuit import FALSE
from idsolver.netlist import Netlist, Signal
from idsolver.sat import Sat


@dataclass(frozen=True)
class Violation:
    """Why functions are wrong, and the inputs on which they are, if it is a matter of values."""

    reason: str
    inputs: dict[str, bool] = field(default_factory=dict)


def check_functions(
    relation: Relation, functions: Netlist, budget: Budget, domain: Netlist | None = None, total: bool = False
) -> Violation | None:
    """None if the functions meet the relation on each input that has a solution, or with `total`, on every input.

    The relation's outputs must be its unknowns. A `domain` must hold on just the inputs that have a solution.
    """
    circuit = relation.circuit
    values = _connect(relation, functions, relation.outputs)
    if isinstance(values, Violation):
        return values
    factors = conjuncts(circuit, relation.holds)
    met = circuit.all_(circuit.copy(circuit, factors, dict(zip(relation.unknowns, values, strict=True))))
    solvable = [] if total else factors
    failures = [(solvable, met ^ 1, "the functions break the relation" + ("" if total else " where it has a solution"))]
    if domain is not None:
        claimed = _connect(relation, domain, (Signal(FALSE, "domain"),))
        if isinstance(claimed, Violation):
            return claimed
        failures.append(([], circuit.xor(claimed[0], met), "the domain is not the set of inputs with a solution"))
    for assumed, failure, reason in failures:
        sat = Sat(circuit, budget, CADICAL)
        for factor in (*assumed, failure):
            sat.add(literal ^ 1 for literal in conjuncts(circuit, factor ^ 1))
        if sat.solve():
            return Violation(reason, {str(name): sat.value(literal) for literal, name in relation.inputs})
    return None


def _connect(relation: Relation, netlist: Netlist, wanted: tuple[Signal, ...]) -> list[int] | Violation:
    """Copy a netlist onto the relation's inputs, and give the literal of each wanted output."""
    if netlist.latches:
        return Violation("the solution has latches, and functions have none")
    sources = match([signal.name for signal in netlist.inputs], [signal.name for signal in relation.inputs])
    sinks = match([signal.name for signal in wanted], [signal.name for signal in netlist.outputs])
    used = {FALSE, *relation.circuit.support([relation.holds])}
    for signal, sink in zip(wanted, sinks, strict=True):
        if sink is None and signal.literal in used:
            return Violation(f"the solution has no output for {signal.name!r}")
    roots = [FALSE if sink is None else netlist.outputs[sink].literal for sink in sinks]
    read = set(netlist.circuit.support(roots))
    unknown = {signal.name for signal in relation.outputs}
    mapping = {}
    for signal, name, source in zip(netlist.inputs, netlist.input_names, sources, strict=True):
        if signal.literal in read:
            if source is None or signal.name in unknown:
                return Violation(f"the solution reads {name!r}, which is not an input of the relation")
            mapping[signal.literal] = relation.inputs[source].literal
    return relation.circuit.copy(netlist.circuit, roots, mapping)
