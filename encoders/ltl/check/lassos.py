"""The value of a formula on a word that ends in a loop."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from encoders.temporal.formula import FALSE, STRONG, TRUE, Formulas, Op


def violated(t: Formulas, formulas: Sequence[int], word: Sequence[Mapping[str, bool]], loop: int) -> list[int]:
    """Those that are false on the word, which goes on at step `loop` after its end. They have no past operator."""
    everywhere = (1 << len(word)) - 1

    def later(steps: int) -> int:
        return steps >> 1 | (steps >> loop & 1) << len(word) - 1

    # Bit k says whether the formula holds at step k.
    steps = {FALSE: 0, TRUE: everywhere}
    for f in t.subformulas(*formulas):
        op, parts = t.op[f], [steps[g] for g in t.args[f]]
        if f & ~1 in t.names:
            steps[f] = sum((letter[t.names[f & ~1]] ^ (f & 1)) << k for k, letter in enumerate(word))
        elif op in (Op.AND, Op.OR):
            steps[f] = parts[0]
            for part in parts:
                steps[f] = steps[f] & part if op is Op.AND else steps[f] | part
        elif op is Op.NEXT:
            steps[f] = later(parts[0])
        elif parts:
            (a, b), before, value = parts, -1, 0 if op in STRONG else everywhere
            while value != before:
                before = value
                value = b | a & later(value) if op in (Op.UNTIL, Op.WEAK_UNTIL) else b & (a | later(value))
            steps[f] = value
    return [f for f in formulas if not steps[f] & 1]
