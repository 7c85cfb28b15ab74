import itertools
import os
import time
from dataclasses import replace

import pytest

from encoders.toolbox.optimize import rewriting
from encoders.toolbox.optimize.logic import Logic
from encoders.toolbox.optimize.passes import optimize
from idsolver import Budget, Netlist
from idsolver.logic.circuit import TRUE, Circuit
from idsolver.logic.netlist import Latch, Signal


def leaves(netlist):
    return [signal.literal for signal in netlist.inputs]


@pytest.mark.parametrize("seed", range(30))
def test_outputs_stay_the_same_where_we_care(seed, job, random_netlist, truth_tables):
    netlist = random_netlist(seed, inputs=4 + seed % 8, gates=10 + 2 * seed, outputs=4)
    care = netlist.outputs[0].literal if seed % 2 else TRUE
    smaller = optimize(netlist, job, care)
    where, *old = truth_tables(netlist.circuit, leaves(netlist), [care, *netlist.roots()])
    new = truth_tables(smaller.circuit, leaves(smaller), smaller.roots())
    assert [table & where for table in new] == [table & where for table in old]
    assert (smaller.input_names, smaller.output_names) == (netlist.input_names, netlist.output_names)
    assert smaller.gate_count <= netlist.gate_count


@pytest.mark.parametrize("seed", range(40))
def test_runs_stay_the_same(seed, job, random_netlist):
    netlist = random_netlist(seed, inputs=2, gates=8, outputs=2, latches=5)
    smaller = optimize(netlist, job)
    seen, waiting = set(), [(None, None)]
    while waiting:
        old_state, new_state = waiting.pop()
        for a, b in itertools.product((0, 1), repeat=2):
            old, old_next = netlist.step({"x0": a, "x1": b}, old_state)
            new, new_next = smaller.step({"x0": a, "x1": b}, new_state)
            assert old == new
            if (old_next, new_next) not in seen:
                seen.add((old_next, new_next))
                waiting.append((old_next, new_next))


def test_dont_cares_are_used(job):
    circuit = Circuit()
    a, b, c = circuit.inputs(3)
    netlist = Netlist(circuit, tuple(map(Signal, (a, b, c))), (Signal(circuit.ite(a, b, c)),))
    assert optimize(netlist, job).gate_count == 3
    assert optimize(netlist, job, care=a).gate_count == 0


def test_unread_constant_and_equal_latches_go_but_free_ones_stay(job):
    circuit = Circuit()
    x, same, negated, stuck, unread, free, other_free = circuit.inputs(7)
    latches = (
        Latch(same, circuit.xor(x, negated ^ 1), False, "same"),
        Latch(negated, circuit.iff(x, same), True, "negated"),
        Latch(stuck, circuit.and_(stuck, x), False, "stuck"),
        Latch(unread, x, False, "unread"),
        Latch(free, x, None, "free"),
        Latch(other_free, x, None, "other free"),
    )
    netlist = Netlist(circuit, (Signal(x),), tuple(map(Signal, (same, negated, stuck, free, other_free))), latches)
    assert [latch.name for latch in optimize(netlist, job).latches] == ["same", "free", "other free"]


def test_a_spent_budget_still_gives_the_circuit(job, random_netlist, truth_tables):
    netlist = random_netlist(1, gates=200)
    smaller = optimize(netlist, replace(job, budget=Budget(0)))
    assert truth_tables(smaller.circuit, leaves(smaller), smaller.roots()) == truth_tables(
        netlist.circuit, leaves(netlist), netlist.roots()
    )


def test_aigverse_shrinks_logic(job, random_netlist, truth_tables):
    logic = Logic.of(random_netlist(3, inputs=8, gates=150, outputs=8), TRUE)
    smaller = rewriting.rewrite(logic, replace(job, budget=Budget(30)))
    assert smaller.size < logic.size
    assert truth_tables(smaller.circuit, smaller.inputs, smaller.roots) == truth_tables(
        logic.circuit, logic.inputs, logic.roots
    )


@pytest.mark.parametrize(
    "fault",
    [lambda *_: os._exit(1), lambda *_: any(itertools.repeat(False)), lambda *_: ([], [2, 4, 6])],
    ids=["dies", "hangs", "errs"],
)
def test_a_failure_of_aigverse_costs_nothing(fault, job, random_netlist, monkeypatch):
    monkeypatch.setattr(rewriting, "_improve", fault)
    monkeypatch.setattr("threading.active_count", lambda: 1)  # only a forked child inherits the fault
    logic = Logic.of(random_netlist(3, gates=150), TRUE)
    monkeypatch.setattr("encoders.toolbox.tuning.HANGING_SECONDS", 0.1)
    assert rewriting.rewrite(logic, job) is logic


def test_a_slow_machine_gives_the_same_circuit(job, random_netlist, monkeypatch):
    def optimized():
        smaller = optimize(random_netlist(3, inputs=8, gates=150, outputs=8), job)
        return smaller.circuit.left, smaller.circuit.right, smaller.roots()

    def slowed(index_list):
        time.sleep(1.2)
        return improve(index_list)

    expected, improve = optimized(), rewriting._improve
    monkeypatch.setattr(rewriting, "_improve", slowed)
    monkeypatch.setattr("threading.active_count", lambda: 1)
    monkeypatch.setattr("encoders.toolbox.tuning.HANGING_SECONDS", 1.0)
    assert optimized() == expected
