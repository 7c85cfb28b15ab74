import itertools
import operator
import random

import pytest

import synth
from encoders.ltl.check.controller import check_controller, check_counter_strategy
from encoders.ltl.read.slugs import read_slugs
from encoders.ltl.solve.bounded import Wanted
from encoders.ltl.solve.decision import decide
from idsolver.base.errors import InputError
from idsolver.base.source import Source
from tests.encoders.ltl.test_symbolic import symbolically

COMPARE = {
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
CONNECT = {"&": operator.and_, "|": operator.or_, "->": operator.le, "<->": operator.eq}
READS = {
    "ENV_INIT": "a i",
    "SYS_INIT": "a i b o",
    "ENV_TRANS": "a i b o a' i' i'",
    "SYS_TRANS": "a i b o a' i' b' o' o'",
    "ENV_LIVENESS": "a i b o i'",
    "SYS_LIVENESS": "a i b o o'",
}


def condition(rng, names, size):
    """Its text, and its function of a dict of values."""
    if size > 1:
        op, (left, f), (right, g) = (
            rng.choice(["|", "->", *CONNECT]),
            *(condition(rng, names, n) for n in (1, size - 1)),
        )
        return f"({left} {op} {right})", lambda v: CONNECT[op](f(v), g(v))
    name = rng.choice(names)
    if name[0] in "ab":
        return rng.choice([(name, lambda v: bool(v[name])), (f"!{name}", lambda v: not v[name])])
    op, k, other = rng.choice([*COMPARE]), rng.randint(0, 2), rng.choice([x for x in names if x[0] in "io"] + ["2"])
    return f"{other} + {k} {op} {name}", lambda v: COMPARE[op](v.get(other, 2) + k, v[name])


def random_game(rng):
    ranges = {name: range(low := rng.randint(0, 1), low + rng.randint(1, 3) + (name == "o")) for name in "io"}
    counts = zip(READS, ((0, 1), (0, 1), (0, 2), (1, 3), (0, 2), (0, 2)), strict=True)
    rules = {
        key: [condition(rng, READS[key].split(), rng.randint(1, 3)) for _ in range(rng.randint(*count))]
        for key, count in counts
    }
    i, o = (f"{name}: {values[0]}...{values[-1]}" for name, values in ranges.items())
    sections = [f"[{key}]\n" + "\n".join(text for text, _ in lines) for key, lines in rules.items()]
    return "\n".join([f"[INPUT]\na\n{i}\n[OUTPUT]\nb\n{o}", *sections]), ranges, rules


def is_won(ranges, rules):
    """The fixpoint of Piterman, Pnueli and Sa'ar, on the explicit states."""
    inputs, outputs = (list(itertools.product((0, 1), ranges[name])) for name in "io")
    states = {(*x, *y) for x in inputs for y in outputs}

    def values(key, *steps):
        names = zip(["a", "i", "b", "o", "a'", "i'", "b'", "o'"], itertools.chain(*steps), strict=False)
        return [f(known) for known in [dict(names)] for _, f in rules[key]] or [True]

    def replies(s, x):
        ends = [(*x, *y) for y in outputs if all(values("SYS_TRANS", s, x, y))]
        return [(end, values("ENV_LIVENESS", s, end), values("SYS_LIVENESS", s, end)) for end in ends]

    moves = {s: [replies(s, x) for x in inputs if all(values("ENV_TRANS", s, x))] for s in states}

    def fixpoint(step, start):
        while (new := step(start)) != start:
            start = new
        return start

    def waiting(z, y, goal, assumption):
        def step(x):
            return {
                s
                for s in states
                if all(
                    any(
                        (sys[goal] and end in z) or end in y or (not env[assumption] and end in x)
                        for end, env, sys in ends
                    )
                    for ends in moves[s]
                )
            }

        return fixpoint(step, states)

    assumptions, goals = (range(len(rules[key]) or 1) for key in ("ENV_LIVENESS", "SYS_LIVENESS"))

    def reaching(z, goal):
        return fixpoint(lambda y: set().union(*(waiting(z, y, goal, k) for k in assumptions)), set())

    won = fixpoint(lambda z: states.intersection(*(reaching(z, goal) for goal in goals)), states)
    starts = [x for x in inputs if all(values("ENV_INIT", x))]
    return all(any((*x, *y) in won and all(values("SYS_INIT", x, y)) for y in outputs) for x in starts)


def test_verdicts_with_integers_agree_with_an_explicit_game(job):
    rng, verdicts = random.Random(1), []
    for k in range(200):
        text, ranges, rules = random_game(rng)
        s = read_slugs(Source(text))
        realizable, strategy, _ = symbolically(s, job)
        verdicts.append(realizable)
        assert realizable == is_won(ranges, rules), text
        if k % 25 == 0:
            assert (check_controller if realizable else check_counter_strategy)(s, strategy, job) is None, text
            assert decide(s, Wanted(controller=False, engine="qbf"), job).realizable == realizable, text
    assert 50 < sum(verdicts) < 150


def meaning(line, section="SYS_TRANS"):
    """Its value for each a, b, c and x, with a' = c and x' = 1."""
    s = read_slugs(Source(f"[INPUT]\na\nb\nc\nx:0...3\n[{section}]\n{line}"))
    t, [entry] = s.formulas, s.entries
    rows = []
    for a, b, c, x0, x1 in itertools.product((0, 1), repeat=5):
        now = {t.signal(name): value for name, value in zip(s.inputs, (a, b, c, x0, x1), strict=True)}
        now |= {t.next(t.signal(name)): value for name, value in (("a", c), ("x_0", 1), ("x_1", 0))}
        rows.append(t.substitute(entry.formula, now | {f ^ 1: value ^ 1 for f, value in now.items()}))
    return rows


@pytest.mark.parametrize(
    ("line", "same"),
    [
        ("a -> b -> c", "(a -> b) -> c"),
        ("a <--> b --> c", "a <-> (b -> c)"),
        (r"a \/ b /\ ~c", "a | [b && !c]"),
        ("! x = 2 & a", "(x != 2) & a"),
        ("X x + 1 = 2", "TRUE"),
        ("next a & () (x = 1) & b", "c & b"),
        ("x + 3 < x", "FALSE"),
        ("x' + 3 = x + 1", "x = 3"),
        ("x = 4", "FALSE"),
        ("| ! a & b a'", "a -> b & c"),
        ("^ a 1", "!a"),
        ("$ 3 & a b $ 2 c ! ? 0 | ? 0 ? 1", "a & b | !c"),
        ("! ! a", "a"),
    ],
)
def test_lines_mean_what_they_do_in_slugs(line, same):
    assert meaning(line) == meaning(same)
    assert set(meaning(line)) <= {0, 1}


@pytest.mark.parametrize(
    ("text", "place", "message"),
    [
        ("[SYS_TRANS]\nx' = x - 1", "7:8", "no subtraction"),
        ("[SYS_TRANS]\nx' = 2 * x", "7:8", "no multiplication"),
        ("[SYS_TRANS]\nG a", "7:1", "no G, F, U or W"),
        ("[SYS_TRANS]\na ^ b", "7:3", "prefix notation only"),
        ("[SYS_TRANS]\na # why", "7:3", "a line of its own"),
        ("[SYS_TRANS]\nX a'", "7:3", "only one step ahead"),
        ("[SYS_TRANS]\na & x", "7:5", "expected a comparison"),
        ("[SYS_TRANS]\na = b", "7:1", "compared with <->"),
        ("[SYS_TRANS]\n0 < x < 3", "7:1", "expected an integer"),
        ("[SYS_TRANS]\na &\nb", "7:4", "the line ends here"),
        ("[SYS_TRANS]\n& a b b", "7:7", "the end of the line"),
        ("[SYS_TRANS]\n$ 2 a ? 1", "7:9", "an earlier formula"),
        ("[SYS_TRANS]\nz", "7:1", "'z' is not declared"),
        ("[SYS_INIT]\nb'", "7:1", "cannot read a next value"),
        ("[ENV_INIT]\nx = 0", "7:1", "cannot read the output x"),
        ("[ENV_TRANS]\nX b", "7:3", "cannot read the output"),
        ("[OBSERVABLE_INPUT]\nz", "6:1", "the heading of a section"),
        ("[INPUT]\nx_1", "7:1", "two variables would be named 'x_1'"),
        ("[INPUT]\ny: 5...3", "7:1", "lowest <= highest"),
        ("[INPUT]\ny: 0..." + "9" * 30, "7:1", "limit of 64 bits"),
        ("[INPUT]\ny: 3", "7:1", "such as 'level: 0...100'"),
    ],
)
def test_faults_are_named_with_their_place(text, place, message):
    with pytest.raises(InputError, match=f"s:{place}: .*{message}"):
        read_slugs(Source(f"[INPUT]\na\n[OUTPUT]\nb\nx: 0...5\n{text}", "s"))


def test_a_chain_of_implications_gets_a_warning():
    for line, count in (("a -> a -> a'", 1), ("(a -> a) -> a'", 0)):
        assert len(read_slugs(Source(f"[INPUT]\na\n[SYS_TRANS]\n{line}")).warnings) == count


@pytest.mark.parametrize(
    ("rules", "realizable"),
    [
        ("[SYS_TRANS]\nx' = x + 1", False),  # it never wraps
        ("[SYS_INIT]\nx = 0", False),  # it is out of range
        ("[SYS_TRANS]\nFALSE\n[ENV_TRANS]\nFALSE", True),  # the step in which the environment fails does not count
        ("[SYS_TRANS]\nx = 1\n[SYS_INIT]\nx = 2\n[ENV_LIVENESS]\nFALSE", False),  # a later failure excuses nothing
        ("[SYS_TRANS]\nx' = 3 & (b' <-> a')\n[SYS_INIT]\nx = 1", True),  # the first step is free
        ("[SYS_INIT]\nb <-> a", True),  # the first outputs see the first inputs
    ],
)
def test_the_traps_of_the_semantics(job, rules, realizable):
    s = read_slugs(Source(f"[INPUT]\na\n[OUTPUT]\nb\nx: 1...3\n{rules}"))
    assert symbolically(s, job)[0] == decide(s, Wanted(controller=False), job).realizable == realizable


TANK = """[INPUT]
inflow: 0...2
[OUTPUT]
level: 0...9
[SYS_INIT]
level = 2
[SYS_TRANS]
level' + 1 >= level + inflow'
level' <= level + inflow'
[SYS_LIVENESS]
level <= 1
"""


def test_an_unrealizable_file_is_explained_in_its_own_words():
    result = synth.ltl(TANK, explain=True, counter_strategy=True, waveform=True)
    assert result.checked and not result.solved
    assert "level' + 1 >= level + inflow'" in [guarantee.text for guarantee in result.conflict]
    assert result.counter_strategy.evaluate({"level": 2})["inflow"] in (0, 1, 2)
    assert [variable.name for variable in result.waveform.variables] == ["inflow", "level"]


def test_a_wrong_controller_is_shown_with_integers():
    assumed = TANK + "[ENV_TRANS]\ninflow' <= 1\n[ENV_LIVENESS]\ninflow = 0\n"
    circuit = synth.ltl(assumed).circuit
    assert synth.check(assumed, circuit).holds
    failed = synth.check(TANK, circuit)
    assert not failed.holds
    assert failed.counterexample[0]["level"] == 2 and set(failed.counterexample[0]) == {"inflow", "level"}


def test_assumptions_that_clash_or_must_be_broken_are_named():
    [warning] = synth.ltl(TANK + "[ENV_LIVENESS]\ninflow > 2\n").warnings
    assert "cannot hold" in warning and "inflow > 2" in warning
    blocked = TANK + "[ENV_TRANS]\ninflow' = 0\n[ENV_LIVENESS]\nlevel = 2\n[SYS_TRANS]\nlevel' < 2\n"
    [warning] = synth.ltl(blocked).warnings
    assert "only be won by breaking an assumption" in warning and "level = 2" in warning


def test_the_battery_has_a_small_controller_in_both_formats(examples):
    results = [
        synth.ltl(examples.parent / "tests" / "encoders" / "ltl" / f"battery.{x}") for x in ("tlsf", "structuredslugs")
    ]
    assert all(result.checked and result.circuit.gate_count <= 130 for result in results)
    rng = random.Random(1)
    inputs = [{"radio": rng.random() < 0.5, "motor": k % 2 and rng.random() < 0.7} for k in range(50)]
    assert all(15 <= step["charge"] <= 110 for step in results[1].circuit.run(inputs))


def test_the_robot_fetches_parcels_and_never_runs_flat(examples):
    circuit, rng = synth.ltl(examples / "ltl" / "robot.structuredslugs").circuit, random.Random(1)
    run = circuit.run({"door_open": rng.random() < 0.3, "drag": rng.randint(0, 1)} for _ in range(200))
    assert min(step["battery"] for step in run) >= 1
    assert sum((step["x"], step["y"]) == (5, 3) for step in run) >= 3
