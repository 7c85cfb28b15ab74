"""The state of a process that is executed on all paths at once: what it has written, and under which conditions."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Final, NamedTuple, Protocol, TypeAlias

from encoders.verilog.read.logic import Logic
from encoders.verilog.read.model import Value
from encoders.verilog.read.variables import Variable, runs
from encoders.words.term import Term

NOW: Final = 0
PENDING: Final = 1
WRITTEN: Final = 2
"""The layers of a variable: what `=` gave it, what `<=` will give it, and which bits `<=` has written.

Assignments with a longer delay take effect later, so each further delay has the next two layers.
"""

Key: TypeAlias = tuple[Variable, int, int]
"""A variable, one of its cells, and a layer."""
Entry: TypeAlias = tuple[Value, int]
"""A cell's value, and the mask of the bits that some path has written. The other bits mean nothing."""
Changes: TypeAlias = dict[Key, tuple[Entry | None, int]]
"""The entry after some steps, and the mask of the bits that those wrote."""


class Reader(Protocol):
    def __call__(self, variable: Variable, cell: int, low: int, width: int, /) -> Value: ...


@dataclass(eq=False)
class Target:
    """The end of a loop, a pass, a call or a named block, to which execution can jump."""

    label: object
    mark: int
    depth: int


class _Jump(NamedTuple):
    target: Target
    guard: Term
    """From the target's start on."""
    changes: Changes


class Frame:
    """`outside` gives the bits that the process has not written, and `previous` what a path leaves that skips one."""

    def __init__(self, logic: Logic, outside: Reader, previous: Reader) -> None:
        self.logic, self.words = logic, logic.words
        self.outside, self.previous = outside, previous
        self.values: dict[Key, Entry] = {}
        self.path: list[Term] = []
        self.is_dead = False
        """Whether every path to here has jumped away."""
        self.targets: list[Target] = []
        self._trail: list[tuple[Key, Entry | None, int]] = []
        self._jumps: list[_Jump] = []

    @property
    def guard(self) -> Term:
        """Whether execution gets here."""
        return self.words.all_([*self.path, *(self.words.not_(each.guard) for each in self._jumps)])

    def load(self, variable: Variable, cell: int, low: int, width: int) -> Value:
        entry = self.values.get((variable, cell, NOW))
        if entry is None:
            return self.outside(variable, cell, low, width)
        return self._part(entry, variable, cell, low, width, self.outside)

    def current(self, key: Key, low: int, width: int) -> Value:
        """What the bits keep if they are not written now."""
        return self._kept(self.values.get(key), key, low, width)

    def store(self, key: Key, low: int, value: Value) -> None:
        old, width, cell = self.values.get(key), value.bits.width, key[0].cell
        mask = (1 << width) - 1 << low
        self._trail.append((key, old, mask))
        if width == cell:
            self.values[key] = value, mask
        else:
            whole, written = old or (self.logic.number(0, cell), 0)
            self.values[key] = self.logic.spliced(whole, low, value), written | mask

    def restore(self, key: Key, entry: Entry | None) -> None:
        self._trail.append((key, self.values.get(key), (1 << key[0].cell) - 1))
        self._set(key, entry)

    def branch(self, arms: Iterable[tuple[Term, Callable[[], object]]]) -> None:
        """Execute the first arm whose condition holds, if there is one."""
        path, depth, mark = self.path, len(self.path), len(self._trail)
        taken: list[tuple[Term, Changes]] = []
        is_open = True
        for condition, action in arms:
            if not condition.high:
                continue
            if condition.low:
                action()
                is_open, self.is_dead = not self.is_dead, False
                break
            path.append(condition)
            action()
            changes = self._undo(mark)
            if not self.is_dead:
                taken.append((condition, changes))
            path[-1], self.is_dead = self.words.not_(condition), False
        del path[depth:]
        self._join(taken, mark, is_open)

    def under(self, condition: Term, evaluate: Callable[[], Value]) -> Value:
        """An operand that is only evaluated where the condition holds."""
        mark = len(self._trail)
        self.path.append(condition)
        try:
            value = evaluate()
        finally:
            self.path.pop()
        if len(self._trail) > mark:
            self._join([(condition, self._undo(mark))], mark, True)
        return value

    def enter(self, label: object) -> Target:
        self.targets.append(Target(label, len(self._trail), len(self.path)))
        return self.targets[-1]

    def jump(self, target: Target, condition: Term) -> None:
        # A jump to an outer target is merged later, and so overrides this one without a word here.
        words, inner = self.words, self.targets[self.targets.index(target) + 1 :]
        skipped = [words.not_(each.guard) for each in self._jumps if each.target in inner]
        guard = words.all_([*self.path[target.depth :], *skipped, condition])
        self._jumps.append(_Jump(target, guard, self._changes(target.mark)))
        self.is_dead = bool(condition.low)

    def leave(self) -> None:
        target = self.targets.pop()
        arrived = [(each.guard, each.changes) for each in self._jumps if each.target is target]
        if arrived:
            self._jumps = [each for each in self._jumps if each.target is not target]
            self._join(arrived, target.mark, not self.is_dead)

    def _join(self, paths: list[tuple[Term, Changes]], mark: int, is_open: bool) -> None:
        """The first of the paths whose condition holds; else the present state, if that `is_open`."""
        self.is_dead = not is_open and not paths
        if not paths:
            return
        last = self._undo(mark)
        if not is_open:
            last = paths.pop()[1]
        dirty: dict[Key, int] = {}
        for changes in (*[changes for _, changes in paths], last):
            for key, (_, mask) in changes.items():
                dirty[key] = dirty.get(key, 0) | mask
        paths.reverse()
        for key, mask in dirty.items():
            base = self.values.get(key)
            if base is None and key[0].is_local:
                continue
            for low, width in runs(mask):
                value = self._kept(last[key][0] if key in last else base, key, low, width)
                for condition, changes in paths:
                    then = self._kept(changes[key][0] if key in changes else base, key, low, width)
                    value = then if then is value else self.logic.choose(condition, then, value)
                self.store(key, low, value)

    def _changes(self, mark: int) -> Changes:
        masks: dict[Key, int] = {}
        for key, _, mask in self._trail[mark:]:
            masks[key] = masks.get(key, 0) | mask
        return {key: (self.values.get(key), mask) for key, mask in masks.items()}

    def _undo(self, mark: int) -> Changes:
        changes = self._changes(mark)
        for key, old, _ in reversed(self._trail[mark:]):
            self._set(key, old)
        del self._trail[mark:]
        return changes

    def _set(self, key: Key, entry: Entry | None) -> None:
        if entry is None:
            self.values.pop(key, None)
        else:
            self.values[key] = entry

    def _kept(self, entry: Entry | None, key: Key, low: int, width: int) -> Value:
        variable, cell, layer = key
        rest = self._zeros if (layer and layer % 2 == 0) or variable.is_local else self.previous
        return (
            rest(variable, cell, low, width) if entry is None else self._part(entry, variable, cell, low, width, rest)
        )

    def _zeros(self, variable: Variable, cell: int, low: int, width: int) -> Value:
        return self.logic.number(0, width)

    def _part(self, entry: Entry, variable: Variable, cell: int, low: int, width: int, rest: Reader) -> Value:
        value, written = entry
        missing = (1 << width) - 1 << low & ~written
        for start, size in runs(missing) if missing else ():
            value = self.logic.spliced(value, start, rest(variable, cell, start, size))
        return self.logic.extract(value, low, width)
