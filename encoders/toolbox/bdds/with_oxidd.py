"""A manager on OxiDD, for the platforms that have no CUDD. What OxiDD lacks is done here, in Python."""

from __future__ import annotations

import functools
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

from oxidd.bcdd import BCDDFunction, BCDDManager
from oxidd.util import BooleanOperator

from encoders.toolbox import tuning
from encoders.toolbox.bdds.library import Bdd
from encoders.toolbox.bdds.sifting import sifted
from encoders.toolbox.traversal import Call, run


class _Function:
    """OxiDD's own functions lack `len` and a support, and their `<=` is no implication."""

    __slots__ = ("_owner", "_support", "raw")

    def __init__(self, raw: BCDDFunction, owner: _Nodes) -> None:
        self.raw, self._owner = raw, owner
        self._support: frozenset[int] | None = None
        owner.live[id(self)] = raw

    def __del__(self) -> None:
        del self._owner.live[id(self)]

    @property
    def support(self) -> frozenset[int]:
        if self._support is None:
            self._support = frozenset(map(self._owner.names.__getitem__, _support(self.raw)))
        return self._support

    def __invert__(self) -> Bdd:
        return _Function(~self.raw, self._owner)

    def __and__(self, other: Any) -> Bdd:
        return self._owner.result(self.raw & other.raw)

    def __or__(self, other: Any) -> Bdd:
        return self._owner.result(self.raw | other.raw)

    def equiv(self, other: Any) -> Bdd:
        return self._owner.result(self.raw.equiv(other.raw))

    def __le__(self, other: Any) -> bool:
        return self.raw.imp(other.raw).valid()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Function) and self.raw == other.raw

    def __hash__(self) -> int:
        return hash(self.raw)

    def __len__(self) -> int:
        return self.raw.node_count()


class _Nodes:
    """OxiDD's manager, which by itself collects garbage only when it is nearly full."""

    def __init__(self, capacity: int) -> None:
        self.manager = BCDDManager(capacity, tuning.OXIDD_CACHE, 1)
        self.names: list[int] = []
        """Our variable for each of its numbers."""
        self.live: dict[int, BCDDFunction] = {}
        self.tied: set[int] = set()
        self.reorders = True
        self._collect_at = self._reorder_at = tuning.FIRST_REORDERING

    def result(self, raw: BCDDFunction) -> Bdd:
        function, manager = _Function(raw, self), self.manager
        if manager.approx_num_inner_nodes() > self._collect_at:
            manager.gc()
            if self.reorders and manager.num_inner_nodes() > self._reorder_at:
                self.reorder()
            self._collect_at = tuning.GARBAGE_NODES + tuning.GARBAGE_RATIO * manager.num_inner_nodes()
        return function

    def reorder(self) -> None:
        self.manager.set_var_order(sifted(self.manager, {*self.live.copy().values()}, self.tied))
        self.manager.gc()
        self._reorder_at = max(tuning.FIRST_REORDERING, tuning.REORDERING_GROWTH * self.manager.num_inner_nodes())


class OxiddManager:
    def __init__(self, most_bytes: int | None) -> None:
        self._nodes = _Nodes(tuning.OXIDD_NODES if most_bytes is None else most_bytes // tuning.OXIDD_NODE_BYTES)
        self._manager, self._result = self._nodes.manager, self._nodes.result
        self._numbers: dict[int, int] = {}
        self._conjunction = functools.lru_cache(tuning.KEPT_CUBES)(functools.partial(_conjunction, self._manager))
        self.true, self.false = self._result(self._manager.true()), self._result(self._manager.false())

    def insert(self, variables: Mapping[int, int | None]) -> list[Bdd]:
        manager, numbers, first = self._manager, self._numbers, len(self._numbers)
        bottom = self.variable_at(first - 1) if first else None
        numbers.update(zip(variables, manager.add_vars(len(variables)), strict=True))
        self._nodes.names += variables
        if [*variables.values()] != [bottom, *variables][:-1]:
            order = [manager.level_to_var(level) for level in range(first)]
            for variable, above in variables.items():
                order.insert(0 if above is None else order.index(numbers[above]) + 1, numbers[variable])
            manager.set_var_order(order)
        return [self._result(manager.var(numbers[variable])) for variable in variables]

    def level(self, variable: int) -> int:
        return self._manager.var_to_level(self._numbers[variable])

    def variable_at(self, level: int) -> int:
        return self._nodes.names[self._manager.level_to_var(level)]

    def tie(self, variables: Collection[int]) -> None:
        self._nodes.tied.update(self._numbers[variable] for variable in variables)

    def reorder(self) -> None:
        self._nodes.reorder()

    def reorder_dynamically(self, enabled: bool) -> None:
        self._nodes.reorders = enabled

    def node(self, diagram: Any) -> tuple[int, Bdd, Bdd, bool]:
        nodes, (high, low) = self._nodes, diagram.raw.cofactors()
        return nodes.names[diagram.raw.node_var()], _Function(low, nodes), _Function(high, nodes), False

    def cube(self, values: Mapping[int, bool]) -> Bdd:
        return self._result(self._cube(values))

    def ite(self, condition: Any, then: Any, otherwise: Any) -> Bdd:
        return self._result(condition.raw.ite(then.raw, otherwise.raw))

    def and_exists(self, a: Any, b: Any, variables: Sequence[int]) -> Bdd:
        return self._result(a.raw.apply_exists(BooleanOperator.AND, b.raw, self._cube(dict.fromkeys(variables, True))))

    def cofactor(self, diagram: Bdd, values: Mapping[int, bool]) -> Bdd:
        return self.and_exists(diagram, self.cube(values), list(values))

    def compose(self, diagram: Any, functions: Mapping[int, Any]) -> Bdd:
        substitution = BCDDFunction.make_substitution((self._numbers[x], f.raw) for x, f in functions.items())
        return self._result(diagram.raw.substitute(substitution))

    def restrict(self, diagram: Any, care: Any) -> Bdd:
        """Coudert and Madre's operator. Below what its steps reach, the diagram stays as it is."""
        read, size = diagram.support, len(diagram)
        unread = self._cube({x: True for x in self._numbers if x not in read})
        smaller = run(_restrict(diagram.raw, care.raw.exists(unread), {}))
        return self._result(smaller if smaller.node_count() < size else diagram.raw)

    def put_aside(self, diagram: Any) -> tuple[Callable[[], Bdd], int]:
        raw = diagram.raw
        return lambda: self._result(raw), len(diagram)

    def _cube(self, values: Mapping[int, bool]) -> BCDDFunction:
        return self._conjunction(tuple(values.items()), self._numbers.__getitem__)


def _conjunction(
    manager: BCDDManager, values: Sequence[tuple[int, bool]], number_of: Callable[[int], int]
) -> BCDDFunction:
    cube = manager.true()
    for variable, value in sorted(values, key=lambda pair: -manager.var_to_level(number_of(pair[0]))):
        cube &= (manager.var if value else manager.not_var)(number_of(variable))
    return cube


def _support(root: BCDDFunction) -> set[int]:
    seen, layer = {root}, {root}
    while layer:
        layer = {child for children in filter(None, map(BCDDFunction.cofactors, layer)) for child in children} - seen
        seen |= layer
    return {number for number in map(BCDDFunction.node_var, seen) if number is not None}


def _restrict(
    f: BCDDFunction, care: BCDDFunction, known: dict[tuple[BCDDFunction, BCDDFunction], BCDDFunction]
) -> Call[BCDDFunction]:
    if (f, care) not in known:
        children, level = f.cofactors(), f.node_level()
        if children is None or level is None or len(known) > tuning.RESTRICTING_STEPS:
            return f
        narrow = care
        while (cares := narrow.cofactors()) and (narrow.node_level() or 0) < level:
            narrow = cares[0] | cares[1]
        if cares is None:
            return f
        branches = []
        for child, part in zip(children, cares if narrow.node_level() == level else (narrow, narrow), strict=True):
            if part.satisfiable():
                branches.append((yield _restrict(child, part, known)))
        known[f, care] = f.manager.var(f.node_var() or 0).ite(branches[0], branches[-1])
    return known[f, care]
