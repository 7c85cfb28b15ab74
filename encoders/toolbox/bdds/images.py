"""Steps of a sequential circuit, forwards and backwards."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping

from encoders.toolbox import tuning
from encoders.toolbox.bdds.diagrams import Diagrams
from encoders.toolbox.bdds.library import Bdd
from idsolver.base.budget import Budget
from idsolver.logic.circuit import Circuit


class Images(Diagrams):
    """A set of states is a diagram over the latches, and a set of steps is one over the latches and the inputs.

    `following` takes each latch to its next state, whose diagram is built when it is first needed.
    """

    def __init__(self, circuit: Circuit, following: Mapping[int, int], order: Iterable[int], budget: Budget) -> None:
        super().__init__(circuit, order, budget)
        self._following = following
        self._functions: dict[int, Bdd] = {}
        self._relation: list[tuple[Bdd, set[int]]] = []
        self._read: set[int] = set()

    def next_states(self, latches: Iterable[int]) -> dict[int, Bdd]:
        wanted = sorted(latches)
        missing = [latch for latch in wanted if latch not in self._functions]
        self._functions.update(zip(missing, self.build([self._following[x] for x in missing]), strict=True))
        return {x: self._functions[x] for x in wanted}

    def reorder_without_next_states(self) -> None:
        """Find an order for the caller's diagrams. The next states are built again if they are needed."""
        self._functions.clear()
        self.reorder()

    def preimage(self, states: Bdd, care: Bdd | None = None) -> Bdd:
        """The steps that end in these states. With a care set, the result is exact only inside that."""
        functions = self.next_states(states.support)
        if care is not None:
            functions = {
                x: self.restrict(f, care) if len(f) > tuning.RESTRICTED_NODES else f for x, f in functions.items()
            }
        return self.compose(states, functions)

    def image(self, steps: Bdd, watch: Callable[[Bdd], None] | None = None) -> Bdd:
        """The states in which these steps end. `watch` sees each diagram on the way, and may raise to give up."""
        if not self._relation:
            self._partition()
        found = self.exists((x for x in self._variables if x > 0 and x not in self._read), steps)
        for equation, last_read in self._relation:
            found = self.exists(last_read, found, equation)
            self.budget.check()
            if watch is not None:
                watch(found)
        return self.rename(found, {prime: x for x, prime in self.primed(self._following).items()})

    def _partition(self) -> None:
        """The transition relation as an equation for each latch, with the variables that no later equation reads."""
        self.declare(self._following)
        functions = self.next_states(self._following)
        for latch, prime in self.primed(sorted(functions, key=self.level, reverse=True)).items():
            last_read = set(functions[latch].support - self._read)
            self._read |= last_read
            self._relation.append((self.variable(prime).equiv(functions[latch]), last_read))
        self._relation.reverse()
