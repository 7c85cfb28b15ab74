"""Functions read off a BDD of the relation. Word-level arithmetic has small BDDs, and defeats clause learning."""

from __future__ import annotations

import contextlib
from typing import Any, NamedTuple

from encoders.functional import tuning
from encoders.job import Job
from encoders.toolbox.bdds import Diagrams, load_cudd
from idsolver.logic.circuit import FALSE, TRUE, Circuit
from idsolver.preprocess.parts import Part, Solution


class _Node(NamedTuple):
    """A decision on a literal of the circuit. Children are indices into a list that starts with false and true."""

    literal: int
    low: int
    high: int


def by_diagram(part: Part, job: Job) -> Solution | None:
    """None if the BDD grows too large, or if `dd` was built without CUDD."""
    if load_cudd() is None:
        return None
    bdds = Diagrams(part.circuit, _interleaved(part.circuit, part.holds, _wide_signals(part)), job.budget)
    bdds.manager.configure(reordering=False, max_memory=tuning.BDD_BYTES)
    # These are how dd reports that CUDD is at that limit, which unlike the job's own only ends this try.
    with contextlib.suppress(ValueError, RuntimeError):
        [root] = bdds.build([part.holds])
        if root.dag_size <= tuning.BDD_NODES:
            return _extract(part, *_nodes(bdds.manager, root))
    return None


def _wide_signals(part: Part) -> set[int]:
    circuit, frontier = part.circuit, part.frontier()
    narrow = {literal: frozenset([literal]) for literal in part.inputs}
    for gate in circuit.cone(frontier):
        a, b = (narrow.get(fanin & ~1) for fanin in circuit.fanins(gate))
        if a and b and len(a | b) <= tuning.WIDEST_EXPANDED:
            narrow[gate] = a | b
    return set(frontier) - narrow.keys()


def _interleaved(circuit: Circuit, root: int, cut: set[int]) -> list[int]:
    """A variable order by depth-first search, deeper fanin first, with what is found first at the bottom.

    A new variable goes next to the last one met, new or not (Fujii et al.), which interleaves words bit by bit.
    """
    depth = [0] * len(circuit)
    for gate in circuit.cone([root]):
        if gate not in cut:
            depth[gate >> 1] = 1 + max(depth[fanin >> 1] for fanin in circuit.fanins(gate))
    following: dict[int, int] = {FALSE: FALSE}
    last_under: dict[int, int] = {}
    last, stack = FALSE, [root & ~1]
    while stack:
        literal = stack.pop()
        if literal & 1:
            last_under[literal ^ 1] = last
        elif literal in last_under:
            last = last_under[literal]
        elif depth[literal >> 1]:
            stack += [
                literal ^ 1,
                *sorted((fanin & ~1 for fanin in circuit.fanins(literal)), key=lambda x: depth[x >> 1]),
            ]
        else:
            following[literal], following[last] = following[last], literal
            last = last_under[literal] = literal
    order = [following[FALSE]]
    while following[order[-1]]:
        order.append(following[order[-1]])
    return order[::-1]


def _nodes(manager: Any, root: Any) -> tuple[list[_Node], int]:
    """The diagram without complement edges, children first, and the index of its root."""
    nodes = [_Node(FALSE, 0, 0), _Node(FALSE, 1, 1)]
    index = {int(manager.false): 0, int(manager.true): 1}
    # Each step through dd's wrappers is dear, so a node is opened once and waits as plain numbers.
    stack: list[Any] = [root]
    while stack:
        top = stack.pop()
        if isinstance(top, tuple):
            key, literal, low, high = top
            index[key] = len(nodes)
            nodes.append(_Node(literal, index[low], index[high]))
        elif (key := int(top)) not in index:
            low, high = (~top.low, ~top.high) if top.negated else (top.low, top.high)
            stack += [(key, int(top.var), int(low), int(high)), low, high]
    return nodes, index[int(root)]


def _extract(part: Part, nodes: list[_Node], root: int) -> Solution:
    """A circuit that walks from the root to true: inputs steer it, and at an unknown it takes a branch that leads on.

    Its size is linear in the diagram's, whatever the order of inputs and unknowns.
    """
    circuit = part.circuit
    functions = dict.fromkeys(part.unknowns, FALSE)
    solvable = [FALSE, TRUE]
    for literal, low, high in nodes[2:]:
        if literal in functions:
            solvable.append(circuit.or_(solvable[low], solvable[high]))
        else:
            solvable.append(circuit.ite(literal, solvable[high], solvable[low]))
    reached = {root: TRUE}
    for k in range(root, 1, -1):
        here = reached.pop(k, FALSE)
        literal, low, high = nodes[k]
        branch = _choice(solvable[low], solvable[high]) if literal in functions else literal
        for child, condition in ((low, branch ^ 1), (high, branch)):
            if child > 1:
                reached[child] = circuit.or_(reached.get(child, FALSE), circuit.and_(here, condition))
        if literal in functions:
            functions[literal] = circuit.or_(functions[literal], circuit.and_(here, branch))
    return Solution(circuit, list(functions.values()))


def _choice(low: int, high: int) -> int:
    """When to take the high branch, given when each branch leads to a solution."""
    if low in (TRUE, high):
        return FALSE
    return TRUE if low == FALSE else high
