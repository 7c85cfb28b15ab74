"""The encoder against the interpreter, and the whole against enumeration."""

import itertools
import math
import random

import pytest

import synth
from encoders.sketch.check import interpreter
from encoders.sketch.check.verification import first_hole
from encoders.sketch.decode.output import completed_text
from encoders.sketch.encode.encoding import Encoding, Space
from encoders.sketch.encode.plain import number, plain
from encoders.sketch.encode.values import literals_of
from encoders.sketch.encode.words import Arithmetic
from encoders.sketch.read.program import Program, Settings, deep_stack
from encoders.sketch.solve.search import hole_query
from idsolver import Budget
from idsolver.base.source import Source
from idsolver.logic.circuit import Circuit
from tests.encoders.sketch.random_programs import INPUTS, Writer
from tests.encoders.sketch.random_structs import StructWriter

COMPARISONS = ["==", "!=", "<", "<=", ">", ">="]


def read(text):
    return Program(Source(text), Settings())


def passes(program, values):
    [harness] = program.obligations
    try:
        interpreter.run(program, harness, dict(zip((p.symbol for p in harness.parameters), values, strict=True)))
    except interpreter.Failure:
        return False
    return True


def runs(encoding):
    """For each input: its values, and the first check that the circuit says fails on it."""
    [obligation], count = encoding.obligations, 1 << len(encoding.inputs)
    patterns = {bit: sum((n >> k & 1) << n for n in range(count)) for k, bit in enumerate(encoding.inputs)}
    roots = [0, *(check.fails for check in obligation.checks)]
    roots += [literal for value in obligation.inputs.values() for literal in literals_of(value)]
    columns = dict(zip(roots, encoding.circuit.simulate(roots, patterns, (1 << count) - 1), strict=True))
    for n in range(count):
        holds = lambda literal, n=n: columns[literal] >> n & 1  # noqa: E731
        failed = next((check for check in obligation.checks if holds(check.fails)), None)
        yield [plain(value, holds) for value in obligation.inputs.values()], failed


def assert_circuit_equals_interpreter(text):
    program = read(text)
    verdicts = [
        (failed is None, passes(program, values))
        for values, failed in runs(Encoding(Space(program, Budget()), program.bounds))
    ]
    assert all(ours == theirs for ours, theirs in verdicts)
    assert {ours for ours, _ in verdicts} == {True, False}


@pytest.mark.parametrize("operator", ["+", "-", "*", "/", "%", "<<", ">>", *COMPARISONS])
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


@pytest.mark.parametrize("operator", ["+", "-", "*", "/", "%"])
def test_words_are_exact_and_within_their_ranges(operator):
    spans = [(low, high) for low in (-9, -4, -1, 0, 3) for high in (-1, 0, 3, 8) if low <= high]
    for ranges in itertools.product(spans, repeat=2):
        words = Arithmetic(Circuit())
        a, b = (words.word(words.circuit.inputs(5), *span) for span in ranges)
        result = {
            "+": words.add(a, b),
            "-": words.add(a, b, -1),
            "*": words.multiply(a, b),
            **dict(zip("/%", words.divide(a, b), strict=True)),
        }[operator]
        for x, y in itertools.product(*(range(low, high + 1) for low, high in ranges)):
            if y or operator not in "/%":
                bits = {bit: bool(n >> k & 1) for w, n in ((a, x), (b, y)) for k, bit in enumerate(w.bits) if bit > 1}
                holds = dict(zip((0, *result.bits), words.circuit.evaluate((0, *result.bits), bits), strict=True))
                wanted = {"+": x + y, "-": x - y, "*": x * y, "/": y and int(x / y), "%": y and math.fmod(x, y)}
                assert result.low <= number(result, holds.get) == wanted[operator] <= result.high


@pytest.mark.parametrize(
    "value",
    [
        *(f"a {operator} {other}" for operator in ("&", "|", "^", "+", "==", "!=") for other in ("b", "b[0]", "~a")),
        *(f"a {operator} {amount}" for operator in ("<<", ">>") for amount in ("n", "2", "n - 1", "n + 2")),
        *(f"a[0] {operator} b[0]" for operator in ("&", "|", "^", "&&", "||", *COMPARISONS)),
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
        for inputs, failed in runs(Encoding(Space(program, Budget()), program.bounds)):
            assert passes(program, inputs) == (failed is None), (inputs, failed)


@pytest.mark.parametrize(
    ("writer", "seed"), [*((Writer, k) for k in range(40)), *((StructWriter, k) for k in range(20))]
)
def test_completed_text_does_what_the_circuit_does(writer, seed):
    """For any hole values, not only solutions: this holds resolving, simplifying and printing to the encoding."""
    dice = random.Random(seed)
    with deep_stack():
        program = read(writer(dice, sugar=True).program())
        space = Space(program, Budget())
        encoding = Encoding(space, program.bounds)
        for _ in range(1000):
            values = {bit: dice.random() < 0.6 for bit in encoding.hole_literals()}
            if not any(space.circuit.evaluate(encoding.run.invalid, values)):
                break
        else:
            values = {}
        fixed = Encoding(space, program.bounds, values)
        completed = program.with_text(completed_text(fixed, values, {}))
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
        whole = Encoding(Space(program, Budget()), program.bounds)
    assert synth.sketch(text, bounds=bounds).solved != hole_query(whole, whole.hole_literals(), job).solve()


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
