"""From a specification to a checked controller, or to a checked counter-strategy."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import get_args

from encoders.answer import Answer
from encoders.job import IDSOLVER, Engine, Job, require_engine
from encoders.ltl import tuning
from encoders.ltl.check.conflict import check_conflict
from encoders.ltl.check.controller import check_controller, check_counter_strategy
from encoders.ltl.decode import writers
from encoders.ltl.decode.decision import Decision
from encoders.ltl.decode.done import signals_of, with_done, without_output
from encoders.ltl.read.specification import Specification
from encoders.ltl.solve.bounded import Wanted, spare
from encoders.ltl.solve.conflict import conflict_evidence, conflicting_guarantees
from encoders.ltl.solve.decision import decide
from encoders.ltl.solve.few_states import MachineSearch
from encoders.ltl.solve.play import losing_play
from encoders.ltl.solve.vacuity import without_vacuity
from encoders.toolbox.optimize.passes import optimize
from encoders.toolbox.violation import Violation
from idsolver.base.budget import Budget
from idsolver.base.errors import CheckFailed, InputError, LimitReached
from idsolver.base.text import printable
from idsolver.logic.netlist import Netlist


def _confirmed_hoa(netlist: Netlist, budget: Budget) -> str:
    from encoders.ltl.check.hoa import confirm_hoa

    confirm_hoa(text := writers.write_hoa(netlist, budget), netlist, budget)
    return text


MACHINE_WRITERS = {".hoa": _confirmed_hoa, ".dot": writers.write_diagram}


@dataclass(frozen=True)
class Guarantee:
    line: int
    text: str


@dataclass(frozen=True)
class Request:
    """The options of `synth.ltl`, and the formats to write the machines in while the limits still hold."""

    states: int | None = None
    minimal: bool = False
    realizability: bool = False
    counter_strategy: bool = False
    explain: bool = False
    engine: Engine = "auto"
    optimize: bool = True
    keep_query: bool = False
    waveform: bool = False
    done: str | None = None
    controller_ending: str = ""
    counter_strategy_ending: str = ""

    def __post_init__(self) -> None:
        require_engine(self.engine, *get_args(Engine))
        if self.states is not None and not (isinstance(self.states, int) and self.states > 0):
            raise InputError(f"states must be a whole number above 0, got {self.states!r}")
        if self.states is not None and (self.minimal or self.counter_strategy or self.explain):
            raise InputError("states cannot go together with minimal, counter_strategy or explain")
        if self.realizability and (self.minimal or self.done is not None):
            raise InputError(f"{'minimal' if self.minimal else 'done'} cannot go together with realizability")


@dataclass(frozen=True, kw_only=True)
class LtlAnswer(Answer):
    semantics: str
    circuit: Netlist | None = None
    states: int | None = None
    counter_strategy: Netlist | None = None
    conflict: tuple[Guarantee, ...] = ()
    _texts: Mapping[str, str] = field(default_factory=dict)


def synthesise(read: Callable[[], Specification], request: Request, job: Job) -> LtlAnswer:
    s = read()
    require_done_name(s, request.done)
    decision = without_vacuity(s, _decide(s, request, job), request.optimize, job)
    answer = LtlAnswer(
        solved=decision.realizable,
        semantics=s.semantics,
        engine=str(decision.statistics.get("engine", IDSOLVER)),
        statistics=decision.statistics,
        query=decision.query,
        warnings=s.warnings + decision.warnings,
        checked=job.check and request.states is not None,
    )
    if decision.strategy is not None:
        answer = _with_strategy(answer, decision, s, request, job)
    if answer.solved:
        return replace(answer, states=decision.states)
    notes = []
    if request.waveform and request.states is None and decision.strategy is not None:
        answer = replace(answer, waveform=losing_play(s, decision.strategy, request.engine, job))
    if request.explain:
        entries = conflicting_guarantees(s, request.engine, job)
        if job.check:
            _require(check_conflict(s, entries, *conflict_evidence(s, entries, request.engine, job), job), "conflict")
        answer = replace(answer, conflict=tuple(Guarantee(entry.line, entry.text) for entry in entries))
        notes.append(_describe(answer.conflict))
    if s.moore and request.states is None and _is_quickly_realizable(replace(s, moore=False), job):
        notes.append("With Mealy semantics (--mealy), where outputs may read the current inputs, it is realizable.")
    return replace(answer, explanation="\n".join(notes))


def require_done_name(s: Specification, name: str | None) -> None:
    if name is not None and not s.finite:
        raise InputError("done needs finite words: --finite for a formula, Finite in a TLSF file's SEMANTICS")
    taken = (*s.inputs, *s.outputs, *(variable.name for variable in s.variables))
    if name is not None and (not isinstance(name, str) or not name.strip() or name in taken):
        raise InputError(f"done must be a name that no signal of the specification has, got {name!r}")


def _decide(specification: Specification, request: Request, job: Job) -> Decision:
    if request.states is not None:
        return MachineSearch(specification, job).at_most(request.states, request.keep_query)
    wanted = Wanted(
        controller=job.check if request.realizability else not request.minimal,
        counter_strategy=request.counter_strategy or request.waveform or job.check,
        small=request.optimize,
        query=request.keep_query,
        engine=request.engine,
    )
    decision = decide(specification, wanted, job)
    if not (request.minimal and decision.realizable):
        return decision
    return MachineSearch(specification, job).fewest(request.keep_query)


def _with_strategy(answer: LtlAnswer, decision: Decision, s: Specification, request: Request, job: Job) -> LtlAnswer:
    """The answer with the winner's circuit, made small and checked."""
    strategy, done = decision.strategy, decision.done
    assert strategy is not None
    given = not request.realizability if answer.solved else request.counter_strategy
    if answer.solved and request.done is not None:
        plain, done = without_output(strategy, done), request.done
        strategy = with_done(s, plain, signals_of(plain), done, job.budget)
    statistics = {**answer.statistics, "gates before": strategy.gate_count}
    if given and request.optimize:
        strategy = optimize(strategy, job)
    if job.check and answer.solved:
        _require(check_controller(s, strategy, job, done, request.done is not None, decision.order), "controller")
    elif job.check:
        _require(check_counter_strategy(s, strategy, job, decision.order), "counter-strategy")
    if not given:
        return replace(answer, checked=job.check)
    if request.done is None:
        strategy = without_output(strategy, done)
    strategy = replace(strategy, latches=tuple(x._replace(name=None) for x in strategy.latches), variables=s.variables)
    ending = request.controller_ending if answer.solved else request.counter_strategy_ending
    return replace(
        answer,
        checked=job.check,
        statistics={**statistics, "gates": strategy.gate_count, "latches": len(strategy.latches)},
        circuit=strategy if answer.solved else None,
        counter_strategy=None if answer.solved else strategy,
        _texts={ending: MACHINE_WRITERS[ending](strategy, job.budget)} if ending in MACHINE_WRITERS else {},
    )


def _require(violation: Violation | None, what: str) -> None:
    if violation is not None:
        raise CheckFailed(f"the {what} is wrong: {violation.reason}")


def _is_quickly_realizable(s: Specification, job: Job) -> bool:
    with contextlib.suppress(LimitReached):
        job = spare(job, tuning.MEALY_EFFORT)
        decision = decide(s, Wanted(controller=job.check, small=False, engine="qbf"), job)
        if decision.strategy is not None:
            _require(check_controller(s, decision.strategy, job, decision.done), "Mealy controller")
        return decision.realizable
    return False


def _describe(conflict: tuple[Guarantee, ...]) -> str:
    heading = "This guarantee cannot be met:" if len(conflict) == 1 else "These guarantees cannot be met together:"
    return "\n".join([heading, *(f"  line {each.line}: {printable(each.text)}" for each in conflict)])
