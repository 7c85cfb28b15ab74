"""Binary decision diagrams on CUDD, to and from circuits."""

from __future__ import annotations

import bisect
import collections
import contextlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeAlias

from idsolver.base.budget import Budget
from idsolver.base.errors import LimitReached
from idsolver.logic.circuit import FALSE, TRUE, Circuit

Bdd: TypeAlias = Any

# A variable stops being sifted once the diagrams have grown by this factor. CUDD's 1.2 is slower and no smaller.
_SIFTING_GROWTH = 1.05
# A shelf's size, and what a manager and its variables take of it.
_SHELF_NODES = 2_000_000
_NODES_PER_MANAGER = 5000
_NODES_PER_VARIABLE = 64


def load_cudd() -> Any:
    """The module `dd.cudd`, or None where dd was built without CUDD."""
    try:
        import dd.cudd
    except ImportError:
        return None
    return dd.cudd


def new_manager() -> Any:
    """A manager that reorders dynamically, or None where dd was built without CUDD."""
    cudd = load_cudd()
    if cudd is None:
        return None
    # The estimate is no limit: it sizes tables that are cleared up front. A smaller cache grows too late.
    manager = cudd.BDD(memory_estimate=2**27, initial_cache_size=2**18)
    manager.configure(max_growth=_SIFTING_GROWTH, loose_up_to=2**22, max_cache_hard=2**23)
    return manager


@contextlib.contextmanager
def memory_as_limit() -> Iterator[None]:
    """CUDD answers NULL when it has no memory left, which dd reports as a bad value."""
    try:
        yield
    except ValueError as error:
        if "NULL" not in str(error):
            raise
        raise LimitReached("the machine ran out of memory for BDDs") from None


class Diagrams:
    """A manager whose variables are inputs of a circuit, named by their literals."""

    def __init__(self, circuit: Circuit, order: Iterable[int], budget: Budget) -> None:
        self.circuit = circuit
        self.budget = budget
        self.manager = new_manager()
        self.true, self.false = self.manager.true, self.manager.false
        self._cudd = load_cudd()
        self._leaves = {FALSE: self.false}
        self._rank = {literal: rank for rank, literal in enumerate(order)}
        self._declared: list[int] = []  # by rank

    def order(self) -> list[int]:
        return [self.manager.var_at_level(level) for level in range(len(self._declared))]

    def declared(self, variables: Iterable[int]) -> list[int]:
        return [x for x in variables if x in self._leaves]

    def declare(self, variables: Iterable[int]) -> None:
        """Add variables, each below its predecessor in the first order. Unused ones would only slow sifting."""
        for literal in sorted(set(variables).difference(self._leaves), key=self._rank.__getitem__):
            place = bisect.bisect(self._declared, self._rank[literal], key=self._rank.__getitem__)
            self.manager.insert_var(literal, self.manager.level_of_var(self._declared[place - 1]) + 1 if place else 0)
            self._declared.insert(place, literal)
            self._leaves[literal] = self.manager.var(literal)

    def reorder_dynamically(self, enabled: bool) -> None:
        self.manager.configure(reordering=enabled)

    def build(self, roots: Sequence[int]) -> list[Bdd]:
        """The diagrams of these literals. That of a gate is dropped after its last use, so it does not slow sifting."""
        circuit = self.circuit
        self.declare(circuit.support(roots))
        gates = circuit.cone(roots)
        uses = collections.Counter(fanin & ~1 for gate in gates for fanin in circuit.fanins(gate))
        uses.update(root & ~1 for root in roots)
        built = dict(self._leaves)

        def take(literal: int) -> Bdd:
            node = literal & ~1
            uses[node] -= 1
            diagram = built[node] if uses[node] else built.pop(node)
            return ~diagram if literal & 1 else diagram

        for gate in gates:
            self.budget.check()
            a, b = circuit.fanins(gate)
            built[gate] = take(a) & take(b)
        return [take(root) for root in roots]

    def export(self, diagrams: Sequence[Bdd], meaning: Mapping[int, int] | None = None) -> list[int]:
        """The diagrams as literals of the circuit, one multiplexer to a node. `meaning` replaces variables."""
        meaning = meaning or {}
        known = {self.true: TRUE, self.false: FALSE}
        stack = list(diagrams)
        while stack:
            diagram = stack[-1]
            if diagram in known:
                stack.pop()
                continue
            high, low = diagram.high, diagram.low
            if high in known and low in known:
                condition = meaning.get(diagram.var, diagram.var)
                literal = self.circuit.ite(condition, known[high], known[low]) ^ diagram.negated
                known[diagram], known[~diagram] = literal, literal ^ 1
            else:
                stack += (high, low)
        return [known[diagram] for diagram in diagrams]

    def compose(self, diagram: Bdd, functions: dict[int, Bdd]) -> Bdd:
        return self.manager.let(functions, diagram) if functions else diagram

    def cube(self, literals: Iterable[int]) -> Bdd:
        """The conjunction of those literals that any diagram can depend on."""
        return self.manager.cube(self._values(literals))

    def cofactor(self, diagram: Bdd, literals: Iterable[int]) -> Bdd:
        values = self._values(literals)
        return self.manager.let(values, diagram) if values else diagram

    def _values(self, literals: Iterable[int]) -> dict[int, bool]:
        return {literal & ~1: not literal & 1 for literal in literals if literal & ~1 in self._leaves}

    def exists(self, variables: Iterable[int], diagram: Bdd, conjunct: Bdd | None = None) -> Bdd:
        return self._cudd.and_exists(diagram, self.true if conjunct is None else conjunct, self.declared(variables))

    def restrict(self, diagram: Bdd, care: Bdd) -> Bdd:
        """A diagram that agrees with this one on the care set, and is no larger."""
        return self._cudd.restrict(diagram, care)

    def pick(self, diagram: Bdd, variables: Iterable[int]) -> list[int]:
        """Literals of the variables that can hold together with the diagram, negative where there is a choice."""
        raised = set()
        while diagram.var is not None:
            high, low = (~diagram.high, ~diagram.low) if diagram.negated else (diagram.high, diagram.low)
            if low == self.false:
                raised.add(diagram.var)
            diagram = high if low == self.false else low
        return [x ^ (x not in raised) for x in variables]


class Shelf:
    """Diagrams put aside in other managers, where they do not slow the sifting of those in use."""

    def __init__(self, diagrams: Diagrams) -> None:
        self._diagrams = diagrams
        self._cudd = load_cudd()
        self._kept: list[Bdd] = []
        self._manager: Any = None
        self._order: list[int] = []
        self._room = _SHELF_NODES

    def put(self, diagram: Bdd) -> None:
        """Once the shelf is full, this and all later diagrams are dropped."""
        if self._room < 0:
            return
        order = sorted(diagram.support, key=self._diagrams.manager.level_of_var)
        if self._manager is None or order != self._order:
            self._manager, self._order = self._cudd.BDD(memory_estimate=2**20, initial_cache_size=2**10), order
            self._manager.configure(reordering=False)
            self._manager.declare(*order)
            self._room -= _NODES_PER_MANAGER + _NODES_PER_VARIABLE * len(order)
        self._kept.append(self._cudd.copy_bdd(diagram, self._manager))
        self._room -= len(diagram)

    def take(self) -> list[Bdd]:
        """All that were kept, in the manager that they came from."""
        return [self._cudd.copy_bdd(diagram, self._diagrams.manager) for diagram in self._kept]
