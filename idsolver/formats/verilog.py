"""Netlists as Verilog modules, in the subset that Icarus Verilog, Yosys and ABC all read."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple, TypedDict

from idsolver.base.text import printable
from idsolver.logic.buses import Variable, buses_of
from idsolver.logic.interface import Bus, Interface
from idsolver.logic.netlist import Latch, Netlist, Signal

BLIF_START = r"(?:\s*#.*\n)*+\s*\.(?:model|inputs)\s"
"""How a design starts that is not Verilog."""
_SIMPLE = re.compile(r"(?!PATHPULSE\$)[A-Za-z_][A-Za-z0-9_$]*")
# An escaped identifier may hold any printable ASCII but the space. Yet preprocessors act on macros, strings and
# comments inside one, ABC on `(),;` and on the word `wire`, and Icarus Verilog takes a lone `#` for `super`.
_UNWRITABLE = re.compile(r'[^!-~]|[`"(),;]|/(?=[/*])|\A#\Z|(?<=\Awire)\Z')
LONGEST_NAME = 1000  # the standard lets a tool refuse identifiers of over 1024 characters
_CLOCK = re.compile(r"(?i)\w*(clk|clock)(_?(i|in|[0-9]+))?")
# Those of SystemVerilog, which include Verilog's, and three that Icarus Verilog adds.
_KEYWORDS = """
    accept_on alias always always_comb always_ff always_latch and assert assign assume automatic before begin bind
    bins binsof bit bool break buf bufif0 bufif1 byte case casex casez cell chandle checker class clocking cmos config
    const constraint context continue cover covergroup coverpoint cross deassign default defparam design disable dist
    do edge else end endcase endchecker endclass endclocking endconfig endfunction endgenerate endgroup endinterface
    endmodule endpackage endprimitive endprogram endproperty endsequence endspecify endtable endtask enum event
    eventually expect export extends extern final first_match for force foreach forever fork forkjoin function
    generate genvar global highz0 highz1 if iff ifnone ignore_bins illegal_bins implements implies import incdir
    include initial inout input inside instance int integer interconnect interface intersect join join_any join_none
    large let liblist library local localparam logic longint macromodule matches medium modport module nand negedge
    nettype new nexttime nmos nor noshowcancelled not notif0 notif1 null or output package packed parameter pmos
    posedge primitive priority program property protected pull0 pull1 pulldown pullup pulsestyle_ondetect
    pulsestyle_onevent pure rand randc randcase randsequence rcmos real realtime ref reg reject_on release repeat
    restrict return rnmos rpmos rtran rtranif0 rtranif1 s_always s_eventually s_nexttime s_until s_until_with
    scalared sequence shortint shortreal showcancelled signed small soft solve specify specparam static string strong
    strong0 strong1 struct super supply0 supply1 sync_accept_on sync_reject_on table tagged task this throughout time
    timeprecision timeunit tran tranif0 tranif1 tri tri0 tri1 triand trior trireg type typedef union unique unique0
    unsigned until until_with untyped use uwire var vectored virtual void wait wait_order wand weak weak0 weak1 while
    wildcard wire with within wone wor wreal xnor xor
"""
_RESERVED = frozenset(_KEYWORDS.split())


class Style(TypedDict, total=False):
    """How the module is to look from outside: the keywords of `write_verilog`."""

    module: str | None
    buses: bool
    clock: str | None


class _Port(NamedTuple):
    direction: str
    word: str
    name: str
    bits: str = ""
    """The range of a bus."""


def write_verilog(netlist: Netlist, module: str | None = None, buses: bool = False, clock: str | None = None) -> str:
    """One module. With `buses`, ports such as `a[0]` and `a[1]` become one vector, as its `variables` always do.

    Latches load on the rising edge of the input `clock`, which is added if there is none of that name.
    Bad states and constraints become outputs. A name that Verilog cannot hold, or that is taken,
    gets the nearest free identifier, and a comment gives the name as it was.

    A netlist with a design's `interface` gets that name, ports, clock and resets, and its assertions stay such.
    """
    design = netlist.interface or Interface("top")
    inputs, registers = _names("i", netlist.inputs), _names("l", netlist.latches)
    outputs = _names("o", netlist.outputs) + list(design.outputs)
    shown = [signal.literal for signal in netlist.outputs] + list(design.outputs.values())
    if netlist.interface is None:
        outputs += _names("b", netlist.bad) + _names("c", netlist.constraints)
        shown += [signal.literal for signal in (*netlist.bad, *netlist.constraints)]
    scope = _Scope([*inputs, *outputs, *registers])
    input_ports, input_wires = _ports(
        "input", inputs, _vectors(inputs, outputs, design, buses, netlist.variables), scope
    )
    output_ports, output_wires = _ports(
        "output", outputs, _vectors(outputs, inputs, design, buses, netlist.variables), scope
    )
    rank = {bus.name: k for k, bus in enumerate(design.buses)}
    ports = sorted(input_ports + output_ports, key=lambda port: rank.get(port.name, len(rank)))
    clock = clock or design.clock or _own_clock(netlist)
    if clock in inputs:
        edge = input_wires[inputs.index(clock)]
    else:
        word = scope.fresh(clock or "clk")
        edge = spelt(word)
        ports[:0] = [_Port("input", word, clock or word)] if registers else []

    words = [scope.claim(name) for name in registers]
    gates = netlist.circuit.cone([*netlist.roots(), *shown])
    wire = {signal.literal: text for signal, text in zip(netlist.inputs, input_wires, strict=True)}
    wire |= {latch.literal: spelt(word) for latch, word in zip(netlist.latches, words, strict=True)}
    wire |= {gate: scope.fresh(f"g{k}") for k, gate in enumerate(gates)}
    # ABC takes only a plain wire as a register's next value.
    following = [scope.fresh(f"next{k}") for k in range(len(words))]

    def value(literal: int) -> str:
        return f"1'b{literal}" if literal < 2 else "~" * (literal & 1) + wire[literal & ~1]

    listed = ",\n".join(f"  {spelt(port.word)}" for port in ports)
    lines = [f"module {spelt(_writable(module or design.module))} (", *listed.splitlines(), ");"]
    lines += [f"  {port.direction} {port.bits}{spelt(port.word)};{_note(port.word, port.name)}" for port in ports]
    lines += [f"  reg {spelt(word)};{_note(word, name)}" for word, name in zip(words, registers, strict=True)]
    lines += [f"  wire {text};" for text in (*map(wire.get, gates), *following)]
    lines += [f"  assign {wire[gate]} = {' & '.join(map(value, netlist.circuit.fanins(gate)))};" for gate in gates]
    driven = zip([*output_wires, *following], [*shown, *(latch.next for latch in netlist.latches)], strict=True)
    lines += [f"  assign {text} = {value(literal)};" for text, literal in driven]
    edge, loads = f"{'negedge' if design.falling else 'posedge'} {edge}", []
    for latch, name, text in zip(netlist.latches, registers, following, strict=True):
        load = f"{wire[latch.literal]} <= {text};"
        if (reset := design.resets.get(name)) is None:
            loads.append(load)
            continue
        signal, sense = input_wires[inputs.index(reset.signal)], "posedge" if reset.level else "negedge"
        cleared = f"if ({'!' * (not reset.level)}{signal}) {wire[latch.literal]} <= 1'b{reset.value:d};"
        lines.append(f"  always @({edge} or {sense} {signal}) {cleared} else {load}")
    starts = [f"{wire[x]} = 1'b{first:d};" for x, _, first, _ in netlist.latches if first is not None]
    lines += _block(f"always @({edge})", loads) + _block("initial", starts)
    if netlist.interface is not None and (netlist.bad or netlist.constraints):
        claims = [_claim("assume", value(x), name, scope) for x, name in netlist.constraints]
        claims += [_claim("assert", value(x ^ 1), name, scope) for x, name in netlist.bad]
        lines += ["`ifdef FORMAL", *_block("always @*", claims), "`endif"]
    return "\n".join([*lines, "endmodule", ""])


def _names(prefix: str, signals: Sequence[Signal | Latch]) -> list[str]:
    return [signal.name or f"{prefix}{k}" for k, signal in enumerate(signals)]


def _vectors(
    names: list[str], others: list[str], design: Interface, guess: bool, declared: Sequence[Variable]
) -> list[tuple[Bus, list[str]]]:
    """The buses that are among the names whole, each with the names of its bits."""
    if design.buses:
        present = set(names)
        return [(bus, bus.bits) for bus in design.buses if bus.left != bus.right and present.issuperset(bus.bits)]
    found = buses_of(names, others) if guess else {}
    found |= {x.name: x.bits for x in declared if x.width and {*names}.issuperset(x.bits)}
    # ABC cannot select a bit of an escaped identifier.
    return [(Bus(stem, len(bits) - 1), bits) for stem, bits in found.items() if spelt(stem) == stem]


def _ports(
    direction: str, names: list[str], vectors: list[tuple[Bus, list[str]]], scope: _Scope
) -> tuple[list[_Port], list[str]]:
    """The ports of one direction, each where its first signal was, and how to refer to each signal."""
    vector_of = {bit: (bus, bits) for bus, bits in vectors for bit in bits}
    ports, wires, selected = [], [], {}
    for name in names:
        if name not in vector_of:
            ports.append(_Port(direction, scope.claim(name), name))
            selected[name] = spelt(ports[-1].word)
        elif name not in selected:
            bus, bits = vector_of[name]
            word = scope.claim_bus(bus.name, bits)
            ports.append(_Port(direction, word, bus.name, f"{'signed ' * bus.signed}[{bus.left}:{bus.right}] "))
            selected |= {bit: f"{spelt(word)}[{k}]" for k, bit in zip(bus.indices, bits, strict=True)}
        wires.append(selected[name])
    return ports, wires


def _claim(kind: str, condition: str, name: str | None, scope: _Scope) -> str:
    if name and _SIMPLE.fullmatch(name):
        return f"{spelt(scope.fresh(name))}: {kind} ({condition});"
    return f"{kind} ({condition});{_note('', name or '')}"


def _own_clock(netlist: Netlist) -> str | None:
    """AIGER has no clock, so a design's own is left as an input that nothing reads."""
    read = set(netlist.circuit.support(netlist.roots()))
    clocks = [name for x, name in netlist.inputs if name and x not in read and _CLOCK.fullmatch(name)]
    return min(clocks, key=len, default=None)


def _block(head: str, statements: list[str]) -> list[str]:
    return [f"  {head} begin", *(f"    {statement}" for statement in statements), "  end"] if statements else []


class _Scope:
    """Hands out distinct identifiers. One that we make up never takes a name that the user gave."""

    def __init__(self, names: Sequence[str]) -> None:
        self._taken = set(names)
        self._unclaimed = set(names)
        self._tries: Counter[str] = Counter()

    def claim(self, name: str) -> str:
        if name in self._unclaimed and _writable(name) == name:
            self._unclaimed.remove(name)
            return name
        return self.fresh(name)

    def claim_bus(self, name: str, bits: Sequence[str]) -> str:
        """ABC does not tell bit `a[0]` from a signal of that name, so the bits' names go with it."""
        self._unclaimed.difference_update(bits)
        return self.claim(name)

    def fresh(self, name: str) -> str:
        word = stem = _writable(name)
        while word in self._taken:
            self._tries[stem] += 1
            word = f"{stem}_{self._tries[stem]}"
        self._taken.add(word)
        return word


def _writable(name: str) -> str:
    return _UNWRITABLE.sub("_", name[:LONGEST_NAME])


def spelt(word: str) -> str:
    """As an identifier: escaped, unless it is a simple one."""
    return word if _SIMPLE.fullmatch(word) and word not in _RESERVED else f"\\{word} "


def _note(word: str, name: str) -> str:
    # The quotes keep a name from reading as a directive, and a last backslash from joining two lines.
    return "" if word == name else f'  // named "{printable(name[:LONGEST_NAME])}"'
