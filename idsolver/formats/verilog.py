"""Netlists as Verilog modules, in the subset that Icarus Verilog, Yosys and ABC all read."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple, TypedDict

from idsolver.base.text import printable
from idsolver.logic.buses import buses_of
from idsolver.logic.netlist import Latch, Netlist, Signal

_SIMPLE = re.compile(r"(?!PATHPULSE\$)[A-Za-z_][A-Za-z0-9_$]*")
# An escaped identifier may hold any printable ASCII but the space. Yet preprocessors act on macros, strings and
# comments inside one, ABC on `(),;` and on the word `wire`, and Icarus Verilog takes a lone `#` for `super`.
_UNWRITABLE = re.compile(r'[^!-~]|[`"(),;]|/(?=[/*])|\A#\Z|(?<=\Awire)\Z')
_LONGEST = 1000  # the standard lets a tool refuse identifiers of over 1024 characters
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

    module: str
    buses: bool
    clock: str | None


class _Port(NamedTuple):
    direction: str
    word: str
    name: str
    bits: str = ""
    """The range of a bus."""


def write_verilog(netlist: Netlist, module: str = "top", buses: bool = False, clock: str | None = None) -> str:
    """One module. With `buses`, ports such as `a[0]` and `a[1]` become one vector.

    Latches load on the rising edge of the input `clock`, which is added if there is none of that name.
    Bad states and constraints become outputs. A name that Verilog cannot hold, or that is taken,
    gets the nearest free identifier, and a comment gives the name as it was.
    """
    inputs, registers = _names("i", netlist.inputs), _names("l", netlist.latches)
    outputs = _names("o", netlist.outputs) + _names("b", netlist.bad) + _names("c", netlist.constraints)
    scope = _Scope([*inputs, *outputs, *registers])
    input_ports, input_wires = _ports("input", inputs, outputs, buses, scope)
    output_ports, output_wires = _ports("output", outputs, inputs, buses, scope)
    ports = input_ports + output_ports
    clock = clock or _own_clock(netlist)
    if clock in inputs:
        edge = input_wires[inputs.index(clock)]
    else:
        word = scope.fresh(clock or "clk")
        edge = _spelt(word)
        ports[:0] = [_Port("input", word, clock or word)] if registers else []

    words = [scope.claim(name) for name in registers]
    gates = netlist.circuit.cone(netlist.roots())
    wire = {signal.literal: text for signal, text in zip(netlist.inputs, input_wires, strict=True)}
    wire |= {latch.literal: _spelt(word) for latch, word in zip(netlist.latches, words, strict=True)}
    wire |= {gate: scope.fresh(f"g{k}") for k, gate in enumerate(gates)}
    # ABC takes only a plain wire as a register's next value.
    following = [scope.fresh(f"next{k}") for k in range(len(words))]

    def value(literal: int) -> str:
        return f"1'b{literal}" if literal < 2 else "~" * (literal & 1) + wire[literal & ~1]

    listed = ",\n".join(f"  {_spelt(port.word)}" for port in ports)
    lines = [f"module {_spelt(_writable(module or 'top'))} (", *listed.splitlines(), ");"]
    lines += [f"  {port.direction} {port.bits}{_spelt(port.word)};{_note(port.word, port.name)}" for port in ports]
    lines += [f"  reg {_spelt(word)};{_note(word, name)}" for word, name in zip(words, registers, strict=True)]
    lines += [f"  wire {text};" for text in (*map(wire.get, gates), *following)]
    lines += [f"  assign {wire[gate]} = {' & '.join(map(value, netlist.circuit.fanins(gate)))};" for gate in gates]
    driven = zip([*output_wires, *following], netlist.roots(), strict=True)
    lines += [f"  assign {text} = {value(literal)};" for text, literal in driven]
    loads = [f"{wire[latch.literal]} <= {text};" for latch, text in zip(netlist.latches, following, strict=True)]
    resets = [f"{wire[x]} = 1'b{reset:d};" for x, _, reset, _ in netlist.latches if reset is not None]
    lines += _block(f"always @(posedge {edge})", loads) + _block("initial", resets)
    return "\n".join([*lines, "endmodule", ""])


def _names(prefix: str, signals: Sequence[Signal | Latch]) -> list[str]:
    return [signal.name or f"{prefix}{k}" for k, signal in enumerate(signals)]


def _ports(
    direction: str, names: list[str], others: list[str], buses: bool, scope: _Scope
) -> tuple[list[_Port], list[str]]:
    """The ports of one direction, each where its first signal was, and how to refer to each signal."""
    found = buses_of(names, others) if buses else {}
    # ABC cannot select a bit of an escaped identifier.
    stem_of = {bit: stem for stem, bus in found.items() if _spelt(stem) == stem for bit in bus}
    ports, wires, selected = [], [], {}
    for name in names:
        if name not in stem_of:
            ports.append(_Port(direction, scope.claim(name), name))
            selected[name] = _spelt(ports[-1].word)
        elif name not in selected:
            bits = found[stem_of[name]]
            word = scope.claim_bus(stem_of[name], bits)
            ports.append(_Port(direction, word, stem_of[name], f"[{len(bits) - 1}:0] "))
            selected |= {bit: f"{_spelt(word)}[{k}]" for k, bit in enumerate(bits)}
        wires.append(selected[name])
    return ports, wires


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
    return _UNWRITABLE.sub("_", name[:_LONGEST])


def _spelt(word: str) -> str:
    return word if _SIMPLE.fullmatch(word) and word not in _RESERVED else f"\\{word} "


def _note(word: str, name: str) -> str:
    # The quotes keep a name from reading as a directive, and a last backslash from joining two lines.
    return "" if word == name else f'  // named "{printable(name[:_LONGEST])}"'
