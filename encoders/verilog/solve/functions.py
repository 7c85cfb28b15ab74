"""Black boxes from Skolem functions: ∀ the box's inputs ∃ its outputs, and a run that gives it those inputs. all holds.

Where the box's inputs determine what the assertions read, one such run stands for all, and the functions are right.
Elsewhere they are a guess, and the traces on which earlier guesses failed make the next one better.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from encoders.functional.decode import Functions
from encoders.functional.read import Relation
from encoders.functional.solve.schedule import synthesise
from encoders.job import Engine, Job
from encoders.toolbox.optimize.passes import optimize
from encoders.toolbox.queries import Meaning
from encoders.verilog.encode import any_run, applied, judged
from encoders.verilog.read.holes import Box, Instance, Problem, Run
from idsolver.logic.circuit import FALSE, Circuit
from idsolver.logic.netlist import Netlist, Signal

MEANING = Meaning(
    "for all inputs of the black box, are there outputs, and inputs of the design that give the box those inputs, "
    "such that the assertions hold?",
    "the Skolem functions are the box",
    "the design never gives the box some of its inputs, and on all others the Skolem functions are the box",
)


class Guess(NamedTuple):
    bodies: list[Netlist]
    asked: list[tuple[Relation, Functions]]


def blank(box: Box) -> Netlist:
    circuit = Circuit()
    inputs = tuple(Signal(circuit.input(), name) for name in box.input_bits)
    return Netlist(circuit, inputs, tuple(Signal(FALSE, name) for name in box.output_bits))


def guess_bodies(
    problem: Problem, values: Sequence[Sequence[int]], depth: int, traces: Sequence[Run], engine: Engine, job: Job
) -> Guess:
    """One box after the other, each with the bodies of those before it."""
    bodies: dict[int, Netlist] = {}
    asked = []
    for number in dict.fromkeys(instance.box for instance in problem.instances):
        relation = _relation(problem, number, values, bodies, depth, traces)
        if relation is not None:
            found = synthesise(relation, job, engine)
            bodies[number] = optimize(found.netlist, job, found.domain).compact()
            asked.append((relation, found))
    return Guess([bodies.get(k) or blank(box) for k, box in enumerate(problem.boxes)], asked)


def _relation(
    problem: Problem,
    number: int,
    values: Sequence[Sequence[int]],
    bodies: dict[int, Netlist],
    depth: int,
    traces: Sequence[Run],
) -> Relation | None:
    """For the last use of this box that an assertion reads. Other uses of open boxes may give what they like."""
    circuit, calls = Circuit(), list[tuple[int, list[int], list[int]]]()

    def apply(instance: Instance, inputs: list[int]) -> list[int]:
        if instance.box in bodies:
            return applied(bodies[instance.box], circuit, inputs)
        calls.append((instance.box, inputs, circuit.inputs(len(instance.outputs))))
        return calls[-1][2]

    run, _ = any_run(problem.netlist, circuit, depth)
    fails, assumed = judged(problem, circuit, run, values, apply)
    read = set(circuit.support([fails]))
    call = next((call for call in reversed(calls) if call[0] == number and not read.isdisjoint(call[2])), None)
    if call is None:
        return None
    box, (_, given, outputs) = problem.boxes[number], call
    inputs = circuit.inputs(len(given))
    demands = [*map(circuit.iff, inputs, given), assumed, fails ^ 1]
    unseen = read.difference(circuit.support(given), outputs)
    for trace in traces:
        # The box cannot tell a run from one that takes all which it does not see from this trace.
        parts = zip((run.start, *run.inputs), (trace.start, *trace.inputs), strict=False)
        taken = {x: value for open_, part in parts for x, value in zip(open_, part, strict=True)}
        demands += circuit.copy(
            circuit, [fails ^ 1], {x: taken[x] if x in taken else circuit.input() for x in sorted(unseen)}
        )
    holds = circuit.all_(demands)
    unknowns = sorted({*circuit.support([holds]), *outputs}.difference(inputs))
    return Relation(
        circuit,
        tuple(map(Signal, inputs, box.input_bits)),
        unknowns,
        holds,
        tuple(map(Signal, outputs, box.output_bits)),
    )
