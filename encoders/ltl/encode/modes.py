"""A monitor's game, cut into modes by the flags that have been raised.

A flag is a latch that stays set, such as "the first step is over" or "an assumption has failed". Its update is often
a whole transition relation. Within a mode the flags are constants, so a relation only says which steps stay there,
and most modes are won or lost outright.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from encoders.ltl import tuning
from encoders.ltl.encode.bounded_game import Player
from encoders.temporal.conditions import Conditions
from encoders.temporal.formula import Formulas
from encoders.temporal.monitor import Monitor
from encoders.temporal.normal_form import normal_form
from encoders.temporal.relations import with_relations
from encoders.toolbox.gates import influence
from idsolver.base.budget import Budget
from idsolver.logic.circuit import FALSE, TRUE

Raised = frozenset[int]


class Exit(NamedTuple):
    guard: tuple[int, ...]
    """A conjunction."""
    target: Raised | bool
    """The next mode, or else whether the second player has won."""


class Mode(NamedTuple):
    following: dict[int, int]
    """The next state of each latch that still matters, but the flags."""
    updates: dict[int, int]
    """When each flag that still matters is raised."""
    condition: int
    """What the second player wants of a play that stays in this mode."""


class ModalGame:
    """In each step the first player sets its signals, and then the second. The second is the Mealy player."""

    def __init__(self, t: Formulas, controller: Player, budget: Budget) -> None:
        monitor = Monitor(t, budget)
        self.circuit = monitor.circuit
        self.conditions = Conditions(self.circuit)
        goal = controller.goal ^ controller.moore
        self._condition = self.conditions.of_formula(monitor, normal_form(t, with_relations(t, goal), budget))
        self.following = monitor.next
        self.first, self.second = (
            {name: x for name, x in monitor.signals.items() if (name in controller.writes) == side}
            for side in (controller.moore, not controller.moore)
        )
        self.literals = [atom.literal for atom in self.conditions.atoms(self._condition)]
        sticky = [x for x, update in self.following.items() if x ^ 1 in self.circuit.conjuncts(update ^ 1)]
        self.has_many_flags = len(sticky) > tuning.FLAGS
        self._flags = self._chosen_flags(sticky)
        self.mode, self._ending = functools.cache(self._mode), functools.cache(self._ending_of)

    def _chosen_flags(self, sticky: list[int]) -> set[int]:
        """The modes multiply with the flags, so those with small updates stay plain latches."""
        c = self.circuit
        sizes = {x: len(c.support([self.following[x]])) for x in sticky}
        if self.has_many_flags:
            # If one flag is all that counts, as for LTLf, raising it must end the game.
            sizes |= {x & ~1: len(c) + tuning.NARROW_FLAG for x in self.literals if len(self.literals) == 1}
            sticky = sorted((x for x in sticky if sizes[x] > tuning.NARROW_FLAG), key=sizes.__getitem__)
        return {*sticky[-tuning.FLAGS :], *(x for x, update in self.following.items() if update == TRUE)}

    def _with(self, values: dict[int, int]) -> Callable[[int], int]:
        return lambda literal: self.circuit.copy(self.circuit, [literal], values)[0]

    def _ending_of(self, raised: Raised, undecided: Raised) -> tuple[int, Raised]:
        """The condition once these flags are raised, and the flags that then never are, of those not `undecided`."""
        never: Raised = frozenset()
        while True:
            given = self._with(dict.fromkeys(raised, TRUE) | dict.fromkeys(never, FALSE))
            # A flag's update is the flag or a cause.
            dead = {x for x in self._flags - raised - never - undecided if given(self.following[x]) == x}
            if not dead:
                return self.conditions.substituted(self._condition, given), never
            never |= dead

    def _target(self, raised: Raised, undecided: Iterable[int]) -> Raised | bool:
        condition, _ = self._ending(raised, frozenset(undecided) - raised)
        return raised if condition > TRUE else bool(condition)

    def _mode(self, raised: Raised) -> Mode:
        condition, never = self._ending(raised, frozenset())
        later = self._with(dict.fromkeys(raised, TRUE) | dict.fromkeys(never, FALSE))
        read = [atom.literal for atom in self.conditions.atoms(condition)]
        following = {x: later(update) for x, update in self.following.items()}
        latches = [x for x in influence(self.circuit, following, read) if x in following]
        now = self._with({x: int(x in raised) for x in self._flags})
        return Mode(
            {x: now(following[x]) for x in latches if x not in self._flags},
            {x: now(following[x]) for x in sorted(latches) if x in self._flags},
            self.conditions.merged(self.conditions.substituted(condition, now)),
        )

    def exits(self, raised: Raised, can_hold: Callable[[tuple[int, ...]], bool]) -> Iterator[Exit]:
        """The steps of a mode by where they lead, which may be the same mode. `can_hold` prunes guards."""
        pending = [(tuple[int, ...](), raised, self.mode(raised).updates)]
        while pending:
            guard, raised, updates = pending.pop()
            raised = raised.union(x for x, update in updates.items() if update == TRUE)
            updates = {x: update for x, update in updates.items() if update > TRUE}
            if isinstance(target := self._target(raised, updates), bool) or not updates:
                yield Exit(guard, target)
                continue
            # A flag that ends the game comes first, so that its exit has a guard of its own.
            ending = [update for x, update in updates.items() if isinstance(self._target(raised | {x}, updates), bool)]
            cause = self._first_question(min(ending or updates.values()), updates.values())
            for literal in (cause, cause ^ 1):
                if can_hold((*guard, literal)):
                    pending.append(((*guard, literal), raised, self._assuming(literal, updates)))

    def _first_question(self, cause: int, others: Iterable[int]) -> int:
        """If the cause is "the assumptions hold, and a guarantee does not", the assumptions are asked about apart."""
        c = self.circuit
        denied = {x for other in others if other != cause ^ 1 for x in c.conjuncts(other ^ 1)}
        shared = [x for x in c.conjuncts(cause) if x in denied]
        return c.all_(shared) if shared else cause

    def _assuming(self, literal: int, updates: dict[int, int]) -> dict[int, int]:
        c = self.circuit
        given = self._with({x & ~1: TRUE ^ (x & 1) for x in (literal, *c.conjuncts(literal))})
        denied = {*c.conjuncts(literal ^ 1)}
        return {
            x: next((value for value in (FALSE, TRUE) if denied <= {*c.conjuncts(update ^ value)}), given(update))
            for x, update in updates.items()
        }
