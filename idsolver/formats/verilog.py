"""Netlists as Verilog modules."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

from idsolver.base.text import printable
from idsolver.logic.netlist import Latch, Netlist, Signal

_SIMPLE = re.compile(r"[A-Za-z_][A-Za-z0-9_$]*")
# An escaped identifier holds any printable ASCII but the space.
_UNWRITABLE = re.compile(r"[^!-~]")
# Those of SystemVerilog, which include Verilog's, and two that Icarus Verilog adds.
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
    wildcard wire with within wor wreal xnor xor
"""
_RESERVED = frozenset(_KEYWORDS.split())


def write_verilog(netlist: Netlist) -> str:
    """One module, `top`. Latches load on the rising edge of an added input, `clk`.

    Bad states and constraints become outputs. A name that Verilog cannot hold, or that is taken,
    gets the nearest free identifier, and a comment gives the name as it was.
    """
    shown = (*netlist.outputs, *netlist.bad, *netlist.constraints)
    groups: list[tuple[str, Sequence[Signal | Latch]]] = [
        ("i", netlist.inputs),
        ("o", netlist.outputs),
        ("b", netlist.bad),
        ("c", netlist.constraints),
        ("l", netlist.latches),
    ]
    names = [signal.name or f"{prefix}{k}" for prefix, signals in groups for k, signal in enumerate(signals)]
    scope = _Scope(names)
    declared = [(scope.claim(name), name) for name in names]
    first_latch = len(netlist.inputs) + len(shown)
    inputs, outputs = declared[: len(netlist.inputs)], declared[len(netlist.inputs) : first_latch]
    latches = list(zip(netlist.latches, declared[first_latch:], strict=True))

    gates = netlist.circuit.cone(netlist.roots())
    wire = {signal.literal: _spelt(word) for signal, (word, _) in zip(netlist.inputs, inputs, strict=True)}
    wire |= {latch.literal: _spelt(word) for latch, (word, _) in latches}
    wire |= {gate: scope.fresh(f"g{k}") for k, gate in enumerate(gates)}

    def value(literal: int) -> str:
        return f"1'b{literal}" if literal < 2 else "~" * (literal & 1) + wire[literal & ~1]

    clock = scope.fresh("clk")
    ports = [("input", clock, clock)] if latches else []
    ports += [("input", *port) for port in inputs] + [("output", *port) for port in outputs]
    lines = ["module top ("]
    for k, (direction, word, name) in enumerate(ports, 1):
        lines.append(f"  {direction} wire {_spelt(word)}{',' * (k < len(ports))}{_note(word, name)}")
    lines.append(");")
    for latch, (word, name) in latches:
        reset = "" if latch.reset is None else f" = 1'b{latch.reset:d}"
        lines.append(f"  reg {_spelt(word)}{reset};{_note(word, name)}")
    lines += [f"  wire {wire[gate]} = {' & '.join(map(value, netlist.circuit.fanins(gate)))};" for gate in gates]
    lines += [f"  assign {_spelt(word)} = {value(out.literal)};" for out, (word, _) in zip(shown, outputs, strict=True)]
    lines += [f"  always @(posedge {clock}) {wire[latch.literal]} <= {value(latch.next)};" for latch, _ in latches]
    return "\n".join([*lines, "endmodule", ""])


class _Scope:
    """Hands out distinct identifiers. One that we make up never takes a name that the user gave."""

    def __init__(self, names: Sequence[str]) -> None:
        self._taken = set(names)
        self._unclaimed = set(names)
        self._tries: Counter[str] = Counter()

    def claim(self, name: str) -> str:
        if name in self._unclaimed and not _UNWRITABLE.search(name):
            self._unclaimed.remove(name)
            return name
        return self.fresh(_UNWRITABLE.sub("_", name))

    def fresh(self, stem: str) -> str:
        word = stem
        while word in self._taken:
            self._tries[stem] += 1
            word = f"{stem}_{self._tries[stem]}"
        self._taken.add(word)
        return word


def _spelt(word: str) -> str:
    return word if _SIMPLE.fullmatch(word) and word not in _RESERVED else f"\\{word} "


def _note(word: str, name: str) -> str:
    # The quotes keep a name from reading as a directive, and a last backslash from joining two lines.
    return "" if word == name else f'  // named "{printable(name)}"'
