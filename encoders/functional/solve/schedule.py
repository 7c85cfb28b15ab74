"""Functions that meet a relation wherever that is possible."""

from __future__ import annotations

import functools
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

from encoders.functional.encode import Part, Solution, split
from encoders.functional.read import Relation
from encoders.functional.solve.cases import by_cases
from encoders.functional.solve.cofactors import by_cofactors
from encoders.functional.solve.determinization import by_determinization
from encoders.functional.solve.diagram import by_diagram
from encoders.functional.solve.reduction import Reduction
from encoders.job import Job
from idsolver.logic.circuit import FALSE, TRUE
from idsolver.logic.netlist import Netlist

_ENGINES: dict[str, Callable[[Part, Job], Solution | None]] = {
    "determinization": by_determinization,
    "cofactors": by_cofactors,
    "bdd": by_diagram,
}
# Before any process is started, cofactors get a few rounds: as many as copy about this many gates.
_QUICK_GATES = 20_000
_FEWEST_ROUNDS, _MOST_ROUNDS = 4, 32
_QUICK_CONFLICTS = 2000
_HEAD_START_SECONDS = 2.5
_FEW_VARIABLES = 36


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
    groups = split(circuit, reduction.holds, reduction.unknowns)
    # An unknown that is alone in its group can be true whenever that satisfies the group.
    alone = {unknowns[0]: holds for holds, unknowns in groups if len(unknowns) == 1}
    functions.update(zip(alone, circuit.copy(circuit, alone.values(), dict.fromkeys(alone, TRUE)), strict=True))
    counts.update(["by cofactors"] * len(alone))
    for k, (holds, unknowns) in enumerate(groups, 1):
        if len(unknowns) == 1:
            continue
        job.progress(f"part {k} of {len(groups)}: {len(unknowns)} unknowns")
        part = Part.extract(circuit, holds, unknowns)
        engine, solution = _solve(part, job)
        copies = circuit.copy(solution.circuit, solution.functions, dict(part.origin))
        functions.update(zip(map(part.origin.__getitem__, part.unknowns), copies, strict=True))
        counts[f"by {engine}"] += len(part.unknowns)
    *literals, domain = circuit.copy(circuit, [*(out.literal for out in relation.outputs), relation.holds], functions)
    outputs = tuple(out._replace(literal=literal) for out, literal in zip(relation.outputs, literals, strict=True))
    return Functions(Netlist(circuit, relation.inputs, outputs), domain, dict(counts))


def _solve(part: Part, job: Job) -> tuple[str, Solution]:
    if solution := by_cases(part, job):
        return "cases", solution
    rounds = min(max(_QUICK_GATES // len(part.circuit), _FEWEST_ROUNDS), _MOST_ROUNDS)
    if solution := by_cofactors(part, job, rounds, _QUICK_CONFLICTS):
        return "cofactors", solution
    # Where the engines share cores, the likely winners start first. Cofactors have just had a turn, and over
    # few variables a BDD is hard to beat.
    late = {"cofactors", "determinization"} if len(part.origin) <= _FEW_VARIABLES else {"cofactors"}
    delay = _HEAD_START_SECONDS if job.jobs < len(_ENGINES) else 0.0
    winner = job.race([functools.partial(_start, name, part, delay * (name in late)) for name in _ENGINES])
    assert winner is not None, "determinization answers or raises"
    return list(_ENGINES)[winner[0]], winner[1]


def _start(engine: str, part: Part, delay: float, job: Job) -> Solution | None:
    time.sleep(delay)
    return _ENGINES[engine](part, job)
