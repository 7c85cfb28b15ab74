"""New logic for one site from a Skolem function: ∀ inputs, state ∃ its value. the design does what it must."""

from __future__ import annotations

from collections import Counter

from encoders.holes.problem import Problem
from encoders.holes.search import Search
from encoders.job import Job
from encoders.verilog.decode.dialect import expression
from encoders.verilog.encode.machine import allowed, checks_of, failure
from encoders.verilog.read.model import Model, Value
from encoders.verilog.repair import tuning
from encoders.verilog.repair.drafts import Change
from encoders.verilog.repair.examples import UNKNOWN
from encoders.verilog.repair.forms import Fixed, View
from encoders.verilog.repair.kinds import Family
from encoders.verilog.repair.operators import Name
from encoders.verilog.repair.probes import Option, Probes
from encoders.verilog.repair.sites import Site
from encoders.words.blasting import Blaster
from encoders.words.printing import Text
from encoders.words.term import Term, below, variables
from idsolver.base.budget import Budget
from idsolver.formats.verilog import spelt
from idsolver.logic.interface import Bus

NEW_LOGIC = "new logic"


def declared_as(name: Name) -> Bus:
    ends = (name.indices[-1], name.indices[0]) if name.indices else (0, 0)
    return Bus(spelt(name.text), *ends, name.signed)


def skolem_change(probes: Probes, site: Site, golden: Model | None, job: Job, budget: Budget) -> Change | None:
    """For one cycle from any state. So registers must get the values of the golden design's of the same names."""
    words, problem = probes.words, Problem(Blaster(probes.words))
    names = [each for each in probes.names(site) if each.value is None]
    parameters = [words.variable(each.text, each.width) for each in names]
    function = problem.function(str(site.place), parameters, [1 if site.role == "condition" else site.width])
    plain = {
        x.variable: words.constant(0, x.variable.width) for x in probes.model.registers if x.bus.name.endswith(UNKNOWN)
    }

    def call(view: View) -> Value:
        given = [words.resize(view.read(each.text).bits, each.width) for each in names]
        return view.logic.known(problem.call(function, words.substitute(given, plain))[0])

    model = probes.with_options([Option(site, Fixed(Text(""), call), words.true, words.true)])
    holds = [] if model.registers else [words.not_(failure(check)) for check in checks_of(model, "assert")]
    assumed = words.true if model.registers else allowed(model)
    if golden is not None:
        own = {each.name: each for each in _leaves(model)}
        shared = {x: words.resize(own[x.name], x.width) for x in _leaves(golden) if x.name in own}
        wanted = {each.bus.name: each.value for each in golden.outputs}
        for bus, value, *_ in model.outputs:
            bits, unknown = (words.resize(x, value.width) for x in words.substitute(wanted[bus.name][:2], shared))
            differs = words.and_(words.not_(unknown), words.or_(value.unknown, words.xor(value.bits, bits)))
            holds.append(words.not_(words.nonzero(differs)))
        following = {each.bus.name: each.next for each in golden.registers if each.is_named}
        for each in (each for each in model.registers if each.bus.name in following):
            [term] = words.substitute([following[each.bus.name]], shared)
            holds.append(words.equal(each.next, words.resize(term, each.next.width)))
        assumed = words.and_(assumed, words.substitute([allowed(golden)], shared)[0])
    problem.require(words.substitute([words.implies(assumed, words.all_(holds))], plain)[0])
    results = {result for each in problem.calls for result in each.results}
    read = variables([*problem.requirements, *(term for each in problem.calls for term in each.arguments)])
    problem.inputs += [each for each in read if each not in results]
    solution = Search(problem, job).solve(budget=budget) if holds else None
    if solution is None or _written_size(body := solution.bodies[function][0]) > tuning.LONGEST_EXPRESSION:
        return None
    text = expression(body, dict(zip(parameters, map(declared_as, names), strict=True)), site.width)
    return Family(site, NEW_LOGIC, len(text.text), Fixed(text, call)).change(0)


def _leaves(model: Model) -> list[Term]:
    return [*(each.variable for each in model.inputs), *(each.variable for each in model.registers)]


def _written_size(root: Term) -> int:
    sizes = Counter[Term]()
    for term in below([root]):
        sizes[term] = 1 + sum(sizes[each] for each in term.operands)
    return sizes[root]
