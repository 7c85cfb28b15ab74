"""Who wins where: the modes are explored from the first one on, and then solved from the last one back."""

from __future__ import annotations

import math
from collections import defaultdict

from encoders.ltl import tuning
from encoders.ltl.encode.modes import Raised
from encoders.ltl.solve.symbolic.arena import Arena, Steps
from encoders.ltl.solve.symbolic.zielonka import Attractor, Solution, Solver, Subgame
from encoders.temporal.formula import FALSE, TRUE
from encoders.toolbox.bdds import Bdd
from encoders.toolbox.traversal import run

START: Raised = frozenset()


class SolvedMode:
    def __init__(self, arena: Arena, raised: Raised) -> None:
        self._arena, self.raised = arena, raised
        mode = arena.game.mode(raised)
        self.condition = mode.condition
        self.exits = list(arena.game.exits(raised, arena.can_hold))
        self.functions = {x: arena.function(update) for x, update in mode.following.items()}
        self.reached = arena.false
        self.won = arena.false
        """The second player's winning states."""
        self.forfeits = arena.false
        """The moves after which it has won, whatever it replies."""
        self.fatal = arena.true
        """The moves after which no reply stays in the mode."""
        self.escapes: list[Steps] = []
        """The steps with which it leaves the mode, and wins."""
        self.staying: Solution | None = None
        """The game in which it may neither escape nor leave the first player without a move. It prefers to win that."""
        self.won_staying = arena.false

    def onward(self) -> list[tuple[Steps, Raised]]:
        """The steps after which the play is still open, by the mode that they lead to."""
        return [(self._arena.steps(guard), target) for guard, target in self.exits if not isinstance(target, bool)]

    def explore(self, entered: dict[Raised, Bdd]) -> None:
        """Find the states that plays reach, or more than those, and add where they enter later modes."""
        arena = self._arena
        self.reached = frontier = entered[self.raised]
        for steps, target in sorted(self.onward(), key=lambda each: each[1] != self.raised):
            image = arena.imaging({x: self.functions[x] for x in arena.game.mode(target).following}, self.functions)
            if target != self.raised:
                entered[target] |= image(Steps(self.reached & steps.moves, steps.replies))
                continue
            for _ in range(tuning.REACHING_ROUNDS):
                frontier = image(Steps(frontier & steps.moves, steps.replies)) & ~self.reached
                self.reached |= frontier
                if frontier == arena.false or len(self.reached) > tuning.REACHING_NODES:
                    break
            if frontier != arena.false:
                self.reached = arena.true

    def _find_exits(self, modes: dict[Raised, SolvedMode], horizon: float) -> None:
        arena, stay = self._arena, Steps(self._arena.false, self._arena.false)
        winning = []
        for guard, target in self.exits:
            if target is True:
                steps = arena.steps(guard)
                self.forfeits |= steps.moves & arena.forall(arena.second, steps.replies)
                winning.append((steps, arena.true))
            elif target == self.raised:
                stay = arena.steps(guard)
            elif target in modes and modes[target].won != arena.false:
                winning.append((arena.steps(guard), modes[target].won))
        self.fatal, self.solver = ~stay.moves, Solver(arena, stay.replies, self.functions, horizon)
        self.escapes = [Steps(moves, replies & self.solver.into(states)) for (moves, replies), states in winning]

    def solve(self, modes: dict[Raised, SolvedMode], cooperative: bool, horizon: float) -> None:
        """The later `modes` are solved. The condition decides what neither dead ends nor escapes attract."""
        self._find_exits(modes, horizon)
        self.staying, self.won_staying = None, self._arena.false
        arena, solver, moves = self._arena, self.solver, ~self.forfeits
        escaping = arena.any([steps.moves & arena.exists(arena.second, steps.replies) for steps in self.escapes])
        if cooperative and self.condition != FALSE:
            lively = arena.exists(arena.first, moves, self.reached)
            if lively != self.reached or arena.meet(escaping & moves, self.reached):
                _, game = self._without_dead_ends(lively, moves)
                self.staying = run(solver.solve(game, self.condition))
                self.won_staying = solver.won(self.staying, True, game.states)
        self.dead_ends, alive = self._without_dead_ends(self.reached, moves & ~escaping)
        self.leaving, game = solver.attract(True, alive, arena.false, self.won_staying)
        self.solution = run(solver.solve(game, self.condition))
        self.won = alive.states & ~game.states | solver.won(self.solution, True, game.states)

    def _without_dead_ends(self, states: Bdd, moves: Bdd) -> tuple[Attractor, Subgame]:
        """Take out the first player's attractor of the moves that have no reply."""
        stuck = self._arena.exists(self._arena.first, moves, self.fatal)
        return self.solver.attract(False, Subgame(states, moves, self._arena.true), self._arena.false, stuck)


def initial_state(arena: Arena) -> Bdd:
    return arena.cube(x ^ 1 for x in arena.game.mode(START).following)


def solved_modes(arena: Arena, cooperative: bool) -> dict[Raised, SolvedMode]:
    """Those that a play can enter, each before those that it leads to."""
    entered: dict[Raised, Bdd] = defaultdict(lambda: arena.false, {START: initial_state(arena)})
    modes: dict[Raised, SolvedMode] = {}
    while waiting := [raised for raised, states in entered.items() if raised not in modes and states != arena.false]:
        raised = min(waiting, key=len)
        modes[raised] = SolvedMode(arena, raised)
        modes[raised].explore(entered)
    # In a reachability game a short win needs no more than a few rounds, though a counter's states may take 2^n.
    conditions = {mode.condition for mode in modes.values()}
    for horizon in (tuning.HORIZON, math.inf) if conditions in ({FALSE}, {TRUE}) else (math.inf,):
        for mode in reversed(modes.values()):
            mode.solve(modes, cooperative, horizon)
        is_forced = (initial_state(arena) <= modes[START].won) == (conditions == {FALSE})
        if is_forced or not any(mode.solver.is_cut_short for mode in modes.values()):
            break
    return modes
