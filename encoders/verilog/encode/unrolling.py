"""A design's first cycles, and some traces beyond them, as a problem with holes."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import NamedTuple

from encoders.holes.problem import Problem
from encoders.verilog.encode.holes import Holes
from encoders.verilog.encode.machine import Trace, allowed, box_outputs, checks_of, failure, reduced
from encoders.verilog.read.model import Model
from encoders.words.blasting import Blaster
from encoders.words.term import Term


class Goals(NamedTuple):
    """Each of the conditions is to hold in some run, within that many cycles."""

    conditions: tuple[Term, ...] = ()
    depth: int = 0


class Cycle(NamedTuple):
    values: dict[Term, Term]
    """A substitution from the model's terms to the problem's."""
    assumed: Term
    """The assumptions have held so far."""
    failed: Term
    """An assertion has failed by now, while they held."""


class Unrolling:
    """`model` has no liveness. Each requirement says that no assertion fails on a run, which `runs` has."""

    def __init__(self, model: Model, holes: Holes, goals: Goals) -> None:
        self.model, self._holes, self._words = reduced(model, goals.conditions), holes, model.words
        self.problem = problem = Problem(Blaster(model.words))
        problem.constants += [hole.variable for hole in holes.constants]
        problem.functions += [box.function for box in holes.boxes.values()]
        self.runs: dict[Term, list[Cycle]] = {}
        self.cycles: list[Cycle] = []
        """Those that are covered for all inputs."""
        self.traces: list[Trace] = []
        for condition in goals.conditions:
            witness = itertools.islice(self._free_run(problem.constant, "of a witness"), goals.depth)
            problem.restrict(self._words.any_(self._reaches(cycle, condition) for cycle in witness))
        self._further = self._free_run(problem.input, "")
        self.deepen(1)

    def deepen(self, depth: int) -> None:
        for cycle in itertools.islice(self._further, max(depth - len(self.cycles), 0)):
            self.cycles.append(cycle)
            self.problem.require(self._passes(self.cycles))
            if self.model.boxes:
                # This excuses no failure. It keeps the guesses at the bodies to runs that meet the assumptions.
                self.problem.assumptions.append(self._words.or_(cycle.assumed, cycle.failed))

    def learn(self, trace: Trace) -> None:
        def constants(values: Mapping[Term, int]) -> Callable[[Term], Term]:
            return lambda variable: self._words.constant(values.get(variable, 0), variable.width)

        self.traces.append(trace)
        self.problem.restrict(self._passes(list(self._run(constants(trace.start), map(constants, trace.cycles)))))

    def trace(self, requirement: Term, value: Callable[[Term], int]) -> Trace:
        """The requirement's run, with the holes' values in it, where the problem's terms have these values."""
        model, run = self.model, self.runs[requirement]
        stored = [*(each.variable for each in model.registers), *(each.variable for each in model.constants)]
        free = [*(each.variable for each in model.inputs), *box_outputs(model)]
        start = {variable: value(run[0].values[variable]) for variable in stored}
        return Trace(start, [{variable: value(cycle.values[variable]) for variable in free} for cycle in run])

    def _passes(self, run: list[Cycle]) -> Term:
        requirement = self._words.not_(run[-1].failed)
        if requirement not in self.runs:
            self.runs[requirement] = list(run)
        return requirement

    def _reaches(self, cycle: Cycle, condition: Term) -> Term:
        return self._words.and_(cycle.assumed, self._words.substitute([condition], cycle.values)[0])

    def _free_run(self, new: Callable[[str, int], Term], whose: str) -> Iterator[Cycle]:
        def named(when: str) -> Callable[[Term], Term]:
            words = (when * bool(self.model.registers), whose)
            return lambda variable: new(" ".join([variable.name, *filter(None, words)]), variable.width)

        return self._run(named("at the start"), (named(f"in cycle {k}") for k in itertools.count(1)))

    def _run(self, first: Callable[[Term], Term], later: Iterable[Callable[[Term], Term]]) -> Iterator[Cycle]:
        """The functions give a term for each variable that is open at the start, and in each cycle."""
        model, words = self.model, self._words
        fixed = {each.variable: first(each.variable) for each in model.constants if each.kind != "hole"}
        state = {}
        for each in model.registers:
            start, mask = (words.constant(x, each.variable.width) for x in (each.start & ~each.anywhere, each.anywhere))
            state[each.variable] = words.or_(start, words.and_(first(each.variable), mask)) if mask.low else start
        tests = allowed(model), words.any_(map(failure, checks_of(model, "assert")))
        assumed, failed = words.true, words.false
        for given in later:
            values = fixed | state | {each.variable: given(each.variable) for each in model.inputs}
            self._holes.tie(values, {}, self.problem.call, model.boxes)
            is_allowed, fails = words.substitute(tests, values)
            assumed = words.and_(assumed, is_allowed)
            failed = words.or_(failed, words.and_(assumed, fails))
            yield Cycle(values, assumed, failed)
            state = dict(zip(state, words.substitute([each.next for each in model.registers], values), strict=True))
