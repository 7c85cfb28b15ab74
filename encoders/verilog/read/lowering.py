"""From slang's tree to the model."""

from __future__ import annotations

import contextlib
import sys
from collections.abc import Callable, Iterator
from dataclasses import replace

from encoders.verilog.read.awaited import resolved
from encoders.verilog.read.blif import read_blif
from encoders.verilog.read.elaboration import Elaborated
from encoders.verilog.read.flaws import affected, judged
from encoders.verilog.read.free import Marks
from encoders.verilog.read.hierarchy import Hierarchy
from encoders.verilog.read.hooks import Editor
from encoders.verilog.read.model import Check, Flaw, Model, Register, Signal, Value
from encoders.verilog.read.network import Bits, Network
from encoders.verilog.read.places import Place
from encoders.verilog.read.processes import check_initial
from encoders.verilog.read.references import Reference, read
from encoders.verilog.read.variables import Variable
from encoders.words.builder import Words
from encoders.words.term import Term
from idsolver.base.errors import InputError
from idsolver.logic.interface import Bus


def lower(text: Elaborated, editor: Editor | None = None, words: Words | None = None, apart: bool = False) -> Model:
    """With `apart`, each named wire is a variable of its own: see `Model.wires`.

    Most designs never hold an x, so it is first assumed that no register does. Those for which that is not borne out,
    and all that they reach, get unknown bits in a second round.
    """
    if text.is_blif:
        return _with_reset(read_blif(text.sources, text.reading.top, text.budget, apart), text, None)
    with _deep_recursion():
        hierarchy = Hierarchy(text)
        marks, words, tainted = Marks(hierarchy), words or Words(), dict[Variable, str]()
        hierarchy.index()
        may_start_unknown = set[Variable]()
        while True:
            network = Network(hierarchy, marks, words, editor, tainted, may_start_unknown, apart)
            model, final, carried = _connected(network)
            tested = _uninitialised_and_tested(network, model, final) - may_start_unknown
            may_start_unknown |= tested
            more = dict.fromkeys(tested - tainted.keys(), "x") | _newly_tainted(network, model, carried)
            if not more and not tested:
                if editor is not None:
                    editor.resolved(final)
                return judged(network, model, final)
            tainted |= more


@contextlib.contextmanager
def _deep_recursion() -> Iterator[None]:
    """Lowering recurses as deep as expressions nest. Calls from Python to Python take none of the machine's stack."""
    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(max(limit, 1_000_000))
    try:
        yield
    finally:
        sys.setrecursionlimit(limit)


_Carried = list[tuple[Variable, Value, Value]]
"""For each register, and each value that was filled in later: the variables that stand for it, and what they get."""


def _connected(network: Network) -> tuple[Model, Callable[[Term], Term], _Carried]:
    """The model, and what takes any term of the network to its form in the model."""
    hierarchy, model, words, registers = network.hierarchy, network.model, network.words, network.registers
    for process in hierarchy.processes:
        if process.kind != "initial":
            network.result(process)
        elif process.has_checks:
            check_initial(network, process)
    registers.step()
    _name_signals(network)
    order = {source: k for k, source in enumerate(network.text.sources)}
    checks = [check for process in hierarchy.processes for check in network.checks[process]]
    model.checks = sorted(checks, key=lambda each: (order.get(each.place.source, len(order)), each.place.start))  # type: ignore[arg-type]
    model = _with_reset(model, network.text, registers.first)
    later: dict[Term, Term] = {}
    model.registers = registers.listed(later)
    carried = [(key[0], registers.stored[key], following) for key, following in registers.following.items()]
    through: dict[Term, tuple[Bits, tuple[str, ...]]] = {}
    for bits, (stand_in, names) in list(network.awaited.items()):
        value = network.settled(bits)
        assert value is not None
        carried.append((bits.variable, stand_in, value))
        for old, term in zip(stand_in, (value.bits, value.unknown, network.logic.floating(value)), strict=True):
            if old is not None and not old.is_constant:
                later[old], through[old] = term, (bits, names)
    for (variable, cell), wire in (network.wires or {}).items():
        model.wires[wire] = (network.settled(Bits(variable, cell, 0, variable.cell)) or network.logic.x(1)).bits

    def loop(variable: Term) -> Term:
        bits, names = through.get(variable, (None, (variable.name,)))
        place = network.declared_at(bits.variable) if bits else Place(network.text.sources[0].name)
        names = tuple(dict.fromkeys(names))
        flaw = Flaw("loop", f"a combinational loop runs through {', '.join(names)}", place, names)
        return network.marked(network.logic.number(0, variable.width), flaw).bits

    mapping = resolved(words, later, loop)

    def final(term: Term) -> Term:
        return words.substitute([term], mapping)[0] if later else term

    carried = [(variable, old, new.mapped(final)) for variable, old, new in carried]
    return model.mapped(final) if later else model, final, carried


def _name_signals(network: Network) -> None:
    model, hierarchy, logic = network.model, network.hierarchy, network.logic
    for (_, variable, is_input), bus in zip(hierarchy.ports, model.ports, strict=True):
        value = read(logic, Reference(variable, 0, variable.width), network.read)
        model.signals.append(Signal(bus, value, network.declared_at(variable)))
        model.outputs += [] if is_input else model.signals[-1:]
    for variable in network.undriven:
        cause = f"nothing drives {variable.name}"
        model.flaws.append(Flaw("undriven", cause, network.declared_at(variable), (variable.name,)))
    ports = {port.variable for port in hierarchy.ports}
    for variable in sorted(hierarchy.named, key=lambda each: each.name.count(".")):
        if variable.is_modelled and variable not in ports and variable.scope is not None:
            network.text.budget.check()
            about = network.declared_at(variable), variable.is_hardware, variable.scope.instance
            model.signals += [
                Signal(variable.bus(k), network.read(variable, k, 0, variable.cell), *about) for k in variable.cells()
            ]
    for index, process in network.free.bare:
        constant = model.constants[index]
        for variable in (variable for variable, _ in process.writes if variable.width == variable.cell):
            if network.read(variable, 0, 0, variable.cell).bits is constant.variable:
                model.constants[index] = constant._replace(bus=variable.bus(), is_named=True)


def _with_reset(model: Model, text: Elaborated, first: Callable[[], Term] | None) -> Model:
    reset, words = text.reading.reset, model.words
    if reset is None:
        return model
    name = reset.removeprefix("!")
    bits = (
        words.extract(each.variable, k) for each in model.inputs for k, own in enumerate(each.bus.bits) if own == name
    )
    active = next(bits, None)
    if active is None:
        raise InputError(f"expected an input of one bit as the reset, and {name!r} is none", text.sources[0].name)
    if first is None:
        started = words.variable("started", 1)
        model.registers.append(Register(Bus("started"), started, words.true, 0, 0, Place(""), False, None, False))
    enabled = words.not_(started) if first is None else first()
    check = Check(
        "assume", "reset_first", Place(text.sources[0].name), enabled, words.not_(active) if name != reset else active
    )
    return replace(model, checks=[*model.checks, check])


def _uninitialised_and_tested(network: Network, model: Model, final: Callable[[Term], Term]) -> set[Variable]:
    """The registers without an initial value on which a test for x depends.

    Such a test is there to find a missing reset, and would always pass if they could only start as numbers.
    """
    if not network.tested_for_x or network.text.reading.unknown_start:
        return set()
    cone = model.cone(map(final, network.tested_for_x))
    return {
        variable
        for (variable, cell), state in network.registers.stored.items()
        if variable.is_four_state and state.bits in cone and network.start(variable, cell).unknown.low
    }


def _newly_tainted(network: Network, model: Model, carried: _Carried) -> dict[Variable, str]:
    """The variables that were taken to be never x, or never z, and can be. An x is followed to all that it reaches."""
    words, logic = network.words, network.logic
    doubtful: dict[Variable, Term] = {}
    for variable, old, new in carried:
        if old.is_known and not new.is_known:
            doubtful[variable] = words.or_(doubtful.get(variable, words.false), logic.any_unknown(new))
    floating = {
        variable: "z"
        for variable, old, new in carried
        if old.floating is None and new.floating is not None and network.is_possible(words.nonzero(new.floating))
    }
    found = {variable for variable, unknown in doubtful.items() if network.is_possible(unknown)}
    if not found:
        return floating
    seeds = [term for variable, old, new in carried if variable in found for term in (old.bits, new.bits)]
    reached = affected(model, seeds, [new.bits for _, _, new in carried])
    found |= {each for each, old, new in carried if old.is_known and each.is_four_state and new.bits in reached}
    return dict.fromkeys(found, "x") | floating
