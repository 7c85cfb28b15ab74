"""Checking answers to QBFs, relations, games and questions of equivalence."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import TYPE_CHECKING

from encoders.job import Job
from encoders.toolbox.matching import CONTROLLABLE
from idsolver.base.errors import InputError
from idsolver.base.source import Source
from idsolver.formats.aiger_reader import read_aiger, read_netlist
from idsolver.logic.formula import Formula
from idsolver.logic.netlist import Netlist
from idsolver.logic.prenex import EXISTS, FORALL
from synth.exchange import names_of
from synth.formats import kind_of
from synth.problems.check.task import CheckResult, Task, circuit_of, fails, holds, violated

if TYPE_CHECKING:
    from encoders.functional.check.functions import Statement

_REGION_LINE = re.compile(rb"\nWINNING_REGION\r?\n")


def check_qbf_solution(task: Task, job: Job) -> CheckResult:
    from encoders.functional.check.functions import Statement
    from encoders.functional.read import relation_of_formula, stated_by
    from encoders.qbf.check import player_of
    from encoders.qbf.pipeline import check_circuit, check_claim
    from encoders.qbf.read import read_claim, read_formula

    file, name = read_formula(task.problem), task.problem.name
    claim = None if kind_of(task.solution) == "aiger" else read_claim(task.solution, file)
    if claim is not None:
        task.allow("values of variables", "counter_strategy")
        violation, player = check_claim(file, name, claim, job), EXISTS if claim.true else FORALL
    else:
        strategy = read_netlist(circuit_of(task.solution))
        player = player_of(file, strategy)
        try:
            stated = stated_by(file, name) if player == EXISTS else None
        except InputError:
            stated = None  # A longer prefix states no relation.
        if stated is not None:
            task.allow("a relation", "domain", "total")
            if isinstance(stated, Formula):
                return _check_functions(
                    Statement.of_formula(stated, relation_of_formula(stated, job.budget)), task, job
                )
            return _check_functions(Statement.of_relation(stated), task, job)
        task.allow("a strategy for a formula", "total", "counter_strategy")
        violation = check_circuit(file, player, strategy, job)
    if violation is not None:
        return fails(violation.reason, *violation.steps)
    if player == EXISTS:
        return holds("the formula is true: no values of the universals beat this answer")
    return holds("the formula is false: no values of the existentials answer the refutation")


def _check_functions(statement: Statement, task: Task, job: Job) -> CheckResult:
    from encoders.functional.check.functions import check_functions

    domain = None if task.domain is None else read_netlist(task.domain)
    violation = check_functions(statement, read_netlist(circuit_of(task.solution)), job, domain, task.total)
    if violation is not None:
        return fails(violation.reason, *violation.steps)
    return holds("the functions meet the relation on every input" + ("" if task.total else " that has a solution"))


def check_aiger_solution(task: Task, job: Job) -> CheckResult:
    from encoders.functional.check.functions import Statement
    from encoders.functional.read import relation_of_aiger
    from encoders.game.read.syntcomp import is_game

    if task.is_counter:
        return _check_game_counter_strategy(task, job)
    file = read_aiger(task.problem)
    solution, *region = (
        Source(data, task.solution.name) for data in _REGION_LINE.split(circuit_of(task.solution).data, 1)
    )
    if file.latches or task.region or region:
        return _check_game(replace(task, solution=solution, region=task.region or next(iter(region), None)), job)
    if task.outputs or (is_game(file) and _is_functions(read_netlist(solution), len(file.outputs))):
        task.allow("a relation", "domain", "total", "outputs")
        relation = relation_of_aiger(file.build()[0], task.problem.name, names_of(task.outputs))
        relation = replace(relation, holds=relation.holds ^ task.expression)
        return _check_functions(Statement.of_relation(relation), task, job)
    if is_game(file):
        return _check_game(replace(task, solution=solution), job)
    return _check_equivalence(file.build()[0], replace(task, solution=solution), job)


def _is_functions(solution: Netlist, errors: int) -> bool:
    """A game without latches is a relation too. Its solution as a game keeps the error output; functions do not."""
    named = any(name.startswith(CONTROLLABLE) for name in solution.output_names)
    return named or len(solution.outputs) != errors


def _check_game(task: Task, job: Job) -> CheckResult:
    from encoders.game.pipeline import check

    task.allow("a game", "region")
    region = None if task.region is None else read_netlist(task.region)
    violation = check(read_aiger(task.problem), read_aiger(task.solution), region, job)
    if violation is not None:
        return violated(violation)
    return holds("the error never rises, as " + ("model checking" if region is None else "the region") + " proves")


def _check_game_counter_strategy(task: Task, job: Job) -> CheckResult:
    from encoders.game.pipeline import check_counter_strategy

    task.allow("a counter-strategy", "counter_strategy")
    violation = check_counter_strategy(task.problem, read_netlist(circuit_of(task.solution)), job)
    if violation is not None:
        return fails(violation.reason, *violation.steps, loop=violation.loop)
    return holds("the counter-strategy forces the error, whatever the controller does")


def _check_equivalence(golden: Netlist, task: Task, job: Job) -> CheckResult:
    from encoders.repair.check.equivalence import Equivalence
    from encoders.repair.read.pair import Pair

    task.allow("an equivalence check")
    pair = Pair.of(read_aiger(task.solution), golden, (task.solution.name, task.problem.name))
    assignment = Equivalence(pair, job).difference(pair)
    if assignment is None:
        return replace(holds("the circuits are equivalent"), warnings=pair.warnings)
    witness = pair.describe(assignment)
    failure = fails(f"the circuits differ at {', '.join(map(repr, witness.wrong))}", witness.inputs)
    return replace(failure, warnings=pair.warnings)
