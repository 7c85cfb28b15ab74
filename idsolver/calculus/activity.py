"""Which variable to decide next: the one most active in recent conflicts."""

from __future__ import annotations

from typing import Final

from idsolver.base import tuning

_CEILING: Final = 1e100


class Activity:
    """A binary heap of variables by score. `heapq` cannot raise the score of an entry in place."""

    def __init__(self, scores: list[float]) -> None:
        self.score = scores
        self._heap: list[int] = []
        self._position = [-1] * len(scores)
        self._increment = 1.0

    def insert(self, variable: int) -> None:
        if self._position[variable] < 0:
            self._heap.append(variable)
            self._raise(variable, len(self._heap) - 1)

    def bump(self, variable: int) -> None:
        self.score[variable] += self._increment
        if self._position[variable] >= 0:
            self._raise(variable, self._position[variable])

    def decay(self) -> None:
        self._increment *= tuning.ACTIVITY_GROWTH
        if self._increment > _CEILING:
            self.score = [score / _CEILING for score in self.score]
            self._increment /= _CEILING

    def pop(self) -> int:
        """Take the most active variable out; -1 if none is left."""
        heap, score = self._heap, self.score
        if not heap:
            return -1
        top, last = heap[0], heap.pop()
        self._position[top] = -1
        if heap:
            at = 0
            while 2 * at + 1 < len(heap):
                child = 2 * at + 1
                if child + 1 < len(heap) and score[heap[child + 1]] > score[heap[child]]:
                    child += 1
                if score[heap[child]] <= score[last]:
                    break
                self._put(heap[child], at)
                at = child
            self._put(last, at)
        return top

    def _raise(self, variable: int, at: int) -> None:
        while at and self.score[self._heap[(at - 1) >> 1]] < self.score[variable]:
            self._put(self._heap[(at - 1) >> 1], at)
            at = (at - 1) >> 1
        self._put(variable, at)

    def _put(self, variable: int, at: int) -> None:
        self._heap[at] = variable
        self._position[variable] = at
