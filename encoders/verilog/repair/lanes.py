"""A design with options, simulated on examples for many choices at once."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cache

from encoders.verilog.repair.examples import Bench, Example
from encoders.verilog.repair.planes import Planes, Sliced
from encoders.verilog.repair.traces import Bits
from encoders.words.term import Term


class Lanes:
    """Each lane has values of the variables that say which edit is made. Those that it leaves out are 0."""

    def __init__(self, bench: Bench, lanes: Sequence[Mapping[Term, int]]) -> None:
        self._bench, self._count, self._mask = bench, len(lanes), (1 << len(lanes)) - 1
        rows: defaultdict[Term, list[bytearray]] = defaultdict(list)
        for k, lane in enumerate(lanes):
            for variable, value in lane.items():
                own = rows[variable]
                own += [bytearray(len(lanes) + 7 >> 3) for _ in range(value.bit_length() - len(own))]
                for j in range(value.bit_length()):
                    own[j][k >> 3] |= (value >> j & 1) << (k & 7)
        self._chosen: dict[Term, Sliced] = {
            variable: [int.from_bytes(row, "little") for row in own] or 0 for variable, own in rows.items()
        }
        self._planes = cache(lambda ticks: Planes([*bench.roots, *bench.following[ticks]], self._mask))

    def passing(self, examples: Sequence[Example]) -> list[int]:
        """The numbers of the lanes that pass them all."""
        alive = self._mask
        for wrong in self._wrongs(examples):
            if not (alive := alive & ~wrong):
                break
        return [k for k, bit in enumerate(reversed(f"{alive:b}")) if bit == "1"]

    def mismatches(self, examples: Sequence[Example]) -> list[int]:
        """For each lane, how often a signal is wrong or an assertion fails."""
        planes = [0]
        for carry in self._wrongs(examples):
            for k, plane in enumerate(planes):
                planes[k], carry = plane ^ carry, plane & carry
            planes += [carry] if carry else []
        digits = [f"{plane:0{self._count}b}" for plane in reversed(planes)]
        return [int("".join(column), 2) for column in zip(*digits, strict=True)][::-1]

    def _wrongs(self, examples: Sequence[Example]) -> Iterator[int]:
        bench = self._bench
        for example in examples:
            state: list[Sliced] = [*bench.start(example)]
            legal = self._mask * example.has_assertions
            for _, cycle, ticks in bench.cycles(example):
                planes = self._planes(ticks)
                bench.budget.check(planes.size * (4 + self._count // 2000))
                values = iter(
                    planes({**self._chosen, **bench.given(cycle), **dict(zip(bench.state, state, strict=True))})
                )
                for name, seen in bench.seen.items():
                    bits, unknown = next(values), next(values)
                    if name in cycle.expected and (
                        wrong := _wrong(planes, bits, unknown, cycle.expected[name], seen.width)
                    ):
                        yield wrong
                failing = 0
                for _ in bench.assertions:
                    failing |= planes.nonzero(next(values))
                legal &= planes.nonzero(next(values))
                if legal & failing:
                    yield legal & failing
                state = list(map(planes.plain, values))


def _wrong(planes: Planes, bits: Sliced, unknown: Sliced, wanted: Bits, width: int) -> int:
    if (wanted.value & wanted.known) >> width:
        return planes.mask
    if isinstance(bits, int) and isinstance(unknown, int):
        return planes.nonzero((bits ^ wanted.value | unknown) & wanted.known)
    wrong = 0
    columns = (planes.of(each, width) for each in (bits, unknown, *(x & (1 << width) - 1 for x in wanted)))
    for own, open_, value, counts in zip(*columns, strict=True):
        if counts:
            wrong |= own ^ value | open_
    return wrong
