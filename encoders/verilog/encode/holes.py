"""Which constants and modules of a design are to be found, and the design once they are."""

from __future__ import annotations

import graphlib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeAlias

from encoders.holes.problem import Function, Solution
from encoders.toolbox.matching import CONTROLLABLE
from encoders.toolbox.miter import model_of
from encoders.verilog.encode.machine import box_outputs, checks_of, influence, substituted
from encoders.verilog.read.model import BoxInstance, Check, Constant, Model
from encoders.words.blasting import Blaster
from encoders.words.term import Op, Term, below, variables
from idsolver.base.budget import Budget

Apply: TypeAlias = Callable[[Function, list[Term]], Sequence[Term]]
"""Gives the results of a black box for its arguments."""


def with_roles(model: Model, budget: Budget) -> Model:
    """The model in which each `anyconst` that only serves the assertions stands for any value, as in SymbiYosys.

    In a design with outputs, that is one which an assertion or a cover reads and no output does. But where an assertion
    admits one value only, as `assert (y == k)` does, nobody can mean all values, so that one stays a hole.
    """
    is_game = any(each.bus.name.startswith(CONTROLLABLE) for each in model.inputs)  # whose controls become outputs
    if not ((model.outputs or is_game) and model.constants):
        return model
    shown = influence(model, [term for output in model.outputs for term in output.value[:2]])
    tests = [term for check in model.checks if check.kind != "assume" for term in (check.enabled, check.holds)]
    tests += [term for pair in model.liveness if pair.kind == "assert" for term in (pair.given, pair.recurs)]
    tested, ghosts = influence(model, tests), {each.bus.name for each in model.signals if not each.is_hardware}

    def is_any(constant: Constant) -> bool:
        if constant.kind != "hole" or constant.is_marked or constant.variable not in tested - shown:
            return False
        pinning = (check for check in checks_of(model, "assert") if _pins(model, check, constant.variable, budget))
        return constant.bus.name in ghosts or next(pinning, None) is None

    return replace(model, constants=[x._replace(kind="any") if is_any(x) else x for x in model.constants])


def _pins(model: Model, check: Check, variable: Term, budget: Budget) -> bool:
    """Whether no two values pass the assertion in one cycle, and the value has no say in what else it reads."""
    words, read = model.words, variables([check.holds])
    if variable not in read or variable in influence(model, [check.enabled, *(x for x in read if x is not variable)]):
        return False
    other, blaster = words.variable("", variable.width), Blaster(words)
    [also] = words.substitute([check.holds], {variable: other})
    both = words.all_([check.enabled, check.holds, also, words.differs(variable, other)])
    return model_of(blaster.circuit, blaster.literal(both), budget) is None


@dataclass
class Hole:
    """A constant's text, with its use in each instance of its module."""

    variable: Term
    uses: list[Constant]

    @property
    def name(self) -> str:
        return self.uses[0].bus.name


@dataclass
class Box:
    function: Function
    instances: list[BoxInstance] = field(default_factory=list)


class Holes:
    """Those of a model. With `apart`, a constant may have another value in each instance."""

    def __init__(self, model: Model, apart: bool = False) -> None:
        self._words = words = model.words
        uses: dict[object, list[Constant]] = {}
        for constant in model.constants:
            if constant.kind == "hole":
                key = (constant.site, constant.passes) if constant.site and not apart else constant.variable
                uses.setdefault(key, []).append(constant)
        self.constants = [
            Hole(words.variable(own[0].bus.name, max(use.variable.width for use in own)), own) for own in uses.values()
        ]
        self.others = [constant for constant in model.constants if constant.kind == "any"]
        self.boxes: dict[str, Box] = {}
        for instance in model.boxes:
            if instance.module not in self.boxes:
                parameters = tuple(words.variable(bus.name, term.width) for bus, term in instance.inputs)
                widths = tuple(variable.width for _, variable in instance.outputs)
                self.boxes[instance.module] = Box(Function(instance.module, parameters, widths))
            box = self.boxes[instance.module]
            box.instances.append(instance)
            if instance.parameters != box.instances[0].parameters:
                cause = f"the instances of {instance.module} differ in their parameters: give each its own black box"
                raise instance.place.error(cause)
        self.variables = [*(use.variable for own in uses.values() for use in own), *box_outputs(model)]
        """Those of the model that a solution sets."""
        self._order = _ordered(model.boxes)

    def __bool__(self) -> bool:
        return bool(self.constants or self.boxes)

    @property
    def names(self) -> list[str]:
        return [*(hole.name for hole in self.constants), *self.boxes]

    def tie(
        self, mapping: dict[Term, Term], values: Mapping[Term, Term], apply: Apply, boxes: Iterable[BoxInstance]
    ) -> None:
        """Extend a substitution by the holes of one cycle. A constant that `values` lacks is its own variable."""
        words, wanted = self._words, {instance.name for instance in boxes}
        for hole in self.constants:
            value = values.get(hole.variable, hole.variable)
            mapping.update((use.variable, words.resize(value, use.variable.width)) for use in hole.uses)
        for instance in self._order:
            if instance.name in wanted:
                arguments = words.substitute([term for _, term in instance.inputs], mapping)
                results = apply(self.boxes[instance.module].function, arguments)
                mapping.update(zip((variable for _, variable in instance.outputs), results, strict=True))

    def filled(self, model: Model, solution: Solution) -> Model:
        words, mapping = self._words, dict[Term, Term]()

        def apply(function: Function, arguments: list[Term]) -> list[Term]:
            return words.substitute(solution.bodies[function], dict(zip(function.parameters, arguments, strict=True)))

        values = {variable: words.constant(value, variable.width) for variable, value in solution.values.items()}
        self.tie(mapping, values, apply, model.boxes)
        return substituted(model, {variable: mapping[variable] for variable in self.variables})


def stated_bodies(model: Model, box: Box) -> Iterator[tuple[int, Term]]:
    """The expressions over a box's inputs with which an assertion compares an output, each with that output's index."""
    words, parameters = model.words, box.function.parameters
    tests = [term for term in below(check.holds for check in checks_of(model, "assert")) if term.op is Op.EQUAL]
    for instance in box.instances:
        mapping = dict(zip((term for _, term in instance.inputs), parameters, strict=True))
        outputs = {variable: k for k, (_, variable) in enumerate(instance.outputs)}
        for left, right in (pair for test in tests for pair in (test.operands, test.operands[::-1])):
            output = left.operands[0] if left.op is Op.RESIZE else left
            if output in outputs:
                [body] = words.substitute([words.resize(right, output.width)], mapping)
                if set(variables([body])).issubset(parameters):
                    yield outputs[output], body


def _ordered(instances: Sequence[BoxInstance]) -> list[BoxInstance]:
    """Each after those that it reads."""
    owner = {variable: k for k, instance in enumerate(instances) for _, variable in instance.outputs}
    reads = {
        k: [owner[variable] for variable in variables(term for _, term in instance.inputs) if variable in owner]
        for k, instance in enumerate(instances)
    }
    try:
        return [instances[k] for k in graphlib.TopologicalSorter(reads).static_order()]
    except graphlib.CycleError as cycle:
        first = instances[cycle.args[1][0]]
        raise first.place.error(f"a combinational loop runs through {first.name}") from None
