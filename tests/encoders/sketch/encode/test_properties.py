"""The encoder against the interpreter, and the whole against enumeration."""

import itertools
import random

import pytest

import synth
from encoders.holes.search import Search
from encoders.sketch.check import interpreter
from encoders.sketch.check.verification import first_hole
from encoders.sketch.decode.output import completed_text
from encoders.sketch.encode.encoding import Encoding, Space
from encoders.sketch.encode.plain import plain
from encoders.sketch.encode.problem import SketchProblem
from encoders.sketch.encode.setting import Setting
from encoders.sketch.read.program import Program, Settings, deep_stack
from idsolver import Budget
from idsolver.base.source import Source
from tests.encoders.sketch.random_programs import INPUTS, Writer
from tests.encoders.sketch.random_structs import StructWriter

COMPARISONS = ["==", "!=", "<", "<=", ">", ">="]


def read(text):
    return Program(Source(text), Settings())


def encoded(space, fixed=None):
    return Encoding(space, Setting(space.program.bounds, fixed), Budget())


def passes(program, values):
    [harness] = program.obligations
    try:
        interpreter.run(program, harness, dict(zip((p.symbol for p in harness.parameters), values, strict=True)))
    except interpreter.Failure:
        return False
    return True


def runs(encoding):
    """For each input: its values, and the first check that the circuit says fails on it."""
    [obligation], count = encoding.obligations, 1 << len(encoding.inputs.bits)
    patterns = {bit: sum((n >> k & 1) << n for n in range(count)) for k, bit in enumerate(encoding.inputs.bits)}
    roots = [0, *(check.fails for check in obligation.checks)]
    roots += [literal for value in obligation.inputs.values() for literal in encoding.values.literals(value)]
    columns = dict(zip(roots, encoding.circuit.simulate(roots, patterns, (1 << count) - 1), strict=True))
    for n in range(count):
        holds = lambda literal, n=n: columns[literal] >> n & 1  # noqa: E731
        failed = next((check for check in obligation.checks if holds(check.fails)), None)
        yield [plain(value, encoding.values.blaster, holds) for value in obligation.inputs.values()], failed


def assert_circuit_equals_interpreter(text):
    program = read(text)
    verdicts = [(failed is None, passes(program, values)) for values, failed in runs(encoded(Space(program)))]
    assert all(ours == theirs for ours, theirs in verdicts)
    assert {ours for ours, _ in verdicts} == {True, False}


@pytest.mark.parametrize("operator", ["+", "-", "*", "/", "%", "<<", ">>", "&", "|", "^", *COMPARISONS])
@pytest.mark.parametrize(
    "operands", ["(x - 3) @ (y - 4)", "x @ y", "(x - 5) @ 2", "(0 - 3) @ (y - 2)", "(x + y) @ (x - 1)"]
)
def test_int_operators(operator, operands):
    # The 3-bit guess is right on some inputs and wrong on others, so the circuit's value is pinned modulo 7.
    value = operands.replace("@", operator)
    assert_circuit_equals_interpreter(
        'pragma options "--bnd-inbits 3";'
        f"harness void m(int x, int y, int guess) {{ assert (({value}) % 7 + 7) % 7 == guess; }}"
    )


@pytest.mark.parametrize(
    "value",
    [
        *(f"a {operator} {other}" for operator in ("&", "|", "^", "+", "==", "!=") for other in ("b", "b[0]", "~a")),
        *(f"a {operator} {amount}" for operator in ("<<", ">>") for amount in ("n", "2", "n - 1", "n + 2")),
        *(f"a[0] {operator} b[0]" for operator in ("&", "|", "^", "&&", "||", *COMPARISONS)),
        *(f"a {operator} {other}" for operator in ("-", "*", "/", "%", "<", ">=") for other in ("b", "3", "(n - 1)")),
        *("-a", "5 - a", "a << b", "a >> b", "a == 0", "a != 0x5", "a == -1", "a == n", "a & ~1", "b[0] ? a : 6"),
        *("(bit[3]) (n - 2)", "a[0::n] - 1", "a[0::n] == -1", "a[0::n] / 2", "{a, 5, 1, ~0}[n]", "(1 << b) > a"),
        *("~a", "!b", "a[n]", "a[n::2]", "a[1::n]", "~a[0::n]", "a[0::n] + b", "a[0::n] << 1", "a[0::n] == b"),
        *(
            "(bit[2]) a",
            "(bit[n]) a",
            "(bit) n",
            "(bit) a",
            "(int) a > n",
            "a[0] ? a : b",
            "{a, b}[n]",
            "n < 3 && a[n]",
        ),
    ],
)
def test_bit_operators(value):
    assert_circuit_equals_interpreter(
        'pragma options "--bnd-inbits 2";'
        f"harness void m(bit[3] a, bit[2] b, int n, bit[3] guess) {{ bit[3] r = {value}; assert r == guess; }}"
    )


@pytest.mark.parametrize("seed", range(25))
def test_random_programs_agree_with_enumeration(seed):
    text = Writer(random.Random(seed), holes=2).program()
    pieces = text.split("??")
    fillings = [
        "".join(piece + value for piece, value in zip(pieces, [*values, ""], strict=True))
        for values in itertools.product("0123", repeat=len(pieces) - 1)
    ]
    solutions = [each for each in fillings if all(map(passes, itertools.repeat(read(each)), INPUTS))]
    result = synth.sketch(text)
    assert result.solved == bool(solutions)
    assert not result.solved or result.program in solutions


@pytest.mark.parametrize("seed", range(30))
def test_random_programs_with_structs_run_alike_in_the_circuit_and_the_interpreter(seed):
    with deep_stack():
        program = read(StructWriter(random.Random(seed)).program())
        for inputs, failed in runs(encoded(Space(program))):
            assert passes(program, inputs) == (failed is None), (inputs, failed)


@pytest.mark.parametrize(
    ("writer", "seed"), [*((Writer, k) for k in range(40)), *((StructWriter, k) for k in range(20))]
)
def test_completed_text_does_what_the_circuit_does(writer, seed):
    """For any hole values, not only solutions: this holds resolving, simplifying and printing to the encoding."""
    dice = random.Random(seed)
    with deep_stack():
        program = read(writer(dice, sugar=True).program())
        space = Space(program)
        encoding = encoded(space)
        for _ in range(1000):
            values = {bit: dice.random() < 0.6 for bit in encoding.hole_literals()}
            if not any(space.circuit.evaluate(encoding.run.invalid, values)):
                break
        else:
            values = {}
        fixed = encoded(space, values)
        completed = program.with_text(completed_text([fixed], values, {}))
        assert first_hole(completed) is None
        for inputs, failed in runs(fixed):
            if failed is None or failed.what == "an assert fails":
                assert passes(completed, inputs) == (failed is None)


@pytest.mark.parametrize("seed", range(12))
def test_narrow_and_shallow_attempts_do_not_change_the_verdict(seed, job):
    text = Writer(random.Random(seed), sugar=True).program().replace("{ assert run", "{ if (x + y > 9) assert run")
    bounds = {"inbits": 3, "inline_amnt": 3}
    with deep_stack():
        program = Program(Source(text), Settings(bounds))
        whole = encoded(Space(program))
    assert synth.sketch(text, bounds=bounds).solved == bool(Search(SketchProblem(whole), job).solve())


@pytest.mark.parametrize("seed", range(20))
def test_products_that_share_a_polynomial_have_its_value(seed):
    dice = random.Random(seed)

    def term(depth):
        if depth == 0:
            return dice.choice(["x", "y", "2", "-1", "(x < y)"])
        return f"({term(depth - 1)} {dice.choice('+-**')} {term(dice.randrange(depth))})"

    a, b, c = term(2), term(1), term(2)
    forms = f"{a} * ({b} + {c}), {c} * {a} + {a} * {b}, {a} * {b} - {c} * {a}, ({b} - {c}) * {a}"
    assert_circuit_equals_interpreter(
        'pragma options "--bnd-inbits 2";'
        f"harness void m(int x, int y, int k, int guess) {{ int[4] all = {{{forms}}};"
        "assert all[0] == all[1] && (all[k] % 4 + 4) % 4 == guess; }"
    )
