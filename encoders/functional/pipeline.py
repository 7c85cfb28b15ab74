"""From a relation's file to checked functions."""

from __future__ import annotations

from dataclasses import dataclass, replace

from encoders.answer import Answer
from encoders.functional.check.functions import Statement, check_functions
from encoders.functional.decode import settled_domain
from encoders.functional.encode import MEANING, formula
from encoders.functional.read import Relation, relation_of_formula
from encoders.functional.solve.schedule import synthesise
from encoders.job import IDSOLVER, Engine, Job
from encoders.toolbox.miter import satisfy
from encoders.toolbox.optimize.passes import optimize
from idsolver.base.errors import CheckFailed
from idsolver.logic.formula import Formula
from idsolver.logic.netlist import Netlist, Signal


@dataclass(frozen=True, kw_only=True)
class FunctionalAnswer(Answer):
    circuit: Netlist
    domain: Netlist | None


def find_functions(
    stated: Relation | Formula, engine: Engine, with_domain: bool, shrink: bool, keep_query: bool, job: Job
) -> FunctionalAnswer:
    relation = relation_of_formula(stated, job.budget) if isinstance(stated, Formula) else stated
    found = synthesise(relation, job, engine)
    solvable, explanation = settled_domain(found, job)
    circuit, query = found.netlist, None
    domain = replace(circuit, outputs=(Signal(solvable, "domain"),)) if with_domain else None
    before = circuit.gate_count
    if shrink:
        circuit, domain = optimize(circuit, job, solvable), domain and optimize(domain, job)
    if job.check:
        job.progress("checking the functions")
        original = (
            Statement.of_formula(stated, relation) if isinstance(stated, Formula) else Statement.of_relation(stated)
        )
        if violation := check_functions(original, circuit, job, domain):
            raise CheckFailed(violation.reason)
    if keep_query:
        is_total = satisfy(relation.circuit, solvable ^ 1, job) is None
        query = formula(relation, MEANING, is_total, "" if found.engine == IDSOLVER else "a BDD")
    gates = before if circuit is found.netlist else circuit.gate_count
    return FunctionalAnswer(
        solved=True,
        explanation=explanation,
        checked=job.check,
        statistics={**found.statistics, "gates before": before, "gates": gates},
        query=query,
        engine=found.engine,
        circuit=circuit.compact() if len(circuit.circuit) > 2 * gates else circuit,
        domain=domain and domain.compact(),
    )
