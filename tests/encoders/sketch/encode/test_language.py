"""What programs mean. A solved one has also passed the proof and the interpreter."""

import pytest

import synth


def harness(body, before="", parameters="int x"):
    return f"{before}\nharness void main({parameters}) {{ {body} }}\n"


COUNT = "int count(int n) { return n == 0 ? 0 : 1 + count(n - 1); }"
CHAIN = "generator int chain() { if (??) return 0; return chain() + 1; }"

HOLDS = {
    "ints do not wrap": harness("assert (x + 1) * 65536 * 65536 > 65536;"),
    "division rounds to zero": harness("assert (-x - 9) / 2 == -((x + 9) / 2) && (-9) % 4 == -1;"),
    "a divisor of either sign that is never zero": harness("int y = -7; assert y / {| 2 | y |} == -3;"),
    "sums of holes that no run reaches": harness(
        "bit[4] v; if (x < 0) { v = ?? + ??; v = v & (v[0] + ??); x = ?? + ??; v = v[0] ? ?? << 1 : ?? >> x; }"
    ),
    "a char hole wider than a character": harness("char[2] c = 400; assert c == ??(9);"),
    "a copy keeps its values as the array is written": harness(
        "int[2][3] a, b, c; a[0][1] = 1; b = a; a[0][1] = 2; a[2][0] = x; c = a; a[0][1] = 3; b[1][1] = 4;"
        "assert b == {{0, 1}, {0, 4}, {0, 0}} && c == {{0, 2}, {0, 0}, {x, 0}} && a == {{0, 3}, {0, 0}, {x, 0}};"
    ),
    "a long array is filled within the limits": harness(
        "bit[30000] a; for (int i = 0; i < 30000; i++) a[i] = b; assert a[777] == b;", parameters="bit b"
    ),
    "inputs are bounded": harness("assert 0 <= x && x <= 31;"),
    "bit plus bit is an int": harness("assume b; assert b + b == 2;", parameters="bit b"),
    "vectors wrap": harness("bit[2] a = {1, 1}; assert a + 1 == {0, 0};"),
    "a shifted bit is a vector where one is expected": harness("bit[1] a = 1 << x; assert a[0] == (x == 0);"),
    "short arrays are padded": harness("int[2][3] a = {x, 7}; assert a == {{x, 0}, {7, 0}, {0, 0}};"),
    "lengths are written inside out": harness("int[3, 2] a; a[2, 1] = x; int[2][3] b = a; assert b[2][1] == x;"),
    "slices are read before they are written": harness(
        "int[3] a = {1, 2, 3}; a[1::2] = a[0::2]; assert a == {1, 1, 2};"
    ),
    "strings end in zero": harness("char[3] s = ??; assert s == \"h\\n\" && s[2] == '\\0';"),
    "and is lazy": harness("int[2] a; assert !(x < 2 && a[x] != 0);"),
    "variables start at zero on each pass": harness("for (int i = 0; i < 3; i++) { int y; y += 1; assert y == 1; }"),
    "a static loop unrolls in full": harness("int s; do { s += 2; } while (s < 200); assert s == 200;"),
    "a loop may return early": harness(
        "assert find(x) == x;", "int find(int x) { for (int i = 0; i < 40; i++) if (i == x) return i; }"
    ),
    "a loop that its inputs end": harness("x -= 24; if (x < 0) return; while (x != 0) x--;"),
    "an endless loop with a return": harness("assume x < 8; while (true) { if (x == 0) return; x--; }"),
    "recursion within the bound": harness("assume x < 5; assert count(x) == x;", COUNT),
    "recursion on constants": harness("assert count(900) == 900;", COUNT),
    "equal calls are run once": harness(
        "assert f(70) > 0;", "int f(int n) { return n < 2 ? n : f(n - 1) + f(n - 2); }"
    ),
    "ref is copied back in order": harness("f(x, x); assert x == 2;", "void f(ref int a, ref int b) { b = 2; a = 1; }"),
    "a generator's ref is shared": harness(
        "f(x, x); assert x == 1;", "generator void f(ref int a, ref int b) { b = 2; a = 1; }"
    ),
    "globals are reset": harness(
        "assert g++ == 1;", "int g = h - 1; int h = 2; harness void other() { assert g++ == 1; }"
    ),
    "a generator's assume is its caller's": harness("f(x); assert x < 4;", "generator void f(int x) { assume x < 4; }"),
    "each generator call has its own holes": harness("assert g() + 1 == g();", "generator int g() { return ??; }"),
    "generators recurse": harness("assert chain() == 4;", CHAIN),
    "an alternative that is not chosen cannot fail": harness("assert {| 1 / x | x |} == x;"),
    "optional parts": harness("int[2] a = {4, 5}; assert {| (-)? x (+ 1)? |} + x == 1 && {| a([0] | [1]) |} == 5;"),
    "a choice of targets": harness("int[2] a; {| x | a[1] |} = 40; assert a[1] == 40;"),
    "variables in scope": harness("int y = x + 1; $(int) = 50; assert y == 50 && $(int) == x;"),
    "insert": harness("int y = x; insert { y *= 2; } into { y += 1; y += 1; } assert y == 2 * x + 3;"),
    "variable lengths": harness(
        "int[n + 1] b = a; b[n] = 9; assert last(b) == ?? && size(a) == n;",
        "int last([int n], int[n] a) { return a[n - 1]; } int size([int n], int[n] a) { return n; }",
        "int n, int[n] a",
    ),
    "closures": harness(
        "int y; void add(int k) { y += k; } both(add); assert y == 3;", "void both(fun f) { f(1); f(2); }"
    ),
    "a lambda is a generator": harness("assert differ(() -> ??);", "bit differ(fun f) { return f() == f() + 3; }"),
    "an expression is a lambda": harness("assert at(x + ??) == x + 2;", "int at(fun f) { return f(7); }"),
    "uninterpreted functions are functions": harness("assert f(x + x) == f(?? * x);", "int f(int x);"),
    "recursion that only wide inputs reach": harness("if (x > 20) assert chain() == 3;", CHAIN),
    "lengths are inferred for a specification too": harness(
        "assert f({1, 2}) == 2;",
        "int s(int n, int[n] a) { return n; } int f([int n], int[n] a) implements s { return n; }",
    ),
    "a sum is not rejected by a division on another path": harness(
        "int a = x % 3, b = x % 5; if (x > 0) { int q = 4 / x; int s = (q + a) + (b - q); } assert a + b >= a;"
    ),
    "holes in an array take the parameter's type": harness(
        "assert f({??, ??}) == 2;", "int f(bit[2] a) { return (int) a; }"
    ),
    "packages": harness(
        "assert f@A() + f@B() == 3;", "package A { int f() { return 1; } } package B { int f() { return 2; } }"
    ),
    "calls use the specification": harness(
        "assert f(x + 99) > 99;", "int g(int x) { return x + 1; } int f(int x) implements g { return (x + 1) % 64; }"
    ),
    "macros": harness(
        "assert JOIN(a, b) == 3 && NAME(x)[0] == 'x';",
        "#define JOIN(p, q) p##q\n#define NAME(p) #p\n#if defined(JOIN) && 2 > 1\nint ab = 3;\n#else\n'\n#endif",
    ),
    "a harness that is not analysed": harness("", '@DontAnalyze("") harness void other() { assert 0; }'),
}

FAILS = {
    "a zero divisor, though unused": harness("int y = 1 % x;"),
    "an index out of bounds": harness("int[31] a; a[x] = 1;"),
    "a negative length": harness("int[x - 1] a;"),
    "an array that is too long at times": harness("int[x] a; int[30] b = a;"),
    "equality does not pad": harness("assert {1, 0} == {1, 0, 0};"),
    "nor inside an empty array": harness("int[1][0] a; int[2][0] b; assert a == b;"),
    "or is not lazy": harness("int[1] a; assert (x > 0) | (a[x] == 0);"),
    "a hole is bounded": harness("assert ?? > 31;"),
    "a hole has its stated width": harness("assert ??(2) > 3;"),
    "a hole in a loop is one hole": harness("for (int i = 0; i < 2; i++) assert i == ??;"),
    "a hole in a function is one hole": harness("assert f() != f();", "int f() { return ??; }"),
    "an assume acts only from there on": harness("assert x > 0; assume x > 0;"),
    "a callee's assume is an assert": harness("f(x);", "void f(int x) { assume x > 0; }"),
    "a range does not make a loop static": harness("assume x == 0; for (int i = 0; i < x + 9; i++) {}"),
    "recursion past the bound": harness("assume x < 6; count(x);", COUNT),
    "recursion with no end": harness("f(1);", "void f(int n) { f(n); }"),
    "a generator past the bound": harness("assert chain() == 5;", CHAIN),
    "reorder runs each statement once": harness("int y; reorder { y += 1; y += 2; y += 4; } assert y != 7;"),
    "an uninterpreted function is any": harness("assert f(x) == f(x + 1);", "int f(int x);"),
    "written globals are inputs": "int g; int s() { return g++; } int f() implements s { g++; return 0; }",
    "globals are outputs": "int g; void s() { g++; } void f() implements s { g += 2; }",
    "an implementation may not assume more": "void s(int x) {} void f(int x) implements s { assume x > 0; }",
}


FOR_SMALL_INPUTS = {"inputs are bounded", "a loop may return early", "calls use the specification"}


@pytest.mark.parametrize("rule", HOLDS)
def test_holds(rule):
    result = synth.sketch(HOLDS[rule], bounds={"inbits": 5} if rule in FOR_SMALL_INPUTS else None)
    assert result.solved and result.checked and not result.warnings


@pytest.mark.parametrize("rule", FAILS)
def test_fails(rule):
    result = synth.sketch(FAILS[rule])
    assert result.status is synth.Status.NO_SOLUTION
    assert result.program is None and result.examples and result.failures


def test_holes_found_on_narrow_inputs_are_verified_on_all():
    assert synth.sketch(harness("assert x < ??(6) && x >= 30 == (x > ??);"), bounds={"inbits": 5}).holes[1].value == 29


def test_minimize_finds_the_least_bound_over_all_inputs():
    result = synth.sketch(harness("int y = ??; assert y > x % 20; minimize(y);"))
    assert [hole.value for hole in result.holes] == [20]


def test_minrepeat_finds_the_fewest_copies():
    result = synth.sketch(harness("int y; minrepeat { y += ??(2); } assert y == 10;"))
    assert (result.holes[0].kind, result.holes[0].value) == ("minrepeat", 4)


def test_the_caller_overrides_the_pragma():
    text = harness("assert x < 8;", 'pragma options "--slv-seed 3 --bnd-inbits=3 -V 5";')
    assert synth.sketch(text).bounds["inbits"] == 3
    assert synth.sketch(text).solved
    assert not synth.sketch(text, bounds={"inbits": 4}).solved


def test_no_solution_is_explained_by_few_inputs_and_asserts():
    result = synth.sketch("harness void main(int x) {\nint k = ??;\nassert x < 99;\nassert x * k == x * x;\n}")
    assert [failure.position.line for failure in result.failures] == [4]
    [first, second] = (example.inputs["x"] for example in result.examples)
    assert 0 != first != second != 0
    assert "A bound" not in result.explanation


@pytest.mark.parametrize(
    ("text", "flag"),
    [
        (harness("int s; while (s < x) s++; assert s == x * ??;"), "--bnd-unroll-amnt"),
        (harness("int s; repeat (??) s++; assert s == 9;"), "--bnd-unroll-amnt"),
        (harness("assert chain() == 7;", CHAIN), "--bnd-inline-amnt"),
        (harness("minimize(x + 9);"), "--bnd-mbits"),
    ],
)
def test_a_bound_that_is_the_cause_is_named(text, flag):
    assert f"a larger {flag} may give" in synth.sketch(text).explanation
    assert synth.sketch(text, bounds={"unroll_amnt": 32, "inline_amnt": 8, "mbits": 6}).solved


def test_a_bound_that_is_not_the_cause_is_not_named():
    assert "may give" not in synth.sketch(harness("int s; while (s < x) s++; assert s != 2;")).explanation


def test_an_assume_that_excludes_everything_is_warned_of():
    [warning] = synth.sketch(harness("assume x < ??; assert x > 40;")).warnings
    assert "excludes every input of 'main'" in warning
