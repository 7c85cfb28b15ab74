"""Problems in Python's terms, and their answers as Python, C and Verilog."""

import pickle
import random
import subprocess
import threading

import pytest

import synth
from encoders.holes import tuning
from encoders.holes.problem import Solution
from encoders.holes.search import Search
from synth.terms.body import Body


def signed(value, width):
    return value - (value >> width - 1 << width)


def quotient(a, b):
    return abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1) if b else 1 if a < 0 else -1


# Each operator on terms, and on unsigned ints of width n.
OPERATORS = [
    (lambda a, b: a + b, lambda a, b, n: a + b),
    (lambda a, b: a - b, lambda a, b, n: a - b),
    (lambda a, b: a * b, lambda a, b, n: a * b),
    (lambda a, b: a // b, lambda a, b, n: quotient(a, b)),
    (lambda a, b: a % b, lambda a, b, n: a - b * quotient(a, b)),
    (lambda a, b: a & b, lambda a, b, n: a & b),
    (lambda a, b: a | b, lambda a, b, n: a | b),
    (lambda a, b: a ^ b, lambda a, b, n: a ^ b),
    (lambda a, b: ~a, lambda a, b, n: ~a),
    (lambda a, b: -a, lambda a, b, n: -a),
    (lambda a, b: 1 - a, lambda a, b, n: 1 - a),
    (lambda a, b: a + -1, lambda a, b, n: a - 1),
    (lambda a, b: a << b, lambda a, b, n: a << min(b, n)),
    (lambda a, b: 1 << b, lambda a, b, n: 1 << min(b, n)),
    (lambda a, b: a >> b, lambda a, b, n: a >> b),
    (lambda a, b: a >> len(a) // 2, lambda a, b, n: a >> n // 2),
    (lambda a, b: a.ashr(b), lambda a, b, n: signed(a, n) >> b),
    (lambda a, b: a.sdiv(b), lambda a, b, n: quotient(signed(a, n), signed(b, n))),
    (lambda a, b: a.srem(b), lambda a, b, n: a - b * quotient(signed(a, n), signed(b, n))),
    (lambda a, b: ((a < b) | (a == 1)).ite(a, b), lambda a, b, n: a if a < b or a == 1 else b),
    (lambda a, b: synth.ite((a >= b) & (b != 0), 1, b), lambda a, b, n: 1 if a >= b != 0 else b),
    (lambda a, b: (a.slt(b) ^ (a <= b)).zext(len(a)), lambda a, b, n: (signed(a, n) < signed(b, n)) ^ (a <= b)),
    (lambda a, b: a.sge(0).implies(a > b).sext(len(a)), lambda a, b, n: -(signed(a, n) < 0 or a > b)),
    (lambda a, b: a[: (len(a) + 1) // 2].sext(len(a)), lambda a, b, n: signed(a % (1 << (n + 1) // 2), (n + 1) // 2)),
    (
        lambda a, b: (a[len(a) // 2 :] * b[len(a) // 2 :]).zext(len(a)),
        lambda a, b, n: (a >> n // 2) * (b >> n // 2) % (1 << n - n // 2),
    ),
    (lambda a, b: a[0].concat(b[1:]) if len(a) > 1 else ~a[-1], lambda a, b, n: a << n - 1 | b >> 1 if n > 1 else ~a),
    (lambda a, b: a[::-1], lambda a, b, n: int(f"{a:0{n}b}"[::-1], 2)),
]


@pytest.fixture(scope="module")
def functions():
    """Random bodies, each with its width and with arguments and results that ints give."""
    found = []
    for seed in range(200):
        dice, problem = random.Random(seed), synth.Problem()
        width = dice.choice([1, 3, 8, 13, 16, 24, 32, 33, 47, 64])
        edges = [0, 1, 2, width - 1, width, -1, 1 << width - 1]
        rows = [
            [dice.choice([dice.choice(edges), dice.getrandbits(width)]) % (1 << width) for _ in "ab"] for _ in range(12)
        ]
        pool = [(problem.input(name, width), [row[k] for row in rows]) for k, name in enumerate(["t0", "int"])]
        for _ in range(dice.randint(1, 6)):
            (on_terms, on_ints), (a, xs), (b, ys) = dice.choice(OPERATORS), pool[-1], dice.choice(pool)
            (a, xs), (b, ys) = dice.sample([(a, xs), (b, ys)], 2)
            pool.append((on_terms(a, b), [on_ints(x, y, width) % (1 << width) for x, y in zip(xs, ys, strict=True)]))
        assert repr(pool[-1][0]).endswith(f": {width} bit{'s' * (width > 1)}>")
        found.append((Body(f"f{seed}", [x._term for x, _ in pool[:2]], pool[-1][0]._term), width, rows, pool[-1][1]))
    return found


def test_terms_and_their_python_mean_what_ints_do(functions):
    for body, _, rows, results in functions:
        scope = {}
        exec(body.python(), scope)
        assert [body(*row) for row in rows] == results, body.python()
        assert [scope[body.name](*row) for row in rows] == results, body.python()
        if "def " not in (text := str(body)):
            code = compile(text, body.name, "eval")
            assert [eval(code, {"t0": a, "int": b}) for a, b in rows] == results, text


def test_their_c_does_and_has_no_undefined_behaviour(functions, program, tmp_path):
    calls = [
        f'printf("%llu\\n", (unsigned long long){f.name}({a}ull, {b}ull));'
        for f, _, rows, _ in functions
        for a, b in rows
    ]
    text = "".join(["#include <stdio.h>\n", *(each[0].c() for each in functions), "int main(void) {", *calls, "}"])
    flags = ["-w", "-std=c99", "-fsanitize=undefined", "-fno-sanitize-recover", "-xc", "-", "-o", tmp_path / "run"]
    subprocess.run([program("cc"), *flags], input=text, text=True, check=True)
    printed = subprocess.run([tmp_path / "run"], capture_output=True, text=True, check=True).stdout
    assert list(map(int, printed.split())) == [value for *_, results in functions for value in results]


def test_their_verilog_does(functions, program, tmp_path):
    lines = []
    for body, width, rows, _ in functions[:60]:
        lines.append(f"{body.verilog()}module t{body.name}; reg [{width - 1}:0] a, b; wire [{width - 1}:0] r;")
        steps = "".join(f"a = {width}'d{a}; b = {width}'d{b}; #1 $display(\"%0d\", r);" for a, b in rows)
        lines.append(f"{body.name} f(a, b, r); initial begin #{len(lines) * 99}; {steps} end endmodule")
    (tmp_path / "all.v").write_text("\n".join(lines))
    subprocess.run([program("iverilog"), "-g2012", "all.v"], cwd=tmp_path, check=True)
    printed = subprocess.run([program("vvp"), "a.out"], cwd=tmp_path, capture_output=True, text=True).stdout
    assert list(map(int, printed.split())) == [value for *_, results in functions[:60] for value in results]


def tenths():
    problem = synth.Problem()
    x, magic, shift = problem.input("x", 8).zext(20), problem.hole("magic", 12), problem.hole("shift", 4)
    problem.require((x * magic.zext(20)) >> shift.zext(20) == x // 10)
    return problem, magic, shift


PAIRS = [(m, s) for m in range(4096) for s in range(16) if all(x * m >> s == x // 10 for x in range(255, 0, -1))]


def test_solutions_lists_them_all_and_leaves_the_problem_as_it_was():
    problem, magic, shift = tenths()
    assert sorted((each["magic"], each["shift"]) for each in problem.solutions()) == PAIRS
    problem.require(shift < 14)
    problem.maximize(shift)
    problem.minimize(magic)
    found = [(each["magic"], each["shift"]) for each in problem.solutions()]
    assert found == sorted((each for each in PAIRS if each[1] < 14), key=lambda pair: (-pair[1], pair[0]))


@pytest.mark.parametrize("options", [{}, {"timeout": 100}])
def test_what_was_learnt_is_kept(options):
    problem, magic, _ = tenths()
    first = problem.solve(**options)
    problem.require(magic != first["magic"])
    second = problem.solve(**options)
    assert (second["magic"], second["shift"]) in PAIRS
    assert 0 <= second.statistics["refinements"] - first.statistics["refinements"] < first.statistics["refinements"]
    problem.require(magic < 205)
    assert problem.solve(**options).status is synth.Status.NO_SOLUTION


def test_no_solution_gives_inputs_that_show_it():
    problem = synth.Problem()
    x, k = problem.input("x", 8), problem.hole("k", 8)
    problem.require(x + k == ~x)
    result = problem.solve()
    inputs = [each["x"] for each in result.examples]
    assert len(inputs) == 2
    assert not any(all((x + k) % 256 == 255 - x for x in inputs) for k in range(256))
    assert f"x = {inputs[0]}" in result.explanation


def test_a_solution_leaves_inputs_that_meet_the_assumptions():
    problem = synth.Problem()
    x, low = problem.input("x", 8), problem.hole("low", 8)
    problem.assume(x > low)
    problem.require(x >= 100, x != 200)
    problem.maximize(low)
    assert problem.solve().values == {"low": 254}
    problem.require(x != 255)
    assert not problem.solve().solved
    problem.assume(x == 0)
    with pytest.raises(synth.InputError, match="contradict"):
        problem.solve()


def test_wide_costs_take_few_steps():
    problem = synth.Problem()
    x, k = problem.input("x", 32), problem.hole("k", 32)
    problem.assume(x < 1000)
    problem.require(x + k < 3_000_000_000, x + k >= x)
    problem.maximize(k)
    assert problem.solve(timeout=60).values == {"k": 3_000_000_000 - 1000}


def test_a_function_hole_gives_a_callable_that_prints():
    problem = synth.Problem()
    x, f = problem.input("x", 16), problem.function("f", [16], 16)
    problem.require(f(x) & (f(x) - 1) == 0, f(x) & x == f(x), (f(x) - 1) & x == 0)
    for options in ({"memory": 2000}, {}):
        body = pickle.loads(pickle.dumps(problem.solve(**options))).functions["f"]
        assert (str(body), body(40)) == ("x & -x", 8)
    other = synth.Problem()
    other.require(body(other.hole("k", 16) + 1) == 0)
    assert other.solve().values == {"k": 0xFFFF}


def test_a_grammar_bounds_the_body_and_works_beside_constant_holes():
    def rules(e, a, b):
        test = e.nonterminal(1).yields(e < e)
        return [a, b, e - e, test.ite(e, e), e + e.constant()]

    problem = synth.Problem()
    x, y, k = problem.input("x", 8), problem.input("y", 8), problem.hole("k", 8)
    distance = problem.function("distance", {"a": 8, "b": 8}, 8, rules)
    problem.require(distance(x, y) == synth.ite(x < y, y - x, x - y) + k, k < 9)
    problem.minimize(k)
    result = problem.solve()
    assert (result.values, result.functions["distance"](3, 250), result.functions["distance"](9, 2)) == (
        {"k": 0},
        247,
        7,
    )
    problem.require(problem.function("g", [8], 8, lambda e, a: [a + e.constant()])(x) == x * 3)
    assert "grammar" in problem.solve().explanation


def test_limits_end_in_unknown_and_never_in_a_short_list():
    problem, cancel = tenths()[0], threading.Event()
    listed = problem.solutions(cancel=cancel)
    next(listed)
    cancel.set()
    with pytest.raises(synth.LimitReached):
        list(listed)
    assert problem.solve(timeout=1e-9).status is synth.Status.UNKNOWN
    assert problem.solve().solved


@pytest.mark.parametrize("has_searched", [False, True])
def test_the_check_catches_a_solution_that_is_not_the_cheapest(monkeypatch, has_searched):
    problem, magic, shift = tenths()
    problem.minimize(magic)
    dearest = Solution(dict(zip((magic._term, shift._term), PAIRS[-1], strict=True)))
    solve = Search.solve

    def too_dear(search):
        found = solve(search) if has_searched or not search.problem.costs else None
        return dearest if search.problem.costs else found

    monkeypatch.setattr(Search, "solve", too_dear)
    with pytest.raises(synth.CheckFailed):
        problem.solve()


@pytest.mark.parametrize(
    ("mistake", "advice"),
    [
        (lambda p, x, y: 0 < x < 9, "(0 < x) & (x < 9)"),
        (lambda p, x, y: max(x, x), "synth.ite"),
        (lambda p, x, y: x + y, ".zext(16)"),
        (lambda p, x, y: y == x, ".zext(16)"),
        (lambda p, x, y: x + 256, "does not fit in 8 bits"),
        (lambda p, x, y: x < -1, ".slt"),
        (lambda p, x, y: x.slt(200), "does not fit"),
        (lambda p, x, y: x / 2, "a // b"),
        (lambda p, x, y: x * 0.5, "expected a term or an int"),
        (lambda p, x, y: x[7:4], "[4:8]"),
        (lambda p, x, y: x[4:12], "bits 0 to 7"),
        (lambda p, x, y: x[x], "(x >> position)[0]"),
        (lambda p, x, y: y.zext(8), "[:8]"),
        (lambda p, x, y: x[0].ite(1, 0), "width=8"),
        (lambda p, x, y: p.require(x), "x != 0"),
        (lambda p, x, y: p.minimize(x), "over constant holes"),
        (lambda p, x, y: p.hole("x", 8), "a name of its own"),
        (lambda p, x, y: x + synth.Problem().input("z", 8), "another problem"),
        (lambda p, x, y: p.function("f", [8], 8, lambda e, a: [x]), "make it an argument"),
        (lambda p, x, y: p.function("f", [8], 8)(x, x), "takes 1 argument,"),
    ],
)
def test_a_mistake_is_an_error_that_says_what_to_write(mistake, advice):
    problem = synth.Problem()
    with pytest.raises(TypeError) as caught:
        mistake(problem, problem.input("x", 8), problem.input("y", 16))
    assert advice in str(caught.value)


def test_a_notebook_shows_names_as_text():
    problem = synth.Problem()
    problem.require(problem.hole("<b>", 4)[1:].sext(8) == -1, problem.hole("k", 2) == 3)
    assert "<b>[1:4].sext(8) == 0xff" in repr(problem)
    assert "&lt;b&gt;" in problem.solve()._repr_html_()


def test_products_are_proved_by_rewriting_or_by_trying_all_inputs(monkeypatch):
    monkeypatch.setattr(tuning, "EFFORT_BEFORE_SHORTCUT", 100_000)
    problem = synth.Problem()
    x, k = problem.input("x", 32), problem.hole("k", 32)
    problem.require(x * k * 1103515245 == x)
    result = problem.solve()
    assert (result["k"], result.engine) == (pow(1103515245, -1, 2**32), "rewriting")
    problem = synth.Problem()
    x, k = problem.input("x", 16).zext(32), problem.hole("k", 16)
    problem.require(x * k.zext(32) >> 17 == x // 3)
    result = problem.solve()
    assert (result["k"], result.engine) == (43691, "simulation")
