"""Fair paths of a graph that is given as a BDD."""

from __future__ import annotations

from typing import Any, TypeAlias

from idsolver.budget import Budget

Bdd: TypeAlias = Any
Path = list[dict[str, bool]]


def new_manager() -> Any:
    """CUDD, or dd's slower diagrams in plain Python where CUDD is missing."""
    try:
        from dd.cudd import BDD
    except ImportError:
        from dd.autoref import BDD

        manager = BDD()
    else:
        manager = BDD(initial_cache_size=2**14)
    manager.configure(reordering=True)
    return manager


class Graph:
    """`moves` relates the `state` variables and the `inputs` to the primed state variables."""

    def __init__(self, manager: Any, state: list[str], inputs: list[str], moves: Bdd, budget: Budget) -> None:
        self._bdd = manager
        self._state, self._inputs = state, inputs
        self._prime = {name: name + "'" for name in state}
        self._unprime = {name + "'": name for name in state}
        self._moves = moves
        self._edges = manager.exist(inputs, moves)
        self._budget = budget
        self._fused = None
        if type(manager).__module__ == "dd.cudd":
            from dd.cudd import and_exists

            self._fused = and_exists

    def fair_lasso(self, initial: Bdd, fair: list[Bdd]) -> tuple[Path, Path] | None:
        """A path from an initial state, and a loop after it that takes a move of each `fair` set."""
        alive = self._fair_states(self._reachable(initial), fair)
        if initial & alive == self._bdd.false:
            return None
        prefix: Path = []
        start = self._bdd.cube(self._pick(initial & alive, self._state))
        while True:
            loop: Path = []
            here = start
            for moves in fair:
                here = self._walk(here, moves & self._primed(alive), loop)
            if here == start or self._walk(here, self._primed(start), loop) is not None:
                return prefix, loop
            # There is no way back, so try again further down, where the graph has fewer components.
            prefix, start = prefix + loop, here

    def _primed(self, states: Bdd) -> Bdd:
        return self._bdd.let(self._prime, states)

    def _and_exists(self, a: Bdd, b: Bdd, names: Any) -> Bdd:
        self._budget.check()
        return self._fused(a, b, names) if self._fused else self._bdd.exist(names, a & b)

    def _before(self, states: Bdd, edges: Bdd) -> Bdd:
        return self._and_exists(edges, self._primed(states), self._unprime)

    def _after(self, states: Bdd) -> Bdd:
        return self._bdd.let(self._unprime, self._and_exists(self._edges, states, self._state))

    def _reachable(self, initial: Bdd) -> Bdd:
        reached = initial
        while (more := reached | self._after(reached)) != reached:
            reached = more
        return reached

    def _fair_states(self, alive: Bdd, fair: list[Bdd]) -> Bdd:
        """The states where a path starts that takes a move of each set infinitely often."""
        fair_edges = [self._and_exists(self._moves, moves, self._inputs) for moves in fair]
        previous = self._bdd.false
        while alive != previous:
            previous = alive
            for edges in fair_edges:
                leads = alive & self._before(alive, edges)
                while leads != alive and (more := leads | (alive & self._before(leads, self._edges))) != leads:
                    leads = more
                alive = leads
        return alive

    def _walk(self, start: Bdd, last: Bdd, path: Path) -> Bdd | None:
        """Extend `path` by a shortest walk from the state `start` through a move in `last`; return where it ends."""
        bdd = self._bdd
        final = self._moves & last
        rings = [bdd.exist([*self._inputs, *self._unprime], final)]
        while rings[-1] & start == bdd.false:
            rings.append(rings[-1] | self._before(rings[-1], self._edges))
            if rings[-1] == rings[-2]:
                return None
        for allowed in [*(self._primed(ring) for ring in reversed(rings[:-1])), last]:
            values = self._pick(start & allowed & self._moves, [*self._inputs, *self._state, *self._unprime])
            path.append({name: values[name] for name in (*self._inputs, *self._state)})
            start = bdd.cube({name: values[primed] for primed, name in self._unprime.items()})
        return start

    def _pick(self, function: Bdd, names: list[str]) -> dict[str, bool]:
        """A satisfying assignment in which as little is true as a greedy choice gives."""
        values = {}
        for name in names:
            low = function & ~self._bdd.var(name)
            values[name] = low == self._bdd.false
            function = function if values[name] else low
        return values
