"""Reads back the Verilog of `write_verilog`, and confirms that it is the circuit that was proved.

It knows just the statements that the writer uses, and shares no code with it. Any other line fails. Reading with slang
instead would cost far more than writing does.
"""

from __future__ import annotations

import re
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from idsolver.base.errors import CheckFailed
from idsolver.base.text import printable
from idsolver.formats.read_back import misprinted, require_same
from idsolver.formats.verilog import LONGEST_NAME, Style
from idsolver.logic.circuit import FALSE, TRUE
from idsolver.logic.interface import Interface
from idsolver.logic.netlist import Netlist

_NAME = r"(?:[A-Za-z_][A-Za-z0-9_$]*|\\[!-~]+ )"
_BIT = rf"{_NAME}(?:\[-?\d+\])?"
_VALUE = rf"(?:1'b[01]|~?{_BIT})"
_NOTE = r'(?:  // named "(.*)")?'
_EDGE = rf"(posedge|negedge) ({_BIT})"


class _Port(NamedTuple):
    direction: str
    name: str
    """As the netlist has it, which a comment gives where Verilog could not."""
    shape: str
    bits: dict[int | None, str]
    """How the text refers to each bit, by its index."""


def confirm_verilog(text: str, netlist: Netlist, style: Style) -> None:
    """Raises `CheckFailed` unless the module has the netlist's ports, logic, clock, resets and assertions."""
    _Module(text, netlist, style).confirm()


class _Module:
    def __init__(self, text: str, netlist: Netlist, style: Style) -> None:
        self._lines = deque(text.split("\n"))
        self._netlist, self._style = netlist, style
        self._design = netlist.interface or Interface("top")
        self._declared: set[str] = set()
        self._undriven: set[str] = set()
        self._literals: dict[str, int] = {}
        self._inputs: dict[str, str] = {}  # the name of the signal that each input bit stands for

    def confirm(self) -> None:
        ports = self._ports()
        added = self._bind_inputs([port for port in ports if port.direction == "input"])
        registers = [self._declare(found[1]) for found in self._each(rf"  reg ({_NAME});{_NOTE}")]
        _same("registers", len(registers), len(self._netlist.latches))
        self._literals.update(zip(registers, (latch.literal for latch in self._netlist.latches), strict=True))
        self._undriven = {bit for port in ports if port.direction == "output" for bit in port.bits.values()}
        self._undriven.update(self._declare(found[1]) for found in self._each(rf"  wire ({_NAME});"))
        self._assignments()
        self._outputs([port for port in ports if port.direction == "output"])
        self._registers(registers, added)
        self._assertions()
        _same("last lines", list(self._lines), ["endmodule", ""])

    def _ports(self) -> list[_Port]:
        module, wanted = _plain(self._one(rf"module ({_NAME}) \(")[1]), self._style.get("module") or self._design.module
        if re.fullmatch(r"[A-Za-z_]\w{,99}", wanted, re.ASCII):  # any other name may have had to change
            _same("name", module.removesuffix("_" * (wanted == "wire")), wanted)
        listed = [(_plain(found[1]), found[2]) for found in self._each(rf"  ({_NAME})(,?)")]
        self._one(r"\);")
        ports, words = [], []
        for found in self._each(rf"  (input|output) ((?:signed )?\[(-?\d+):(-?\d+)\] )?({_NAME});{_NOTE}"):
            direction, shape, left, right, word, note = found.groups()
            words.append(word := self._declare(word))
            ends = sorted(map(int, (left, right))) if shape else []
            # A space, which no name holds, tells a bit of `a` from an escaped name `a[0]`.
            bits: dict[int | None, str] = {k: f"{word} [{k}]" for k in range(ends[0], ends[1] + 1)} if ends else {}
            ports.append(_Port(direction, word if note is None else note, shape or "", bits or {None: word}))
        _same("list of ports", listed, [(word, "," * (k < len(words))) for k, word in enumerate(words, 1)])
        shapes = {bus.name: f"{'signed ' * bus.signed}[{bus.left}:{bus.right}] " for bus in self._design.buses}
        for port in (port for port in ports if port.shape):
            _same("buses", port.shape, shapes.get(port.name, port.shape if shapes else f"[{len(port.bits) - 1}:0] "))
        return ports

    def _bind_inputs(self, ports: list[_Port]) -> dict[str, str]:
        """Returns the input that was added as the clock, if any, with its name."""
        signals = [(name or f"i{k}", literal) for k, (literal, name) in enumerate(self._netlist.inputs)]
        added = {}
        for port, bit, signal in _matched(ports, signals):
            if signal is None:
                added[bit] = port.name
            else:
                self._inputs[bit], self._literals[bit] = signal
        _same("inputs", len(self._inputs), len(signals))
        return added

    def _assignments(self) -> None:
        literals, and_ = self._literals, self._netlist.circuit.and_
        for found in self._each(rf"  assign ({_BIT}) = ({_VALUE})(?: & ({_VALUE}))?;"):
            wire, a, b = _bit(found[1]), self._value(found[2]), found[3]
            if wire not in self._undriven:
                raise _fault(f"{wire} cannot take a driver")
            self._undriven.remove(wire)
            literals[wire] = a if b is None else and_(a, self._value(b))
        _same("undriven wires", self._undriven, set())

    def _outputs(self, ports: list[_Port]) -> None:
        netlist = self._netlist
        signals = [(name or f"o{k}", x) for k, (x, name) in enumerate(netlist.outputs)] + [
            *self._design.outputs.items()
        ]
        for prefix, section in (("b", netlist.bad), ("c", netlist.constraints)) if netlist.interface is None else ():
            signals += [(name or f"{prefix}{k}", x) for k, (x, name) in enumerate(section)]
        matched = list(_matched(ports, signals))
        _same("outputs", len(matched), len(signals))
        for port, bit, signal in matched:
            _same(f"output {port.name}", self._literals[bit], signal and signal[1])

    def _registers(self, registers: list[str], added: dict[str, str]) -> None:
        loads: list[tuple[str, int, tuple[str, bool, bool] | None]] = []
        clocks = set()
        cleared = rf"if \((!?)({_BIT})\) ({_NAME}) <= 1'b([01]); else ({_NAME}) <= ({_VALUE});"
        for found in self._each(rf"  always @\({_EDGE} or {_EDGE}\) {cleared}"):
            edge, clock, sense, signal, negation, tested, register, value, loaded, following = found.groups()
            _same("resets", (tested, bool(negation), loaded), (signal, sense == "negedge", register))
            clocks.add((edge, _bit(clock)))
            reset = self._inputs.get(_bit(signal), ""), not negation, value == "1"
            loads.append((_plain(register), self._value(following), reset))
        for head in self._each(rf"  always @\({_EDGE}\) begin"):
            clocks.add((head[1], _bit(head[2])))
            loads += [(_plain(x[1]), self._value(x[2]), None) for x in self._block(rf"({_NAME}) <= ({_VALUE});")]
        starts = [
            (_plain(found[1]), found[2] == "1")
            for _ in self._each("  initial begin")
            for found in self._block(rf"({_NAME}) = 1'b([01]);")
        ]
        latches = list(zip(registers, self._netlist.latches, strict=True))
        wanted = [(x, y.next, self._design.resets.get(y.name or f"l{k}")) for k, (x, y) in enumerate(latches)]
        _same("next states", (len(loads), set(loads)), (len(wanted), set(wanted)))
        _same("initial values", starts, [(x, latch.reset) for x, latch in latches if latch.reset is not None])
        self._clock(clocks, added)

    def _clock(self, clocks: set[tuple[str, str]], added: dict[str, str]) -> None:
        netlist, named = self._netlist, self._style.get("clock") or self._design.clock
        _same("clocks", len(clocks), min(1, len(netlist.latches)))
        _same("inputs", added.keys() - {clock for _, clock in clocks}, set())
        for edge, clock in clocks:
            _same("clock's edge", edge == "negedge", self._design.falling)
            name = added.get(clock, self._inputs.get(clock))
            if name is None or (named and _key(name) != _key(named)):
                raise _fault("it has another clock")
            if not named and clock not in added and self._literals[clock] in netlist.circuit.support(netlist.roots()):
                raise _fault("its clock is an input that the logic reads")

    def _assertions(self) -> None:
        claims = []
        for _ in self._each("`ifdef FORMAL"):
            self._one(r"  always @\* begin")
            for found in self._block(rf"(?:({_NAME}): )?(assume|assert) \(({_VALUE})\);{_NOTE}"):
                claims.append((found[2], self._value(found[3])))
                if found[1]:
                    self._declare(found[1])
            self._one("`endif")
        wanted = [("assume", x) for x, _ in self._netlist.constraints] + [
            ("assert", x ^ 1) for x, _ in self._netlist.bad
        ]
        _same("assertions", claims, [] if self._netlist.interface is None else wanted)

    def _value(self, text: str) -> int:
        if text[0] == "1":
            return TRUE if text == "1'b1" else FALSE
        is_negated = text[0] == "~"
        try:
            return self._literals[_bit(text[is_negated:])] ^ is_negated
        except KeyError:
            raise _fault(f"{text} has no value where it is read") from None

    def _declare(self, word: str) -> str:
        if (name := _plain(word)) in self._declared:
            raise _fault(f"{name} is declared twice")
        self._declared.add(name)
        return name

    def _each(self, pattern: str) -> Iterator[re.Match[str]]:
        """Takes lines for as long as they match."""
        match, lines = re.compile(pattern).fullmatch, self._lines
        while lines and (found := match(lines[0])):
            lines.popleft()
            yield found

    def _one(self, pattern: str) -> re.Match[str]:
        for found in self._each(pattern):
            return found
        raise _fault(f"it has the line {self._lines[0][:80]!r}" if self._lines else "it ends early")

    def _block(self, statement: str) -> list[re.Match[str]]:
        statements = list(self._each(f"    {statement}"))
        self._one("  end")
        return statements


def _matched(
    ports: list[_Port], signals: Iterable[tuple[str, int]]
) -> Iterator[tuple[_Port, str, tuple[str, int] | None]]:
    """Each bit of each port, with the signal of its name. Signals of one name are taken in their order."""
    waiting: defaultdict[str, deque[tuple[str, int]]] = defaultdict(deque)
    for signal in signals:
        waiting[_key(signal[0])].append(signal)
    for port in ports:
        for k, bit in port.bits.items():
            ends = [""] if k is None else [f"[{k}]", f"<{k}>", f"_{k}"]
            queue = next(filter(None, (waiting[_key(port.name + end)] for end in ends)), None)
            yield port, bit, queue.popleft() if queue else None


def _key(name: str) -> str:
    """As much of a name as a comment keeps."""
    return printable(name)[:LONGEST_NAME]


def _plain(word: str) -> str:
    """An escaped identifier is the same one as without its escape."""
    return word[1:-1] if word[0] == "\\" else word


def _bit(text: str) -> str:
    if text[-1] != "]":
        return _plain(text)
    word, _, index = text.rpartition("[")
    return f"{_plain(word)} [{index}"


def _same(part: str, found: object, wanted: object) -> None:
    require_same("Verilog", {part: (found, wanted)})


def _fault(cause: str) -> CheckFailed:
    return misprinted("Verilog", cause)
