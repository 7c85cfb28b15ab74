"""What the manual lets programs rely on. To change or remove an entry takes an upgrade step in the changelog."""

import dataclasses
import importlib
import inspect
import re
import typing
from pathlib import Path

import pytest

import idsolver
import synth
from synth.run import job_for

DESIGN = "top reset include define libraries parameters file_lists"
CIRCUIT = "optimize=True keep_query=False"
LTL = "states minimal realizability counter_strategy explain engine optimize keep_query done waveform"
# Each call's arguments by position, then * and its keywords. Those with a default in the signature show it.
CALLS = {
    "synth.aiger": f"game * engine='auto' realizability=False counter_strategy=False as_text=False {CIRCUIT} {DESIGN}",
    "synth.batch": "problems output *",
    "synth.check": "problem solution * region domain total outputs formula inputs mealy moore finite done parameters "
    f"bounds counter_strategy {DESIGN}",
    "synth.functional": f"problem * outputs=None domain=False engine='auto' {CIRCUIT} {DESIGN}",
    "synth.in_background": "function *",
    "synth.ltl": f"problem * parameters=None mealy=False moore=False {LTL}",
    "synth.ltl_formula": f"formula * inputs=None outputs=None mealy=False moore=False finite=False {LTL}",
    "synth.qbf": "problem * refinement=True expansion=True learning=True counter_strategy=False optimize=True "
    "trace=None",
    "synth.read": "path *",
    "synth.repair": f"faulty golden * traces=() targets=None max_targets {CIRCUIT} {DESIGN}",
    "synth.sketch": "problem * bounds=None include=() define=None keep_query=False",
    "synth.smt": "problem * keep_query=False",
    "synth.sygus": "problem * keep_query=False",
    "synth.to_aiger": "netlist *",
    "synth.to_pyeda": "netlist *",
    "synth.verilog": "design * engine='auto' keep_query=False top reset include define parameters holes reads "
    "file_lists",
    "synth.write": "netlist path * module=None buses=False clock=None",
    "synth.Netlist.evaluate": "self inputs * buses=None",
    "synth.Netlist.step": "self inputs state=None * buses=None",
    "synth.Netlist.run": "self trace * buses=None",
    "synth.concat": "first *",
    "synth.ite": "test then otherwise width=None *",
    "synth.Problem.input": "self name width *",
    "synth.Problem.hole": "self name width *",
    "synth.Problem.constant": "self value width *",
    "synth.Problem.function": "self name parameters width grammar=None *",
    "synth.Problem.solve": "self * keep_query=False",
    "synth.Problem.solutions": "self *",
    "synth.Result.vcd": "self *",
    "synth.LtlResult.hoa": "self *",
    "idsolver.Budget": "seconds=None conflicts=None * cancel=None",
    "idsolver.Formula": "universals existentials clauses names *",
    "idsolver.Options": "* refinement=True expansion=True learning=True seed=0",
    "idsolver.Solver": "clauses universals * progress trace",
    "idsolver.Solver.restrict": "self clause *",
    "idsolver.Solver.solve": "self budget=None *",
    "idsolver.Solver.functions": "self *",
    "idsolver.Solver.refutation": "self *",
    "idsolver.check_functions": "formula functions *",
    "idsolver.check_refutation": "formula refutation *",
}
SHARED_OPTIONS = "timeout memory jobs seed check progress cancel client"
ATTRIBUTES = {
    "synth.Result": "status solved explanation warnings checked seconds statistics query engine waveform",
    "synth.Status": "SOLVED NO_SOLUTION UNKNOWN",
    "synth.GameResult": "circuit controller region play errors counter_strategy design",
    "synth.LtlResult": "circuit states counter_strategy conflict semantics",
    "synth.SketchResult": "program holes proof bounds examples failures",
    "synth.SygusResult": "response definitions examples",
    "synth.SmtResult": "response verdicts values",
    "synth.Problem": "require assume minimize maximize",
    "synth.ProblemResult": "values functions examples",
    "synth.Term": "width zext sext concat ite implies slt sle sgt sge sdiv srem ashr",
    "synth.Function": "",
    "synth.Nonterminal": "nonterminal constant yields",
    "synth.Body": "python c verilog",
    "synth.VerilogResult": "design data diff holes examples",
    "synth.FunctionalResult": "circuit domain",
    "synth.RepairResult": "circuit targets witnesses design data diff edits",
    "synth.QbfResult": "circuit refutation values counter_strategy",
    "synth.CheckResult": "holds counterexample",
    "synth.BatchEntry": "file status kind output explanation warnings checked seconds sha256 output_sha256 includes",
    "synth.Netlist": "input_names output_names gate_count latch_count",
    "idsolver.Solver": "statistics",
    "idsolver.Statistics": "propagations decisions conflicts refinements cases restarts",
}
EXCEPTIONS = [
    *(f"synth.{name}" for name in ("SynthError", "InputError", "MissingExtra", "WorkerError", "CheckFailed")),
    "synth.LimitReached",
    *(f"idsolver.{name}" for name in ("InputError", "LimitReached")),
]

SHARED_FLAGS = "--timeout --memory --jobs --scheduler --seed=0 --no-check --json -q --quiet -v --verbose"
BOUNDS = (
    "--bnd-inbits --bnd-cbits --bnd-mbits --bnd-unroll-amnt --bnd-inline-amnt --bnd-arr-size --bnd-src-tuple-depth "
    "--bnd-guc-depth --fe-inc --fe-def"
)
FORMULA = "-f --formula --ins --outs --mealy --moore --finite --done -p --parameter"
OUTPUT = "-o --output --emit-qdimacs"
READING = "--top --reset -D --define -I --include -G --file-list"
CIRCUITS = f"{OUTPUT} {READING} --no-optimize --module --buses --clock"
FLAGS = {
    "aiger": f"{CIRCUITS} --controller --winning-region --realizability --engine='auto' --counter-strategy --vcd",
    "batch": "-o --output",
    "check": f"{BOUNDS} {FORMULA} {READING} --winning-region --domain --total --library --hole "
    "--counter-strategy --vcd",
    "functional": f"{CIRCUITS} --domain --engine='auto'",
    "ltl": f"{OUTPUT} {FORMULA} --no-optimize --states --minimal --realizability --counter-strategy --explain "
    "--engine='auto' --vcd",
    "qbf": "--skolem --counter-strategy --no-ir --no-expansion --no-learning --trace --no-optimize",
    "repair": f"{CIRCUITS} --target --library --max-targets --trace --diff",
    "sketch": f"{OUTPUT} {BOUNDS}",
    "smt": "--emit-qdimacs",
    "sygus": OUTPUT,
    "verilog": f"{OUTPUT} {READING} -f --hole --reads --diff --vcd --engine='auto'",
}


def find(path):
    package, *names = path.split(".")
    found = importlib.import_module(package)
    for name in names:
        found = getattr(found, name)
    return found


def without_defaults(words):
    return [word.partition("=")[0] for word in words]


@pytest.mark.parametrize("path", CALLS)
def test_calls_take_their_arguments(path):
    positional, keywords = (part.split() for part in CALLS[path].split("*"))
    parameters = inspect.signature(find(path)).parameters
    assert list(parameters)[: len(positional)] == without_defaults(positional)
    taken = {*parameters, *(f"{name}={each.default!r}" for name, each in parameters.items())}
    if "options" in parameters and "Unpack" in str(parameters["options"].annotation):
        [options] = typing.get_args(typing.get_type_hints(find(path))["options"])
        taken |= options.__optional_keys__
        keywords += SHARED_OPTIONS.split()
    assert {*positional, *keywords} - taken == set()


def test_by_default_an_answer_is_checked_and_no_limit_is_set():
    job = job_for({})
    assert (job.check, job.seed, job.budget.seconds, job.cluster) == (True, 0, float("inf"), None)


@pytest.mark.parametrize("path", ATTRIBUTES)
def test_classes_have_their_attributes(path):
    kind = find(path)
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    assert {*dir(kind), *fields} >= set(ATTRIBUTES[path].split())


@pytest.mark.parametrize("path", EXCEPTIONS)
def test_exceptions_share_a_base(path):
    assert issubclass(find(path), synth.SynthError)


@pytest.mark.parametrize("name", FLAGS)
def test_commands_take_their_flags(name):
    options = importlib.import_module(f"synth.cli.{name}").command.params
    taken = {word for option in options for flag in option.opts for word in (flag, f"{flag}={option.default!r}")}
    assert {*FLAGS[name].split(), *SHARED_FLAGS.split()} - taken == set()


def test_nothing_becomes_public_unnoticed():
    listed = {".".join(path.split(".")[:2]) for path in (*CALLS, *ATTRIBUTES, *EXCEPTIONS)}
    public = {f"{package.__name__}.{name}" for package in (synth, idsolver) for name in package.__all__}
    assert public == listed | {"synth.Options", "idsolver.Netlist"}


def test_nothing_is_pinned_that_the_manual_does_not_show():
    pages = (Path(__file__).parent.parent / "docs").glob("*.md")
    code = " ".join(part for page in pages for part in re.findall(r"(?s)```.*?```|`[^`]+`", page.read_text()))
    pinned = [path.rpartition(".")[2] for path in (*CALLS, *ATTRIBUTES, *EXCEPTIONS)]
    for words in (*(entry.partition("*")[2] for entry in CALLS.values()), *ATTRIBUTES.values(), SHARED_OPTIONS):
        pinned += without_defaults(words.split())
    # A flag shows its keyword.
    assert set(pinned) - set(re.findall(r"[A-Za-z]\w*", code.replace("-", "_"))) == set()
