"""Decides a specification part by part, and puts the winner's strategy together."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from encoders.game.solve.extraction import controller_by_bdds
from encoders.game.solve.learning import smaller_controller
from encoders.job import IDSOLVER, Job
from encoders.ltl import tuning
from encoders.ltl.decode.decision import Decision, Statistics, renamed, side_by_side
from encoders.ltl.decode.shrink import minimal_if_smaller, without_derived_latches
from encoders.ltl.encode.bounded_game import Player
from encoders.ltl.encode.invariants import simplified_by_invariants
from encoders.ltl.encode.parts import Family, fix_unate_signals, independent_parts
from encoders.ltl.read.specification import Specification
from encoders.ltl.solve.bounded import Ending, Wanted, spare
from encoders.ltl.solve.forcing import forcing_moves
from encoders.ltl.solve.narrowing import narrowed, narrowing_budget
from encoders.ltl.solve.race import settle, symbolically
from encoders.ltl.solve.symbolic.play import SymbolicEnding
from encoders.temporal.finite import on_infinite_words
from encoders.temporal.formula import TRUE, Formulas
from encoders.temporal.normal_form import normal_unless_large
from encoders.temporal.relations import Shape, shape_of
from idsolver.base.errors import CheckFailed, LimitReached
from idsolver.logic.formula import Formula
from idsolver.logic.netlist import Netlist


class _Settled(NamedTuple):
    """A family of parts, with the game that settled the first of them."""

    controller: Player
    shape: Shape
    ending: Ending | SymbolicEnding
    renamings: list[dict[str, str]]


def decide(specification: Specification, wanted: Wanted, job: Job) -> Decision:
    """Whether the specification is realizable. Only a limit of the job keeps this from answering."""
    s, t = specification, specification.formulas
    inputs, outputs = frozenset(s.inputs), frozenset(s.outputs)
    written, fixed = fix_unate_signals(t, s.formula(), outputs)
    f = on_infinite_words(t, written, s.finite, job.budget)
    if s.finite:
        families = [Family(f, [{name: name for name in t.support(f)}])]
    else:
        families = independent_parts(
            t, normal_unless_large(t, simplified_by_invariants(t, f, job.budget), job.budget), outputs
        )
    done = t.names[t.fresh_signal("done")] if s.finite and f != TRUE else None
    parts: list[_Settled] = []
    for part, renamings in families:
        players = [Player(part, outputs, s.moore, True), Player(part ^ 1, inputs, not s.moore, False)]
        shape = shape_of(t, written if s.finite else part)
        last = settle(t, players, shape, done, wanted, job)
        if not last.realizable:
            parts, done = [_Settled(players[0], shape, last, renamings[:1])], None
            break
        parts.append(_Settled(players[0], shape, last, renamings))
    machine, order = None, list[str]()
    if wanted.strategy(last.realizable):
        job.progress("the game is won, finding the strategy")
        netlists: list[Netlist] = []
        for each in parts:
            first, first_order = _strategy(t, each, done, wanted, job)
            for names in each.renamings:
                own = names | {x.name: f"{x.name} of part {len(netlists)}" for x in first.latches if x.name}
                order += (own[name] for name in first_order if name in own)
                netlists.append(renamed(first, own))
        reads, writes = (s.inputs, s.outputs) if last.realizable else (s.outputs, s.inputs)
        machine = side_by_side(netlists, reads, (*writes, done) if done else writes, fixed)
    shown = next((each.ending for each in parts if each.ending.engine != IDSOLVER), last)
    statistics: Statistics = {
        "parts": sum(len(family.renamings) for family in families),
        "bound": max(each.ending.bound for each in parts),
        "game latches": sum(each.ending.latches * len(each.renamings) for each in parts),
        "engine": shown.engine,
    }
    query = _query(shown) if isinstance(shown, Ending) else None
    return Decision(last.realizable, machine, statistics, query, done=done, order=tuple(order))


def _strategy(t: Formulas, part: _Settled, done: str | None, wanted: Wanted, job: Job) -> tuple[Netlist, Sequence[str]]:
    """The winner's circuit, and the variable order that a symbolic game found it with."""
    ending, order = part.ending, part.ending.order
    netlist = _of_bounded_game(ending, done, wanted.small, job) if isinstance(ending, Ending) else ending.strategy
    assert netlist is not None
    is_large = wanted.small and netlist.gate_count > tuning.SMALL_CONTROLLER
    if is_large and part.shape.is_pure and ending.engine == IDSOLVER and wanted.engine == "auto":
        # Skolem functions for relations can hold much of their monitor, which the symbolic strategy does without.
        with contextlib.suppress(LimitReached):
            other = symbolically(t, part.controller, done, wanted, spare(job, tuning.SECOND_STRATEGY_EFFORT))
            if other.realizable != ending.realizable:
                raise CheckFailed("idsolver and the symbolic game disagree on the winner")
            if other.strategy is not None and other.strategy.gate_count < netlist.gate_count:
                netlist, order = other.strategy, other.order
    return minimal_if_smaller(netlist, job.budget) if wanted.small else netlist, order


def _of_bounded_game(ending: Ending, done: str | None, small: bool, job: Job) -> Netlist:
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
    return netlist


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
