"""One route: idsolver decides first, the same way each time, and its last query says what it means."""

import subprocess
import sys

import pytest

import synth
from idsolver.formats.qdimacs import write_qdimacs
from synth.formats import render

ADDER = "circuits/adder.aag"
TOTAL = "p cnf 2 2\na 1 0\ne 2 0\n1 2 0\n-1 -2 0\n"
PARTIAL = "p cnf 2 2\na 1 0\ne 2 0\n1 2 0\n1 -2 0\n"
ALTERNATING = "G(r -> F g) & G(g -> X !g)"
# Its output is a constant, where the golden circuit has the parity of three inputs.
CONSTANT = "aag 3 3 0 1 0\n2\n4\n6\n0\n"
PARITY = "aag 9 3 0 1 6\n2\n4\n6\n18\n8 2 4\n10 3 5\n12 9 11\n14 12 6\n16 13 7\n18 15 17\n"
TWO_OUTPUTS = ("aag 2 2 0 2 0\n2\n4\n0\n0\n", "aag 2 2 0 2 0\n2\n4\n2\n4\n")

CASES = {
    "game won": (lambda e, **o: synth.aiger(e / "games/arbiter.aag", **o), True, "qbf"),
    "game lost": (lambda e, **o: synth.aiger(e / "games/overflow.aag", **o), False, "qbf"),
    "game won by BDDs": (lambda e, **o: synth.aiger(e / "games/arbiter.aag", engine="bdd", **o), True, "bdd"),
    "game lost by BDDs": (lambda e, **o: synth.aiger(e / "games/overflow.aag", engine="bdd", **o), False, "bdd"),
    "realizable": (lambda _, **o: synth.ltl_formula(ALTERNATING, inputs="r", **o), True, "qbf"),
    "realizable by BDDs": (lambda _, **o: synth.ltl_formula(ALTERNATING, inputs="r", engine="bdd", **o), True, "bdd"),
    "the environment wins": (lambda _, **o: synth.ltl_formula("G F r <-> F G g", inputs="r", **o), True, "qbf"),
    "the controller loses": (
        lambda _, **o: synth.ltl_formula("G(g <-> X r)", inputs="r", realizability=True, check=False, **o),
        False,
        "qbf",
    ),
    "enough states": (lambda _, **o: synth.ltl_formula(ALTERNATING, inputs="r", minimal=True, **o), True, "qbf"),
    "too few states": (lambda _, **o: synth.ltl_formula(ALTERNATING, inputs="r", states=1, **o), False, "qbf"),
    "total relation": (lambda _, **o: synth.functional(TOTAL, **o), True, "qbf"),
    "partial relation": (lambda _, **o: synth.functional(PARTIAL, **o), False, "qbf"),
    "new logic": (lambda _, **o: synth.repair(CONSTANT, PARITY, targets=["o0"], **o), True, "qbf"),
    "wrong target": (lambda _, **o: synth.repair(*TWO_OUTPUTS, targets=["o0"], **o), False, "qbf"),
    "rewiring": (lambda e, **o: synth.repair(e / "circuits/adder_faulty.aag", e / ADDER, **o), True, "simulation"),
    "two faults": (
        lambda e, **o: synth.repair(e / "circuits/adder_two_faults.aag", e / ADDER, **o),
        False,
        "simulation",
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_depqbf_agrees_with_the_comments_of_the_last_query(case, examples, program):
    call, true, engine = CASES[case]
    result = call(examples, keep_query=True)
    text = write_qdimacs(result.query)
    assert result.engine == engine
    assert f"c Verdict: {str(true).lower()}\n" in text
    assert ("idsolver did not decide" in text) == (engine != "qbf")
    assert all(words in text for words in ("This formula asks", "If it is true", "If it is false"))
    assert set(result.query.universals) <= result.query.names.keys()
    done = subprocess.run([program("depqbf")], input=text, text=True, capture_output=True)
    assert done.returncode == (10 if true else 20)


def problems(examples):
    yield from ((synth.aiger, path) for path in sorted(examples.glob("games/*.aag")))
    yield from ((synth.ltl, path) for path in sorted(examples.glob("ltl/*.tlsf")))
    yield from ((synth.functional, examples / "circuits" / name) for name in ("larger.qdimacs", "grant.aag"))
    yield lambda faulty, **options: synth.repair(faulty, PARITY, targets=["o0"], **options), CONSTANT


def test_idsolver_decides_the_examples_alike_on_any_number_of_cores(examples):
    for solve, problem in problems(examples):
        results = [solve(problem, jobs=jobs) for jobs in (1, 2, 8)]
        assert {result.engine for result in results} == {"qbf"}, problem
        assert len({render(result.circuit) if result.solved else result.explanation for result in results}) == 1


def test_a_small_game_needs_no_bdd_and_no_second_process(examples):
    code = (
        "import os, sys, synth; del os.fork\n"
        f"assert synth.aiger({str(examples / 'games/arbiter.aag')!r}).checked and 'dd' not in sys.modules"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
