"""A circuit beside the golden one that it should equal.

The first keeps its file's numbers and is never hashed: a fault may well have made two of its gates alike.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from encoders.toolbox.matching import match
from idsolver.base.errors import InputError
from idsolver.formats.aiger_file import AigerFile
from idsolver.logic.circuit import Circuit
from idsolver.logic.netlist import Netlist, Signal

Assignment = dict[int, bool]
"""A value for each input of the file, by literal."""


@dataclass(frozen=True)
class Witness:
    """An input, and the outputs that are wrong on it."""

    inputs: dict[str, bool]
    wrong: list[str]


class Miter(NamedTuple):
    """Both circuits in one."""

    circuit: Circuit
    literals: dict[int, int]
    """Of the file's inputs and gates."""
    holds: int
    """All outputs are right."""
    golden: Sequence[int]
    """The signals of the golden circuit."""


@dataclass(frozen=True)
class Pair:
    """`sources` takes the golden circuit's inputs to the file's; `expected` has its literal for each file output."""

    file: AigerFile
    golden: Circuit
    sources: dict[int, int]
    expected: list[int]
    warnings: tuple[str, ...] = ()

    @classmethod
    def of(cls, file: AigerFile, golden: Netlist, names: tuple[str, str]) -> Pair:
        """Match signals by name, else by position. `names` are those of the two files."""
        for latches, name in zip((file.latches, golden.latches), names, strict=True):
            if latches:
                raise InputError("expected a combinational circuit, found latches", name)
        ours, theirs = _shown(file), _shown(golden)
        if len(ours) != len(theirs):
            raise InputError(f"expected {len(theirs)} outputs, as {names[1]} has, found {len(ours)}", names[0])
        inputs, outputs = _partners(golden.inputs, file.inputs), _partners(ours, theirs)
        sources = {signal.literal: partner.literal for signal, partner in inputs}
        needed = set(golden.circuit.support(golden.roots())) - sources.keys()
        for signal, name in zip(golden.inputs, golden.input_names, strict=True):
            if signal.literal in needed:
                counts = f"{len(file.inputs)} inputs for its {len(golden.inputs)}"
                raise InputError(f"no input matches {name!r} of {names[1]}, and there are {counts}", names[0])
        odd = [(a.name, b.name) for a, b in inputs + outputs if a.name and b.name and a.name != b.name]
        warnings = tuple(f"{len(odd)} signals are matched by position, such as {a!r} and {b!r}" for a, b in odd[:1])
        return cls(file, golden.circuit, sources, [partner.literal for _, partner in outputs], warnings)

    @cached_property
    def order(self) -> list[int]:
        return self.file.ordered_gates()

    @property
    def inputs(self) -> list[int]:
        return [signal.literal for signal in self.file.inputs]

    @property
    def outputs(self) -> list[int]:
        return [signal.literal for signal in _shown(self.file)]

    def with_gates(self, gates: Mapping[int, tuple[int, int]]) -> Pair:
        return replace(self, file=replace(self.file, gates={**self.file.gates, **gates}))

    def pruned(self) -> Pair:
        """Without the gates that no output reads, and with the rest in topological order."""
        needed = {output & ~1 for output in self.outputs}
        for gate in reversed(self.order):
            if gate in needed:
                needed.update(fanin & ~1 for fanin in self.file.gates[gate])
        gates = {gate: self.file.gates[gate] for gate in self.order if gate in needed}
        return replace(self, file=replace(self.file, gates=gates))

    def above(self, gates: Iterable[int]) -> list[int]:
        """The other gates that depend on these, in topological order."""
        reached, found, fanins = set(gates), [], self.file.gates
        for gate in self.order if reached else ():
            a, b = fanins[gate]
            if (a & ~1 in reached or b & ~1 in reached) and gate not in reached:
                reached.add(gate)
                found.append(gate)
        return found

    def independent_of(self, gates: Sequence[int]) -> list[int]:
        """The inputs and gates that a patch for these gates may read without closing a loop, in topological order."""
        dependent = {*gates, *self.above(gates)}
        return [literal for literal in (*self.inputs, *self.order) if literal not in dependent]

    def describe(self, assignment: Assignment) -> Witness:
        netlist, literals = self.file.build()
        actual = netlist.circuit.evaluate(netlist.roots(), {literals[x]: value for x, value in assignment.items()})
        right = self.golden.evaluate(self.expected, {x: assignment[y] for x, y in self.sources.items()})
        named = {name or f"i{k}": assignment[literal] for k, (literal, name) in enumerate(self.file.inputs)}
        shown = enumerate(_shown(self.file))
        return Witness(named, [name or f"o{k}" for k, (_, name) in shown if actual[k] != right[k]])


def _shown(circuit: AigerFile | Netlist) -> tuple[Signal, ...]:
    return circuit.outputs + circuit.bad + circuit.constraints


def _partners(ours: tuple[Signal, ...], theirs: tuple[Signal, ...]) -> list[tuple[Signal, Signal]]:
    positions = match([signal.name for signal in ours], [signal.name for signal in theirs])
    return [(signal, theirs[k]) for signal, k in zip(ours, positions, strict=True) if k is not None]
