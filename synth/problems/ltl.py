"""Controllers from TLSF files and LTL formulas."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import count
from typing import Any, Unpack, get_args

from encoders.game.solve.schedule import Engine
from encoders.job import Job
from encoders.ltl.check.controller import check_controller, check_counter_strategy
from encoders.ltl.decode.decision import Decision
from encoders.ltl.decode.writers import write_diagram, write_hoa
from encoders.ltl.read.specification import Specification
from encoders.ltl.read.spot import read_formula
from encoders.ltl.read.spot_grammar import split_names
from encoders.ltl.read.tlsf import read_tlsf
from encoders.ltl.solve.bounded import Wanted, decide
from encoders.ltl.solve.conflict import conflicting_guarantees
from encoders.ltl.solve.few_states import MachineSearch
from encoders.toolbox.optimize.passes import optimize
from idsolver.base.budget import Budget
from idsolver.base.errors import CheckFailed, InputError
from idsolver.base.source import Source
from idsolver.base.text import printable
from idsolver.logic.netlist import Netlist
from synth.result import Result, Status
from synth.run import Options, Text, load, run

ENGINES = get_args(Engine)
MACHINE_WRITERS = {".hoa": write_hoa, ".dot": write_diagram}


@dataclass(frozen=True)
class Guarantee:
    line: int
    text: str


@dataclass(frozen=True, kw_only=True)
class LtlResult(Result):
    """`circuit` is the controller: `circuit.run(inputs)` and `circuit.step(inputs, state)` execute it."""

    circuit: Netlist | None = None
    states: int | None = None
    """With `states` or `minimal`: the bound at which the controller was found."""
    counter_strategy: Netlist | None = None
    """If asked for: a circuit that reads the outputs and sets the inputs so that the specification fails."""
    conflict: tuple[Guarantee, ...] = ()
    """With `explain`: guarantees that cannot be met together, though any fewer of them can."""
    _texts: Mapping[str, str] = field(default_factory=dict, repr=False)

    def hoa(self) -> str:
        """The controller, or else the counter-strategy, as a minimal Mealy machine in HOA."""
        return self._text(".hoa")

    def dot(self) -> str:
        """The state diagram of the controller, or else of the counter-strategy, for Graphviz."""
        return self._text(".dot")

    def _text(self, ending: str) -> str:
        strategy = self.circuit or self.counter_strategy
        if strategy is None:
            raise InputError("this result has neither a controller nor a counter-strategy")
        return self._texts.get(ending) or MACHINE_WRITERS[ending](strategy, Budget())


class LtlOptions(Options, total=False):
    """The keyword arguments of `ltl` and `ltl_formula`, besides those of every problem."""

    states: int | None
    """Find a machine with at most this many states; no solution then means none so small."""
    minimal: bool
    """Find a machine with the fewest states."""
    realizability: bool
    """Give the verdict only."""
    counter_strategy: bool
    explain: bool
    engine: Engine
    """The game engine: auto, qbf or bdd."""
    optimize: bool
    keep_query: bool


@dataclass(frozen=True)
class Request:
    """The fields of `LtlOptions`, and the formats to write the machines in while the limits still hold."""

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
        if self.engine not in ENGINES:
            raise InputError(f"engine must be one of {', '.join(ENGINES)}, got {self.engine!r}")
        if self.states is not None and not (isinstance(self.states, int) and self.states > 0):
            raise InputError(f"states must be a whole number above 0, got {self.states!r}")
        if self.states is not None and (self.minimal or self.counter_strategy or self.explain):
            raise InputError("states cannot go together with minimal, counter_strategy or explain")
        if self.minimal and self.realizability:
            raise InputError("minimal cannot go together with realizability")


def ltl(problem: Text, *, parameters: Mapping[str, int] | None = None, **options: Unpack[LtlOptions]) -> LtlResult:
    """Synthesise a controller for a TLSF specification, a path or its text. `parameters` override the file's."""
    for name, value in (parameters or {}).items():
        if not isinstance(value, int):
            raise InputError(f"the parameter {name!r} must be a whole number, got {value!r}")
    source = load(problem)
    return _call(partial(read_tlsf, source, dict(parameters or {})), source, options)


def ltl_formula(
    formula: str,
    *,
    inputs: str | Sequence[str] | None = None,
    outputs: str | Sequence[str] | None = None,
    moore: bool = False,
    **options: Unpack[LtlOptions],
) -> LtlResult:
    """Synthesise a controller for a formula in Spot's syntax. A list of signals that is left out takes the rest.

    >>> result = ltl_formula("G(request <-> X grant)", inputs=["request"])
    >>> [step["grant"] for step in result.circuit.run({"request": r} for r in (1, 0, 1, 1))][1:]
    [True, False, True]
    """
    if not isinstance(formula, str):
        raise InputError(f"expected the formula as a string, got {type(formula).__name__}")
    return _call(formula_reader(Source(formula, "<formula>"), inputs, outputs, moore), None, options)


def formula_reader(
    source: Source, inputs: str | Sequence[str] | None, outputs: str | Sequence[str] | None, moore: bool
) -> Callable[[], Specification]:
    return partial(read_formula, source, _names(inputs), _names(outputs), moore)


def solve(read: Callable[[], Specification], file: Source | None, request: Request, options: Options) -> LtlResult:
    """`file` is the TLSF file that `read` reads, if it reads one."""
    return run(partial(_solve, read, request), LtlResult, options, reads=[(file, ("tlsf",))] if file else [])


def _names(signals: str | Sequence[str] | None) -> list[str] | None:
    if not isinstance(signals, str):
        return None if signals is None else list(signals)
    return split_names(signals)


def _call(read: Callable[[], Specification], file: Source | None, options: LtlOptions) -> LtlResult:
    shared: Any = dict(options)
    own = {
        name: shared.pop(name) for name in LtlOptions.__optional_keys__ - Options.__optional_keys__ if name in shared
    }
    return solve(read, file, Request(**own), shared)


def _solve(read: Callable[[], Specification], request: Request, job: Job) -> LtlResult:
    specification = read()
    decision = _decide(specification, request, job)
    result = LtlResult(
        status=Status.SOLVED if decision.realizable else Status.NO_SOLUTION,
        statistics=decision.statistics,
        query=decision.query,
        warnings=decision.warnings,
    )
    if decision.strategy is not None:
        result = _with_strategy(result, decision.strategy, specification, request, job)
    if result.solved:
        return replace(result, states=decision.states)
    if request.explain:
        entries = conflicting_guarantees(specification, request.engine, job)
        conflict = tuple(Guarantee(entry.line, entry.text) for entry in entries)
        return replace(result, conflict=conflict, explanation=_describe(conflict))
    return result


def _decide(specification: Specification, request: Request, job: Job) -> Decision:
    if request.states is not None:
        return MachineSearch(specification, job).decide(request.states, request.keep_query)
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
    search = MachineSearch(specification, job)
    return next(found for states in count(1) if (found := search.decide(states, request.keep_query)).realizable)


def _with_strategy(
    result: LtlResult, strategy: Netlist, specification: Specification, request: Request, job: Job
) -> LtlResult:
    """The result with the winner's circuit, made small and checked."""
    given = not request.realizability if result.solved else request.counter_strategy
    statistics = {**result.statistics, "gates before": strategy.gate_count}
    if given and request.optimize:
        strategy = optimize(strategy, job)
    if job.check:
        violation = (check_controller if result.solved else check_counter_strategy)(specification, strategy, job)
        if violation is not None:
            raise CheckFailed(
                f"the {'controller' if result.solved else 'counter-strategy'} is wrong: {violation.reason}"
            )
    if not given:
        return replace(result, checked=job.check)
    ending = request.controller_ending if result.solved else request.counter_strategy_ending
    return replace(
        result,
        checked=job.check,
        statistics={**statistics, "gates": strategy.gate_count, "latches": len(strategy.latches)},
        circuit=strategy if result.solved else None,
        counter_strategy=None if result.solved else strategy,
        _texts={ending: MACHINE_WRITERS[ending](strategy, job.budget)} if ending in MACHINE_WRITERS else {},
    )


def _describe(conflict: tuple[Guarantee, ...]) -> str:
    heading = "This guarantee cannot be met:" if len(conflict) == 1 else "These guarantees cannot be met together:"
    return "\n".join([heading, *(f"  line {each.line}: {printable(each.text)}" for each in conflict)])
