"""Binary decision diagrams, to and from circuits. No other module imports dd."""

from __future__ import annotations

import bisect
import collections
import contextlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeAlias

from encoders.toolbox import tuning
from idsolver.base.budget import Budget
from idsolver.base.errors import LimitReached
from idsolver.logic.circuit import FALSE, TRUE, Circuit

Bdd: TypeAlias = Any


def load_cudd() -> Any:
    """The module `dd.cudd`, or None where dd was built without CUDD."""
    try:
        import dd.cudd
    except ImportError:
        return None
    return dd.cudd


@contextlib.contextmanager
def memory_as_limit() -> Iterator[None]:
    """CUDD answers NULL when it has no memory left, which dd reports as a bad value or in words."""
    try:
        yield
    except (ValueError, RuntimeError) as error:
        if "NULL" not in str(error) and "out of memory" not in str(error):
            raise
        raise LimitReached("the machine ran out of memory for BDDs") from None


def missing_cudd() -> tuple[str, ...]:
    """A warning if BDDs cannot help."""
    return () if load_cudd() else ("this installation of dd has no CUDD, so idsolver worked alone",)


class Diagrams:
    """A manager whose variables are signals of a circuit, named by their literals. It reorders dynamically.

    Without CUDD it is dd's slow one in plain Python, which serves for checks only.
    """

    def __init__(self, circuit: Circuit, order: Iterable[int], budget: Budget) -> None:
        self.circuit = circuit
        self.budget = budget
        self._cudd = load_cudd()
        if self._cudd is None:
            from dd.autoref import BDD

            self.manager = BDD()
        else:
            self.manager = self._cudd.BDD(memory_estimate=tuning.TABLE_BYTES, initial_cache_size=tuning.FIRST_CACHE)
            limits = {"loose_up_to": tuning.LOOSE_NODES, "max_cache_hard": tuning.LARGEST_CACHE}
            self.manager.configure(max_growth=tuning.SIFTING_GROWTH, **limits)
        self.true, self.false = self.manager.true, self.manager.false
        self._leaves = {FALSE: self.false}
        self._rank = {literal: rank for rank, literal in enumerate(order)}
        self._declared: list[int] = []  # by rank

    def order(self) -> list[int]:
        return [self.manager.var_at_level(level) for level in range(len(self._declared))]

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
        circuit, uses, cuts = self.circuit, collections.Counter(root & ~1 for root in roots), self._rank
        gates: dict[int, tuple[int, ...]] = {}
        for gate in reversed(circuit.cone(roots)):
            if gate in uses and gate not in cuts:
                a, b = circuit.fanins(gate)
                gates[gate] = (a ^ 1 not in cuts and b ^ 1 not in cuts and circuit.selector(gate)) or (a, b)
                for fanin in gates[gate]:
                    uses[fanin & ~1] += 1
        self.declare(uses.keys() - gates.keys())
        built = dict(self._leaves)

        def take(literal: int) -> Bdd:
            node = literal & ~1
            uses[node] -= 1
            diagram = built[node] if uses[node] else built.pop(node)
            return ~diagram if literal & 1 else diagram

        self.budget.check(tuning.BDD_EFFORT * (len(gates) % tuning.GATES_PER_COUNT))
        for number, (gate, fanins) in enumerate(reversed(gates.items()), 1):
            self.budget.check()
            built[gate] = (
                take(fanins[0]) & take(fanins[1]) if len(fanins) == 2 else self.manager.ite(*map(take, fanins))
            )
            if number % tuning.GATES_PER_COUNT == 0:
                self.budget.spend(tuning.GATES_PER_COUNT * (tuning.BDD_EFFORT + len(built[gate])))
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

    def compose(self, diagram: Bdd, functions: Mapping[Any, Bdd]) -> Bdd:
        # CUDD would compose both branches below a variable, and only then see that it is constant.
        constants = {x: f == self.true for x, f in functions.items() if f.var is None}
        if constants and len(functions) > 1:
            diagram = self.manager.let(constants, diagram)
        return self.manager.let(functions, diagram) if functions else diagram

    def rename(self, diagram: Bdd, names: Mapping[Any, Any]) -> Bdd:
        return self.manager.let(names, diagram) if names else diagram

    def cube(self, literals: Iterable[int]) -> Bdd:
        """The conjunction of those literals that any diagram can depend on."""
        return self.manager.cube(self._values(literals))

    def cofactor(self, diagram: Bdd, literals: Iterable[int]) -> Bdd:
        values = self._values(literals)
        return self.manager.let(values, diagram) if values else diagram

    def _values(self, literals: Iterable[int]) -> dict[int, bool]:
        return {literal & ~1: not literal & 1 for literal in literals if literal & ~1 in self._leaves}

    def exists(self, variables: Iterable[Any], diagram: Bdd, conjunct: Bdd | None = None) -> Bdd:
        other, declared = self.true if conjunct is None else conjunct, self.manager.vars
        variables = [x for x in variables if x in declared]
        if self._cudd is None:
            return self.manager.exist(variables, diagram & other)
        return self._cudd.and_exists(diagram, other, variables)

    def restrict(self, diagram: Bdd, care: Bdd) -> Bdd:
        """A diagram that agrees with this one on the care set, and is no larger."""
        return diagram if self._cudd is None else self._cudd.restrict(diagram, care)

    def meet(self, a: Bdd, b: Bdd) -> bool:
        """Whether both can hold. Quantifying everything builds no node, and stops at the first such assignment."""
        return bool(self.exists(self.manager.vars, a, b) != self.false)

    def between(self, on: Bdd, off: Bdd, droppable: Sequence[int] = ()) -> Bdd:
        """A function that holds on `on` and not on `off`, without as many of these variables as it can spare."""
        start, count = 0, 1
        while some := droppable[start : start + count]:
            self.budget.check(tuning.BDD_EFFORT)
            # Variables that can go come in long runs, so ever more are tried at once.
            if not self.meet(wider := self.exists(some, on), off):
                on, off, start, count = wider, self.exists(some, off), start + count, 2 * count
            else:
                start, count = start + (len(some) == 1), max(1, count // 4)
        care = on | off
        return min(self.restrict(on, care), ~self.restrict(off, care), key=len)

    def pick(self, diagram: Bdd, variables: Iterable[int]) -> list[int]:
        """Literals of the variables that can hold together with the diagram, negative where there is a choice."""
        raised = set(self.path(diagram))
        return [x ^ (x not in raised) for x in variables]

    def path(self, diagram: Bdd) -> list[int]:
        """A cube inside the diagram."""
        cube = []
        while diagram.var is not None:
            high, low = (~diagram.high, ~diagram.low) if diagram.negated else (diagram.high, diagram.low)
            cube.append(diagram.var ^ (low != self.false))
            diagram = high if low == self.false else low
        return cube


class Shelf:
    """Diagrams put aside in other managers, where they do not slow the sifting of those in use."""

    def __init__(self, diagrams: Diagrams) -> None:
        self._diagrams = diagrams
        self._cudd = load_cudd()
        self._kept: list[Bdd] = []
        self._manager: Any = None
        self._order: list[int] = []
        self._room = tuning.SHELF_NODES

    def put(self, diagram: Bdd) -> None:
        """Once the shelf is full, this and all later diagrams are dropped."""
        if self._room < 0:
            return
        order = sorted(diagram.support, key=self._diagrams.manager.level_of_var)
        if self._manager is None or order != self._order:
            self._manager, self._order = self._cudd.BDD(memory_estimate=2**20, initial_cache_size=2**10), order
            self._manager.configure(reordering=False)
            self._manager.declare(*order)
            self._room -= tuning.NODES_PER_MANAGER + tuning.NODES_PER_VARIABLE * len(order)
        self._kept.append(self._cudd.copy_bdd(diagram, self._manager))
        self._room -= len(diagram)

    def take(self) -> list[Bdd]:
        """All that were kept, in the manager that they came from."""
        return [self._cudd.copy_bdd(diagram, self._diagrams.manager) for diagram in self._kept]
