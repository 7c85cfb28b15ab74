"""Whether definitions, ours or another tool's, solve a SyGuS problem."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from encoders.job import Job
from encoders.sygus.check.grammar import Derivability
from encoders.sygus.decode.dialect import literal
from encoders.sygus.read.problem import Specification
from encoders.sygus.read.sexpr import Node
from encoders.toolbox.miter import satisfy
from encoders.words.evaluation import evaluate
from idsolver.base.source import Source


class Fault(NamedTuple):
    reason: str
    values: Mapping[str, str] = {}
    """Values of the variables that show it, as literals."""


def fault_of(source: Source, definitions: Mapping[str, Node], job: Job) -> Fault | None:
    """The problem is read anew, with the definitions in place of the functions to find."""
    file = Specification(source, job.budget, definitions)
    asked = {each.symbol.name.name for each in file.unknowns}
    for name, definition in definitions.items():
        if name not in asked:
            return Fault(f"{definition.items[1].shown()} is not a function to find")
    for symbol, productions, _ in file.unknowns:
        if symbol.name.name not in definitions:
            return Fault(f"{symbol.name.shown()} is not defined")
        given = file.given[symbol.name.name]
        if (given.sort, *given.parameters.values()) != (symbol.sort, *symbol.parameters.values()):
            return Fault(f"{symbol.name.shown()} does not have the sorts that the problem declares")
        if productions is not None:
            names = dict(zip(given.parameters, symbol.parameters.items(), strict=True))
            part = Derivability(productions, file.scope.sort, names).stray_part(definitions[symbol.name.name].items[4])
            if part is not None:
                return Fault(f"{symbol.name.shown()} is outside its grammar, which does not yield {part.shown()} there")
    problem = file.problem
    model = satisfy(problem.circuit, problem.circuit.any_(map(problem.failure, problem.requirements)), job)
    if model is None:
        return None
    values = {each: problem.blaster.value(each, model.get) for each in problem.inputs}
    truths = evaluate([term for _, term in file.constraints], values)
    line, _ = source.position(file.constraints[truths.index(0)][0].offset)
    shown = {each.name: literal(values[each], sort) for each, sort in file.sorts.items()}
    return Fault(f"the constraint on line {line} fails", shown)
