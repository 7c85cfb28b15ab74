"""Decides a specification part by part, and puts the winner's strategy together."""

from __future__ import annotations

from dataclasses import replace

from encoders.game.solve.extraction import controller_by_bdds
from encoders.game.solve.learning import smaller_controller
from encoders.job import IDSOLVER, Job
from encoders.ltl.decode.decision import Decision, Statistics, renamed, side_by_side
from encoders.ltl.decode.shrink import minimal_if_smaller, without_derived_latches
from encoders.ltl.encode.bounded_game import Player
from encoders.ltl.encode.invariants import simplified_by_invariants
from encoders.ltl.encode.parts import Family, fix_unate_signals, independent_parts
from encoders.ltl.read.specification import Specification
from encoders.ltl.solve.bounded import Ending, Wanted, settle
from encoders.ltl.solve.forcing import forcing_moves
from encoders.ltl.solve.narrowing import narrowed, narrowing_budget
from encoders.temporal.finite import on_infinite_words
from encoders.temporal.formula import TRUE
from encoders.temporal.normal_form import normal_unless_large
from idsolver.logic.formula import Formula
from idsolver.logic.netlist import Netlist


def decide(specification: Specification, wanted: Wanted, job: Job) -> Decision:
    """Whether the specification is realizable. Only a limit of the job keeps this from answering."""
    s, t = specification, specification.formulas
    inputs, outputs = frozenset(s.inputs), frozenset(s.outputs)
    f, fixed = fix_unate_signals(t, s.formula(), outputs)
    f = on_infinite_words(t, f, s.finite, job.budget)
    if s.finite:
        families = [Family(f, [{name: name for name in t.support(f)}])]
    else:
        families = independent_parts(
            t, normal_unless_large(t, simplified_by_invariants(t, f, job.budget), job.budget), outputs
        )
    endings: list[tuple[Ending, list[dict[str, str]]]] = []
    for part, renamings in families:
        players = Player(part, outputs, s.moore, True), Player(part ^ 1, inputs, not s.moore, False)
        last = settle(t, players, wanted, job)
        if not last.realizable:
            endings = [(last, renamings[:1])]
            break
        endings.append((last, renamings))
    machine = None
    done = t.names[t.fresh_signal("done")] if s.finite and last.realizable and f != TRUE else None
    if wanted.strategy(last.realizable):
        job.progress("the game is won, finding the strategy")
        firsts = [(_strategy(ending, done, wanted.small, job), copies) for ending, copies in endings]
        netlists = (renamed(first, names) for first, copies in firsts for names in copies)
        reads, writes = (s.inputs, s.outputs) if last.realizable else (s.outputs, s.inputs)
        machine = side_by_side(netlists, reads, (*writes, done) if done else writes, fixed)
    shown = next((ending for ending, _ in endings if ending.outcome.engine != IDSOLVER), last)
    statistics: Statistics = {
        "parts": sum(len(family.renamings) for family in families),
        "bound": max(ending.bound for ending, _ in endings),
        "game latches": sum(len(ending.board.game.latches) * len(copies) for ending, copies in endings),
        "engine": shown.outcome.engine,
    }
    return Decision(last.realizable, machine, statistics, _query(shown), done=done)


def _strategy(ending: Ending, done: str | None, small: bool, job: Job) -> Netlist:
    board, outcome = ending.board, ending.outcome
    if not outcome.realizable:
        moves = forcing_moves(board.game, outcome, job) if ending.moves is None else ending.moves
        netlist = board.opposing_strategy(moves, done)
    elif outcome.engine == IDSOLVER:
        moves = smaller_controller(board.game, outcome.region, outcome.functions, job) if small else outcome.functions
        netlist = board.strategy(moves)
    else:
        game, region = narrowed(replace(board.game, order=outcome.order), outcome.region, narrowing_budget(job.budget))
        functions = controller_by_bdds(game, region, job)[0].paste(game.circuit)
        netlist = board.strategy(dict(zip(game.controllable, functions, strict=True)))
        if small:
            netlist = without_derived_latches(netlist, region, game.order, narrowing_budget(job.budget))
    return minimal_if_smaller(netlist, job.budget) if small else netlist


def _query(ending: Ending) -> Formula | None:
    """The game's query, with what the game says about the specification."""
    query, player = ending.outcome.query, ending.player
    if query is None:
        return None
    about = (
        f"The specification is {'realizable' if ending.realizable else 'unrealizable'}. Its independent parts "
        "became safety games; it is realizable just if all parts are, and this game settled one of them.",
        f"The game's \"controller\" is the specification's {player.name}, which may put off a liveness goal "
        f"{ending.bound} times. A win shows that it can have its way; "
        + (
            "a loss at one bound shows nothing."
            if ending.outcome.realizable
            else "no bound matters here, so a loss shows that it cannot."
        ),
    )
    return replace(query, comments=(*about, *query.comments))
