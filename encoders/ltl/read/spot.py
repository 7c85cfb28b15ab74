"""Reads a formula in Spot's syntax, with its lists of inputs and outputs."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from encoders.ltl.read.entries import expand_entries
from encoders.ltl.read.expansion import Expander
from encoders.ltl.read.specification import Section, Specification
from encoders.ltl.read.spot_grammar import parse_formula
from encoders.ltl.read.syntax import Node
from encoders.toolbox.traversal import postorder
from idsolver.base.errors import InputError
from idsolver.base.source import Source


def read_formula(
    source: Source,
    inputs: Sequence[str] | None,
    outputs: Sequence[str] | None,
    moore: bool = False,
    finite: bool = False,
) -> Specification:
    """A list that is None takes the signals that the other leaves. `/regex/` names all that it matches."""
    if inputs is None and outputs is None:
        raise InputError("expected the inputs (--ins), the outputs (--outs) or both")
    tree, warnings = parse_formula(source, {*(inputs or ()), *(outputs or ())})
    used: dict[str, Node] = {}
    for node in postorder([tree], lambda n: n.args):
        if node.op == "name":
            used.setdefault(node.text, node)
    ins, outs = (dict.fromkeys(_listed(names or (), list(used))) for names in (inputs, outputs))
    for name in ins:
        if name in outs:
            raise InputError(f"the signal {name!r} is listed both as an input and as an output")
    if unlisted := [name for name in used if name not in ins and name not in outs]:
        warnings += _misspelt([*(inputs or ()), *(outputs or ())], list(used), unlisted, inputs is None)
    for name, node in used.items():
        if name not in ins and name not in outs:
            if inputs is not None and outputs is not None:
                raise source.error(node.start, f"the signal {name!r} is not declared as an input or an output")
            (ins if inputs is None else outs)[name] = None
    expander = Expander(source, finite)
    expander.values.update((name, expander.terms.signal(name)) for name in used)
    entries = expand_entries(expander, _sections(tree))
    return Specification(
        expander.terms.formulas, tuple(ins), tuple(outs), tuple(entries), moore, finite=finite, warnings=tuple(warnings)
    )


def _misspelt(listed: list[str], used: list[str], unlisted: list[str], are_inputs: bool) -> Iterator[str]:
    """With one list left out, a slip in the other hands a signal to the wrong side."""
    for name in listed:
        if set(_listed([name], used)).isdisjoint(used):
            import difflib

            near = difflib.get_close_matches(name, unlisted, 1) or [x for x in unlisted if x.lower() == name.lower()]
            hint = f"; {near[0]!r} is, and counts as an {'input' if are_inputs else 'output'}" if near else ""
            yield f"the signal {name!r} is not in the formula{hint}"


def _listed(names: Sequence[str], used: list[str]) -> Iterator[str]:
    for name in names:
        if len(name) > 2 and name[0] == name[-1] == "/" and name not in used:
            try:
                yield from filter(re.compile(name[1:-1]).search, used)
            except re.error as error:
                raise InputError(f"{name} is not a regular expression: {error}") from None
        else:
            yield name


def _sections(tree: Node) -> list[tuple[Section, Node]]:
    if tree.op == "implies":
        return [(Section.ASSUME, tree.args[0]), (Section.GUARANTEE, tree.args[1])]
    return [(Section.GUARANTEE, tree)]
