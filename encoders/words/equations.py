"""Linear equations, by Gaussian elimination. Each row, times the solution, is to give its result."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import TypeVar

N = TypeVar("N", int, Fraction)


def solve_exactly(rows: Sequence[Sequence[Fraction]], results: Sequence[int]) -> list[Fraction] | None:
    augmented = [[*row, Fraction(result)] for row, result in zip(rows, results, strict=True)]
    return _eliminate(augmented, lambda value: 1 / value if value else None, lambda value: value)


def solve_modulo(rows: Sequence[Sequence[int]], results: Sequence[int], width: int) -> list[int] | None:
    """Modulo 2 ** width. An unknown whose coefficients are all even is taken as 0."""
    size = 1 << width
    augmented = [[*row, result] for row, result in zip(rows, results, strict=True)]
    return _eliminate(augmented, lambda value: pow(value, -1, size) if value & 1 else None, lambda value: value % size)


def _eliminate(rows: list[list[N]], inverse: Callable[[N], N | None], reduced: Callable[[N], N]) -> list[N] | None:
    pivots: dict[int, list[N]] = {}
    for row in rows:
        for place, other in pivots.items():
            row = [reduced(a - row[place] * b) for a, b in zip(row, other, strict=True)]
        for new, value in enumerate(row[:-1]):
            if (factor := inverse(value)) is not None:
                row = [reduced(factor * each) for each in row]
                pivots = {
                    place: [reduced(a - other[new] * b) for a, b in zip(other, row, strict=True)]
                    for place, other in pivots.items()
                } | {new: row}
                break
    solution = [pivots[place][-1] if place in pivots else 0 * value for place, value in enumerate(rows[0][:-1])]
    is_met = all(not reduced(sum((a * b for a, b in zip(row, solution, strict=False)), -row[-1])) for row in rows)
    return solution if is_met else None


def solve_xor(rows: Sequence[int], results: Sequence[int]) -> dict[int, int] | None:
    """A row is a set of bits. Gives, for each bit, the word that it adds to the result by exclusive or."""
    pivots: dict[int, tuple[int, int]] = {}
    for row, result in zip(rows, results, strict=True):
        for place, (other, its_result) in pivots.items():
            if row >> place & 1:
                row, result = row ^ other, result ^ its_result
        if not row:
            if result:
                return None
            continue
        new = (row & -row).bit_length() - 1
        pivots = {place: (a ^ row, b ^ result) if a >> new & 1 else (a, b) for place, (a, b) in pivots.items()}
        pivots[new] = row, result
    return {place: result for place, (_, result) in pivots.items()}
