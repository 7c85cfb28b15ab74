"""From a faulty design to the smallest edit of its text that meets its requirements."""

from __future__ import annotations

import difflib
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from encoders.answer import Answer
from encoders.job import Job
from encoders.verilog.check.reachability import clashing
from encoders.verilog.decode import verdict
from encoders.verilog.decode.explanation import counted, listed
from encoders.verilog.decode.text import unified_diff
from encoders.verilog.encode.machine import checks_of
from encoders.verilog.read.design import Design
from encoders.verilog.read.elaboration import Reading
from encoders.verilog.repair.drafts import Change, Draft, edited
from encoders.verilog.repair.kinds import KINDS
from encoders.verilog.repair.requirements import Requirements, shared_assumptions
from encoders.verilog.repair.rewrites import REWRITES
from encoders.verilog.repair.search import Repair, Search, mended
from idsolver.base.errors import InputError
from idsolver.base.source import Source
from idsolver.base.text import printable
from idsolver.logic.netlist import Netlist


class Request(NamedTuple):
    traces: Sequence[Source]
    targets: Sequence[str]
    most: int
    keep_query: bool


@dataclass(frozen=True)
class SourceEdit:
    file: str
    line: int
    kind: str
    old: str
    new: str
    """The lines that it touches, before and after."""
    failure: str
    """What fails without it."""


@dataclass(frozen=True, kw_only=True)
class SourceAnswer(Answer):
    design: str | None = None
    data: bytes | None = None
    diff: bytes | None = None
    edits: tuple[SourceEdit, ...] = ()
    circuit: Netlist | None = None


def repair(source: Source, golden: Source | None, reading: Reading, request: Request, job: Job) -> SourceAnswer:
    job.progress("reading the design")
    reading = replace(reading, is_complete=True)
    top = Draft(source, reading, job.budget).text
    original = Draft(source, replace(reading, top=top.top.name, unknown_start=bool(request.traces)), job.budget)
    model, starts = original.model, mended(original)
    holes = [x.place for x in model.logic_holes] + [x.place for x in model.boxes]
    for place in (*holes, *(each.place for each in model.constants if each.kind == "hole")):
        raise place.error("the design has a hole: synth verilog fills those")
    if not starts and any(flaw.kind not in ("latch", "loop") for flaw in original.flaws):
        raise original.flaws[0].error()
    requirements = Requirements(original, _golden(golden, reading, original) if golden else None, job)
    for trace in request.traces:
        requirements.add_trace(trace, next((x.model for x in starts if x.model.clock), model))
    if not (golden or request.traces or requirements.has_checks):
        cause = f"{model.module} has no assert, so nothing says what it must do: give a golden design or --trace"
        raise InputError(cause, source.name)
    if not original.flaws and (assumptions := clashing(model, job) if checks_of(model, "assert") else []):
        raise verdict.clash(assumptions)
    targets = [_target(name, original) for name in request.targets]
    before = requirements.failure(original)
    search = Search(original, starts, requirements, targets, request.most, job)
    found = Repair(original, "simulation" if request.traces else "qbf") if before is None else search.run()
    answer = SourceAnswer(
        solved=found is not None,
        warnings=tuple(dict.fromkeys((*top.warnings, *model.warnings))),
        checked=True,
        statistics={"candidates read": search.tried, "examples": len(requirements.examples)},
        query=search.query.formula() if request.keep_query and search.query else None,
        engine=found.engine if found else "qbf",
    )
    if found is None:
        return replace(answer, explanation=_none(request, str(before), starts))
    text = found.draft.source.text
    warnings = [f"no run was found that reaches {name}" for name in requirements.unsettled]
    if before is not None and (shared := shared_assumptions(found.draft.model)) and requirements.has_checks:
        warnings.append(
            f"the design has a say in {listed([x.name for x in shared])}: see that the edit excuses no input"
        )
    return replace(
        answer,
        design=text.replace("\n", source.newline),
        data=source.rewritten(text),
        diff=unified_diff([source], [text]),
        edits=tuple(_edits(found.draft, requirements, str(before))),
        circuit=_circuit(found.draft) if golden else None,
        warnings=(*answer.warnings, *warnings),
        explanation=_verdict(found, requirements, request),
    )


def _golden(source: Source, reading: Reading, faulty: Draft) -> Draft:
    golden = Draft(source, reading, faulty.budget)
    for flaw in golden.flaws:
        raise flaw.error()
    ours, theirs = ({bus.name for bus in each.model.ports} for each in (faulty, golden))
    for name, lacking in (*((x, faulty) for x in sorted(theirs - ours)), *((x, golden) for x in sorted(ours - theirs))):
        raise InputError(
            f"{lacking.model.module} lacks the port {name}, which the other design has", lacking.source.name
        )
    if not golden.model.outputs:
        raise InputError(f"{golden.model.module} has no output to compare", source.name)
    return golden


def _target(name: str, draft: Draft) -> str:
    """As its module's text has it: without the instance's path or an index."""
    plain = re.sub(r"\[[^]]*\]", "", name).rpartition(".")[2]
    known = set(re.findall(r"[A-Za-z_][\w$]*", re.sub(r"//.*|/\*(?s:.*?)\*/", "", draft.source.text)))
    if plain not in known:
        nearest = "".join(f"; did you mean {each!r}?" for each in difflib.get_close_matches(plain, known, 1))
        raise InputError(f"expected a signal or a parameter as the target, found {name!r}{nearest}", draft.source.name)
    return plain


def _circuit(draft: Draft) -> Netlist:
    design = Design(draft.elaborated(False)) if draft.reading.unknown_start else Design(draft.text, model=draft.model)
    return replace(design.netlist, interface=design.interface)


def _edits(draft: Draft, requirements: Requirements, before: str) -> Iterator[SourceEdit]:
    """A change to a stand-in is told with the change that added it."""
    parent = draft.parent
    if parent is None:
        return
    earlier = list(_edits(parent, requirements, before))
    for change in draft.changes:
        old, new = _lines(parent.source.text, change)
        if parent.is_open(change.place):
            earlier[-1] = replace(earlier[-1], new=earlier[-1].new.replace(old, new))
            continue
        without = parent.with_changes([each for each in draft.changes if each is not change])
        failure = change.cause or _known_failure(without, requirements) or before
        line = parent.line_of(min(change.edits)[0] if change.kind == "driver added" else change.place.start)
        earlier.append(SourceEdit(parent.source.name, line, change.kind, old, new, failure))
    yield from earlier


def _known_failure(draft: Draft, requirements: Requirements) -> str | None:
    try:
        return requirements.known_failure(draft)
    except InputError as error:
        return error.cause


def _lines(text: str, change: Change) -> tuple[str, str]:
    old, new = ([" ".join(line.split()) for line in each.split("\n")] for each in (text, edited(text, change.edits)))
    blocks = [each for each in difflib.SequenceMatcher(None, old, new, False).get_opcodes() if each[0] != "equal"]
    before = "\n".join(line for _, first, end, _, _ in blocks for line in old[first:end])
    return before, "\n".join(line for _, _, _, first, end in blocks for line in new[first:end])


def _verdict(found: Repair, requirements: Requirements, request: Request) -> str:
    model, shown = found.draft.model, []
    if requirements.golden is not None:
        since = " from the reset on" if found.draft.reading.reset else " in every cycle" * bool(model.registers)
        shown.append(f"proved equivalent to {printable(requirements.golden.source.name)}{since}")
    if checks_of(model, "assert") or model.liveness:
        shown.append(verdict.proved(model, ()))
    if covers := checks_of(model, "cover"):
        shown.append(f"reached {len(covers) - len(requirements.unsettled)} of {counted(len(covers), 'cover')}")
    if request.traces:
        sampled = ", with sampled values for the inputs that are x" * requirements.is_sampled
        only = ": that is all that was checked, and nothing is proved of other inputs" * (not shown)
        shown.append(
            f"met {counted(len(request.traces), 'trace')} of {counted(requirements.cycles, 'cycle')}{sampled}{only}"
        )
    count = found.draft.count
    head = counted(count, "edit") if count else "no edit is needed"
    return f"{head}; {'; '.join(shown)}"


def _none(request: Request, before: str, starts: Sequence[Draft]) -> str:
    where = f" to {listed(list(request.targets), 'or')}" if request.targets else ""
    mends = min((each.count for each in starts), default=0)
    lines = [
        f"As it is, {before}.",
        f"There is no repair with up to {counted(request.most, 'edit')}{where} of these kinds: {KINDS}.",
        f"Nor is there one with a single edit of these: {REWRITES}.",
        f"It takes {counted(mends, 'edit')} before the design can be modelled. " * bool(mends)
        + "--max-targets allows more edits.",
    ]
    return "\n".join(lines)
