"""The smallest expressions for some signals with which a design's assertions hold, and its covers are reached."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from encoders.job import IDSOLVER, Engine, Job
from encoders.verilog.check.proof import Proof, prove, short_counterexample
from encoders.verilog.check.reachability import aims, distances, goal_of, reaches
from encoders.verilog.decode.verdict import Reach
from encoders.verilog.encode.machine import Trace
from encoders.verilog.read.logic import Logic
from encoders.verilog.read.model import Check, Model
from encoders.verilog.repair import tuning
from encoders.verilog.repair.examples import Bench, Example
from encoders.verilog.repair.forms import SIZE_BITS, Form, View
from encoders.verilog.repair.operators import Name
from encoders.verilog.repair.query import EditQuery, Step, Values
from encoders.verilog.repair.requirements import breaking_run, counterexample
from encoders.verilog.repair.templates import Templates
from encoders.words.printing import Text
from encoders.words.term import Term
from idsolver.base.errors import LimitReached


class Wanted(NamedTuple):
    """A signal whose logic is to be found. That may read the `names`."""

    name: Name
    names: Sequence[Name]
    uses: Sequence[tuple[Term, Mapping[str, Term]]]
    """In each instance: the variable that stands for it, and the values of the signals among the names."""


class Found(NamedTuple):
    texts: Sequence[Text]
    terms: Mapping[Term, Term]
    """For the variable of each use."""
    model: Model
    reaches: Sequence[Reach] = ()
    proof: Proof | None = None

    @property
    def missed(self) -> list[Reach]:
        return [
            reach
            for reach in self.reaches
            if reach.cycles is None and (reach.is_settled or reach.check.kind == "cover")
        ]


class Expressions:
    """The signals come in an order in which none reads what depends on a later one."""

    def __init__(self, model: Model, wanted: Sequence[Wanted], engine: Engine, job: Job) -> None:
        self._model, self._wanted, self._engine, self._job = model, wanted, engine, job
        shapes = [list(Templates(each.names).forms(each.name)) for each in wanted]
        self._shapes = [[own[min(k, len(own) - 1)] for own in shapes] for k in range(max(map(len, shapes)))]
        self._examples: list[Example] = []
        self._aims: dict[int, int] = {}
        """The numbers of the covers and assertions that a candidate has missed, with the cycles of a run to each."""
        self._distances: dict[Term, int | None] = {}
        self._needed: dict[int, tuple[Example, int]] = {}
        """The examples that have ruled out a candidate, each with the cycles that it took."""
        self._spare: list[Found] = []
        self.query: EditQuery | None = None
        self.tried = 0

    @property
    def is_over(self) -> bool:
        return not self._shapes

    def search(self, effort: int) -> Found | None:
        """One that misses no aim. A later call goes on with the shape at which the effort ran out."""
        job = replace(self._job, budget=self._job.budget.within(effort=effort))
        with contextlib.suppress(LimitReached):
            while self._shapes:
                for found in self._smallest(self._shapes[0], job, effort):
                    if proved := self._examined(found):
                        return proved
                del self._shapes[0]
        self._job.budget.check()
        return None

    def second_best(self) -> Found | None:
        """Of those that may reach the covers, the one with the fewest assertions that never count."""
        spare, self._spare = sorted(self._spare, key=lambda each: len(each.missed)), []
        covering = (each for each in spare if not any(x.check.kind == "cover" and x.is_settled for x in each.missed))
        return next(filter(None, map(self._proved, covering)), None)

    def _examined(self, found: Found) -> Found | None:
        """Most candidates fail a cheap test, so those come first."""
        if trace := short_counterexample(found.model, self._job):
            self._learn(trace)
            return None
        own = _alike(self._model, found.model)
        found = found._replace(reaches=reaches(found.model, own, self._job, IDSOLVER, tuning.VETTING_EFFORT))
        if not self._aim_higher(found, is_hasty=True):
            unsettled = [each.check for each in found.reaches if not each.is_settled]
            better = {each.check: each for each in reaches(found.model, unsettled, self._job, self._engine)}
            found = found._replace(reaches=[better.get(each.check, each) for each in found.reaches])
            if not self._aim_higher(found):
                return self._proved(found)
        self._spare.append(found)
        return None

    def _proved(self, found: Found) -> Found | None:
        outcome = prove(found.model, self._job, self._engine)
        if isinstance(outcome, Proof):
            return found._replace(proof=outcome)
        self._learn(outcome)
        return None

    def _learn(self, trace: Trace) -> None:
        self._examples.append(example := counterexample(trace))
        self._needed[id(example)] = example, len(example.cycles)

    def _aim_higher(self, found: Found, is_hasty: bool = False) -> bool:
        """Whether it misses an aim that other values of the signals reach. The nearest is then required."""
        model, own = self._model, aims(self._model)
        missed = {k: goal_of(own[k]) for k, reach in enumerate(found.reaches) if reach in found.missed}
        if new := [goal for goal in missed.values() if goal not in self._distances]:
            kept = [each._replace(kind="assume") if each.kind == "assert" else each for each in model.checks]
            free = replace(model, checks=kept)
            if is_hasty:
                self._distances |= distances(free, new, self._job, IDSOLVER, tuning.VETTING_EFFORT)
            else:
                self._distances |= dict.fromkeys(new) | distances(free, new, self._job, self._engine)
        possible = [(count, k) for k, goal in missed.items() if (count := self._distances.get(goal)) is not None]
        if possible:
            count, k = min(possible)
            self._aims[k] = count
        return bool(possible)

    def _filled(self, forms: Sequence[Form], arguments: Sequence[Term]) -> tuple[Model, dict[Term, Term]]:
        words, mapping, terms = self._model.words, dict[Term, Term](), {}
        logic = Logic(words)
        for wanted, form, argument in zip(self._wanted, forms, arguments, strict=True):
            for variable, signals in wanted.uses:
                values = dict(zip(signals, map(logic.known, words.substitute(signals.values(), mapping)), strict=True))
                value = View(logic, argument, (), values.__getitem__).value(form)
                mapping[variable] = terms[variable] = words.resize(value.bits, variable.width)
        model = replace(self._model, signals=[], inputs=[x for x in self._model.inputs if x.variable not in terms])
        return replace(model.mapped(lambda term: words.substitute([term], mapping)[0]), logic_holes=[]), terms

    def _smallest(self, forms: Sequence[Form], job: Job, effort: int) -> Iterator[Found]:
        words = self._model.words
        arguments = [
            words.variable(f"logic for {x.name.text}", form.bits) for x, form in zip(self._wanted, forms, strict=True)
        ]
        model, size = self._filled(forms, arguments)[0], words.constant(0, SIZE_BITS + len(forms))
        for form, argument in zip(forms, arguments, strict=True):
            size = words.add(size, words.resize(form.size(argument, 0), size.width))
        step, rejected = Step(Bench(model, (), job.budget), arguments), list[Values]()

        def closed(values: Values) -> tuple[Model, dict[Term, Term]]:
            return self._filled(forms, [words.constant(values[each], each.width) for each in arguments])

        def used(values: Values) -> Values:
            return {argument: form.used(values[argument]) for form, argument in zip(forms, arguments, strict=True)}

        def passes(values: Values) -> bool:
            """On the runs so far, and on those that are soon found. A proof is worth its time only for the smallest."""
            self.tried += 1
            bench = Bench(closed(values)[0], (), job.budget)
            known = (example for example in self._examples if bench.failure(example))
            example = next(known, None) or breaking_run(bench, self.tried, job)
            if example is not None and (frame := bench.failure(example)):
                self._examples += [example] * (example not in self._examples)
                self._needed[id(example)] = example, frame.number + 1
                query.require(example, frame.number + 1)
            return example is None

        while True:
            query = self.query = EditQuery(step, size, min(effort // 20, tuning.MOST_GATES), job.seed)
            for example, end in self._needed.values():
                query.require(example, end)
            for k, cycles in self._aims.items():
                # What is far away is mostly reached by doing one thing for long, which is far easier to find.
                free = tuning.FREE_CYCLES
                goal = goal_of(_alike(self._model, model)[k])
                query.require_reachable(goal, cycles + min(cycles + 1, free), range(free, cycles - free))
            for values in rejected:
                query.exclude(values, used(values))
            smallest: list[Values] = []
            try:
                query.cheapest(passes, used, 1, job.budget, smallest)
            except LimitReached:
                self._job.budget.check()
                if not smallest:
                    raise
            if not smallest:
                return
            rejected.append(values := smallest[0])
            candidate, terms = closed(values)
            texts = [form.text(values[argument]) for form, argument in zip(forms, arguments, strict=True)]
            yield Found(texts, terms, candidate)


def _alike(model: Model, filled: Model) -> list[Check]:
    """The model's aims, as they are once its signals have logic."""
    return [filled.checks[model.checks.index(check)] for check in aims(model)]
