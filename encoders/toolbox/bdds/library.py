"""What we need of a BDD library. Variables are integers of our choice."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from collections.abc import Set as AbstractSet
from typing import Protocol

from idsolver.base.errors import OutOfMemory


class Bdd(Protocol):
    """A Boolean function. Equal functions of one manager compare equal, and hash alike."""

    @property
    def support(self) -> AbstractSet[int]:
        """The variables that it depends on."""

    def __invert__(self) -> Bdd: ...

    def __and__(self, other: Bdd, /) -> Bdd: ...

    def __or__(self, other: Bdd, /) -> Bdd: ...

    def equiv(self, other: Bdd, /) -> Bdd: ...

    def __le__(self, other: Bdd, /) -> bool:
        """Whether it implies the other."""

    def __hash__(self) -> int: ...

    def __len__(self) -> int:
        """The number of its nodes, which takes a pass over them."""


class Manager(Protocol):
    """The diagrams over one variable order. All variables that an operation names must have been inserted."""

    true: Bdd
    false: Bdd

    def insert(self, variables: Mapping[int, int | None]) -> list[Bdd]:
        """Add each variable right below another one, or at the top for None, and return their diagrams."""

    def level(self, variable: int) -> int: ...

    def variable_at(self, level: int) -> int: ...

    def tie(self, variables: Collection[int]) -> None:
        """Have reordering move each variable together with the one below it."""

    def reorder(self) -> None: ...

    def reorder_dynamically(self, enabled: bool) -> None: ...

    def node(self, diagram: Bdd) -> tuple[int, Bdd, Bdd, bool]:
        """Of a diagram that is no constant: its top variable, low and high child, and whether it negates those."""

    def cube(self, values: Mapping[int, bool]) -> Bdd: ...

    def ite(self, condition: Bdd, then: Bdd, otherwise: Bdd) -> Bdd: ...

    def and_exists(self, a: Bdd, b: Bdd, variables: Sequence[int]) -> Bdd: ...

    def cofactor(self, diagram: Bdd, values: Mapping[int, bool]) -> Bdd: ...

    def compose(self, diagram: Bdd, functions: Mapping[int, Bdd]) -> Bdd: ...

    def restrict(self, diagram: Bdd, care: Bdd) -> Bdd: ...

    def put_aside(self, diagram: Bdd) -> tuple[Callable[[], Bdd], int]:
        """A way to get the diagram back, with no burden on reordering meanwhile, and the nodes that this takes."""


@contextlib.contextmanager
def memory_as_limit() -> Iterator[None]:
    """Raise `OutOfMemory` when a manager is full. CUDD then answers NULL, which dd reports as a bad value."""
    try:
        yield
    except (MemoryError, ValueError, RuntimeError) as error:
        if not isinstance(error, MemoryError) and "NULL" not in str(error) and "out of memory" not in str(error):
            raise
        raise OutOfMemory("the machine ran out of memory for BDDs") from None
