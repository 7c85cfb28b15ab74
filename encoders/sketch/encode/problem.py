"""Encodings of a sketch as a problem with holes."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from encoders.holes.problem import Call, Function, Problem, Solution
from encoders.sketch.encode.encoding import Application, Encoding, Obligation
from encoders.sketch.encode.holes import Assignment
from encoders.sketch.encode.values import Array, Value, bits_of, is_vector
from encoders.sketch.read import syntax as s
from encoders.words.term import Term, width_of
from idsolver.base.errors import LimitReached
from idsolver.logic.circuit import FALSE


class Witness(NamedTuple):
    """A demand that some input of the encoding makes each of these literals true."""

    encoding: Encoding
    literals: list[int]


class Signature(NamedTuple):
    """A function hole's parameters and result as terms: one for each bit, number and bit vector in them."""

    function: Function
    parameters: list[str]
    """The text by which the body selects each term from the parameters."""
    results: list[str]
    """The index, or nothing, that selects each from the whole result."""
    result_type: str


class SketchProblem(Problem):
    """Each obligation of each encoding is a requirement."""

    def __init__(self, encoding: Encoding, witnesses: Sequence[Witness] = ()) -> None:
        super().__init__(encoding.values.blaster)
        self.encoding = encoding
        self.encodings: list[Encoding] = []
        self.sources: dict[Term, tuple[Encoding, Obligation]] = {}
        self.signatures: dict[s.Function, Signature] = {}
        self._known: set[int] = set()
        self.add(encoding)
        self.costs += encoding.run.objectives.values()
        for other, literals in witnesses:
            self._add_holes(other)
            self.constants += [self.blaster.term([bit]) for bit in other.inputs.bits]
            self.restrict(self.blaster.term([self.circuit.all_(literals)]))
        self._add_functions(
            [call for each in (*(w.encoding for w in witnesses), encoding) for call in each.function_holes]
        )

    def add(self, encoding: Encoding) -> None:
        """Require that nothing fails in this encoding either."""
        term = self.blaster.term
        self.encodings.append(encoding)
        self._add_holes(encoding)
        self.inputs += [term([bit]) for bit in encoding.inputs.bits]
        for obligation in encoding.obligations:
            self.require(term([obligation.rejected ^ 1]))
            self.sources.setdefault(self.requirements[-1], (encoding, obligation))

    def hole_values(self, solution: Solution) -> Assignment:
        return {bit: value == 1 for bit, value in self.assignment(solution.values).items()}

    def _add_holes(self, encoding: Encoding) -> None:
        for instance, node in encoding.run.holes:
            bits = instance.unknowns[node].bits
            if bits and bits[0] not in self._known:
                self._known.add(bits[0])
                self.constants.append(self.blaster.term(bits))
        if (invalid := self.circuit.any_(encoding.run.invalid)) != FALSE:
            self.restrict(self.blaster.term([invalid ^ 1]))

    def _add_functions(self, calls: list[Application]) -> None:
        for function in dict.fromkeys(call.function for call in calls):
            self.signatures[function] = self._signature(function, [each for each in calls if each.function is function])
        for call in calls:
            arguments = tuple(term for _, term in self._arguments(call))
            results = tuple(term for _, term in self._words("", call.result))
            reached = self.blaster.term([call.reached])
            self.calls.append(Call(self.signatures[call.function].function, arguments, results, reached))

    def _signature(self, function: s.Function, calls: list[Application]) -> Signature:
        shapes = [[_lengths(value) for value in (*call.arguments, call.result)] for call in calls]
        if any(shape != shapes[0] for shape in shapes) or any(None in lengths for lengths in shapes[0]):
            raise LimitReached(f"{function.at.position}: no verdict: a function hole needs arrays of fixed lengths")
        names, parameters = [], []
        for column in zip(*map(self._arguments, calls), strict=True):
            name, first = column[0]
            low, high = min(term.low for _, term in column), max(term.high for _, term in column)
            names.append(name)
            if first.width:
                parameters.append(self.words.variable(name, first.width))
            else:
                parameters.append(self.words.integer(name, max(1, width_of(low, high)), low < 0))
        results = list(self._words("", calls[0].result))
        hole = self.function(function.symbol.name, parameters, [term.width for _, term in results])
        result_type = function.returns.base + "".join(f"[{length}]" for length in reversed(shapes[0][-1]))
        return Signature(hole, names, [index for index, _ in results], result_type)

    def _arguments(self, call: Application) -> list[tuple[str, Term]]:
        pairs = zip(call.function.parameters, call.arguments, strict=True)
        return [word for parameter, argument in pairs for word in self._words(parameter.symbol.name, argument)]

    def _words(self, name: str, value: Value) -> Iterator[tuple[str, Term]]:
        if isinstance(value, Term):
            yield name, value
        elif isinstance(value, Array) and (len(value.items) < 2 or not is_vector(value)):
            for k, item in enumerate(value.items):
                yield from self._words(f"{name}[{k}]", item)
        else:
            yield name, self.blaster.term(bits_of(value))


def _lengths(value: Value) -> list[int | None]:
    if not isinstance(value, Array):
        return []
    return [value.length.low if value.length.is_constant else None, *_lengths(value.blank)]
