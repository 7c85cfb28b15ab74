"""Scalable ∀∃ formulas, all true, and the files of all families, for runs without a folder of problems."""

from __future__ import annotations

import random
from collections.abc import Callable
from pathlib import Path

from benchmarks.programs import PROGRAMS
from idsolver import Formula
from idsolver.formats.qdimacs import write_qdimacs
from idsolver.logic.circuit import FALSE, Circuit
from idsolver.query import Query


def equality(width: int) -> Formula:
    """∀x ∃y. x = y: enumeration takes 2^width steps."""
    return _equation(width, 1, lambda _, y: y)


def adder(width: int) -> Formula:
    """∀x, a ∃y. x = a + y: the functions are a subtracter, to be found against the direction of the gates."""
    return _equation(width, 2, lambda circuit, y, a: _add(circuit, y, a))


def permutation(width: int) -> Formula:
    """∀x ∃y. x = p(y), for a scrambling bijection p. Propagation finds no functions, so it takes cases."""

    def scramble(circuit: Circuit, word: list[int]) -> list[int]:
        rng = random.Random(width)
        for _ in range(2):
            product = word
            for shift in range(1, width):
                if rng.random() < 0.5:
                    product = _add(circuit, product, [FALSE] * shift + word[:-shift])
            # Keccak's χ step. It is a bijection on an odd number of bits, and cannot be solved bit by bit.
            odd = width - 1 + width % 2
            word = [
                circuit.xor(product[k], circuit.and_(product[(k + 1) % odd] ^ 1, product[(k + 2) % odd]))
                for k in range(odd)
            ]
            word = product[odd:] + word[::-1]
        return word

    return _equation(width, 1, scramble)


FAMILIES: dict[Callable[[int], Formula], tuple[int, ...]] = {
    equality: (1000, 10_000, 100_000),
    adder: (100, 1000, 10_000),
    permutation: (12, 13, 14, 15, 16),
}


def generate(folder: Path, wanted: Callable[[str], object]) -> list[Path]:
    folder.mkdir(parents=True, exist_ok=True)
    paths = []
    for family, widths in FAMILIES.items():
        for width in widths:
            path = folder / f"{family.__name__}-{width}.qdimacs"
            if wanted(path.name):
                path.write_text(write_qdimacs(family(width)))
                paths.append(path)
    for program, (ending, widths) in PROGRAMS.items():
        for width in widths:
            path = folder / f"{program.__name__}-{width}{ending}"
            if wanted(path.name):
                path.write_text(program(width).lstrip())
                paths.append(path)
    return paths


def _equation(width: int, words: int, side: Callable[..., list[int]]) -> Formula:
    circuit = Circuit()
    forall = [circuit.inputs(width) for _ in range(words)]
    y = circuit.inputs(width)
    query = Query(circuit, [bit for word in forall for bit in word], y)
    for left, right in zip(forall[0], side(circuit, y, *forall[1:]), strict=True):
        query.require(left ^ 1, right)
        query.require(left, right ^ 1)
    return query.formula()


def _add(circuit: Circuit, first: list[int], second: list[int]) -> list[int]:
    carry, total = FALSE, []
    for a, b in zip(first, second, strict=True):
        half = circuit.xor(a, b)
        total.append(circuit.xor(half, carry))
        carry = circuit.ite(half, carry, a)
    return total
