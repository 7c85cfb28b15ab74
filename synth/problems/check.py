"""Checking a solution, ours or another tool's, against its problem."""

from __future__ import annotations

import functools
import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Unpack

from encoders.job import Job
from encoders.toolbox.matching import CONTROLLABLE
from encoders.toolbox.violation import Violation
from idsolver.base.errors import InputError
from idsolver.base.source import Source
from idsolver.formats.aiger_reader import read_aiger, read_netlist
from idsolver.formats.aiger_writer import write_aiger
from idsolver.formats.vcd import Waveform
from idsolver.logic.formula import Formula
from idsolver.logic.netlist import Netlist
from idsolver.logic.prenex import EXISTS, FORALL
from synth.designs import DesignOptions, Given, plain_design
from synth.exchange import CircuitLike, is_expression, load_circuit, names_of
from synth.formats import CIRCUITS, kind_of
from synth.result import Result, Status
from synth.run import Options, run

if TYPE_CHECKING:
    from encoders.functional.check.functions import Statement

_VERDICT_LINE = re.compile(rb"\A\s*((?:UN)?REALIZABLE|s cnf 1[ 0-9]*)[ \t]*(?=\r?\n|\Z)")
_REGION_LINE = re.compile(rb"\nWINNING_REGION\r?\n")


@dataclass(frozen=True, kw_only=True)
class CheckResult(Result):
    """It is `solved` if the solution holds, and has "no solution" if it fails. `explanation` says what was shown."""

    counterexample: tuple[Mapping[str, object], ...] = ()
    """The values on which the solution fails, by name: one mapping for each step, or just one if there is no time."""
    loop: int | None = None
    """If the counterexample is an endless run: the step, counted from 0, that comes after its last one."""

    @property
    def holds(self) -> bool:
        return self.solved


class CheckOptions(DesignOptions, total=False):
    """Each of these applies to one kind of problem."""

    region: CircuitLike | None
    """A game: the winning region that proves the solution. Without one the solution is model-checked."""
    counter_strategy: bool
    """A game or an LTL specification: the solution is a strategy with which the environment is to win."""
    domain: CircuitLike | None
    """A relation: a circuit that must hold on just the inputs that have a solution."""
    total: bool
    """A relation: the functions must meet it on every input, as Skolem functions do."""
    outputs: Iterable[object] | None
    """A relation or an LTL formula: the signals that the solution computes."""
    formula: bool
    """The problem is an LTL formula in Spot's syntax, with `inputs`, `outputs` and `finite` as for `ltl_formula`."""
    inputs: Iterable[object] | None
    finite: bool
    mealy: bool
    """LTL: this and `moore` are as for `ltl`."""
    moore: bool
    done: str | None
    """LTLf: an extra output of the circuit, whose first rise must be in the step in which the formula is first met."""
    parameters: Mapping[str, int] | None
    """TLSF: values for the file's parameters."""
    bounds: Mapping[str, int] | None
    """Sketch: this, `include` and `define` are as for `sketch`."""


def check(problem: CircuitLike, solution: CircuitLike, **options: Unpack[CheckOptions]) -> CheckResult:
    """Check a solution against a problem of any kind, which is told from the content.

    Functions must meet a relation on every input that has a solution; a QBF may also have `V` lines or a
    counter-strategy as its solution. If the problem is a combinational circuit with nothing to find,
    the solution must equal it.
    """
    shared: Any = {name: value for name, value in options.items() if name not in _OWN}
    own: Any = {name: value for name, value in options.items() if name in _OWN and value is not None}
    own |= {name: load_circuit(own[name]) for name in ("region", "domain") if name in own}
    own |= {name: names_of(own[name]) for name in ("inputs", "outputs") if not isinstance(own.get(name, ""), str)}
    is_text = own.get("formula") and isinstance(problem, str)
    source = Source(str(problem), "<formula>") if is_text else load_circuit(problem)
    own |= Given.of(source, own).options
    task = _Task(source, load_circuit(solution), is_expression(problem), **own)
    return run(
        functools.partial(_check, task),
        CheckResult,
        shared,
        [(each, [*_CHECKERS, *CIRCUITS]) for each in (source, task.solution)],
    )


_OWN = CheckOptions.__optional_keys__ - Options.__optional_keys__


@dataclass(frozen=True)
class _Task:
    problem: Source
    solution: Source
    expression: bool
    region: Source | None = None
    counter_strategy: bool = False
    domain: Source | None = None
    total: bool = False
    outputs: str | list[str] | None = None
    formula: bool = False
    inputs: str | list[str] | None = None
    finite: bool = False
    mealy: bool = False
    moore: bool = False
    done: str | None = None
    parameters: Mapping[str, int] = field(default_factory=dict)
    bounds: Mapping[str, int] = field(default_factory=dict)
    include: Sequence[str | os.PathLike[str]] = ()
    define: Mapping[str, object] = field(default_factory=dict)
    top: str | None = None
    reset: str | None = None
    libraries: Sequence[Source] = ()

    @property
    def is_counter(self) -> bool:
        return self.counter_strategy or self.solution.text.lstrip().startswith("UNREALIZABLE")

    def allow(self, what: str, *allowed: str) -> None:
        """Refuse the options that mean nothing for this kind of problem: ignoring one would mislead."""
        for name in sorted(_OWN.difference(allowed)):
            if getattr(self, name):
                raise InputError(f"the option {name!r} does not apply to {what}", self.problem.name)


def _check(task: _Task, job: Job) -> CheckResult:
    kind = "tlsf" if task.formula else kind_of(task.problem)
    if kind is None and kind_of(task.solution) not in CIRCUITS:
        kind = "sketch"
    if kind is None:
        raise InputError("expected a problem in QDIMACS, QCIR, AIGER, Verilog, TLSF or Sketch", task.problem.name, 1, 1)
    is_design = kind != "sketch" and any(Given([each], {}).is_design for each in (task.problem, task.solution))
    result = _check_design(task, kind, job) if is_design else _CHECKERS[kind](task, job)
    if result.waveform is None and result.counterexample and kind != "sketch":
        result = replace(result, waveform=Waveform(result.counterexample, result.loop))
    return replace(result, checked=True)


def _holds(explanation: str) -> CheckResult:
    return CheckResult(status=Status.SOLVED, explanation=explanation)


def _fails(reason: str, *steps: Mapping[str, object], loop: int | None = None) -> CheckResult:
    return CheckResult(
        status=Status.NO_SOLUTION, explanation=reason, counterexample=tuple(filter(None, steps)), loop=loop
    )


def _violated(violation: Violation) -> CheckResult:
    return replace(_fails(violation.reason, *violation.steps, loop=violation.loop), waveform=violation.waveform)


def _check_design(task: _Task, kind: str, job: Job) -> CheckResult:
    """Where the problem or the solution is Verilog or BLIF. Most such pairs are checked as their AIGER is."""
    from encoders.verilog.check import as_solution_of
    from encoders.verilog.pipeline import check_beside, check_completion
    from encoders.verilog.read.design import Design

    problem, solution = (Given.of(each, vars(task)) for each in (task.problem, task.solution))
    rest = replace(task, include=(), define={}, top=None, reset=None, libraries=())
    design, wanted = None, read_netlist(task.problem) if kind == "aiger" else None
    if kind in ("verilog", "blif"):
        text = problem.elaborated(job.budget)
        if (design := Design(text, arbitrary=True)).holes:
            rest.allow("a design with holes")
            violation = check_completion(design, task.solution, job)
            return _violated(violation) if violation else _holds("only the holes differ, and no assertion ever fails")
        design = plain_design(text)
        kind, wanted, rest = "aiger", design.netlist, replace(rest, problem=problem.aiger(design))
    if solution.is_design:
        is_game = wanted is not None and any(name.startswith(CONTROLLABLE) for name in wanted.input_names)
        # What we write for a game is one flat module that has its reset's rule in it.
        options = {
            name: value for name, value in solution.options.items() if not (is_game and name in ("top", "reset"))
        }
        given = plain_design(replace(solution, options=options).elaborated(job.budget), whole=True)
        if given.undefined:
            return _fails(f"the solution has undefined values: {', '.join(given.undefined)}")
        found = given.netlist
        controls = {name for name in wanted.input_names if name.startswith(CONTROLLABLE)} if wanted else set()
        if wanted and controls and controls <= {*found.output_names} and (wanted.latches or found.latches or found.bad):
            rest.allow("a controller in Verilog")
            violation = check_beside(wanted, found, job, given.interface.clock)
            return _violated(violation) if violation else _holds("no assertion ever fails, as model checking proves")
        found = as_solution_of(wanted, found, given.interface.clock, task.problem.text if wanted is None else "")
        rest = replace(rest, solution=Source(write_aiger(found), task.solution.name))
    result = _CHECKERS[kind](rest, job)
    if design is None or not result.counterexample:
        return result
    return replace(
        result, waveform=(result.waveform or Waveform(result.counterexample))._replace(interface=design.interface)
    )


def _circuit(solution: Source) -> Source:
    """The solution without the verdict that tools print before a circuit. Its lines keep their numbers."""
    rest = _VERDICT_LINE.sub(b"", solution.data, 1).lstrip()
    if rest.startswith(b"aig "):
        return Source(rest, solution.name)
    data = solution.text.encode(errors="replace")
    rest = _VERDICT_LINE.sub(b"", data, 1)
    if rest != data and not rest.strip():
        raise solution.error(0, "this is a verdict alone: expected a circuit to check")
    return Source(rest, solution.name)


def _check_qbf(task: _Task, job: Job) -> CheckResult:
    from encoders.functional.check.functions import Statement
    from encoders.functional.read import relation_of_formula, stated_by
    from encoders.qbf.check import player_of
    from encoders.qbf.pipeline import check_circuit, check_claim
    from encoders.qbf.read import read_claim, read_formula

    file, name = read_formula(task.problem), task.problem.name
    claim = None if kind_of(task.solution) == "aiger" else read_claim(task.solution, file)
    if claim is not None:
        task.allow("values of variables", "counter_strategy")
        violation, player = check_claim(file, name, claim, job), EXISTS if claim.true else FORALL
    else:
        strategy = read_netlist(_circuit(task.solution))
        player = player_of(file, strategy)
        try:
            stated = stated_by(file, name) if player == EXISTS else None
        except InputError:
            stated = None  # A longer prefix states no relation.
        if stated is not None:
            task.allow("a relation", "domain", "total")
            if isinstance(stated, Formula):
                return _check_functions(
                    Statement.of_formula(stated, relation_of_formula(stated, job.budget)), task, job
                )
            return _check_functions(Statement.of_relation(stated), task, job)
        task.allow("a strategy for a formula", "total", "counter_strategy")
        violation = check_circuit(file, player, strategy, job)
    if violation is not None:
        return _fails(violation.reason, *violation.steps)
    if player == EXISTS:
        return _holds("the formula is true: no values of the universals beat this answer")
    return _holds("the formula is false: no values of the existentials answer the refutation")


def _check_functions(statement: Statement, task: _Task, job: Job) -> CheckResult:
    from encoders.functional.check.functions import check_functions

    domain = None if task.domain is None else read_netlist(task.domain)
    violation = check_functions(statement, read_netlist(_circuit(task.solution)), job, domain, task.total)
    if violation is not None:
        return _fails(violation.reason, *violation.steps)
    return _holds("the functions meet the relation on every input" + ("" if task.total else " that has a solution"))


def _check_aiger(task: _Task, job: Job) -> CheckResult:
    from encoders.functional.check.functions import Statement
    from encoders.functional.read import relation_of_aiger
    from encoders.game.read.syntcomp import is_game

    if task.is_counter:
        return _check_game_counter_strategy(task, job)
    file = read_aiger(task.problem)
    solution, *region = (
        Source(data, task.solution.name) for data in _REGION_LINE.split(_circuit(task.solution).data, 1)
    )
    if file.latches or task.region or region:
        return _check_game(replace(task, solution=solution, region=task.region or next(iter(region), None)), job)
    if task.outputs or (is_game(file) and _is_functions(read_netlist(solution), len(file.outputs))):
        task.allow("a relation", "domain", "total", "outputs")
        relation = relation_of_aiger(file.build()[0], task.problem.name, names_of(task.outputs))
        relation = replace(relation, holds=relation.holds ^ task.expression)
        return _check_functions(Statement.of_relation(relation), task, job)
    if is_game(file):
        return _check_game(replace(task, solution=solution), job)
    return _check_equivalence(file.build()[0], replace(task, solution=solution), job)


def _is_functions(solution: Netlist, errors: int) -> bool:
    """A game without latches is a relation too. Its solution as a game keeps the error output; functions do not."""
    named = any(name.startswith(CONTROLLABLE) for name in solution.output_names)
    return named or len(solution.outputs) != errors


def _check_game(task: _Task, job: Job) -> CheckResult:
    from encoders.game.pipeline import check

    task.allow("a game", "region")
    region = None if task.region is None else read_netlist(task.region)
    violation = check(read_aiger(task.problem), read_aiger(task.solution), region, job)
    if violation is not None:
        return _violated(violation)
    return _holds("the error never rises, as " + ("model checking" if region is None else "the region") + " proves")


def _check_game_counter_strategy(task: _Task, job: Job) -> CheckResult:
    from encoders.game.pipeline import check_counter_strategy

    task.allow("a counter-strategy", "counter_strategy")
    violation = check_counter_strategy(task.problem, read_netlist(_circuit(task.solution)), job)
    if violation is not None:
        return _fails(violation.reason, *violation.steps, loop=violation.loop)
    return _holds("the counter-strategy forces the error, whatever the controller does")


def _check_equivalence(golden: Netlist, task: _Task, job: Job) -> CheckResult:
    from encoders.repair.check.equivalence import Equivalence
    from encoders.repair.read.pair import Pair

    task.allow("an equivalence check")
    pair = Pair.of(read_aiger(task.solution), golden, (task.solution.name, task.problem.name))
    assignment = Equivalence(pair, job).difference(pair)
    if assignment is None:
        return replace(_holds("the circuits are equivalent"), warnings=pair.warnings)
    witness = pair.describe(assignment)
    failure = _fails(f"the circuits differ at {', '.join(map(repr, witness.wrong))}", witness.inputs)
    return replace(failure, warnings=pair.warnings)


def _check_ltl(task: _Task, job: Job) -> CheckResult:
    from encoders.ltl.check.controller import check_controller, check_counter_strategy
    from encoders.ltl.pipeline import require_done_name
    from synth.problems.ltl import formula_reader, tlsf_reader

    shared = ("mealy", "moore", "counter_strategy" if task.is_counter else "done")
    if task.formula:
        task.allow("an LTL formula", "formula", "inputs", "outputs", "finite", *shared)
        read = formula_reader(task.problem, task.inputs, task.outputs, task.moore, task.finite, task.mealy)
    else:
        task.allow("a TLSF file", "parameters", *shared)
        read = tlsf_reader(task.problem, task.parameters, task.mealy, task.moore)
    circuit, s = read_netlist(_circuit(task.solution)), read()
    require_done_name(s, task.done)
    if task.is_counter:
        violation = check_counter_strategy(s, circuit, job)
        claim = "every prefix of every run violates" if s.finite else "every run violates"
    else:
        violation = check_controller(s, circuit, job, task.done, exact=True)
        claim = "some prefix of every run satisfies" if s.finite else "every run satisfies"
    if violation is not None:
        return replace(_fails(violation.reason, *violation.steps, loop=violation.loop), warnings=s.warnings)
    return replace(_holds(f"{claim} the specification"), warnings=s.warnings)


def _check_sketch(task: _Task, job: Job) -> CheckResult:
    from encoders.sketch.check.solutions import check_solution
    from synth.problems.sketch import settings_of

    task.allow("a Sketch program", "bounds", "include", "define")
    settings = settings_of(task.bounds, task.include, task.define)
    verdict = check_solution(task.problem, task.solution, job.budget, settings)
    if verdict.reason is None:
        result = _holds(f"the program holds on all inputs within {verdict.bounds}")
    else:
        result = _fails(verdict.reason, verdict.example.inputs if verdict.example else {})
    return replace(result, warnings=tuple(verdict.warnings))


_CHECKERS: dict[str, Callable[[_Task, Job], CheckResult]] = {
    "qdimacs": _check_qbf,
    "qcir": _check_qbf,
    "aiger": _check_aiger,
    "tlsf": _check_ltl,
    "sketch": _check_sketch,
}
