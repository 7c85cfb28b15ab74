import functools

import pytest

from encoders.toolbox.effort import Turns, interleave, try_within
from idsolver import Budget, LimitReached


def work(steps, budget):
    for _ in range(steps):
        budget.check(1)
    return steps


def test_a_try_gives_up_but_the_end_of_the_whole_budget_is_raised():
    assert try_within(Budget(), functools.partial(work, 10), 10) == 10
    assert try_within(Budget(), functools.partial(work, 11), 10) is None
    with pytest.raises(LimitReached):
        try_within(Budget().within(effort=5), functools.partial(work, 11), 10)


def test_turns_double_until_the_cheapest_attempt_ends():
    turns = Turns(Budget(), 10)
    assert [turns.round([1000, 35], work) for _ in range(3)] == [None, None, (35, 35)]
    assert turns.effort == 40
    with pytest.raises(LimitReached):
        Turns(Budget().within(effort=5), 10).round([1000], work)


def test_interleaved_searches_end_in_the_order_of_their_effort():
    def search(steps, cost, budget):
        for _ in range(steps):
            budget.check(cost)
            yield None
        yield steps

    budget = Budget()
    assert list(interleave(budget, [functools.partial(search, 3, 100), functools.partial(search, 50, 1)])) == [50, 3]
    assert budget.spent == 350
