"""Whether functions, ours or another tool's, meet a relation."""

from __future__ import annotations

from dataclasses import dataclass

from encoders.functional import tuning
from encoders.functional.check.equalities import equalities
from encoders.functional.check.propagation import possible_inputs
from encoders.functional.read import Relation
from encoders.job import Job
from encoders.toolbox.matching import match
from encoders.toolbox.miter import satisfy
from encoders.toolbox.violation import Violation
from idsolver.logic.backend import CADICAL
from idsolver.logic.circuit import FALSE, TRUE, Circuit
from idsolver.logic.formula import Formula
from idsolver.logic.netlist import Netlist, Signal
from idsolver.logic.sat import Sat
from idsolver.logic.tables import locally_valid
from idsolver.preprocess.parts import dependence


@dataclass(frozen=True)
class Statement:
    """A relation just as its file states it: clauses over a circuit's inputs and unknowns.

    The rest are hints, on which no verdict rests: the unknowns that seem `fixed` by the inputs alone, the `free`
    ones, each after those that it reads, and among those the `choices`, which the others seem to follow from.
    """

    circuit: Circuit
    inputs: tuple[Signal, ...]
    unknowns: tuple[Signal, ...]
    clauses: list[list[int]]
    fixed: list[int]
    free: list[int]
    choices: list[int]

    @classmethod
    def of_relation(cls, relation: Relation) -> Statement:
        clauses = [[factor] for factor in relation.circuit.conjuncts(relation.holds)]
        return cls(relation.circuit, relation.inputs, relation.outputs, clauses, [], relation.unknowns, [])

    @classmethod
    def of_formula(cls, formula: Formula, recovered: Relation) -> Statement:
        circuit = Circuit()
        literal = {variable: circuit.input() for variable in (*formula.universals, *formula.existentials)}
        inputs, unknowns = (
            tuple(Signal(literal[variable], str(variable)) for variable in variables)
            for variables in (formula.universals, formula.existentials)
        )
        gates = {ours.literal: theirs.literal & ~1 for ours, theirs in zip(unknowns, recovered.outputs, strict=True)}
        dependent = dependence(recovered.circuit, gates.values(), recovered.unknowns)
        order = sorted(gates, key=gates.__getitem__)
        clauses = [[literal[abs(x)] ^ (x < 0) for x in clause] for clause in formula.clauses]
        fixed, free = ([y for y in order if (gates[y] in dependent) == side] for side in (False, True))
        stands_for = {gate: y for y, gate in gates.items()}
        choices = [stands_for[unknown] for unknown in recovered.unknowns if unknown in stands_for]
        return cls(circuit, inputs, unknowns, clauses, fixed, free, choices)


def check_functions(
    statement: Statement, functions: Netlist, job: Job, domain: Netlist | None = None, total: bool = False
) -> Violation | None:
    """None if the functions meet the relation on each input that has a solution, or with `total`, on every input.

    A `domain` must hold on just the inputs that have a solution.
    """
    circuit = statement.circuit
    values = _connect(statement, functions, statement.unknowns)
    if isinstance(values, Violation):
        return values
    given = {signal.literal: value for signal, value in zip(statement.unknowns, values, strict=True)}
    mapping = dict(given)
    circuit.copy(circuit, {literal for clause in statement.clauses for literal in clause}, mapping)
    goals = [[mapping[literal & ~1] ^ (literal & 1) for literal in clause] for clause in statement.clauses]
    model = _falsify(statement, [] if total else statement.clauses, {} if total else given, goals, job)
    reason = "the functions break the relation" + ("" if total else " on an input that has a solution")
    if model is None and domain is not None:
        claimed = _connect(statement, domain, (Signal(FALSE),))
        if isinstance(claimed, Violation):
            return claimed
        model = _differ(statement, claimed[0], goals, job)
        reason = "the domain is not the set of inputs that have a solution"
    return None if model is None else Violation(reason, [{str(name): x in model for x, name in statement.inputs}])


def _differ(statement: Statement, domain: int, goals: list[list[int]], job: Job) -> set[int] | None:
    """Compare a domain with where right functions meet the relation, which is just where it has a solution."""
    if not _is_enumerable(statement):
        return _falsify(statement, [[domain]], {}, goals, job) or _falsify(statement, goals, {}, [[domain]], job)
    circuit = statement.circuit
    model = satisfy(circuit, circuit.xor(domain, circuit.all_(map(circuit.any_, goals))), job)
    return None if model is None else {x for x, value in model.items() if value}


def _falsify(
    statement: Statement, assumed: list[list[int]], given: dict[int, int], goals: list[list[int]], job: Job
) -> set[int] | None:
    """The true literals, among TRUE and the inputs, of a model of the assumed clauses in which a goal is false."""
    circuit = statement.circuit
    goals = [goal for goal in goals if not locally_valid(circuit, goal)]
    if not goals:
        return None
    sat = Sat(circuit, job.budget)
    for clause in assumed:
        sat.add(clause)
    if _is_enumerable(statement):
        return _enumerate(statement, assumed, goals, sat)
    lemmas = equalities(assumed, statement.fixed, statement.free, given, sat) if given else []
    hard: list[int] = []
    for goal in goals:
        broken = sat.attempt(
            [literal ^ 1 for literal in goal],
            tuning.GOAL_CONFLICTS if len(hard) < tuning.HARD_GOALS else tuning.HASTY_CONFLICTS,
        )
        if broken:
            return _model(statement, sat)
        if broken is None:
            hard.append(circuit.any_(goal) ^ 1)
    if not hard:
        return None
    sat = Sat(circuit, job.budget, CADICAL)
    for clause in (*assumed, *lemmas, hard):
        sat.add(clause)
    return _model(statement, sat) if sat.solve() else None


def _is_enumerable(statement: Statement) -> bool:
    return len(statement.inputs) <= tuning.ENUMERATED_INPUTS and len(statement.circuit) > 1 << len(statement.inputs)


def _enumerate(statement: Statement, assumed: list[list[int]], goals: list[list[int]], sat: Sat) -> set[int] | None:
    """For functions as large as their truth tables: simulate the inputs, and ask only about those that fail."""
    circuit, inputs = statement.circuit, [signal.literal for signal in statement.inputs]
    literals, choices = len({literal for clause in assumed for literal in clause}), statement.choices
    pays = len(choices) > 0 and 1 << len(choices) <= tuning.ROWS_PER_CALL << len(inputs)
    fits = literals << len(choices) <= tuning.PROPAGATED_BITS
    possible = possible_inputs(assumed, choices, inputs, sat.budget) if pays and fits else None
    rows = range(1 << len(inputs)) if possible is None else sorted(possible)
    broken = circuit.all_(map(circuit.any_, goals)) ^ 1
    passes = max(1, round(len(rows) / tuning.ROWS_AT_ONCE))
    for batch in (rows[start::passes] for start in range(passes if rows else 0)):
        sat.budget.check()
        digits = zip(*(format(row, f"0{len(inputs)}b") for row in reversed(batch)), strict=True)
        patterns = {x: int("".join(column), 2) for x, column in zip(reversed(inputs), digits, strict=False)}
        [failing] = circuit.simulate([broken], patterns, (1 << len(batch)) - 1)
        for row in (row for k, row in enumerate(batch) if failing >> k & 1):
            if sat.solve(x ^ (~row >> k & 1) for k, x in enumerate(inputs)):
                return _model(statement, sat)
    return None


def _model(statement: Statement, sat: Sat) -> set[int]:
    return {TRUE} | {x for x, _ in statement.inputs if sat.value(x)}


def _connect(statement: Statement, netlist: Netlist, wanted: tuple[Signal, ...]) -> list[int] | Violation:
    """Copy a netlist onto the statement's inputs, and give the literal of each wanted output."""
    if netlist.latches:
        return Violation("the solution has latches, and functions have none")
    sources, sinks = _positions(netlist.inputs, statement.inputs), _positions(wanted, netlist.outputs)
    used = {FALSE, *statement.circuit.support({literal for clause in statement.clauses for literal in clause})}
    for signal, sink in zip(wanted, sinks, strict=True):
        if sink is None and signal.literal in used:
            return Violation(f"the solution has no output for {signal.name or 'domain'!r}")
    roots = [FALSE if sink is None else netlist.outputs[sink].literal for sink in sinks]
    read = set(netlist.circuit.support(roots))
    mapping = {}
    for signal, name, source in zip(netlist.inputs, netlist.input_names, sources, strict=True):
        if signal.literal in read:
            if source is None:
                return Violation(f"the solution reads {name!r}, which is not an input of the relation")
            mapping[signal.literal] = statement.inputs[source].literal
    return statement.circuit.copy(netlist.circuit, roots, mapping)


def _positions(ours: tuple[Signal, ...], theirs: tuple[Signal, ...]) -> list[int | None]:
    """Position stands in for a missing name only: one that differs means another variable."""
    positions = match([signal.name for signal in ours], [signal.name for signal in theirs])
    return [
        None if k is None or (signal.name and theirs[k].name not in (None, signal.name)) else k
        for signal, k in zip(ours, positions, strict=True)
    ]
