"""Lanes against the plain evaluator."""

import random

from encoders.verilog.repair.planes import Planes
from encoders.words.builder import Words
from encoders.words.evaluation import Evaluator
from encoders.words.term import Op

LANES = 9


def random_terms(dice, words, leaves):
    terms = list(leaves)
    for _ in range(25):
        a, other = dice.choice(terms), dice.choice(terms)
        b, signed, low = words.resize(other, a.width, dice.random() < 0.5), dice.randrange(2), dice.randrange(a.width)
        terms.append(
            dice.choice(
                [
                    *(words.apply(op, [a, b]) for op in (Op.ADD, Op.SUB, Op.MUL, Op.AND, Op.OR, Op.XOR, Op.EQUAL)),
                    *(words.apply(op, [a, b], signed) for op in (Op.DIV, Op.REM, Op.LESS)),
                    words.shl(a, other),
                    words.shr(a, other, bool(signed)),
                    words.not_(a),
                    words.ite(words.extract(other, 0), a, b),
                    words.extract(words.concat([a, other]), low, other.width),
                    words.resize(a, dice.randint(1, 7), bool(signed)),
                ]
            )
        )
    return terms


def test_each_lane_has_the_value_of_its_own_assignment():
    dice = random.Random(0)
    for _ in range(60):
        words = Words()
        leaves = [words.variable("", dice.randint(1, 6)) for _ in range(4)]
        terms, shared = random_terms(dice, words, leaves), dice.getrandbits(leaves[0].width)
        lanes = [{x: dice.getrandbits(x.width) for x in leaves} | {leaves[0]: shared} for _ in range(LANES)]
        sliced = {
            x: [sum((lane[x] >> j & 1) << k for k, lane in enumerate(lanes)) for j in range(x.width)] for x in leaves
        }
        planes, evaluate = Planes(terms, (1 << LANES) - 1), Evaluator(terms)
        values = [
            planes.of(value, x.width) for value, x in zip(planes(sliced | {leaves[0]: shared}), terms, strict=True)
        ]
        for k, lane in enumerate(lanes):
            assert [sum((plane >> k & 1) << j for j, plane in enumerate(value)) for value in values] == evaluate(lane)
