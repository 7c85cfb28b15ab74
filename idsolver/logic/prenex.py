"""Quantified formulas with any prefix, as files state them."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Final, NamedTuple

from idsolver.logic.circuit import FALSE, Circuit

FORALL: Final = "a"
EXISTS: Final = "e"


class Block(NamedTuple):
    quantifier: str
    variables: list[int]


@dataclass(frozen=True)
class Prenex:
    """A prefix of alternating blocks, and clauses in DIMACS literals over its variables and the `gates`."""

    blocks: list[Block]
    clauses: list[list[int]]
    gates: dict[int, tuple[int, int]] = field(default_factory=dict)
    """Each is the AND of two literals, and comes after those that it reads."""
    names: dict[int, str] | None = None
    """What the file calls each variable, unless that is its number."""
    free: list[int] = field(default_factory=list)
    """The existentials of the first block that the file did not quantify."""

    @property
    def shape(self) -> str:
        """The quantifiers of the blocks, such as "eae"."""
        return "".join(block.quantifier for block in self.blocks)

    def quantified(self, quantifier: str) -> list[int]:
        return [variable for kind, block in self.blocks if kind == quantifier for variable in block]

    def name(self, variable: int) -> str:
        return str(variable) if self.names is None else self.names[variable]

    def built(self, circuit: Circuit, values: dict[int, int]) -> list[list[int]]:
        """The clauses in a circuit, given each variable's literal there."""
        value = values | {-variable: literal ^ 1 for variable, literal in values.items()}
        for gate, (a, b) in self.gates.items():
            value[gate] = circuit.and_(value[a], value[b])
            value[-gate] = value[gate] ^ 1
        look_up = value.__getitem__
        return [[*map(look_up, clause)] for clause in self.clauses]

    def used(self) -> set[int]:
        """The variables and gates that the clauses depend on."""
        found = {abs(literal) for clause in self.clauses for literal in clause}
        for gate in reversed(self.gates):
            if gate in found:
                found.update(map(abs, self.gates[gate]))
        return found


def prenex_of(blocks: list[Block], circuit: Circuit, matrix: int, names: dict[int, str]) -> Prenex:
    """The formula whose matrix is a literal of the circuit. Variables and gates have the numbers of their nodes."""

    def signed(literal: int) -> int:
        return -(literal >> 1) if literal & 1 else literal >> 1

    conjuncts = circuit.conjuncts(matrix)
    fanins = {gate >> 1: circuit.fanins(gate) for gate in circuit.cone(conjuncts)}
    gates = {gate: (signed(a), signed(b)) for gate, (a, b) in fanins.items()}
    return Prenex(blocks, [[] if literal == FALSE else [signed(literal)] for literal in conjuncts], gates, names)


def alternating(blocks: Iterable[tuple[str, list[int]]]) -> list[Block]:
    """The blocks without the empty ones, and with neighbours of one quantifier joined."""
    joined: list[Block] = []
    for quantifier, variables in blocks:
        if joined and joined[-1].quantifier == quantifier:
            joined[-1].variables.extend(variables)
        elif variables:
            joined.append(Block(quantifier, list(variables)))
    return joined


def opponent(quantifier: str) -> str:
    return FORALL if quantifier == EXISTS else EXISTS
