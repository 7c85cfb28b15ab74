"""The route of a formula: read it, encode it, solve, decode the winner's strategy and check that."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from encoders.answer import Answer
from encoders.job import IDSOLVER, Job
from encoders.qbf import tuning
from encoders.qbf.check import BEATEN, violation_of
from encoders.qbf.decode import has_several_moves, hints_for, outer_values, strategy_of
from encoders.qbf.encode import OnCircuit, after_move, encode, within_three_blocks
from encoders.qbf.read import Claim, read_formula
from encoders.qbf.solve import verdict_of, whole_refutation
from encoders.toolbox.violation import Violation
from idsolver.base.errors import CheckFailed
from idsolver.base.source import Source
from idsolver.base.trace import Event
from idsolver.calculus.options import Options
from idsolver.logic.circuit import Circuit
from idsolver.logic.formula import Formula
from idsolver.logic.netlist import Netlist
from idsolver.logic.prenex import EXISTS, FORALL, Prenex
from idsolver.preprocess.prefix import shortened
from idsolver.proof.certificate import check_refutation


class Request(NamedTuple):
    """The options of `synth.qbf`."""

    options: Options = Options()
    functions: bool = False
    counter_strategy: bool = False
    optimize: bool = False
    traced: bool = False


@dataclass(frozen=True, kw_only=True)
class QbfAnswer(Answer):
    circuit: Netlist | None = None
    counter_strategy: Netlist | None = None
    values: Mapping[str, bool] = field(default_factory=dict)
    refutation: tuple[int, ...] | None = None


def answer(source: Source, request: Request, job: Job) -> QbfAnswer:
    return _answer(read_formula(source), source.name, request, job)


def _answer(file: Prenex, name: str, request: Request, job: Job) -> QbfAnswer:
    formula = within_three_blocks(file, name)
    problem = encode(
        formula,
        request.options,
        lambda counts: job.progress(f"{counts.conflicts} conflicts, {counts.refinements} refinements"),
        (lambda rule, detail: job.progress(Event(rule, detail))) if request.traced else None,
    )
    true = verdict_of(problem, request.options, replace(job, jobs=1, cluster=None) if request.traced else job)
    statistics = dict(vars((problem.query if isinstance(problem, OnCircuit) else problem).statistics))
    if file.names is not None:
        statistics |= {"variables": len(file.names), "matrix gates": len(file.gates)}
    found = QbfAnswer(solved=true, engine=IDSOLVER, checked=job.check, statistics=statistics)
    winner, wanted = (EXISTS, request.functions) if true else (FORALL, request.counter_strategy)
    if true and not (wanted or job.check or file.shape.startswith(EXISTS)):
        return found
    strategy = strategy_of(file, problem, winner)
    hints = hints_for(file, problem, strategy) if job.check else None
    if wanted:
        statistics["gates before"] = strategy.gate_count
        # Hints fit only the circuit as it was found, and without them its check takes many times the search.
        strategy = _optimized(strategy, job) if request.optimize and hints is None else strategy
        statistics["gates"] = strategy.gate_count
    # Only Skolem functions carry over from the shortened prefix to the file's.
    against = file if true and not has_several_moves(strategy) else formula
    if job.check and (violation := violation_of(against, winner, strategy, job, hints)):
        raise CheckFailed(f"the answer is wrong: {violation.reason}")
    found = replace(found, values=outer_values(file, strategy, winner))
    if true:
        return replace(found, circuit=strategy if wanted else None)
    found = replace(found, counter_strategy=strategy if wanted else None)
    return found if file.names is not None else replace(found, refutation=_refutation(file, formula, strategy, job))


def _optimized(strategy: Netlist, job: Job) -> Netlist:
    """With less effort than the search took, so that an easy formula stays quick."""
    if not strategy.gate_count:
        return strategy
    from encoders.toolbox.optimize.passes import optimize

    return optimize(strategy, job, effort=max(tuning.OPTIMISING_SHARE * job.budget.spent, tuning.OPTIMISING_EFFORT))


def _refutation(file: Prenex, formula: Prenex, strategy: Netlist, job: Job) -> tuple[int, ...]:
    """For a CNF: literals of the outermost universals, and of the inner ones too if one assignment to those will do."""
    if "ea" in formula.shape:
        return ()
    value = dict(zip(file.quantified(FORALL), strategy.outputs, strict=True))
    outer = [x for kind, block in file.blocks[:1] if kind == FORALL for x in block] + formula.quantified(FORALL)
    literals = [x if value[x].literal else -x for x in dict.fromkeys(outer)]
    flat = Formula(list(value), file.quantified(EXISTS), file.clauses)
    whole = whole_refutation(flat, literals, job) if len(literals) < len(value) else None
    if whole is not None and job.check and check_refutation(flat, whole, job.budget) is not None:
        raise CheckFailed("the refuting assignment has an answer")
    return tuple(whole or literals)


def check_circuit(file: Prenex, player: str, strategy: Netlist, job: Job) -> Violation | None:
    """None if the strategy wins the formula, as it stands or with its prefix shortened."""
    violation = violation_of(file, player, strategy, job)
    if violation is None or "ea" not in file.shape or (player == EXISTS and not has_several_moves(strategy)):
        return violation
    return violation_of(shortened(file), player, strategy, job) and violation


def check_claim(file: Prenex, name: str, claim: Claim, job: Job) -> Violation | None:
    """None if the values win. What is left after them may have to be solved, and that answer is checked in turn."""
    player, kind = (EXISTS, "existential") if claim.true else (FORALL, "universal")
    own = {file.name(variable): variable for variable in file.quantified(player)}
    move: dict[int, bool] = {}
    for variable, value in claim.values:
        if variable not in own:
            return Violation(f"the answer gives a value to {variable}, which is no {kind}")
        if move.setdefault(own[variable], value) != value:
            return Violation(f"the answer gives two values to {variable}")
    rest = after_move(file, player, move)
    if player not in rest.shape:
        return violation_of(rest, player, Netlist(Circuit()), job)
    found = _answer(rest, name, Request(), replace(job, check=True))
    return None if found.solved == claim.true else Violation(BEATEN[player], [found.values])
