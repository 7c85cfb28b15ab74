import itertools
import json
import random

import pytest

import synth
from idsolver.base.trace import Rule
from idsolver.formats.qdimacs import write_qdimacs
from tests.idsolver.formulas import PAPER_EXAMPLE


def test_a_true_formula_with_its_functions(cli, tmp_path):
    done = cli("qbf", "-", "--skolem", tmp_path / "f.aag", stdin=write_qdimacs(PAPER_EXAMPLE))
    assert (done.returncode, done.stdout) == (10, "s cnf 1 6 10\n")
    assert synth.check(write_qdimacs(PAPER_EXAMPLE), tmp_path / "f.aag", total=True).holds


def test_a_false_formula_with_its_refutation(cli, examples):
    done = cli("qbf", examples / "qbf" / "colouring.qdimacs")
    assert (done.returncode, done.stdout) == (20, "s cnf 0 12 15\nV 1 0\nV 2 0\nV 3 0\n")
    shown = json.loads(cli("qbf", examples / "qbf" / "colouring.qdimacs", "--json").stdout)
    assert (shown["status"], shown["refutation"], shown["checked"]) == ("no solution", [1, 2, 3], True)
    assert shown["engine"] == "qbf"


def test_the_trace_is_in_the_papers_words(cli, examples):
    done = cli("qbf", examples / "qbf" / "colouring.qdimacs", "--trace", "--no-ir")
    rules = [line.split()[0] for line in done.stderr.splitlines()]
    assert set(rules) == {"Propagate", "Decide", "Conflict", "Analyze", "Backtrack", "Learn", "Unsat"}
    assert done.stderr.splitlines()[-1].split() == ["Unsat", "x", "=", "1", "2", "3"]


def test_functions_go_to_a_redirected_standard_output(cli, examples):
    done = cli("qbf", examples / "qbf" / "equality.qdimacs", "--skolem", "/dev/stdout")
    assert done.stdout.startswith("aag 3 3 0 3 0\n")
    assert done.stdout.endswith("s cnf 1 6 6\n")


def truth(prefix, clauses, true=frozenset()):
    if not prefix:
        return all(true.intersection(clause) for clause in clauses)
    (quantifier, variable), *rest = prefix
    return (all if quantifier == "a" else any)(truth(rest, clauses, true | {v}) for v in (variable, -variable))


def test_any_prefix_is_decided_rightly_or_refused():
    outcomes = set()
    for seed in range(400):
        rng = random.Random(seed)
        prefix = [(rng.choice("ae"), variable) for variable in range(1, 6)]
        clauses = [[rng.choice([-1, 1]) * rng.randint(1, 5) for _ in range(3)] for _ in range(rng.randint(0, 6))]
        lines = [f"{q} {v} 0" for q, v in prefix] + [" ".join(map(str, [*clause, 0])) for clause in clauses]
        blocks = "".join(q for q, _ in itertools.groupby(q for q, _ in prefix))
        try:
            result = synth.qbf("\n".join(["p cnf 5 0", *lines]), optimize=False, jobs=1)
        except synth.InputError:
            assert "aeae" in blocks, seed
            outcomes.add("refused")
            continue
        assert result.solved == truth(prefix, clauses), seed
        outcomes.add((result.solved, "eae" in blocks))
        if result.solved:
            circuit = result.circuit
            for literal, name in circuit.outputs:
                read = {int(x.name) for x in circuit.inputs if x.literal in circuit.circuit.support([literal])}
                assert all(x < int(name) for x in read), seed
    assert len(outcomes) == 5


def test_an_unquantified_variable_is_named():
    result = synth.qbf("p cnf 3 3\na 1 0\ne 2 0\n1 2 3 0\n-1 -2 3 0\n-3 1 -2 0\n")
    assert result.solved
    assert "variable 3 is in no quantifier line" in result.warnings[0]


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("p cnf 3 2\ne 1 2 0\na 3 0\n1 3 0\n-2 -3 0\n", "s cnf 1 3 2\nV 1 0\nV -2 0\n"),
        ("p cnf 3 4\ne 1 0\na 2 0\ne 3 0\n-3 1 2 0\n3 -1 0\n3 -2 0\n3 0\n", "s cnf 1 3 4\nV 1 0\n"),
        ("exists(on, off)\nforall(x)\noutput(g)\ng = ite(x, on, -off)\n", "s cnf 1 3 3\nV on 0\nV -off 0\n"),
    ],
)
def test_an_outer_block_that_wins_prints_its_values(cli, text, shown):
    done = cli("qbf", "-", stdin=text)
    assert (done.returncode, done.stdout) == (10, shown)
    assert synth.check(text, shown).holds


def test_a_false_formula_with_its_counter_strategy(cli, tmp_path):
    text = "exists(z)\nforall(x)\noutput(g)\ng = xor(x, z)\n"
    assert cli("qbf", "-", "--counter-strategy", tmp_path / "c.aag", stdin=text).returncode == 20
    assert [synth.read(tmp_path / "c.aag").evaluate({"z": z}) for z in (False, True)] == [{"x": False}, {"x": True}]


def test_a_prefix_that_stays_deep_is_refused_with_its_shape():
    with pytest.raises(synth.InputError, match=r"the prefix is ∀∃∀∃$"):
        synth.qbf("p cnf 4 1\na 1 0\ne 2 0\na 3 0\ne 4 0\n1 2 3 4 0\n")


def test_qcir_is_a_relation_too(tmp_path):
    text = "forall(x)\nexists(y)\noutput(g)\ng = and(x, -y)\n"
    circuit = synth.functional(text).circuit
    assert circuit.evaluate({"x": True}) == {"y": False}
    assert (synth.check(text, circuit).holds, synth.check(text, circuit, total=True).holds) == (True, False)
    (tmp_path / "f.qcir").write_text(text)
    [entry] = synth.batch(tmp_path / "f.qcir", tmp_path / "out")
    assert (tmp_path / "out" / entry.output).read_text() == "s cnf 0\nV -x 0\n"


def test_inner_universals_get_values_where_some_refute():
    assert synth.qbf("p cnf 2 2\ne 1 0\na 2 0\n1 2 0\n-1 2 0\n").refutation == (-2,)
    result = synth.qbf("p cnf 2 2\ne 1 0\na 2 0\n1 2 0\n-1 -2 0\n")
    assert (result.status, result.refutation) == (synth.Status.NO_SOLUTION, ())


def test_trace_events_cross_from_a_child_process_typed(examples):
    events = []
    synth.qbf(examples / "qbf" / "colouring.qdimacs", trace=lambda *event: events.append(event), timeout=100)
    assert events[-1] == ("Failed", "x = 1 2 3")
    assert all(isinstance(rule, Rule) for rule, _ in events)
