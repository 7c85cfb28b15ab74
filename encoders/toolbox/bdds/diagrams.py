"""Diagrams over the signals of a circuit."""

from __future__ import annotations

import bisect
import collections
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from encoders.toolbox import tuning
from encoders.toolbox.bdds.library import Bdd, Manager
from encoders.toolbox.bdds.with_cudd import CuddManager
from idsolver.base.budget import Budget
from idsolver.logic.circuit import FALSE, TRUE, Circuit


def _new_manager(most_bytes: int | None) -> Manager:
    try:
        return CuddManager(most_bytes)
    except ImportError:
        from encoders.toolbox.bdds.with_oxidd import OxiddManager

        return OxiddManager(most_bytes)


class Node(NamedTuple):
    """A decision on a variable. Its children are indices into a list that starts with false and true."""

    variable: int
    low: int
    high: int


class Diagrams:
    """BDDs whose variables are signals of a circuit, named by their positive literals. It reorders dynamically.

    `order` lists the inputs that may become variables, from the top down. A gate in it is a variable too.

    >>> circuit = Circuit()
    >>> a, b = circuit.inputs(2)
    >>> bdds = Diagrams(circuit, [a, b], Budget())
    >>> [both] = bdds.build([circuit.and_(a, b)])
    >>> bdds.export([bdds.exists([b], both)]) == [a]
    True
    """

    def __init__(self, circuit: Circuit, order: Iterable[int], budget: Budget, most_bytes: int | None = None) -> None:
        self.circuit = circuit
        self.budget = budget
        self._manager = _new_manager(most_bytes)
        self.true, self.false = self._manager.true, self._manager.false
        self._variables: dict[int, Bdd] = {}
        self._rank = {literal: rank for rank, literal in enumerate(order)}
        self._declared: list[int] = []  # by rank
        self._tied_primes: set[int] = set()
        self._is_order_on_trial = False

    # Variables and their order

    def declare(self, variables: Iterable[int]) -> None:
        """Add variables, each below its predecessor in the first order. Unused ones would only slow sifting."""
        places: dict[int, int | None] = {}
        for literal in sorted(set(variables).difference(self._variables, [FALSE]), key=self._rank.__getitem__):
            place = bisect.bisect(self._declared, self._rank[literal], key=self._rank.__getitem__)
            above = self._declared[place - 1] if place else None
            places[literal] = -above if above is not None and above in self._tied_primes else above
            self._declared.insert(place, literal)
        self._insert(places)

    def new_variable(self) -> int:
        """A new input of the circuit, as a variable below all others."""
        variable, count = self.circuit.input(), len(self._variables)
        self._insert({variable: self._manager.variable_at(count - 1) if count else None})
        return variable

    def primed(self, variables: Iterable[int]) -> dict[int, int]:
        """For each variable, another for its value in the next step: its negative, added right below it."""
        primes = {x: -x for x in variables}
        self._insert({prime: x for x, prime in primes.items() if prime not in self._variables})
        return primes

    def _insert(self, places: Mapping[int, int | None]) -> None:
        if places:
            self._variables.update(zip(places, self._manager.insert(places), strict=True))

    def variable(self, variable: int) -> Bdd:
        return self._variables[variable]

    def variable_count(self) -> int:
        return len(self._variables)

    def level(self, variable: int) -> int:
        """Its place in the current order, from 0 at the top."""
        return self._manager.level(variable)

    def order(self) -> list[int]:
        """The current order, without primed variables."""
        return [x for x in map(self._manager.variable_at, range(len(self._variables))) if x > 0]

    def tie(self, variables: Collection[int]) -> None:
        """Have reordering move each variable together with the one below it."""
        self._manager.tie(variables)

    def reorder(self) -> None:
        self._manager.reorder()

    def reorder_dynamically(self, enabled: bool) -> None:
        self._manager.reorder_dynamically(enabled)
        self._is_order_on_trial = False

    def keep_order_while_it_suits(self) -> None:
        """Stop reordering, until `build` meets a gate whose diagram is very large."""
        self._manager.reorder_dynamically(False)
        self._is_order_on_trial = True

    # To and from circuits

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
        built, ite = {FALSE: self.false, **self._variables}, self._manager.ite

        def take(literal: int) -> Bdd:
            node = literal & ~1
            uses[node] -= 1
            diagram = built[node] if uses[node] else built.pop(node)
            return ~diagram if literal & 1 else diagram

        self.budget.check(tuning.BDD_EFFORT * (len(gates) % tuning.GATES_PER_COUNT))
        for number, (gate, fanins) in enumerate(reversed(gates.items()), 1):
            self.budget.check()
            built[gate] = take(fanins[0]) & take(fanins[1]) if len(fanins) == 2 else ite(*map(take, fanins))
            if self._is_order_on_trial and len(built[gate]) > tuning.UNSUITED_NODES:
                self.reorder_dynamically(True)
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
            variable, low, high, negated = self._manager.node(diagram)
            if high in known and low in known:
                literal = self.circuit.ite(meaning.get(variable, variable), known[high], known[low]) ^ negated
                known[diagram], known[~diagram] = literal, literal ^ 1
            else:
                stack += (high, low)
        return [known[diagram] for diagram in diagrams]

    def nodes(self, root: Bdd) -> tuple[list[Node], int]:
        """The diagram without complement edges, children first, and the index of its root."""
        nodes, index = [Node(FALSE, 0, 0), Node(FALSE, 1, 1)], {self.false: 0, self.true: 1}
        stack: list[Bdd | tuple[Bdd, int, Bdd, Bdd]] = [root]
        while stack:
            top = stack.pop()
            if isinstance(top, tuple):
                diagram, variable, low, high = top
                index[diagram] = len(nodes)
                nodes.append(Node(variable, index[low], index[high]))
            elif top not in index:
                variable, low, high = self.branches(top)
                stack += [(top, variable, low, high), low, high]
        return nodes, index[root]

    def branches(self, diagram: Bdd) -> tuple[int, Bdd, Bdd]:
        """The top variable of a diagram that is no constant, and what is left where it is false and true."""
        variable, low, high, negated = self._manager.node(diagram)
        return (variable, ~low, ~high) if negated else (variable, low, high)

    # Operations

    def ite(self, condition: Bdd, then: Bdd, otherwise: Bdd) -> Bdd:
        return self._manager.ite(condition, then, otherwise)

    def compose(self, diagram: Bdd, functions: Mapping[int, Bdd]) -> Bdd:
        """The diagram with these functions in place of their variables, all at once."""
        # The library would compose both branches below a variable, and only then see that it is constant.
        constants = {x: f == self.true for x, f in functions.items() if f in (self.true, self.false)}
        if constants and len(functions) > 1:
            diagram = self._manager.cofactor(diagram, constants)
        return self._manager.compose(diagram, functions) if functions else diagram

    def substitute(self, diagram: Bdd, functions: Mapping[int, Bdd], care: Bdd) -> Bdd:
        """As `compose`, but exact only inside the care set, and quicker if some functions are large.

        Composing multiplies a function into every node of its variable, in products that are garbage at once, so
        sifting never sees their cost. A large function goes in as an equation for a primed variable instead.
        """
        simpler = {x: self.restrict(f, care) if len(f) > tuning.RESTRICTED_NODES else f for x, f in functions.items()}
        large = sorted((x for x, f in simpler.items() if len(f) > tuning.COMPOSED_NODES), key=self.level)
        primes = self.primed(large)
        if untied := [x for x in large if x not in self._tied_primes]:
            self.tie(untied)
            self._tied_primes.update(untied)
        result = self.compose(diagram, simpler | {x: self._variables[prime] for x, prime in primes.items()})
        cluster, quantified = self.true, list[int]()
        for x, prime in primes.items():
            equation = self._variables[prime].equiv(simpler[x])
            if len(larger := cluster & equation) > tuning.CLUSTER_NODES and quantified:
                result = self.exists(quantified, result, cluster)
                larger, quantified = equation, []
            cluster = larger
            quantified.append(prime)
        return self.exists(quantified, result, cluster)

    def rename(self, diagram: Bdd, names: Mapping[int, int]) -> Bdd:
        functions = {old: self._variables[new] for old, new in names.items()}
        return self._manager.compose(diagram, functions) if functions else diagram

    def cube(self, literals: Iterable[int]) -> Bdd:
        """The conjunction of those literals whose variables are declared."""
        return self._manager.cube(self._values(literals))

    def cofactor(self, diagram: Bdd, literals: Iterable[int]) -> Bdd:
        values = self._values(literals)
        return self._manager.cofactor(diagram, values) if values else diagram

    def _values(self, literals: Iterable[int]) -> dict[int, bool]:
        return {literal & ~1: not literal & 1 for literal in literals if literal & ~1 in self._variables}

    def exists(self, variables: Iterable[int], diagram: Bdd, conjunct: Bdd | None = None) -> Bdd:
        """∃ variables. diagram ∧ conjunct, without building the conjunction."""
        declared = [x for x in variables if x in self._variables]
        return self._manager.and_exists(diagram, self.true if conjunct is None else conjunct, declared)

    def forall(self, variables: Iterable[int], diagram: Bdd) -> Bdd:
        return ~self.exists(variables, ~diagram)

    def restrict(self, diagram: Bdd, care: Bdd) -> Bdd:
        """A diagram that agrees with this one on the care set, and is no larger."""
        return self._manager.restrict(diagram, care)

    def meet(self, a: Bdd, b: Bdd) -> bool:
        """Whether both can hold. Quantifying everything builds no node, and stops at the first such assignment."""
        return self.exists(self._variables, a, b) != self.false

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
        while diagram not in (self.true, self.false):
            variable, low, high = self.branches(diagram)
            cube.append(variable ^ (low != self.false))
            diagram = high if low == self.false else low
        return cube

    def shortest_path(self, diagram: Bdd, counted: Collection[int]) -> list[int]:
        """A cube inside the diagram, on the path with the fewest of these variables."""
        nodes, at = self.nodes(diagram)
        lengths = [len(counted) + 1, 0]
        for variable, low, high in nodes[2:]:
            lengths.append(min(lengths[low], lengths[high]) + (variable in counted))
        cube = []
        while at > 1:
            variable, low, high = nodes[at]
            at = low if lengths[low] <= lengths[high] else high
            cube.append(variable ^ (at == low))
        return cube

    # Fixpoints

    def iterates(self, step: Callable[[Bdd], Bdd], start: Bdd) -> Iterator[Bdd]:
        """`start`, `step(start)` and so on, each once, up to the first that `step` leaves as it is."""
        current, previous = start, None
        while previous is None or current != previous:
            yield current
            self.budget.check()
            current, previous = step(current), current

    def fixpoint(self, step: Callable[[Bdd], Bdd], start: Bdd) -> Bdd:
        """The last of the `iterates`. For a monotone step, that is the least from false, and the greatest from true."""
        return collections.deque(self.iterates(step, start), maxlen=1).pop()

    def closure(self, step: Callable[[Bdd], Bdd], start: Bdd) -> Bdd:
        """All that images, or preimages, reach from `start` in any number of steps. `step` gets only what is new."""
        reached = frontier = start
        while frontier != self.false:
            self.budget.check()
            frontier = step(frontier) & ~reached
            reached |= frontier
        return reached


class Shelf:
    """Diagrams put aside, where they do not slow the sifting of those in use."""

    def __init__(self, diagrams: Diagrams) -> None:
        self._manager = diagrams._manager
        self._kept: list[Callable[[], Bdd]] = []
        self._room = tuning.SHELF_NODES

    def put(self, diagram: Bdd) -> None:
        """Once the shelf is full, this and all later diagrams are dropped."""
        if self._room >= 0:
            fetch, nodes = self._manager.put_aside(diagram)
            self._kept.append(fetch)
            self._room -= nodes

    def take(self) -> list[Bdd]:
        """All that were kept."""
        return [fetch() for fetch in self._kept]
