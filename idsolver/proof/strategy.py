"""The check of either player's strategy, for a formula with any prefix. It uses SAT, and nothing of the search."""

from __future__ import annotations

from idsolver.base import tuning
from idsolver.base.budget import Budget
from idsolver.base.errors import InputError
from idsolver.logic.circuit import FALSE, Circuit
from idsolver.logic.netlist import Netlist
from idsolver.logic.prenex import EXISTS, Prenex, opponent
from idsolver.proof.goals import falsify_one, follow, satisfy_all
from idsolver.proof.hints import Hints, proved

MOVE = "#"
"""In a strategy of several moves, the output `x#2` is the variable x in move 2. No variable's name has this sign."""


def check_strategy(
    formula: Prenex, player: str, strategy: Netlist, budget: Budget, hints: Hints | None = None
) -> list[int] | None:
    """None if the strategy wins for the player of that quantifier; else literals of the opponent that beat it.

    A move gives each of the player's variables a function of the opponent's earlier ones. The player may choose among
    the moves after the opponent's first block, if that is outermost. So to beat them all, the opponent has one
    value for each variable of that block, and for each later one a value for each move.
    `hints` are in the strategy's circuit. Raises `InputError` if the circuit is no strategy.
    """
    circuit, other = Circuit(), opponent(player)
    first = {x: circuit.input() for kind, block in formula.blocks[:1] if kind == other for x in block}
    plays, copies = [], []
    for outputs in _moves(strategy):
        play = {x: first.get(x) or circuit.input() for x in formula.quantified(other)}
        plays.append(play)
        copies.append(formula.built(circuit, play | _functions(formula, player, strategy, outputs, circuit, play)))
    facts: list[list[int]] = []
    if hints is not None:
        named = {formula.name(x): literal for x, literal in plays[0].items()}
        image = {x: named[name] for x, name in strategy.inputs if name in named}
        hints = hints.moved(strategy.circuit, circuit, image)
        facts = proved(circuit, hints, budget)
        if facts and player == EXISTS and len(copies) == 1 and follow(circuit, copies[0], facts, hints.cuts, budget):
            return None
    if player != EXISTS:
        sat = satisfy_all(
            circuit, [clause for clauses in (*copies, facts) for clause in clauses], budget, tuning.REFUTATION_CONFLICTS
        )
    elif len(copies) == 1:
        sat = falsify_one(circuit, copies[0], facts, budget)
    else:
        sat = satisfy_all(circuit, [[circuit.any_(clause) ^ 1 for clause in clauses] for clauses in copies], budget)
    return None if sat is None else [x if sat.value(literal) else -x for x, literal in plays[0].items()]


def _moves(strategy: Netlist) -> list[dict[str, int]]:
    if strategy.latches:
        raise InputError("Skolem functions have no latches")
    moves: dict[str, dict[str, int]] = {}
    for signal, label in zip(strategy.outputs, strategy.output_names, strict=True):
        name, _, move = label.partition(MOVE)
        if moves.setdefault(move, {}).setdefault(name, signal.literal) != signal.literal:
            raise InputError(f"variable {name} has two functions")
    return list(moves.values()) or [{}]


def _functions(
    formula: Prenex, player: str, strategy: Netlist, outputs: dict[str, int], circuit: Circuit, play: dict[int, int]
) -> dict[int, int]:
    """One move's functions of the opponent's variables, whose literals in the circuit `play` has."""
    missing = {y for y in formula.quantified(player) if formula.name(y) not in outputs}
    if missing and (needed := missing & formula.used()):
        raise InputError(f"variable {formula.name(min(needed))} has no function")
    label = {signal.literal: name for signal, name in zip(strategy.inputs, strategy.input_names, strict=True)}
    visible: dict[str, int] = {}
    functions: dict[int, int] = {}
    image: dict[int, int] = {}
    for quantifier, block in formula.blocks:
        if quantifier != player:
            visible.update((formula.name(x), play[x]) for x in block)
            continue
        roots = [outputs.get(formula.name(y), FALSE) for y in block]
        for literal in strategy.circuit.support(roots):
            if label.get(literal) not in visible:
                kind = "universal" if player == EXISTS else "existential"
                read = label.get(literal)
                raise InputError(f"the functions read the input {read!r}, which is no {kind} that they may depend on")
            image[literal] = visible[label[literal]]
        functions.update(zip(block, circuit.copy(strategy.circuit, roots, image), strict=True))
    return functions
