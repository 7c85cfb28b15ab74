import itertools
import random

from encoders.game.solve.cubes import Cubes

VARIABLES = range(2, 14, 2)
STATES = [frozenset(state) for state in itertools.product(*((x, x ^ 1) for x in VARIABLES))]


def test_cubes_agree_with_a_plain_list():
    for seed in range(40):
        dice, cubes, plain = random.Random(seed), Cubes(), []
        for _ in range(20):
            assert [cubes.cover(state) for state in STATES] == [any(map(state.issuperset, plain)) for state in STATES]
            new = frozenset(x ^ dice.randrange(2) for x in dice.sample(VARIABLES, dice.randint(1, 5)))
            if not any(map(new.issuperset, plain)):
                cubes.add(new)
                plain = [old for old in plain if not new <= old] + [new]
            assert (list(cubes), len(cubes)) == (plain, len(plain))
