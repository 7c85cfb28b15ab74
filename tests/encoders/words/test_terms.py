"""Each operator, with all rewriting, ranges and blasting, against Python's integers."""

import pickle
import random

import pytest

from encoders.words import tuning
from encoders.words.blasting import Blaster
from encoders.words.builder import Words
from encoders.words.evaluation import Evaluator, evaluate
from encoders.words.term import INTEGER, Op

WIDTHS = range(1, 71)


def signed(value, width):
    return value - (1 << width) if width and value >= 1 << width - 1 else value


def truncated(a, b):
    return abs(a) // abs(b) * (-1 if (a < 0) != (b < 0) else 1)


def divided(a, b, width):
    return truncated(a, b) if b else 0 if not width else 1 if a < 0 else -1


def remainder(a, b, width):
    return a - b * truncated(a, b) if b else a if width else 0


# Each takes the operands' values and their width.
SAME_SORT = {
    ("add",): lambda a, b, n: a + b,
    ("sub",): lambda a, b, n: a - b,
    ("mul",): lambda a, b, n: a * b,
    ("and_",): lambda a, b, n: a & b,
    ("or_",): lambda a, b, n: a | b,
    ("xor",): lambda a, b, n: a ^ b,
    ("div", False): divided,
    ("rem", False): remainder,
    ("div", True): lambda a, b, n: divided(signed(a, n), signed(b, n), n),
    ("rem", True): lambda a, b, n: remainder(signed(a, n), signed(b, n), n),
}
SHIFTS = {
    ("shl",): lambda a, b, n: a << min(max(b, 0), n or 99),
    ("shr", False): lambda a, b, n: a >> max(b, 0),
    ("shr", True): lambda a, b, n: signed(a, n) >> max(b, 0),
}
COMPARISONS = {
    ("equal",): lambda a, b, n: a == b,
    ("differs",): lambda a, b, n: a != b,
    ("less", False): lambda a, b, n: a < b,
    ("less", True): lambda a, b, n: signed(a, n) < signed(b, n),
    ("at_most", False): lambda a, b, n: a <= b,
    ("at_most", True): lambda a, b, n: signed(a, n) <= signed(b, n),
}
BINARY = SAME_SORT | SHIFTS | COMPARISONS
ROWS = 12


class Table:
    """Terms, each with the values that Python gives it on some rows of values for the variables."""

    def __init__(self, seed):
        self.dice, self.words, self.pool, self.columns = random.Random(seed), Words(), [], {}

    def number(self, width):
        top = 1 << width - 1
        edges = [0, 1, 2, 3, top - 1, top, top + 1, -2, -1, 1 << self.dice.randrange(width)]
        return self.dice.choice([*edges, *(self.dice.getrandbits(width) for _ in range(5))]) % (2 * top)

    def keep(self, term, values):
        self.pool.append((term, [int(value) % (1 << term.width) if term.width else value for value in values]))
        return self.pool[-1]

    def variable(self, width):
        term, self.columns[term] = self.keep(self.words.variable("v", width), [self.number(width) for _ in range(ROWS)])
        return self.pool[-1]

    def constant(self, width):
        value = self.number(width) if width else self.dice.randrange(-9, 10)
        return self.keep(self.words.constant(value, width), [value] * ROWS)

    def resized(self, operand, width):
        (term, values), is_signed = operand, self.dice.random() < 0.5
        return self.keep(
            self.words.resize(term, width, is_signed), [signed(value, term.width * is_signed) for value in values]
        )

    def pick(self, width):
        """Recent terms and constants come often, so that the rewrites find their patterns."""
        fitting = [each for each in self.pool if each[0].width == width]
        if self.dice.random() < 0.2:
            return self.constant(width)
        if not fitting or self.dice.random() < 0.15:
            return self.resized(self.dice.choice(self.pool), width)
        return self.dice.choice(fitting[-self.dice.choice((2, 4, 99)) :])

    def binary(self, key, left, right):
        (a, xs), (b, ys) = left, right
        term = getattr(self.words, key[0])(a, b, *key[1:])
        return self.keep(term, [BINARY[key](x, y, a.width) for x, y in zip(xs, ys, strict=True)])

    def grow(self, width):
        dice, words = self.dice, self.words
        a, xs = operand = self.pick(width)
        kind = dice.choice([*BINARY, *["not", "neg", "ite", "ite", "extract", "concat", "clamp"] * 2])
        if kind in SHIFTS:
            self.binary(kind, operand, self.resized(self.pick(dice.randrange(1, 4)), dice.choice((INTEGER, 3))))
        elif kind in BINARY and max(a.high, -a.low) < 1 << 80:
            self.binary(kind, operand, self.pick(width))
        elif kind == "not":
            self.keep(words.not_(a), [~x for x in xs])
        elif kind == "neg":
            self.keep(words.neg(a), [-x for x in xs])
        elif kind == "clamp":
            low, high = sorted(self.constant(width)[0].low for _ in range(2))
            self.keep(words.clamp(a, low, high), [min(max(x, low), high) for x in xs])
        elif kind == "ite":
            (c, cs), (b, ys) = self.pick(1), self.pick(width)
            self.keep(words.ite(c, a, b), [x if z else y for z, x, y in zip(cs, xs, ys, strict=True)])
        elif kind == "extract" and width:
            low = dice.randrange(width)
            self.keep(words.extract(a, low, dice.randint(1, width - low)), [x >> low for x in xs])
        elif kind == "concat" and width:
            b, ys = dice.choice([each for each in self.pool if each[0].width][-4:])
            self.keep(words.concat([a, b]), [x << b.width | y for x, y in zip(xs, ys, strict=True)])

    def verify(self):
        blaster, terms = Blaster(self.words), [term for term, _ in self.pool]
        patterns = {
            bit: sum((value >> k & 1) << row for row, value in enumerate(values))
            for variable, values in self.columns.items()
            for k, bit in enumerate(blaster.bits(variable))
        }
        literals = sorted({bit for term in terms for bit in blaster.bits(term)})
        simulated = dict(zip(literals, blaster.circuit.simulate(literals, patterns, (1 << ROWS) - 1), strict=True))
        compiled = Evaluator(terms)
        for _ in range(tuning.INTERPRETED_CALLS):
            compiled({})
        for row in range(ROWS):
            wanted = [values[row] for _, values in self.pool]
            assignment = {each: values[row] for each, values in self.columns.items()}
            assert evaluate(terms, assignment) == compiled(assignment) == wanted
            for term, value in zip(terms, wanted, strict=True):
                assert term.low <= value <= term.high
                assert term.signed_low <= signed(value, term.width) <= term.signed_high
                assert blaster.value(term, lambda bit, row=row: simulated[bit] >> row & 1) == value
        constants = {each: self.words.constant(values[0], each.width) for each, values in self.columns.items()}
        assert [term.low for term in self.words.substitute(terms, constants)] == [values[0] for _, values in self.pool]


@pytest.mark.parametrize("width", WIDTHS)
def test_each_operator(width):
    table = Table(width)
    a, b = table.variable(width), table.variable(width)
    for key in BINARY:
        table.binary(key, a, b)
        table.binary(key, a, table.constant(width))
    table.verify()


@pytest.mark.parametrize("first", range(0, 70, 10))
def test_random_terms(first):
    for width in WIDTHS[first : first + 10]:
        for seed in range(max(1, 60 // width)):
            table = Table(1000 * width + seed)
            for size in (1, table.dice.randint(1, min(width, 6)), width, width):
                table.variable(size)
            for _ in range(40):
                table.grow(table.dice.choice((width, width, width, 1, INTEGER if width < 30 else width)))
            table.verify()


def test_equal_polynomials_are_one_term():
    words = Words()
    for width in (INTEGER, 32):
        x, y = (words.resize(words.variable(name, 32), width, signed=True) for name in "xy")
        sixty = words.constant(60, width)
        assert words.mul(words.add(x, y), words.sub(x, y)) is words.sub(words.mul(x, x), words.mul(y, y))
        assert words.add(words.mul(words.div(x, sixty), sixty), words.rem(x, sixty)) is x
        assert words.add(words.not_(x), words.constant(1, width)) is words.neg(x)


def test_an_operator_costs_what_its_ranges_need():
    def gates(width, is_signed):
        words = Words()
        a = words.resize(words.variable("a", 3), width, is_signed)
        blaster = Blaster(words)
        rest = words.rem(words.add(a, words.constant(1, width)), words.constant(3, width), is_signed)
        return len(blaster.circuit.cone(blaster.bits(rest)))

    assert gates(32, False) == gates(5, False) < 60
    assert gates(32, True) == gates(5, True) < 100


def test_terms_keep_their_place_and_pickle_at_any_depth():
    words = Words()
    term = x = words.variable("x", 8)
    for line in range(3000):
        words.place = line
        term = words.xor(words.add(term, x), words.constant(line | 1, 8))
    copy, variable = pickle.loads(pickle.dumps((term, x)))
    assert (copy.op, copy.place) == (Op.XOR, 2999)
    assert evaluate([copy], {variable: 7}) == evaluate([term], {x: 7})
    assert copy.words.xor(*copy.operands) is copy


def test_sorts_do_not_mix():
    words = Words()
    with pytest.raises(TypeError, match="differ in their sorts"):
        words.add(words.variable("x", 8), words.constant(1))
