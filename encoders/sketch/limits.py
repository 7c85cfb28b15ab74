"""How large a Sketch program may be, and the stack room that walking it needs."""

from __future__ import annotations

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

NESTING = 5_000
"""Brackets, statements, prefix operators and `else if` inside one another."""
TERMS = 100_000
"""Operators in one expression."""
TOKENS = 2_000_000
"""Tokens in one file, with those that `#include` brings."""
MACRO_TOKENS = 500_000
MACRO_NESTING = 200
INCLUDE_DEPTH = 50
INCLUDES = 2_000
ITERATIONS = 100_000
"""Passes through one loop or `repeat`."""
CALL_DEPTH = 5_000
INSTANCES = 50_000
"""Copies of generators and `repeat` bodies, each with holes of its own."""
ELEMENTS = 1_000_000
"""Scalars in one array."""
INT_BITS = 4_096
GATES = 2_000_000
OPERATIONS = 2_000_000
"""Statements run and operators evaluated in one pass over the program. Those on long arrays and ints count for more."""

_FRAMES = 1_000_000
_lock = threading.Lock()
_outer_limits: list[int] = []


@contextmanager
def deep_stack() -> Iterator[None]:
    """Let tree walks go as deep as the limits above allow.

    Since Python 3.11 a call between Python functions uses no C stack, so only the interpreter's
    counter is in the way. The walks never recurse through C code such as `map` or a generator.
    """
    with _lock:
        _outer_limits.append(sys.getrecursionlimit())
        sys.setrecursionlimit(max(_FRAMES, _outer_limits[0]))
    try:
        yield
    finally:
        with _lock:
            sys.setrecursionlimit(_outer_limits.pop())
