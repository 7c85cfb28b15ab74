"""A formula as a problem for idsolver."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from idsolver.base.errors import InputError
from idsolver.base.trace import Rule
from idsolver.base.tuning import Tuning
from idsolver.calculus.context import Context
from idsolver.calculus.options import Options, Statistics
from idsolver.logic.circuit import Circuit
from idsolver.logic.prenex import EXISTS, FORALL, Prenex, alternating, opponent, prenex_of
from idsolver.preprocess.prefix import shortened
from idsolver.solver import Solver
from idsolver.three_blocks import ThreeBlockQuery

_SIGNS = str.maketrans({FORALL: "∀", EXISTS: "∃"})


class OnCircuit(NamedTuple):
    query: ThreeBlockQuery
    literal: dict[int, int]
    """Of each variable, in the query's circuit."""
    negated: bool
    """The formula is ∀∃∀, and the query is its negation."""


def within_three_blocks(file: Prenex, name: str) -> Prenex:
    formula = shortened(file)
    if len(formula.blocks) > 3:
        rest = "" if formula.shape == file.shape else f", which shortens only to {_shown(formula)}"
        raise InputError(f"expected at most three quantifier blocks, and the prefix is {_shown(file)}{rest}", name)
    return formula


def _shown(formula: Prenex) -> str:
    shape = formula.shape.translate(_SIGNS)
    return shape if len(shape) <= len("∃∀∃∀∃∀∃∀") else f"{shape[:4]}… ({len(shape)} blocks)"


def encode(
    formula: Prenex, options: Options, progress: Callable[[Statistics], None], trace: Callable[[Rule, str], None] | None
) -> Solver | OnCircuit:
    if formula.names is None and "ea" not in formula.shape:
        universals, existentials = formula.quantified(FORALL), formula.quantified(EXISTS)
        return Solver(formula.clauses, universals, existentials, options, progress=progress, trace=trace)
    circuit = Circuit()
    literal = {variable: circuit.input() for _, block in formula.blocks for variable in block}
    # A trace shows each conflict as soon as it exists, as the paper does.
    context = Context(options, Tuning() if trace is None else Tuning(batch=1))
    context.progress, context.trace = progress, trace
    for variable, x in literal.items() if trace else ():
        context.names |= {x: formula.name(variable), x ^ 1: f"-{formula.name(variable)}"}
    blocks = [[literal[variable] for variable in block] for _, block in formula.blocks]
    if "ea" not in formula.shape:
        blocks = [[], *([literal[x] for x in formula.quantified(kind)] for kind in (FORALL, EXISTS))]
    outer, middle, inner, *_ = *blocks, []
    query = ThreeBlockQuery(circuit, outer, middle, inner, context=context)
    clauses, negated = formula.built(circuit, literal), formula.shape == "aea"
    for clause in [[circuit.any_(clause) ^ 1 for clause in clauses]] if negated else clauses:
        query.require(*clause)
    return OnCircuit(query, literal, negated)


def after_move(file: Prenex, player: str, move: dict[int, bool]) -> Prenex:
    """What is left when these variables of the player have their values.

    Values that a move leaves out of the outermost block are said not to matter, so the opponent gets to choose them.
    """
    blocks = alternating(
        (opponent(player) if k == 0 else kind, [x for x in block if x not in move])
        for k, (kind, block) in enumerate(file.blocks)
    )
    if file.names is None:
        true = {x if value else -x for x, value in move.items()}
        clauses = [[x for x in clause if -x not in true] for clause in file.clauses if true.isdisjoint(clause)]
        return replace(file, blocks=blocks, clauses=clauses)
    circuit = Circuit()
    circuit.inputs(max(file.names, default=0))
    built = file.built(circuit, {x: int(move.get(x, 2 * x)) for x in file.names})
    return prenex_of(blocks, circuit, circuit.all_(map(circuit.any_, built)), file.names)
