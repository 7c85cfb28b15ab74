"""Moves constant holes to nearby values that read better. One that only marks the end of a range has room to move.

An int moves to a number that the program names. A character moves to one that MIT Sketch can read: it takes every
escape but a few for the character 0.
"""

from __future__ import annotations

import bisect
import itertools
from collections.abc import Iterator
from dataclasses import replace

from encoders.sketch import tuning
from encoders.sketch.encode.encoding import Encoding
from encoders.sketch.encode.holes import Assignment
from encoders.sketch.read import syntax as s
from encoders.sketch.read.bounds import NON_NEGATIVE, SIGNED
from encoders.sketch.solve.candidate import Candidate
from encoders.toolbox.miter import model_of
from idsolver.base.budget import Budget

_PLAIN = [0, ord("\n"), ord("\r"), *range(ord(" "), ord("~") + 1)]


def with_familiar_values(solution: Candidate, budget: Budget) -> Candidate:
    """A solution still, with a proof that is no weaker."""
    for bits, others in itertools.islice(_moves(solution), tuning.MOVED_HOLES):
        for other in others:
            moved = {**solution.assignment, **{bit: bool(other >> k & 1) for k, bit in enumerate(bits)}}
            if better := _as_good(solution, moved, budget):
                solution = better
                break
    return solution


def _as_good(solution: Candidate, assignment: Assignment, budget: Budget) -> Candidate | None:
    small, proof = solution.runs[0], solution.proof
    run = Encoding(small.space, small.setting._replace(fixed=assignment), budget)
    if model_of(run.circuit, run.rejected, budget):
        return None
    if len(solution.runs) == 1:
        return Candidate(run)
    found, negative = Candidate(run).widened(SIGNED, budget), None
    if proof.negative and not isinstance(found, Candidate):
        negative = found[0].input.example
        found = Candidate(run).widened(NON_NEGATIVE, budget)
    if not isinstance(found, Candidate) or (found.proof.outside, found.proof.tested) != (proof.outside, None):
        return None
    found.proof = replace(found.proof, negative=negative)
    return found


def _moves(solution: Candidate) -> Iterator[tuple[list[int], list[int]]]:
    """The bits of a scalar in a hole, and the values to try for it."""
    if solution.bodies or solution.proof.tested is not None:
        return
    space, assignment = solution.runs[0].space, solution.assignment
    named = {node.value for node in space.program.nodes() if isinstance(node, s.Literal) and node.type == s.INT}
    for instance, node in {place: None for run in solution.runs for place in run.run.holes}:
        hole = instance.unknowns[node]
        for k, value in enumerate(hole.numbers(assignment) if isinstance(node, s.Hole) else ()):
            bits, place = hole.bits[k * hole.width : (k + 1) * hole.width], bisect.bisect(_PLAIN, value)
            if hole.type.base == "char" and value not in _PLAIN:
                yield bits, _PLAIN[place - 1 : place + 1]
            elif hole.type.base == "int" and value >= tuning.MOVED_FROM and value not in named:
                others = [other for other in (value + 1, value - 1) if other in named and other < 1 << hole.width]
                yield from [(bits, others)] * bool(others)
