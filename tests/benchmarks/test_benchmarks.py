import csv
import os
import subprocess
import sys

import pytest

import synth
from benchmarks import families, growth, programs, report
from benchmarks.running import Contestant, Run, run
from idsolver import check_functions
from tests.idsolver.formulas import solver_for


@pytest.mark.parametrize("family", families.FAMILIES)
def test_the_families_are_true(family):
    formula = family(5)
    solver = solver_for(formula)
    assert solver.solve()
    assert check_functions(formula, solver.functions()) is None


@pytest.mark.parametrize("family", programs.PROGRAMS)
def test_the_programs_have_solutions(family, program, tmp_path):
    ending = programs.PROGRAMS[family][0]
    if ending == ".sv":
        program("yosys")
    (path := tmp_path / f"small{ending}").write_text(family(4))
    assert (synth.sketch if ending == ".sk" else synth.verilog)(path).solved


def test_the_table_counts_and_averages():
    runs = [
        Run("a1", "ours", "yes", 1.0, 30, 3),
        Run("b1", "ours", "no", 2.0, 50, None),
        Run("a1", "peer", "yes", 4.0, 10, 15),
        Run("b1", "peer", "timeout", 10.0, 20, None),
    ]
    lines = report.table(runs, 10, ["^a"]).splitlines()
    assert lines[2] == "| ours | 2 of 2 | 1 of 1 | 1.50 | 50 | 3 |"
    assert lines[3] == "| peer | 1 of 2 | 1 of 1 | 12.00 | 20 | 15 |"
    assert "ours is 4.00 times as fast" in lines[5]


def test_limits_end_a_run(examples):
    problem = examples / "qbf" / "equality.qdimacs"
    cores = [0] if sys.platform != "linux" else [min(os.sched_getaffinity(0))]
    assert run(Contestant("slow", "sleep 60"), problem, cores, 0.1, 100).verdict == "timeout"
    assert run(Contestant("large", "sleep 60"), problem, cores, 60, 0.001).verdict == "memory"


def test_one_command_runs_reports_and_notices_disagreement(examples, tmp_path):
    pytest.importorskip("matplotlib")
    solvers = ["--solver", "synth=synth", "--solver", "optimist=sh -c 'exit 10'"]
    command = [sys.executable, "-m", "benchmarks", examples / "qbf", *solvers, "--timeout", "60", "-o", tmp_path]
    done = subprocess.run(command, cwd=examples.parent, capture_output=True, text=True)
    assert done.returncode == 1
    assert "disagree on colouring.qdimacs" in done.stderr
    rows = list(csv.DictReader((tmp_path / "runs.csv").read_text().splitlines()))
    assert [(row["solver"], row["verdict"], row["gates"]) for row in rows[:4]] == [
        ("synth", "no", ""),
        ("optimist", "yes", ""),
        ("synth", "yes", "0"),
        ("optimist", "yes", ""),
    ]
    assert all((tmp_path / name).stat().st_size for name in ("table.md", "cactus.png", "scatter.png"))


@pytest.mark.parametrize("steps", [growth.aiger, growth.sketch, growth.tlsf])
def test_growth_times_reading_and_encoding(steps):
    assert {name.split()[0] for name in growth.measure(steps, 1000)} >= {"read", "encode"}


@pytest.mark.parametrize("switch", ["SMALL_ANSWERS", "INCREMENTAL_ROUNDS"])
def test_a_technique_can_be_turned_off(examples, tmp_path, switch):
    contestant = Contestant("without", "synth", switch)
    cores = sorted(os.sched_getaffinity(0))[:1] if sys.platform == "linux" else [0]
    assert run(contestant, examples / "games" / "arbiter.aag", cores, 60, 2048).verdict == "yes"
