"""Checks that a grammar has no expression, of any size, that passes on some inputs.

Unlike enumeration, it works on Python's integers and compares whole values, not their hashes.
"""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

from encoders.holes.deriving.parts import Part
from encoders.holes.grammar import Grammar, Nonterminal
from encoders.words.evaluation import Evaluator, evaluate
from encoders.words.term import Term
from idsolver.base.budget import Budget
from idsolver.base.errors import CheckFailed


def check_closure(part: Part, inputs: Sequence[Mapping[Term, int]], budget: Budget) -> None:
    """Raises `CheckFailed` unless each choice of the part's functions fails on one of the inputs."""
    holds = Evaluator([part.words.implies(part.assumed, part.words.all_(part.conditions))])
    arguments = [{call: tuple(evaluate(call.arguments, each)) for call in part.calls} for each in inputs]
    tables = []
    for function in part.functions:
        assert function.grammar is not None
        points = list({given[call] for given in arguments for call in part.calls if call.function is function})
        tables.append([dict(zip(points, x, strict=True)) for x in _behaviours(function.grammar, points, budget)])
    for choice in itertools.product(*tables):
        budget.check()
        table = dict(zip(part.functions, choice, strict=True))
        if all(
            holds({**each, **{call.results[0]: table[call.function][point] for call, point in given.items()}})[0]
            for each, given in zip(inputs, arguments, strict=True)
        ):
            raise CheckFailed("the search found no expression, but the grammar has one that passes its samples")


def _behaviours(grammar: Grammar, points: Sequence[Sequence[int]], budget: Budget) -> list[tuple[int, ...]]:
    """The values at the points of all expressions, as a fixed point."""
    found: dict[Nonterminal, dict[tuple[int, ...], None]] = {each: {} for each in grammar.nonterminals}
    for each in (reached := [grammar.start]):
        reached += {x for rule in grammar.rules_of(each) for x in rule.operands}.difference(reached)
    applied = {rule: [0] * len(rule.operands) for rule in grammar.rules if rule.head in reached}
    known: dict[tuple[Any, ...], int] = {}
    count = -1
    while count < (count := sum(map(len, found.values()))):
        for rule, old in applied.items():
            assert rule.template is not None
            evaluator, operands = Evaluator([rule.template]), [list(found[each]) for each in rule.operands]
            applied[rule] = [len(each) for each in operands]
            # Each combination once: operand k is the first that is new.
            for k in range(len(operands) or 1):
                parts = [x[: old[j]] if j < k else x[old[j] :] if j == k else x for j, x in enumerate(operands)]
                for chosen in itertools.product(*parts):
                    budget.check()
                    keys: list[tuple[Any, ...]] = [(rule, *each) for each in zip(points, *chosen, strict=True)]
                    for key in set(keys).difference(known):
                        values = (*key[1], *key[2:])
                        [known[key]] = evaluator(dict(zip((*grammar.parameters, *rule.slots), values, strict=True)))
                    found[rule.head][tuple([known[key] for key in keys])] = None
    return list(found[grammar.start])
