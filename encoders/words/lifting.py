"""Gates back to terms, one bit at a time. `fitting.py` guesses at whole words, which read better where they fit."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from encoders.words.builder import Words
from encoders.words.term import Op, Term
from idsolver.logic.circuit import FALSE, Circuit
from idsolver.logic.tseitin import AND, UNSEEN, XOR, decompose


def lifted(words: Words, circuit: Circuit, roots: Sequence[int], leaves: Mapping[int, Term]) -> list[Term]:
    """A Boolean term for each root. `leaves` has one for each input of the circuit that they read."""
    terms = {FALSE >> 1: words.false} | {literal >> 1: term for literal, term in leaves.items()}

    def of(literal: int) -> Term:
        return words.not_(terms[literal >> 1]) if literal & 1 else terms[literal >> 1]

    known = [1 if node in terms else UNSEEN for node in range(len(circuit))]
    for gate in decompose(circuit, list(roots), known):
        operands = [of(fanin) for fanin in (sorted(gate.fanins) if gate.kind == AND else gate.fanins)]
        negated = [each.op is Op.NOT for each in operands]
        # Each gate takes the form with the fewest negations, and leaves the last one to its reader.
        if gate.kind == XOR:
            term = words.xor(*(each.operands[0] if each.op is Op.NOT else each for each in operands))
            terms[gate.node] = words.not_(term) if sum(negated) % 2 else term
        elif gate.kind == AND and 2 * sum(negated) > len(negated):
            terms[gate.node] = words.not_(words.any_(map(words.not_, operands)))
        elif gate.kind == AND:
            terms[gate.node] = words.all_(operands)
        elif all(negated[1:]):
            terms[gate.node] = words.not_(words.ite(operands[0], *map(words.not_, operands[1:])))
        else:
            terms[gate.node] = words.ite(*operands)
    return [of(root) for root in roots]


def number(words: Words, bits: Sequence[Term], width: int, signed: bool) -> Term:
    """These Booleans, the lowest first, as a term of that width. A sign or a zero that only repeats is left out."""
    kept = list(bits)
    signed = signed and kept[-1] is not words.false
    while len(kept) > 1 and kept[-1] is (kept[-2] if signed else words.false):
        kept.pop()
    return words.resize(words.concat(reversed(kept)), width, signed)
