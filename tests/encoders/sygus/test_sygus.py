"""SyGuS problems. z3 proves the answers, and brute force decides random problems."""

import itertools
import json
import random
import re
import subprocess

import pytest

import synth
from encoders.holes.deriving import candidates, tuning
from encoders.holes.enumeration import bank
from encoders.sygus import pipeline
from idsolver.formats.qdimacs import write_qdimacs

B = "(_ BitVec 8)"
XY = f"(declare-var x {B}) (declare-var y {B})"


@pytest.fixture(autouse=True)
def little_polish(monkeypatch):
    monkeypatch.setattr(tuning, "POLISH_PER_SIZE", 2000)
    monkeypatch.setattr(tuning, "MOST_POLISH", 500_000)
    monkeypatch.setattr(tuning, "LEAST_POLISH", 500_000)


def unary(rules="", name="f"):
    return f"(synth-fun {name} ((x {B})) {B} {f'((S {B})) ((S {B} ({rules})))' if rules else ''})"


def solve(holes, *constraints, rest=XY, **options):
    return synth.sygus(f"{holes} {rest} {''.join(f'(constraint {x})' for x in constraints)} (check-synth)", **options)


def proved(result, constraints):
    z3 = pytest.importorskip("z3")
    solver = z3.SolverFor("QF_BV")
    variables = XY.replace("declare-var", "declare-const")
    solver.from_string(f"{''.join(result.definitions.values())}{variables}(assert (not (and {' '.join(constraints)})))")
    return result.checked and solver.check() == z3.unsat


# The functions, the constraints, and a size that the answer must not exceed.
SOLVABLE = {
    "no grammar": (unary(), ["(= (bvadd x (f x)) #x07)"], 3),
    "a constant": (f"(synth-fun k () {B})", ["(= (bvmul k #x05) #x01)"], 1),
    "a constant in a grammar": (f"(synth-fun k () {B} ((S {B})) ((S {B} (#x01 (bvadd S S)))))", ["(= k #x03)"], 5),
    "two constants": (
        f"(synth-fun f ((x {B})) {B} ((S {B}) (C {B})) ((S {B} ((bvadd (bvmul x C) C))) (C {B} ((Constant {B})))))",
        ["(= (f (bvadd (bvmul x #x25) #x63)) x)"],
        5,
    ),
    "a constant inside a rule": (unary(f"(bvmul (Variable {B}) (Constant {B}))"), ["(= (f #x03) #x01)"], 3),
    "an operator that the grammar lacks": (
        unary(f"x (Constant {B}) (bvsub S S) (bvor S S) (bvlshr S S)"),
        ["(= (f x) (bvand (bvxor x (bvlshr x #x03)) (bvadd x #x2b)))"],
        60,
    ),
    "two calls": (unary("x #x01 (bvadd S S) (bvmul S S)"), ["(= (f (bvadd x #x01)) (bvadd (f x) x x #x01))"], 3),
    "nested calls": (unary("x #x01 (bvadd S S)"), ["(= (f (f x)) (bvadd (bvmul x #x04) #x03))"], 5),
    "a function inside another": (unary() + unary(name="g"), ["(= (g (f x)) x)", "(bvult #x10 (bvxor x (f x)))"], 4),
    "an invariant of two facts": (
        f"(synth-inv I ((i {B}) (j {B})) ((P Bool) (S {B})) ((P Bool ((and P P) (= S S) (bvule S S)))"
        f"(S {B} (i j #x64 #xc8 (bvadd S S)))))",
        [
            "(I #x00 #x00)",
            "(=> (I x y) (bvult x #x64) (I (bvadd x #x01) (bvadd y #x02)))",
            "(=> (I x y) (bvule y #xc8))",
        ],
        9,
    ),
    "a term of the constraint": (
        unary(f"x (Constant {B}) (bvadd S S) (bvand S S) (bvlshr S S)"),
        [f"(= (f x) (bvadd {''.join(f'((_ zero_extend 7) ((_ extract {k} {k}) x))' for k in range(8))}))"],
        47,
    ),
    "functions apart": (
        unary() + unary(name="g"),
        ["(= (f x) (bvand x (bvneg x)))", "(= (g y) (bvor y (bvmul y y)))"],
        9,
    ),
    "functions together": (
        unary("x (bvadd S S)") + unary("x (bvnot S) (bvadd S S)", "g"),
        ["(= (bvsub (f x) (g y)) (bvadd x x y #x01))"],
        5,
    ),
    "a function that nothing calls": (unary("(bvadd S S) (bvnot x)"), ["true"], 2),
    "a relation": (
        f"(synth-fun f ((a {B}) (b {B})) {B})",
        ["(bvule (f x y) x)", "(or (= (f x y) x) (= (f x y) y))"],
        1,
    ),
    "examples": (
        unary("x #x00 #x01 (bvadd S S) (bvand S S) (ite (= S #x00) S S)"),
        [f"(= (f #x{k:02x}) #x{(2 * k + 1 if k & 1 else k) % 256:02x})" for k in range(0, 256, 13)],
        12,
    ),
    "one bit is no Boolean": (
        "(synth-fun f ((a (_ BitVec 1)) (p Bool)) (_ BitVec 1))",
        ["(= (f ((_ extract 0 0) x) (= y #x00)) (ite (= y #x00) #b0 ((_ extract 0 0) x)))"],
        5,
    ),
    "other widths": (
        f"(synth-fun f ((a {B}) (b {B})) (_ BitVec 16))",
        ["(= ((_ extract 11 4) (f x y)) x)", "(= (concat ((_ extract 15 12) (f x y)) ((_ extract 3 0) (f x y))) y)"],
        40,
    ),
}


@pytest.mark.parametrize("name", SOLVABLE)
def test_z3_proves_the_answer_and_it_is_small(name):
    holes, constraints, size = SOLVABLE[name]
    result = solve(holes, *constraints)
    assert proved(result, constraints)
    assert result.statistics["size"] <= size, result.response


@pytest.mark.parametrize(
    "rules",
    [
        "",
        "x #x01 (bvand S S) (bvnot S) (bvlshr S S) (bvadd S S)",
        "x #x01 (bvand S S) (bvxor S S) (bvlshr S #x01) (bvshl S #x01) (bvneg S)",
    ],
)
def test_skolem_functions_are_lifted_into_the_grammar(rules, monkeypatch):
    """Enumeration is switched off, and would not reach the inverse of this scrambler anyway."""
    monkeypatch.setattr(candidates.PartSearch, "_guesser", lambda *_: None)
    monkeypatch.setattr(tuning, "UNROLLED_BITS", 0)
    constraints = ["(= x (f (let ((a (bvadd (bvxor x (bvlshr x #x02)) #x35))) (bvxor a (bvshl a #x03)))))"]
    result = solve(unary(rules), *constraints)
    assert (proved(result, constraints), result.engine) == (True, "qbf")


def test_assumptions_narrow_the_inputs():
    constraint = "(= (f x) (bvurem x #x10))"
    assert solve(unary("x"), constraint, rest=f"{XY} (assume (bvult x #x10))").solved
    assert solve(unary("x"), constraint, rest=f"{XY} (assume (bvult x #x11))").examples == ({"x": 16},)


INFEASIBLE = {
    "no result": (unary(), ["(bvult (f x) x)"], "qbf"),
    "too few arguments": (unary(), ["(= (f x) y)"], "qbf"),
    "a finite grammar": (unary(f"(bvadd x (Constant {B}))"), ["(= (f x) (bvnot x))"], "qbf"),
    "few behaviours": (unary("x (bvand S S) (bvnot S)"), ["(= (f x) (bvneg x))"], "enumeration"),
    "few behaviours in two calls": (
        unary("x (bvand S S) (bvnot S)"),
        ["(= (f x) (bvadd #x02 (f (bvsub x #x01))))"],
        "enumeration",
    ),
    "no expression": (unary("(bvnot S)"), ["true"], "enumeration"),
}


@pytest.mark.parametrize("name", INFEASIBLE)
def test_infeasible_is_proved(name):
    holes, constraints, engine = INFEASIBLE[name]
    result = solve(holes, *constraints)
    assert (result.response, result.checked, result.engine) == ("infeasible\n", True, engine)


def test_a_search_that_cannot_end_fails_at_its_limit():
    result = solve(unary(f"x (Constant {B}) (bvadd S S) (bvmul S S)"), "(= (f x) (bvlshr x #x01))", timeout=0.5)
    assert (result.status, result.response) == (synth.Status.UNKNOWN, "fail\n")


OPERATORS = {"and": int.__and__, "or": int.__or__, "xor": int.__xor__, "=>": lambda a, b: 255 ^ a | b}
TABLES = {"a": 0xAA, "b": 0xCC, "c": 0xF0}


@pytest.mark.parametrize("seed", range(25))
def test_random_grammars_agree_with_brute_force(seed):
    dice, heads = random.Random(seed), ["S", "T", "U"]
    rules = {}
    for k, head in enumerate(heads):
        reach = heads[k + seed % 2 :]
        rules[head] = [(x,) for x in dice.sample([*TABLES, *reach[1:]], 1 + k // 2)]
        rules[head] += [
            (dice.choice([*OPERATORS]), *dice.choices(reach, k=2)) for _ in range(dice.randint(1, 2)) if reach
        ]
    tables, count = {head: set() for head in heads} | {name: {x} for name, x in TABLES.items()}, 0
    while count < (count := sum(map(len, tables.values()))):
        for head in heads:
            for first, *rest in rules[head]:
                pairs = itertools.product(*(tables[x] for x in rest))
                tables[head] |= set(itertools.starmap(OPERATORS[first], pairs)) if rest else tables[first]
    wanted = dice.choice(sorted(tables["S"])) ^ dice.choice([0, 0, 1 << dice.randrange(8)])
    groups = "".join(
        f"({x} Bool ({' '.join(r[0] if len(r) == 1 else '(' + ' '.join(r) + ')' for r in rules[x])}))" for x in heads
    )
    truths = [[("false", "true")[x >> k & 1] for x in (*TABLES.values(), wanted)] for k in range(8)]
    rows = ["(= (f {} {} {}) {})".format(*each) for each in truths]
    result = solve(
        f"(synth-fun f ((a Bool) (b Bool) (c Bool)) Bool ((S Bool) (T Bool) (U Bool)) ({groups}))", *rows, rest=""
    )
    assert (result.solved, result.checked) == (wanted in tables["S"], True)


def test_the_checks_catch_a_wrong_body_and_a_wrong_infeasible(monkeypatch):
    for body in ("x", "(bvmul x #x02)", "(bvadd x y)"):
        monkeypatch.setattr(pipeline, "expression_text", lambda *_, body=body: body)
        with pytest.raises(synth.CheckFailed):
            solve(unary("x (bvadd S S)"), "(= (f x) (bvadd x x))")
    monkeypatch.setattr(bank.Bank, "is_closed", lambda _: True)
    with pytest.raises(synth.CheckFailed):
        solve(unary("x (bvshl S #x01)"), "(= (f #x01) #x20)", rest="")


PROBLEM = f"""(define-fun one () {B} #x01) {unary(f"x one (bvadd S S) (bvmul S (Constant {B}))")} {XY}
(constraint (= (f x) (bvadd x x #x02))) (check-synth)"""


@pytest.mark.parametrize(
    ("body", "fault"),
    [
        ("(bvmul (bvadd z one) (_ bv2 8))", ""),
        ("(let ((x (bvadd z one))) (bvadd x x))", ""),
        ("(bvadd z z)", "constraint on line 2 fails"),
        ("(bvmul #x02 (bvadd z one))", "outside its grammar"),
        ("(bvadd z z one one)", "outside its grammar"),
        ("(let ((one #x02)) (bvadd (bvadd z z) one))", "outside its grammar"),
    ],
)
def test_check_takes_the_answers_of_other_tools(body, fault):
    for text in ("(\n{}\n)", "{}", "unsat\n{}"):
        result = synth.check(PROBLEM, text.format(f"(define-fun f ((z {B})) {B} {body})").encode())
        assert (result.holds, fault in result.explanation) == (not fault, True)


def test_check_refuses_what_is_no_solution():
    assert "there is a solution" in synth.check(PROBLEM, b"infeasible").explanation
    assert "not defined" in synth.check(PROBLEM, b"()").explanation
    assert "sorts" in synth.check(PROBLEM, b"(define-fun f () Bool true)").explanation
    with pytest.raises(synth.InputError, match="a solution cannot read 'y'"):
        synth.check(XY + unary() + "(constraint (= (f x) y)) (check-synth)\n", f"(define-fun f ((x {B})) {B} y)\n")


@pytest.mark.parametrize(
    ("text", "place", "cause"),
    [
        ("(set-logic LIA)", "LIA", "logic 'LIA'"),
        ("(synth-fun f ((x Int)) Int)", "Int", "sort 'Int'"),
        ("(declare-var x (BitVec 8))", "(BitVec", "version 1"),
        ("(synth-fun f () Bool ((Start Bool (true))))", "((Start", "version 1"),
        ("(declare-primed-var x Bool)", "(declare", "version 1"),
        ("(constraint (let ((a Bool true)) a))", "(a Bool", "version 1"),
        (unary(f"(InputVariable {B})"), "(Input", "version 1"),
        (XY + unary("y"), "y)))", "a grammar cannot read 'y'"),
        (unary() + unary("(f S)", "g"), "f S", "a grammar cannot read 'f'"),
        (unary("(bvult S S)"), "(bvult", "expected a term of sort"),
        ("(constraint (forall ((a Bool)) a))", "(forall", "'forall' is not supported"),
        ("(declare-weight w)", "(declare", "'declare-weight' is not supported"),
        ("(check-synth) (constraint false)", "(constraint", "nothing may follow"),
    ],
)
def test_bad_input_is_refused_by_name_and_place(text, place, cause):
    with pytest.raises(synth.InputError) as caught:
        synth.sygus(text + " (check-synth)")
    assert (caught.value.column, cause in caught.value.cause) == (text.index(place) + 1, True), caught.value


def test_a_file_that_is_cut_short_is_not_solved():
    with pytest.raises(synth.InputError, match="cut short"):
        synth.sygus(unary())


@pytest.mark.parametrize("name", ["no grammar", "a constant in a grammar", "examples", "no result", "a finite grammar"])
def test_depqbf_agrees_with_the_query(name, program):
    holes, constraints, _ = (SOLVABLE | INFEASIBLE)[name]
    cnf = write_qdimacs(solve(holes, *constraints, keep_query=True).query)
    done = subprocess.run([program("depqbf")], input=cnf, text=True, capture_output=True)
    assert done.returncode == {"true": 10, "false": 20}[re.search(r"Verdict: (\w+)", cnf)[1]]


def test_the_command_writes_what_check_and_batch_take(cli, examples, tmp_path):
    problem, answer = examples / "sygus/transfer.sl", tmp_path / "answer.sl"
    shown = json.loads(cli("sygus", problem, "-o", answer, "--json").stdout)
    assert shown["definitions"]["invariant"] in answer.read_text()
    assert synth.check(problem, answer).holds
    for entry in synth.batch(examples / "sygus", tmp_path / "all", jobs=1):
        assert entry.status == ("no solution" if "parity" in entry.file else "solved")
        assert synth.check(entry.file, tmp_path / "all" / entry.output).holds
