"""System functions and tasks."""

from __future__ import annotations

import functools
import re
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from pyslang import ast

from encoders.verilog.read.expressions import Unmodelled
from encoders.verilog.read.extensions import FREE_VALUES
from encoders.verilog.read.memories import load_memory
from encoders.verilog.read.model import Value
from encoders.verilog.read.sampling import Assertion, past, sampled
from encoders.words.term import Term

if TYPE_CHECKING:
    from encoders.verilog.read.statements import Execution

FAILURES = ("$error", "$fatal")
"""Outside an assertion's action, reaching one of these counts as a failed assertion."""
IGNORED = re.compile(
    r"\$(f?(display|write|strobe|monitor)[bho]?|monitoro(n|ff)|dump\w*|info|warning|finish|stop|fflush|fclose"
    r"|timeformat|printtimescale|writemem[bh]|stacktrace)"
)


def call(frame: Execution, node: Any) -> Value:
    name, nothing = node.subroutineName, frame.logic.number(0, 1)
    if name in _FUNCTIONS:
        given = [None if isinstance(each, ast.EmptyArgumentExpression) else each for each in node.arguments]
        for clock in [each for each in given if isinstance(each, ast.ClockingEventExpression)]:
            frame.network.clocking.sample_at(clock.timingControl, frame)
            given.pop()
        return frame.logic.resize(_FUNCTIONS[name](frame, *given), node.type.bitstreamWidth)
    if name[1:] in FREE_VALUES:
        return frame.free_value(node, node.type)
    if name in ("$readmemh", "$readmemb"):
        load_memory(frame, node)
    elif name in FAILURES:
        if frame.has_checks and not frame.is_reporting:
            Assertion(frame, node, "assert").immediate(nothing)
    elif name in ("$test$plusargs", "$value$plusargs"):  # a simulation without any
        return frame.logic.number(0, node.type.bitWidth)
    elif not IGNORED.fullmatch(name):
        raise Unmodelled(node, name if name.startswith("$") else f"the method {name}")
    if name in FAILURES or IGNORED.fullmatch(name):
        for each in node.arguments:  # what is printed does not matter, but working it out may assign or assert
            if frame.network.hierarchy.acts(each, not frame.is_reporting):
                frame.value(each)
    return nothing


def _count(frame: Execution, mask: Term) -> Term:
    words = frame.words
    level = [words.resize(bit, 32) for bit in frame.logic.each_bit(mask)]
    while len(level) > 1:
        level = [functools.reduce(words.add, level[k : k + 2]) for k in range(0, len(level), 2)]
    return level[0]


def _ones(frame: Execution, node: Any) -> Term:
    return frame.logic.two_state(frame.value(node)).bits


def _count_bits(frame: Execution, node: Any, *controls: Any) -> Value:
    logic, value = frame.logic, frame.value(node)
    wanted = [logic.extract(frame.value(each), 0, 1) for each in controls]
    bits = (logic.extract(value, k, 1) for k in range(value.width))
    found = frame.words.concat(frame.words.any_(logic.identical(bit, each) for each in wanted) for bit in bits)
    return logic.known(_count(frame, found))


def _is_unknown(frame: Execution, node: Any) -> Value:
    value = frame.value(node)
    frame.network.tested_for_x.append(value.bits)
    return frame.logic.known(frame.logic.any_unknown(value))


def _neighbour(frame: Execution, node: Any, count: Any = None, *, direction: int) -> Value:
    """`next` or `prev` of an enumeration. For a value that is no member, that is x, or 0 with two states."""
    logic, steps = frame.logic, 1 if count is None else frame.network.hierarchy.integer(count)
    if steps is None or not node.type.isEnum:
        raise Unmodelled(node, "next or prev of anything but an enumeration, or by a step that is no constant,")
    value, members = frame.value(node), [frame.read(each) for each in node.type.canonicalType]
    found = logic.x(value.width) if node.type.isFourState else logic.number(0, value.width)
    for k, member in enumerate(members):
        found = logic.choose(logic.identical(value, member), members[(k + direction * steps) % len(members)], found)
    return found


def _one_hot(frame: Execution, node: Any, or_none: bool) -> Value:
    words = frame.words
    some = several = words.false
    for bit in frame.logic.each_bit(_ones(frame, node)):
        some, several = words.or_(some, bit), words.or_(several, words.and_(some, bit))
    return frame.logic.known(words.and_(words.true if or_none else some, words.not_(several)))


def _clog2(frame: Execution, node: Any) -> Value:
    words, value = frame.words, frame.value(node)
    result = words.constant(0, 32)
    for k in range(value.width):
        result = words.ite(
            words.less(words.constant(1 << k, value.width), value.bits), words.constant(k + 1, 32), result
        )
    return frame.logic.unknown_if(frame.logic.any_unknown(value), frame.logic.known(result))


def _sampled(frame: Execution, node: Any) -> Value:
    with sampled(frame):
        return frame.value(node)


def _past(frame: Execution, node: Any, cycles: Any = None, gate: Any = None, _: Any = None) -> Value:
    return past(frame, node, 1 if cycles is None else frame.network.hierarchy.integer(cycles) or 1, gate)[1]


def _stable(frame: Execution, node: Any, _: Any = None) -> Value:
    return frame.logic.known(frame.logic.identical(*past(frame, node)))


def _became(frame: Execution, node: Any, _: Any = None, *, level: int) -> Value:
    logic = frame.logic
    now, before = (logic.identical(logic.extract(each, 0, 1), logic.number(level, 1)) for each in past(frame, node))
    return logic.known(frame.words.and_(now, frame.words.not_(before)))


_FUNCTIONS: dict[str, Callable[..., Value]] = {
    "$signed": lambda frame, node: frame.value(node),
    "$unsigned": lambda frame, node: frame.value(node),
    "$isunknown": _is_unknown,
    "$countones": lambda frame, node: frame.logic.known(_count(frame, _ones(frame, node))),
    "$countbits": _count_bits,
    "$onehot": functools.partial(_one_hot, or_none=False),
    "$onehot0": functools.partial(_one_hot, or_none=True),
    "$clog2": _clog2,
    "$initstate": lambda frame: frame.logic.known(frame.network.registers.first()),
    "$sampled": _sampled,
    "$past": _past,
    "$stable": _stable,
    "$changed": lambda frame, *given: frame.logic.not_(_stable(frame, *given)),
    "$rose": functools.partial(_became, level=1),
    "$fell": functools.partial(_became, level=0),
    "next": functools.partial(_neighbour, direction=1),
    "prev": functools.partial(_neighbour, direction=-1),
}
