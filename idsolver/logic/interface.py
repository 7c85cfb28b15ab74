"""What a Verilog design has and a netlist lacks: the module's name, declared buses, a clock."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple


class Bus(NamedTuple):
    """A port, register or wire as declared: `[left:right]`. If those are equal, it is a single bit."""

    name: str
    left: int = 0
    right: int = 0
    signed: bool = False

    @property
    def indices(self) -> range:
        """Least significant first."""
        step = 1 if self.left >= self.right else -1
        return range(self.right, self.left + step, step)

    @property
    def bits(self) -> list[str]:
        return [self.name] if self.left == self.right else [f"{self.name}[{k}]" for k in self.indices]


class Reset(NamedTuple):
    """An asynchronous reset: while this input has that level, a register has that value."""

    signal: str
    level: bool
    value: bool


@dataclass(frozen=True)
class Interface:
    module: str
    buses: tuple[Bus, ...] = ()
    """The ports in their order, then other signals."""
    clock: str | None = None
    falling: bool = False
    resets: Mapping[str, Reset] = field(default_factory=dict)
    """By the name of the latch."""
    outputs: Mapping[str, int] = field(default_factory=dict)
    """Literals that are outputs of the module, though AIGER's conventions keep them out of the netlist's."""
