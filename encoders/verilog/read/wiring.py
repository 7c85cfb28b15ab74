"""Logic that was built as gates, as terms of one bit."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from encoders.words.builder import Words
from encoders.words.term import Term
from idsolver.logic.circuit import FALSE, Circuit


def terms_of(words: Words, circuit: Circuit, roots: Sequence[int], leaves: Mapping[int, Term]) -> list[Term]:
    """`leaves` has a term for each input that the roots read."""
    terms = {FALSE: words.false, **leaves}

    def signed(literal: int) -> Term:
        return words.not_(terms[literal ^ 1]) if literal & 1 else terms[literal]

    for gate in circuit.cone(roots):
        terms[gate] = words.and_(*map(signed, circuit.fanins(gate)))
    return list(map(signed, roots))
