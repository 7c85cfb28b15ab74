"""The assertions of a script in prenex form: blocks of variables, and a matrix with no quantifier."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from encoders.sygus import tuning
from encoders.sygus.read.script import Question, Script
from encoders.sygus.read.sexpr import Node
from encoders.words.term import Op, Term, below, variables

_POSITIVE, _NEGATIVE, _BOTH = 1, 2, 3


class Prefixed(NamedTuple):
    """∃ outer ∀ middle ∃ inner. matrix. If `is_negated`, that is the negation of the assertions."""

    outer: Sequence[Term]
    middle: Sequence[Term]
    inner: Sequence[Term]
    matrix: Term
    is_negated: bool


def prefixed(script: Script, question: Question) -> Prefixed:
    """Each variable goes to the outermost block that can take it. The script's constants come before all others."""
    constants, deepest = [each.term for each in question.constants.values()], None
    for first in (0, 1):
        moved = _Mover(script)
        matrix = moved.inside(script.words.all_(term for _, term in question.assertions), _POSITIVE, first, {}, 0)
        read, blocks = set(variables([matrix])), list[list[Term]]([[]])
        for level, variable, node in sorted([*((0, each, None) for each in constants), *moved.bound], key=_level):
            if variable in read:
                blocks += [[]] * ((level - len(blocks) + 1) % 2)
                blocks[-1] = [*blocks[-1], variable]
                deepest = deepest or (node if len(blocks) > 3 + (not blocks[0]) else None)
        if len(blocks) <= 3:
            outer, middle, inner = blocks + [[]] * (3 - len(blocks))
            return Prefixed(outer, middle, inner, matrix, False)
        if len(blocks) == 4 and not blocks[0]:
            return Prefixed(blocks[1], blocks[2], blocks[3], script.words.not_(matrix), True)
    assert deepest is not None
    raise deepest.error("this quantifier starts a fourth block, and the limit is three; declared constants are one")


def _level(entry: tuple[int, Term, Node | None]) -> int:
    return entry[0]


class _Mover:
    """Moves quantifiers outwards. Blocks at even levels are existential."""

    def __init__(self, script: Script) -> None:
        self._script, self._words = script, script.words
        self.bound: list[tuple[int, Term, Node | None]] = []

    def inside(self, term: Term, polarity: int, level: int, copies: dict[Term, Term], depth: int) -> Term:
        """The term without its quantifiers. `copies` has what stands for the variables that are bound around it."""
        words, mapping, definitions = self._words, dict(copies), []
        found = _polarities(term, polarity)
        for stand_in, own in found.items():
            if stand_in not in self._script.quantified:
                continue
            node = self._script.quantified[stand_in].node
            self._script.scope.count(node, len(found))
            if depth > tuning.DEEPEST_QUANTIFIERS:
                raise node.error(f"quantifiers nest deeper than the limit of {tuning.DEEPEST_QUANTIFIERS}")
            if own != _BOTH:
                mapping[stand_in] = self._instance(stand_in, own, level, copies, depth)
                continue
            # Its truth becomes a variable of the present block, which two copies of it define.
            truth = mapping[stand_in] = words.variable("", 1)
            self.bound.append((level, truth, node))
            along = _NEGATIVE if level % 2 else _POSITIVE
            holds, fails = (self._instance(stand_in, each, level, copies, depth) for each in (along, along ^ _BOTH))
            definitions.append(words.ite(truth, holds, words.not_(fails)))
        join = words.and_ if (polarity == _POSITIVE) != level % 2 else words.implies
        return join(words.all_(definitions), words.substitute([term], mapping)[0])

    def _instance(self, stand_in: Term, polarity: int, level: int, copies: dict[Term, Term], depth: int) -> Term:
        node, is_universal, bound, body = self._script.quantified[stand_in]
        level += (level + (is_universal == (polarity == _POSITIVE))) % 2
        fresh = {each: self._words.variable(each.name, each.width) for each in bound}
        self.bound += [(level, each, node) for each in fresh.values()]
        return self.inside(body, polarity, level, copies | fresh, depth + 1)


def _polarities(root: Term, polarity: int) -> dict[Term, int]:
    """For each term under the root, whether its truth helps the whole formula, harms it, or may do both."""
    found = {root: polarity}
    for term in reversed(below([root])):
        own = found[term]
        for k, operand in enumerate(term.operands):
            if term.width != 1 or term.op not in (Op.AND, Op.OR, Op.NOT, Op.ITE) or (term.op is Op.ITE and not k):
                passed = _BOTH
            else:
                passed = own ^ _BOTH or _BOTH if term.op is Op.NOT else own
            found[operand] = found.get(operand, 0) | passed
    return found
