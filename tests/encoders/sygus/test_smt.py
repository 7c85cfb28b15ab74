"""SMT-LIB scripts, against z3."""

import subprocess

import pytest

import synth
from encoders.sygus import solve, tuning
from idsolver.formats.qdimacs import write_qdimacs
from tests.fuzz.scripts import compare

X = "(declare-const x (_ BitVec 4))"
ALL, SOME = "forall (({} (_ BitVec 4)))".format, "exists (({} (_ BitVec 4)))".format


def test_random_scripts_agree_with_z3():
    pytest.importorskip("z3")
    verdicts = [compare(seed) for seed in range(100)]
    assert 25 < sum(verdicts) < 75


def test_a_z3_solver_is_read_by_its_sexpr():
    z3 = pytest.importorskip("z3")
    x, k, m = z3.BitVecs("x k m", 6)
    solver = z3.Solver()
    solver.add(
        z3.ForAll([x], z3.RotateLeft(x, k) == z3.Concat(z3.Extract(3, 0, x), z3.Extract(5, 4, x))), k > 57, k < 0
    )
    solver.add(z3.Not(z3.BVMulNoOverflow(m, k, False)), z3.BVMulNoOverflow(m, k, True), z3.BVMulNoUnderflow(m, k))
    solver.add(z3.BVRedOr(m) == 1, z3.BVRedAnd(m) == 0, z3.simplify(z3.UDiv(k, m) == 31), z3.RotateRight(m, m) == 32)
    assert synth.smt(solver).values == {"k": 62, "m": 2}
    solver.add(k != 62)
    assert synth.smt(solver).status is synth.Status.NO_SOLUTION


def test_commands_print_in_order_and_the_last_verdict_counts():
    result = synth.smt(f"""(echo "a ""b"" c") {X} (define-fun twice ((a (_ BitVec 4))) (_ BitVec 4) (bvadd a a))
        (assert (! (= (twice x) #x6) :named six)) (push 2) (declare-const p Bool) (assert (and p (bvult x #x8)))
        (check-sat) (get-value (x (twice x) six)) (get-model) (pop 1) (declare-const p Bool)
        (check-sat-assuming ((bvugt x #x3))) (get-value (x)) (pop) (assert (= x #x0)) (check-sat)
        (get-model) (exit) x""")
    assert result.response.splitlines() == [
        '"a ""b"" c"',
        "sat",
        *("((x #x3)", " ((twice x) #x6)", " (six true))"),
        *("(", "  (define-fun x () (_ BitVec 4) #x3)", "  (define-fun p () Bool true)", ")"),
        *("sat", "((x #xb))", "unsat"),
    ]
    assert (result.solved, result.verdicts, result.values) == (False, ("sat", "sat", "unsat"), {})
    assert "no model" in result.warnings[0]


@pytest.mark.parametrize(
    ("text", "column", "cause"),
    [
        ("(set-logic QF_LIA)", 12, "logic 'QF_LIA' is not supported"),
        ("(declare-const a (Array Bool Bool))", 18, "sort '(Array Bool Bool)' is not supported"),
        ("(declare-fun f (Bool) Bool)", 16, "uninterpreted function"),
        ("(assert (< 1 2))", 10, "'<' is not supported"),
        (f"{X}(assert (= x 5))", 44, "'5' is an integer"),
        (f"{X}(assert (= x #b1))", 44, "expected a term of sort (_ BitVec 4)"),
        ("(assert (= #b1 true))", 16, "expected a term of sort (_ BitVec 1)"),
        (f"{X}(assert (= #b1 ((_ extract 4 4) x)))", 58, "a bit from 0 to 3"),
        ("(assert (not true false))", 9, "takes 1 operand, not 2"),
        ("(assert y)", 9, "'y' is not declared"),
        (X + X, 46, "declared already"),
        ("(assert true)(get-model)", 14, "must follow a check-sat"),
        ("(push)(pop 2)", 7, "pops 2 of only 1"),
        ("(assert (and true", 1, "never closed"),
        ("(assert true))", 14, "closes nothing"),
        ('(echo "\x1b[2J")', 7, "control character"),
        ("(get-proof)", 1, "'get-proof' is not supported"),
        ("(declare-const x (_ BitVec 99999))", 28, "a width from 1 to"),
        (f"{X}(assert ({ALL('a')} ({SOME('b')} ({ALL('c')} (bvult (bvadd x a) (bvand b c))))))", 93, "fourth block"),
    ],
)
def test_bad_input_is_refused_by_name_and_place(text, column, cause):
    with pytest.raises(synth.InputError) as caught:
        synth.smt(text)
    assert (caught.value.column, cause in caught.value.cause) == (column, True), caught.value


def test_deep_nesting_is_read_up_to_its_limit(monkeypatch):
    def chain(depth):
        return f"{X}(assert {'(let ((x (bvadd x #x1))) ' * depth}(= x #x0){')' * depth})(check-sat)"

    assert synth.smt(chain(3003)).values == {"x": -3003 % 16}
    with pytest.raises(synth.InputError, match="nest deeper"):
        synth.smt("(" * (tuning.DEEPEST_NESTING + 1))
    monkeypatch.setattr(tuning, "MOST_STEPS", 5000)
    doubling = "".join(
        f"(define-fun f{k + 1} ((a Bool) (b Bool)) Bool (f{k} (f{k} a b) (f{k} b a)))" for k in range(40)
    )
    with pytest.raises(synth.InputError, match="more terms than the limit"):
        synth.smt(f"(define-fun f0 ((a Bool) (b Bool)) Bool (=> a b)){doubling}")


CLAIMS = {
    f"{X}(assert ({ALL('a')} (bvule a x)))": True,
    f"{X}(assert ({ALL('a')} (bvult a x)))": False,
    f"{X}(assert ({ALL('a')} ({SOME('b')} (= a (bvmul x b)))))": True,
    f"(assert ({ALL('a')} ({SOME('b')} ({ALL('c')} (bvule (bvand a c) b)))))": True,
    f"(assert ({ALL('a')} ({SOME('b')} ({ALL('c')} (bvult (bvand a c) b)))))": False,
}


@pytest.mark.parametrize("text", CLAIMS)
def test_depqbf_agrees_with_the_query(text, program):
    result = synth.smt(text, keep_query=True)
    cnf = write_qdimacs(result.query)
    is_true = subprocess.run([program("depqbf")], input=cnf, text=True, capture_output=True).returncode == 10
    assert result.solved == CLAIMS[text] == (f"If it is {str(is_true).lower()}, the script's answer is sat" in cnf)


def test_the_check_catches_a_wrong_model_and_a_wrong_verdict(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(solve.Decision, "value", lambda *_: 14)
        with pytest.raises(synth.CheckFailed):
            synth.smt(next(iter(CLAIMS)))
    monkeypatch.setattr(solve.ThreeBlockQuery, "solve", lambda *_: False)
    monkeypatch.setattr(solve.ThreeBlockQuery, "counter_moves", lambda _: [{}])
    with pytest.raises(synth.CheckFailed):
        synth.smt(next(iter(CLAIMS)))


@pytest.mark.parametrize(
    ("answer", "holds"),
    [
        ("sat\n((define-fun x () (_ BitVec 4) #x7))", True),
        ("(model (define-fun x () (_ BitVec 4) (_ bv6 4)))", False),
        ("sat ((x #b0011))", True),
        ("sat", True),
        ("unsat", False),
    ],
)
def test_check_takes_the_answers_of_other_tools(answer, holds):
    assert synth.check(f"{list(CLAIMS)[2]}(check-sat)".encode(), answer.encode()).holds == holds
