"""Icarus gives the printed terms their values, whatever stands around them."""

import random

import pytest

from encoders.verilog.decode.dialect import assignments, expression, fresh_names, literal
from encoders.words.builder import Words
from encoders.words.evaluation import Evaluator
from encoders.words.term import Op, as_signed
from idsolver.logic.interface import Bus

BUSES = [Bus("a", 3, 0), Bus("b", 3, 0, True), Bus("c", 2, 8, True), Bus("d", 7, 1), Bus("e"), Bus("f", 0, 0, True)]
SAME = [Op.ADD, Op.SUB, Op.MUL, Op.AND, Op.OR, Op.XOR]


def random_term(dice, words, leaves, width, depth):
    def part(size):
        return random_term(dice, words, leaves, size, depth - dice.choice((1, 1, 2)))

    signed, other = dice.random() < 0.5, dice.choice((1, 4, 7))
    if depth <= 0:
        leaf = words.constant(dice.getrandbits(8), width) if dice.random() < 0.2 else dice.choice(leaves)
        return words.resize(leaf, width, signed)
    match dice.randrange(10):
        case 0:
            return dice.choice((words.not_, words.neg))(part(width))
        case 1:
            return dice.choice((words.div, words.rem))(part(width), part(width), signed)
        case 2:
            return words.shr(part(width), part(other), signed) if depth % 2 else words.shl(part(width), part(other))
        case 3:
            return words.ite(part(1), part(width), part(width))
        case 4:
            test = words.less(part(other), part(other), signed) if depth % 2 else words.equal(part(other), part(other))
            return words.resize(words.not_(test) if dice.random() < 0.5 else test, width, signed)
        case 5:
            return words.extract(words.concat([part(other), part(width)]), dice.randint(0, other), width)
        case 6:
            return words.resize(part(other), width, signed)
    return words.apply(dice.choice(SAME), [part(width), part(width)])


@pytest.mark.parametrize("seed", range(2))
def test_icarus_agrees_in_any_context(seed, simulate):
    dice, words = random.Random(seed), Words()
    declared = {words.variable(bus.name, len(bus.indices)): bus for bus in BUSES}
    terms = [random_term(dice, words, [*declared], dice.choice((1, 4, 7)), dice.randint(1, 3)) for _ in range(300)]
    lines = [f"reg {'signed' * bus.signed} [{bus.left}:{bus.right}] {bus.name};" for bus in BUSES]
    shown, fresh = [], fresh_names(())
    for k, term in enumerate(terms):
        plain, signed = (expression(term, declared, signed=sign).at(11) for sign in (False, True))
        lines += [
            f"wire [{term.width - 1}:0] p{k}, q{k}; assign q{k} = {expression(term, declared, term.width).text};",
            f"wire [15:0] r{k} = 16'sd0 + {plain}, s{k} = 16'sd0 + {signed};",
            *assignments({f"p{k}": term}, declared, fresh),
        ]
        shown.append(f'$display("%0d %0d %0d %0d", p{k}, q{k}, r{k}, s{k});')
    points = [{x: dice.getrandbits(x.width) * (dice.random() < 0.9) for x in declared} for _ in range(12)]
    steps = (" ".join(f"{x.name} = {value};" for x, value in point.items()) + " #1 show;" for point in points)
    text = "\n".join(["module m;", *lines, "task show;", *shown, "endtask", "initial begin", *steps, "end endmodule"])
    got, evaluate = iter(simulate(text).splitlines()), Evaluator(terms)
    for point in points:
        for term, value in zip(terms, evaluate(point), strict=True):
            wanted = f"{value} {value} {value} {as_signed(value, term.width) & 0xFFFF}"
            assert next(got) == wanted, (expression(term, declared).text, point)


def test_everyday_terms_need_no_casts():
    words = Words()
    a, b, c, d, e, _ = declared = {words.variable(bus.name, len(bus.indices)): bus for bus in BUSES}
    texts = {
        words.add(a, words.constant(-1, 4)): "a - 4'd1",
        words.add(d, words.resize(e, 7)): "d + e",
        words.and_(words.at_most(a, words.constant(9, 4)), words.not_(e)): "a <= 4'd9 && !e",
        words.less(c, words.resize(b, 7, signed=True), signed=True): "c < b",
        words.concat([words.extract(c, 0, 2), words.extract(d, 6)]): "{c[7:8], d[7]}",
    }
    assert [expression(term, declared, term.width).text for term in texts] == [*texts.values()]
    assert [literal(-3, 4, True), literal(77, 32), literal(2**31, 32)] == ["4'sd13", "32'd77", "32'h80000000"]
