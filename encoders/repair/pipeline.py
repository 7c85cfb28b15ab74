"""From a faulty and a golden circuit to a checked repair, or to checked inputs that rule one out."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from encoders.answer import Answer
from encoders.functional.encode import formula
from encoders.job import IDSOLVER, Job
from encoders.repair.check.equivalence import Equivalence
from encoders.repair.check.verdict import rule_out_any, rule_out_targets
from encoders.repair.decode import Repaired, Unrepairable
from encoders.repair.encode.relation import MEANING, relation_of
from encoders.repair.read.pair import Pair, Witness
from encoders.repair.read.targets import gate_names, resolve_targets
from encoders.repair.solve.search import Search
from idsolver.base.errors import CheckFailed
from idsolver.base.source import Source
from idsolver.formats.aiger_reader import read_aiger, read_netlist
from idsolver.logic.interface import Interface
from idsolver.logic.netlist import Netlist


@dataclass(frozen=True)
class Request:
    targets: Sequence[str] = ()
    max_targets: int = 1
    wires: Mapping[str, int] = field(default_factory=dict)
    """Names for literals of the faulty file."""
    optimize: bool = True
    query: bool = False
    interface: Interface | None = None
    """If the faulty file stands for a design, whose user knows its names and not its numbers."""


@dataclass(frozen=True, kw_only=True)
class RepairAnswer(Answer):
    circuit: Netlist | None = None
    targets: tuple[int, ...] = ()
    witnesses: tuple[Witness, ...] = ()


def repair(faulty: Source, golden: Source, request: Request, job: Job) -> RepairAnswer:
    file, targets = resolve_targets(read_aiger(faulty), request.targets, request.wires, faulty.name)
    pair = Pair.of(file, read_netlist(golden), (faulty.name, golden.name))
    equivalence = Equivalence(pair, job)
    search = Search(pair, equivalence, request.optimize, job)
    outcome = search.at(targets) if targets else search.anywhere(request.max_targets)
    job.progress("checking the answer")
    if isinstance(outcome, Repaired):
        before = len(outcome.pair.file.gates) + outcome.saved
        outcome = replace(outcome, pair=outcome.pair.pruned()) if request.optimize else outcome
        if job.check and equivalence.difference(outcome.pair) is not None:
            raise CheckFailed("the repaired circuit differs from the golden one")
        answer = _repaired(pair, outcome, before, request)
    else:
        if job.check and not (
            rule_out_targets(pair, targets, outcome.witnesses, job)
            if targets
            else rule_out_any(pair, request.max_targets, outcome.witnesses, job)
        ):
            raise CheckFailed("the inputs that should rule out a repair do not")
        answer = _unrepairable(pair, outcome, 0 if targets else request.max_targets)
    if request.query:
        relation = relation_of(pair, equivalence.miter(pair, outcome.targets), outcome.targets)
        helper = "" if outcome.engine == IDSOLVER else outcome.engine
        answer = replace(answer, query=formula(relation, MEANING, answer.solved, helper))
    return replace(answer, warnings=pair.warnings, checked=job.check, engine=outcome.engine)


def _repaired(faulty: Pair, outcome: Repaired, before: int, request: Request) -> RepairAnswer:
    file = outcome.pair.file
    patch = {gate: fanins for gate, fanins in file.gates.items() if faulty.file.gates.get(gate) != fanins}
    signals = {fanin & ~1 for fanins in patch.values() for fanin in fanins if fanin > 1} - patch.keys()
    names = gate_names(faulty.file, request.wires)
    place = ", ".join(_place(faulty, target, names, request.interface is None) for target in outcome.targets)
    explanation = f"new logic at {place}: {len(patch)} AND gate{'s' * (len(patch) != 1)} added or changed"
    if outcome.fewest is not None and outcome.fewest < len(outcome.targets):
        explanation += f". At least {outcome.fewest} targets are needed; whether so few are enough stayed open"
    counts = {"patch gates": len(patch), "patch signals": len(signals), "gates before": before}
    return RepairAnswer(
        solved=True,
        explanation=explanation if outcome.targets else "the circuits are equivalent already",
        statistics={**counts, "gates": len(file.gates)},
        circuit=file.numbered_netlist(request.interface),
        targets=tuple(outcome.targets),
    )


def _place(faulty: Pair, gate: int, names: Mapping[int, str], is_numbered: bool) -> str:
    if is_numbered:
        return f"{names[gate]!r} (gate {gate})" if gate in names else f"gate {gate}"
    named = next((x for x in (gate, *faulty.above([gate])) if x in names), None)
    return "an unused gate" if named is None else "a gate inside " * (named != gate) + repr(names[named])


def _unrepairable(faulty: Pair, outcome: Unrepairable, most: int) -> RepairAnswer:
    these = "this input" if len(outcome.witnesses) == 1 else "each of these inputs"
    subject = {0: "no values at the targets make", 1: "no single gate can make"}.get(most, f"no {most} gates can make")
    return RepairAnswer(
        solved=False,
        explanation=f"{subject} all outputs right on {these}" + "; --max-targets allows more gates" * (most > 0),
        witnesses=tuple(map(faulty.describe, outcome.witnesses)),
    )
