"""Why no holes work: traces that no choice passes, in the design's own names."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from encoders.verilog import tuning
from encoders.verilog.decode.text import number
from encoders.verilog.encode.holes import Holes
from encoders.verilog.encode.machine import Trace, checks_of, failure, simulate
from encoders.verilog.read.model import Model
from encoders.words.term import Term
from idsolver.base.text import printable, table
from idsolver.formats.vcd import Waveform, failure_signal
from idsolver.logic.interface import Bus, Interface


@dataclass(frozen=True)
class Counterexample:
    """A trace from the first cycle, on which the `assertions` fail for some choice of the holes."""

    start: Mapping[str, int]
    """The registers that have no initial value, and the constants that stand for any value."""
    cycles: tuple[Mapping[str, int], ...]
    """The inputs."""
    assertions: tuple[str, ...]
    loop: int | None = None
    """If it goes on for ever: the cycle, counted from 0, that comes after its last."""


def listed(names: Iterable[str], conjunction: str = "and") -> str:
    *first, last = [printable(name) for name in dict.fromkeys(names)] or [""]
    return f"{', '.join(first)} {conjunction} {last}" if first else last


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def counterexample(model: Model, trace: Trace) -> Counterexample:
    clock = model.clock and model.clock.name
    inputs = [(x.bus, x.variable) for x in model.inputs if x.bus.name != clock and not x.bus.name.startswith("$loop")]
    free = [(each.bus, each.variable) for each in model.registers if each.anywhere]
    free += [(each.bus, each.variable) for each in model.constants if each.kind != "hole"]
    [start] = _values(model, trace._replace(cycles=[{}]), [pair for pair in free if pair[1] in trace.start])
    return Counterexample(start, tuple(_values(model, trace, inputs)), _first_failure(model, trace)[1], trace.loop)


def waveform(model: Model, trace: Trace) -> Waveform:
    """An unknown bit shows as 0."""
    words, fails = model.words, dict[str, Term]()
    for check in checks_of(model, "assert"):
        name = failure_signal(check.name)
        fails[name] = words.or_(failure(check), fails.get(name, words.false))
    shown = [(each.bus, words.and_(each.value.bits, words.not_(each.value.unknown))) for each in model.signals]
    shown += [(Bus(name), term) for name, term in fails.items()]
    steps = [
        {
            bit: bool(value >> k & 1)
            for (bus, _), value in zip(shown, cycle, strict=True)
            for k, bit in enumerate(bus.bits)
        }
        for cycle in simulate(model, trace, [term for _, term in shown])
    ]
    clock, falling = model.clock[:2] if model.clock else (None, False)
    return Waveform(steps, trace.loop, Interface(model.module, tuple(x.bus for x in model.signals), clock, falling))


def explain(model: Model, holes: Holes, traces: Sequence[Trace], are_all: bool) -> str:
    """Each trace has the values of holes that fail on it. If they `are_all`, each choice fails on one of them."""
    is_clocked = bool(model.registers)
    noun, names = "trace" if is_clocked else "input", listed(holes.names)
    if not holes:
        lines = [f"The design has no holes, and fails on this {noun}:"]
    elif are_all:
        where = f"this {noun}" if len(traces) == 1 else f"one of these {counted(len(traces), noun)}"
        lines = [f"No choice of {names} meets the assertions. Each fails on {where}:"]
    else:
        [values] = _values(model, traces[0]._replace(cycles=[{}]), [hole.uses[0][:2] for hole in holes.constants])
        chosen = printable(", ".join(f"{name} = {value}" for name, value in values.items())) or "one choice"
        lines = [f"No choice of {names} meets the assertions. For example, {chosen} fails on this {noun}:"]
    pins = [(bus._replace(name=f"{box.name}.{bus.name}"), term) for box in model.boxes for bus, term in box.inputs]
    rows, notes = [], []
    for count, trace in enumerate(traces, 1):
        example, (last, failing) = counterexample(model, trace), _first_failure(model, trace)
        cycles = list(enumerate(zip(example.cycles, _values(model, trace, pins), strict=True), 1))
        for cycle, (inputs, given) in cycles[-tuning.SHOWN_CYCLES :]:
            when = {"trace": count, "cycle": cycle} if is_clocked else {}
            fails = ", ".join(failing) * (cycle == max(last + 1, len(cycles) - tuning.SHOWN_CYCLES + 1))
            rows.append([*when.items(), *inputs.items(), *given.items(), ("can fail", fails)])
        if example.start:
            start = listed(f"{name} = {value}" for name, value in example.start.items())
            notes.append(f"{noun.capitalize()} {count} {'starts with' if is_clocked else 'has'} {start}.")
        if trace.loop is not None:
            notes.append(f"Trace {count} then goes back to cycle {trace.loop + 1}, for ever.")
    lines.append(table([name for name, _ in rows[0]], [[value for _, value in row] for row in rows], indent="  "))
    lines += notes
    for name, box in holes.boxes.items():
        seen = listed(bus.name for bus, _ in box.instances[0].inputs)
        lines.append(f"{printable(name)} sees only {seen or 'constants'}.")
    return "\n".join([*lines, *_unknowns(model, traces[-1])])


def _values(model: Model, trace: Trace, signals: Sequence[tuple[Bus, Term]]) -> list[dict[str, int]]:
    return [
        {bus.name: number(bus, value, term.width) for (bus, term), value in zip(signals, cycle, strict=True)}
        for cycle in simulate(model, trace, [term for _, term in signals])
    ]


def _first_failure(model: Model, trace: Trace) -> tuple[int, tuple[str, ...]]:
    """The cycle, counted from 0, and the assertions."""
    checks = checks_of(model, "assert")
    for cycle, values in enumerate(simulate(model, trace, list(map(failure, checks)))):
        if any(values):
            return cycle, tuple(dict.fromkeys(x.name for x, fails in zip(checks, values, strict=True) if fails))
    return len(trace.cycles) - 1, ()


def _unknowns(model: Model, trace: Trace) -> list[str]:
    """A line on the assertions that are x where the trace fails, with the signals that are."""
    words, cycle = model.words, _first_failure(model, trace)[0]
    checks = [(x.name, words.and_(failure(x), x.unknown)) for x in checks_of(model, "assert") if x.unknown is not None]
    signals = [(each.bus.name, each.value.unknown) for each in model.signals if not each.value.is_known]

    def that_are_x(named: list[tuple[str, Term]]) -> str:
        values = list(simulate(model, trace, [term for _, term in named]))[cycle]
        return listed([name for (name, _), x in zip(named, values, strict=True) if x][: tuning.SHOWN_EXAMPLES])

    if not (assertions := that_are_x(checks)):
        return []
    source = that_are_x(signals)
    hint = f"There is an x in {source}" if source else "An index out of range gives x, as does a division by zero"
    return [f"The value of {assertions} can be x, which counts as a failure. {hint}."]
