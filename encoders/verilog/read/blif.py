"""BLIF, the Berkeley Logic Interchange Format: covers, latches, subcircuits and external don't-cares."""

from __future__ import annotations

import itertools
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from encoders.toolbox.traversal import postorder
from encoders.verilog import tuning
from encoders.verilog.read.model import Clock, Flaw, Input, Model, Register, Signal, Value
from encoders.verilog.read.places import Place
from encoders.words.builder import Words
from encoders.words.term import Term
from idsolver.base.budget import Budget
from idsolver.base.errors import InputError
from idsolver.base.source import Source
from idsolver.logic.interface import Bus

_TOKEN = re.compile(r"#.*|\\[ \t]*\n|(\n|(?:(?!\\[ \t]*\n)[^\s#])+)")
_BIT = re.compile(r"(.+)\[(0|[1-9]\d{0,8})\]")
_IGNORED = re.compile(r"\.(area|delay|wire\w*|cycle|clock_event|attr|param|cname|\w*(arrival|required|drive|load))")
"""Timing, and Yosys's notes on cells."""


class _Word(NamedTuple):
    text: str
    start: int
    source: Source

    @property
    def place(self) -> Place:
        end = self.start + len(self.text)
        return Place(self.source.name, *self.source.position(self.start), self.source, self.start, end)

    def error(self, cause: str) -> InputError:
        return self.source.error(self.start, cause)


class _Cover(NamedTuple):
    output: _Word
    inputs: list[_Word]
    rows: list[tuple[str, str]]


@dataclass
class _Network:
    name: str
    ports: dict[str, dict[str, _Word]] = field(default_factory=lambda: {".inputs": {}, ".outputs": {}, ".clock": {}})
    covers: list[_Cover] = field(default_factory=list)
    latches: list[list[_Word]] = field(default_factory=list)
    instances: list[list[_Word]] = field(default_factory=list)
    dont_care: _Network | None = None


def read_blif(sources: Sequence[Source], top: str | None, budget: Budget, apart: bool = False) -> Model:
    """The first model is the top, unless one is named. Where `.exdc` leaves an output open, that is x."""
    networks: dict[str, _Network] = {}
    for source in sources:
        _parse(source, networks, budget)
    name = top or next(iter(networks), "top")
    if name not in networks:
        raise InputError(f"expected a model named {name}", sources[0].name)
    return _Flat(networks, budget, apart).model(networks[name])


def _lines(source: Source) -> Iterator[list[_Word]]:
    words = (_Word(found[1], found.start(), source) for found in _TOKEN.finditer(source.text) if found[1])
    return (list(line) for is_end, line in itertools.groupby(words, lambda word: word.text == "\n") if not is_end)


def _parse(source: Source, networks: dict[str, _Network], budget: Budget) -> None:
    network, cover = None, None
    for head, *rest in _lines(source):
        budget.check()
        if cover is not None and not head.text.startswith("."):
            cover.rows.append(_row(cover, [head, *rest]))
            continue
        if network is None and head.text == ".end":
            continue
        if network is None or head.text == ".model":
            network = _Network(rest[0].text if head.text == ".model" and rest else "top")
            if networks.setdefault(network.name, network) is not network:
                raise head.error(f"a second model is named {network.name}")
        cover = None
        if head.text in network.ports:
            network.ports[head.text] |= {word.text: word for word in rest}
        elif head.text == ".names" and rest:
            network.covers.append(cover := _Cover(rest[-1], rest[:-1], []))
        elif head.text == ".conn" and len(rest) == 2:
            network.covers.append(_Cover(rest[1], rest[:1], [("1", "1")]))
        elif head.text == ".latch" and 2 <= len(rest) <= 5:
            network.latches.append(rest)
        elif head.text == ".subckt" and rest:
            network.instances.append(rest)
        elif head.text == ".exdc":
            network.dont_care = _Network(network.name)
            network = network.dont_care
        elif head.text == ".end":
            network = None
        elif head.text in (".gate", ".mlatch", ".blackbox", ".search", ".start_kiss"):
            raise head.error(f"{head.text} is not supported: write the logic as .names and .latch")
        elif head.text != ".model" and not _IGNORED.fullmatch(head.text):
            raise head.error("expected .inputs, .outputs, .names, .latch, .subckt or .end, with their signals")


def _row(cover: _Cover, line: list[_Word]) -> tuple[str, str]:
    count = len(cover.inputs)
    cube, value = "".join(word.text for word in line[:-1]), line[-1].text
    if len(cube) != count or cube.strip("01-") or value not in ("0", "1"):
        raise line[0].error(f"expected {f'{count} of 0, 1 and -, and then ' * bool(count)}0 or 1")
    if cover.rows and cover.rows[0][1] != value:
        raise line[-1].error(f"expected {cover.rows[0][1]}: the rows of a cover all have one value")
    return cube, value


class _Flat:
    """The networks as one. A signal of a subcircuit is `MODELn.signal`."""

    def __init__(self, networks: dict[str, _Network], budget: Budget, apart: bool) -> None:
        self._wires: dict[Term, Term] | None = {} if apart else None
        self._networks, self._budget, self._words = networks, budget, Words()
        self._covers: dict[str, _Cover] = {}
        self._latches: list[list[_Word]] = []
        self._declared: dict[str, _Word] = {}
        self._terms: dict[str, Term] = {}
        self._numbers = itertools.count()

    def model(self, top: _Network) -> Model:
        words, model = self._words, Model(self._words, top.name)
        inputs, outputs = top.ports[".clock"] | top.ports[".inputs"], top.ports[".outputs"]
        for word in inputs.values():
            self._declare(word)
        self._flatten(top)
        for bus in _buses(inputs):
            variable = words.variable(bus.name, len(bus.bits))
            model.inputs.append(Input(bus, variable, inputs[bus.bits[0]].place))
            self._terms |= {bit: words.extract(variable, k) for k, bit in enumerate(bus.bits)}
        self._terms |= {latch[1].text: words.variable(latch[1].text, 1) for latch in self._latches}
        self._evaluate([*outputs.values(), *(latch[0] for latch in self._latches)], self._covers, self._terms)
        dont_care = self._dont_cares(top)
        for bus in _buses(outputs):
            parts = ([terms.get(bit, words.false) for bit in reversed(bus.bits)] for terms in (self._terms, dont_care))
            model.outputs.append(Signal(bus, Value(*map(words.concat, parts)), outputs[bus.bits[0]].place))
        model.ports = [*(each.bus for each in model.inputs), *(each.bus for each in model.outputs)]
        model.signals = [*(self._signal(bus, inputs) for bus in _buses(inputs)), *model.outputs]
        inner = {name: word for name, word in self._declared.items() if name in self._terms}
        model.signals += [
            self._signal(Bus(name), inner) for name in inner if name not in inputs and name not in outputs
        ]
        model.wires = self._wires or {}
        for latch in self._latches:
            self._add_register(model, latch, inputs)
        return model

    def _signal(self, bus: Bus, declared: dict[str, _Word]) -> Signal:
        bits = self._words.concat(self._terms[bit] for bit in reversed(bus.bits))
        return Signal(bus, Value(bits, self._words.constant(0, bits.width)), declared[bus.bits[0]].place)

    def _declare(self, word: _Word) -> None:
        if self._declared.setdefault(word.text, word) is not word:
            raise word.error(f"{word.text} has a driver already, at {self._declared[word.text].place}")

    def _flatten(self, top: _Network) -> None:
        pending: list[tuple[_Network, dict[str, _Word], str, tuple[str, ...]]] = [(top, {}, "", (top.name,))]
        for network, actual, prefix, around in pending:

            def moved(word: _Word, actual: dict[str, _Word] = actual, prefix: str = prefix) -> _Word:
                return word._replace(text=actual[word.text].text if word.text in actual else prefix + word.text)

            self._budget.check()
            for output, inputs, rows in network.covers:
                self._declare(output := moved(output))
                self._covers[output.text] = _Cover(output, list(map(moved, inputs)), rows)
            for latch in network.latches:
                signals = (0, 1, 3) if len(latch) > 3 and latch[3].text != "NIL" else (0, 1)
                self._latches.append([moved(word) if k in signals else word for k, word in enumerate(latch)])
                self._declare(self._latches[-1][1])
            for name, *pins in network.instances:
                inner, connected = self._networks.get(name.text), {}
                if inner is None or name.text in around:
                    raise name.error(f"the model {name.text} {'contains itself' if inner else 'is not defined'}")
                for pin in pins:
                    formal, _, signal = pin.text.partition("=")
                    if not signal or not any(formal in ports for ports in inner.ports.values()):
                        raise pin.error(f"expected PORT=SIGNAL, with a port of {name.text}")
                    connected[formal] = moved(pin._replace(text=signal))
                pending.append((inner, connected, f"{prefix}{name.text}{next(self._numbers)}.", (*around, name.text)))
            if prefix and len(pending) + len(self._declared) > tuning.BLIF_SIGNALS:
                raise top.instances[0][0].error(f"the subcircuits have more than {tuning.BLIF_SIGNALS} signals in all")

    def _evaluate(self, roots: list[_Word], covers: dict[str, _Cover], terms: dict[str, Term]) -> None:
        words = self._words

        def reads(name: str) -> list[str]:
            return [word.text for word in covers[name].inputs] if name in covers else []

        def term(word: _Word) -> Term:
            if word.text not in terms:
                cause = "a combinational loop runs through {}" if word.text in covers else "nothing drives {}"
                raise word.error(cause.format(word.text))
            return terms[word.text]

        for name in postorder([word.text for word in roots], reads, terms):
            self._budget.check()
            if name in covers:
                _, inputs, rows = covers[name]
                signs = [{"1": x, "0": words.not_(x), "-": words.true} for x in map(term, inputs)]
                listed = words.any_(words.all_(map(dict.__getitem__, signs, cube)) for cube, _ in rows)
                terms[name] = words.not_(listed) if rows and rows[0][1] == "0" else listed
                if self._wires is not None:
                    self._wires[wire := words.variable(name, 1)] = terms[name]
                    terms[name] = wire
        for word in roots:
            term(word)

    def _dont_cares(self, top: _Network) -> dict[str, Term]:
        if top.dont_care is None:
            return {}
        covers = {cover.output.text: cover for cover in top.dont_care.covers}
        terms = {name: term for name, term in self._terms.items() if name not in self._covers}
        outputs = [covers[name].output for name in top.ports[".outputs"] if name in covers]
        self._evaluate(outputs, covers, terms)
        return {word.text: terms[word.text] for word in outputs}

    def _add_register(self, model: Model, latch: list[_Word], inputs: dict[str, _Word]) -> None:
        data, output, *rest = latch
        start = rest.pop() if len(rest) % 2 else None
        if start is not None and start.text not in ("0", "1", "2", "3"):
            raise start.error("expected 0, 1, 2 or 3 as the initial value")
        if rest and rest[0].text not in ("re", "fe"):
            raise rest[0].error("expected re or fe: a latch that is sensitive to a level is not supported")
        if rest and rest[1].text != "NIL":
            name, seen = rest[1].text, set()
            while name not in seen and name in self._covers and self._covers[name].rows == [("1", "1")]:
                seen.add(name)
                name = self._covers[name].inputs[0].text
            if name not in inputs:
                raise rest[1].error(f"expected an input as the clock, found {name}: use an enable")
            clock = Clock(name, rest[0].text == "fe", rest[1].place)
            first = model.clock = model.clock or clock
            if first[:2] != clock[:2]:
                one, other = (f"{'negedge' if each.falling else 'posedge'} {each.name}" for each in (clock, first))
                cause = f"expected one clock with one edge, found {one} here and {other} at {first.place}"
                model.flaws.append(Flaw("clocks", cause, clock.place, (name, first.name), (first.place,)))
        value = "3" if start is None else start.text
        terms = self._terms[output.text], self._terms[data.text]
        model.registers.append(Register(Bus(output.text), *terms, int(value == "1"), int(value > "1"), output.place))


def _buses(ports: dict[str, _Word]) -> list[Bus]:
    """Ports such as `a[0]` and `a[1]` are one bus, if their indices have no gap."""
    indices: dict[str, list[int]] = defaultdict(list)
    for found in filter(None, map(_BIT.fullmatch, ports)):
        indices[found[1]].append(int(found[2]))
    whole = [Bus(name, max(own), min(own)) for name, own in indices.items() if 1 < len(own) == max(own) - min(own) + 1]
    of_bit = {bit: bus for bus in whole if bus.name not in ports for bit in bus.bits}
    return list(dict.fromkeys(of_bit.get(name) or Bus(name) for name in ports))
