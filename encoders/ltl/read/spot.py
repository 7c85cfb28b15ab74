"""Reads a formula in Spot's syntax, with its lists of inputs and outputs."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from encoders.ltl.read.entries import expand_entries
from encoders.ltl.read.expansion import Expander
from encoders.ltl.read.integers import COMPARISONS, Integers, declared_integer
from encoders.ltl.read.specification import Entry, Section, Specification
from encoders.ltl.read.spot_grammar import parse_formula
from encoders.ltl.read.syntax import Node
from encoders.temporal.formula import LAST, TRUE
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
    """A list that is None takes the signals that the other leaves. `/regex/` names all that it matches.

    `name:low...high` declares an integer.
    """
    if inputs is None and outputs is None:
        raise InputError("expected the inputs (--ins), the outputs (--outs) or both")
    expander = Expander(source, finite)
    t = expander.terms.formulas
    integers = Integers(t, lambda f: t.or_(LAST, t.next(f)) if finite else t.next(f))
    inputs, outputs = (None if side is None else [_declare(x, integers) for x in side] for side in (inputs, outputs))
    tree, warnings = parse_formula(source, {*(inputs or ()), *(outputs or ())}, integers.variables)
    used: dict[str, Node] = {}
    for node in postorder([tree], lambda n: n.args):
        if node.op in ("name", "integer"):
            used.setdefault(node.text.removesuffix("'") if node.op == "integer" else node.text, node)
        if node.op == "name" and node.text in integers.variables:
            raise source.error(node.start, f"{node.text!r} is an integer: write it without quotes, in a comparison")
        if node.op in COMPARISONS:
            looks_ahead = finite and "'" in source.text[node.start : node.end]
            f = integers.comparison(node)
            expander.given[node] = expander.terms.given(t.or_(LAST, f) if looks_ahead else f)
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
    expander.values.update((name, expander.terms.signal(name)) for name in used if name not in integers.variables)
    entries = expand_entries(expander, _sections(tree))
    for name, variable in integers.variables.items():
        if taken := [bit for bit in variable.bits if bit in ins or bit in outs]:
            raise InputError(f"two signals would be named {taken[0]!r} (bit k of an integer v is v_k)")
        # An output keeps to its range even when an assumption fails.
        if (f := integers.in_range(name)) != TRUE:
            section, f = (Section.REQUIRE, f) if name in ins else (Section.PRESET, t.always(f))
            entries.append(Entry(section, f, 1, f"{variable.low} <= {name} <= {variable.high}", is_range=True))
    bits = {name: variable.bits for name, variable in integers.variables.items()}
    reads, writes = (tuple(bit for name in side for bit in bits.get(name, [name])) for side in (ins, outs))
    variables = tuple(integers.variables.values())
    return Specification(
        t, reads, writes, tuple(entries), moore, finite=finite, warnings=tuple(warnings), variables=variables
    )


def _declare(text: str, integers: Integers) -> str:
    """The name in an item of a list of signals."""
    variable = declared_integer(text)
    if variable is None:
        return text
    if integers.variables.setdefault(variable.name, variable) != variable:
        raise InputError(f"the integer {variable.name!r} is declared with two ranges")
    return variable.name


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
