"""A design's gates for a repair, in which each named wire has to stay apart from those that equal it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping

from idsolver.formats.aiger_file import AigerFile
from idsolver.logic.circuit import FALSE, TRUE
from idsolver.logic.netlist import Netlist, moved_latches, moved_signals


def with_named_gates(
    netlist: Netlist, wires: Mapping[int, int], named: Mapping[str, int]
) -> tuple[AigerFile, dict[str, int]]:
    """The netlist, in which `wires` gives some leaves their drivers, as a densely numbered file.

    It has no constants or buffers, but for the buffers that a name needs.
    """
    raw = AigerFile(netlist.inputs, netlist.latches, netlist.outputs, netlist.bad, netlist.constraints)
    stack = netlist.roots()
    while stack:
        gate = stack.pop() & ~1
        if gate not in raw.gates and (gate in wires or netlist.circuit.is_gate(gate)):
            raw.gates[gate] = (wires[gate], TRUE) if gate in wires else netlist.circuit.fanins(gate)
            stack += raw.gates[gate]
    shown = [signal.literal for signal in (*raw.outputs, *raw.bad, *raw.constraints)]
    readers = Counter(x & ~1 for x in (*shown, *(fanin for fanins in raw.gates.values() for fanin in fanins)))
    wanted = set(named.values())
    new = {FALSE: FALSE} | {leaf: 2 * k for k, leaf in enumerate(raw.leaves(), 1)}
    first = 2 * len(raw.leaves()) + 2
    gates: dict[int, tuple[int, int]] = {}
    unnamed: set[int] = set()  # those whose new gate is theirs alone
    for gate in raw.ordered_gates():
        (a, source), (b, _) = sorted(((new[x & ~1] ^ (x & 1), x & ~1) for x in raw.gates[gate]), reverse=True)
        is_own = b > TRUE or (b == TRUE and source in unnamed and readers[source] == 1)
        new[gate] = a if b == TRUE else FALSE
        if b > TRUE or (gate in wanted and not is_own):
            new[gate] = first + 2 * len(gates)
            gates[new[gate]] = a, b
        if is_own and gate not in wanted:
            unnamed.add(gate)
    inputs, outputs, bad, constraints = (
        moved_signals(x, new) for x in (raw.inputs, raw.outputs, raw.bad, raw.constraints)
    )
    file = AigerFile(inputs, moved_latches(raw.latches, new), outputs, bad, constraints, gates)
    return file, {name: new[x & ~1] ^ (x & 1) for name, x in named.items() if x & ~1 in new}
