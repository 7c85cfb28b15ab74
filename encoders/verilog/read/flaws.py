"""Decides which of the things that are not modelled matter: those on which an output or a check depends."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from encoders.verilog import tuning
from encoders.verilog.read.clocking import Edge
from encoders.verilog.read.model import Clock, Flaw, Input, Model
from encoders.verilog.read.network import Network
from encoders.verilog.read.variables import Process
from encoders.words.term import Op, Term, below, variables

_ORDER = ("unsupported", "edge", "sensitivity", "clocks", "drivers", "loop", "latch", "race", "undriven")
"""One flaw can bring on others. The first is the one to tell of."""


def affected(model: Model, seeds: Iterable[Term], roots: Iterable[Term] = ()) -> set[Term]:
    """The terms of the model, and under the roots, that depend on a seed, in this cycle or through registers."""
    users, sources = defaultdict[Term, list[Term]](list), model.sources()
    shown = [term for each in model.signals for term in (each.value.bits, each.value.unknown)]
    for term in below([*roots, *shown, *sources, *(term for terms in sources.values() for term in terms)]):
        for operand in term.operands or sources.get(term, ()):
            users[operand].append(term)
    found = {seed for seed in seeds if not seed.is_constant}
    stack = list(found)
    while stack:
        new = [term for term in users[stack.pop()] if term not in found]
        found.update(new)
        stack += new
    return found


def judged(network: Network, model: Model, final: Callable[[Term], Term]) -> Model:
    """The model with its clock and its flaws. What depends on a flaw that does not matter is left out of it."""
    return _Judge(network, model, final).run()


class _Judge:
    def __init__(self, network: Network, model: Model, final: Callable[[Term], Term]) -> None:
        self._network, self._model, self._final, self._words = network, model, final, model.words
        self._live = model.cone(model.observed())
        self._states: defaultdict[Process, list[Term]] = defaultdict(list)
        for process, result in network.results.items():
            if process.kind == "clocked" and result is not None:
                self._states[process] = [final(network.registers.state(*key).bits) for key in result.values]
        self._flaws = list(model.flaws)
        self._spoiled: list[Term] = []
        """Variables that nothing observed depends on, and whose values are not to be trusted."""
        self._needless: list[Term] = list(network.markers)

    def run(self) -> Model:
        network, model, words = self._network, self._model, self._words
        for term, flaw in [*network.suspects, *self._overlaps(), *self._races()] if network.editor is None else ():
            self._weigh([self._final(term)], flaw)
        for process, flaw in [*network.doubts, *self._late_reads()]:
            self._weigh(self._states[process], flaw, self._has_checks(process, flaw))
        clock, inputs = self._clock(), [*model.inputs, *self._latches(), *self._leftovers()]
        flaws = sorted(dict.fromkeys(self._flaws), key=lambda each: (_ORDER.index(each.kind), each.place.start))
        model = replace(
            model, clock=clock, inputs=inputs, flaws=flaws, warnings=[*network.text.warnings, *model.warnings]
        )
        if self._spoiled and network.editor is None:
            spoiled = affected(model, self._spoiled) - self._live
            model.registers = [each for each in model.registers if each.variable not in spoiled]
            model.signals = [each for each in model.signals if spoiled.isdisjoint(each.value)]
        mapping = {term: words.constant(0, term.width) for term in self._needless}
        return model.mapped(lambda term: words.substitute([term], mapping)[0]) if mapping else model

    def _has_checks(self, process: Process, flaw: Flaw | None = None) -> bool:
        is_unread = flaw is not None and flaw.kind == "unsupported"
        return process.has_checks if is_unread else bool(self._network.checks[process])

    def _weigh(self, terms: list[Term], flaw: Flaw, matters: bool = False) -> None:
        if matters or not self._live.isdisjoint(terms):
            self._flaws.append(flaw)
        else:
            self._spoiled += terms

    def _overlaps(self) -> Iterator[tuple[Term, Flaw]]:
        network = self._network
        for marker, (variable, cell), mask, process in network.overlaps:
            for other in variable.written(cell, 0, variable.cell):
                result = network.results.get(other)
                if other.kind == "clocked" and result and result.values.get((variable, cell), (None, 0))[1] & mask:
                    yield marker, network.drivers_flaw(variable, [process, other])

    def _late_reads(self) -> Iterator[tuple[Process, Flaw]]:
        stored = {each.variable for each in self._model.registers}
        for process, place, term in self._network.late:
            if not stored.isdisjoint(variables([self._final(term)])):
                cause = "after this delay the block reads registers that the edge has changed: write `q <= #1 d`"
                yield process, Flaw("unsupported", cause, place)

    def _races(self) -> Iterator[tuple[Term, Flaw]]:
        """A clocked block sees the old or the new value of what another assigns with `=`, as the simulator pleases."""
        network, owners = self._network, {}
        for process in self._states:
            blocking = {variable for variable, writer in process.writes if writer.is_blocking}
            for key in (key for key in network.results[process].values if key[0] in blocking):  # type: ignore[union-attr]
                if network.registers.state(*key).bits in self._live:
                    owners[network.registers.state(*key).bits] = process, key[0]
        for process in self._states if owners else ():
            values = network.results[process].values.items()  # type: ignore[union-attr]
            roots = [value.bits for key, (value, _) in values if network.registers.state(*key).bits in self._live]
            for term in variables(map(self._final, [*roots, *network.observed[process]])):
                owner, variable = owners.get(term, (process, None))
                if variable is not None and owner is not process:
                    first, *others = dict.fromkeys(
                        network.text.place(each.node)
                        for each in variable.writers
                        if each.process is owner and each.is_blocking
                    )
                    cause = (
                        f"{variable.name} is assigned with =, in a race with a clocked block that reads it: write <="
                    )
                    yield term, Flaw("race", cause, first, (variable.name,), tuple(others))

    def _clock(self) -> Clock | None:
        edges: dict[Term | None, Edge] = {}
        uses = [
            (edge, None if edge.level is None else self._final(edge.level), process)
            for edge, process in sorted(self._network.clocking.uses, key=lambda use: use[0].place.start)
        ]
        for edge, level, process in uses:
            if process is None or self._has_checks(process) or not self._live.isdisjoint(self._states[process]):
                edges.setdefault(level, edge)
        flaws = self._flaws if edges else []
        edges = edges or {level: edge for edge, level, _ in uses[:1]}
        self._spoiled += [
            x for _, level, process in uses if process and level not in edges for x in self._states[process]
        ]
        if not edges:
            return None
        (level, edge), *others = ((level, self._by_port(level, edge)) for level, edge in edges.items())
        for _, other in others[:1]:
            cause = f"expected one clock with one edge, found {other.name} here and {edge.name} at {edge.place}"
            flaws.append(Flaw("clocks", cause, other.place, (other.signal, edge.signal), (edge.place,)))
        if level is None:
            return None
        bit, name = self._port_bit(level)
        if name is None:
            cause = f"expected an input as the clock, found {edge.name}: use an enable"
            flaws.append(Flaw("clocks", cause, edge.place, (edge.signal,)))
            return None
        if self._is_data(bit):
            flaws.append(Flaw("clocks", f"the clock {name} is also read as data", edge.place, (name,)))
        return Clock(name, level is not bit, edge.place) if flaws is self._flaws or self._model.registers else None

    def _port_bit(self, level: Term) -> tuple[Term, str | None]:
        """The bit that the level is or negates, and its name if it is an input's."""
        bit = level.operands[0] if level.op is Op.NOT else level
        variable, position = (bit.operands[0], bit.parameter) if bit.op is Op.EXTRACT else (bit, 0)
        ports = (each for each in self._model.inputs if each.kind == "port" and each.variable is variable)
        return bit, next((each.bus.bits[position] for each in ports), None)

    def _by_port(self, level: Term | None, edge: Edge) -> Edge:
        """Named after the input, as two instances may each call theirs `clk`."""
        bit, name = (None, None) if level is None else self._port_bit(level)
        return edge._replace(name=f"{'posedge' if bit is level else 'negedge'} {name}") if name else edge

    def _is_data(self, bit: Term) -> bool:
        """Whether the clock is read for more than an output that hands it on."""
        variable = bit.operands[0] if bit.operands else bit
        if variable not in self._live:
            return False
        model = self._model
        outputs = [each for each in model.outputs if each.value.bits not in (bit, self._words.not_(bit))]
        live = model.cone(replace(model, outputs=outputs).observed())
        if variable not in live or variable is bit:
            return variable in live
        readers = [term for term in live if variable in term.operands]
        position = bit.parameter
        return any(
            term.op is not bit.op or term.parameter <= position < term.parameter + term.width for term in readers
        )

    def _latches(self) -> Iterator[Input]:
        """Refuse each old value that matters, unless only a `case` that should be complete lets it through."""
        network, words = self._network, self._words
        for ((variable, cell), process), held in network.held.items():
            result = network.results[process]
            if held not in self._live or result is None:
                self._spoiled.append(held)
                self._needless.append(held)
                continue
            own = [self._final(term) for value, _ in result.values.values() for term in (value.bits, value.unknown)]
            is_read = any(bits.reader is process and bits[:2] == (variable, cell) for bits in network.awaited)
            own += (
                [self._final(term) for term in network.observed[process]] if is_read or network.checks[process] else []
            )
            excused = self._final(words.any_(result.excuses))
            if self._shows(held, own, words.not_(excused)) and self._shows(held, self._observed(), words.not_(excused)):
                what = "is read before it is assigned" if is_read else "is a level-sensitive latch"
                cause = f"{variable.name} {what}: assign it on every path, or clock it"
                place = network.declared_at(variable)
                self._flaws.append(Flaw("latch", cause, place, (variable.name,), (network.text.place(process.node),)))
            elif excused.high and self._shows(held, own, excused):
                bus = variable.bus(cell)
                yield Input(
                    bus._replace(name=f"{bus.name}$held"), held, network.declared_at(variable), "undefined", False
                )
                continue
            self._needless.append(held)

    def _leftovers(self) -> Iterator[Input]:
        for k, each in enumerate(self._network.leftovers):
            if each.variable in self._live and self._shows(each.variable, self._observed(), self._words.true):
                yield each._replace(bus=each.bus._replace(name=f"{each.bus.name}$left{k}"))
            else:
                self._needless.append(each.variable)

    def _observed(self) -> list[Term]:
        sources = self._model.sources()
        return [*self._model.observed(), *(term for x, terms in sources.items() if x in self._live for term in terms)]

    def _shows(self, variable: Term, roots: list[Term], given: Term) -> bool:
        """Whether the variable's value can make a difference to a root, as far as is soon proved."""
        words = self._words
        others = words.substitute(roots, {variable: words.constant(0, variable.width)})
        differ = words.any_(words.differs(a, b) for a, b in zip(roots, others, strict=True) if a is not b)
        return self._network.is_possible(words.and_(given, differ), tuning.LATCH_CONFLICTS)
