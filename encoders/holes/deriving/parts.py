"""A problem's requirements, in parts that share no function, each with the inputs that its candidates failed on."""

from __future__ import annotations

import random
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import TypeAlias

import numpy as np

from encoders.holes.deriving import tuning
from encoders.holes.deriving.samples import all_points, joined, random_points
from encoders.holes.enumeration.vectors import Points
from encoders.holes.grammar import Expression
from encoders.holes.problem import Call, Function, Problem
from encoders.toolbox.effort import try_within
from encoders.words.blasting import Blaster
from encoders.words.builder import Words
from encoders.words.term import Op, Term, below, variables
from idsolver.base.budget import Budget
from idsolver.logic.backend import CADICAL
from idsolver.logic.sat import Sat

Candidate: TypeAlias = Mapping[Function, Expression]


def _key(candidate: Candidate) -> tuple[object, ...]:
    return tuple((part.rule, part.value) for each in candidate.values() for part in each.parts())


class _Proof:
    """A SAT call that can be paused. MiniSat starts faster, and CaDiCaL lasts longer."""

    def __init__(self, fails: Term, inputs: Mapping[Term, Term]) -> None:
        self.fails, self.inputs = fails, inputs
        self.blaster = Blaster(fails.words, spend=lambda bits: self._budget.check(tuning.EFFORT_PER_BIT * bits))
        self._budget = Budget()
        self._sat: Sat | None = None

    def model(self, budget: Budget) -> Sat | None:
        self._budget = budget
        if self._sat is None:
            clauses, quick = [[self.blaster.literal(self.fails)]], Sat(self.blaster.circuit, budget)
            quick.add_all(clauses)
            if (found := quick.attempt([], tuning.WITNESS_CONFLICTS)) is not None:
                return quick if found else None
            self._sat = Sat(self.blaster.circuit, budget, CADICAL)
            self._sat.add_all(clauses)
        self._sat.budget = budget
        return self._sat if self._sat.solve() else None


class Part:
    """Functions, with all the `conditions` that read them.

    The conditions must hold wherever `assumed` does, and `assumed` reads no call.
    """

    def __init__(
        self,
        words: Words,
        functions: list[Function],
        calls: list[Call],
        conditions: list[Term],
        assumed: Term,
        seed: int,
    ) -> None:
        self.words, self.functions, self.calls = words, functions, calls
        self.conditions, self.assumed, self.seed = conditions, assumed, seed
        terms = below([assumed, *conditions, *(each for call in calls for each in call.arguments)])
        self.results = {call.results[0]: call for call in calls}
        self.inputs = [each for each in terms if each.op is Op.VARIABLE and each not in self.results]
        self.unknown: set[Term] = set()
        """The terms that read a call."""
        for each in terms:
            if each in self.results or not self.unknown.isdisjoint(each.operands):
                self.unknown.add(each)
        uses = Counter(each for term in terms for each in term.operands if each.is_constant and each.width > 1)
        self.constants = [each.low for each, _ in uses.most_common() if 1 < each.low < (1 << each.width) - 1]
        del self.constants[tuning.CONSTANTS :]
        self.is_exhaustive = sum(each.width for each in self.inputs) <= tuning.EXHAUSTIVE_BITS
        self._dice, self._refutations = random.Random(seed), 0
        self._proofs: dict[tuple[object, ...], _Proof | None] = {}
        self._trials: Points | None = all_points(self.inputs) if self.is_exhaustive else None
        self.samples = self._trials or random_points(self.inputs, tuning.FIRST_SAMPLES, self._dice, self.constants)
        self.first_failed = self.samples.count
        """The samples from here on are counterexamples."""

    @property
    def is_nested(self) -> bool:
        return any(each in self.unknown for call in self.calls for each in call.arguments)

    def known_terms(self) -> Iterator[Term]:
        """The subterms of the conditions that read no call, the nearest to the calls first."""
        waiting, seen = list(self.conditions), set(self.conditions)
        for term in waiting:
            if term not in self.unknown:
                yield term
            waiting += [each for each in dict.fromkeys(term.operands) if each not in seen]
            seen.update(term.operands)

    def computable_terms(self, function: Function) -> list[Term]:
        """The known terms that the function could compute from its arguments, restated over its parameters."""
        known, found = [each for each in self.known_terms() if each.operands][: 8 * tuning.SEEDS], dict[Term, None]()
        for call in [call for call in self.calls if call.function is function][: tuning.INVARIANT_CALLS]:
            pairs = zip(call.arguments, function.parameters, strict=True)
            named = self.words.substitute(known, {given: own for given, own in pairs if not given.is_constant})
            found |= dict.fromkeys(each for each in named if {*variables([each])} <= {*function.parameters})
        return list(found)

    def passes(self, candidate: Candidate, budget: Budget, effort: float) -> bool | None:
        """Whether the candidate passes on all inputs, or None if the proof takes more effort.

        Inputs on which it fails join the samples.
        """
        words = Words()
        inputs = {each: words.variable(each.name, each.width) for each in self.inputs}
        mapping, bodies = dict(inputs), {}
        for function, expression in candidate.items():
            bodies[function] = expression.standalone(function.parameters)
        for call in self.calls:
            parameters, body = bodies[call.function]
            given = dict(zip(parameters, words.substitute(call.arguments, mapping), strict=True))
            [mapping[call.results[0]]] = words.substitute([body], given)
        assumed, *conditions = words.substitute([self.assumed, *self.conditions], mapping)
        fails = words.and_(assumed, words.not_(words.all_(conditions)))
        budget.spend(tuning.TERM_EFFORT * len(words.terms))
        if fails is words.false:
            return True
        self._trials = self._trials or random_points(self.inputs, tuning.TRIAL_SAMPLES, self._dice, self.constants)
        trials = Points(self._trials.count, {inputs[x]: values for x, values in self._trials.values.items()})
        if failing := np.flatnonzero(trials.listed(trials.of(fails), 1)).tolist():
            chosen = self._dice.sample(failing, min(len(failing), tuning.COUNTEREXAMPLES))
            self.samples = joined(self.samples, self._trials.chosen(chosen))
            return False
        if self.is_exhaustive:
            return True
        key = _key(candidate)
        proof = self._proofs[key] = self._proofs.pop(key, None) or _Proof(fails, inputs)
        # Only the latest keep their solvers, which may be large.
        self._proofs |= dict.fromkeys(list(self._proofs)[: -tuning.OPEN_PROOFS])
        holds = try_within(budget, partial(self._is_never, proof), effort)
        if holds is not None:
            del self._proofs[key]
        return holds

    def is_undecided(self, candidate: Candidate) -> bool:
        """Whether its proof was begun and did not end. `passes` goes on with it."""
        return _key(candidate) in self._proofs

    def _is_never(self, proof: _Proof, budget: Budget) -> bool:
        sat, (inputs, blaster) = proof.model(budget), (proof.inputs, proof.blaster)
        if sat is None:
            return True
        # Failures that random inputs miss may be many and isolated, so each round asks for more than the last.
        self._refutations += 1
        bits = blaster.circuit.support([blaster.literal(proof.fails)])
        for _ in range(min(self._refutations, tuning.COUNTEREXAMPLES)):
            values = {own: [blaster.value(each, sat.value)] for own, each in inputs.items()}
            self.samples = joined(self.samples, Points(1, values))
            sat.add([bit ^ sat.value(bit) for bit in bits])
            sat.prefer([bit ^ self._dice.getrandbits(1) for bit in bits])
            if not sat.attempt([], tuning.WITNESS_CONFLICTS):
                break
        return False


def parts_of(problem: Problem, values: Mapping[Term, int], seed: int) -> list[Part]:
    """The problem's parts under these values of the constants. The last has the conditions that read no call."""
    words = problem.words
    fixed = {each: words.constant(value, each.width) for each, value in values.items()}
    calls = {
        call.results[0]: call._replace(arguments=tuple(words.substitute(call.arguments, fixed)))
        for call in problem.calls
    }
    assumed = words.all_(words.substitute(problem.assumptions, fixed))
    conditions = _conjuncts(words.substitute(problem.requirements, fixed))
    restricted = set(words.substitute(problem.restrictions, fixed))
    if calls_of([assumed], calls) or (assumed is not words.true and not restricted <= {words.true}):
        whole = words.substitute(map(problem.assumed, problem.requirements), fixed)
        assumed, conditions = words.true, _conjuncts(whole)
    read = {each: calls_of([each], calls) for each in conditions}
    groups = [{each} for each in problem.functions]
    for own in {frozenset(call.function for call in each) for each in read.values() if each}:
        groups = [*(each for each in groups if not each & own), set().union(*(each for each in groups if each & own))]
    parts = []
    for group in [*sorted(groups, key=lambda each: min(map(problem.functions.index, each))), set()]:
        mine = [each for each in conditions if (read[each][0].function in group if read[each] else not group)]
        used = {call.results[0] for each in mine for call in read[each]}
        functions = [each for each in problem.functions if each in group]
        parts.append(Part(words, functions, [calls[each] for each in calls if each in used], mine, assumed, seed))
    return parts


def calls_of(terms: Sequence[Term], calls: Mapping[Term, Call]) -> list[Call]:
    """The calls that the terms read, also through the arguments of others. `calls` has each under its result."""
    found: dict[Term, Call] = {}
    while new := {each: calls[each] for each in variables(terms) if each in calls and each not in found}:
        found |= new
        terms = [each for call in new.values() for each in call.arguments]
    return list(found.values())


def _conjuncts(conditions: list[Term]) -> list[Term]:
    found, seen, stack = [], set(), conditions[::-1]
    while stack:
        term = stack.pop()
        if term not in seen:
            seen.add(term)
            if term.op is Op.AND:
                stack += term.operands[::-1]
            else:
                found.append(term)
    return found
