"""A design's model as a transition system: what its checks depend on, its gates, and its runs."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from encoders.verilog.read.model import Check, CheckKind, Input, Model, Register
from encoders.verilog.read.places import Place
from encoders.words.blasting import Blaster
from encoders.words.evaluation import Evaluator
from encoders.words.term import Op, Term
from idsolver.logic.interface import Bus
from idsolver.logic.netlist import Latch, Netlist, Signal

_NOWHERE = Place("")
_BINDING: tuple[CheckKind, ...] = ("assert", "assume")


class Trace(NamedTuple):
    """A run: the values of the registers and constants in its first cycle, and those of the other variables in each.

    A register that it lacks has its initial value, and any other variable is 0.
    """

    start: Mapping[Term, int]
    cycles: Sequence[Mapping[Term, int]]
    loop: int | None = None
    """If it goes on for ever: the cycle, counted from 0, that comes after its last."""


def checks_of(model: Model, kind: CheckKind) -> list[Check]:
    return [check for check in model.checks if check.kind == kind]


def failure(check: Check) -> Term:
    return check.enabled.words.and_(check.enabled, check.enabled.words.not_(check.holds))


def allowed(model: Model) -> Term:
    """Whether this cycle meets the assumptions."""
    return model.words.not_(model.words.any_(map(failure, checks_of(model, "assume"))))


def extended(model: Model) -> Model:
    """A copy to which checks, registers and inputs can be added."""
    return replace(model, checks=[*model.checks], registers=[*model.registers], inputs=[*model.inputs])


def new_register(model: Model, name: str, width: int = 1, start: int = 0) -> Term:
    """One that is no hardware. It keeps its value until it is driven."""
    variable = model.words.variable(name, width)
    bus = Bus(name, width - 1)
    model.registers.append(Register(bus, variable, variable, start, 0, _NOWHERE, is_hardware=False, is_named=False))
    return variable


def drive(model: Model, following: Mapping[Term, Term]) -> None:
    model.registers = [each._replace(next=following.get(each.variable, each.next)) for each in model.registers]


def new_input(model: Model, name: str) -> Term:
    model.inputs.append(Input(Bus(name), model.words.variable(name, 1), _NOWHERE, "anyseq", is_hardware=False))
    return model.inputs[-1].variable


def box_outputs(model: Model) -> list[Term]:
    return [variable for box in model.boxes for _, variable in box.outputs]


def influence(model: Model, roots: Iterable[Term]) -> set[Term]:
    """The variables that the roots depend on, now or later."""
    return {term for term in model.cone(roots) if term.op is Op.VARIABLE}


def reduced(model: Model, watched: Iterable[Term] = ()) -> Model:
    """Only what the assertions, the assumptions and the `watched` terms depend on."""
    checks = [check for check in model.checks if check.kind != "cover"]
    live = (term for each in model.liveness for term in (each.given, each.recurs))
    read = influence(model, [*watched, *live, *(term for check in checks for term in (check.enabled, check.holds))])
    return replace(
        model,
        checks=checks,
        outputs=[],
        signals=[],
        inputs=[each for each in model.inputs if each.variable in read],
        registers=[each for each in model.registers if each.variable in read],
        constants=[each for each in model.constants if each.variable in read],
        boxes=[box for box in model.boxes if any(variable in read for _, variable in box.outputs)],
        logic_holes=[each for each in model.logic_holes if each.variable in read],
    )


def substituted(model: Model, mapping: dict[Term, Term]) -> Model:
    """The model with terms for some of its constants, box outputs and logic holes."""
    filled = set(mapping)
    return replace(
        model.mapped(lambda term: model.words.substitute([term], mapping)[0]),
        constants=[each for each in model.constants if each.variable not in filled],
        boxes=[box for box in model.boxes if filled.isdisjoint(variable for _, variable in box.outputs)],
        logic_holes=[each for each in model.logic_holes if each.variable not in filled],
    )


def cycle_variables(model: Model) -> list[Term]:
    """Those that no register stores. An open box or logic hole may give any value in each cycle."""
    holes = [*(each.variable for each in model.logic_holes), *box_outputs(model)]
    return [*(each.variable for each in model.inputs), *holes]


def simulate(model: Model, trace: Trace, terms: Sequence[Term]) -> Iterator[list[int]]:
    """The values of the terms in each cycle."""
    evaluate = Evaluator([*terms, *(each.next for each in model.registers)])
    state = {each.variable: each.start for each in model.registers} | dict(trace.start)
    for given in trace.cycles:
        values = evaluate({**state, **given})
        yield values[: len(terms)]
        state.update(zip((each.variable for each in model.registers), values[len(terms) :], strict=True))


class Machine:
    """The gates of a reduced model. A constant is a latch that starts anywhere and keeps its value."""

    def __init__(self, model: Model) -> None:
        self.blaster = blaster = Blaster(model.words)
        self._inputs = cycle_variables(model)
        stored = [(each.bus.name, each.variable, each.next, each.start, each.anywhere) for each in model.registers]
        stored += [(each.bus.name, each.variable, each.variable, 0, -1) for each in model.constants]
        self._state = [variable for _, variable, *_ in stored]
        inputs = [Signal(x, f"{each.name}[{k}]") for each in self._inputs for k, x in enumerate(blaster.bits(each))]
        for variable in self._state:
            blaster.bits(variable)
        latches = [
            Latch(x, y, None if anywhere >> k & 1 else bool(start >> k & 1), f"{name}[{k}]")
            for name, variable, following, start, anywhere in stored
            for k, (x, y) in enumerate(zip(blaster.bits(variable), blaster.bits(following), strict=True))
        ]
        bad, constraints = (
            tuple(Signal(blaster.literal(failure(check)) ^ sign, check.name) for check in checks_of(model, kind))
            for sign, kind in enumerate(_BINDING)
        )
        self.netlist = Netlist(blaster.circuit, tuple(inputs), (), tuple(latches), bad, constraints)

    def trace(self, start: Sequence[int], inputs: Sequence[Sequence[int]]) -> Trace:
        """From the bits of the latches, and those of the inputs in each cycle."""
        return Trace(_words(self._state, start), [_words(self._inputs, cycle) for cycle in inputs])


def _words(variables: Sequence[Term], bits: Sequence[int]) -> dict[Term, int]:
    rest = iter(bits)
    return {variable: sum(next(rest) << k for k in range(variable.width)) for variable in variables}
