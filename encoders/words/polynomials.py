"""Sums and products in a normal form, so that two that are equal are one term and need no proof at any width."""

from __future__ import annotations

from operator import attrgetter
from typing import TypeAlias

from encoders.words import tuning
from encoders.words.term import Term

Polynomial: TypeAlias = dict[tuple[Term, ...], int]
"""The coefficient of each product of terms. The empty product has the constant. For vectors, modulo 2 ** width."""

_AGE = attrgetter("index")


class Polynomials:
    """The polynomial of each term that has one, and the first term that was made for each polynomial."""

    def __init__(self) -> None:
        self._of: dict[Term, Polynomial] = {}
        self._terms: dict[tuple[int, frozenset[tuple[tuple[Term, ...], int]]], Term] = {}

    def of(self, term: Term) -> Polynomial:
        if term.low == term.high:
            return {(): term.low} if term.low else {}
        return self._of.get(term) or {(term,): 1}

    def term(self, polynomial: Polynomial, width: int) -> Term | None:
        if len(polynomial) == 1:
            [(product, coefficient)] = polynomial.items()
            if len(product) == coefficient == 1:
                return product[0]
        return self._terms.get((width, frozenset(polynomial.items())))

    def record(self, term: Term, polynomial: Polynomial) -> None:
        if len(polynomial) <= tuning.POLYNOMIAL_TERMS:
            self._terms[term.width, frozenset(polynomial.items())] = term
            if not any(term in product for product in polynomial):
                self._of.setdefault(term, polynomial)

    def difference(self, a: Term, b: Term) -> int | None:
        """a - b, if that is the same everywhere."""
        if a not in self._of and b not in self._of:
            return 0 if a is b else None
        return constant_of(added(self.of(a), self.of(b), -1, a.width))


def constant_of(polynomial: Polynomial) -> int | None:
    return polynomial.get((), 0) if len(polynomial) == (() in polynomial) else None


def added(a: Polynomial, b: Polynomial, factor: int, width: int) -> Polynomial:
    """a + factor * b."""
    total = dict(a)
    for product, coefficient in b.items():
        total[product] = total.get(product, 0) + factor * coefficient
    return _reduced(total, width)


def multiplied(a: Polynomial, b: Polynomial, width: int) -> Polynomial | None:
    """None if it is too large."""
    degree = max(map(len, a), default=0) + max(map(len, b), default=0)
    if len(a) * len(b) > tuning.POLYNOMIAL_TERMS or degree > tuning.POLYNOMIAL_DEGREE:
        return None
    total: Polynomial = {}
    for left, m in a.items():
        for right, n in b.items():
            product = tuple(sorted(left + right, key=_AGE))
            total[product] = total.get(product, 0) + m * n
    return _reduced(total, width)


def _reduced(polynomial: Polynomial, width: int) -> Polynomial:
    mask = (1 << width) - 1 if width else -1
    return {product: coefficient & mask for product, coefficient in polynomial.items() if coefficient & mask}
