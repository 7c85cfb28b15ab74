"""Vacuity: the assumptions should be able to hold, and the controller should let them.

A specification is also met by making an assumption fail. A controller is cooperative if, whenever it is to move and the
assumptions can still hold, some inputs make them hold in its run. To find one, the environment gets one more input,
with which it may ask for help: the controller then chooses that step's inputs itself, and must make the assumptions
true if it is asked for good. The real controller takes itself as asked when the inputs are those it would choose.
"""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from itertools import combinations

from encoders.job import Job
from encoders.ltl import tuning
from encoders.ltl.check.controller import check_counter_strategy
from encoders.ltl.check.registers import with_registers
from encoders.ltl.decode.decision import Decision
from encoders.ltl.decode.done import signals_of
from encoders.ltl.decode.shrink import minimal_if_smaller
from encoders.ltl.encode.bounded_game import trimmed
from encoders.ltl.read.specification import Entry, Specification
from encoders.ltl.solve.bounded import Wanted, spare
from encoders.ltl.solve.decision import decide
from encoders.ltl.solve.viability import Blocking, Viability
from encoders.temporal.alphabet import as_formula
from encoders.temporal.finite import on_infinite_words
from encoders.temporal.formula import FALSE, LAST, TRUE, Formulas
from encoders.toolbox.bdds import memory_as_limit
from encoders.toolbox.cores import minimal_subset
from idsolver.base.budget import Budget
from idsolver.base.errors import CheckFailed, LimitReached
from idsolver.base.text import printable
from idsolver.logic.netlist import Netlist, copied


def without_vacuity(s: Specification, decision: Decision, small: bool, job: Job) -> Decision:
    """The decision with a cooperative controller, or else with a warning. What is not quick to see goes unsaid."""
    if not s.assumptions:
        return decision
    job.progress("looking at the assumptions")
    with contextlib.suppress(LimitReached), memory_as_limit():
        budget = _spare(job, tuning.ANALYSIS_EFFORT, decision).budget
        outputs_matter = s.finite or not set(s.outputs).isdisjoint(s.formulas.support(s.together(s.assumptions)))
        controller = decision.strategy if decision.realizable and outputs_matter else None
        viability = _viability(s, s.assumptions, budget, decision) if controller else None
        if not (viability and viability.is_satisfiable) and _clash(s, s.assumptions, budget):
            return _warned(decision, _describe_clash(s, job))
        if controller and viability:
            blocking = Blocking.ALWAYS
            if viability.is_satisfiable:
                blocking = viability.blocking(controller, _spare(job, tuning.ANALYSIS_EFFORT, decision).budget)
            if blocking is not Blocking.NEVER:
                return _cooperating(s, decision, controller, viability, blocking, small, job)
    return decision


def _spare(job: Job, effort: int, decision: Decision) -> Job:
    """After a symbolic game the diagrams are large, and the limit is a share of the time that the game took."""
    if not decision.order:
        return spare(job, effort)
    seconds = max(tuning.SYMBOLIC_SECONDS, tuning.SYMBOLIC_SHARE * job.budget.elapsed())
    return replace(job, budget=spare(job, math.inf).budget.within(seconds))


def _warned(decision: Decision, warning: str) -> Decision:
    return replace(decision, warnings=(*decision.warnings, warning))


def _viability(s: Specification, assumptions: list[Entry], budget: Budget, decision: Decision) -> Viability:
    """A finite run can end while the assumptions hold only if the guarantees hold then too."""
    wish = s.together([*assumptions, *(x for x in s.entries if s.finite and x.section.binds_controller)])
    return Viability(s, on_infinite_words(s.formulas, wish, s.finite, budget), budget, decision.order)


def _clash(s: Specification, assumptions: Iterable[Entry], budget: Budget) -> bool:
    t, f = s.formulas, s.together(assumptions)
    literals = t.literals(f)
    budget.check(tuning.STATE_EFFORT)
    # Most assumptions hold on some constant word, and that takes no BDD to see.
    for true in ([x | 1 for x in literals], [x & ~1 for x in literals], literals):
        values = {x ^ sign: TRUE ^ sign for x in (*true, LAST) for sign in (0, 1)}
        if t.substitute(f, values) == TRUE:
            return False
    return not Viability(s, on_infinite_words(t, f, s.finite, budget), budget).is_satisfiable


def _describe_clash(s: Specification, job: Job) -> str:
    budget = spare(job, tuning.COOPERATION_EFFORT).budget
    core = _core(s, lambda fewer: _clash(s, fewer, budget))
    with contextlib.suppress(LimitReached):
        fewer = (list(some) for size in range(1, len(core)) for some in combinations(s.assumptions, size))
        core = next((some for some in fewer if _clash(s, some, budget)), core)
    fault = "this assumption cannot hold" if len(core) == 1 else "these assumptions cannot hold together"
    return f"{fault}, so nothing that rests on the assumptions is guaranteed: {_listed(core)}"


def _core(s: Specification, suffice: Callable[[list[Entry]], bool]) -> list[Entry]:
    """As few of the assumptions as there was time to find."""
    return minimal_subset(s.assumptions, lambda fewer: bool(fewer) and suffice(fewer))


def _listed(entries: list[Entry]) -> str:
    shown = [f"line {entry.line}: {printable(entry.text[: tuning.SHOWN_TEXT])}" for entry in entries]
    more = len(shown) - tuning.SHOWN_ENTRIES
    return "; ".join(shown[: tuning.SHOWN_ENTRIES]) + (f"; and {more} more" if more > 0 else "")


def _cooperating(
    s: Specification,
    decision: Decision,
    controller: Netlist,
    viability: Viability,
    blocking: Blocking,
    small: bool,
    job: Job,
) -> Decision:
    """Look for a controller that never blocks the assumptions, and failing that for one that does not always."""
    unavoidable = Blocking.NEVER
    goals = [Blocking.NEVER, Blocking.SOMETIMES][: 2 if blocking is Blocking.ALWAYS else 1]
    for goal in goals if decision.states is None else ():
        job.progress("looking for a controller that lets the assumptions hold")
        with contextlib.suppress(LimitReached):
            found = _search(s, viability, goal, bool(decision.order), _spare(job, tuning.COOPERATION_EFFORT, decision))
            if found is None:
                unavoidable = Blocking.SOMETIMES if goal is Blocking.NEVER else Blocking.ALWAYS
                continue
            controller, order = found
            controller, blocking = minimal_if_smaller(controller, job.budget) if small else controller, goal
            decision = replace(decision, strategy=controller, done=None, order=order)
            break
    if blocking is Blocking.NEVER:
        return decision
    budget = spare(job, tuning.ANALYSIS_EFFORT).budget.within(tuning.NAMING_SECONDS)
    broken = _listed(
        _core(s, lambda fewer: _viability(s, fewer, budget, decision).blocking(controller, budget) is blocking)
    )
    if unavoidable is blocking:
        known = "the specification can only be won by breaking an assumption"
    elif decision.states is not None:
        known = "without a bound on the states, synth looks for a controller that does not break an assumption"
    elif unavoidable is Blocking.SOMETIMES:
        known = "every controller breaks an assumption on some inputs, and the search for a better one did not finish"
    else:
        known = "the search for a controller that breaks no assumption did not finish"
    return _warned(decision, f"{known}; {blocking.value} this controller makes these fail: {broken}")


def _search(
    s: Specification, viability: Viability, goal: Blocking, by_bdds: bool, job: Job
) -> tuple[Netlist, tuple[str, ...]] | None:
    """A controller that blocks the assumptions no more often than `goal`, with its variable order, if any does."""
    t = s.formulas
    asked = t.fresh_signal("help")
    wishes = {name: t.fresh_signal("wish") for name in t.support(s.formula()) + list(viability.monitor.signals)}
    wishes = {name: wishes[name] for name in s.inputs if name in wishes}
    helped = {name: t.ite(asked, wish, t.signal(name)) for name, wish in wishes.items()}
    specified = t.substitute(s.formula(), {t.signal(x) ^ k: value ^ k for x, value in helped.items() for k in (0, 1)})
    formula_of = _as_formulas(t, viability, helped)
    step, due = formula_of(viability.step), FALSE if s.moore else formula_of(viability.due)
    granted = t.all(t.implies(*(t.always(t.eventually(formula_of(x))) for x in pair)) for pair in viability.pairs)
    if goal is Blocking.NEVER:
        kept = t.always(t.or_(t.delayed(step ^ 1, sticky=True), t.or_(asked, due) ^ 1, step))
        unasked = t.or_(t.always(t.eventually(asked ^ 1)), t.eventually(step ^ 1))
    else:
        kept, unasked = t.weak_until(step, asked ^ 1), t.eventually(asked ^ 1)
    whole = t.all([on_infinite_words(t, specified, s.finite, job.budget), kept, t.or_(unasked, granted)])
    inputs, outputs = (*s.inputs, t.names[asked]), (*s.outputs, *(t.names[wish] for wish in wishes.values()))
    with_help = replace(s.restated(whole), inputs=inputs, outputs=outputs)
    decision = decide(with_help, Wanted(counter_strategy=job.check, engine="bdd" if by_bdds else "qbf"), job)
    if decision.strategy is None:
        return None
    if not decision.realizable:
        if violation := check_counter_strategy(*with_registers(with_help, decision.strategy), job, decision.order):
            raise CheckFailed(f"the proof that each controller breaks an assumption is wrong: {violation.reason}")
        return None
    names = {name: t.names[x] for name, x in wishes.items()}
    return _without_help(decision.strategy, s, t.names[asked], names), decision.order


def _as_formulas(t: Formulas, viability: Viability, signals: dict[str, int]) -> Callable[[int], int]:
    """Gives the literals of the monitor as formulas with registers, where these formulas stand for signals."""
    monitor, circuit = viability.monitor, viability.monitor.circuit
    known = {FALSE: FALSE} | {x: signals.get(name) or t.signal(name) for name, x in monitor.signals.items()}
    known |= {x: t.register() for x in monitor.next}
    formula = partial(as_formula, t, circuit, known=known)
    t.updates.update({known[x]: formula(update) for x, update in monitor.next.items()})
    return formula


def _without_help(helped: Netlist, s: Specification, asked: str, wishes: dict[str, str]) -> Netlist:
    """The controller that takes itself as asked for help just when the inputs are those that it would choose."""
    circuit, signals = helped.circuit, signals_of(helped)
    asking = {signals[name]: FALSE for name in s.inputs} | {signals[asked]: TRUE}
    wished = circuit.copy(circuit, map(signals.__getitem__, wishes.values()), asking)
    agree = circuit.all_(circuit.iff(signals[name], wish) for name, wish in zip(wishes, wished, strict=True))
    wires = {signals[name]: circuit.and_(signals[name], agree ^ 1) for name in s.inputs} | {signals[asked]: agree}
    plain = replace(helped, inputs=(), outputs=helped.outputs[: len(s.outputs)])
    same = {latch.literal: latch.literal for latch in helped.latches}
    return trimmed(replace(copied(plain, circuit, wires | same), inputs=helped.inputs[: len(s.inputs)]))
