"""Checks of the answers to a ∀∃ formula in CNF."""

from __future__ import annotations

from collections.abc import Iterable

from idsolver.base.budget import Budget
from idsolver.base.errors import InputError
from idsolver.logic.backend import CADICAL, Backend
from idsolver.logic.formula import Formula
from idsolver.logic.netlist import Netlist
from idsolver.logic.prenex import EXISTS, FORALL, Prenex, alternating
from idsolver.proof.strategy import check_strategy


def check_functions(formula: Formula, functions: Netlist, budget: Budget | None = None) -> list[int] | None:
    """None if the functions satisfy every clause everywhere; else literals of the universals where they do not.

    Inputs and outputs are named by their variables' numbers, as `Solver.functions` names them.
    """
    blocks = alternating([(EXISTS, formula.outer), (FORALL, formula.universals), (EXISTS, formula.existentials)])
    prenex = Prenex(blocks, formula.clauses)
    if unknown := prenex.used().difference(*(block.variables for block in blocks)):
        raise InputError(f"variable {min(unknown)} has no function")
    return check_strategy(prenex, EXISTS, functions, budget or Budget())


def check_refutation(formula: Formula, refutation: Iterable[int], budget: Budget | None = None) -> list[int] | None:
    """None if no existentials answer these literals of the universals; else literals of the existentials that do."""
    cube = set(refutation)
    universals = set(formula.universals)
    for literal in sorted(cube):
        if abs(literal) not in universals or -literal in cube:
            raise InputError(f"expected one value for each universal in the refutation, found {literal}")
    existentials = [*formula.outer, *formula.existentials]
    number = {variable: k + 1 for k, variable in enumerate([*formula.universals, *existentials])}
    sat = Backend(CADICAL)
    for clause in [*([literal] for literal in cube), *formula.clauses]:
        sat.add([number[literal] if literal > 0 else -number[-literal] for literal in clause])
    if not sat.solve([], budget or Budget()):
        return None
    true = set(sat.model())
    return [y if number[y] in true else -y for y in existentials]
