"""A formula, and an answer to it that is given as `s` and `V` lines."""

from __future__ import annotations

import re
from typing import NamedTuple

from idsolver.base.source import Source
from idsolver.formats.qbf import read_qbf
from idsolver.logic.prenex import EXISTS, FORALL, Prenex

_VERDICT = re.compile(r"(?m)^[ \t]*s[ \t]+cnf[ \t]+([01])\b")
_VALUES = re.compile(r"(?m)^[ \t]*V[ \t](.*)")


class Claim(NamedTuple):
    """A verdict, and values with which the winner is said to win, by name and in their order."""

    true: bool
    values: list[tuple[str, bool]]


def read_formula(source: Source) -> Prenex:
    file = read_qbf(source)
    if file.free and FORALL in file.shape:
        others = f" (and {len(file.free) - 1} more)" * (len(file.free) > 1)
        cause = f"variable {file.free[0]}{others} is in no quantifier line, which makes it an outermost existential"
        source.warnings.append(f"{source.name}: {cause}")
    return file


def read_claim(source: Source, file: Prenex) -> Claim | None:
    """None if the text gives no values, and does not say that the formula is false."""
    values = []
    for line in _VALUES.finditer(source.text):
        if not re.fullmatch(
            r"(\s*-?[0-9]{1,18}(?!\S))+\s*" if file.names is None else r"(\s+-?[^-\s]\S*+)+\s*", " " + line[1]
        ):
            raise source.error(line.start(1), "expected 'V LITERAL 0'")
        words = line[1].split()
        words = (
            [str(x) for x in map(int, words) if x] if file.names is None else words[: -1 if words[-1] == "0" else None]
        )
        values += [(word.removeprefix("-"), word[0] != "-") for word in words]
    verdict = _VERDICT.search(source.text)
    if not values and (verdict is None or verdict[1] == "1"):
        return None
    if circuit := re.search(r"(?m)^a[ai]g ", source.text):
        raise source.error(circuit.start(), "expected either values or a circuit, and this file has both")
    if verdict is not None:
        return Claim(verdict[1] == "1", values)
    outer = [x for kind, block in file.blocks[:1] if kind == EXISTS for x in block]
    return Claim(values[0][0] in map(file.name, outer), values)
