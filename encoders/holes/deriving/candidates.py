"""The smallest candidate for one part of a problem.

Enumeration guesses in three forms: plain, with terms of the requirements as leaves, and in the usual grammar with a
translation afterwards.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

from encoders.holes.deriving import tuning
from encoders.holes.deriving.guessing import Guesser, PointwiseExamples, PointwiseGuesser
from encoders.holes.deriving.joint import InvariantGuesser, JointGuesser, NestedGuesser
from encoders.holes.deriving.parts import Candidate, Part
from encoders.holes.deriving.translation import Translator
from encoders.holes.enumeration.bank import Leaf
from encoders.holes.enumeration.search import leaves_of
from encoders.holes.enumeration.vectors import Points
from encoders.holes.grammar import Expression, Grammar, as_expression, tree_size
from encoders.holes.problem import Function
from encoders.job import IDSOLVER
from encoders.toolbox.effort import try_within
from encoders.words.term import Term, below
from idsolver.base.budget import Budget

ENUMERATION = "enumeration"


class Exhausted(NamedTuple):
    """On these samples, the grammars of the part's functions have finitely many behaviours, and none passes."""

    part: Part
    samples: Points


class PartSearch:
    """Keeps the smallest proved candidate of one part, and shares each turn among the guessers.

    Effort that is spent after the first proved candidate, to find a smaller one, is called polishing.
    """

    def __init__(self, part: Part, translators: Mapping[Function, Translator]) -> None:
        self.part, self._translators = part, translators
        self.best: Candidate | None = None
        self.size = math.inf
        self.engine = IDSOLVER
        self._polished, self._improved, self._most_polish = 0, 0, tuning.MOST_POLISH
        self._grammars = [translators[each].grammar for each in part.functions]
        self._examples = PointwiseExamples.of(part) if len(part.functions) == 1 else None
        self._plain = self._guesser(self._grammars)
        self._seeded: Guesser | None = None
        self._has_helpers = False
        self._usual: Guesser | None = None
        self._usual_size = math.inf
        self._invariant: Guesser | None = None
        self._waiting: list[tuple[Mapping[Function, Expression | Term], str]] = []
        if not part.functions:
            self.offer({}, IDSOLVER)

    def is_done(self, budget: Budget) -> bool:
        enough = min(self._most_polish, self._improved + min(tuning.PATIENCE, tuning.POLISH_PER_SIZE * self.size**2))
        is_late = self._polished >= enough or budget.elapsed() > tuning.POLISH_TIME_SHARE * budget.seconds
        return self.best is not None and (self._plain is None or self._plain.is_over or is_late)

    @property
    def is_stuck(self) -> bool:
        guessers = (self._plain, self._seeded, self._usual, self._invariant)
        return not self._waiting and all(each is None or each.is_over for each in guessers)

    def offer(self, bodies: Mapping[Function, Expression | Term], engine: str) -> None:
        """Queue bodies that are yet to be translated into the grammar, or proved."""
        self._waiting.append((bodies, engine))

    def accept(self, candidate: Candidate, engine: str) -> None:
        size = sum(candidate[each].size for each in self.part.functions)
        if size < self.size:
            self._improved = self._polished
            self.engine = engine if self.best is None else self.engine
            self.best, self.size = {each: candidate[each] for each in self.part.functions}, size

    def exhausted(self) -> Exhausted | None:
        """A refutation, if enumeration has run out of behaviours.

        There is none if a rule yields any constant, since enumeration tries only a few constants.
        """
        is_whole = all(rule.template is not None for grammar in self._grammars for rule in grammar.rules)
        samples = self._plain.refuting() if self._plain and is_whole and self.best is None else None
        return None if samples is None else Exhausted(self.part, samples)

    def turn(self, budget: Budget, effort: float) -> None:
        if self.is_done(budget):
            return
        if self.best is None:
            self._most_polish = max(tuning.LEAST_POLISH, tuning.MOST_POLISH - budget.spent)
        self._settle(budget, effort, IDSOLVER)
        is_second = self._invariant is not None and self.best is None and not self._invariant.is_over
        self._guess(self._plain, budget, effort * (tuning.SIDE_SHARE if is_second else 1))
        if self.part.functions and not self.is_done(budget) and not all(each.is_finite for each in self._grammars):
            if not self._has_helpers:
                self._has_helpers = True
                self._start_helpers(budget)
            self._guess(self._invariant, budget, effort * (1 if self.best is None else tuning.SIDE_SHARE))
            self._guess(self._seeded, budget, effort * tuning.SIDE_SHARE)
            if self._usual is None and self.best is None and not all(each.is_open for each in self._grammars):
                self._usual = try_within(budget, self._usual_guesser, effort)
            if self.best is None:
                self._guess(self._usual, budget, effort / 2)
        self._settle(budget, effort, ENUMERATION)

    def _guesser(self, grammars: list[Grammar], seeds: list[list[Leaf]] | None = None) -> Guesser | None:
        if not self.part.functions:
            return None
        pairs = zip(grammars, seeds or itertools.repeat([]), strict=False)
        leaves = [leaves_of(grammar, self.part.constants) + own for grammar, own in pairs]
        if self._examples is not None:
            return PointwiseGuesser(self.part, self._examples, grammars[0], leaves[0])
        return (NestedGuesser if self.part.is_nested else JointGuesser)(self.part, grammars, leaves)

    def _usual_guesser(self, budget: Budget) -> Guesser | None:
        return self._guesser([self._translators[each].usual_grammar(budget) for each in self.part.functions])

    def _start_helpers(self, budget: Budget) -> None:
        """Start the guessers that use the requirements' own terms, and the one for invariants."""
        part, terms = self.part, [self.part.computable_terms(each) for each in self.part.functions]
        seeds = [self._seeds(self._translators[x], own, budget) for x, own in zip(part.functions, terms, strict=True)]
        self._seeded = self._guesser(self._grammars, seeds) if any(seeds) else None
        if self._examples is not None:
            [function], start = part.functions, self._grammars[0].start
            # Where the requirements spell the function out, or equations give it, only the translation is left.
            for term in [*(x for x in terms[0][:2] if x.width == start.width), *self._examples.fitted(budget)[:1]]:
                if part.passes({function: as_expression(term, start)}, budget, tuning.PROOF_EFFORT) is not False:
                    self.offer({function: term}, ENUMERATION)
        elif InvariantGuesser.suits(part, self._grammars):
            leaves = leaves_of(self._grammars[0], part.constants) + seeds[0]
            self._invariant = InvariantGuesser(part, self._grammars[0], leaves)

    @staticmethod
    def _seeds(translator: Translator, terms: list[Term], budget: Budget) -> list[Leaf]:
        """Terms of the requirements, translated into the grammar, as leaves for enumeration."""
        leaves, end = [], budget.spent + tuning.SEED_EFFORT
        for term in [each for each in terms if each.width in translator.homes][: tuning.SEEDS]:
            translate = partial(translator.expression, term, translator.homes[term.width], by_gates=False)
            if budget.spent < end and (expression := try_within(budget, translate, end - budget.spent)):
                leaves.append(Leaf(expression))
        return leaves

    def _guess(self, guesser: Guesser | None, budget: Budget, effort: float) -> None:
        end = budget.spent + effort
        while guesser is not None and not guesser.is_over and not self.is_done(budget) and budget.spent < end:
            before, had_answer = budget.spent, self.best is not None
            step = min(end - budget.spent, tuning.FIRST_TURN / 2)
            found = guesser.next(budget, step, self._usual_size if guesser is self._usual else self.size)
            holds = found and (guesser.is_exact or self._passes(found, budget, guesser is not self._usual))
            if found and guesser is self._usual and holds is not False:
                self._usual_size = sum(each.size for each in found.values())
                self.offer({function: each.term(self.part.words) for function, each in found.items()}, ENUMERATION)
            elif found and holds:
                self.accept(found, ENUMERATION)
            self._polished += (budget.spent - before) * had_answer

    def _passes(self, candidate: Candidate, budget: Budget, may_wait: bool) -> bool | None:
        """Whether the candidate passes on all inputs, or None if a short proof does not tell.

        With `may_wait`, such a candidate is queued for a longer turn.
        """
        if self.part.is_undecided(candidate):
            return None
        holds = self.part.passes(candidate, budget, tuning.PROOF_EFFORT)
        if holds is None and may_wait:
            self.offer(candidate, ENUMERATION)
        return holds

    def _settle(self, budget: Budget, effort: float, engine: str) -> None:
        """Translate and prove what that engine has offered, the latest first. What takes more effort waits."""
        before = budget.spent
        for k, (bodies, own) in reversed(list(enumerate(self._waiting))):
            left = before + effort - budget.spent
            terms = [body for each in self.part.functions if isinstance(body := bodies[each], Term)]
            needed = min(tuning.EFFORT_PER_TRANSLATED * len(below(terms)), tuning.LAST_RESORT)
            if own != engine or self.is_done(budget) or effort < needed or left <= 0:
                continue
            is_hopeless = self.best is not None and (not terms or sum(map(tree_size, terms)) > 2 * self.size)
            if is_hopeless or try_within(budget, partial(self._is_settled, bodies, engine), left):
                del self._waiting[k]
        self._polished += (budget.spent - before) * (self.best is not None)

    def _is_settled(self, bodies: Mapping[Function, Expression | Term], engine: str, budget: Budget) -> bool:
        """Translate and prove one offer. False if it is still undecided, and has to stay in the queue."""
        candidate = {}
        for function in self.part.functions:
            body, translator = bodies[function], self._translators[function]
            found = translator.expression(body, translator.grammar.start, budget) if isinstance(body, Term) else body
            if found is None:
                return True
            candidate[function] = found
        if sum(each.size for each in candidate.values()) >= self.size:
            return True
        holds = self.part.passes(candidate, budget, math.inf)
        if holds:
            self.accept(candidate, engine)
        return holds is not None
