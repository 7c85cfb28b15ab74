"""Runs of a design as logic, and the query ∀ holes ∃ inputs. an assertion fails.

If that is false, the values that refute it fill the holes. For this query a black box is a table of constants,
of which only some rows may be known. A run counts for as long as it stays on those.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from encoders.toolbox.queries import Meaning
from encoders.verilog.read.holes import Apply, Instance, Problem, Run
from idsolver.calculus.options import Options
from idsolver.logic.circuit import FALSE, TRUE, Circuit
from idsolver.logic.netlist import Netlist, Signal
from idsolver.query import Query

Row = tuple[int, ...]
"""The inputs of a box, each 0 or 1."""


class Filling(NamedTuple):
    """The bits of each constant, each 0 or 1, and a combinational circuit for each box."""

    values: Sequence[Sequence[int]]
    bodies: Sequence[Netlist]

    def apply(self, circuit: Circuit) -> Apply:
        return lambda instance, inputs: applied(self.bodies[instance.box], circuit, inputs)


def applied(body: Netlist, circuit: Circuit, inputs: Sequence[int]) -> list[int]:
    return circuit.copy(body.circuit, body.roots(), dict(zip((x for x, _ in body.inputs), inputs, strict=True)))


def filled(problem: Problem, filling: Filling) -> Netlist:
    """The design without holes."""
    old, circuit = problem.netlist, Circuit()
    run = Run(circuit.inputs(len(old.latches)), [circuit.inputs(len(old.inputs))])
    at = next(problem.cycles(circuit, run, filling.values, filling.apply(circuit)))
    inputs, outputs, bad, constraints = (
        tuple(Signal(at([x])[0], name) for x, name in signals)
        for signals in (old.inputs, old.outputs, old.bad, old.constraints)
    )
    latches = tuple(x._replace(literal=at([x.literal])[0], next=at([x.next])[0]) for x in old.latches)
    return Netlist(circuit, inputs, outputs, latches, bad, constraints)


def any_run(netlist: Netlist, circuit: Circuit, depth: int) -> tuple[Run, dict[int, str]]:
    """A run from an initial state in which all else is open, and a name for each of its leaves."""
    start = [circuit.input() if latch.reset is None else int(latch.reset) for latch in netlist.latches]
    inputs = [circuit.inputs(len(netlist.inputs)) for _ in range(depth)]
    names = {x: f"{latch.name} at the start" for x, latch in zip(start, netlist.latches, strict=True) if x > TRUE}
    for number, cycle in enumerate(inputs, 1):
        when = f" in cycle {number}" * bool(netlist.latches)
        names.update((x, name + when) for x, name in zip(cycle, netlist.input_names, strict=True))
    return Run(start, inputs), names


def judged(
    problem: Problem,
    circuit: Circuit,
    run: Run,
    values: Sequence[Sequence[int]],
    apply: Apply,
    counts: Callable[[], int] = lambda: TRUE,
) -> tuple[int, int]:
    """Whether an assertion fails in a cycle that still `counts`, and whether the whole run meets the assumptions."""
    netlist, fails, assumed = problem.netlist, FALSE, TRUE
    for at in problem.cycles(circuit, run, values, apply):
        assumed = circuit.all_([assumed, *at([x for x, _ in netlist.constraints])])
        fails = circuit.or_(fails, circuit.all_([assumed, counts(), circuit.any_(at([x for x, _ in netlist.bad]))]))
    return fails, assumed


def is_row(circuit: Circuit, inputs: Sequence[int], row: Row) -> int:
    return circuit.all_(x ^ 1 ^ bit for x, bit in zip(inputs, row, strict=True))


class Unknowns:
    """The constants, and the given rows of each box, as leaves of a new circuit."""

    def __init__(self, problem: Problem, rows: Sequence[Iterable[Row]]) -> None:
        self.problem, self.circuit = problem, Circuit()
        self.values = [self.circuit.inputs(constant.width) for constant in problem.constants]
        self.tables = [
            {row: self.circuit.inputs(len(box.output_bits)) for row in own}
            for box, own in zip(problem.boxes, rows, strict=True)
        ]
        self.names = {
            x: f"bit {k} of {constant.name}"
            for constant, bits in zip(problem.constants, self.values, strict=True)
            for k, x in enumerate(bits)
        }
        for box, table in zip(problem.boxes, self.tables, strict=True):
            for row, outputs in table.items():
                given = "".join(map(str, reversed(row)))
                self.names.update(zip(outputs, (f"{box.name}({given}).{bit}" for bit in box.output_bits), strict=True))

    def judged(self, run: Run) -> tuple[int, int]:
        circuit, known = self.circuit, TRUE

        def apply(instance: Instance, inputs: list[int]) -> list[int]:
            nonlocal known
            table = self.tables[instance.box]
            hits = [is_row(circuit, inputs, row) for row in table]
            if len(table) < 1 << len(inputs):
                known = circuit.and_(known, circuit.any_(hits))
            columns = ([outputs[k] for outputs in table.values()] for k in range(len(instance.outputs)))
            return [circuit.any_(map(circuit.and_, hits, column)) for column in columns]

        return judged(self.problem, circuit, run, self.values, apply, lambda: known)

    def filling(self, value: Callable[[int], bool], others: Sequence[Netlist]) -> Filling:
        """For these values of the leaves. Outside its table, a box is what `others` has."""
        bodies = []
        for table, other in zip(self.tables, others, strict=True):
            other = other.compact()
            circuit, inputs, roots = other.circuit, [x for x, _ in other.inputs], other.roots()
            roots = roots if len(table) < 1 << len(inputs) else [FALSE] * len(roots)
            for row, outputs in table.items():
                hit = is_row(circuit, inputs, row)
                roots = [circuit.ite(hit, int(value(x)), root) for x, root in zip(outputs, roots, strict=True)]
            bodies.append(replace(other, outputs=tuple(map(Signal, roots, other.output_names))))
        return Filling([[int(value(x)) for x in bits] for bits in self.values], bodies)


class HoleQuery:
    """Over all runs of that depth. Holes that fail on one of the traces are left out.

    If `meaningful`, so are those under which no such run meets the assumptions.
    """

    def __init__(self, unknowns: Unknowns, depth: int, traces: Sequence[Run], meaningful: bool, seed: int) -> None:
        netlist, circuit = unknowns.problem.netlist, unknowns.circuit
        self.unknowns, self.traces = unknowns, list(traces)
        self.run, inputs = any_run(netlist, circuit, depth)
        witness, example = any_run(netlist, circuit, depth * meaningful)
        chosen = unknowns.names | {x: f"{name}, where the assumptions hold" for x, name in example.items()}
        self.names = chosen | inputs
        self.query = Query(circuit, chosen, inputs, Options(expansion=False, seed=seed))
        self.query.require(unknowns.judged(self.run)[0])
        for trace in traces:
            self.query.restrict(unknowns.judged(trace)[0] ^ 1)
        if meaningful:
            self.query.restrict(unknowns.judged(witness)[1])
        within = f" within {depth} cycles" * bool(netlist.latches)
        passing = f" that pass on {len(traces)} failing traces of earlier candidates" * bool(traces)
        self.meaning = Meaning(
            f"are there, for all values of the holes{passing}, inputs on which an assertion fails{within}?",
            "the design has no solution",
            f"the values of the holes that refute it pass on all inputs{within}",
        )
