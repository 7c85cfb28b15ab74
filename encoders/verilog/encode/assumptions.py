"""Assumptions bind the environment, so a solution may not win by making one fail.

An assumption that the solution has a say in is the environment's to keep only as far as it can. It is the solution's
fault if the assumption fails on inputs for which other values of the holes' outputs in that cycle would keep it, or in
a state in which no inputs would, short of a reset.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

from encoders.job import Job
from encoders.toolbox.miter import satisfy
from encoders.verilog.encode.machine import (
    allowed,
    box_outputs,
    checks_of,
    cycle_variables,
    drive,
    extended,
    failure,
    influence,
    new_register,
)
from encoders.verilog.read.model import Check, Model
from encoders.words.blasting import Blaster
from encoders.words.lifting import lifted
from encoders.words.term import Op, Term, below, variables

_RESET_NAME = re.compile(r"(?i)rst|reset")


class Binding(NamedTuple):
    """Two stricter forms of a model, and the assumptions that make them differ from it."""

    kept: Model
    """A solution never makes an assumption fail."""
    unaided: Model
    """It may, but its assertions must hold all the same."""
    shared: list[str]


def binding(model: Model, ours: Collection[Term], reset: str | None, job: Job) -> Binding | None:
    """`ours` are the variables that a solution sets. None if no assumption depends on one."""
    words, own = model.words, set(ours)
    theirs = [each for each in cycle_variables(model) if each not in own]
    reads = {check: influence(model, [failure(check)]) for check in checks_of(model, "assume")}
    shared = [check for check, read in reads.items() if not own.isdisjoint(read)]
    moves = set(theirs).difference(variables([_reset_of(model, reset, job)]) if shared or model.liveness else ())
    promises = [
        pair
        for pair in model.liveness
        if pair.kind == "assume"
        and not own.isdisjoint(read := influence(model, [pair.given, pair.recurs]))
        and moves.isdisjoint(read)
    ]
    if not (shared or promises):
        return None
    unaided = extended(replace(model, checks=[check for check in model.checks if check not in shared]))
    unaided.liveness = [pair for pair in model.liveness if pair not in promises]
    if shared:
        possible = _exists([each for each in cycle_variables(model) if each in own], allowed(model), job)
        running = words.not_(_reset_of(model, reset, job))
        must_reset = words.not_(_exists(theirs, words.and_(running, allowed(unaided)), job))
        ways = words.and_(possible, words.or_(running, must_reset))
        is_open = _also_at_the_start(unaided, own, _exists(theirs, ways, job), job)
        unaided.checks.append(Check("assume", "environment", shared[0].place, is_open, possible))
    duties = {check: check._replace(kind="assert", name=f"keeping {check.name}") for check in shared}
    kept = replace(unaided, checks=[*unaided.checks, *duties.values()])
    kept.liveness = [*kept.liveness, *(x._replace(kind="assert", name=f"keeping {x.name}") for x in promises)]
    # An assumption on the holes alone is a way to restrict them.
    unaided.checks += [duties[check] for check in shared if own.issuperset(reads[check])]
    return Binding(kept, unaided, list(dict.fromkeys([*(x.name for x in shared), *(x.name for x in promises)])))


def with_universals(model: Model, job: Job) -> Model:
    """The model in which the assumptions must hold for all values of each `allconst` and `allseq`.

    One that the inputs have no say in is so an assertion, and so is each in a design without assertions.
    """
    universal = [each.variable for each in model.constants if each.kind == "all"]
    universal += [each.variable for each in model.inputs if each.kind == "allseq"]
    if not universal:
        return model
    words, has_assertions = model.words, bool(checks_of(model, "assert"))
    free = {each.variable for each in model.inputs}.difference(universal)
    for pair in model.liveness:
        if pair.kind == "assume" and not influence(model, [pair.given, pair.recurs]).isdisjoint(universal):
            raise pair.place.error("an assumption on endless runs cannot read an allconst or allseq")

    def quantified(check: Check) -> Check:
        read = influence(model, [failure(check)]) if check.kind == "assume" else set()
        if read.isdisjoint(universal):
            return check
        if not has_assertions or read.isdisjoint(free):
            return check._replace(kind="assert")
        stored = {*box_outputs(model), *(each.variable for each in model.registers)}
        if not influence(model, stored.intersection(variables([failure(check)]))).isdisjoint(universal):
            cause = "this assumption reads inputs, and an allconst or allseq through a register or a black box"
            raise check.place.error(f"{cause}, which is not supported")
        return check._replace(enabled=words.true, holds=words.not_(_exists(universal, failure(check), job)))

    return replace(model, checks=list(map(quantified, model.checks)))


def _exists(quantified: Sequence[Term], condition: Term, job: Job) -> Term:
    from encoders.toolbox.quantifiers import exists

    words, own = condition.words, set(quantified).intersection(variables([condition]))
    if not own:
        return condition
    if [each.width for each in own] == [1]:  # this keeps the words, which a later quantifier may need
        return words.any_(words.substitute([condition], dict.fromkeys(own, x))[0] for x in (words.false, words.true))
    free = _free_comparisons(own, condition)
    quantified, condition = [*quantified, *free.values()], words.substitute([condition], dict(free))[0]
    read = variables([condition])
    blaster = Blaster(words)
    leaves = {x: words.extract(variable, k) for variable in read for k, x in enumerate(blaster.bits(variable))}
    bits = [x for variable in quantified for x in blaster.bits(variable)]
    return lifted(words, blaster.circuit, [exists(blaster.circuit, bits, blaster.literal(condition), job)], leaves)[0]


def _free_comparisons(quantified: set[Term], condition: Term) -> dict[Term, Term]:
    """A new bit for each equation that can be made true or false at will, as that of `$stable(data)` can.

    One of its sides is quantified, as a whole or as a slice, and those bits are read nowhere else.
    """
    users, words = defaultdict[Term, list[Term]](list), condition.words
    for term in below([condition]):
        for operand in term.operands:
            users[operand].append(term)
    sides: list[Term] = []
    for variable in quantified:
        slices = users[variable]
        if any(each.op is not Op.EXTRACT for each in slices):
            sides.append(variable)
        elif len({x.parameter + k for x in slices for k in range(x.width)}) == sum(x.width for x in slices):
            sides += slices
    equations = {users[x][0] for x in sides if len(users[x]) == 1 and users[x][0].op is Op.EQUAL}
    return {each: words.variable("", 1) for each in sorted(equations, key=lambda each: each.index)}


def _at_the_start(model: Model, condition: Term) -> Term:
    """The condition in the first cycle, where a register's variable stands for the bits that start anywhere."""
    words, first = model.words, {}
    for each in model.registers:
        start, anywhere = (words.constant(x, each.variable.width) for x in (each.start & ~each.anywhere, each.anywhere))
        first[each.variable] = words.or_(start, words.and_(each.variable, anywhere))
    return words.substitute([condition], first)[0]


def _also_at_the_start(model: Model, ours: set[Term], is_open: Term, job: Job) -> Term:
    """In the first cycle the environment also picks the open registers and constants. This may add a register."""
    picked = [each.variable for each in model.registers if each.anywhere]
    picked += [each.variable for each in model.constants if each.variable not in ours]
    if set(picked).isdisjoint(variables([is_open])):
        return is_open
    at_first = _exists(picked, _at_the_start(model, is_open), job)
    begun = new_register(model, "begun")
    drive(model, {begun: model.words.true})
    return model.words.ite(begun, is_open, at_first)


def _reset_of(model: Model, reset: str | None, job: Job) -> Term:
    """When the reset is active: the one that is named, or else an input so called that the first cycle must have."""
    words, blaster = model.words, Blaster(model.words)
    for bus, variable, *_ in model.inputs:
        if reset is not None and reset.removeprefix("!") in bus.bits:
            bit = words.extract(variable, bus.bits.index(reset.removeprefix("!")))
            return words.not_(bit) if reset.startswith("!") else bit
        if reset is None and variable.width == 1 and _RESET_NAME.search(bus.name):
            first = _at_the_start(model, allowed(model))
            for active in (variable, words.not_(variable)):
                if satisfy(blaster.circuit, blaster.literal(words.and_(first, words.not_(active))), job) is None:
                    return active
    return words.false
