"""A manager on CUDD, through dd, whose own functions serve as our `Bdd`."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, cast

from encoders.toolbox import tuning
from encoders.toolbox.bdds.library import Bdd


class CuddManager:
    def __init__(self, most_bytes: int | None) -> None:
        """Raises `ImportError` where dd is missing, or was built without CUDD."""
        import dd.cudd

        self._cudd = dd.cudd
        self._manager = dd.cudd.BDD(memory_estimate=tuning.TABLE_BYTES, initial_cache_size=tuning.FIRST_CACHE)
        self._manager.configure(
            max_growth=tuning.SIFTING_GROWTH, loose_up_to=tuning.LOOSE_NODES, max_cache_hard=tuning.LARGEST_CACHE
        )
        if most_bytes is not None:
            self._manager.configure(max_memory=most_bytes)
        self.true: Bdd = self._manager.true
        self.false: Bdd = self._manager.false
        self._aside: Any = None
        self._order_aside: list[int] | None = None

    def insert(self, variables: Mapping[int, int | None]) -> list[Bdd]:
        for variable, above in variables.items():
            self._manager.insert_var(variable, 0 if above is None else self.level(above) + 1)
        return [self._manager.var(variable) for variable in variables]

    def level(self, variable: int) -> int:
        return cast(int, self._manager.level_of_var(variable))

    def variable_at(self, level: int) -> int:
        return cast(int, self._manager.var_at_level(level))

    def tie(self, variables: Collection[int]) -> None:
        self._manager.group(dict.fromkeys(variables, 2))

    def reorder(self) -> None:
        self._manager.reorder()

    def reorder_dynamically(self, enabled: bool) -> None:
        self._manager.configure(reordering=enabled)

    def node(self, diagram: Any) -> tuple[int, Bdd, Bdd, bool]:
        return diagram.var, diagram.low, diagram.high, diagram.negated

    def cube(self, values: Mapping[int, bool]) -> Bdd:
        return cast(Bdd, self._manager.cube(values))

    def ite(self, condition: Bdd, then: Bdd, otherwise: Bdd) -> Bdd:
        return cast(Bdd, self._manager.ite(condition, then, otherwise))

    def and_exists(self, a: Bdd, b: Bdd, variables: Sequence[int]) -> Bdd:
        return cast(Bdd, self._cudd.and_exists(a, b, variables))

    def cofactor(self, diagram: Bdd, values: Mapping[int, bool]) -> Bdd:
        return cast(Bdd, self._manager.let(values, diagram))

    def compose(self, diagram: Bdd, functions: Mapping[int, Bdd]) -> Bdd:
        return cast(Bdd, self._manager.let(functions, diagram))

    def restrict(self, diagram: Bdd, care: Bdd) -> Bdd:
        return cast(Bdd, self._cudd.restrict(diagram, care))

    def put_aside(self, diagram: Bdd) -> tuple[Callable[[], Bdd], int]:
        """It goes to another manager with the same order, which is shared until that order changes."""
        order, nodes = sorted(diagram.support, key=self.level), len(diagram)
        if order != self._order_aside:
            self._aside, self._order_aside = self._cudd.BDD(memory_estimate=2**20, initial_cache_size=2**10), order
            self._aside.configure(reordering=False)
            self._aside.declare(*order)
            nodes += tuning.NODES_PER_MANAGER + tuning.NODES_PER_VARIABLE * len(order)
        copy = self._cudd.copy_bdd(diagram, self._aside)
        return lambda: self._cudd.copy_bdd(copy, self._manager), nodes
