"""Finds small encodings of strategies' states."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from dataclasses import replace

from encoders.ltl import tuning
from encoders.ltl.decode.machine import machine_of, netlist_of
from encoders.toolbox.bdds import Diagrams
from idsolver.base.budget import Budget
from idsolver.base.errors import LimitReached
from idsolver.logic.netlist import Netlist, copied


def minimal_if_smaller(netlist: Netlist, budget: Budget) -> Netlist:
    """A monitor has a latch for each automaton state, but often reaches only a few states that differ."""
    states = min(tuning.MINIMISED_STATES, tuning.MINIMISING_VISITS // _size(netlist))
    machine = machine_of(netlist, states, tuning.MINIMISING_NODES, budget) if netlist.latches else None
    return netlist if machine is None else min(netlist_of(machine), netlist, key=_size)


def _size(netlist: Netlist) -> int:
    return 1 + netlist.gate_count + len(netlist.latches)


def without_derived_latches(netlist: Netlist, states: int, order: Sequence[int], budget: Budget) -> Netlist:
    """Drop the latches that are tiny functions of the others in `states`, whose BDD is small in this `order`."""
    circuit, kept = netlist.circuit, [latch.literal for latch in netlist.latches]
    support = circuit.support([states])
    bdds = Diagrams(circuit, dict.fromkeys([*order, *support, *kept]), budget)
    bdds.declare(kept)
    bdds.reorder_dynamically(False)
    with contextlib.suppress(LimitReached):
        inside = bdds.exists(set(support) - set(kept), bdds.build([states])[0])
        for x in reversed(kept):
            on, off = bdds.cofactor(inside, [x]), bdds.cofactor(inside, [x ^ 1])
            if on <= ~off:
                function = bdds.between(on, off, sorted(inside.support, key=bdds.level))
                if len(function) <= tuning.DERIVED_LATCH_NODES:
                    inside, rest = bdds.exists([x], inside), tuple(old for old in netlist.latches if old.literal != x)
                    same = {leaf: leaf for leaf in (*(signal.literal for signal in netlist.inputs), *kept)}
                    netlist = copied(replace(netlist, latches=rest), circuit, same | {x: bdds.export([function])[0]})
    return netlist
