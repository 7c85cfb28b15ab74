"""What a solver prints, and so claims: a verdict, and definitions or values."""

from __future__ import annotations

from typing import NamedTuple

from encoders.sygus.read.sexpr import Node, parse
from idsolver.base.source import Source


class Claim(NamedTuple):
    verdict: str
    """Empty if there are only definitions."""
    definitions: dict[str, Node]
    """By name: a define-fun, or the (NAME VALUE) of a get-value."""


def read_claim(source: Source, *verdicts: str) -> Claim:
    """Definitions may stand in a list or alone, and after `unsat`, as older SyGuS solvers print them."""
    nodes, verdict = [each for each in parse(source) if not each.token.startswith('"')], ""
    if not nodes:
        raise source.error(0, f"expected {' or '.join([*verdicts[:1], 'a list of define-fun'])}")
    if nodes[0].token in verdicts or (nodes[0].token == "unsat" and nodes[1:]):
        verdict = nodes.pop(0).token
    definitions: dict[str, Node] = {}
    values: dict[str, Node] = {}
    for node in nodes if verdict not in verdicts[1:] else ():
        for each in (
            [node] if node.head == "define-fun" else node.listed("a list of define-fun")[node.head == "model" :]
        ):
            if each.head == "define-fun":
                name = each.listed("(define-fun NAME (PARAMETERS) SORT TERM)", 5)[1]
                if definitions.setdefault(name.symbol(), each) is not each:
                    raise name.error(f"{name.shown()} is defined twice")
            elif "sat" in verdicts and len(each.items) == 2:
                values[each.items[0].name] = each
            else:
                raise each.expected("define-fun")
    return Claim(verdict, values | definitions)
