import random
import subprocess

import pytest

import synth
from encoders.ltl.check.controller import check_controller, check_counter_strategy
from encoders.ltl.decode.done import signals_of, with_done
from encoders.ltl.solve.bounded import Wanted
from encoders.ltl.solve.decision import decide
from idsolver import Budget, Netlist
from idsolver.logic.circuit import Circuit
from idsolver.logic.netlist import Signal
from tests.encoders.ltl.words import FUTURE, WITH_PAST, holds, letters, playing, text, tree


def test_done_rises_at_the_shortest_model(parse, seed=2, count=250):
    rng = random.Random(seed)
    for k in range(count):
        f, circuit = tree(rng, "abc", rng.randint(3, 12), WITH_PAST if k % 2 else FUTURE), Circuit()
        f = ("&", f, ("F", ("&", "d", "e")))  # Otherwise most formulas would be met at once.
        wires = Netlist(circuit, tuple(Signal(circuit.input(), name) for name in "abcde"))
        monitor = with_done(parse(text(f), finite=True), wires, signals_of(wires), "done", Budget())
        for _ in range(6):
            word = letters(rng, "abcde", 7)
            models = [n for n in range(7) if holds(f, word[: n + 1])]
            assert [n for n, step in enumerate(monitor.run(word)) if step["done"]] == models[:1], text(f)


@pytest.mark.parametrize(("moore", "engine"), [(False, "auto"), (True, "auto"), (False, "bdd"), (True, "bdd")])
def test_verdicts_agree_with_ltlfsynt(parse, job, program, moore, engine, count=None):
    rng, count = random.Random(f"{moore}{engine}{count}"), count or (50 if engine == "auto" else 8)
    texts = [f"X[!] c & {text(tree(rng, 'abcd', rng.randint(4, 12), FUTURE))}" for _ in range(count)]
    flags = ["--realizability", "--ins=a,b", "--outs=c,d", f"--semantics={'Moore' if moore else 'Mealy'}", "-F-"]
    judged = subprocess.run([program("ltlfsynt"), *flags], input="\n".join(texts), capture_output=True, text=True)
    for formula, verdict in zip(texts, judged.stdout.split(), strict=True):
        s = parse(formula, "ab", "cd", moore, finite=True)
        decision = decide(s, Wanted(counter_strategy=True, engine=engine), job)
        assert decision.realizable == (verdict == "REALIZABLE"), formula
        if decision.realizable:
            assert check_controller(s, decision.strategy, job, decision.done) is None, formula
        else:
            assert check_counter_strategy(s, decision.strategy, job) is None, formula


def test_the_checker_agrees_with_evaluation_on_prefixes(parse, job, seed=3, count=60):
    rng, verdicts = random.Random(seed), set()
    for k in range(count):
        f = ("&", ("X[!]", "c"), tree(rng, "abc", rng.randint(3, 8), WITH_PAST if k % 2 else FUTURE))
        prefix, loop = letters(rng, "abc", 2), letters(rng, "abc", 2)
        met = any(holds(f, (prefix + loop * 8)[:n]) for n in range(1, 19))
        verdicts.add(met)
        ours, theirs = parse(text(f), "", "abc", finite=True), parse(text(f), "abc", finite=True)
        assert (check_controller(ours, playing(prefix, loop), job) is None) == met, text(f)
        assert (check_counter_strategy(theirs, playing(prefix, loop), job) is None) != met, text(f)
    assert verdicts == {False, True}


@pytest.mark.parametrize(("step", "fault"), [(0, "too early"), (1, None), (2, "too late"), (9, "never rises")])
def test_done_must_be_on_time(parse, job, step, fault):
    circuit = playing([{"g": True, "done": k == step} for k in range(3)], [{"g": True, "done": False}])
    violation = check_controller(parse("X[!] g", finite=True), circuit, job, "done", exact=True)
    assert fault in violation.reason if fault else violation is None


@pytest.mark.parametrize(("formula", "lie"), [("X[!] !g", 1), ("X[!] g", 0)])
def test_the_checker_does_not_trust_the_monitor(parse, job, monkeypatch, formula, lie):
    monkeypatch.setattr("encoders.ltl.decode.done.accepting", lambda *_: lie)
    with pytest.raises(synth.CheckFailed, match="monitor"):
        check_controller(parse(formula, finite=True), playing([], [{"g": True}]), job)


@pytest.mark.parametrize(
    ("guarantee", "finite", "infinite"),
    [
        ("X a", True, False),
        ("X[!] a", False, False),
        ("G X[!] o", False, True),
        ("X[2] a && X[!] o", True, False),
        ("X[!1] o && F[1:2!] a", False, False),
        ("G[!0:1] o && G[2:3] a", True, False),
    ],
)
def test_tlsf_has_both_nexts(tlsf, job, guarantee, finite, infinite):
    for semantics, expected in (("Finite,Mealy", finite), ("Mealy", infinite)):
        assert decide(tlsf(f"GUARANTEE {{ {guarantee} }}", semantics=semantics), Wanted(), job).realizable == expected


def test_a_controller_has_the_specifications_signals_only():
    formula = "X[!](r <-> g) & X[!] X[!] !g"
    assert synth.ltl_formula(formula, inputs="r", finite=True).circuit.output_names == ["g"]
    result = synth.ltl_formula(formula, inputs="r", finite=True, done="end")
    assert [step["end"] for step in result.circuit.run([{"r": 1}] * 5)] == [False, False, True, False, False]
    assert synth.check(formula, result.circuit, formula=True, inputs="r", finite=True, done="end").holds
    assert synth.ltl_formula("g & X[!] !g & X[!] X[!] g", inputs=[], finite=True, minimal=True).states == 2


@pytest.mark.parametrize("options", [{"done": "d"}, {"done": "g", "finite": True}, {"mealy": True, "moore": True}])
def test_bad_semantics_are_refused(options):
    with pytest.raises(synth.InputError):
        synth.ltl_formula("F g", inputs=[], **options)


def test_the_commands_go_together(cli, examples, tmp_path):
    spec, out = examples / "ltl" / "ferry.tlsf", tmp_path / "ferry.aag"
    assert "semantics: Mealy,Finite" in cli("ltl", spec, "-o", out).stderr
    assert cli("check", spec, out).stdout == "HOLDS\n"
    assert cli("check", spec, out, "--moore").returncode == 1
