"""From a faulty and a golden circuit to a checked repair, or to checked inputs that rule one out."""

from __future__ import annotations

from dataclasses import dataclass, replace

from encoders.answer import Answer
from encoders.functional.encode import formula
from encoders.job import IDSOLVER, Job
from encoders.repair.check import confirm
from encoders.repair.decode import Repaired, Unrepairable
from encoders.repair.encode import MEANING, relation_of
from encoders.repair.read.pair import Pair, Witness
from encoders.repair.read.targets import resolve_targets
from encoders.repair.solve.search import repair_anywhere, repair_at
from idsolver.base.source import Source
from idsolver.formats.aiger_reader import read_aiger, read_netlist
from idsolver.logic.netlist import Netlist


@dataclass(frozen=True, kw_only=True)
class RepairAnswer(Answer):
    circuit: Netlist | None = None
    targets: tuple[int, ...] = ()
    witnesses: tuple[Witness, ...] = ()


def repair(
    faulty: Source, golden: Source, names: list[str], optimize: bool, keep_query: bool, job: Job
) -> RepairAnswer:
    file, targets = resolve_targets(read_aiger(faulty), names, faulty.name)
    pair = Pair.of(file, read_netlist(golden), (faulty.name, golden.name))
    outcome = repair_at(pair, targets, job, optimize) if targets else repair_anywhere(pair, job, optimize)
    if isinstance(outcome, Repaired):
        before = len(outcome.pair.file.gates) + outcome.saved
        outcome = replace(outcome, pair=outcome.pair.pruned()) if optimize else outcome
        answer = _repaired(pair, outcome, before)
    else:
        answer = _unrepairable(pair, outcome, bool(targets))
    if job.check:
        job.progress("checking the answer")
        confirm(pair, targets, outcome, job)
    helper = "" if outcome.engine == IDSOLVER else outcome.engine
    query = formula(relation_of(pair, outcome.targets)[0], MEANING, answer.solved, helper) if keep_query else None
    return replace(answer, warnings=pair.warnings, checked=job.check, query=query, engine=outcome.engine)


def _repaired(faulty: Pair, outcome: Repaired, before: int) -> RepairAnswer:
    file = outcome.pair.file
    patch = sum(faulty.file.gates.get(gate) != fanins for gate, fanins in file.gates.items())
    place = f"gate{'s' * (len(outcome.targets) > 1)} {', '.join(map(str, outcome.targets))}"
    explanation = f"new logic at {place}: {patch} AND gate{'s' * (patch != 1)} added or changed"
    return RepairAnswer(
        solved=True,
        explanation=explanation if outcome.targets else "the circuits are equivalent already",
        statistics={"patch gates": patch, "gates before": before, "gates": len(file.gates)},
        circuit=file.numbered_netlist(),
        targets=tuple(outcome.targets),
    )


def _unrepairable(faulty: Pair, outcome: Unrepairable, targeted: bool) -> RepairAnswer:
    these = "this input" if len(outcome.witnesses) == 1 else "each of these inputs"
    subject = "no values at the targets make" if targeted else "no single gate can make"
    return RepairAnswer(
        solved=False,
        explanation=f"{subject} all outputs right on {these}",
        witnesses=tuple(map(faulty.describe, outcome.witnesses)),
    )
