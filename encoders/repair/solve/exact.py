"""Patches that need new logic: Skolem functions, restated over the signals that the circuit has."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from encoders.functional.solve.schedule import synthesise
from encoders.job import Job
from encoders.repair import tuning
from encoders.repair.check.equivalence import Equivalence
from encoders.repair.decode import Patch, Repaired, Unrepairable, graft, over
from encoders.repair.encode.relation import relation_of
from encoders.repair.read.pair import Miter, Pair
from encoders.repair.solve.evidence import Evidence
from encoders.repair.solve.shrinking import Hopeless, Shrinker
from encoders.toolbox.optimize.passes import optimize
from idsolver.base.errors import CheckFailed
from idsolver.logic.circuit import TRUE
from idsolver.logic.sat import Sat
from idsolver.preprocess.parts import split


class Patcher:
    """Finds patches for these targets, which come in topological order: a patch may read what earlier patches feed."""

    def __init__(self, pair: Pair, targets: Sequence[int], equivalence: Equivalence, shrink: bool, job: Job) -> None:
        self._pair, self._targets, self._equivalence, self._shrink, self._job = pair, targets, equivalence, shrink, job
        self._whole = equivalence.miter(pair, targets)
        self._found = synthesise(relation_of(pair, self._whole, targets), job)
        # The functions are a repair if there is any. The rest only looks for smaller patches, so its effort is bounded.
        self._polish = job.budget.within(tuning.POLISH_SHARE * job.budget.remaining())

    def patch(self, evidence: Evidence) -> Repaired | Unrepairable:
        """A repair, or an input that no values at the targets put right."""
        circuit, found = self._whole.circuit, self._found
        inputs = {x: self._whole.literals[x] for x in self._pair.inputs}
        sat = Sat(circuit, self._job.budget)
        if sat.attempt([found.domain ^ 1], tuning.DOMAIN_CONFLICTS):
            return Unrepairable([{x: sat.value(own) for x, own in inputs.items()}], self._targets, found.engine)
        for hints in (*[evidence] * tuning.SHRINKING_ROUNDS, None):
            try:
                repaired = self._grafted(hints)
                if (failure := self._equivalence.difference(repaired.pair)) is None:
                    return repaired
            except Hopeless as hopeless:
                failure = {x: hopeless.args[0].get(own, False) for x, own in inputs.items()}
            if circuit.evaluate([found.domain ^ 1], {inputs[x]: value for x, value in failure.items()})[0]:
                return Unrepairable([failure], self._targets, found.engine)
            evidence.add(failure)
        raise CheckFailed("the Skolem functions do not repair the circuit")

    def _grafted(self, hints: Evidence | None) -> Repaired:
        """The circuit with a patch at each target. Without hints, the Skolem functions stay."""
        pair, targets, job, polish, saved = self._pair, self._targets, self._job, self._polish, 0
        skolem = dict(zip(targets, self._found.netlist.roots(), strict=True))
        for k, target in enumerate(targets):
            job.progress(f"making patch {k + 1} of {len(targets)} smaller")
            miter = self._equivalence.miter(pair, targets[k:]) if k else self._whole
            holds, group = _group_of(miter, targets[k:])
            signals = {miter.literals[x]: x for x in reversed(pair.independent_of(targets[k:]))}
            best = first = over(miter.circuit, skolem[target], signals) if target in skolem else None
            if hints is not None and len(group) <= tuning.FREE_TARGETS and (first is None or first.cost()[0] > 1):
                share = polish.within(effort=(tuning.POLISH_EFFORT - polish.spent) / (len(targets) - k))
                unknowns = [miter.literals[x] for x in group]
                shrinker = Shrinker(miter.circuit, holds, unknowns, signals, replace(job, budget=share))
                patterns = {miter.literals[x]: pattern for x, pattern in hints.patterns.items()}
                best = shrinker.smaller(first, miter.golden, patterns, hints.mask.bit_length())
            if best is None:
                again = synthesise(replace(relation_of(pair, miter, group), holds=holds), job)
                skolem.update(zip(group, again.netlist.roots(), strict=True))
                best = over(miter.circuit, skolem[target], signals)
            elif best is not first:
                # This changes what the other targets of the group must do.
                skolem = {x: function for x, function in skolem.items() if x not in group}
            if self._shrink:
                smaller = best._replace(logic=optimize(best.logic, replace(job, budget=polish)))
                saved += max(0, best.cost()[0] - smaller.cost()[0])
                best = min(best, smaller, key=Patch.cost)
            pair = graft(pair, target, best)
        return Repaired(pair, targets, self._found.engine, saved)


def _group_of(miter: Miter, targets: Sequence[int]) -> tuple[int, list[int]]:
    """The targets that share outputs with the first, itself included, and that those outputs are right."""
    unknowns = {miter.literals[target]: target for target in targets}
    for holds, own in split(miter.circuit, miter.holds, list(unknowns)):
        if unknowns[own[0]] == targets[0]:
            return holds, [unknowns[unknown] for unknown in own]
    return TRUE, [targets[0]]
