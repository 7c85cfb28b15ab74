"""A design's gates for a repair, in which each named wire has to stay apart from those that equal it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping

from idsolver.formats.aiger_file import AigerFile
from idsolver.logic.circuit import FALSE, TRUE
from idsolver.logic.netlist import moved_latches, moved_signals


def with_named_gates(
    raw: AigerFile, named: Mapping[str, int], zeros: Iterable[int]
) -> tuple[AigerFile, dict[str, int]]:
    """The file, densely numbered and without constants or buffers, but for the buffers that a name needs."""
    shown = [signal.literal for signal in (*raw.outputs, *raw.bad, *raw.constraints)]
    readers = Counter(x & ~1 for x in (*shown, *(fanin for fanins in raw.gates.values() for fanin in fanins)))
    wanted = set(named.values())
    new = dict.fromkeys([FALSE, *zeros], FALSE) | {leaf: 2 * k for k, leaf in enumerate(raw.leaves(), 1)}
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
    return file, {name: new[x & ~1] ^ (x & 1) for name, x in named.items()}
