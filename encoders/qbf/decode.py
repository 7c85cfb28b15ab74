"""The solver's answer, in the file's variables."""

from __future__ import annotations

from typing import NamedTuple

from encoders.job import Job
from idsolver import Netlist, Solver


class Answer(NamedTuple):
    true: bool
    statistics: dict[str, int]
    functions: Netlist | None = None
    refutation: tuple[int, ...] | None = None
    explanation: str = ""


def decode(solver: Solver, true: bool, functions: bool) -> Answer:
    circuit = solver.functions() if true and functions else None
    return Answer(true, dict(vars(solver.statistics)), circuit, None if true else tuple(solver.refutation()))


def shrunk(answer: Answer, small: bool, job: Job) -> Answer:
    from encoders.toolbox.optimize.passes import optimize

    assert answer.functions is not None
    circuit = optimize(answer.functions, job) if small else answer.functions
    sizes = {"gates before": answer.functions.gate_count, "gates": circuit.gate_count}
    return answer._replace(functions=circuit, statistics=answer.statistics | sizes)
