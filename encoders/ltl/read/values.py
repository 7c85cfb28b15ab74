"""What a TLSF expression can stand for."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeAlias

from encoders.ltl.read.terms import Term, Terms


@dataclass(frozen=True)
class Bus:
    name: str
    bits: tuple[Term, ...]

    def __hash__(self) -> int:
        return hash(self.name)


@dataclass(frozen=True)
class EnumValue:
    patterns: tuple[str, ...]

    def matched_by(self, bits: tuple[Term, ...], terms: Terms) -> Term:
        cubes = [
            [
                bit if wanted == "1" else terms.make("not", bit)
                for bit, wanted in zip(bits, pattern, strict=True)
                if wanted != "*"
            ]
            for pattern in self.patterns
        ]
        return terms.junction("or", [terms.junction("and", cube) for cube in cubes])


Value: TypeAlias = "int | Term | Bus | EnumValue | frozenset[Value]"

KINDS: dict[type, str] = {
    int: "a number",
    Term: "a formula",
    Bus: "a bus",
    EnumValue: "an enum value",
    frozenset: "a set",
}


def in_order(members: frozenset[Value]) -> list[Value]:
    """The members in an order that is the same on every run."""
    return sorted(members, key=_rank)


def _rank(value: Value) -> tuple[int, str]:
    if isinstance(value, int):
        return value, ""
    if isinstance(value, Term):
        return value.serial, ""
    if isinstance(value, frozenset):
        return len(value), str(sorted(v for v in value if isinstance(v, int)))
    return 0, value.name if isinstance(value, Bus) else str(value.patterns)
