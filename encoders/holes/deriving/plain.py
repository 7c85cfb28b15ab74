"""A small term for samples of a function that has no grammar, in operators that every front end can print."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from encoders.holes.deriving import tuning
from encoders.holes.enumeration.search import Examples, smallest
from encoders.holes.grammar import usual_grammar
from encoders.words.builder import Words
from encoders.words.term import Op, Term
from idsolver.base.budget import Budget

_PARTIAL = (Op.DIV, Op.REM, Op.SHL, Op.SHR)
"""Languages differ on a zero divisor and on a large shift."""


def plain_term(
    words: Words,
    parameters: Sequence[Term],
    rows: Sequence[Sequence[int]],
    wanted: Sequence[int],
    width: int,
    budget: Budget,
) -> Term | None:
    grammar = usual_grammar(words, parameters, width)
    grammar.rules = [each for each in grammar.rules if each.template is None or each.template.op not in _PARTIAL]
    for word in [each for each in grammar.nonterminals if each.width > 1]:
        for amount in [1 << k for k in range((word.width - 1).bit_length())]:
            for shift in (Words.shl, Words.shr):
                grammar.add(word, partial(shift, words, amount=words.constant(amount, word.width)), word, size=2)
    examples = Examples.of(parameters, rows, width, wanted)
    found = smallest(
        grammar, examples, budget, tuning.PLAIN_EFFORT, below=tuning.PLAIN_SIZE, polish=tuning.PLAIN_EFFORT / 4
    )
    return None if found is None else found.term(words)
