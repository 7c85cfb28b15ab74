"""Guess which variables of a CNF are gate outputs, so that gate recovery takes the others as inputs.

A wrong guess costs structure, never soundness.
"""

from __future__ import annotations

from typing import Final

_INPUT: Final = 0
_ONE_SIDED: Final = 1
_GATE: Final = 2
_SMALL_GATE_CLAUSES: Final = 16


def likely_inputs(clauses: list[list[int]], undefined: list[bool], numbers: list[int]) -> list[int]:
    """The undefined variables, the likeliest inputs first. Encoders tend to give inputs low `numbers`."""
    occurrences: list[list[int]] = [[] for _ in range(2 * len(undefined))]
    for index, clause in enumerate(clauses):
        for literal in clause:
            occurrences[literal].append(index)
    kind = [_INPUT] * len(undefined)
    explained = [False] * len(clauses)
    _mark_and_gates(clauses, kind, explained)
    _Peeling(clauses, occurrences, undefined, kind).run(explained)
    _mark_copies(clauses, kind)
    ranked = [
        (kind[variable], numbers[variable], variable) for variable in range(len(undefined)) if undefined[variable]
    ]
    ranked.sort()
    return [entry[2] for entry in ranked]


def _binary_partners(clauses: list[list[int]]) -> dict[int, dict[int, int]]:
    partners: dict[int, dict[int, int]] = {}
    for index, clause in enumerate(clauses):
        if len(clause) == 2:
            partners.setdefault(clause[0], {})[clause[1]] = index
            partners.setdefault(clause[1], {})[clause[0]] = index
    return partners


def _mark_and_gates(clauses: list[list[int]], kind: list[int], explained: list[bool]) -> None:
    partners = _binary_partners(clauses)
    for index, clause in enumerate(clauses):
        if len(clause) < 3:
            continue
        outputs: list[int] = []
        for output in clause:
            implied = partners.get(output ^ 1)
            if implied is None or len(implied) < len(clause) - 1:
                continue
            if all(literal == output or literal ^ 1 in implied for literal in clause):
                outputs.append(output)
        # With several, this is "exactly one of", where no variable is more an output than the others.
        if len(outputs) == 1:
            output = outputs[0]
            kind[output >> 1] = _GATE
            explained[index] = True
            for literal in clause:
                if literal != output:
                    explained[partners[output ^ 1][literal ^ 1]] = True


def _mark_copies(clauses: list[list[int]], kind: list[int]) -> None:
    """A variable that is equivalent to an AND gate's output is no input either."""
    partners = _binary_partners(clauses)
    stack = [variable for variable in range(len(kind)) if kind[variable] == _GATE]
    while stack:
        literal = 2 * stack.pop()
        opposite = partners.get(literal + 1, {})
        for other in partners.get(literal, {}):
            if other ^ 1 in opposite and kind[other >> 1] != _GATE:
                kind[other >> 1] = _GATE
                stack.append(other >> 1)


class _Peeling:
    """Takes gates off from the top. Once all that use a variable are gone, what is left of it defines it.

    This finds the direction of XOR gates, multiplexers and one-sided (Plaisted-Greenbaum) encodings.
    Where nothing comes off, the longest clause is taken as a constraint on the circuit.
    """

    def __init__(
        self, clauses: list[list[int]], occurrences: list[list[int]], undefined: list[bool], kind: list[int]
    ) -> None:
        self.clauses = clauses
        self.occurrences = occurrences
        self.candidate = list(undefined)
        self.kind = kind
        self.removed = [False] * len(clauses)
        self.left = [len(indices) for indices in occurrences]
        self.used = [False] * len(occurrences)
        self.stack = [variable for variable in range(len(undefined)) if undefined[variable]]

    def run(self, explained: list[bool]) -> None:
        self.peel()
        ranked = [(explained[index], -len(self.clauses[index]), index) for index in range(len(self.clauses))]
        ranked.sort()
        for entry in ranked:
            if not self.removed[entry[2]]:
                self.remove(entry[2])
                self.peel()

    def remove(self, index: int) -> None:
        self.removed[index] = True
        for literal in self.clauses[index]:
            self.left[literal] -= 1
            self.used[literal] = True
            if self.candidate[literal >> 1]:
                self.stack.append(literal >> 1)

    def peel(self) -> None:
        while self.stack:
            variable = self.stack.pop()
            if self.candidate[variable] and self.is_output(2 * variable):
                self.candidate[variable] = False
                self.kind[variable] = max(self.kind[variable], _ONE_SIDED)
                for index in self.remaining(2 * variable) + self.remaining(2 * variable + 1):
                    self.remove(index)

    def remaining(self, literal: int) -> list[int]:
        return [index for index in self.occurrences[literal] if not self.removed[index]]

    def is_output(self, literal: int) -> bool:
        positive, negative = self.left[literal], self.left[literal + 1]
        if positive == 0 or negative == 0:
            side = literal if positive else literal + 1
            return positive + negative > 0 and not self.used[side]
        if positive + negative > _SMALL_GATE_CLAUSES and min(positive, negative) > 1:
            return False
        # The clauses of a gate have only tautologies as resolvents on its output.
        few, many = (literal, literal + 1) if positive <= negative else (literal + 1, literal)
        others = self.remaining(many)
        for index in self.remaining(few):
            negated = {other ^ 1 for other in self.clauses[index] if other != few}
            for other in others:
                if negated.isdisjoint(self.clauses[other]):
                    return False
        return True
