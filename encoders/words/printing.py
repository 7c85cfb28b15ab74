"""Terms as text that a person can read. A front end supplies the dialect, which spells one operator at a time."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple, Protocol

from encoders.words import tuning
from encoders.words.term import Op, Term, below

ATOM = 100
"""The precedence of what never needs brackets."""


class Text(NamedTuple):
    """An expression, and the precedence of its loosest operator outside brackets: the higher, the tighter."""

    text: str
    precedence: int = ATOM

    def at(self, precedence: int) -> str:
        """As an operand that must bind at least that tightly."""
        return self.text if self.precedence >= precedence else f"({self.text})"


def infix(symbol: str, precedence: int, left: Text, right: Text, clear: int = 0) -> Text:
    """For an operator that groups to the left.

    An operand of another precedence below `clear` gets brackets that it does not need, as in `(a & b) | c`.
    """
    first = left.at(precedence if left.precedence == precedence else max(precedence, clear))
    return Text(f"{first} {symbol} {right.at(max(precedence + 1, clear))}", precedence)


class Dialect(Protocol):
    def spell(self, term: Term, texts: Mapping[Term, Text]) -> Text:
        """The term, given the texts of all terms below it. It is not asked for one that the caller has named."""

    def needs_name(self, term: Term, reader: Term) -> bool:
        """Whether the term can be an operand of `reader` only as a temporary, as where only names can be sliced."""


class Printed(NamedTuple):
    temporaries: list[tuple[str, Term, str]]
    """The name, the term and the text of each, in an order in which they can be assigned."""
    results: list[Text]


def printed(roots: Sequence[Term], dialect: Dialect, names: Mapping[Term, str], fresh: Iterator[str] | None) -> Printed:
    """The roots as expressions over the `names`, which must cover their variables.

    What is long, or is used twice and is not tiny, becomes a temporary with a name from `fresh`, if that is given.
    """
    texts = {term: Text(name) for term, name in names.items()}
    terms = below(roots, texts)
    uses = Counter([*roots, *(operand for term in terms for operand in term.operands)])
    forced = {operand for term in terms for operand in term.operands if dialect.needs_name(operand, term)}
    last, temporaries = set(roots), []
    for term in terms:
        text = texts[term] = dialect.spell(term, texts)
        most = tuning.LONGEST_REPEATED if uses[term] > 1 else len(text.text) if term in last else tuning.LONGEST_TERM
        if fresh is not None and (term in forced or (len(text.text) > most and not _is_tiny(term))):
            temporaries.append((next(fresh), term, text.text))
            texts[term] = Text(temporaries[-1][0])
    return Printed(temporaries, [texts[root] for root in roots])


def _is_tiny(term: Term) -> bool:
    """A constant, or a part or the complement of a variable: a name would say less."""
    while term.op in (Op.NOT, Op.EXTRACT, Op.RESIZE):
        term = term.operands[0]
    return not term.operands
