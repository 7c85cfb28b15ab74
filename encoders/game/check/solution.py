"""Checks a solution of a game, whichever tool made it."""

from __future__ import annotations

from dataclasses import replace

from encoders.game.check.proof import region_fault, win_fault
from encoders.game.decode.verdict import Regions, SolvedGame
from encoders.game.read.model import Game
from encoders.game.read.syntcomp import game_of, is_controllable
from encoders.job import Job
from encoders.toolbox.miter import satisfy
from encoders.toolbox.violation import Violation
from idsolver.base.errors import CheckFailed, InputError
from idsolver.formats.aiger_file import AigerFile
from idsolver.logic.circuit import FALSE, TRUE
from idsolver.logic.netlist import Netlist
from idsolver.query import Query


def check_solution(game: AigerFile, solution: AigerFile, region: Netlist | None, job: Job) -> Violation | None:
    """None if the solution is the game with a controller, and if the region, where there is one, proves it safe."""
    if fault := interface_fault(game, solution):
        return Violation(fault)
    netlist = solution.build()[0]
    closed = game_of(netlist, controlled=True)
    inside = TRUE if region is None else _embed(region, closed)
    fault = _rule_fault(game, solution) if _keeps_lines(game, solution) else _logic_fault(game, netlist, inside, job)
    if fault is None and region is not None:
        fault = region_fault(closed, inside, job)
    return None if fault is None else Violation(fault)


def is_proved_by(outcome: SolvedGame, game: Game, file: AigerFile, solution: AigerFile, job: Job) -> bool:
    """Whether the outcome's regions and variable order, as hints, prove the controls that the solution really has."""
    if not (isinstance(outcome.proof, Regions) and _keeps_lines(file, solution)):
        return False
    netlist, literals = solution.build()
    leaves = dict(zip(map(literals.__getitem__, solution.leaves()), [*game.uncontrollable, *game.state], strict=True))
    controls = [literals[signal.literal] for signal in file.inputs if is_controllable(signal)]
    functions = dict(zip(game.controllable, game.circuit.copy(netlist.circuit, controls, leaves), strict=True))
    return win_fault(game, replace(outcome, functions=functions), job) is None


def interface_fault(game: AigerFile, solution: AigerFile) -> str | None:
    theirs = [signal for signal in game.inputs if not is_controllable(signal)]
    if any(map(is_controllable, solution.inputs)):
        return f"{next(filter(is_controllable, solution.inputs)).name} is still an input"
    counts = {
        "uncontrollable inputs": (len(theirs), len(solution.inputs)),
        "latches": (len(game.latches), min(len(game.latches), len(solution.latches))),
        "outputs": (len(game.outputs), len(solution.outputs)),
        "bad states": (len(game.bad), len(solution.bad)),
        "constraints": (len(game.constraints), len(solution.constraints)),
    }
    for kind, (expected, found) in counts.items():
        if expected != found:
            return f"the number of {kind} is {expected} in the game, and {found} in the solution"
    for k, (old, new) in enumerate(zip(game.latches, solution.latches, strict=False)):
        if old.reset != new.reset:
            return f"the reset of latch {old.name or k} is not the game's"
    return None


def _keeps_lines(game: AigerFile, solution: AigerFile) -> bool:
    def lines(file: AigerFile) -> list[object]:
        signals = [signal for signal in file.inputs if not is_controllable(signal)]
        signals += (*file.outputs, *file.bad, *file.constraints)
        return [[signal.literal for signal in signals], [latch[:2] for latch in file.latches[: len(game.latches)]]]

    return lines(game) == lines(solution) and all(
        solution.gates.get(gate) in ((a, b), (b, a)) for gate, (a, b) in game.gates.items()
    )


def _rule_fault(game: AigerFile, solution: AigerFile) -> str | None:
    for gate, (a, b) in solution.gates.items():
        if gate not in game.gates and (a & ~1 in game.gates or b & ~1 in game.gates):
            return f"gate {gate} of the controller reads a gate of the game, which SYNTCOMP's rules forbid"
    return None


def _logic_fault(file: AigerFile, solution: Netlist, region: int, job: Job) -> str | None:
    """For a solution under other numbers, as any binary one is: some controls must make the game step as it does.

    idsolver finds those controls, or a step that has none. Either is confirmed by SAT.
    """
    game, circuit = file.build()[0], solution.circuit
    theirs = [signal.literal for signal in game.inputs if not is_controllable(signal)]
    leaves = [signal.literal for signal in solution.inputs] + [latch.literal for latch in solution.latches]
    mapping = dict(zip(theirs + [latch.literal for latch in game.latches], leaves, strict=False))
    controls = {signal.literal: circuit.input() for signal in game.inputs if is_controllable(signal)}
    query = Query(circuit, leaves, controls.values())
    query.restrict(region)
    expected = circuit.copy(game.circuit, game.roots(), mapping | controls)
    same = [circuit.iff(ours, found) for ours, found in zip(expected, solution.roots(), strict=False)]
    for literal in same:
        query.require(literal)
    if query.solve(job.budget):
        functions = query.functions()
        if not {*leaves}.issuperset(circuit.support(functions.values())):
            raise CheckFailed("the controls that should explain the solution read more than its inputs and latches")
        differing = circuit.all_(circuit.copy(circuit, same, functions)) ^ 1
        if satisfy(circuit, circuit.and_(region, differing), job) is not None:
            raise CheckFailed("the controls that should make the game step as the solution does fail to")
        return None
    point = {x: TRUE if value else FALSE for x, value in query.refutation().items()}
    inside, agreeing = circuit.copy(circuit, [region, circuit.all_(same)], point)
    if inside != TRUE or satisfy(circuit, agreeing, job) is not None:
        raise CheckFailed("the step that should show a change to the game's logic does not")
    return "the solution changes the game's own logic"


def _embed(region: Netlist, game: Game) -> int:
    if region.latches or len(region.outputs) != 1 or len(region.inputs) != len(game.latches):
        found = f"{len(region.inputs)} inputs, {len(region.latches)} latches and {len(region.outputs)} outputs"
        raise InputError(f"expected a region with {len(game.latches)} inputs, no latch and one output, found {found}")
    mapping = {signal.literal: latch for signal, latch in zip(region.inputs, game.state, strict=True)}
    return game.circuit.copy(region.circuit, [region.outputs[0].literal], mapping)[0]
