"""A circuit beside the golden one that it should equal.

The first keeps its file's numbers and is never hashed: a fault may well have made two of its gates alike.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from encoders.job import Job
from encoders.toolbox.matching import match
from encoders.toolbox.miter import satisfy
from idsolver.base.errors import InputError
from idsolver.formats.aiger_file import AigerFile
from idsolver.logic.circuit import FALSE, Circuit
from idsolver.logic.netlist import Netlist, Signal

Assignment = dict[int, bool]
"""A value for each input of the file, by literal."""


@dataclass(frozen=True)
class Witness:
    """An input, and the outputs that are wrong on it."""

    inputs: dict[str, bool]
    wrong: list[str]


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

    def independent_of(self, gates: Iterable[int]) -> list[int]:
        """The inputs and gates that a patch for these gates may read without closing a loop, in topological order."""
        above = set(gates)
        for gate in self.order:
            a, b = self.file.gates[gate]
            if a & ~1 in above or b & ~1 in above:
                above.add(gate)
        return [literal for literal in (*self.inputs, *self.order) if literal not in above]

    def miter(self, cuts: Iterable[int] = ()) -> tuple[Circuit, dict[int, int], int]:
        """Both in one circuit, the cut gates as inputs. Gives the file's literals there, and "an output differs"."""
        circuit = Circuit()
        literals = {FALSE: FALSE} | {leaf: circuit.input() for leaf in (*self.inputs, *cuts)}
        for gate in self.order:
            if gate not in literals:
                a, b = self.file.gates[gate]
                literals[gate] = circuit.and_(literals[a & ~1] ^ (a & 1), literals[b & ~1] ^ (b & 1))
        expected = circuit.copy(self.golden, self.expected, {x: literals[y] for x, y in self.sources.items()})
        actual = [literals[output & ~1] ^ (output & 1) for output in self.outputs]
        return circuit, literals, circuit.any_(map(circuit.xor, actual, expected))

    def first_differences(self) -> list[int]:
        """The gates that the golden circuit lacks, though it has their fanins. In a copy with a fault, that is it."""
        circuit = Circuit()
        literals = {FALSE: FALSE} | {x: circuit.input() for x in self.inputs}
        circuit.copy(self.golden, self.expected, {x: literals[y] for x, y in self.sources.items()})
        shared, found = 2 * len(circuit), []
        for gate in self.order:
            a, b = (literals[fanin & ~1] ^ (fanin & 1) for fanin in self.file.gates[gate])
            literals[gate] = circuit.and_(a, b)
            if max(a, b) < shared <= literals[gate]:
                found.append(gate)
        return found

    def counterexample(self, job: Job) -> Assignment | None:
        """An input on which the circuits differ, or None if they are equivalent."""
        circuit, literals, differ = self.miter()
        model = satisfy(circuit, differ, job)
        return None if model is None else {x: model.get(literals[x], False) for x in self.inputs}

    def simulate(self, patterns: Mapping[int, int], mask: int, flips: Mapping[int, int]) -> dict[int, int]:
        """The values of all even literals. Gates in `patterns` are forced, and those in `flips` negated there."""
        values, gates = {FALSE: 0, **patterns}, self.file.gates
        for gate in self.order:
            if gate not in patterns:
                a, b = gates[gate]
                x, y = values[a & ~1], values[b & ~1]
                value = (x ^ mask if a & 1 else x) & (y ^ mask if b & 1 else y)
                values[gate] = value ^ flips[gate] if gate in flips else value
        return values

    def golden_values(self, patterns: Mapping[int, int], mask: int) -> list[int]:
        return self.golden.simulate(self.expected, {x: patterns[y] for x, y in self.sources.items()}, mask)

    def errors(self, values: Mapping[int, int], golden: list[int], mask: int) -> list[int]:
        """For each output, the patterns on which it is wrong."""
        return [values[x & ~1] ^ (mask * (x & 1)) ^ right for x, right in zip(self.outputs, golden, strict=True)]

    def describe(self, assignment: Assignment) -> Witness:
        errors = self.errors(self.simulate(assignment, 1, {}), self.golden_values(assignment, 1), 1)
        named = {name or f"i{k}": assignment[literal] for k, (literal, name) in enumerate(self.file.inputs)}
        return Witness(named, [name or f"o{k}" for k, (_, name) in enumerate(_shown(self.file)) if errors[k]])


def _shown(circuit: AigerFile | Netlist) -> tuple[Signal, ...]:
    return circuit.outputs + circuit.bad + circuit.constraints


def _partners(ours: tuple[Signal, ...], theirs: tuple[Signal, ...]) -> list[tuple[Signal, Signal]]:
    positions = match([signal.name for signal in ours], [signal.name for signal in theirs])
    return [(signal, theirs[k]) for signal, k in zip(ours, positions, strict=True) if k is not None]
