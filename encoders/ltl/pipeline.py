"""From a specification to a checked controller, or to a checked counter-strategy."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import get_args

from encoders.answer import Answer
from encoders.job import IDSOLVER, Engine, Job, require_engine
from encoders.ltl.check.controller import check_controller, check_counter_strategy
from encoders.ltl.decode.decision import Decision
from encoders.ltl.decode.writers import write_diagram, write_hoa
from encoders.ltl.read.specification import Specification
from encoders.ltl.solve.bounded import Wanted
from encoders.ltl.solve.conflict import conflicting_guarantees
from encoders.ltl.solve.decision import decide
from encoders.ltl.solve.few_states import MachineSearch
from encoders.toolbox.optimize.passes import optimize
from idsolver.base.errors import CheckFailed, InputError
from idsolver.base.text import printable
from idsolver.logic.netlist import Netlist

MACHINE_WRITERS = {".hoa": write_hoa, ".dot": write_diagram}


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
    controller_ending: str = ""
    counter_strategy_ending: str = ""

    def __post_init__(self) -> None:
        require_engine(self.engine, *get_args(Engine))
        if self.states is not None and not (isinstance(self.states, int) and self.states > 0):
            raise InputError(f"states must be a whole number above 0, got {self.states!r}")
        if self.states is not None and (self.minimal or self.counter_strategy or self.explain):
            raise InputError("states cannot go together with minimal, counter_strategy or explain")
        if self.minimal and self.realizability:
            raise InputError("minimal cannot go together with realizability")


@dataclass(frozen=True, kw_only=True)
class LtlAnswer(Answer):
    circuit: Netlist | None = None
    states: int | None = None
    counter_strategy: Netlist | None = None
    conflict: tuple[Guarantee, ...] = ()
    _texts: Mapping[str, str] = field(default_factory=dict)


def synthesise(read: Callable[[], Specification], request: Request, job: Job) -> LtlAnswer:
    specification = read()
    decision = _decide(specification, request, job)
    answer = LtlAnswer(
        solved=decision.realizable,
        engine=str(decision.statistics.get("engine", IDSOLVER)),
        statistics=decision.statistics,
        query=decision.query,
        warnings=decision.warnings,
        checked=job.check and request.states is not None,
    )
    if decision.strategy is not None:
        answer = _with_strategy(answer, decision.strategy, specification, request, job)
    if answer.solved:
        return replace(answer, states=decision.states)
    if request.explain:
        entries = conflicting_guarantees(specification, request.engine, job)
        conflict = tuple(Guarantee(entry.line, entry.text) for entry in entries)
        return replace(answer, conflict=conflict, explanation=_describe(conflict))
    return answer


def _decide(specification: Specification, request: Request, job: Job) -> Decision:
    if request.states is not None:
        return MachineSearch(specification, job).at_most(request.states, request.keep_query)
    wanted = Wanted(
        controller=not (request.realizability or request.minimal),
        counter_strategy=request.counter_strategy or (job.check and not request.realizability),
        small=request.optimize,
        query=request.keep_query,
        engine=request.engine,
    )
    decision = decide(specification, wanted, job)
    if not (request.minimal and decision.realizable):
        return decision
    return MachineSearch(specification, job).fewest(request.keep_query)


def _with_strategy(
    answer: LtlAnswer, strategy: Netlist, specification: Specification, request: Request, job: Job
) -> LtlAnswer:
    """The answer with the winner's circuit, made small and checked."""
    given = not request.realizability if answer.solved else request.counter_strategy
    statistics = {**answer.statistics, "gates before": strategy.gate_count}
    if given and request.optimize:
        strategy = optimize(strategy, job)
    if job.check:
        violation = (check_controller if answer.solved else check_counter_strategy)(specification, strategy, job)
        if violation is not None:
            raise CheckFailed(
                f"the {'controller' if answer.solved else 'counter-strategy'} is wrong: {violation.reason}"
            )
    if not given:
        return replace(answer, checked=job.check)
    ending = request.controller_ending if answer.solved else request.counter_strategy_ending
    return replace(
        answer,
        checked=job.check,
        statistics={**statistics, "gates": strategy.gate_count, "latches": len(strategy.latches)},
        circuit=strategy if answer.solved else None,
        counter_strategy=None if answer.solved else strategy,
        _texts={ending: MACHINE_WRITERS[ending](strategy, job.budget)} if ending in MACHINE_WRITERS else {},
    )


def _describe(conflict: tuple[Guarantee, ...]) -> str:
    heading = "This guarantee cannot be met:" if len(conflict) == 1 else "These guarantees cannot be met together:"
    return "\n".join([heading, *(f"  line {each.line}: {printable(each.text)}" for each in conflict)])
