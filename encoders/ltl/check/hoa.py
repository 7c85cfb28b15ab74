"""Reads back the HOA that is about to be written, and confirms that it behaves as the circuit that was proved.

The two run side by side. In each pair of states that they reach, the edges must share out all inputs, and each edge
must allow the circuit's outputs and no others.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from typing import TypeAlias

from encoders.temporal.guards import Guards
from encoders.toolbox.traversal import postorder
from idsolver.base.budget import Budget
from idsolver.formats.read_back import misprinted, require_same
from idsolver.logic.circuit import FALSE, TRUE
from idsolver.logic.netlist import Netlist

# A proposition's number with its sign, a constant, or a sum of products.
_Factor: TypeAlias = "tuple[int, bool] | bool | _Sum"
_Sum: TypeAlias = "list[list[_Factor]]"
_Edge: TypeAlias = "tuple[list[_Factor], int]"

_STRING = r'"(?:[^"\\]|\\.)*"'
_HEADER = re.compile(
    rf"HOA: v1\nStates: (\d+)\nStart: (\d+)\nAP: (\d+)((?: {_STRING})*)\nacc-name: all\nAcceptance: 0 t\n"
    r"properties:[a-z -]*\ncontrollable-AP:((?: \d+)*)\n--BODY--\n(.*)--END--\n",
    re.DOTALL,
)
_STATE = re.compile(r"State: (\d+)\n((?:\[[^\]\n]*\] \d+\n)*)")


def confirm_hoa(text: str, netlist: Netlist, budget: Budget) -> None:
    """Raises `CheckFailed` unless the text is a deterministic Mealy machine with the circuit's signals and runs."""
    start, edges = _read(text, netlist)
    circuit, guards, inputs = netlist.circuit, Guards(), len(netlist.inputs)
    roots = [signal.literal for signal in netlist.outputs] + [latch.next for latch in netlist.latches]
    nodes = list(postorder([root & ~1 for root in roots], lambda x: [y & ~1 for y in circuit.fanins(x)]))
    gates = [(node, *circuit.fanins(node)) for node in nodes if circuit.is_gate(node)]
    # The order in which the logic first reads the inputs keeps the diagrams small.
    rank = {node: k for k, node in enumerate(dict.fromkeys([*nodes, *(x for x, _ in netlist.inputs)]))}
    value = {FALSE: FALSE} | {x: guards.variable(rank[x]) for x, _ in netlist.inputs}
    propositions = [value[x] for x, _ in netlist.inputs]
    pairs = [(tuple(int(bool(latch.reset)) for latch in netlist.latches), start)]
    seen = set(pairs)
    for valuation, state in pairs:
        budget.check()
        value.update(zip((latch.literal for latch in netlist.latches), valuation, strict=True))
        for gate, a, b in gates:
            value[gate] = guards.and_(value[a & ~1] ^ (a & 1), value[b & ~1] ^ (b & 1))
        functions = [value[root & ~1] ^ (root & 1) for root in roots]
        propositions[inputs:] = functions[: len(netlist.outputs)]
        covered = FALSE
        for label, target in edges[state]:
            guard = _guard(label, propositions, inputs, guards)
            if guard is None or guards.and_(guard, covered) != FALSE:
                raise misprinted("HOA", f"an edge of state {state} has other outputs, or overlaps another")
            covered = guards.or_(covered, guard)
            following = guards.split(guard, functions[len(netlist.outputs) :]) if guard != FALSE else None
            pairs += (new := [(each, target) for each in following or () if (each, target) not in seen])
            seen.update(new)
        if covered != TRUE:
            raise misprinted("HOA", f"on some inputs, state {state} has no edge with the circuit's outputs")


def _guard(label: list[_Factor], propositions: list[int], inputs: int, guards: Guards) -> int | None:
    """The inputs on which an edge allows the circuit's outputs. None if it allows others, on any input.

    Each factor may speak of one output. Taking them one by one avoids a diagram of the whole relation.
    """
    by_output: dict[int | None, list[_Factor]] = {k: [] for k in (None, *range(inputs, len(propositions)))}
    for factor in label:
        outputs = {k for k in _mentioned(factor) if k >= inputs}
        if len(outputs) > 1 or not outputs <= by_output.keys():
            return None
        by_output[min(outputs, default=None)].append(factor)
    guard = _evaluate([by_output.pop(None)], propositions.__getitem__, guards)
    for factors in by_output.values():
        right = _evaluate([factors], propositions.__getitem__, guards)
        wrong = _evaluate([factors], lambda k: propositions[k] ^ (k >= inputs), guards)
        if guards.and_(guard, guards.or_(right ^ 1, wrong)) != FALSE:
            return None
    return guard


def _evaluate(factor: _Factor, proposition: Callable[[int], int], guards: Guards) -> int:
    if isinstance(factor, bool):
        return TRUE if factor else FALSE
    if isinstance(factor, tuple):
        return proposition(factor[0]) ^ factor[1]
    return guards.any(guards.all(_evaluate(each, proposition, guards) for each in product) for product in factor)


def _mentioned(factor: _Factor) -> Iterator[int]:
    if isinstance(factor, tuple):
        yield factor[0]
    elif isinstance(factor, list):
        yield from (k for product in factor for each in product for k in _mentioned(each))


def _read(text: str, netlist: Netlist) -> tuple[int, list[list[_Edge]]]:
    """The first state, and the edges of each state."""
    if (header := _HEADER.fullmatch(text)) is None:
        raise misprinted("HOA", "its header or its end is malformed")
    size, start, count, quoted, controllable, body = header.groups()
    names = [re.sub(r"(?s)\\(.)", r"\1", name[1:-1]) for name in re.findall(_STRING, quoted, re.DOTALL)]
    states = list(_STATE.finditer(body))
    edges = [
        [(_label(label), int(target)) for label, target in re.findall(r"\[(.*)\] (\d+)", state[2])] for state in states
    ]
    targets = {int(start), *(target for own in edges for _, target in own)}
    parts = {
        "signals": ((int(count), names), (len(names), netlist.input_names + netlist.output_names)),
        "outputs": (list(map(int, controllable.split())), list(range(len(netlist.inputs), len(names)))),
        "lines": ("".join(state[0] for state in states), body),
        "states": ([int(state[1]) for state in states], list(range(int(size)))),
        "targets": (max(targets) < int(size), True),
    }
    require_same("HOA", parts)
    return int(start), edges


def _label(text: str) -> list[_Factor]:
    """The factors of a conjunction."""
    sums: list[_Sum] = [[[]]]
    wants_factor = True
    for token in re.findall(r"!?\d+|\S", text):
        if wants_factor and token == "(":
            sums.append([[]])
        elif wants_factor and (token in "tf" or token[-1].isdigit()):
            sums[-1][-1].append(token == "t" if token in "tf" else (int(token.lstrip("!")), token[0] == "!"))
            wants_factor = False
        elif not wants_factor and token in "&|":
            sums[-1] += [[]] if token == "|" else []
            wants_factor = True
        elif not wants_factor and token == ")" and len(sums) > 1:
            inner = sums.pop()
            sums[-1][-1].append(inner)
        else:
            raise misprinted("HOA", f"a label has an unexpected {token!r}")
    if wants_factor or len(sums) > 1:
        raise misprinted("HOA", "a label ends early")
    return sums[0][0] if len(sums[0]) == 1 else [sums[0]]
