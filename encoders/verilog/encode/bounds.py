"""Liveness in a game as safety: counters bound how long each player may take.

A strategy with finite memory that wins at all keeps its counts below some bound, so as the bound rises, one of the two
players wins its game.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from encoders.game.read.syntcomp import is_controllable
from encoders.toolbox.matching import CONTROLLABLE
from encoders.verilog.read.model import Liveness
from idsolver.base.budget import Budget
from idsolver.logic.circuit import FALSE, TRUE
from idsolver.logic.netlist import Latch, Netlist, Signal


class Pair(NamedTuple):
    """`recurs` holds again and again if `given` does."""

    source: Liveness
    given: int
    recurs: int


def bounded(game: Netlist, pairs: Sequence[Pair], bits: int, budget: Budget) -> Netlist:
    """The game in which it is also an error if the controller takes too long."""
    latches, is_late = _counters(game, pairs, False, bits, budget)
    return replace(game, latches=(*game.latches, *latches), bad=(*game.bad, Signal(is_late, "in time")))


def opposed(game: Netlist, pairs: Sequence[Pair], bits: int, budget: Budget) -> Netlist:
    """The game whose controller is the environment. It must keep the constraints, and force an error or a wait.

    It moves first, so its inputs become latches that it loads a step ahead. The first step only loads.
    """
    circuit = game.circuit
    counters, is_late = _counters(game, pairs, True, bits, budget)
    running, has_won, moves = circuit.input(), circuit.input(), list[int]()

    def move() -> int:
        moves.append(circuit.input())
        return moves[-1]

    is_allowed, is_error = circuit.all_(x for x, _ in game.constraints), circuit.any_(x for x, _ in game.bad)
    latches = [Latch(x.literal, move()) for x in game.inputs if not is_controllable(x)]
    for each in (*game.latches, *counters):
        latches.append(
            Latch(each.literal, circuit.ite(running, each.next, move() if each.reset is None else each.reset))
        )
    latches += [Latch(running, TRUE), Latch(has_won, circuit.or_(has_won, circuit.and_(running, is_error)))]
    loses = circuit.all_([running, has_won ^ 1, circuit.or_(is_allowed ^ 1, circuit.and_(is_late, is_error ^ 1))])
    inputs = [Signal(x.literal) for x in game.inputs if is_controllable(x)]
    inputs += [Signal(x, f"{CONTROLLABLE}{k}") for k, x in enumerate(moves)]
    return Netlist(circuit, tuple(inputs), (), tuple(latches), (Signal(loses),))


def _counters(
    game: Netlist, pairs: Sequence[Pair], negated: bool, bits: int, budget: Budget
) -> tuple[list[Latch], int]:
    """Latches that count the requests since each last grant, and the literal that says that one has run over."""
    # Few designs have liveness, and these are slow to import.
    from encoders.temporal.formula import Formulas
    from encoders.temporal.observer import observer

    t, circuit = Formulas(), game.circuit

    def recurring(literal: int) -> int:
        return literal if literal <= TRUE else t.always(t.eventually(t.signal(str(literal))))

    assumed, asserted = (
        t.all(t.implies(recurring(x.given), recurring(x.recurs)) for x in pairs if x.source.kind == kind)
        for kind in ("assume", "assert")
    )
    signals = {str(literal): literal for pair in pairs for literal in pair[1:]}
    latches, is_late, conditions = observer(t, t.implies(assumed, asserted) ^ negated, circuit, signals, budget)
    for request, grant in conditions:
        carry = circuit.and_(request, grant ^ 1)
        for bit in circuit.inputs(bits):
            latches.append(Latch(bit, circuit.ite(grant, FALSE, circuit.xor(bit, carry))))
            carry = circuit.and_(carry, bit)
        is_late = circuit.or_(is_late, carry)
    return [latch._replace(name=f"waiting{k}") for k, latch in enumerate(latches)], is_late
