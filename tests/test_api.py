"""What programs may rely on. An entry here can be added, and never changed or removed."""

import dataclasses
import importlib
import inspect
import json
import typing

import pytest

import idsolver
import synth

# The names after * are keywords only.
CALLS = {
    "synth.aiger": "game * engine realizability optimize keep_query",
    "synth.batch": "problems output * report",
    "synth.check": "problem solution * region domain total outputs formula inputs moore parameters bounds include "
    "define",
    "synth.functional": "problem * outputs domain optimize keep_query",
    "synth.ltl": "problem * parameters states minimal realizability counter_strategy explain engine optimize "
    "keep_query",
    "synth.ltl_formula": "formula * inputs outputs moore states minimal realizability counter_strategy explain engine "
    "optimize keep_query",
    "synth.qbf": "problem * refinement expansion learning functions optimize trace",
    "synth.repair": "faulty golden * targets optimize keep_query",
    "synth.sketch": "problem * bounds include define keep_query",
    "synth.to_aiger": "netlist *",
    "synth.to_pyeda": "netlist *",
    "synth.write": "netlist path *",
    "synth.Netlist.evaluate": "self inputs *",
    "synth.Netlist.step": "self inputs state *",
    "synth.Netlist.run": "self trace *",
    "synth.LtlResult.hoa": "self *",
    "synth.LtlResult.dot": "self *",
    "idsolver.Budget": "seconds conflicts *",
    "idsolver.Formula": "universals existentials clauses names *",
    "idsolver.Options": "* refinement expansion learning seed",
    "idsolver.Solver": "clauses universals existentials options * progress trace",
    "idsolver.Solver.add_clause": "self clause *",
    "idsolver.Solver.restrict": "self clause *",
    "idsolver.Solver.solve": "self budget *",
    "idsolver.Solver.functions": "self *",
    "idsolver.Solver.refutation": "self *",
    "idsolver.check_functions": "formula functions budget *",
    "idsolver.check_refutation": "formula refutation budget *",
}
SHARED_OPTIONS = "timeout memory jobs seed check progress client"
ATTRIBUTES = {
    "synth.Result": "status solved explanation warnings checked seconds statistics query",
    "synth.Status": "SOLVED NO_SOLUTION UNKNOWN",
    "synth.GameResult": "circuit controller region play engine",
    "synth.LtlResult": "circuit states counter_strategy conflict",
    "synth.SketchResult": "program holes bounds examples failures",
    "synth.FunctionalResult": "circuit domain",
    "synth.RepairResult": "circuit targets witnesses",
    "synth.QbfResult": "circuit refutation",
    "synth.CheckResult": "holds counterexample loop",
    "synth.BatchEntry": "file status kind output explanation checked seconds sha256 skipped decided",
    "synth.Netlist": "input_names output_names gate_count latch_count",
    "idsolver.Solver": "statistics",
    "idsolver.Statistics": "propagations decisions conflicts refinements cases restarts",
}
EXCEPTIONS = [
    *(f"synth.{name}" for name in ("SynthError", "InputError", "MissingExtra", "WorkerError", "CheckFailed")),
    *(f"idsolver.{name}" for name in ("InputError", "LimitReached")),
]
SHARED_FLAGS = "--timeout --memory --jobs --scheduler --seed --no-check --json -q --quiet -v --verbose"
BOUNDS = "--bnd-inbits --bnd-cbits --bnd-mbits --bnd-unroll-amnt --bnd-inline-amnt --bnd-arr-size --fe-inc --fe-def"
FORMULA = "-f --formula --ins --outs --moore -p --parameter"
CIRCUIT = "-o --output --no-optimize --emit-qdimacs"
FLAGS = {
    "aiger": f"{CIRCUIT} --controller --winning-region --realizability --engine",
    "batch": "-o --output",
    "check": f"{BOUNDS} {FORMULA} --winning-region --domain --total",
    "functional": f"{CIRCUIT} --domain",
    "ltl": f"{CIRCUIT} {FORMULA} --states --minimal --realizability --counter-strategy --explain --engine",
    "qbf": "--skolem --no-ir --no-expansion --no-learning --trace --no-optimize",
    "repair": f"{CIRCUIT} --target",
    "sketch": f"{BOUNDS} -o --output --emit-qdimacs",
}

# What 0.2.0 added.
DESIGN = "top reset include define libraries"
CALLS_0_2 = {
    "synth.aiger": f"game * counter_strategy {DESIGN}",
    "synth.check": f"problem solution * counter_strategy mealy finite done {DESIGN}",
    "synth.functional": f"problem * engine {DESIGN}",
    "synth.ltl": "problem * mealy moore done waveform",
    "synth.ltl_formula": "formula * mealy finite done waveform",
    "synth.qbf": "problem * counter_strategy",
    "synth.read": "path * top include define",
    "synth.repair": f"faulty golden * max_targets {DESIGN}",
    "synth.verilog": "design * engine keep_query top reset include define",
    "synth.write": "netlist path * module buses clock",
    "synth.Netlist.evaluate": "self inputs * buses",
    "synth.Netlist.step": "self inputs state * buses",
    "synth.Netlist.run": "self trace * buses",
    "synth.Result.vcd": "self *",
    "idsolver.Formula": "universals existentials clauses names * comments outer",
    "idsolver.Solver.as_query": "self budget *",
    "idsolver.Solver.hints": "self functions *",
}
ATTRIBUTES_0_2 = {
    "synth.Result": "engine waveform",
    "synth.GameResult": "errors counter_strategy",
    "synth.LtlResult": "semantics",
    "synth.VerilogResult": "design holes examples",
    "synth.QbfResult": "values counter_strategy",
    "synth.BatchEntry": "warnings",
}
STYLE = "--module --buses --clock"
READING = "--top --reset -D --define -I --include"
DEPTHS = "--bnd-src-tuple-depth --bnd-guc-depth"
FLAGS_0_2 = {
    "aiger": f"{READING} {STYLE} --counter-strategy --vcd",
    "check": f"{READING} {DEPTHS} --library --counter-strategy --mealy --finite --done --vcd",
    "functional": f"{READING} {STYLE} --engine",
    "ltl": "--mealy --finite --done --vcd",
    "qbf": "--counter-strategy",
    "repair": f"{READING} {STYLE} --library --max-targets",
    "sketch": DEPTHS,
    "verilog": f"{READING} -o --output --vcd --engine --emit-qdimacs",
}


def entries(*tables):
    return pytest.mark.parametrize(("path", "entry"), [entry for table in tables for entry in table.items()])


def find(path):
    package, *names = path.split(".")
    found = importlib.import_module(package)
    for name in names:
        found = getattr(found, name)
    return found


@entries(CALLS, CALLS_0_2)
def test_calls_take_their_arguments(path, entry):
    positional, keywords = (part.split() for part in entry.split("*"))
    parameters = inspect.signature(find(path)).parameters
    assert list(parameters)[: len(positional)] == positional
    taken = set(parameters)
    if "options" in parameters and parameters["options"].kind is inspect.Parameter.VAR_KEYWORD:
        [options] = typing.get_args(typing.get_type_hints(find(path))["options"])
        taken |= options.__optional_keys__
        keywords += SHARED_OPTIONS.split()
    assert taken >= set(keywords)


@entries(ATTRIBUTES, ATTRIBUTES_0_2)
def test_classes_have_their_attributes(path, entry):
    kind = find(path)
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    assert {*dir(kind), *fields} >= set(entry.split())


@pytest.mark.parametrize("path", EXCEPTIONS)
def test_exceptions_share_a_base(path):
    assert issubclass(find(path), synth.SynthError)


def test_nothing_becomes_public_unnoticed():
    listed = {".".join(path.split(".")[:2]) for path in (*CALLS, *CALLS_0_2, *ATTRIBUTES, *ATTRIBUTES_0_2, *EXCEPTIONS)}
    public = {f"{package.__name__}.{name}" for package in (synth, idsolver) for name in package.__all__}
    assert public == listed | {"synth.Options", "synth.in_background", "idsolver.Netlist"}


@entries(FLAGS, FLAGS_0_2)
def test_commands_take_their_flags(path, entry):
    command = importlib.import_module(f"synth.cli.{path}").command
    assert {flag for option in command.params for flag in option.opts} >= {*entry.split(), *SHARED_FLAGS.split()}


def test_a_summary_of_format_1_is_read_whole(tmp_path):
    problem = tmp_path / "false.qdimacs"
    problem.write_text("p cnf 1 1\na 1 0\n1 0\n")
    (tmp_path / "false.qdimacs.solution.txt").write_text("s cnf 0\nV -1 0\n")
    stored = {
        "file": str(problem),
        "status": "no solution",
        "kind": "qdimacs",
        "output": "false.qdimacs.solution.txt",
        "explanation": "stored",
        "checked": True,
        "seconds": 12.5,
        "sha256": "26be5dd1fdb9cebe4a98df92a9404f4e1f2ab838e14f67b5dd2a6bce694aa8b7",
    }
    (tmp_path / "summary.jsonl").write_text(json.dumps({"format": 1, **stored}) + "\n")
    [entry] = synth.batch(problem, tmp_path)
    assert dataclasses.asdict(entry).items() >= {**stored, "skipped": True}.items()
