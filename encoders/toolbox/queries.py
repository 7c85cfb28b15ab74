"""A front end's last query, as a CNF that explains itself."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from idsolver.logic.formula import Formula
from idsolver.query import Query

if TYPE_CHECKING:
    from idsolver.three_blocks import ThreeBlockQuery


class Meaning(NamedTuple):
    asks: str
    if_true: str
    if_false: str


def described(
    query: Query | ThreeBlockQuery, names: Mapping[int, str], meaning: Meaning, true: bool, helper: str = ""
) -> Formula:
    """`true` is the query's verdict. `helper` names the method that found that, unless idsolver did."""
    who = f"idsolver did not decide this problem: {helper} did, and this formula states the result"
    comments = (
        f"This formula asks: {meaning.asks}",
        f"If it is true, {meaning.if_true}.",
        f"If it is false, {meaning.if_false}.",
        f"{who if helper else 'It is the last query that idsolver was asked'}.",
        f"Verdict: {'true' if true else 'false'}",
        "The variables that are not listed below stand for gates.",
    )
    return replace(query.formula(names), comments=comments)
