"""Function holes, as in `bit[8] decode(bit[8] y) = ??;`.

The query is ∀ arguments ∃ inputs, result. the inputs lead to these arguments, and all asserts hold; it is asked
of the arguments that can occur. Where the arguments determine the inputs, the result's Skolem functions are a
body. Elsewhere they are only a guess, so they are always checked, and a function of few bits falls back on a
table of constant holes.
"""

from __future__ import annotations

import random
from collections.abc import Iterator
from dataclasses import replace

from encoders.functional.read import Relation
from encoders.functional.solve.schedule import synthesise
from encoders.job import Job
from encoders.sketch import tuning
from encoders.sketch.check.verification import verify
from encoders.sketch.decode.gate_bodies import gate_body
from encoders.sketch.decode.output import completed_text
from encoders.sketch.decode.word_bodies import word_bodies
from encoders.sketch.encode.encoding import Application, Encoding, Space
from encoders.sketch.encode.ports import Ports, Sample
from encoders.sketch.encode.values import literals_of
from encoders.sketch.solve.search import Outcome, ask_for_better, hole_query
from encoders.toolbox.gates import select
from encoders.toolbox.queries import Meaning
from idsolver.base.errors import LimitReached
from idsolver.logic.netlist import Signal
from idsolver.logic.sat import Sat
from idsolver.query import Query

_SKOLEM = Meaning(
    "are there, for all arguments that can occur, inputs that lead to them and a result with which all asserts hold?",
    "the result's Skolem functions are a body for the function hole",
    "some arguments have no such result",
)
_Substitution = dict[int, int]
_Functions = dict[Ports, list[int]]
"""For each function hole, the bits of its result over its ports."""


def solve_function_holes(space: Space, job: Job) -> Outcome:
    """Raises `LimitReached`, with the reason, where there is neither a body nor a proof that there is none."""
    bounds = space.program.bounds
    for width in (2 * max(bounds.inbits, bounds.cbits) + 2, *tuning.WIDER_RESULTS):
        search = _Search(Encoding(space, bounds, result_bits=width), job)
        outcome = search.outcome()
        if outcome.solved or all(ports.function.returns.base == "bit" for ports in search.ports):
            return outcome
    outcome.doubt = f"no verdict: no function hole with results of up to {width} bits passes, and no others are tried"
    return outcome


class _Search:
    def __init__(self, encoding: Encoding, job: Job) -> None:
        self.ports = [Ports(function, calls, encoding.values) for function, calls in encoding.function_holes.items()]
        self._encoding, self._circuit, self._job = encoding, encoding.circuit, job
        self._calls = [(ports, call) for ports in self.ports for call in ports.calls]
        self._results = self._circuit.support(bit for _, call in self._calls for bit in _result_bits(call))
        self._query: Query | None = None
        self._meaning: Meaning | None = _SKOLEM

    def outcome(self) -> Outcome:
        encoding, is_wide = self._encoding, any(len(ports.bits) > tuning.TABLE_BITS for ports in self.ports)
        if encoding.run.holes or not self.ports:
            found = self._with_constants() if is_wide and not encoding.run.objectives else None
            return found or self._by_table("no values were found for the other holes")
        try:
            first_try = replace(self._job, budget=self._job.budget.within(effort=tuning.EFFORT_BEFORE_GUESSING))
            functions = self._skolem_functions(first_try, {})
        except LimitReached:
            self._job.budget.check()
            outcome = self._solution({})
            if self._improve(outcome, {}):
                return replace(outcome, engine="guess")
            functions = self._skolem_functions(self._job, {})
        failing = self._failing(functions, {})
        if failing is None:
            return self._written(functions, {})
        many = len(self._calls) > 1
        reason = "it is called more than once" if many else "its arguments do not determine the harness's inputs"
        return self._refutation(failing) or self._by_table(reason)

    def _skolem_functions(self, job: Job, holes: _Substitution) -> _Functions:
        circuit, encoding, functions = self._circuit, self._encoding, {}
        for ports in self.ports:
            call = ports.calls[0]
            ties = map(circuit.iff, ports.bits, ports.bits_at(call))
            [holds] = circuit.copy(circuit, [circuit.all_([call.reached, *ties, encoding.fails ^ 1])], dict(holes))
            inputs, outputs = tuple(map(Signal, ports.bits)), tuple(map(Signal, _result_bits(call)))
            found = synthesise(Relation(circuit, inputs, encoding.inputs + self._results, holds, outputs), job)
            functions[ports] = [signal.literal for signal in found.netlist.outputs]
            self._query = Query(circuit, ports.bits, encoding.inputs + self._results)
            self._query.require(holds, found.domain ^ 1)
        return functions

    def _failing(self, functions: _Functions, holes: _Substitution) -> Sat | None:
        """A solver whose model is an input on which the functions fail."""
        sat = Sat(self._circuit, self._job.budget)
        fails = self._circuit.copy(self._circuit, [self._encoding.fails], self._tied(functions, holes))
        return sat if sat.solve(fails) else None

    def _with_constants(self) -> Outcome | None:
        """Guess the constant holes from examples on which the function holes are free, then find those."""
        circuit, encoding, holes = self._circuit, self._encoding, self._encoding.hole_literals()
        guesses, seen = Sat(circuit, self._job.budget), list[tuple[Ports, list[int], list[int]]]()
        guesses.add([circuit.any_(encoding.run.invalid) ^ 1])
        for _ in range(tuning.CONSTANT_GUESSES):
            if not guesses.solve():
                break
            guess = {bit: int(guesses.value(bit)) for bit in holes}
            functions = self._skolem_functions(self._job, guess)
            failing = self._failing(functions, guess)
            if failing is None:
                return self._written(functions, guess)
            guesses.add(bit ^ value for bit, value in guess.items())
            for example in self._rivals(failing, self._tied(functions, guess)):
                example.update(zip(self._results, circuit.inputs(len(self._results)), strict=True))
                guesses.add(circuit.copy(circuit, [encoding.fails ^ 1], example))
                for ports, call in self._calls:
                    ours = [circuit.copy(circuit, bits, example) for bits in (ports.bits_at(call), _result_bits(call))]
                    for _, *theirs in (each for each in seen if each[0] is ports):
                        same = [circuit.all_(map(circuit.iff, a, b)) for a, b in zip(ours, theirs, strict=True)]
                        guesses.add([same[0] ^ 1, same[1]])
                    seen.append((ports, ours[0], ours[1]))
        return None

    def _rivals(self, failing: Sat, tied: _Substitution) -> Iterator[_Substitution]:
        """The failing input, and a passing one with the same arguments if there is one."""
        circuit, (ports, call) = self._circuit, self._calls[0]
        yield {bit: int(failing.value(bit)) for bit in self._encoding.inputs}
        fails, *arguments = circuit.copy(circuit, [self._encoding.fails, *ports.bits_at(call)], tied)
        if failing.solve([fails ^ 1, *[bit ^ (not failing.value(bit)) for bit in arguments]]):
            yield {bit: int(failing.value(bit)) for bit in self._encoding.inputs}

    def _tied(self, functions: _Functions, holes: _Substitution) -> _Substitution:
        """The substitution that makes each call's result the function of its arguments."""
        circuit, mapping = self._circuit, dict(holes)
        # A result is older than the results of the calls that it is an argument of.
        for ports, call in sorted(self._calls, key=lambda pair: _result_bits(pair[1])):
            arguments = circuit.copy(circuit, ports.bits_at(call), mapping)
            result = circuit.copy(circuit, functions[ports], dict(zip(ports.bits, arguments, strict=True)))
            mapping.update(zip(_result_bits(call), result, strict=True))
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
            if len(ports.bits) > tuning.TABLE_BITS:
                raise LimitReached(
                    f"{ports.function.at.position}: no verdict on the function hole '{ports.function.at.text}': "
                    f"{reason}, and a table takes up to {tuning.TABLE_BITS} bits of arguments, not {len(ports.bits)}"
                )
            columns = [self._circuit.inputs(1 << len(ports.bits)) for _ in _result_bits(ports.calls[0])]
            tables += [bit for column in columns for bit in column]
            functions[ports] = [select(self._circuit, ports.bits[::-1], column) for column in columns]
        encoding.substitute(self._tied(functions, {}))
        holes = encoding.hole_literals() + tables
        self._query, self._meaning = (query := hole_query(encoding, holes, self._job)), None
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
        return self._written(functions, constants)

    def _solution(self, holes: _Substitution) -> Outcome:
        encoding, assignment = self._encoding, {bit: value == 1 for bit, value in holes.items()}
        solved = Encoding(encoding.space, encoding.bounds, assignment, result_bits=encoding.result_bits)
        outcome = Outcome(encoding, self._query, [], solved=solved, assignment=assignment, meaning=self._meaning)
        for ports in self.ports:
            name = ports.function.symbol.name
            outcome.names.update(
                {bit: f"{name} argument {text}" for bit, text in zip(ports.bits, ports.spellings, strict=True)}
            )
            outcome.names.update({bit: f"{name} result bit {k}" for k, bit in enumerate(_result_bits(ports.calls[0]))})
        return outcome

    def _written(self, functions: _Functions, holes: _Substitution) -> Outcome:
        """The solution with its bodies: word-level ones where they fit, gates elsewhere."""
        outcome = self._solution(holes)
        taken = self._encoding.space.program.words()
        plain = {ports.function: gate_body(ports, functions[ports], taken, None) for ports in self.ports}
        outcome.bodies.update(plain)
        self._improve(outcome, self._tied(functions, holes))
        for ports in self.ports:
            if outcome.bodies[ports.function] is plain[ports.function]:
                outcome.bodies[ports.function] = gate_body(ports, functions[ports], taken, self._job)
        return outcome

    def _improve(self, outcome: Outcome, tied: _Substitution) -> bool:
        """Try word-level bodies that fit the samples, one function at a time. True if the program passed with one."""
        assert outcome.solved
        program, passed = self._encoding.space.program, False
        for ports in self.ports:
            for body in word_bodies(ports, self._samples(ports, tied), program.words()):
                text = completed_text(outcome.solved, outcome.assignment, {**outcome.bodies, ports.function: body})
                try:
                    if verify(program.with_text(text), self._job.budget.within(effort=tuning.EFFORT_PER_GUESS)) is None:
                        outcome.bodies[ports.function], passed = body, True
                        break
                except LimitReached:
                    self._job.budget.check()
        return passed

    def _samples(self, ports: Ports, mapping: _Substitution) -> list[Sample]:
        """Arguments and results of random runs that pass, with the results tied by `mapping` or left to the solver."""
        circuit, encoding, dice = self._circuit, self._encoding, random.Random(self._job.seed)
        sat, mapping, samples = Sat(circuit, self._job.budget), dict(mapping), []
        [fails] = circuit.copy(circuit, [encoding.fails], mapping)
        sat.add([fails ^ 1])
        for k in range(len(ports.bits) + tuning.SPARE_SAMPLES):
            call = ports.calls[k % len(ports.calls)]
            [reached] = circuit.copy(circuit, [call.reached], mapping)
            wishes = [bit ^ dice.getrandbits(1) for bit in dice.sample(encoding.inputs, len(encoding.inputs))]
            while not sat.solve([reached, *wishes]) and (refused := set(sat.core()) - {reached}):
                wishes.remove(next(wish for wish in reversed(wishes) if wish in refused))
            if sat.solve([reached, *wishes]):
                samples.append(ports.sample(call, lambda bit: sat.value(circuit.copy(circuit, [bit], mapping)[0])))
        return samples


def _result_bits(call: Application) -> list[int]:
    return literals_of(call.result, lengths=False)
