"""Liveness as safety (Biere, Artho and Schuppan): a run that comes back to a state can repeat that loop for ever."""

from __future__ import annotations

from dataclasses import replace

from encoders.verilog.encode.machine import (
    Trace,
    checks_of,
    drive,
    extended,
    failure,
    new_input,
    new_register,
    reduced,
    simulate,
)
from encoders.verilog.read.model import Check, Liveness, Model
from encoders.words.term import Term, variables

_LOOP = "$loop"


def with_lassos(model: Model) -> Model:
    """A model without liveness, whose assertions also fail at the end of a fair loop that breaks them.

    A new input marks the cycle in which the loop begins, and new registers remember the state there.
    """
    if not any(each.kind == "assert" for each in model.liveness):
        return replace(model, liveness=[])
    words, state = model.words, reduced(replace(model, checks=checks_of(model, "assume"))).registers
    model, following = extended(model), dict[Term, Term]()

    def so_far(name: str, condition: Term) -> Term:
        seen = new_register(model, f"{name}{_LOOP}")
        following[seen] = words.or_(seen, condition)
        return following[seen]

    is_inside = so_far("inside", new_input(model, _LOOP))
    closes, was_inside = is_inside, model.registers[-1].variable
    for register in state:
        copy = new_register(model, register.bus.name + _LOOP, register.variable.width)
        following[copy] = words.ite(was_inside, copy, words.ite(is_inside, register.variable, copy))
        closes = words.and_(closes, words.equal(following[copy], register.next))

    def is_met(k: int, pair: Liveness) -> Term:
        given = words.true if pair.given is words.true else so_far(f"given{k}", words.and_(is_inside, pair.given))
        return words.implies(given, so_far(f"recurs{k}", words.and_(is_inside, pair.recurs)))

    met = [(pair, is_met(k, pair)) for k, pair in enumerate(model.liveness)]
    is_fair = words.all_([closes, *(holds for pair, holds in met if pair.kind == "assume")])
    model.checks += [Check("assert", x.name, x.place, is_fair, holds) for x, holds in met if x.kind == "assert"]
    drive(model, following)
    return replace(model, liveness=[])


def apart(model: Model) -> list[Model]:
    """A model from `with_lassos` with its finite assertions, and with the others. Together they are far harder."""
    marks = {each.variable for each in model.inputs if each.bus.name == _LOOP}
    if not marks:
        return [model]
    endless = [check for check in checks_of(model, "assert") if not marks.isdisjoint(variables([check.enabled]))]
    finite = [check for check in model.checks if check not in endless]
    return [replace(model, checks=finite), replace(model, checks=[*checks_of(model, "assume"), *endless])]


def looping(model: Model, trace: Trace) -> Trace:
    """A failing trace of a model from `with_lassos`, with its loop marked if only that makes it fail."""
    marks = [each.variable for each in model.inputs if each.bus.name == _LOOP]
    loop = next((k for k, cycle in enumerate(trace.cycles) if any(map(cycle.get, marks))), None)
    if loop is None:
        return trace
    finite = trace._replace(cycles=[{**cycle, marks[0]: 0} for cycle in trace.cycles])
    fails = model.words.any_(map(failure, checks_of(model, "assert")))
    return finite if any(value for [value] in simulate(model, finite, [fails])) else trace._replace(loop=loop)
