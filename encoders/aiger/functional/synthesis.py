"""Functions that meet a relation wherever that is possible."""

from __future__ import annotations

import functools
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

from encoders.aiger.functional.cofactors import by_cofactors
from encoders.aiger.functional.determinization import by_determinization
from encoders.aiger.functional.diagram import by_diagram
from encoders.aiger.functional.part import Part, Solution, split
from encoders.aiger.functional.reduction import Reduction
from encoders.aiger.functional.relation import Relation
from encoders.job import Job
from idsolver.circuit import FALSE, TRUE
from idsolver.netlist import Netlist

_ENGINES: dict[str, Callable[[Part, Job], Solution | None]] = {
    "determinization": by_determinization,
    "cofactors": by_cofactors,
    "bdd": by_diagram,
}
_QUICK_ROUNDS = 8
_QUICK_CONFLICTS = 2000


@dataclass(frozen=True)
class Functions:
    """`domain`, a literal of the netlist's circuit, is true on just the inputs that have a solution."""

    netlist: Netlist
    domain: int
    statistics: dict[str, int]


def synthesise(relation: Relation, job: Job) -> Functions:
    circuit = relation.circuit
    job.progress("looking for defined and unate variables")
    reduction = Reduction(circuit, relation.holds, relation.unknowns, job.budget)
    reduction.run()
    functions = dict.fromkeys(relation.unknowns, FALSE) | reduction.functions
    counts = Counter({"unknowns": len(relation.unknowns), "defined": reduction.defined, "unate": reduction.unate})
    parts = split(circuit, reduction.holds, reduction.unknowns)
    for k, part in enumerate(parts, 1):
        job.progress(f"part {k} of {len(parts)}: {len(part.unknowns)} unknowns")
        engine, solution = _solve(part, job)
        copies = circuit.copy(solution.circuit, solution.functions, dict(part.origin))
        functions.update(zip(map(part.origin.__getitem__, part.unknowns), copies, strict=True))
        counts[f"by {engine}"] += len(part.unknowns)
    *literals, domain = circuit.copy(circuit, [*(out.literal for out in relation.outputs), relation.holds], functions)
    outputs = tuple(out._replace(literal=literal) for out, literal in zip(relation.outputs, literals, strict=True))
    return Functions(Netlist(circuit, relation.inputs, outputs), domain, dict(counts))


def _solve(part: Part, job: Job) -> tuple[str, Solution]:
    if len(part.unknowns) == 1:
        return "cofactors", Solution(
            part.circuit, part.circuit.copy(part.circuit, [part.holds], {part.unknowns[0]: TRUE})
        )
    solution = by_cofactors(part, job, _QUICK_ROUNDS, _QUICK_CONFLICTS)
    if solution is not None:
        return "cofactors", solution
    winner = job.race([functools.partial(engine, part) for engine in _ENGINES.values()])
    assert winner is not None, "determinization answers or raises"
    return list(_ENGINES)[winner[0]], winner[1]
