"""A black box's circuit as assignments that a person can read."""

from __future__ import annotations

import itertools
from collections import Counter
from typing import NamedTuple

from encoders.verilog import tuning
from encoders.verilog.read.holes import Box
from idsolver.formats.verilog import spelt
from idsolver.logic.interface import Bus
from idsolver.logic.netlist import Netlist
from idsolver.logic.tseitin import AND, UNSEEN, XOR, Gate, decompose


class _Term(NamedTuple):
    text: str
    operator: str = ""

    def within(self, operator: str) -> str:
        return self.text if self.operator in ("", operator) else f"({self.text})"


def body_lines(box: Box, body: Netlist) -> list[str]:
    taken = {bus.name for bus in (*box.inputs, *box.outputs)}
    fresh = (name for k in itertools.count() if (name := f"t{k}") not in taken)
    lines, ending = [], []

    def selected(buses: list[Bus], is_output: bool) -> list[str]:
        if box.site.is_plain or not buses:
            return [spelt(bus.name) + f"[{k}]" * (bus.left != bus.right) for bus in buses for k in bus.indices]
        # A range that depends on parameters, or has several dimensions, is left to Verilog to work out.
        name, width = next(fresh), sum(len(bus.indices) for bus in buses)
        joined = f"{{{', '.join(spelt(bus.name) for bus in reversed(buses))}}}"
        lines.append(f"wire [{width - 1}:0] {name}{'' if is_output else f' = {joined}'};")
        ending.extend([f"assign {joined} = {name};"] * is_output)
        return [f"{name}[{k}]" for k in range(width)]

    terms = {0: _Term("1'b0"), 1: _Term("1'b1")}
    for (literal, _), name in zip(body.inputs, selected(box.inputs, False), strict=True):
        terms[literal], terms[literal ^ 1] = _Term(name), _Term(f"~{name}")
    targets, roots = selected(box.outputs, True), body.roots()
    known = [1 if 2 * node in terms else UNSEEN for node in range(len(body.circuit))]
    gates = decompose(body.circuit, roots, known)
    uses = Counter(literal >> 1 for literal in (*roots, *(fanin for gate in gates for fanin in gate.fanins)))
    for gate in gates:
        both = _terms(gate, terms)
        sign = len(both[1].text) < len(both[0].text)
        if uses[gate.node] > 1 or len(both[sign].text) > tuning.WIDEST_EXPRESSION:
            name = next(fresh)
            lines.append(f"wire {name} = {both[sign].text};")
            both = (_Term(f"~{name}"), _Term(name)) if sign else (_Term(name), _Term(f"~{name}"))
        terms[2 * gate.node], terms[2 * gate.node + 1] = both
    return [
        *lines,
        *(f"assign {target} = {terms[root].text};" for target, root in zip(targets, roots, strict=True)),
        *ending,
    ]


def _terms(gate: Gate, terms: dict[int, _Term]) -> tuple[_Term, _Term]:
    """The gate and its negation, with the negations moved to the leaves."""

    def joined(operator: str, literals: list[int]) -> _Term:
        return _Term(f" {operator} ".join(terms[x].within(operator) for x in literals), operator)

    if gate.kind == AND:
        return joined("&", sorted(gate.fanins)), joined("|", sorted(x ^ 1 for x in gate.fanins))
    if gate.kind == XOR:
        a, b = gate.fanins
        ways = ([joined("^", [a ^ flip, b ^ flip ^ sign]) for flip in (0, 1)] for sign in (0, 1))
        plain, negated = (min(way, key=lambda term: len(term.text)) for way in ways)
        return plain, negated
    select, then, otherwise = gate.fanins if gate.fanins[0] & 1 == 0 else (gate.fanins[0] ^ 1, *gate.fanins[:0:-1])
    plain, negated = (
        _Term("{} ? {} : {}".format(*(terms[x].within("") for x in (select, then ^ sign, otherwise ^ sign))), "?")
        for sign in (0, 1)
    )
    return plain, negated
