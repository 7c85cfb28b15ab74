"""Patches that need new logic: Skolem functions, restated over the signals that the circuit has."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import replace

from encoders.functional.read import Relation
from encoders.functional.solve.schedule import synthesise
from encoders.job import Job
from encoders.repair import tuning
from encoders.repair.decode import Repaired, Unrepairable, graft, over
from encoders.repair.encode import relation_of
from encoders.repair.read.pair import Pair
from encoders.toolbox.miter import satisfy
from encoders.toolbox.optimize.passes import optimize
from encoders.toolbox.sweep import Sweeper
from idsolver.base.errors import LimitReached
from idsolver.logic.circuit import FALSE, TRUE, Circuit
from idsolver.logic.cover import cover
from idsolver.logic.netlist import Netlist
from idsolver.logic.sat import Sat


def patch(pair: Pair, targets: Sequence[int], job: Job, shrink: bool) -> Repaired | Unrepairable:
    """A repair at these targets, or an input that no values there put right.

    The targets come in topological order, so that a patch may read what earlier patches feed.
    """
    relation, literals = relation_of(pair, targets)
    circuit = relation.circuit
    found = synthesise(relation, job)
    model = satisfy(circuit, found.domain ^ 1, job)
    if model is not None:
        return Unrepairable([{x: model.get(literals[x], False) for x in pair.inputs}], targets, found.engine)
    functions = dict(zip(relation.unknowns, found.netlist.roots(), strict=True))
    patched, saved = pair, 0
    # The functions are a repair already. The rest only looks for smaller patches, so its effort is bounded.
    polish = job.budget.within(tuning.POLISH_SHARE * job.budget.remaining())
    for k, target in enumerate(targets):
        share = replace(
            job, budget=polish.within(effort=2 * (tuning.POLISH_EFFORT - polish.spent) / (len(targets) - k + 1))
        )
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
                options.append((products, over(circuit, products, signals)))
        functions[unknown], logic = min(options, key=lambda option: option[1].gate_count)
        smaller = optimize(logic, replace(job, budget=polish)) if shrink else logic
        saved += logic.gate_count - smaller.gate_count
        patched = graft(patched, target, smaller)
    return Repaired(patched, targets, found.engine, saved)


def _products(
    relation: Relation, functions: dict[int, int], unknown: int, divisors: list[int], job: Job
) -> Iterator[int]:
    """Sums of products for one target, and for its negation, that use the freedom which the others' functions leave."""
    circuit = relation.circuit
    job.budget.check()
    on, off = (circuit.copy(circuit, [relation.holds ^ 1], functions | {unknown: value})[0] for value in (FALSE, TRUE))
    sat = Sat(circuit, job.budget)
    for sign, (ones, zeros) in enumerate(((on, off), (off, on))):
        if (found := cover(sat, ones, zeros, divisors[::-1], tuning.PATCH_CUBES, tuning.PATCH_CONFLICTS)) is not None:
            yield found ^ sign


def _swept(circuit: Circuit, function: int, signals: dict[int, int], job: Job) -> Netlist:
    """The function, with each gate that equals an available signal replaced by it."""
    inputs = circuit.support([function, *signals])
    sweeper = Sweeper(len(inputs), job.budget, job.seed)
    root, *copies = sweeper.copy(circuit, [function, *signals], dict(zip(inputs, sweeper.inputs, strict=True)))
    return over(sweeper.circuit, root, dict(zip(copies, signals.values(), strict=True)))
