"""The routes of a SyGuS problem and of an SMT-LIB script, and the checks of other tools' answers to them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from encoders.answer import Answer
from encoders.holes.grammar import tree_size
from encoders.holes.problem import Solution
from encoders.holes.search import Search
from encoders.holes.verdict import explained, why_none
from encoders.job import IDSOLVER, Job
from encoders.sygus.check.response import Fault, fault_of
from encoders.sygus.decode.dialect import definition, expression_text, literal, response, term_text
from encoders.sygus.encode import prefixed
from encoders.sygus.read.claims import read_claim
from encoders.sygus.read.problem import Specification, Unknown
from encoders.sygus.read.script import Question, Request, Script
from encoders.sygus.read.sexpr import Node
from encoders.sygus.read.theory import Value
from encoders.sygus.solve import Decision
from encoders.words.evaluation import evaluate
from encoders.words.term import Term
from idsolver.base.errors import CheckFailed, InputError
from idsolver.base.source import Source


@dataclass(frozen=True, kw_only=True)
class SygusAnswer(Answer):
    response: str
    definitions: Mapping[str, str] = field(default_factory=dict)
    examples: Sequence[Mapping[str, int]] = ()


@dataclass(frozen=True, kw_only=True)
class SmtAnswer(Answer):
    response: str
    verdicts: Sequence[str]
    values: Mapping[str, int]


def synthesize(source: Source, keep_query: bool, job: Job) -> SygusAnswer:
    file = Specification(source, job.budget)
    search = Search(file.problem, job, "qbf", shortcuts=True)
    solution = search.solve()
    query = search.formula(file.problem.names(), "a constraint fails") if keep_query and search.has_query else None
    statistics = {"refinements": search.refinements, "effort": job.budget.spent}
    found = SygusAnswer(
        solved=False,
        response="infeasible\n",
        checked=job.check,
        engine=search.engine,
        query=query,
        statistics=statistics,
    )
    if solution is None:
        why = why_none(search, job)
        shown = [{x.name: literal(v, file.sorts[x]) for x, v in each.items() if x in file.sorts} for each in why.inputs]
        examples = tuple({x.name: v for x, v in each.items() if x in file.sorts} for each in why.inputs)
        return replace(found, explanation=explained(why, shown, "the functions"), examples=examples)
    definitions, statistics["size"] = {}, 0
    for each in file.unknowns:
        body, size = _body(each, solution, set(file.scope.symbols))
        name = each.symbol.name.name
        definitions[name] = definition(name, each.symbol.parameters, each.symbol.sort, body)
        statistics["size"] += size
    text = response(list(definitions.values()))
    if job.check:
        job.progress("checking the answer")
        try:
            fault = fault_of(source, read_claim(Source(text, "<answer>")).definitions, job)
        except InputError as error:
            fault = Fault(str(error))
        if fault is not None:
            raise CheckFailed(f"the answer is wrong: {fault.reason}")
    return replace(found, solved=True, response=text, definitions=definitions)


def _body(unknown: Unknown, solution: Solution, taken: set[str]) -> tuple[str, int]:
    """Its text and its size."""
    symbol, productions, hole = unknown
    if isinstance(hole, Term):
        return literal(solution.values[hole], symbol.sort), 1
    expression = solution.expressions[hole]
    if productions is not None:
        return expression_text(expression, taken | set(symbol.parameters)), expression.size
    parameters, term = expression.standalone(hole.parameters)
    return term_text(term, symbol.sort, dict(zip(parameters, symbol.parameters.values(), strict=True))), tree_size(term)


def check_response(source: Source, answer: Source, job: Job) -> Fault | None:
    """A claim that there is no solution is checked by solving the problem."""
    given = read_claim(answer, "infeasible", "fail")
    if given.verdict == "fail":
        raise answer.error(0, "'fail' claims nothing: expected a list of define-fun, or infeasible")
    if given.verdict != "infeasible":
        return fault_of(source, given.definitions, job)
    found = synthesize(source, False, replace(job, check=True))
    return Fault(f"there is a solution:\n{found.response.rstrip()}") if found.solved else None


def run_script(source: Source, keep_query: bool, job: Job) -> SmtAnswer:
    script = Script(source, job.budget)
    formulas = [prefixed(script, each) for each in script.questions]
    lines, verdicts, warnings = [f"{each}\n" for each in script.preface], [], []
    for question, formula in zip(script.questions, formulas, strict=True):
        decision = Decision(formula, job, {})
        values = {each.term: decision.value(each.term) for each in question.constants.values() if decision.is_sat}
        if job.check:
            job.progress("checking the answer")
            text = Source(_model(question.constants if decision.is_sat else {}, values), "<model>")
            decision.check(_values(script, question, read_claim(text).definitions))
        verdicts.append("sat" if decision.is_sat else "unsat")
        lines.append(f"{verdicts[-1]}\n")
        for request in question.requests:
            if isinstance(request, str) or decision.is_sat:
                lines.append(f"{request}\n" if isinstance(request, str) else _reply(request, values))
            else:
                line, _ = source.position(request.node.offset)
                warnings.append(f"{source.name}:{line}: there is no model to print after unsat")
    return SmtAnswer(
        solved=decision.is_sat,
        response="".join(lines),
        verdicts=tuple(verdicts),
        values={name: values[each.term] for name, each in question.constants.items() if decision.is_sat},
        warnings=(
            *[f"{source.name}: there is no check-sat, so one was put at the end"] * script.is_implicit,
            *warnings,
        ),
        checked=job.check,
        engine=IDSOLVER,
        statistics=dict(vars(decision.query.statistics)),
        query=decision.formula() if keep_query else None,
    )


def _model(constants: Mapping[str, Value], values: Mapping[Term, int]) -> str:
    return response(
        [definition(name, {}, x.sort, literal(values.get(x.term, 0), x.sort)) for name, x in constants.items()]
    )


def _reply(request: Request, values: Mapping[Term, int]) -> str:
    if not request.terms:
        return _model(request.constants, values)
    results = evaluate([each.term for _, each in request.terms], values)
    pairs = [f"({node.text()} {literal(x, each.sort)})" for (node, each), x in zip(request.terms, results, strict=True)]
    return "(" + "\n ".join(pairs) + ")\n"


def _values(script: Script, question: Question, definitions: Mapping[str, Node]) -> dict[Term, int]:
    """The values that a model gives the constants. Tools also list the script's own definitions, which are skipped."""
    return {
        constant.term: script.scope.term(definitions[name].items[-1], constant.sort, None, "a model").low
        for name, constant in question.constants.items()
        if name in definitions
    }


def check_model(source: Source, answer: Source, job: Job) -> Fault | None:
    """What is left once the constants have their values is solved. With no values, that is all of the script."""
    script, given = Script(source, job.budget), read_claim(answer, "sat", "unsat", "unknown")
    if len(script.questions) > 1:
        raise InputError(f"expected a script with one check-sat, and this has {len(script.questions)}", source.name)
    if given.verdict == "unknown":
        raise answer.error(0, "'unknown' claims nothing: expected sat, a model, or unsat")
    [question] = script.questions
    values = _values(script, question, given.definitions) if given.verdict != "unsat" else {}
    if missing := [name for name, each in question.constants.items() if each.term not in values] if values else []:
        answer.warnings.append(f"{answer.name}: the model gives no value to {', '.join(missing)}, so any may do")
    decision = Decision(prefixed(script, question), job, values)
    decision.check({})
    if decision.is_sat == (given.verdict != "unsat"):
        return None
    if not decision.is_sat:
        return Fault("the assertions fail with these values" if values else "the assertions cannot hold")
    shown = {name: literal(decision.value(each.term), each.sort) for name, each in question.constants.items()}
    return Fault("the assertions can hold", shown)
