"""Why no filling works: traces that none passes, in the design's own names."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from encoders.verilog import tuning
from encoders.verilog.decode.text import number_of
from encoders.verilog.encode import Filling, HoleQuery, Unknowns
from encoders.verilog.read.design import Design
from encoders.verilog.read.holes import Problem, Run
from idsolver.base.budget import Budget
from idsolver.base.errors import CheckFailed
from idsolver.base.text import printable, table
from idsolver.formats.vcd import Waveform, failure_signals
from idsolver.logic.circuit import TRUE, Circuit
from idsolver.logic.interface import Bus
from idsolver.logic.netlist import Netlist
from idsolver.logic.sat import Sat


class Case(NamedTuple):
    """A trace, and a filling that fails on it."""

    trace: Run
    filling: Filling


class Refutation(NamedTuple):
    """Each filling fails on one of the `runs`. If `is_finite`, those are the traces of the `cases`."""

    unknowns: Unknowns
    runs: list[Run]
    cases: list[Case]
    is_finite: bool


@dataclass(frozen=True)
class Counterexample:
    """A trace from the first cycle, up to the one in which the `assertions` fail for some filling."""

    start: Mapping[str, int]
    """The registers that have no initial value."""
    cycles: tuple[Mapping[str, int], ...]
    """The inputs."""
    assertions: tuple[str, ...]


def refutation_of(posed: HoleQuery, bodies: Sequence[Netlist], budget: Budget) -> Refutation:
    """From a true query, whose Skolem functions give the inputs on which a filling fails."""
    unknowns, functions = posed.unknowns, posed.query.functions()
    circuit = unknowns.circuit
    start, *inputs = ([functions.get(x, x) for x in part] for part in (posed.run.start, *posed.run.inputs))
    answer = Run(start, inputs)
    learnt = {unknowns.judged(trace)[0]: trace for trace in posed.traces}
    sat, cases = Sat(circuit, budget), dict[int, Case]()
    while sat.solve(cases):
        if len(cases) == tuning.MOST_EXAMPLES:
            return Refutation(unknowns, [answer, *posed.traces], [*cases.values()], False)
        start, *inputs = ([int(sat.value(x)) for x in part] for part in (answer.start, *answer.inputs))
        trace = next((trace for fails, trace in learnt.items() if sat.value(fails)), Run(start, inputs))
        fails = unknowns.judged(trace)[0]
        if not sat.value(fails):
            raise CheckFailed("a filling passes on the inputs that should rule it out")
        cases[fails ^ 1] = Case(trace, unknowns.filling(sat.value, bodies))
    needed = sat.core()
    for passes in list(needed) if len(needed) <= 2 * tuning.SHOWN_EXAMPLES else ():
        if not sat.solve(x for x in needed if x != passes):
            needed.remove(passes)
    shown = {x: cases[x] for x in needed}
    for passes in needed if len(needed) <= tuning.SHOWN_EXAMPLES else ():
        # A trace is shown up to its first failure, so it gets the filling that lasts longest on it.
        case = shown.pop(passes)
        if sat.solve(shown):
            case = Case(case.trace, unknowns.filling(sat.value, bodies))
        for length in range(1, len(case.trace.inputs)):
            part = Run(case.trace.start, case.trace.inputs[:length])
            lasts = unknowns.judged(part)[0] ^ 1
            if not sat.solve([*shown, lasts]):
                case, passes = Case(part, case.filling), lasts
                break
            case = Case(case.trace, unknowns.filling(sat.value, bodies))
        shown[passes] = case
    return Refutation(unknowns, [case.trace for case in shown.values()], [*shown.values()], True)


def simulate(problem: Problem, case: Case, signals: Mapping[str, int]) -> list[dict[str, bool]]:
    """The signals in each cycle, up to the first in which an assertion fails."""
    circuit, cycles = Circuit(), []
    for at in problem.cycles(circuit, case.trace, case.filling.values, case.filling.apply(circuit)):
        cycles.append({name: value == TRUE for name, value in zip(signals, at([*signals.values()]), strict=True)})
        if TRUE in at([x for x, _ in problem.netlist.bad]):
            break
    return cycles


def waveform(design: Design, problem: Problem, case: Case) -> Waveform:
    circuit, netlist = problem.netlist.circuit, problem.netlist
    signals = design.signals() | failure_signals(circuit, netlist.bad)
    return Waveform(simulate(problem, case, signals), interface=design.interface)


def counterexample(design: Design, problem: Problem, case: Case) -> Counterexample:
    netlist, buses = problem.netlist, design.interface.buses
    inputs = {str(name): x for x, name in netlist.inputs if name != design.interface.clock}
    failing = simulate(problem, case, {str(k): x for k, (x, _) in enumerate(netlist.bad)})[-1].values()
    free = {str(x.name): bool(bit) for x, bit in zip(netlist.latches, case.trace.start, strict=True) if x.reset is None}
    return Counterexample(
        _words(free, buses),
        tuple(_words(cycle, buses) for cycle in simulate(problem, case, inputs)),
        tuple(dict.fromkeys(str(name) for (_, name), fails in zip(netlist.bad, failing, strict=True) if fails)),
    )


def explain(design: Design, problem: Problem, refutation: Refutation) -> tuple[str, list[Case]]:
    """The text, and the cases that it shows."""
    holes = _listed([*(constant.name for constant in problem.constants), *(box.name for box in problem.boxes)])
    cases = refutation.cases
    these = "this trace" if problem.netlist.latches else "this input"
    if not holes:
        lines, cases = [f"The design has no holes, and fails on {these}:"], cases[:1]
    elif refutation.is_finite and len(cases) <= tuning.SHOWN_EXAMPLES:
        where = these if len(cases) == 1 else f"one of these {len(cases)} {these.split()[1]}s"
        lines = [f"No choice of {holes} meets the assertions. Each fails on {where}:"]
    else:
        cases = cases[-1:]
        values = zip(problem.constants, cases[0].filling.values, strict=True)
        chosen = ", ".join(f"{each.name} = {number_of(bits, each.signed)}" for each, bits in values) or "one choice"
        lines = [f"No choice of {holes} meets the assertions. For example, {printable(chosen)} fails on {these}:"]
    seen = {
        f"{instance.name}.{bit}": x
        for instance in problem.instances
        for bit, x in zip(problem.boxes[instance.box].input_bits, instance.inputs, strict=True)
    }
    ports = [
        bus._replace(name=f"{each.name}.{bus.name}")
        for each in problem.instances
        for bus in problem.boxes[each.box].inputs
    ]
    rows, starts = [], []
    for number, case in enumerate(cases, 1):
        example = counterexample(design, problem, case)
        cycles = list(enumerate(zip(example.cycles, simulate(problem, case, seen), strict=True), 1))
        for cycle, (inputs, given) in cycles[-tuning.SHOWN_CYCLES :]:
            when = {"trace": number, "cycle": cycle} if problem.netlist.latches else {}
            fails = ", ".join(example.assertions) * (cycle == len(cycles))
            rows.append([*when.items(), *inputs.items(), *_words(given, ports).items(), ("can fail", fails)])
        if example.start:
            starts.append(
                f"Trace {number} starts with {_listed([f'{name} = {x}' for name, x in example.start.items()])}."
            )
    lines.append(table([name for name, _ in rows[0]], [[value for _, value in row] for row in rows], indent="  "))
    lines += starts
    lines += [
        f"{printable(box.name)} sees only {_listed([bus.name for bus in box.inputs]) or 'constants'}."
        for box in problem.boxes
    ]
    return "\n".join(lines), cases


def _words(bits: Mapping[str, bool], buses: Sequence[Bus]) -> dict[str, int]:
    """The values, with each bus that is there whole as one number."""
    whole = {bit: bus for bus in buses if all(bit in bits for bit in bus.bits) for bit in bus.bits}
    words: dict[str, int] = {}
    for name, value in bits.items():
        bus = whole.get(name)
        if bus is None:
            words[name] = int(value)
        elif bus.name not in words:
            words[bus.name] = number_of([bits[bit] for bit in bus.bits], bus.signed)
    return words


def _listed(names: Sequence[str]) -> str:
    *first, last = [printable(name) for name in dict.fromkeys(names)] or [""]
    return f"{', '.join(first)} and {last}" if first else last
