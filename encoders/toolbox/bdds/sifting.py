"""Sifting for OxiDD, which can change its variable order but does not search for one."""

from __future__ import annotations

from collections.abc import Iterable

from oxidd.bcdd import BCDDFunction, BCDDManager

from encoders.toolbox import tuning
from encoders.toolbox.traversal import postorder


def sifted(manager: BCDDManager, roots: Iterable[BCDDFunction], tied: set[int]) -> list[int]:
    """An order in which the roots have fewer nodes. A tied variable stays right above the next one.

    Each change of order clears a manager's whole cache, so the search runs on a copy that has next to none.
    """
    order = [manager.level_to_var(level) for level in range(manager.num_vars())]
    trial = BCDDManager(tuning.OXIDD_NODES, 1, 1)
    trial.add_vars(len(order))
    trial.set_var_order(order)
    copies, support = _copied(manager, list(roots), trial)
    blocks: list[list[int]] = []
    for k, variable in enumerate(order):
        if k and order[k - 1] in tied:
            blocks[-1].append(variable)
        else:
            blocks.append([variable])

    def size(candidate: list[list[int]]) -> int:
        trial.set_var_order(variable for block in candidate for variable in block)
        trial.gc()
        return trial.num_inner_nodes()

    least, visits = size(blocks), 0
    for block in [block for block in blocks if support.intersection(block)]:
        if visits > tuning.SIFTING_VISITS:
            break
        home, others = blocks.index(block), [other for other in blocks if other is not block]
        for direction, room in ((-1, home), (1, len(others) - home)):
            # Counting the nodes takes a pass over all of them, so the strides double.
            for distance in dict.fromkeys(min(1 << k, room) for k in range(room.bit_length() + bool(room))):
                place = home + direction * distance
                nodes = size(candidate := [*others[:place], block, *others[place:]])
                visits += nodes
                if nodes < least:
                    least, blocks = nodes, candidate
                elif nodes > tuning.STRIDING_GROWTH * least:
                    break
    del copies  # They had to outlive each collection.
    return [variable for block in blocks for variable in block]


def _copied(source: BCDDManager, roots: list[BCDDFunction], target: BCDDManager) -> tuple[list[BCDDFunction], set[int]]:
    """The roots in another manager, and the variables that they read."""
    copies, support = {source.true(): target.true(), source.false(): target.false()}, set[int]()
    for node in postorder(roots, lambda node: node.cofactors() or (), copies):
        if (children := node.cofactors()) and (variable := node.node_var()) is not None:
            support.add(variable)
            copies[node] = copy = target.var(variable).ite(copies[children[0]], copies[children[1]])
            copies[~node] = ~copy
    return [copies[root] for root in roots], support
