"""Values to try variables at."""

from __future__ import annotations

import random
from collections.abc import Sequence

import numpy as np

from encoders.holes.enumeration.vectors import Points
from encoders.words.term import Term


def all_points(variables: Sequence[Term]) -> Points:
    count, values = 1 << sum(each.width for each in variables), {}
    numbers = np.arange(count)
    for each in variables:
        values[each], numbers = numbers & (1 << each.width) - 1, numbers >> each.width
    return Points(count, values)


def random_points(variables: Sequence[Term], count: int, dice: random.Random, constants: Sequence[int] = ()) -> Points:
    """Half of the values are where operators change their behaviour: small, extreme, or next to another value."""
    values: dict[Term, list[int]] = {each: [] for each in variables}
    for _ in range(count):
        near = [0, *constants]
        for each in variables:
            width, kind = each.width, dice.randrange(10)
            if kind < 5 or width == 1:
                value = dice.getrandbits(width)
            elif kind < 7:
                value = dice.choice((1, 1, -1)) * dice.randrange(2 + min(width, 64))
            else:
                value = dice.choice((dice.choice(near), near[-1], 1 << width - 1, 1 << dice.randrange(width)))
                value += dice.choice((0, 0, 1, -1))
            near.append(value % (1 << width))
            values[each].append(near[-1])
    return Points(count, values)


def joined(first: Points, second: Points) -> Points:
    values = {variable: np.concatenate([each, second.values[variable]]) for variable, each in first.values.items()}
    return Points(first.count + second.count, values)
