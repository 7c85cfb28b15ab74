"""A design's wires and variables, how their bits are laid out, and the processes that write them."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeAlias

from pyslang import ast

from encoders.verilog import tuning
from idsolver.logic.interface import Bus

if TYPE_CHECKING:
    from encoders.verilog.read.statements import Execution

_BUCKET = 6  # writers are indexed by blocks of 2 ** this many bits, as a generate loop can make one for each bit


@dataclass(eq=False)
class Process:
    """A procedure, a continuous assignment, a gate, or the connection of a port."""

    kind: Literal["combinational", "clocked", "initial"]
    node: Any
    """What gives its place."""
    action: Callable[[Execution], object]
    scope: Scope
    is_hardware: bool
    timing: Any = None
    """The event control of a procedure."""
    body: Any = None
    """The statement of a procedure."""
    has_checks: bool = False
    is_endless: bool = False
    """Whether it is an `always` without an event control."""
    is_final: bool = False
    texts: list[Any] = field(default_factory=list)
    """The statements and expressions that it executes."""
    drives: list[Any] = field(default_factory=list)
    """The symbols and targets that it writes with no assignment in those."""
    writes: list[tuple[Variable, Writer]] = field(default_factory=list)


class Scope(NamedTuple):
    """An instance's body or a generate block. `path` and `instance` have a final dot, unless they are empty."""

    symbol: Any
    path: str
    instance: str
    is_hardware: bool
    outer: Scope | None = None
    """Of a generate block."""


class Writer(NamedTuple):
    """A process that may write the bits from `low` up to `end`."""

    process: Process
    low: int
    end: int
    node: Any
    is_blocking: bool = True


class Variable:
    """Its bits are numbered from the right. An array is kept as `count` cells of `cell` bits, so no term is huge."""

    def __init__(self, symbol: Any, name: str, scope: Scope | None, is_hardware: bool = False) -> None:
        self.symbol, self.name, self.scope, self.is_hardware = symbol, name, scope, is_hardware
        self.is_local = scope is None and symbol.parentScope.isProceduralContext
        """Whether it lives for one call or one block only."""
        self.is_net = symbol.kind is ast.SymbolKind.Net
        self.element, self._ranges = symbol.type.canonicalType, []
        while self.element.kind is ast.SymbolKind.FixedSizeUnpackedArrayType:
            self._ranges.append(self.element.range)
            self.element = self.element.elementType.canonicalType
        self.cell = width_of(self.element)
        """0 for a type that has no bits, such as `real`."""
        self.width = width_of(symbol.type) if self.cell else 0
        self.count = self.width // self.cell if self.cell else 0
        self.is_four_state = self.element.isFourState
        self.writers: list[Writer] = []
        self.delays: list[float] = []
        """Those of its non-blocking assignments, the shortest first."""
        self.is_contested = False
        """Whether it matters in which cycles a non-blocking assignment writes it, as others write the same bits."""
        self._distinct: list[Writer] = []
        self._buckets: dict[int, list[Writer]] = {}

    def settle(self) -> None:
        """Call this when all writers are known."""
        clocked = sorted((each for each in self.writers if each.process.kind == "clocked"), key=lambda each: each.low)
        ends: Iterator[Writer] = itertools.accumulate(clocked, lambda a, b: a if a.end > b.end else b)
        manners = {(each.process, each.is_blocking) for each in self.writers}
        self.is_contested = len(manners) > len({process for process, _ in manners}) or any(
            before.end > each.low and before.process is not each.process
            for before, each in zip(ends, clocked[1:], strict=False)
        )
        self.delays = sorted(set(self.delays))
        self.is_contested |= len(self.delays) > 1
        self._distinct = list({each[:3]: each for each in self.writers}.values())
        if len(self._distinct) > 8:
            self._buckets = defaultdict(list)
            for each in self._distinct:
                for bucket in range(each.low >> _BUCKET, (each.end - 1 >> _BUCKET) + 1):
                    self._buckets[bucket].append(each)

    @property
    def is_modelled(self) -> bool:
        return 0 < self.width <= tuning.WIDEST_VARIABLE and self.count <= tuning.LARGEST_ARRAY

    def written(self, cell: int, low: int, width: int) -> dict[Process, int]:
        """The processes that may write some of these bits of a cell, each with the mask of those."""
        start, near = cell * self.cell, self._distinct
        low, end = start + low, start + low + width
        if self._buckets:
            near = [each for k in range(low >> _BUCKET, (end - 1 >> _BUCKET) + 1) for each in self._buckets[k]]
        masks: dict[Process, int] = {}
        for process, first, last, _, _ in near:
            if first < end and low < last:
                mask = (1 << min(last, end) - start) - (1 << max(first, low) - start)
                masks[process] = masks.get(process, 0) | mask
        return masks

    def bus(self, cell: int = 0) -> Bus:
        indices = ""
        for each in reversed(self._ranges):
            cell, position = divmod(cell, each.width)
            indices = f"[{each.right + position if each.isDescending else each.right - position}]{indices}"
        return bus_of(self.name + indices, self.element)

    def cells(self) -> range:
        """In the order of their indices."""
        is_ascending = bool(self._ranges) and not self._ranges[0].isDescending
        return range(self.count - 1, -1, -1) if is_ascending else range(self.count)


Cell: TypeAlias = tuple[Variable, int]


def width_of(type_: Any) -> int:
    """0 for a type that is not modelled."""
    if type_.isIntegral:
        return 0 if type_.isTaggedUnion else int(type_.bitWidth)
    type_ = type_.canonicalType
    if type_.kind is ast.SymbolKind.FixedSizeUnpackedArrayType:
        return int(type_.range.width) * width_of(type_.elementType)
    widths = [width_of(each.type) for each in fields(type_)] if type_.isUnpackedStruct else [0]
    return sum(widths) if all(widths) else 0


def fields(type_: Any) -> list[Any]:
    return [each for each in type_.canonicalType if each.kind is ast.SymbolKind.Field]


def bus_of(name: str, type_: Any) -> Bus:
    width = width_of(type_)
    if type_.isIntegral and (declared := type_.fixedRange).width == width:
        return Bus(name, declared.left, declared.right, type_.isSigned)
    return Bus(name, width - 1, 0, type_.isSigned)


def runs(mask: int) -> Iterator[tuple[int, int]]:
    """The lowest bit and the width of each stretch of ones, from the right."""
    while mask:
        low = (mask & -mask).bit_length() - 1
        rest = mask & mask + (1 << low)
        yield low, ((mask ^ rest) >> low).bit_length()
        mask = rest
