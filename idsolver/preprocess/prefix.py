"""Shorten a quantifier prefix, by universal reduction and by dropping unused variables."""

from __future__ import annotations

from dataclasses import replace

from idsolver.logic.prenex import FORALL, Prenex, alternating


def shortened(formula: Prenex) -> Prenex:
    """A formula with the same verdict. Its Skolem functions, and its winning values of the first block, serve both."""
    if "ea" not in formula.shape:
        return formula
    formula = replace(formula, clauses=_reduced(formula))
    used = formula.used()
    return replace(
        formula,
        blocks=alternating((kind, [x for x in block if x in used]) for kind, block in formula.blocks),
        gates={gate: fanins for gate, fanins in formula.gates.items() if gate in used},
    )


def _reduced(formula: Prenex) -> list[list[int]]:
    """The clauses without the universals that come after all else in them, and so could always be made false."""
    depth = {variable: k for k, (_, block) in enumerate(formula.blocks) for variable in block}
    for gate, (a, b) in formula.gates.items():
        depth[gate] = max(depth[abs(a)], depth[abs(b)])
    universal = set(formula.quantified(FORALL))
    reduced = []
    for clause in formula.clauses:
        # A circuit's disjunctions are taken apart only where that may save a block that is in the way.
        literals = _disjuncts(clause, formula.gates) if formula.gates and "aea" in formula.shape else clause
        if len(set(map(abs, literals))) < len(set(literals)):
            continue
        others = [depth[abs(literal)] for literal in literals if abs(literal) not in universal]
        last = max(others, default=0)
        kept = [literal for literal in literals if depth[abs(literal)] <= last]
        if not others:
            return [kept]
        reduced.append(kept if len(kept) < len(literals) else clause)
    return reduced


def _disjuncts(clause: list[int], gates: dict[int, tuple[int, int]]) -> list[int]:
    found, pending = dict.fromkeys(clause), list(clause)
    for literal in pending:
        for fanin in gates.get(-literal, ()):
            if -fanin not in found:
                found[-fanin] = None
                pending.append(-fanin)
    return [literal for literal in found if -literal not in gates]
