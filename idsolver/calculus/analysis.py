"""Analyze: derive a clause from a conflict, along the implication graph of one universal assignment."""

from __future__ import annotations

from idsolver.base import tuning
from idsolver.calculus.activity import Activity
from idsolver.calculus.trail import Clause, Trail


class Analysis:
    """One conflict. `sample` is the bit of the assignment on which `variable` is forced both ways."""

    def __init__(self, trail: Trail, activity: Activity, sample: int, number: int) -> None:
        self._trail = trail
        self._activity = activity
        self._sample = sample
        self._number = number
        self._seen: set[int] = set()
        self._literals: list[int] = []
        self._redundant: dict[int, bool] = {}

    def run(self, variable: int, floor: int) -> list[int]:
        """A clause that φ implies and the assignment falsifies, its latest literal first.

        It has one literal of its highest level, or else lies within D(0). Levels up to `floor` hold no decisions.
        """
        trail = self._trail
        self._seen.add(variable)
        for literal in (2 * variable, 2 * variable + 1):
            reason = self._reason(literal)
            assert reason is not None
            self._resolve(reason)
        position = len(trail.order)
        while True:
            level = max([0] + [trail.level[literal >> 1] for literal in self._literals])
            if level == 0:
                return self._literals
            count = 0
            for literal in self._literals:
                count += 1 if trail.level[literal >> 1] == level else 0
            resolved: set[int] = set()
            while count:
                position -= 1
                latest = trail.order[position]
                if latest == variable or latest not in self._seen or trail.level[latest] != level:
                    continue
                true = 2 * latest if trail.signature[2 * latest] & self._sample else 2 * latest + 1
                decided = level > floor and position == trail.starts[level - 1]
                reason = self._reason(true) if count > 1 or decided or level <= floor else None
                resolved.add(latest)
                if reason is None:
                    rest = [literal for literal in self._literals if literal >> 1 not in resolved]
                    self._seen = {literal >> 1 for literal in rest}
                    return [true ^ 1] + [literal for literal in rest if not self._is_redundant(literal, 0)]
                count += self._resolve(reason, level) - 1
            self._literals = [literal for literal in self._literals if literal >> 1 not in resolved]

    def _resolve(self, reason: Clause, level: int = -1) -> int:
        """Take in a reason's literals, and count the new ones of that level."""
        reason.used = self._number
        added = 0
        for literal in reason.literals:
            variable = literal >> 1
            if variable not in self._seen:
                self._seen.add(variable)
                self._literals.append(literal)
                self._activity.bump(variable)
                added += 1 if self._trail.level[variable] == level else 0
        self._trail.work += 4 * len(reason.literals)
        return added

    def _reason(self, literal: int) -> Clause | None:
        """Of the unique consequences that force the literal, the one that brings in the fewest variables."""
        signature = self._trail.signature
        best: Clause | None = None
        fewest = 0
        for clause in self._trail.consequences[literal]:
            new = 0
            for other in clause.rest:
                if signature[other] & self._sample:
                    break
                new += 0 if other >> 1 in self._seen else 1
            else:
                if best is None or new < fewest:
                    best, fewest = clause, new
        return best

    def _is_redundant(self, literal: int, depth: int) -> bool:
        """Whether the clause's other literals imply that this one is false, so that it resolves away."""
        variable = literal >> 1
        known = self._redundant.get(variable)
        if known is not None:
            return known
        reason = self._reason(literal ^ 1) if depth < tuning.MINIMISING_DEPTH else None
        result = reason is not None
        if reason is not None:
            self._trail.work += 2 * len(reason.literals)
            for other in reason.literals:
                if other >> 1 != variable and other >> 1 not in self._seen and not self._is_redundant(other, depth + 1):
                    result = False
                    break
        self._redundant[variable] = result
        return result
