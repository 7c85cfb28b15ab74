"""Finds function holes, as in `bit[8] decode(bit[8] y) = ??;`, on more and more bits of input.

A body that is fitted in words on few bits tends to hold on all. One that is made of gates knows only its own bits.
"""

from __future__ import annotations

from dataclasses import replace

from encoders.holes.search import Search, TooManyRows
from encoders.job import Job
from encoders.sketch import tuning
from encoders.sketch.check.verification import Counterexample, affordable, verify
from encoders.sketch.decode.bodies import body_lines
from encoders.sketch.encode.encoding import Encoding, Space
from encoders.sketch.encode.problem import SketchProblem
from encoders.sketch.encode.setting import Setting
from encoders.sketch.solve.candidate import Candidate
from encoders.sketch.solve.search import Demands, Finding
from encoders.toolbox.effort import try_within
from idsolver.base.budget import Budget
from idsolver.base.errors import LimitReached


def find_functions(space: Space, demands: Demands, job: Job) -> Finding:
    """Raises `LimitReached`, with the reason, where there is neither a body nor a proof that there is none."""
    if demands.ints is None:
        return _on_small_inputs(space, demands, job)
    finding = try_within(
        job.budget, lambda part: _on_wide_inputs(space, demands, replace(job, budget=part)), tuning.WIDE_FUNCTION_EFFORT
    )
    if finding is None:
        raise LimitReached(
            f"no verdict: the function hole has a body for small inputs, but that fails {demands.failures[0]}\n"
            "None was found for 32 bits. With --bnd-inbits N, the search is for N bits, and has no limit."
        )
    return finding


def _on_small_inputs(space: Space, demands: Demands, job: Job) -> Finding:
    full = space.program.bounds
    for bits in [bits for bits in tuning.FUNCTION_BITS if bits < full.inbits]:
        finding = _find(space, Setting(replace(full, inbits=bits)), demands, job)
        if finding.solution is None or not finding.problem.encoding.inputs.has_numbers:
            return finding
        if not isinstance(verify(finding.solution.program, job.budget), Counterexample):
            return finding
    return _find(space, Setting(full), demands, job)


def _on_wide_inputs(space: Space, demands: Demands, job: Job) -> Finding | None:
    ints, bounds = demands.ints, space.program.bounds
    assert ints is not None
    for bits in (*tuning.FUNCTION_BITS[1:], ints.bits):
        if any(max(n, ~n).bit_length() >= bits for n in demands.failures[-1].input.numbers):
            continue
        finding = _find(space, Setting(bounds, wide=ints._replace(bits=bits)), demands, job)
        if finding.solution is None:
            return finding
        verdict = finding.solution.at_least_on(ints, job.budget)
        if not isinstance(verdict, Candidate):
            demands.failures.append(verdict[0])
        elif not isinstance(verify(verdict.program, job.budget), Counterexample):
            return finding._replace(solution=verdict)
    return None


def _find(space: Space, setting: Setting, demands: Demands, job: Job) -> Finding:
    bounds, taken = space.program.bounds, space.program.words()
    least = 2 * max(setting.wide.bits if setting.wide else setting.bounds.inbits, bounds.cbits) + 2
    for width in (least, *(width for width in tuning.WIDER_RESULTS if width > least)):
        problem = SketchProblem(_encoding(space, setting._replace(result_bits=width), job.budget), demands.witnesses)
        search = Search(problem, job, learning=False)
        try:
            solution = search.solve()
        except TooManyRows as limit:
            function = next(each for each, own in problem.signatures.items() if own.function is limit.function)
            raise LimitReached(f"{function.at.position}: {limit}") from None
        if solution is not None:
            bodies = {
                function: body_lines(function, signature, solution.bodies[signature.function], taken)
                for function, signature in problem.signatures.items()
            }
            unused = {each: ["return 0;"] for each in space.program.functions if each.hole}
            small = Encoding(space, Setting(bounds, problem.hole_values(solution), result_bits=width), job.budget)
            return Finding(search, problem, Candidate(small, unused | bodies))
        if all(function.returns.base != "int" for function in problem.signatures):
            return Finding(search, problem, None)
    doubt = f"no verdict: no function hole with results of up to {width} bits passes, and no others are tried"
    return Finding(search, problem, None, doubt)


def _encoding(space: Space, setting: Setting, budget: Budget) -> Encoding:
    encoding = affordable(space, setting, budget) if setting.wide else Encoding(space, setting, budget)
    if encoding is None:
        raise LimitReached("wide inputs make the encoding too large")
    return encoding
