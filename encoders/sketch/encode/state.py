"""The state of a symbolic run: variables, the path condition, and the merging of paths."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, cast

from encoders.sketch.encode.operations import Operations
from encoders.sketch.encode.values import Cell, Value
from encoders.sketch.read.tokens import Token
from idsolver.logic.circuit import FALSE, TRUE

Action = Callable[[], "Value | None"]


class PathEnds(Exception):
    """Nothing more runs on this path: it returned, or it is sure to fail."""


_UNBORN = cast(Value, None)
"""What a field holds on the paths that have not made its object. Merging passes over it."""


class Check(NamedTuple):
    """Something that must not happen. `bound` names the field of `Bounds` that is to blame, if one is."""

    at: Token
    what: str
    fails: int
    bound: str | None


class Exit(NamedTuple):
    """One way in which a branch or a call ends."""

    chosen: int
    guard: int
    value: Value | None
    changes: dict[Cell, Value]
    returns: bool = False


class _Frame:
    """One call. `touched` has the values at its start of the cells that outlive it and that it wrote."""

    def __init__(self, birth: int, entry: int) -> None:
        self.birth = birth
        self.entry = entry
        self.touched: dict[Cell, Value] = {}
        self.exits: list[Exit] = []


class State:
    """Runs both sides of a branch and merges them.

    `guard` is the path condition since the start of the current call only, so that two calls with
    the same arguments build the same gates wherever they stand.
    """

    def __init__(self, values: Operations) -> None:
        self.values = values
        self.circuit = values.circuit
        self.checks: list[Check] = []
        self.cuts: list[Check] = []
        """Where a wide input runs into a bound. That is no failure: the run just ends there."""
        self.guard = TRUE
        self.assumed = TRUE
        """The inputs that no `assume` and no cut has dropped so far."""
        self._clock = 0
        self._frame = _Frame(0, TRUE)
        self._log: dict[Cell, Value] = {}

    @property
    def path(self) -> int:
        return self.circuit.and_(self._frame.entry, self.guard)

    @property
    def reached(self) -> int:
        return self.circuit.and_(self.assumed, self.path)

    def cell(self, value: Value) -> Cell:
        return Cell(value, self._clock)

    def heap_cell(self, value: Value) -> Cell:
        """A cell that outlives the branch and the call that make it."""
        cell = Cell(_UNBORN, -1)
        self.write(cell, value)
        return cell

    def write(self, cell: Cell, value: Value) -> None:
        self._log.setdefault(cell, cell.value)
        if cell.birth < self._frame.birth:
            self._frame.touched.setdefault(cell, cell.value)
        cell.value = value

    def check(self, holds: int, at: Token, what: str, bound: str | None = None) -> None:
        if holds != TRUE:
            self.checks.append(Check(at, what, self.circuit.and_(self.reached, holds ^ 1), bound))
            self._end_unless(holds)

    def cut(self, holds: int, at: Token, what: str, bound: str | None) -> None:
        if holds != TRUE:
            self.cuts.append(Check(at, what, self.circuit.and_(self.reached, holds ^ 1), bound))
            self.assume(holds)

    def assume(self, holds: int) -> None:
        self.assumed = self.circuit.and_(self.assumed, self.circuit.implies(self.path, holds))
        self._end_unless(holds)

    def branch(self, condition: int, then: Action, otherwise: Action) -> Value | None:
        guard = self.guard
        guards = self.circuit.and_(guard, condition), self.circuit.and_(guard, condition ^ 1)
        if FALSE in guards:
            return then() if guards[1] == FALSE else otherwise()
        exits = self._arm(condition, guards[0], then) + self._arm(TRUE, guards[1], otherwise)
        ends = tuple(each.guard for each in exits)
        self.guard = guard if ends == guards else self.circuit.any_(ends)
        return self._merge(exits)

    def call(self, body: Action) -> Value | None:
        """Run a function's body, which ends by its value or by `leave`."""
        outer = self._frame, self.guard, self._log
        self._clock += 1
        frame = self._frame = _Frame(self._clock, self.path)
        self.guard, self._log = TRUE, {}
        try:
            self.leave(body())
        except PathEnds:
            self._frame, self.guard, self._log = outer
        for cell, value in frame.touched.items():
            cell.value = value
        return self._merge(frame.exits)

    def trial(self, action: Action) -> list[Exit]:
        """Run an action and undo it, all but its checks. The guards of its exits include its assumes."""
        exits, guard, assumed = self._frame.exits, self.guard, self.assumed
        count, ends = len(exits), self._arm(TRUE, guard, action)
        found = [each._replace(guard=self.circuit.and_(each.guard, self.assumed)) for each in (*exits[count:], *ends)]
        del exits[count:]
        self.guard, self.assumed = guard, assumed
        return found

    def leave(self, value: Value | None) -> None:
        changes = {cell: cell.value for cell in self._frame.touched}
        self._frame.exits.append(Exit(self.guard, self.guard, value, changes, returns=True))
        raise PathEnds

    def _end_unless(self, holds: int) -> None:
        if holds == FALSE or holds == self.guard ^ 1:
            raise PathEnds

    def _arm(self, chosen: int, guard: int, action: Action) -> list[Exit]:
        """Run one side of a branch and undo it. It has no exit if its path ends."""
        outer, self._log, self.guard = self._log, {}, guard
        self._clock += 1
        birth = self._clock
        try:
            value = action()
            changes = {cell: cell.value for cell in self._log if cell.birth < birth}
            exits = [Exit(chosen, self.guard, value, changes)]
        except PathEnds:
            exits = []
        for cell, old in self._log.items():
            cell.value = old
        self._log = outer
        return exits

    def _merge(self, exits: list[Exit]) -> Value | None:
        """Go on with the first exit that is chosen, or else the last."""
        if not exits:
            raise PathEnds
        last, *others = reversed(exits)
        select = self.values.select
        for cell in {cell: None for each in exits for cell in each.changes}:
            merged = last.changes.get(cell, cell.value)
            for each in others:
                value = each.changes.get(cell, cell.value)
                if value is not merged and value is not _UNBORN:
                    merged = value if merged is _UNBORN else select(each.chosen, value, merged)
            self.write(cell, merged)
        result = last.value
        for each in others:
            if result is not None and each.value is not None:
                result = select(each.chosen, each.value, result)
        return result
