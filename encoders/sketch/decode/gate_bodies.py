"""Writes any circuit as the body of a function hole, with a named temporary for each value that is used twice."""

from __future__ import annotations

from collections import Counter
from typing import NamedTuple

from encoders.job import Job
from encoders.sketch import tuning
from encoders.sketch.encode.ports import Ports, free_name, scalars_of
from encoders.sketch.encode.words import Word
from idsolver.logic.circuit import FALSE, Circuit
from idsolver.logic.netlist import Netlist, Signal


class _Term(NamedTuple):
    """`operator` is the loosest one outside brackets, or empty."""

    text: str
    operator: str = ""

    def inside(self, operator: str) -> str:
        return self.text if self.operator in ("", operator) and self.operator != "?" else f"({self.text})"


def gate_body(ports: Ports, outputs: list[int], taken: set[str], job: Job | None) -> list[str]:
    """The lines of a body that returns `outputs`. With a job, the circuit is made smaller first."""
    netlist = Netlist(ports.values.circuit, tuple(map(Signal, ports.bits)), tuple(map(Signal, outputs)))
    if job and netlist.gate_count >= tuning.WORTH_OPTIMIZING:
        from encoders.toolbox.optimize.passes import optimize

        netlist = optimize(netlist, job)
    names = {signal.literal: spelling for signal, spelling in zip(netlist.inputs, ports.spellings, strict=True)}
    outputs = [signal.literal for signal in netlist.outputs]
    writer = _Writer(netlist.circuit, names, outputs, free_name("t", taken))
    result, values = free_name("result", taken), {}
    for target, scalar in scalars_of(result, ports.result):
        width = len(scalar.bits) if isinstance(scalar, Word) else 1
        bits, outputs = outputs[:width], outputs[width:]
        values[target] = writer.number(bits, scalar.low < 0) if isinstance(scalar, Word) else writer.term(bits[0]).text
    returns = ports.function.returns
    if returns.base == "char":
        values = {target: f"(char) ({value})" for target, value in values.items()}
    if not returns.lengths:
        return [*writer.lines, f"return {values[result]};"]
    assignments = [f"{target} = {value};" for target, value in values.items() if value != "0"]
    return [*writer.lines, f"{ports.result_type} {result};", *assignments, f"return {result};"]


class _Writer:
    def __init__(self, circuit: Circuit, inputs: dict[int, str], roots: list[int], stem: str) -> None:
        self.lines: list[str] = []
        self._circuit = circuit
        self._stem = stem
        self._terms = {FALSE: _Term("0"), FALSE ^ 1: _Term("1")}
        for literal, text in inputs.items():
            self._name(literal, text)
        uses, operands = Counter(root & ~1 for root in roots), {}
        wanted = set(roots)
        for gate in reversed(circuit.cone(roots)):
            if uses[gate]:
                operands[gate] = self._operands(gate)
                uses.update(literal & ~1 for literal in operands[gate])
        for gate in reversed(operands):
            self._terms[gate], self._terms[gate ^ 1] = self._combined(operands[gate])
            if uses[gate] > 1 or (len(self._terms[gate].text) > tuning.LONGEST_TERM and not {gate, gate ^ 1} & wanted):
                literal = min(gate, gate ^ 1, key=lambda each: self._terms[each].text.count("!"))
                self.lines.append(f"bit {stem}{len(self.lines) + 1} = {self._terms[literal].text};")
                self._name(literal, f"{stem}{len(self.lines)}")

    def term(self, literal: int) -> _Term:
        return self._terms[literal]

    def number(self, bits: list[int], is_signed: bool) -> str:
        sign = bits.pop() if is_signed else FALSE
        while len(bits) > 1 and bits[-1] == sign:
            bits.pop()
        # MIT Sketch cannot cast an array literal.
        name = f"{self._stem}{len(self.lines) + 1}"
        self.lines.append(f"bit[{len(bits)}] {name} = {{{', '.join(self.term(bit).text for bit in bits)}}};")
        text = f"(int) {name}"
        return text if sign == FALSE else f"{text} - {1 << len(bits)} * {self.term(sign).inside('')}"

    def _name(self, literal: int, text: str) -> None:
        self._terms[literal], self._terms[literal ^ 1] = _Term(text), _Term("!" + text)

    def _operands(self, gate: int) -> tuple[int, ...]:
        """The two of a conjunction, or the condition and the two values of a multiplexer."""
        circuit = self._circuit
        a, b = circuit.fanins(gate)
        if a & b & 1 and circuit.is_gate(a) and circuit.is_gate(b):
            for condition, then in (circuit.fanins(a), circuit.fanins(a)[::-1]):
                for other, otherwise in (circuit.fanins(b), circuit.fanins(b)[::-1]):
                    if other == condition ^ 1:
                        return (
                            (condition, otherwise ^ 1, FALSE)
                            if then == otherwise ^ 1
                            else (condition, then ^ 1, otherwise ^ 1)
                        )
        return a, b

    def _combined(self, operands: tuple[int, ...]) -> tuple[_Term, _Term]:
        """A gate and its negation. A third operand of FALSE marks an exclusive or."""
        a, b, *third = operands
        if not third:
            return self._joined("&", a, b), self._joined("|", a ^ 1, b ^ 1)
        if third == [FALSE]:
            flip = int(self.term(a).text.startswith("!"))
            return self._joined("^", a ^ flip, b ^ flip), self._joined("^", a ^ flip, b ^ flip ^ 1)
        condition, (then, otherwise) = a & ~1, (third[0], b) if a & 1 else (b, third[0])
        yes, no = (
            _Term("{} ? {} : {}".format(*(self.term(x).inside("") for x in (condition, then ^ n, otherwise ^ n))), "?")
            for n in (0, 1)
        )
        return yes, no

    def _joined(self, operator: str, a: int, b: int) -> _Term:
        return _Term(f"{self.term(a).inside(operator)} {operator} {self.term(b).inside(operator)}", operator)
