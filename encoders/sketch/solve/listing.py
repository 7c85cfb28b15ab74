"""Every hole with its value, and whether that value matters."""

from __future__ import annotations

import random
from functools import partial

from encoders.sketch import tuning
from encoders.sketch.check.verification import affordable, possible
from encoders.sketch.decode.explanation import Hole, hole_of
from encoders.sketch.encode.encoding import Encoding
from encoders.sketch.encode.holes import Instance
from encoders.sketch.read import syntax as s
from encoders.sketch.solve.candidate import Candidate
from encoders.toolbox.effort import try_within
from idsolver.base.budget import Budget

_Place = tuple[Instance, s.Node]


def listed_holes(solution: Candidate, searched: Encoding, budget: Budget) -> list[Hole]:
    """Those that a run reaches, in its order and once for each copy, and then the others of the user's text.

    `searched` is an encoding with the holes open.
    """
    space, assignment = solution.runs[0].space, solution.assignment
    reached = [
        place for place in {place: None for run in solution.runs for place in run.run.holes} if _is_chosen(place)
    ]
    free: set[_Place] = set()
    if not solution.bodies:
        effort = max(tuning.LISTING_EFFORT, budget.spent // tuning.LISTING_SHARE)
        try_within(budget, partial(_find_free, solution, searched, reached, free), effort)
    holes = [hole_of(*place, assignment, place not in free) for place in reached]
    seen = {node.at for _, node in reached}
    written = [node for each in space.program.declarations if each not in space.program.library for node in each.walk()]
    for node in written:
        if s.is_hole(node) and node.at not in seen and _has_own_value(node):
            seen.add(node.at)
            holes.append(hole_of(space.root, node, assignment, _may_be_reached(solution)))
    return holes + [
        Hole(f.hole.position, "function", None, " ".join(body)) for f, body in solution.bodies.items() if f.hole
    ]


def _is_chosen(place: _Place) -> bool:
    """The bound of a `minimize` is a hole for the search only."""
    return not isinstance(place[1], s.Simple)


def _has_own_value(node: s.Node) -> bool:
    """A shorthand, or braces around a single alternative, only hold other holes."""
    return len(node.options) > 1 if isinstance(node, s.Choice) else not (isinstance(node, s.Hole) and node.meaning)


def _may_be_reached(solution: Candidate) -> bool:
    """Whether there are inputs that no run has followed to their end."""
    return len(solution.proof.outside) > len(solution.runs[-1].inputs.limits) or solution.proof.tested is not None


def _find_free(
    solution: Candidate, searched: Encoding, places: list[_Place], free: set[_Place], budget: Budget
) -> None:
    """Add the holes that may all have any value at once."""
    if _may_be_reached(solution):
        return
    bits: set[int] = set()
    for instance, node in _unnoticed(solution, searched, places):
        more = bits.union(instance.unknowns[node].bits)
        runs = (
            affordable(run.space, run.setting._replace(fixed=solution.assignment, free=more), budget)
            for run in solution.runs
        )
        if all(run and not _may_stop(run, budget) for run in runs):
            free.add((instance, node))
            bits = more


def _may_stop(run: Encoding, budget: Budget) -> bool:
    cuts = [cut.fails for obligation in run.obligations for cut in obligation.cuts]
    return possible(run, [run.circuit.any_([run.rejected, *cuts])], budget)[0]


def _unnoticed(solution: Candidate, searched: Encoding, places: list[_Place]) -> list[_Place]:
    """Those with which random other values pass on random inputs, which spares most holes an encoding."""
    places = [place for place in places if place not in searched.run.objectives][: tuning.LISTED_TRIALS]
    size, dice = tuning.SAMPLES_PER_HOLE, random.Random(0)
    mask, block = (1 << size * len(places)) - 1, (1 << size) - 1
    patterns = {bit: mask * value for bit, value in solution.assignment.items()}
    patterns |= {bit: dice.getrandbits(size * len(places)) for bit in searched.inputs.bits}
    for k, (instance, node) in enumerate(places):
        for bit in instance.unknowns[node].bits:
            patterns[bit] = patterns.get(bit, 0) ^ dice.getrandbits(size) << size * k
    # The search may be shallower than the program, so its bounds show nothing.
    fails = searched.circuit.any_(
        [*(check.fails for check in searched.checks if not check.bound), *searched.run.invalid]
    )
    [hits] = searched.circuit.simulate([fails], patterns, mask)
    return [place for k, place in enumerate(places) if not hits >> size * k & block]
