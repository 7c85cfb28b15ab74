import gzip

import pytest

from encoders.ltl.read import limits
from encoders.ltl.read.spot import read_formula
from encoders.ltl.read.tlsf import read_tlsf
from idsolver import InputError
from idsolver.base.source import Source


@pytest.fixture
def means(tlsf, show, spot):
    """Whether a TLSF guarantee expands to this formula in Spot's syntax."""

    def compare(written, meaning, definitions=""):
        s = tlsf(f"GUARANTEE {{ {written} }}", definitions)
        return spot.are_equivalent(show(s.formulas, s.formula()), meaning)

    return compare


@pytest.mark.parametrize(
    ("written", "meaning"),
    [
        ("!a || NOT b", "!(a & b)"),
        ("a && b AND c", "a & b & c"),
        ("a OR b && c", "a | (b & c)"),
        ("a -> b IMPLIES c", "a -> (b -> c)"),
        ("a -> b <-> c", "a -> (b <-> c)"),
        ("a EQUIV b || c", "a <-> (b | c)"),
        ("a -> b U c", "(a -> b) U c"),
        ("a U b U c", "a U (b U c)"),
        ("a W b W c", "a W (b W c)"),
        ("a W b U c", "(a W b) U c"),
        ("a R b R c", "(a R b) R c"),
        ("a R b U c", "a R (b U c)"),
        ("G a && F b -> X c", "(Ga & Fb) -> Xc"),
        ("X[n] a", "XXa"),
        ("X[0] a", "a"),
        ("F[1:n] a", "Xa | XXa"),
        ("G[0:n-1] a", "a & Xa"),
        ("true && !false", "1"),
        ("&&[0 <= i < 2] v[i] || a", "(v_0 & v_1) | a"),
        ("||[0 < i <= 2] v[i]", "v_1 | v_2"),
        ("AND[i IN {0, 2}] v[i] && OR[i <- {1}] v[i]", "v_0 & v_2 & v_1"),
        ("FORALL[0 <= i < 2] EXISTS[j ELEM {i, 2}] v[j]", "(v_0 & v_1) | v_2"),
        ("&&[0 <= i < 3, i < j < 3] (v[i] -> v[j])", "(v_0 -> v_1) & (v_1 -> v_2)"),
        ("&&[0 <= i < 0] a && !||[0 <= i < 0] a", "1"),
        ("&&[s IN {a, b}] F s", "Fa & Fb"),
        ("a /* one /* two */ still */ && // b\n c", "a & c"),
    ],
)
def test_tlsf_operators(means, written, meaning):
    assert means(written, meaning)


@pytest.mark.parametrize(
    "fact",
    [
        "1 + 2 * 3 == 7 && 1 PLUS 2 MUL 3 EQ 7",
        "7 - 2 - 1 == 4 && 7 MINUS 2 == 5",
        "8 / 4 / 2 == 4 && 7 DIV 2 == 3 && 12 / 2 * 3 == 2",
        "7 % 5 % 3 == 1 && 7 MOD 4 == 3",
        "1 != 2 && 1 /= 2 && 1 NEQ 2 && !(1 != 1)",
        "1 < 2 && 1 LE 2 && !(2 LE 2) && 2 <= 2 && 2 LEQ 2",
        "2 > 1 && 2 GE 1 && !(2 GE 2) && 2 >= 2 && 2 GEQ 2",
        "SIZEOF v == 3 && SIZE {1, 1, 2} == 2 && |{}| == 0",
        "MIN {3, 1} == 1 && MAX {3, 1} == 3",
        "{0, 2 .. 7} == {0, 2, 4, 6} && {3, 2 .. 1} == {1, 2, 3}",
        "{1} (+) {2} == {1, 2} && {1} CUP {2} CAP {3} == {1} && {1, 2} (*) {2} == {2}",
        r"{1, 2} (\) {2} == {1} && {1, 2} (-) {1} == {2} && {1, 2} SETMINUS {1, 2} SETMINUS {1} == {1}",
        "+[0 < i < 4] i == 6 && SUM[0 < i < 3] i == 3 && *[0 < i < 5] i == 24 && PROD[0 < i < 1] i == 1",
        "(+)[0 < i < 3] {i} == {1, 2} && CUP[0 < i < 3] {i} == {1, 2}",
        "(*)[0 < i < 3] {0, i} == {0} && CAP[0 < i < 3] {0, i} == {0}",
        "1 IN {1} && !(2 IN {1})",
    ],
)
def test_tlsf_numbers_and_sets(tlsf, fact):
    assert tlsf(f"GUARANTEE {{ {fact} }}").formula() == 1
    assert tlsf(f"GUARANTEE {{ !({fact}) }}").formula() == 0


def test_functions_recurse_and_match_patterns(means):
    delay = "delay(f, k) = otherwise: X delay(f, k - 1)  k <= 0: f;"
    assert means("delay(a, n)", "XXa", delay)
    weaken = "weaken(f) = f ~ p U q: p W q  f ~ p && q: weaken(p) && weaken(q)  f ~ F _: true  otherwise: f;"
    assert means("weaken((a U b) && F c && X c)", "(a W b) & Xc", weaken)
    assert means("all'(v) && last@", "v_0 & v_1 & v_2", "last@ = v[n]; all'(x) = &&[0 <= i < SIZEOF x - 1] x[i]")


def test_enums_read_left_to_right_and_forbid_the_rest(tlsf, show, spot):
    s = tlsf(
        "GUARANTEE { i == A -> o != B }",
        "enum e = A: 10 B: 0*; enum full = OFF: 0 ON: 1",
        signals="INPUTS { e i } OUTPUTS { e o; full p }",
    )
    assert (s.inputs, s.outputs) == (("i_0", "i_1"), ("o_0", "o_1", "p_0"))
    meaning = "G!(i_0 & i_1) -> (G!(o_0 & o_1) & (i_0 & !i_1 -> o_0))"
    assert spot.are_equivalent(show(s.formulas, s.formula()), meaning)


@pytest.mark.parametrize(
    ("semantics", "meaning"),
    [
        ("Mealy", "i -> (p & ((G r & e) -> (G a & u)))"),
        ("Mealy,Strict", "i -> (p & (a W !r) & ((G r & e) -> u))"),
        ("Strict, Mealy", "i -> (p & (a W !r) & ((G r & e) -> u))"),
    ],
)
@pytest.mark.parametrize("names", ["REQUIRE ASSERT ASSUME GUARANTEE", "REQUIREMENTS INVARIANTS ASSUMPTIONS GUARANTEES"])
def test_sections_combine(tlsf, show, spot, semantics, meaning, names):
    sections = "{3} {{ u }} {1} {{ a; }} PRESET {{ p }} {2} {{ e }} {0} {{ r }} INITIALLY {{ i }} {3} {{ ; true }}"
    s = tlsf(sections.format(*names.split()), semantics=semantics, signals="INPUTS { i; r; e } OUTPUTS { p; a; u }")
    assert spot.are_equivalent(show(s.formulas, s.formula()), meaning)


def test_a_parameter_is_overridden(tlsf):
    assert tlsf("", "m = n + 1", signals="INPUTS { x[m] }", parameters={"n": 0}).inputs == ("x_0",)
    with pytest.raises(InputError, match="no parameter 'm'; it has n"):
        tlsf("", "m = n + 1", parameters={"m": 1})


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"main": "ASSERT { a && ghost }"}, "spec.tlsf:4:15: 'ghost' is not declared"),
        ({"main": "INPUTS { o }"}, "'o' is already declared as an output"),
        ({"main": "INPUTS { v_1 }"}, "two signals would be named 'v_1'"),
        ({"main": "ASSERT { v[3] }"}, "index 3 is outside the bus 'v'"),
        ({"main": "ASSERT { v }"}, "expected a formula, but this is a bus"),
        ({"main": "ASSERT { v[1 / 0] }"}, "division by zero"),
        ({"main": "ASSERT { a b }"}, "expected ';' or '}', but found 'b'"),
        ({"main": "ASSERT { (a"}, r"expected '\)'"),
        ({"main": "ASSERT { a −> b }"}, "typographic minus"),
        ({"main": "/* open"}, "comment is never closed"),
        ({"main": "ASSERT { Y }"}, "'Y' is not declared"),
        ({"main": "ASSERT { a S }"}, "expected an expression"),
        ({"main": "ASSERT { F[!] a }"}, "expected an expression"),
        ({"main": "ASSERT { f(1) }", "definitions": "f(x) = x > 1: a"}, "no case of 'f' fits"),
        ({"main": "ASSERT { f(1) }", "definitions": "f(x) = a: b"}, "does not depend on signals"),
        ({"main": "ASSERT { f(1, 2) }", "definitions": "f(x) = a"}, "takes 1 argument"),
        ({"main": "ASSERT { f }", "definitions": "f = X f"}, "defined by itself"),
        ({"main": "", "definitions": "enum e = A: 00 B: 1"}, "expected 2 bits"),
        ({"main": "", "definitions": "enum e = A: 0* B: 01"}, "'B' and 'A' share a pattern"),
        ({"main": "ASSERT { X[9999999999] a }"}, "limit of 1,000,000 steps"),
        ({"main": "ASSERT { &&[0 <= i < 9999999999] a }"}, "limit of 1,000,000 steps"),
        ({"main": "ASSERT { 1 IN {0, 1 .. 9999999999} }"}, "limit of 1,000,000 steps"),
        ({"main": "INPUTS { w[9999999999] }"}, "limit of 100,000 signals"),
        ({"main": "ASSERT { f(2) }", "definitions": "f(x) = f(x * x)"}, "limit of 256 bits"),
        ({"main": f"ASSERT {{ v[{'9' * 5000}] }}"}, "limit of 256 bits"),
    ],
)
def test_bad_tlsf_is_refused_by_its_cause(tlsf, settings, message):
    with pytest.raises(InputError, match=message):
        tlsf(**settings)


def test_nesting_is_limited(tlsf, parse, monkeypatch):
    monkeypatch.setattr(limits, "NESTING", 2000)
    with pytest.raises(InputError, match="nests deeper than the limit of 2,000"):
        tlsf("ASSERT { f(0) }", "f(x) = f(x + 1)")
    with pytest.raises(InputError, match="nested deeper than the limit of 2,000"):
        parse("(" * 2001 + "a" + ")" * 2001)


def test_every_truncation_is_an_input_error(examples):
    text = (examples / "ltl" / "conveyor.tlsf").read_text().rstrip()
    for end in range(len(text)):
        with pytest.raises(InputError):
            read_tlsf(Source(text[:end]))


@pytest.mark.parametrize(
    "encode", [lambda s: s.encode("utf-16"), lambda s: gzip.compress(s.replace("\n", "\r").encode())]
)
def test_encodings_read_alike(examples, encode):
    text = (examples / "ltl" / "conveyor.tlsf").read_text()
    assert read_tlsf(Source(encode(text))).entries == read_tlsf(Source(text)).entries


INFIX = r"& && /\ * ∧ ∩ | || \/ + ∨ ∪ -> => --> → ⟶ ⇒ ⟹ <-> <=> <--> ↔ ⇔ xor ^ ⊕ U W R V M"
PREFIX = "! ~ ¬ X () ○ ◯ F <> ◇ ⋄ ♢ G [] □ ⬜ ◻ X[2] F[1:2] G[1..2] F[2,1] F[1:] G[1:$]"
SPELLINGS = [
    *(f"a {op} b" for op in INFIX.split()),
    *(f"{op} a" for op in PREFIX.split()),
    *["GFa", "XXa Ub", "F1 & G0a", "a=0 | b=1", "TRUE & !fAlse & a", "a U 1", "0 R a", '"a b" U "G"', "a /* c */ & b"],
    *["a -> b U c", "a xor b | c", "a & b xor c", "a -> b <-> c", "F a U b", "!a U b", "a U b R c", "F[1 to 2]a"],
    *["X[!] a", "X[2!] a", "F[1:2!] a", "G[1:!] a", "Ⓧ a"],
]


@pytest.mark.parametrize("text", SPELLINGS)
def test_formulas_are_read_as_spot_reads_them(spot, parse, show, text):
    s = parse(text)
    assert spot.are_equivalent(show(s.formulas, s.formula()), text)


@pytest.mark.parametrize(
    ("inputs", "outputs", "expected"),
    [
        (["r1", "spare"], None, (("r1", "spare"), ("r2", "g"))),
        (None, ["g"], (("r1", "r2"), ("g",))),
        (["/^r/"], ["g"], (("r1", "r2"), ("g",))),
    ],
)
def test_a_missing_list_takes_the_other_signals(inputs, outputs, expected):
    s = read_formula(Source("G(r1 & r2 -> F g)"), inputs, outputs)
    assert (s.inputs, s.outputs) == expected


def test_words_stand_for_operators(spot, parse, show):
    s = parse("a AND NOT b OR c IMPLIES (a XOR b EQUIV c)")
    assert spot.are_equivalent(show(s.formulas, s.formula()), "a & !b | c -> (a xor b <-> c)")


@pytest.mark.parametrize(
    ("text", "inputs", "outputs", "warning"),
    [
        ("G(req -> F ack)", ["rqe"], None, "'rqe' is not in the formula; 'req' is, and counts as an output"),
        ("G(req -> F ack)", None, ["/^g/"], "'/^g/' is not in the formula"),
        ("G(car <-> Green)", ["car"], None, "'Green' was split, and read as 'G reen'"),
        ("car Until", ["car"], None, "read as 'U ntil'"),
        ("G(req -> F ack)", ["req", "spare"], ["ack"], None),
        ("GFa -> G(Freq -> Xack | ack) & FGp1", ["req"], None, None),
    ],
)
def test_likely_slips_get_a_warning(parse, text, inputs, outputs, warning):
    warnings = read_formula(Source(text), inputs, outputs).warnings
    assert len(warnings) == bool(warning)
    assert all(warning in given for given in warnings)


def test_info_may_have_semicolons():
    s = read_tlsf(Source('INFO { TITLE: "t"; TAGS: a, b; SEMANTICS: Moore,Finite; TARGET: Moore; } MAIN { }'))
    assert (s.semantics, s.warnings) == ("Moore,Finite", ())


def test_a_declared_name_is_not_cut_into_operators(parse):
    assert parse("G(Go -> Fb)", ["Go"]).outputs == ("b",)


@pytest.mark.parametrize(
    ("text", "inputs", "outputs", "message"),
    [
        ("G(a -> b)", ["a"], ["c"], "1:8: the signal 'b' is not declared"),
        ("a", ["a"], ["a"], "'a' is listed both as an input and as an output"),
        ("a", None, None, "expected the inputs"),
        ("G(a ->", [], None, "1:7: expected a signal"),
        ("", [], None, "the text is empty"),
        ("a b", [], None, "expected an operator"),
        ("G({a;a}|=> b)", [], None, "1:3: .* PSL"),
        ("G(level > 3 -> b)", [], None, "1:9: .* integers"),
        ("F[!] a", [], None, "expected a number"),
        ("a", ["/(/"], None, "not a regular expression"),
    ],
)
def test_bad_formulas_are_refused_by_their_cause(text, inputs, outputs, message):
    with pytest.raises(InputError, match=message):
        read_formula(Source(text), inputs, outputs)
