"""The winner's strategy, in the file's variables."""

from __future__ import annotations

from encoders.qbf.encode import OnCircuit
from idsolver.logic.circuit import FALSE, Circuit
from idsolver.logic.netlist import Netlist, Signal
from idsolver.logic.prenex import EXISTS, Prenex, opponent
from idsolver.proof.hints import Hints
from idsolver.proof.strategy import MOVE
from idsolver.solver import Solver


def strategy_of(file: Prenex, problem: Solver | OnCircuit, winner: str) -> Netlist:
    """A circuit that reads the loser's variables, and has an output for each of the winner's in each move."""
    if isinstance(problem, OnCircuit):
        query, literal = problem.query, problem.literal
        found = [query.functions()] if (winner == EXISTS) != problem.negated else query.counter_moves()
        moves = [{variable: move[x] for variable, x in literal.items() if x in move} for move in found]
        return _named(file, winner, query.circuit, literal, moves).compact()
    if winner != EXISTS:
        return _named(file, winner, Circuit(), {}, [{abs(x): int(x > 0) for x in problem.refutation()}])
    functions = problem.functions()
    inputs, outputs = ({int(str(name)): x for x, name in side} for side in (functions.inputs, functions.outputs))
    named = _named(file, winner, functions.circuit, inputs, [outputs])
    return named if len(named.inputs) == len(inputs) else named.compact()


def hints_for(file: Prenex, problem: Solver | OnCircuit, strategy: Netlist) -> Hints | None:
    """The search's hints for the check of a strategy that `strategy_of` gave, in that circuit."""
    if isinstance(problem, OnCircuit):
        hints, source = problem.query.hints(), problem.query.circuit
        literal = {file.name(variable): x for variable, x in problem.literal.items()}
        inputs = {literal[name]: x for x, name in strategy.inputs if name in literal}
        return hints and hints.moved(source, strategy.circuit, inputs)
    return problem.hints(strategy)


def _named(file: Prenex, winner: str, circuit: Circuit, inputs: dict[int, int], moves: list[dict[int, int]]) -> Netlist:
    """Variables that went with the shortening of the prefix get 0, or an input that nothing reads."""
    marks = [f"{MOVE}{k + 1}" for k in range(len(moves))] if len(moves) > 1 else [""]
    return Netlist(
        circuit,
        tuple(Signal(inputs.get(x) or circuit.input(), file.name(x)) for x in file.quantified(opponent(winner))),
        tuple(
            Signal(move.get(y, FALSE), file.name(y) + mark)
            for move, mark in zip(moves, marks, strict=True)
            for y in file.quantified(winner)
        ),
    )


def outer_values(file: Prenex, strategy: Netlist, winner: str) -> dict[str, bool]:
    """The winner's values for the outermost block, if that is the winner's. Several moves agree on those."""
    outer = [file.name(x) for kind, block in file.blocks[:1] if kind == winner for x in block]
    return {name: signal.literal != FALSE for name, signal in zip(outer, strategy.outputs, strict=False)}


def has_several_moves(strategy: Netlist) -> bool:
    return any(MOVE in name for name in strategy.output_names)
