"""Makes a strategy's circuit small."""

from __future__ import annotations

from encoders.aiger.optimize import optimize
from encoders.job import Job
from encoders.ltl.machines.machine import machine_of, netlist_of
from idsolver.netlist import Netlist

_MOST_STATES = 256
_MOST_NODES = 20_000
_MOST_GATE_VISITS = 200_000


def shrink(netlist: Netlist, job: Job) -> Netlist:
    """A monitor has a latch for each automaton state, but often reaches only a few states that differ.

    Then the minimal machine, numbered in binary, is the better start for the optimiser.
    """
    states = min(_MOST_STATES, _MOST_GATE_VISITS // (netlist.gate_count + 1))
    machine = machine_of(netlist, states, _MOST_NODES, job.budget) if netlist.latches else None
    candidates = [netlist] if machine is None else [netlist_of(machine), netlist]
    return optimize(min(candidates, key=lambda n: n.gate_count + len(n.latches)), job)
