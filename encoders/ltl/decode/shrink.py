"""Finds small encodings of strategies' states."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from typing import NamedTuple

from encoders.ltl.decode.machine import machine_of, netlist_of
from encoders.ltl.decode.recoding import Recoder
from idsolver.base.budget import Budget
from idsolver.base.errors import LimitReached
from idsolver.logic.circuit import TRUE
from idsolver.logic.netlist import Netlist

# Explicit-state checkers such as Spot set memory aside for every valuation of the latches, and hold
# one in 32 bits. So past the first number a latch less is worth any gates, unless even the second is out of reach.
FEW_LATCHES, _MOST_LATCHES = 24, 31
_HOPELESS = 100

_MOST_STATES = 256
_MOST_NODES = 20_000
_MOST_GATE_VISITS = 100_000


class Strategy(NamedTuple):
    """A circuit that never leaves `states`, a literal whose BDD is small in this `order`."""

    netlist: Netlist
    copies: int
    states: int = TRUE
    order: Sequence[int] = ()


def shrunk(strategies: Sequence[Strategy], budget: Budget) -> list[Netlist]:
    """Circuits that behave the same and will run side by side. When the budget ends, the best so far."""
    netlists = [strategy.netlist for strategy in strategies]
    with contextlib.suppress(LimitReached):
        recoders = {}
        for k, (netlist, _, states, order) in enumerate(strategies):
            if netlist.latches and states != TRUE:
                recoders[k] = Recoder(netlist, states, order, budget)
                recoders[k].drop_free_latches()
                netlists[k] = recoders[k].netlist
            if minimal := _minimal_if_smaller(netlists[k], budget):
                netlists[k] = minimal
                recoders.pop(k, None)
        _drop_latches(netlists, [strategy.copies for strategy in strategies], recoders)
    return netlists


def _minimal_if_smaller(netlist: Netlist, budget: Budget) -> Netlist | None:
    """A monitor has a latch for each automaton state, but often reaches only a few states that differ."""
    states = min(_MOST_STATES, _MOST_GATE_VISITS // _size(netlist))
    machine = machine_of(netlist, states, _MOST_NODES, budget) if netlist.latches else None
    minimal = None if machine is None else netlist_of(machine)
    return minimal if minimal is not None and _size(minimal) <= _size(netlist) else None


def _size(netlist: Netlist) -> int:
    return 1 + netlist.gate_count + len(netlist.latches)


def _drop_latches(netlists: list[Netlist], copies: list[int], recoders: dict[int, Recoder]) -> None:
    total = sum(len(netlist.latches) * count for netlist, count in zip(netlists, copies, strict=True))
    if total > _HOPELESS:
        return
    for own, recoder in sorted(recoders.items(), key=lambda item: -len(item[1].netlist.latches)):
        while total > FEW_LATCHES and recoder.drop_latch():
            total -= copies[own]
            for k in recoders if total <= _MOST_LATCHES else ():
                netlists[k] = recoders[k].netlist
