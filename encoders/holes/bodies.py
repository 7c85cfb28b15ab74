"""Bodies for function holes, once the constants have values: as Skolem functions, and as terms that read well.

The query is ∀ arguments ∃ results, inputs. the inputs lead to these arguments, and all requirements hold. Where the
arguments determine what the requirements read, its Skolem functions are a body. Elsewhere they are a guess, and the
inputs on which earlier guesses failed make the next one better.
"""

from __future__ import annotations

import functools
import random
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import TypeAlias

from encoders.functional.decode import Functions
from encoders.functional.read import Relation
from encoders.functional.solve.schedule import synthesise
from encoders.holes import tuning
from encoders.holes.problem import Call, Function, Problem
from encoders.holes.tables import calls_under
from encoders.job import Engine, Job
from encoders.toolbox.effort import try_within
from encoders.words.fitting import fitting_terms
from encoders.words.lifting import lifted, number
from encoders.words.term import INTEGER, Term, below
from idsolver.base.budget import Budget
from idsolver.logic.circuit import FALSE, TRUE
from idsolver.logic.netlist import Netlist, Signal
from idsolver.logic.sat import Sat

Logic: TypeAlias = dict[Function, list[int]]
"""For some functions, the bits of their results as literals over the bits of their parameters."""
_Sample: TypeAlias = tuple[list[int], list[int]]
"""The arguments and the results of a call."""


class Bodies:
    """The search for bodies under one choice of the constants."""

    def __init__(self, problem: Problem, values: Mapping[Term, int], job: Job, engine: Engine) -> None:
        self._problem, self._circuit, self._job, self._engine = problem, problem.circuit, job, engine
        self._constants = problem.assignment(values)
        self._inputs = problem.bits(problem.inputs)
        self._assumed = self._circuit.all_(problem.bits(problem.assumptions))
        self._fails = self._circuit.any_(map(problem.failure, problem.requirements))
        self.calls: dict[Function, list[Call]] = {}
        """The calls that a requirement depends on."""
        for call in calls_under(problem, self._fails):
            self.calls.setdefault(call.function, []).append(call)
        self.asked: list[tuple[Relation, Functions]] = []
        self._domains: dict[tuple[int, ...], int] = {}

    def skolem_functions(self, failed: Sequence[Mapping[int, int]], budget: Budget) -> Logic:
        """Logic for one function after the other, each given the bodies before it.

        `failed` lists the inputs on which earlier guesses failed.
        """
        logic: Logic = {}
        for function, calls in self.calls.items():
            relation = self._relation(calls[-1], logic, failed)
            found = synthesise(relation, replace(self._job, budget=budget), self._engine)
            logic[function] = [signal.literal for signal in found.netlist.outputs]
            self.asked.append((relation, found))
            if len(calls) == 1:
                # Arguments outside the domain of a function's only call never come in a run that passes.
                self._domains[tuple(logic[function])] = found.domain
        return logic

    def failing_input(self, logic: Logic, budget: Budget) -> dict[int, int] | None:
        sat = Sat(self._circuit, budget)
        fails = self._circuit.copy(self._circuit, [self._fails], self._tied(logic))
        return {bit: int(sat.value(bit)) for bit in self._inputs} if sat.solve(fails) else None

    def fitted_alone(self, budget: Budget) -> dict[Function, list[Term]] | None:
        """Terms that pass, fitted to results that a SAT solver picks. That is quick where each result is forced."""
        terms = {}
        for function in self.calls:
            found = self._fitting(function, self._samples(function, {}, budget))
            if None in found:
                return None
            terms[function] = [term for term in found if term is not None]
        return terms if self._trial(terms, {}, budget) is True else None

    def as_terms(self, logic: Logic, budget: Budget) -> dict[Function, list[Term]]:
        """Bodies that pass, as `logic` does: each result as a fitted term where one passes, and else bit by bit."""
        terms: dict[Function, list[Term]] = {}
        for function in self.calls:
            samples, plain = self._samples(function, logic, budget), self._lifted(function, logic[function], None)
            terms[function] = plain
            for _ in range(tuning.FITTING_ROUNDS):
                found = self._fitting(function, samples)
                if function.grammar is None and len(below(plain, function.parameters)) > tuning.WORTH_ENUMERATING:
                    found = self._enumerated(function, samples, found, budget)
                body = list(map(_smaller, plain, found))
                passes = body != plain and self._trial({**terms, function: body}, logic, budget)
                if isinstance(passes, bool):
                    terms[function] = body if passes else plain
                    break
                samples += self._samples_at(function, logic, passes)
            if any(old is new for old, new in zip(plain, terms[function], strict=True)):
                smaller = self._lifted(function, logic[function], replace(self._job, budget=budget))
                triples = zip(plain, smaller, terms[function], strict=True)
                terms[function] = [small if old is new else new for old, small, new in triples]
        return terms

    def _tied(self, logic: Logic) -> dict[int, int]:
        """The substitution that gives the constants their values, and each call of these functions its results."""
        problem, circuit, mapping = self._problem, self._circuit, dict(self._constants)
        for call in problem.calls:
            if call.function in logic:
                arguments = circuit.copy(circuit, problem.argument_bits(call), mapping)
                given = dict(zip(problem.bits(call.function.parameters), arguments, strict=True))
                results = circuit.copy(circuit, logic[call.function], given)
                mapping.update(zip(problem.bits(call.results), results, strict=True))
        return mapping

    def _relation(self, call: Call, logic: Logic, failed: Sequence[Mapping[int, int]]) -> Relation:
        """The relation between one call's arguments and its results.

        The other calls of functions that have no logic yet may give any result.
        """
        problem, circuit = self._problem, self._circuit
        parameters, results = problem.bits(call.function.parameters), problem.bits(call.results)
        roots = [self._fails, self._assumed, problem.blaster.literal(call.reached), *problem.argument_bits(call)]
        fails, assumed, reached, *arguments = circuit.copy(circuit, roots, self._tied(logic))
        demands = [reached, *map(circuit.iff, parameters, arguments), assumed, fails ^ 1]
        unseen = sorted(set(circuit.support([fails])).difference(circuit.support(arguments), results))
        for inputs in failed if unseen else ():
            # The result must also pass where the inputs that it cannot see have the values of that earlier failure.
            other = {bit: inputs[bit] if bit in inputs else circuit.input() for bit in unseen}
            demands += circuit.copy(circuit, [fails ^ 1], other)
        holds = circuit.all_(demands)
        unknowns = sorted({*circuit.support([holds]), *results}.difference(parameters))
        name = call.function.name
        inputs_, outputs = (
            tuple(Signal(bit, f"{name} {side} bit {k}") for k, bit in enumerate(bits))
            for side, bits in (("argument", parameters), ("result", results))
        )
        return Relation(circuit, inputs_, unknowns, holds, outputs)

    def _samples(self, function: Function, logic: Logic, budget: Budget) -> list[_Sample]:
        """Calls in random runs that pass. Results for which there is no logic are left to the solver."""
        problem, circuit, dice = self._problem, self._circuit, random.Random(self._job.seed)
        sat, mapping, calls, samples = Sat(circuit, budget), self._tied(logic), self.calls[function], []
        for literal in circuit.copy(circuit, [self._fails ^ 1, self._assumed], mapping):
            sat.add([literal])
        for k in range(len(problem.bits(function.parameters)) + tuning.SPARE_SAMPLES):
            call = calls[k % len(calls)]
            [reached] = circuit.copy(circuit, [problem.blaster.literal(call.reached)], mapping)
            wishes = [bit ^ dice.getrandbits(1) for bit in dice.sample(self._inputs, len(self._inputs))]
            while not (found := sat.solve([reached, *wishes])) and (refused := set(sat.core()) - {reached}):
                wishes.remove(next(wish for wish in reversed(wishes) if wish in refused))
            if found:
                samples.append(self._sample(call, lambda bit: sat.value(circuit.copy(circuit, [bit], mapping)[0])))
        return samples

    def _samples_at(self, function: Function, logic: Logic, inputs: Mapping[int, int]) -> list[_Sample]:
        circuit, tied, values = self._circuit, self._tied(logic), dict(inputs)

        def holds(literal: int) -> bool:
            return circuit.copy(circuit, circuit.copy(circuit, [literal], tied), values) == [TRUE]

        reached = [call for call in self.calls[function] if holds(self._problem.blaster.literal(call.reached))]
        return [self._sample(call, holds) for call in reached]

    def _sample(self, call: Call, holds: Callable[[int], bool]) -> _Sample:
        value = functools.partial(self._problem.blaster.value, holds=holds)
        return list(map(value, call.arguments)), list(map(value, call.results))

    def _fitting(self, function: Function, samples: list[_Sample]) -> list[Term | None]:
        """For each result, the smallest term that fits."""
        rows, found = [arguments for arguments, _ in samples], list[Term | None]()
        for k, width in enumerate(function.widths):
            wanted = [results[k] for _, results in samples] or [0]
            found.append(next(iter(fitting_terms(self._problem.words, function.parameters, rows, wanted, width)), None))
        return found

    def _enumerated(
        self, function: Function, samples: list[_Sample], found: list[Term | None], budget: Budget
    ) -> list[Term | None]:
        """`found`, with enumerated terms for the results that have none. It stops at the first that stays so."""
        found, rows = list(found), [arguments for arguments, _ in samples]
        for k in [k for k, term in enumerate(found) if term is None]:
            from encoders.holes.deriving.plain import plain_term

            wanted = [results[k] for _, results in samples]
            found[k] = plain_term(self._problem.words, function.parameters, rows, wanted, function.widths[k], budget)
            if found[k] is None:
                break
        return found

    def _trial(self, terms: Mapping[Function, Sequence[Term]], logic: Logic, budget: Budget) -> bool | dict[int, int]:
        """True if the terms pass in place of that logic, an input on which they fail, or False if that takes long."""
        problem, words, circuit = self._problem, self._problem.words, self._circuit
        logic, overflows = dict(logic), dict[Function, int]()
        for function, body in terms.items():
            logic[function], overflows[function] = [], FALSE
            for term, result in zip(body, self.calls[function][0].results, strict=True):
                bits = words.resize(term, len(problem.blaster.bits(result)))
                logic[function] += problem.blaster.bits(bits)
                is_cut = words.differs(term, words.resize(bits, term.width, result.low < 0))
                overflows[function] = circuit.or_(overflows[function], problem.blaster.literal(is_cut))
        fails = self._fails
        for function, overflow in overflows.items():
            for call in self.calls[function] if overflow != FALSE else ():
                given = dict(zip(problem.bits(function.parameters), problem.argument_bits(call), strict=True))
                here = circuit.copy(circuit, [overflow], given)
                fails = circuit.or_(fails, circuit.all_([*here, problem.blaster.literal(call.reached), self._assumed]))
        goal = circuit.copy(circuit, [fails], self._tied(logic))

        def attempt(part: Budget) -> bool | dict[int, int]:
            sat = Sat(circuit, part)
            return {bit: int(sat.value(bit)) for bit in self._inputs} if sat.solve(goal) else True

        passes = try_within(budget, attempt, tuning.EFFORT_PER_FIT)
        return False if passes is None else passes

    def _lifted(self, function: Function, bits: list[int], job: Job | None) -> list[Term]:
        """The bits of a body as a term for each result. With a job, the logic is optimised first."""
        problem, words = self._problem, self._problem.words
        netlist = Netlist(
            self._circuit, tuple(map(Signal, problem.bits(function.parameters))), tuple(map(Signal, bits))
        )
        if job and netlist.gate_count >= tuning.WORTH_OPTIMIZING:
            from encoders.toolbox.optimize.passes import optimize

            netlist = optimize(netlist, job, self._domains.get(tuple(bits), TRUE) if len(self.calls) == 1 else TRUE)
        vectors = [words.resize(each, len(problem.blaster.bits(each))) for each in function.parameters]
        sources = [words.extract(vector, k) for vector in vectors for k in range(vector.width)]
        leaves = {signal.literal: source for signal, source in zip(netlist.inputs, sources, strict=True)}
        terms, body = lifted(words, netlist.circuit, [signal.literal for signal in netlist.outputs], leaves), []
        for result in self.calls[function][0].results:
            size = len(problem.blaster.bits(result))
            body.append(number(words, terms[:size], result.width, result.width == INTEGER and result.low < 0))
            del terms[:size]
        return body


def _smaller(plain: Term, fitted: Term | None) -> Term:
    """The fitted term, unless it is twice as large as the one that is written bit by bit."""
    return plain if fitted is None or 2 * len(below([plain])) <= len(below([fitted])) else fitted
