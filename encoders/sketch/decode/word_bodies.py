"""Guesses at a function hole's body in word-level operators. Each fits the samples; the caller proves it."""

from __future__ import annotations

import math
import operator
from collections import defaultdict
from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import combinations, combinations_with_replacement, islice, permutations, product
from typing import NamedTuple

from encoders.sketch import tuning
from encoders.sketch.encode.plain import Plain
from encoders.sketch.encode.ports import Ports, Sample, free_name
from encoders.sketch.encode.values import Array

_BITWISE: dict[str, Callable[[int, int], int]] = {"&": operator.and_, "|": operator.or_, "^": operator.xor}


class _Column(NamedTuple):
    """An expression, and its value in each sample."""

    text: str
    values: list[int]


def word_bodies(ports: Ports, samples: list[Sample], taken: set[str]) -> Iterator[list[str]]:
    """The lines of a few bodies, the simplest first."""
    returns, operands, widths = ports.function.returns, [], []
    for k, (parameter, argument) in enumerate(zip(ports.function.parameters, ports.calls[0].arguments, strict=True)):
        is_vector = isinstance(argument, Array) and isinstance(argument.blank, int)
        if is_vector or not isinstance(argument, Array):
            operands.append(_Column(parameter.symbol.name, [_number(sample.arguments[k]) for sample in samples]))
            widths.append(len(argument.items) if isinstance(argument, Array) else 0)
    if not samples or len(returns.lengths) != (returns.base == "bit"):
        return iter(())
    results = [_number(sample.result) for sample in samples]
    pairs = list(zip(operands, widths, strict=True))[: tuning.WORD_OPERANDS]
    if isinstance(ports.result, Array):
        vectors = _Vectors([pair for pair in pairs if pair[1]], results, len(ports.result.items))
        return islice(vectors.bodies(free_name("t", taken)), tuning.WORD_BODIES)
    numbers = [_Column(f"(int) {each.text}", each.values) if width else each for each, width in pairs]
    form = "return (char) ({});" if returns.base == "char" else "return {};"
    return islice(([form.format(text)] for text in _arithmetic(numbers, results)), tuning.WORD_BODIES)


def _number(value: Plain) -> int:
    if isinstance(value, list):
        return sum(_number(bit) << k for k, bit in enumerate(value))
    assert isinstance(value, int)
    return value


class _Vectors:
    """Bodies that return `bit[width]`."""

    def __init__(self, operands: list[tuple[_Column, int]], results: list[int], width: int) -> None:
        self._operands = operands
        self._results = results
        self._width = width
        self._mask = (1 << width) - 1

    def bodies(self, temporary: str) -> Iterator[list[str]]:
        words = [_Column(self._resized(each.text, width), each.values) for each, width in self._operands]
        guesses = [[f"return {text};"] for text in (*self._sums(words), *self._tricks(words), *self._multiples(words))]
        return iter(sorted([*self._affine(temporary), *guesses], key=lambda body: sum(map(len, body))))

    def _resized(self, text: str, width: int) -> str:
        return text if width == self._width else f"(bit[{self._width}]) {text}"

    def _constant(self, value: int) -> str:
        """Operators pad the shorter operand, so the zeros at the end can go."""
        return "{" + ", ".join(reversed(f"{value:b}")) + "}"

    def _sums(self, words: list[_Column]) -> Iterator[str]:
        """Operands and their complements, and a constant, added up."""
        for signs in product((0, 1, -1), repeat=len(words)):
            used = [(word, sign) for word, sign in zip(words, signs, strict=True) if sign]
            totals = [sum(word.values[k] ^ -(sign < 0) for word, sign in used) for k in range(len(self._results))]
            rests = {(result - total) & self._mask for result, total in zip(self._results, totals, strict=True)}
            if len(rests) == 1:
                terms = ["~" * (sign < 0) + word.text for word, sign in used]
                yield " + ".join(terms + [self._constant(rest) for rest in rests if rest or not terms])

    def _multiples(self, words: list[_Column]) -> Iterator[str]:
        """One operand times a constant, as a sum of its shifts, plus a constant."""
        for text, values in words:
            odd = next((k for k, value in enumerate(values) if (value - values[0]) & 1), None)
            if odd is None:
                continue
            factor = (self._results[odd] - self._results[0]) * pow(
                values[odd] - values[0], -1, self._mask + 1
            ) & self._mask
            rests = {
                (result - factor * value) & self._mask for result, value in zip(self._results, values, strict=True)
            }
            if len(rests) == 1 and factor > 1:
                terms = [f"({text} << {k})" if k else text for k in range(self._width) if factor >> k & 1]
                yield " + ".join(terms + [self._constant(rest) for rest in rests if rest])

    def _tricks(self, words: list[_Column]) -> Iterator[str]:
        """A bit operator on two operands, each perhaps complemented or moved by one."""
        atoms = []
        for text, values in words:
            forms = {
                "{}": (0, 0),
                "~{}": (-1, 0),
                "({} + {{1}})": (0, 1),
                "(~{} + {{1}})": (-1, 1),
                "~(~{} + {{1}})": (0, -1),
            }
            atoms += [
                _Column(form.format(text), [(x ^ flip) + step for x in values]) for form, (flip, step) in forms.items()
            ]
        for (a, b), (symbol, apply) in product(combinations(atoms, 2), _BITWISE.items()):
            if all(apply(x, y) & self._mask == r for x, y, r in zip(a.values, b.values, self._results, strict=True)):
                yield f"{a.text} {symbol} {b.text}"

    def _affine(self, temporary: str) -> Iterator[list[str]]:
        """Exclusive ors of shifted and masked operands."""
        sources = [(k, bit) for k, (_, width) in enumerate(self._operands) for bit in range(width)]
        rows = [
            sum((self._operands[k][0].values[n] >> bit & 1) << place for place, (k, bit) in enumerate(sources, 1)) | 1
            for n in range(len(self._results))
        ]
        effects = _solve_modulo_two(rows, self._results)
        if effects is None:
            return
        # Where the operands are redundant, a plain copy of one bit reads best.
        copies = [_copied(rows, [result >> target & 1 for result in self._results]) for target in range(self._width)]
        offset = effects.get(0, 0) & ~sum(1 << target for target, place in enumerate(copies) if place)
        masks: dict[tuple[int, int], int] = defaultdict(int)
        for (place, (k, bit)), target in product(enumerate(sources, 1), range(self._width)):
            if place == copies[target] or (not copies[target] and effects.get(place, 0) >> target & 1):
                masks[k, target - bit] |= 1 << target
        constant = [self._constant(offset)] if offset else []
        terms = [
            self._shifted(k, shift, mask)
            for (k, shift), mask in sorted(masks.items(), key=lambda item: abs(item[0][1]))
        ]
        is_disjoint = (sum(masks.values()) + offset).bit_count() == sum(map(int.bit_count, (offset, *masks.values())))
        if 0 < len(terms) <= tuning.WORD_SHIFTS:
            yield [f"return {_bare((' | ' if is_disjoint else ' ^ ').join(terms + constant), len(terms + constant))};"]
        if len(self._operands) == 1 and self._operands[0][1] == self._width and not any("&" in term for term in terms):
            shifts = [shift for _, shift in masks]
            if 0 in shifts and 0 in (min(shifts), max(shifts)):
                yield self._doubling(shifts, temporary, constant)

    def _shifted(self, k: int, shift: int, mask: int) -> str:
        (text, _), width = self._operands[k]
        if shift < 0:
            text = self._resized(f"({text} >> {-shift})", width)
        else:
            text = f"({self._resized(text, width)} << {shift})" if shift else self._resized(text, width)
        occupied = ((1 << width) - 1 << shift if shift >= 0 else (1 << width) - 1 >> -shift) & self._mask
        return text if mask == occupied else f"({text} & {self._constant(mask)})"

    def _doubling(self, shifts: list[int], name: str, constant: list[str]) -> list[str]:
        """The sum of shifts in one direction is a polynomial; write it as a product of factors 1 + z^k."""
        polynomial, symbol = sum(1 << abs(shift) for shift in shifts), "<<" if max(shifts) else ">>"
        lines = [f"bit[{self._width}] {name} = {self._operands[0][0].text};"]
        while polynomial != 1:
            step = ((polynomial - 1) & -(polynomial - 1)).bit_length() - 1
            lines.append(f"{name} = {name} ^ ({name} {symbol} {step});")
            while step < self._width:  # the inverse of 1 + z^k is (1 + z^k)(1 + z^2k)(1 + z^4k)...
                polynomial, step = (polynomial ^ polynomial << step) & self._mask, 2 * step
        return [*lines, f"return {' ^ '.join([name, *constant])};"]


def _copied(rows: list[int], wanted: list[int]) -> int:
    """The first place after 0 at which the rows hold the wanted bits, or 0."""
    agree = (1 << max(rows).bit_length()) - 2
    for row, bit in zip(rows, wanted, strict=True):
        agree &= row if bit else ~row
    return max((agree & -agree).bit_length() - 1, 0)


def _bare(text: str, terms: int) -> str:
    return text[1:-1] if terms == 1 and text.startswith("(") and not text.startswith("(bit[") else text


def _solve_modulo_two(rows: list[int], results: list[int]) -> dict[int, int] | None:
    """What each bit of a row adds to its result, if the results are linear in the rows."""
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


def _arithmetic(numbers: list[_Column], results: list[int]) -> Iterator[str]:
    """Polynomials of low degree, the lesser or greater of two, and quotients and remainders by small constants."""
    for degree in range(1, tuning.WORD_DEGREE + 1):
        terms = [group for size in range(degree + 1) for group in combinations_with_replacement(numbers, size)]
        rows = [[Fraction(math.prod(each.values[k] for each in term)) for term in terms] for k in range(len(results))]
        factors = _solve_exactly(rows, results) if 2 * len(terms) < len(results) else None
        if factors is not None:
            yield _polynomial([" * ".join(each.text for each in term) for term in terms], factors)
            break
    for a, b in permutations(numbers, 2):
        outcomes = {
            f"{a.text} < {b.text} ? {a.text} : {b.text}": min,
            f"{a.text} > {b.text} ? {a.text} : {b.text}": max,
        }
        yield from (text for text, pick in outcomes.items() if list(map(pick, a.values, b.values)) == results)
    for (text, values), divisor in product(numbers, range(2, tuning.WORD_DIVISOR + 1)):
        for symbol, apply in (("/", operator.floordiv), ("%", operator.mod)):
            if [apply(value, divisor) for value in values] == results:
                yield f"{text} {symbol} {divisor}"


def _solve_exactly(rows: list[list[Fraction]], results: list[int]) -> list[Fraction] | None:
    pivots: dict[int, list[Fraction]] = {}
    for row in ([*each, Fraction(result)] for each, result in zip(rows, results, strict=True)):
        for place, other in pivots.items():
            row = [a - row[place] * b for a, b in zip(row, other, strict=True)]
        new = next((place for place, value in enumerate(row) if value), None)
        if new == len(row) - 1:
            return None
        if new is not None:
            row = [value / row[new] for value in row]
            pivots = {
                place: [a - other[new] * b for a, b in zip(other, row, strict=True)] for place, other in pivots.items()
            }
            pivots[new] = row
    return [pivots[place][-1] if place in pivots else Fraction(0) for place in range(len(rows[0]))]


def _polynomial(terms: list[str], factors: list[Fraction]) -> str:
    divisor = math.lcm(*(factor.denominator for factor in factors))
    text = ""
    for term, factor in sorted(zip(terms, factors, strict=True), key=lambda pair: -len(pair[0])):
        size = abs(factor * divisor)
        if size:
            text += f" {'-' if factor < 0 else '+'} " + " * ".join(
                filter(None, (str(size) * (size != 1 or not term), term))
            )
    text = text.removeprefix(" + ").replace(" - ", "-", text.startswith(" - ")) or "0"
    return text if divisor == 1 else f"({text}) / {divisor}"
