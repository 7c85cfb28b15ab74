"""Functions read off a BDD of the relation. Word-level arithmetic has small BDDs, and defeats clause learning."""

from __future__ import annotations

import contextlib

from encoders.functional import tuning
from encoders.job import Job
from encoders.toolbox.bdds import Diagrams, Node, memory_as_limit
from idsolver.base.errors import OutOfMemory
from idsolver.logic.circuit import FALSE, TRUE, Circuit
from idsolver.preprocess.parts import Part, Solution


def by_diagram(part: Part, job: Job) -> Solution | None:
    """None if the BDD grows too large."""
    order = _interleaved(part.circuit, part.holds, _wide_signals(part))
    bdds = Diagrams(part.circuit, order, job.budget, tuning.BDD_BYTES)
    bdds.reorder_dynamically(False)
    with contextlib.suppress(OutOfMemory), memory_as_limit():
        [root] = bdds.build([part.holds])
        if len(root) <= tuning.BDD_NODES:
            return _extract(part, *bdds.nodes(root))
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


def _extract(part: Part, nodes: list[Node], root: int) -> Solution:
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
