"""Relations between inputs and unknowns, and how they are read from QDIMACS, QCIR and AIGER."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace

from encoders.toolbox.matching import CONTROLLABLE
from idsolver.base.budget import Budget
from idsolver.base.errors import InputError
from idsolver.base.source import Source
from idsolver.formats.aiger_reader import read_netlist
from idsolver.formats.qbf import read_qbf
from idsolver.formats.qdimacs import Qdimacs
from idsolver.logic.circuit import Circuit
from idsolver.logic.formula import Formula
from idsolver.logic.netlist import Netlist, Signal
from idsolver.logic.prenex import EXISTS, FORALL, Prenex
from idsolver.preprocess.gates import recover


@dataclass(frozen=True)
class Relation:
    """`holds` is a literal over the inputs and the unknowns. The outputs are what the user asked functions for."""

    circuit: Circuit
    inputs: tuple[Signal, ...]
    unknowns: list[int]
    holds: int
    outputs: tuple[Signal, ...]


def relation_of_aiger(netlist: Netlist, file: str, wanted: Collection[str] | None = None) -> Relation:
    """The unknowns are the `wanted` inputs, else those named controllable_*. Errors are as in a game."""
    if netlist.latches:
        raise InputError("expected a combinational relation, found latches; for a safety game, use synth aiger", file)
    errors = netlist.bad or netlist.outputs
    if not netlist.bad and len(errors) != 1:
        raise InputError(f"expected one output, which is 1 on error, or bad states; found {len(errors)} outputs", file)
    named = [Signal(signal.literal, name) for signal, name in zip(netlist.inputs, netlist.input_names, strict=True)]
    if wanted is None:
        wanted = [name for name in netlist.input_names if name.startswith(CONTROLLABLE)]
    if not wanted:
        raise InputError(f"there is nothing to find: expected inputs named {CONTROLLABLE}*", file)
    chosen = set(wanted)
    if missing := chosen.difference(netlist.input_names):
        raise InputError(f"there is no variable {min(missing)!r} to find a function for", file)
    inputs = tuple(signal for signal in named if signal.name not in chosen)
    outputs = tuple(signal for signal in named if signal.name in chosen)
    # As in any AIGER file, an error counts only while the constraints hold.
    raised = netlist.circuit.any_(signal.literal for signal in errors)
    error = netlist.circuit.all_([raised, *(signal.literal for signal in netlist.constraints)])
    return Relation(netlist.circuit, inputs, [signal.literal for signal in outputs], error ^ 1, outputs)


def formula_of(file: Qdimacs) -> Formula:
    """The file as a relation between its universals and its existentials."""
    _require_forall_exists(file.prenex(), file.name)
    return Formula(file.quantified(FORALL), file.free + file.quantified(EXISTS), file.clauses)


def stated_by(file: Prenex, name: str) -> Relation | Formula:
    """The relation between the universals and the existentials: as a circuit if the file is one."""
    _require_forall_exists(file, name)
    universals, existentials = file.quantified(FORALL), file.quantified(EXISTS)
    if file.names is None:
        return Formula(universals, existentials, file.clauses)
    circuit = Circuit()
    literal = {variable: circuit.input() for variable in (*universals, *existentials)}
    inputs, outputs = (tuple(Signal(literal[x], file.name(x)) for x in side) for side in (universals, existentials))
    holds = circuit.all_(map(circuit.any_, file.built(circuit, literal)))
    return Relation(circuit, inputs, [signal.literal for signal in outputs], holds, outputs)


def _require_forall_exists(file: Prenex, name: str) -> None:
    used = file.used() if "ea" in file.shape else set()
    existential: int | None = None
    for quantifier, block in file.blocks:
        variable = next((variable for variable in block if variable in used), None)
        if quantifier == EXISTS:
            existential = existential or variable
        elif variable and existential:
            place = "is in no block, so it comes" if existential in file.free else "comes"
            cause = (
                f"existential variable {file.name(existential)} {place} before universal variable {file.name(variable)}"
            )
            raise InputError(f"expected a forall-exists prefix, but {cause}", name)


def relation_of_formula(formula: Formula, budget: Budget) -> Relation:
    """The circuit that the clauses encode, so that only its free inputs are unknown."""
    # Propagating the unit that asserts a circuit's output would break up the gates under it.
    gates = Formula(formula.universals, formula.existentials, [c for c in formula.clauses if len(c) != 1])
    found = recover(gates, budget, pure_literals=False)
    circuit = found.circuit
    units = [found.literal[abs(clause[0])] ^ (clause[0] < 0) for clause in formula.clauses if len(clause) == 1]
    holds = circuit.all_([*units, *map(circuit.any_, found.clauses)])
    inputs, outputs = (
        tuple(Signal(found.literal[variable], str(variable)) for variable in variables)
        for variables in (formula.universals, formula.existentials)
    )
    return Relation(circuit, inputs, found.exists, holds, outputs)


def read(source: Source, kind: str | None, outputs: list[str] | None, expression: bool) -> Relation | Formula:
    """A relation from AIGER or QCIR, or the formula of a QDIMACS file."""
    if kind == "aiger":
        relation = relation_of_aiger(read_netlist(source), source.name, outputs)
        return replace(relation, holds=relation.holds ^ expression)
    formula = stated_by(read_qbf(source), source.name)
    if outputs is not None:
        raise InputError("`outputs` is for circuits and expressions: a QBF has them as existentials", source.name)
    return formula
