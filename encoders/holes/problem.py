"""A problem with holes: constants and functions to find, so that requirements hold on all inputs."""

from __future__ import annotations

import copy
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from encoders.words.blasting import Blaster
from encoders.words.builder import Words
from encoders.words.term import Term, variables

if TYPE_CHECKING:
    from encoders.holes.grammar import Expression, Grammar


@dataclass(frozen=True, eq=False)
class Function:
    """A function hole. Each parameter is a variable of its own, or a `Words.integer`; `widths` are its results'."""

    name: str
    parameters: tuple[Term, ...]
    widths: tuple[int, ...]
    grammar: Grammar | None = None
    """The bodies that it may have, over its parameters."""


class Call(NamedTuple):
    """The `results` are variables or `Words.integer`s, which the search ties to the `arguments`.

    Each argument lies in its parameter's range. The results matter only where the call is `reached`.
    """

    function: Function
    arguments: tuple[Term, ...]
    results: tuple[Term, ...]
    reached: Term


@dataclass(frozen=True)
class Solution:
    values: Mapping[Term, int]
    """The value of each constant."""
    bodies: Mapping[Function, Sequence[Term]] = field(default_factory=dict)
    """A term over its parameters for each result of each function."""
    expressions: Mapping[Function, Expression] = field(default_factory=dict)
    """For a function with a grammar: how that derives its body."""


class Problem:
    """The lists only grow. A `Search` takes up what was added since it last looked.

    Every variable that a requirement reads must be a constant, an input or the result of a call.

    >>> problem = Problem()
    >>> words, x, k = problem.words, problem.input("x", 8), problem.constant("k", 8)
    >>> problem.require(words.equal(words.mul(x, k), words.add(x, x)))
    """

    def __init__(self, blaster: Blaster | None = None) -> None:
        self.blaster = blaster or Blaster(Words())
        self.words, self.circuit = self.blaster.words, self.blaster.circuit
        self.inputs: list[Term] = []
        self.constants: list[Term] = []
        self.functions: list[Function] = []
        self.calls: list[Call] = []
        """Each comes after the calls whose results it reads."""
        self.requirements: list[Term] = []
        self.restrictions: set[Term] = set()
        """The requirements that `restrict` has added."""
        self.assumptions: list[Term] = []
        """Requirements need hold only on the inputs that meet all of these."""
        self.costs: list[Term] = []
        """Terms over the constants. In a solution, none can shrink unless another grows."""

    def copy(self) -> Problem:
        """Over the same terms and gates, and growing on its own."""
        other = copy.copy(self)
        vars(other).update({name: each.copy() for name, each in vars(self).items() if isinstance(each, list | set)})
        return other

    def input(self, name: str, width: int) -> Term:
        self.inputs.append(self.words.variable(name, width))
        return self.inputs[-1]

    def constant(self, name: str, width: int) -> Term:
        self.constants.append(self.words.variable(name, width))
        return self.constants[-1]

    def function(
        self, name: str, parameters: Sequence[Term], widths: Sequence[int], grammar: Grammar | None = None
    ) -> Function:
        self.functions.append(Function(name, tuple(parameters), tuple(widths), grammar))
        return self.functions[-1]

    def call(self, function: Function, arguments: Sequence[Term], reached: Term | None = None) -> tuple[Term, ...]:
        """The results of a function of vectors. Calls with the same arguments have the same results."""
        reached = self.words.true if reached is None else reached
        for k, call in enumerate(self.calls):
            if call.function is function and call.arguments == tuple(arguments):
                self.calls[k] = call._replace(reached=self.words.or_(call.reached, reached))
                return call.results
        results = tuple(self.words.variable(function.name, width) for width in function.widths)
        self.calls.append(Call(function, tuple(arguments), results, reached))
        return results

    def require(self, condition: Term) -> None:
        self.requirements.append(condition)

    def restrict(self, condition: Term) -> None:
        """Require a condition on the holes alone. It must hold whether or not the assumptions do."""
        self.require(condition)
        self.restrictions.add(condition)

    def require_possible(self, condition: Term) -> None:
        """Require that some input meets the condition. That input becomes a constant to find."""
        read = set(variables([condition, *(term for call in self.calls for term in (*call.arguments, call.reached))]))
        mapping = {
            each: self.constant(f"a witness for {each.name}", each.width) for each in self.inputs if each in read
        }
        for call in list(self.calls):
            reached, *arguments = self.words.substitute([call.reached, *call.arguments], mapping)
            mapping.update(zip(call.results, self.call(call.function, arguments, reached), strict=True))
        self.restrict(self.words.substitute([condition], mapping)[0])

    def bits(self, terms: Sequence[Term]) -> list[int]:
        return [bit for term in terms for bit in self.blaster.bits(term)]

    def argument_bits(self, call: Call) -> list[int]:
        """What the bits of the function's parameters are at this call."""
        pairs = zip(call.arguments, call.function.parameters, strict=True)
        return self.bits([self.words.resize(given, len(self.blaster.bits(own))) for given, own in pairs])

    def assumed(self, requirement: Term) -> Term:
        """The requirement under the assumptions that apply to it."""
        words = self.words
        return (
            requirement
            if requirement in self.restrictions
            else words.implies(words.all_(self.assumptions), requirement)
        )

    def failure(self, requirement: Term) -> int:
        """Where the requirement fails on an input that meets the assumptions."""
        return self.blaster.literal(self.assumed(requirement)) ^ 1

    def assignment(self, values: Mapping[Term, int]) -> dict[int, int]:
        """The values of variables as those of their bits."""
        return {bit: value >> k & 1 for term, value in values.items() for k, bit in enumerate(self.blaster.bits(term))}

    def names(self) -> dict[int, str]:
        """What the bits of the named variables stand for."""
        parameters = [parameter for function in self.functions for parameter in function.parameters]
        results = [result for call in self.calls for result in call.results]
        return {
            bit: f"{term.name} bit {k}"
            for term in (*self.constants, *self.inputs, *parameters, *results)
            for k, bit in enumerate(self.blaster.bits(term) if term.name else ())
        }
