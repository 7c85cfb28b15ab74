"""What a repaired design must do: follow traces, equal a golden design, and meet its own assertions and covers."""

from __future__ import annotations

import contextlib
import random
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property

from encoders.job import Job
from encoders.verilog.check.equivalence import Side, difference
from encoders.verilog.check.proof import Proof, prove
from encoders.verilog.check.random_runs import Run
from encoders.verilog.check.reachability import distances, goal_of, in_few_cycles
from encoders.verilog.check.solutions import clock_fault
from encoders.verilog.encode.assumptions import with_universals
from encoders.verilog.encode.machine import Machine, Trace, checks_of, failure, reduced
from encoders.verilog.read.design import Design
from encoders.verilog.read.lowering import lower
from encoders.verilog.read.model import Check, Model
from encoders.verilog.repair import tuning
from encoders.verilog.repair.drafts import Draft
from encoders.verilog.repair.examples import Bench, Cycle, Example, watched_in
from encoders.verilog.repair.stimuli import Stimuli, as_expected
from encoders.verilog.repair.traces import Moment, read_trace
from encoders.words.term import Term
from idsolver.base.errors import InputError, LimitReached
from idsolver.base.source import Source
from idsolver.logic.interface import Bus

_BREAKING = "a run that meets the assumptions"


def counterexample(trace: Trace) -> Example:
    cycles = [
        Cycle({variable.name: value for variable, value in given.items()}, where=f"cycle {k} of {_BREAKING}")
        for k, given in enumerate(trace.cycles, 1)
    ]
    return Example(cycles, {variable.name: value for variable, value in trace.start.items()}, has_assertions=True)


def breaking_run(bench: Bench, attempt: int, job: Job) -> Example | None:
    """A short run on which an assertion fails, if bounded model checking or random runs soon find one."""
    if not bench.assertions:
        return None
    machine, found = Machine(reduced(bench.model)), dict[int, Run | None]()
    fails = machine.netlist.circuit.any_(x for x, _ in machine.netlist.bad)
    with contextlib.suppress(LimitReached):
        in_few_cycles(
            machine.netlist, [fails], found, replace(job, budget=job.budget.within(effort=tuning.RANDOM_EFFORT))
        )
    if (run := found.get(fails)) is not None:
        return counterexample(machine.trace(*run))
    runs = Stimuli(bench, job.seed + attempt).runs(tuning.RANDOM_EFFORT // tuning.STEP_EFFORT // bench.size, _BREAKING)
    failing = [example for example, frames in runs if frames and frames[-1].failing]
    return min(failing, key=lambda example: len(example.cycles), default=None)


class Requirements:
    """`examples` are runs that every repair passes. They grow by those on which a draft fails."""

    def __init__(self, original: Draft, golden: Draft | None, job: Job) -> None:
        self._original, self.golden, self._job = original, golden, job
        self.examples: list[Example] = []
        self.cycles = 0
        """Of the traces."""
        self.is_sampled = False
        """Whether a trace leaves an input open."""
        self.missed: set[str] = set()
        """The covers that some draft has not reached."""
        self.watched = {each.bus.name for each in golden.model.outputs} if golden else set()
        model = original.model
        self.has_checks = bool(checks_of(model, "assert") or checks_of(model, "cover") or model.liveness)
        self.unsettled: list[str] = []
        """The covers of the last draft that passed for which no run was found, though there may be one."""
        self._proof: Proof | None = None
        if golden is not None:
            self._add_golden_runs()

    def add_trace(self, source: Source, model: Model) -> None:
        ports = {bus.name: len(bus.indices) for bus in model.ports}
        moments = read_trace(source, ports, model.clock and model.clock.name)
        outputs = {each.bus.name for each in model.outputs}
        if not any(bits.known for moment in moments for name, bits in moment.ports.items() if name in outputs):
            raise InputError(f"the trace gives no value of an output: {', '.join(sorted(outputs))}", source.name)
        read = model.cone(model.observed())
        inputs = {each.bus.name: each.variable.width for each in model.inputs if each.kind == "port"}
        inputs.pop(model.clock.name if model.clock else "", None)
        needed = [each.bus.name for each in model.inputs if each.variable in read and each.bus.name in inputs]
        if absent := [name for name in needed if not any(name in moment.ports for moment in moments)]:
            source.warnings.append(f"{source.name}: the trace lacks {', '.join(absent)}, for which any value may come")
        is_open = any(
            name not in x.ports or ~x.ports[name].known & (1 << inputs[name]) - 1 for x in moments for name in inputs
        )
        for filling in range(tuning.FILLINGS if is_open else 1):
            self.examples.append(Example(_filled(moments, inputs, outputs, filling)))
        self.is_sampled |= is_open
        self.cycles += len({moment.where.partition(" (")[0] for moment in moments})
        self.watched |= watched_in(self.examples)

    def bench(self, model: Model) -> Bench:
        return Bench(with_universals(model, self._job), self.watched, self._job.budget)

    def known_failure(self, draft: Draft) -> str | None:
        """One that takes no search."""
        for flaw in draft.flaws:
            return flaw.cause
        if len(draft.model.checks) < len(self._original.model.checks):
            return "an assertion is gone"
        bench = self.bench(draft.model)
        return next((frame.described() for frame in map(bench.failure, self.examples) if frame), None)

    def failure(self, draft: Draft) -> str | None:
        """What is wrong with the draft, or None if it is proved to meet all."""
        if (known := self.known_failure(draft)) is not None or not (self.golden or self.has_checks):
            return known
        text = draft.elaborated(unknown_start=False) if draft.reading.unknown_start else draft.text
        model = lower(text) if draft.reading.unknown_start else draft.model
        if self.golden is not None and (found := self._difference(Design(text, model=model))):
            return found
        if not self.has_checks:
            return None
        model = with_universals(model, self._job)
        bench = Bench(model, (), self._job.budget)
        example = breaking_run(bench, len(self.examples), self._job)
        if example is None:
            outcome = prove(model, self._job, hint=self._proof)
            if isinstance(outcome, Proof):
                self._proof = outcome
                return self._vacuity(model)
            example = counterexample(outcome)
        return self._learn(example, bench, "an assertion fails")

    def _learn(self, example: Example, bench: Bench, otherwise: str) -> str:
        frame = bench.failure(example)
        if frame is None:
            return otherwise
        self.examples.append(example)
        return frame.described()

    @cached_property
    def _golden(self) -> tuple[Design, Bench]:
        assert self.golden is not None
        design = Design(self.golden.text, model=self.golden.model)
        unchecked = replace(design.model, checks=checks_of(design.model, "assume"), liveness=[])
        return design, Bench(unchecked, self.watched, self._job.budget)

    def _add_golden_runs(self) -> None:
        bench = self._golden[1]
        cycles = tuning.RANDOM_EFFORT // tuning.STEP_EFFORT // bench.size + tuning.RANDOM_CYCLES
        for example, frames in Stimuli(bench, self._job.seed).runs(
            min(cycles, 4 * tuning.RANDOM_CYCLES), "a run of the golden design"
        ):
            self.examples.append(as_expected(example, frames, bench, self._original.reading.reset is not None))

    def _difference(self, design: Design) -> str | None:
        golden, bench = self._golden
        widths = [{bus.name: bus[1:3] for bus in each.model.ports} for each in (golden, design)]
        for name in (name for name, bits in widths[0].items() if widths[1].get(name) != bits):
            return f"the port {name} has another range than in the golden design"
        if fault := clock_fault(golden.interface, design.interface):
            return fault.replace("the solution", "this").replace("the design", "the golden design")
        after_reset = self._original.reading.reset is not None
        violation = difference(Side.of(golden), Side.of(design), after_reset, self._job)
        if violation is None or violation.waveform is None:
            return None if violation is None else violation.reason
        first = {name.removeprefix("solution."): bit for name, bit in violation.waveform.steps[0].items()}
        first |= violation.waveform.steps[0]
        start = _words(first, [each.bus for side in (golden, design) for each in side.model.registers])
        inputs = [each.bus for each in golden.model.inputs]
        where = "cycle {} of a run of the golden design"
        cycles = [Cycle(_words(step, inputs), where=where.format(k)) for k, step in enumerate(violation.steps, 1)]
        example = Example(cycles, start)
        example = as_expected(example, list(bench.run(example)), bench, after_reset)
        return self._learn(example, self.bench(design.model), violation.reason)

    def _vacuity(self, model: Model) -> str | None:
        """A repair reaches the covers. Nor does it keep assertions from counting, or inputs from coming."""
        covers = checks_of(model, "cover")
        aims = self._aims(model)
        found = distances(model, [*map(goal_of, covers), *aims.values()], self._job)
        self.unsettled = [each.name for each in covers if goal_of(each) not in found]
        if missed := [each.name for each in covers if found.get(goal_of(each), 0) is None]:
            self.missed.update(missed)
            return f"{missed[0]} is never reached"
        lost = [name for name, goal in aims.items() if found.get(goal, 0) is None]
        return next((f"it never happens that {name}" for name in lost if name in self._possible), None)

    def _aims(self, model: Model) -> dict[str, Term]:
        words, assertions = model.words, checks_of(model, "assert")
        aims = {
            f"assertion {k + 1} counts": x.enabled
            for k, x in enumerate(assertions)
            if x.holds.high and not x.enabled.low
        }
        bound = model.cone(map(failure, shared_assumptions(model)))
        for each in (each.variable for each in model.inputs if each.variable in bound and each.kind == "port"):
            aims[f"{each.name} is 0"], aims[f"{each.name} is not 0"] = (
                words.not_(words.nonzero(each)),
                words.nonzero(each),
            )
        return aims

    @cached_property
    def _possible(self) -> set[str]:
        """The aims that the design had reached before it was edited."""
        model = with_universals(lower(self._original.elaborated(unknown_start=False)), self._job)
        aims = self._aims(model)
        found = distances(model, list(aims.values()), self._job)
        return {name for name, goal in aims.items() if found.get(goal, 0) is not None}


def shared_assumptions(model: Model) -> list[Check]:
    """Those that depend on what the hardware stores or computes."""
    inputs = {each.variable for each in model.inputs}
    own = {each.value.bits for each in model.signals if each.is_hardware and not each.value.bits.is_constant} - inputs
    fixed = any(each.value.bits.is_constant for each in model.outputs)
    return [
        x
        for x in checks_of(model, "assume")
        if x.name != "reset_first" and (fixed or not own.isdisjoint(model.cone([failure(x)])))
    ]


def _filled(moments: Sequence[Moment], inputs: Mapping[str, int], outputs: set[str], filling: int) -> list[Cycle]:
    dice, cycles, where = random.Random(filling), [], None
    for moment in moments:
        if moment.where != where:
            open_ = {name: dice.getrandbits(width) if filling < 2 else 2 - filling for name, width in inputs.items()}
            where = moment.where
        given = {name: moment.ports.get(name, (0, 0)) for name in inputs}
        values = {name: value & known | open_[name] & ~known for name, (value, known) in given.items()}
        expected = {name: bits for name, bits in moment.ports.items() if name in outputs and bits.known}
        cycles.append(Cycle(values, expected if moment.is_compared else {}, moment.edge, moment.where))
    return cycles


def _words(bits: Mapping[str, object], buses: Sequence[Bus]) -> dict[str, int]:
    return {bus.name: sum(bool(bits.get(bit)) << k for k, bit in enumerate(bus.bits)) for bus in buses}
