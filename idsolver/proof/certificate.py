"""Checks of answers against the clauses. They use a SAT solver, and nothing of the search."""

from __future__ import annotations

from collections.abc import Iterable

from idsolver.base import tuning
from idsolver.base.budget import Budget
from idsolver.base.errors import InputError
from idsolver.logic.backend import CADICAL, Backend
from idsolver.logic.circuit import Circuit
from idsolver.logic.formula import Formula
from idsolver.logic.netlist import Netlist
from idsolver.logic.sat import Sat
from idsolver.logic.tables import locally_valid
from idsolver.proof.chains import without_chain


def check_functions(formula: Formula, functions: Netlist, budget: Budget | None = None) -> list[int] | None:
    """None if the functions satisfy every clause everywhere; else literals of the universals where they do not.

    Inputs and outputs are named by their variables' numbers, as `Solver.functions` names them.
    """
    circuit = Circuit()
    value = dict(zip(formula.universals, circuit.inputs(len(formula.universals)), strict=True))
    value.update(_embedded(formula, functions, circuit, value))
    violations: set[tuple[int, ...]] = set()
    for clause in formula.clauses:
        try:
            literals = [value[abs(literal)] ^ (literal < 0) for literal in clause]
        except KeyError as missing:
            raise InputError(f"variable {missing} has no function") from None
        if not locally_valid(circuit, literals):
            violations.add(tuple(sorted((literal ^ 1 for literal in literals), reverse=True)))
    sat = _satisfy_one(circuit, sorted(violations), budget)
    return None if sat is None else [x if sat.value(value[x]) else -x for x in formula.universals]


def check_refutation(formula: Formula, refutation: Iterable[int], budget: Budget | None = None) -> list[int] | None:
    """None if no existentials answer these literals of the universals; else literals of the existentials that do."""
    cube = set(refutation)
    universals = set(formula.universals)
    for literal in sorted(cube):
        if abs(literal) not in universals or -literal in cube:
            raise InputError(f"expected one value for each universal in the refutation, found {literal}")
    number = {variable: k + 1 for k, variable in enumerate([*formula.universals, *formula.existentials])}
    sat = Backend(CADICAL)
    for clause in [*([literal] for literal in cube), *formula.clauses]:
        sat.add([number[literal] if literal > 0 else -number[-literal] for literal in clause])
    if not sat.solve([], budget or Budget()):
        return None
    true = set(sat.model())
    return [y if number[y] in true else -y for y in formula.existentials]


def _satisfy_one(circuit: Circuit, cubes: list[tuple[int, ...]], budget: Budget | None) -> Sat | None:
    """A solver with a model of one of the cubes, if there is any. Most fail by propagation, so each is tried alone."""
    if (clauses := without_chain(circuit, cubes, budget or Budget())) is not None:
        return _satisfy_all(circuit, clauses, budget)
    quick = Sat(circuit, budget)
    quick.load(literal for cube in cubes for literal in cube)
    hard: list[int] = []
    for cube in cubes:
        found = quick.attempt(cube, tuning.GOAL_CONFLICTS // (1 + len(hard)) ** 2 + 1)
        if found:
            return quick
        if found is None:
            hard.append(circuit.all_(cube))
    return _satisfy_all(circuit, [hard], budget)


def _satisfy_all(circuit: Circuit, clauses: list[list[int]], budget: Budget | None) -> Sat | None:
    sat = Sat(circuit, budget, CADICAL)
    for clause in clauses:
        sat.add(clause)
    return sat if sat.solve() else None


def _embedded(formula: Formula, functions: Netlist, circuit: Circuit, inputs: dict[int, int]) -> dict[int, int]:
    if functions.latches:
        raise InputError("Skolem functions have no latches")
    universal = {str(x): x for x in formula.universals}
    existential = {str(y): y for y in formula.existentials}
    mapping = {}
    for signal, name in zip(functions.inputs, functions.input_names, strict=True):
        if name in universal:
            mapping[signal.literal] = inputs[universal[name]]
    for literal in functions.circuit.support(signal.literal for signal in functions.outputs):
        if literal not in mapping:
            read = next((signal.name for signal in functions.inputs if signal.literal == literal), None)
            raise InputError(f"the functions read the input {read!r}, which is no universal that they may depend on")
    outputs = circuit.copy(functions.circuit, [signal.literal for signal in functions.outputs], mapping)
    return {
        existential[name]: f for name, f in zip(functions.output_names, outputs, strict=True) if name in existential
    }
