"""Repair as functional synthesis: ∀ inputs ∃ values at the targets. all outputs are right."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import replace

from encoders.functional.read import Relation
from encoders.functional.solve.schedule import synthesise
from encoders.job import Job
from encoders.repair.read.pair import Assignment, Pair
from encoders.toolbox.cover import cover
from encoders.toolbox.miter import satisfy
from encoders.toolbox.optimize.passes import optimize
from encoders.toolbox.sweep import Sweeper
from idsolver.base.errors import LimitReached
from idsolver.logic.circuit import FALSE, TRUE, Circuit
from idsolver.logic.netlist import Netlist, Signal
from idsolver.logic.sat import Sat

_MOST_CUBES = 32
_CONFLICTS = 2000
_POLISH_SECONDS = 3.0


def relation_of(pair: Pair, targets: Sequence[int]) -> tuple[Relation, dict[int, int]]:
    """The relation between inputs and targets, and the file's literals in its circuit."""
    circuit, literals, differ = pair.miter(targets)
    inputs = tuple(Signal(literals[x], name or f"i{k}") for k, (x, name) in enumerate(pair.file.inputs))
    outputs = tuple(Signal(literals[target], f"gate {target}") for target in targets)
    return Relation(circuit, inputs, [signal.literal for signal in outputs], differ ^ 1, outputs), literals


def patch(pair: Pair, targets: Sequence[int], job: Job, shrink: bool) -> tuple[Pair, int] | Assignment:
    """The repaired pair, with the gates that shrinking saved; or an input that no values put right.

    The targets come in topological order, so that a patch may read what earlier patches feed.
    """
    relation, literals = relation_of(pair, targets)
    circuit = relation.circuit
    found = synthesise(relation, job)
    model = satisfy(circuit, found.domain ^ 1, job)
    if model is not None:
        return {x: model.get(literals[x], False) for x in pair.inputs}
    functions = dict(zip(relation.unknowns, found.netlist.roots(), strict=True))
    patched, saved = pair, 0
    # The functions are a repair already. The rest only looks for smaller patches, so its time is bounded.
    polish = job.budget.within(min(_POLISH_SECONDS, job.budget.remaining() / 3))
    for k, target in enumerate(targets):
        share = replace(job, budget=polish.within(2 * polish.remaining() / (len(targets) - k + 1)))
        available = patched.independent_of(targets[k:])
        for gate in available:
            if gate not in literals:
                literals[gate] = circuit.all_(literals[x & ~1] ^ (x & 1) for x in patched.file.gates[gate])
        divisors = circuit.copy(circuit, [literals[x] for x in available], dict(functions))
        signals = dict(zip(divisors, available, strict=True))
        unknown = literals[target]
        options = [(functions[unknown], _swept(circuit, functions[unknown], signals, share))]
        with contextlib.suppress(LimitReached):
            for products in _products(relation, functions, unknown, divisors, share):
                options.append((products, _over(circuit, products, signals)))
        functions[unknown], logic = min(options, key=lambda option: option[1].gate_count)
        smaller = optimize(logic, replace(job, budget=polish)) if shrink else logic
        saved += logic.gate_count - smaller.gate_count
        patched = _graft(patched, target, smaller)
    return patched, saved


def _products(
    relation: Relation, functions: dict[int, int], unknown: int, divisors: list[int], job: Job
) -> Iterator[int]:
    """Sums of products for one target, and for its negation, that use the freedom which the others' functions leave."""
    circuit = relation.circuit
    job.budget.check()
    on, off = (circuit.copy(circuit, [relation.holds ^ 1], functions | {unknown: value})[0] for value in (FALSE, TRUE))
    sat = Sat(circuit, job.budget)
    for sign, (ones, zeros) in enumerate(((on, off), (off, on))):
        if (found := cover(sat, ones, zeros, divisors[::-1], _MOST_CUBES, _CONFLICTS)) is not None:
            yield found ^ sign


def _swept(circuit: Circuit, function: int, signals: dict[int, int], job: Job) -> Netlist:
    """The function, with each gate that equals an available signal replaced by it."""
    inputs = circuit.support([function, *signals])
    sweeper = Sweeper(len(inputs), job.budget, job.seed)
    root, *copies = sweeper.copy(circuit, [function, *signals], dict(zip(inputs, sweeper.inputs, strict=True)))
    return _over(sweeper.circuit, root, dict(zip(copies, signals.values(), strict=True)))


def _over(circuit: Circuit, function: int, signals: dict[int, int]) -> Netlist:
    """The part of a function above the available signals. Its inputs are named by their literals in the file."""
    logic = Circuit()
    leaves = {literal & ~1: (logic.input(), own ^ (literal & 1)) for literal, own in signals.items() if literal > 1}
    [root] = logic.copy(circuit, [function], {literal: leaf for literal, (leaf, _) in leaves.items()})
    used = set(logic.support([root]))
    return Netlist(
        logic, tuple(Signal(leaf, str(own)) for leaf, own in leaves.values() if leaf in used), (Signal(root),)
    )


def _graft(pair: Pair, target: int, logic: Netlist) -> Pair:
    [root] = logic.roots()
    order = logic.circuit.cone([root])
    own = {FALSE: FALSE} | {leaf: int(str(name)) for leaf, name in logic.inputs}
    own |= {gate: 2 * k for k, gate in enumerate(order, pair.file.top() + 1)}
    if root in order:
        own[root] = target
    gates = {target: (own[root & ~1] ^ (root & 1), TRUE)}
    for gate in order:
        a, b = logic.circuit.fanins(gate)
        gates[own[gate]] = own[a & ~1] ^ (a & 1), own[b & ~1] ^ (b & 1)
    return pair.with_gates(gates)
