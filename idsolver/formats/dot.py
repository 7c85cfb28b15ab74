"""Netlists as Graphviz drawings."""

from __future__ import annotations

from idsolver.base.text import printable
from idsolver.logic.netlist import Netlist

# Graphviz reads escapes and HTML entities in a label, and refuses a quoted string over 16 KB.
_ESCAPES = str.maketrans({"\\": "\\\\", '"': '\\"', "&": "&amp;"})
_PIECE = 2000


def write_dot(netlist: Netlist) -> str:
    """Signals flow from left to right. A hollow dot on an edge negates, and a dashed edge takes a clock step."""
    netlist = netlist.compact()
    lines = ["digraph circuit {", "  rankdir=LR;"]
    if any(root < 2 for root in netlist.roots()):
        lines.append('  n0 [label="0", shape=plaintext];')
    for signal, name in zip(netlist.inputs, netlist.input_names, strict=True):
        lines.append(f"  n{signal.literal} [label={_quoted(name)}, shape=box, style=rounded];")
    for k, latch in enumerate(netlist.latches):
        label = f"{latch.name or f'l{k}'} := {'?' if latch.reset is None else int(latch.reset)}"
        lines.append(f"  n{latch.literal} [label={_quoted(label)}, shape=box3d];")
        lines.append(_edge(latch.next, f"n{latch.literal}", "style=dashed", "constraint=false"))
    for gate in netlist.circuit.cone(netlist.roots()):
        lines.append(f'  n{gate} [label="&amp;", shape=circle];')
        lines += [_edge(fanin, f"n{gate}") for fanin in netlist.circuit.fanins(gate)]
    for prefix, shape, signals in (
        ("o", "box", netlist.outputs),
        ("b", "octagon", netlist.bad),
        ("c", "hexagon", netlist.constraints),
    ):
        for k, signal in enumerate(signals):
            lines.append(f"  {prefix}{k} [label={_quoted(signal.name or f'{prefix}{k}')}, shape={shape}];")
            lines.append(_edge(signal.literal, f"{prefix}{k}"))
    return "\n".join([*lines, "}", ""])


def _edge(literal: int, head: str, *attributes: str) -> str:
    if literal & 1:
        attributes += ("arrowhead=odot",)
    return f"  n{literal & ~1} -> {head}{' [' + ', '.join(attributes) + ']' if attributes else ''};"


def _quoted(name: str) -> str:
    text = printable(name)
    return " + ".join(f'"{text[k : k + _PIECE].translate(_ESCAPES)}"' for k in range(0, len(text) or 1, _PIECE))
