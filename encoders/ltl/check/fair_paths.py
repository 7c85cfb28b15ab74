"""Fair paths in the product of two transition systems that read the same signals."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from encoders.ltl.check.diagrams import StepDiagrams
from encoders.toolbox.bdds import Bdd
from idsolver.base.errors import CheckFailed

Path = list[dict[int, bool]]


class System(NamedTuple):
    """`moves` relates the `state` variables and the signals to the primed state variables."""

    state: list[int]
    initial: Bdd
    moves: Bdd


class Graph:
    """The two relations are never conjoined: that diagram would be as large as their product.

    A loop takes only `lasting` moves. `prime` names the next values, if not by the diagrams' primed variables.
    """

    def __init__(
        self,
        bdds: StepDiagrams,
        circuit: System,
        tableau: System,
        fair: list[Bdd],
        signals: list[int],
        lasting: Bdd | None = None,
        prime: Mapping[int, int] | None = None,
    ) -> None:
        self._bdds = bdds
        self._circuit, self._tableau, self._signals = circuit, tableau, signals
        self._state = circuit.state + tableau.state
        self._prime = bdds.primed(self._state) if prime is None else {x: prime[x] for x in self._state}
        self._unprime = {prime: x for x, prime in self._prime.items()}
        self._initial = circuit.initial & tableau.initial
        self._looping = tableau.moves if lasting is None else tableau.moves & lasting
        self._fair = [self._looping & moves for moves in fair] or [self._looping]
        read = {x for moves in (tableau.moves, *fair) for x in moves.support}
        self._visible_moves = bdds.exists([x for x in signals if x not in read], circuit.moves)

    def has_fair_lasso(self, settled: Bdd) -> bool:
        """Whether `fair_lasso` would find one. This goes backwards only, and so needs no reachable states."""
        leads, fewer = self._fair_states(settled), self._bdds.false
        while leads != fewer and leads & self._initial == self._bdds.false:
            leads, fewer = self._bdds.reorder_if_due(leads | self._before(leads, self._tableau.moves)), leads
        return leads != fewer

    def fair_lasso(self, reachable: Bdd, settled: Bdd) -> tuple[Path, Path] | None:
        """A path from an initial state, then a loop in `settled` states that takes a move of each `fair` set."""
        alive = self._fair_states(reachable & settled)
        if alive == self._bdds.false:
            return None
        prefix: Path = []
        start = self._walk(self._initial, self._tableau.moves, self._tableau.moves, alive, reachable, prefix)
        while True:
            loop: Path = []
            here = start
            for moves in self._fair:
                here = self._walk(here, self._looping, moves, alive, alive, loop)
            if here == self._bdds.false:
                raise CheckFailed("a fair state has no fair path")
            if here == start or self._walk(here, self._looping, self._looping, start, alive, loop) != self._bdds.false:
                return prefix, loop
            # There is no way back, so try again further down, where the graph has fewer components.
            prefix, start = prefix + loop, here

    def _before(self, states: Bdd, moves: Bdd) -> Bdd:
        """The states from which one of these tableau moves leads into the set."""
        bdds = self._bdds
        half = bdds.exists(map(self._prime.__getitem__, self._tableau.state), bdds.rename(states, self._prime), moves)
        return bdds.exists(
            [*self._signals, *map(self._prime.__getitem__, self._circuit.state)], half, self._visible_moves
        )

    def _after(self, states: Bdd) -> Bdd:
        bdds = self._bdds
        half = bdds.exists(self._circuit.state, states, self._visible_moves)
        return bdds.rename(bdds.exists(self._signals + self._tableau.state, half, self._tableau.moves), self._unprime)

    def reachable(self) -> Bdd:
        reached = frontier = self._initial
        while frontier != self._bdds.false:
            frontier = self._after(frontier) & ~reached
            reached = self._bdds.reorder_if_due(reached | frontier)
        return reached

    def _fair_states(self, alive: Bdd) -> Bdd:
        """Emerson and Lei's fixpoint: the states where a path starts that takes a move of each set again and again."""
        previous = self._bdds.false
        while alive != previous:
            previous = alive
            for moves in self._fair:
                leads, shorter = alive & self._before(alive, moves), self._bdds.false
                while moves != self._looping and leads not in (alive, shorter):
                    leads, shorter = leads | (alive & self._before(leads, self._looping)), leads
                alive = leads
        return alive

    def _walk(self, start: Bdd, any_move: Bdd, last: Bdd, goal: Bdd, within: Bdd, path: Path) -> Bdd:
        """Extend `path` by a shortest walk from a state of `start`, whose last move is in `last` and ends in `goal`.

        The result is the state where it ends, or the empty set if there is no such walk.
        """
        bdds = self._bdds
        rings = [within & self._before(goal, last)]
        while rings[-1] & start == bdds.false:
            rings.append(rings[-1] | (within & self._before(rings[-1], any_move)))
            if rings[-1] == rings[-2]:
                return bdds.false
        for moves, target in [*((any_move, ring) for ring in reversed(rings[:-1])), (last, goal)]:
            allowed = (start & self._circuit.moves) & (start & moves) & bdds.rename(target, self._prime)
            values = bdds.least(allowed, [*self._signals, *self._state, *self._unprime])
            path.append({x: values[x] for x in (*self._signals, *self._state)})
            start = bdds.cube(x ^ (not values[prime]) for x, prime in self._prime.items())
        return start
