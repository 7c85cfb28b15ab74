"""Function holes, as in `bit[8] decode(bit[8] y) = ??;`.

The query is ∀ arguments ∃ inputs, result. the inputs lead to these arguments, and all asserts hold; it is asked
of the arguments that can occur. Where the arguments determine the inputs, the result's Skolem functions are a
body. Elsewhere they are only a guess, so they are always checked, and a function of few bits falls back on a
table of constant holes.
"""

from __future__ import annotations

import random
from collections.abc import Callable, Mapping
from dataclasses import replace

from encoders.aiger.functional import Relation, synthesise
from encoders.job import Job
from encoders.sketch.encoding import Encoding, Space
from encoders.sketch.gate_bodies import gate_body
from encoders.sketch.output import completed_text
from encoders.sketch.ports import Ports, Sample
from encoders.sketch.search import Outcome, ask_for_better, hole_query
from encoders.sketch.values import literals_of
from encoders.sketch.verification import verify
from encoders.sketch.word_bodies import word_bodies
from idsolver.errors import LimitReached
from idsolver.netlist import Signal
from idsolver.query import Query
from idsolver.sat import Sat

_TABLE_BITS = 10
_WIDER_RESULTS = (34, 130)
"""The bits of an int result, if those that suit the bounds do not do."""
_SECONDS_BEFORE_GUESSING = 3.0
_SECONDS_PER_GUESS = 10.0
_SPARE_SAMPLES = 48

_Functions = dict[Ports, list[int]]
"""For each function hole, the bits of its result over its ports."""


def solve_function_holes(space: Space, job: Job) -> Outcome:
    """Raises `LimitReached`, with the reason, where there is neither a body nor a proof that there is none."""
    bounds = space.program.bounds
    for width in (2 * max(bounds.inbits, bounds.cbits) + 2, *_WIDER_RESULTS):
        search = _Search(Encoding(space, bounds, result_bits=width), job)
        outcome = search.outcome()
        if outcome.solved or all(ports.function.returns.base == "bit" for ports in search.ports):
            return outcome
    raise LimitReached(f"no function hole with results of up to {width} bits passes; larger ones are not tried")


class _Search:
    def __init__(self, encoding: Encoding, job: Job) -> None:
        self.ports = [Ports(function, calls, encoding.values) for function, calls in encoding.function_holes.items()]
        self._encoding, self._circuit, self._job = encoding, encoding.circuit, job
        self._calls = [(ports, call) for ports in self.ports for call in ports.calls]
        self._results = self._circuit.support(bit for _, call in self._calls for bit in literals_of(call.result))

    def outcome(self) -> Outcome:
        if self._encoding.run.holes or not self.ports:
            return self._by_table("the program has constant holes as well")
        query = Query(self._circuit, self._encoding.inputs, self._results)
        query.require(self._encoding.fails ^ 1)
        try:
            functions = self._skolem_functions(
                replace(self._job, budget=self._job.budget.within(_SECONDS_BEFORE_GUESSING))
            )
        except LimitReached:
            self._job.budget.check()
            outcome = self._solution(query, {})
            if self._improve(outcome, lambda ports: self._samples(ports, {})):
                return outcome
            functions = self._skolem_functions(self._job)
        sat = Sat(self._circuit, self._job.budget)
        if not sat.solve(self._circuit.copy(self._circuit, [self._encoding.fails], self._tied(functions))):
            return self._written(self._solution(query, {}), functions, {})
        many = len(self._calls) > 1
        reason = "it is called more than once" if many else "its arguments do not determine the harness's inputs"
        return self._refutation(sat) or self._by_table(reason)

    def _skolem_functions(self, job: Job) -> _Functions:
        functions = {}
        for ports in self.ports:
            call = ports.calls[0]
            ties = map(self._circuit.iff, ports.bits, ports.bits_at(call))
            holds = self._circuit.all_([call.reached, *ties, self._encoding.fails ^ 1])
            inputs, outputs = (
                tuple(map(Signal, bits)) for bits in (ports.bits, literals_of(call.result, lengths=False))
            )
            relation = Relation(self._circuit, inputs, self._encoding.inputs + self._results, holds, outputs)
            functions[ports] = [signal.literal for signal in synthesise(relation, job).netlist.outputs]
        return functions

    def _tied(self, functions: _Functions, holes: Mapping[int, int] | None = None) -> dict[int, int]:
        """The substitution that makes each call's result the function of its arguments."""
        circuit, mapping = self._circuit, dict(holes or {})
        # A result is older than the results of the calls that it is an argument of.
        for ports, call in sorted(self._calls, key=lambda pair: literals_of(pair[1].result, lengths=False)):
            arguments = circuit.copy(circuit, ports.bits_at(call), mapping)
            result = circuit.copy(circuit, functions[ports], dict(zip(ports.bits, arguments, strict=True)))
            mapping.update(zip(literals_of(call.result, lengths=False), result, strict=True))
        return mapping

    def _refutation(self, failing: Sat) -> Outcome | None:
        """Ask whether any result serves the failing input, and with one call, all others with its arguments."""
        [(ports, call), *others] = self._calls
        shared = self._encoding.inputs if others else ports.bits_at(call)
        within = self._circuit.all_(bit ^ (not failing.value(bit)) for bit in shared)
        query = hole_query(self._encoding, self._results, self._job)
        query.require(within)
        return Outcome(self._encoding, query, self._results, within) if query.solve(self._job.budget) else None

    def _by_table(self, reason: str) -> Outcome:
        encoding, tables, functions = self._encoding, list[int](), {}
        for ports in self.ports:
            if len(ports.bits) > _TABLE_BITS:
                raise LimitReached(
                    f"{ports.function.at.position}: no verdict on the function hole '{ports.function.at.text}': "
                    f"{reason}, and a table is tried only up to {_TABLE_BITS} bits of arguments, not {len(ports.bits)}"
                )
            columns = [self._circuit.inputs(1 << len(ports.bits)) for _ in literals_of(ports.result, lengths=False)]
            tables += [bit for column in columns for bit in column]
            functions[ports] = [self._looked_up(column, ports.bits) for column in columns]
        encoding.substitute(self._tied(functions))
        holes = encoding.hole_literals() + tables
        query = hole_query(encoding, holes, self._job)
        values = None
        while not query.solve(self._job.budget):
            values = query.refutation()
            if not encoding.run.objectives:
                break
            ask_for_better(query, encoding, values)
        if values is None:
            return Outcome(encoding, query, holes)
        constants = {bit: int(value) for bit, value in values.items()}
        functions = {
            ports: self._circuit.copy(self._circuit, bits, dict(constants)) for ports, bits in functions.items()
        }
        return self._written(self._solution(query, values), functions, constants)

    def _looked_up(self, column: list[int], address: list[int]) -> int:
        for bit in address:
            column = [self._circuit.ite(bit, column[k + 1], column[k]) for k in range(0, len(column), 2)]
        return column[0]

    def _solution(self, query: Query, assignment: dict[int, bool]) -> Outcome:
        solved = Encoding(
            self._encoding.space, self._encoding.bounds, assignment, result_bits=self._encoding.result_bits
        )
        return Outcome(self._encoding, query, [], solved=solved, assignment=assignment)

    def _written(self, outcome: Outcome, functions: _Functions, constants: dict[int, int]) -> Outcome:
        """Give the outcome its bodies: word-level ones where they fit, gates elsewhere."""
        taken = self._encoding.space.program.words()
        mapping = self._tied(functions, constants)
        plain = {ports.function: gate_body(ports, functions[ports], taken, None) for ports in self.ports}
        outcome.bodies.update(plain)
        self._improve(outcome, lambda ports: self._samples(ports, mapping))
        for ports in self.ports:
            if outcome.bodies[ports.function] is plain[ports.function]:
                outcome.bodies[ports.function] = gate_body(ports, functions[ports], taken, self._job)
        return outcome

    def _improve(self, outcome: Outcome, sample: Callable[[Ports], list[Sample]]) -> bool:
        """Try word-level bodies that fit the samples, one function at a time. True if the program passed with one."""
        assert outcome.solved
        program, passed = self._encoding.space.program, False
        for ports in self.ports:
            for body in word_bodies(ports, sample(ports), program.words()):
                text = completed_text(outcome.solved, outcome.assignment, {**outcome.bodies, ports.function: body})
                try:
                    if verify(program.with_text(text), self._job.budget.within(_SECONDS_PER_GUESS)) is None:
                        outcome.bodies[ports.function], passed = body, True
                        break
                except LimitReached:
                    self._job.budget.check()
        return passed

    def _samples(self, ports: Ports, mapping: dict[int, int]) -> list[Sample]:
        """Arguments and results of random runs that pass, with the results tied by `mapping` or left to the solver."""
        circuit, encoding, dice = self._circuit, self._encoding, random.Random(self._job.seed)
        sat, mapping, samples = Sat(circuit, self._job.budget), dict(mapping), []
        [fails] = circuit.copy(circuit, [encoding.fails], mapping)
        sat.add([fails ^ 1])
        for k in range(len(ports.bits) + _SPARE_SAMPLES):
            call = ports.calls[k % len(ports.calls)]
            [reached] = circuit.copy(circuit, [call.reached], mapping)
            wishes = [bit ^ dice.getrandbits(1) for bit in dice.sample(encoding.inputs, len(encoding.inputs))]
            while not sat.solve([reached, *wishes]) and (refused := set(sat.core()) - {reached}):
                wishes.remove(next(wish for wish in reversed(wishes) if wish in refused))
            if sat.solve([reached, *wishes]):
                samples.append(ports.sample(call, lambda bit: sat.value(circuit.copy(circuit, [bit], mapping)[0])))
        return samples
