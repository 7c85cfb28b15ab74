"""Whether some hole values make a sketch do what a completed program does, part by part."""

from __future__ import annotations

from functools import partial

from encoders.job import Job
from encoders.sketch.encode.encoding import Space
from encoders.sketch.encode.twins import TwinExecutor, Twins
from encoders.sketch.read.program import Program
from encoders.sketch.read.tokens import Position
from encoders.sketch.solve.refusal import conflict_of, refutation_of
from encoders.sketch.solve.search import Demands, find_constants


def underived_part(program: Program, twins: Twins, job: Job) -> Position | None:
    """None if there are such values. Else the place of a part that none give, together with the others."""
    finding = find_constants(Space(program, partial(TwinExecutor, twins)), Demands(), job)
    if finding.solution:
        return None
    failures = conflict_of(finding.problem, refutation_of(finding, job.budget), job.budget).failures
    own = [each.position for each in failures if each.position.file == program.source.name]
    return [*own, next(iter(twins.originals)).first.position][0]
