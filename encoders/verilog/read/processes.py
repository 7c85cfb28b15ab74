"""Executes a process as its kind demands, and gathers what it leaves in the variables."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from pyslang import ast

from encoders.verilog.read.clocking import events_of
from encoders.verilog.read.expressions import Unmodelled
from encoders.verilog.read.frame import NOW, PENDING, WRITTEN, Entry
from encoders.verilog.read.model import Flaw, Value
from encoders.verilog.read.statements import Execution
from encoders.verilog.read.variables import Cell, Process, Variable
from encoders.words.term import Op, Term
from idsolver.base.errors import InputError

if TYPE_CHECKING:
    from encoders.verilog.read.network import Network


@dataclass
class Result:
    """What a process leaves in the variables."""

    values: dict[Cell, Entry] = field(default_factory=dict)
    written: dict[Cell, Term] = field(default_factory=dict)
    """For a contested variable that gets only non-blocking assignments here: the bits that they write in this cycle."""
    excuses: list[Term] = field(default_factory=list)
    """As for `Execution`."""


def execute(network: Network, process: Process) -> Result:
    """An `initial` gives the values at the start. If it cannot be modelled, all that it writes is marked as flawed."""
    kinds = {"combinational": _combinational, "clocked": _clocked, "initial": _initial}
    return _attempt(network, process, lambda: kinds[process.kind](network, process))


def check_initial(network: Network, process: Process) -> None:
    """The assertions of an `initial` count in the first cycle, on its values."""
    _attempt(network, process, lambda: result_of(Execution(network, process, network.read, network.read)))


def result_of(frame: Execution, gate: Term | None = None) -> Result:
    if gate is None:
        frame.process.action(frame)
    else:
        frame.branch([(gate, lambda: frame.process.action(frame))])
    result = Result(excuses=frame.excuses)
    for (variable, cell, _), entry in frame.values.items():
        if variable.is_local or (variable, cell) in result.values:
            continue
        if variable.is_contested:
            _overlay(frame, (variable, cell), result)
        else:
            result.values[variable, cell] = entry
    return result


def _overlay(frame: Execution, key: Cell, result: Result) -> None:
    """What `=` has left, and over that what `<=` writes, in the order of the delays."""
    words, width = frame.words, key[0].cell
    value, mask = frame.current((*key, NOW), 0, width), frame.values.get((*key, NOW), (None, 0))[1]
    written = words.constant(0, width)
    for shift in range(0, 2 * max(len(key[0].delays), 1), 2):
        if (*key, PENDING + shift) in frame.values:
            pending, own = frame.values[*key, PENDING + shift]
            when = frame.current((*key, WRITTEN + shift), 0, width).bits
            is_first = not mask and own == (1 << width) - 1
            value = pending if is_first else frame.logic.blend(when, pending, value)
            mask, written = mask | own, words.or_(written, when)
    result.values[key] = value, mask
    if (*key, NOW) not in frame.values:
        result.written[key] = written


def _attempt(network: Network, process: Process, run: Callable[[], Result]) -> Result:
    try:
        return run()
    except Unmodelled as error:
        flaw = Flaw("unsupported", str(error), network.text.place(error.node))
    except InputError as error:
        flaw = Flaw("unsupported", error.cause, network.text.files.place_of(error))
    result = Result()
    for variable, writer in process.writes:
        for cell in range(writer.low // variable.cell, -(-writer.end // variable.cell)) if variable.is_modelled else ():
            mask = variable.written(cell, 0, variable.cell)[process]
            result.values[variable, cell] = network.logic.number(0, variable.cell), mask
    return _flawed(network, process, result, flaw)


def _flawed(network: Network, process: Process, result: Result, flaw: Flaw) -> Result:
    network.doubts.append((process, flaw))
    result.values = {key: (network.marked(value, flaw), mask) for key, (value, mask) in result.values.items()}
    return result


def _clocked(network: Network, process: Process) -> Result:
    clock, resets = network.clocking.edges(process)
    if any(edge.gate is not None for edge in resets):
        raise Unmodelled(process.timing, "iff on an asynchronous reset")
    frame = Execution(network, process, network.read, network.read)
    if clock.gate is None:
        return result_of(frame)
    levels = [each.level for each in resets if each.level is not None]
    return result_of(frame, network.words.any_([frame.truth(clock.gate), *levels]))


def _initial(network: Network, process: Process) -> Result:
    def previous(variable: Variable, cell: int, low: int, width: int) -> Value:
        start = network.start(variable, cell)
        return network.logic.extract(start if variable.is_four_state else network.logic.two_state(start), low, width)

    def outside(variable: Variable, cell: int, low: int, width: int) -> Value:
        kinds = {each.kind for each in variable.written(cell, low, width)}
        is_start = "initial" in kinds and "combinational" not in kinds and variable not in network.free
        return (previous if is_start else network.read)(variable, cell, low, width)

    return result_of(Execution(network, process, outside, previous, checks=False))


def _combinational(network: Network, process: Process) -> Result:
    own = {variable for variable, writer in process.writes if writer.is_blocking} if process.body else set()
    reads: defaultdict[Cell, int] = defaultdict(int)
    named: set[Variable] = set()

    def outside(variable: Variable, cell: int, low: int, width: int) -> Value:
        if variable in own and process in variable.written(cell, low, width):
            return network.read(variable, cell, low, width, process)
        value = network.read(variable, cell, low, width)
        if process.timing is not None and not _is_fixed(network, value):
            reads[variable, cell] |= (1 << width) - 1 << low
            named.update([] if frame.calls else [variable])
        return value

    def previous(variable: Variable, cell: int, low: int, width: int) -> Value:
        return network.logic.extract(network.hold((variable, cell), process), low, width)

    frame = Execution(network, process, outside, previous)
    result = result_of(frame)
    if process.timing is None:
        return result
    if isinstance(process.timing, ast.ImplicitEventControl):
        missing = [variable for variable, _ in reads if variable not in named]
        if missing or not named:
            named = _named_in(network, process.body)
        if result.values and named <= own:
            cause = "this block reads no signal, so a simulator never runs it: write assign or always_comb"
            network.warn(f"{network.text.place(process.timing)}: {cause}")
            return Result()
        missing = [variable for variable in missing if variable not in named]
        advice = "write always_comb, as @* does not hear what a function reads"
    else:
        heard = _heard(network, process)
        missing = [key[0] for key, mask in reads.items() if mask & ~heard[key]]
        advice = "add that, or write @*"
    if not missing:
        return result
    names = tuple(dict.fromkeys(variable.symbol.name for variable in missing))
    cause = f"the sensitivity list lacks {', '.join(names)}: {advice}"
    return _flawed(network, process, result, Flaw("sensitivity", cause, network.text.place(process.timing), names))


def _named_in(network: Network, body: Any) -> set[Variable]:
    """The signals in a statement's own text, in all its branches. `@*` waits for those."""
    found: set[Variable] = set()

    def name(node: Any) -> None:
        symbol = getattr(node.symbol, "internalSymbol", None) or node.symbol
        if symbol in network.hierarchy.variables and not network.hierarchy.variables[symbol].is_local:
            found.add(network.hierarchy.variables[symbol])

    body.visit(lookup_table=dict.fromkeys((ast.ExpressionKind.NamedValue, ast.ExpressionKind.HierarchicalValue), name))
    return found


def _heard(network: Network, process: Process) -> defaultdict[Cell, int]:
    """The bits in a sensitivity list. An operation there does not count, as it misses changes of its operands."""
    heard: defaultdict[Cell, int] = defaultdict(int)

    def listen(variable: Variable, cell: int, low: int, width: int) -> Value:
        heard[variable, cell] |= (1 << width) - 1 << low
        return network.read(variable, cell, low, width)

    listener = network.observer(process)
    listener.outside = listen
    for event in events_of(process.timing):
        if event.iffCondition is not None:
            raise Unmodelled(event, "iff without an edge")
        if event.expr.getSymbolReference() is not None or isinstance(event.expr, ast.ConcatenationExpression):
            listener.value(event.expr)
    return heard


def _is_fixed(network: Network, value: Value) -> bool:
    """Whether it is a number or just a constant that is left open, which is quicker to see than `is_static`."""
    bits = value.bits.operands[0] if value.bits.op is Op.EXTRACT else value.bits
    return value.unknown.is_constant and (bits.is_constant or any(bits is x.variable for x in network.model.constants))
