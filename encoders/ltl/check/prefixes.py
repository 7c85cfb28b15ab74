"""Formulas on finite words, as statements about the prefix of an infinite word."""

from __future__ import annotations

from encoders.temporal.formula import LAST, Formulas, Op


def up_to(t: Formulas, f: int, end: int) -> int:
    """On words where `end` comes: that `f` holds on the prefix whose last step is the first with `end`.

    All operators become strong, so the search for such a run is one for a finite path.
    """
    new = {LAST: end, LAST ^ 1: end ^ 1}
    for g in t.subformulas(f):
        op, args = t.op[g], [new[part] for part in t.args[g]]
        if op in (Op.UNTIL, Op.WEAK_UNTIL):
            hold, goal = args
            new[g] = t.until(t.and_(hold, end ^ 1), goal if op is Op.UNTIL else t.or_(goal, t.and_(hold, end)))
        elif op in (Op.RELEASE, Op.STRONG_RELEASE):
            release, hold = args
            if op is Op.RELEASE:
                new[g] = t.strong_release(t.or_(release, end), hold)
            else:
                new[g] = t.until(t.and_(hold, end ^ 1), t.and_(release, hold))
        else:
            new.setdefault(g, t.build(op, args) if args else g)
    return new[f]
