"""Checks a completed program, ours or another tool's, against the harnesses of its sketch."""

from __future__ import annotations

import os
from dataclasses import asdict, replace
from typing import NamedTuple

from encoders.sketch.check.verification import first_hole, verify
from encoders.sketch.decode.explanation import Example
from encoders.sketch.decode.templates import Templates
from encoders.sketch.read import syntax as s
from encoders.sketch.read.bounds import Bounds
from encoders.sketch.read.program import Program, Settings, deep_stack
from idsolver.base.budget import Budget
from idsolver.base.source import Source

_Key = tuple[str | None, str, type]
_Declaration = s.Declare | s.Function | s.Struct


class Verdict(NamedTuple):
    """`reason` is None if the solution holds. `example` is the input on which it fails, if it is a matter of one."""

    bounds: Bounds
    reason: str | None = None
    example: Example | None = None
    warnings: tuple[str, ...] = ()


def check_solution(sketch: Source, solution: Source, budget: Budget, settings: Settings | None = None) -> Verdict:
    """Verify `solution` within the sketch's bounds.

    What has no hole in the sketch is taken from the sketch, so a solution cannot weaken it. A function that has
    both holes and asserts, or is a harness, must be the sketch's text with only the holes changed.
    """
    with deep_stack():
        wanted = Program(sketch, settings or Settings())
        folders = (*wanted.settings.folders, os.path.dirname(sketch.path or ""))
        given = Program(solution, replace(wanted.settings, bounds=asdict(wanted.bounds), folders=folders), True)
        given.has_text = wanted.has_text
        if not wanted.obligations:
            raise sketch.error(len(sketch.text.rstrip()), "nothing to check: expected a harness, or implements")
        is_lowered = any(_is_lowered(function) for function in given.functions) and not any(
            map(_is_lowered, wanted.functions)
        )
        reason = _missing_obligation(wanted, given) if is_lowered else _merge(wanted, given)
        hole = None if reason else first_hole(given)
        if reason or hole:
            return Verdict(wanted.bounds, f"{hole.position}: a hole is left" if hole else reason)
        warnings = ("the solution is MIT Sketch's lowered form, so its own copies of the harnesses were checked",)
        counterexample = verify(given, budget)
        if counterexample is None:
            return Verdict(wanted.bounds, warnings=warnings * is_lowered)
        return Verdict(wanted.bounds, f"the solution fails {counterexample}", counterexample.example)


def _is_lowered(function: s.Function) -> bool:
    """MIT Sketch turns results into parameters named _out, and each harness into a wrapper."""
    return function.symbol.name.endswith("__Wrapper") or any(p.symbol.name == "_out" for p in function.parameters)


def _missing_obligation(wanted: Program, given: Program) -> str | None:
    names = {function.symbol.name.removesuffix("__Wrapper") for function in given.obligations}
    missing = [function.symbol.name for function in wanted.obligations if function.symbol.name not in names]
    return f"the solution has no harness or implementation '{missing[0]}'" if missing else None


def _by_name(program: Program) -> dict[_Key, _Declaration]:
    named = [each for each in program.declarations if isinstance(each, _Declaration)]
    return {(each.symbol.package, each.symbol.name, type(each)): each for each in named}


def _merge(wanted: Program, given: Program) -> str | None:
    """Put the sketch's fixed parts into the solution, or say why the solution is not of this sketch."""
    templates, merged = Templates(wanted), _by_name(given)
    for key, ours in _by_name(wanted).items():
        theirs = merged.get(key)
        if not templates.varies(ours):
            merged[key] = ours
        elif ours in templates:
            continue
        elif theirs is None:
            return f"the solution does not define '{ours.symbol.name}'"
        elif isinstance(ours, s.Function) and isinstance(theirs, s.Function):
            specifies = ours.harness or any(isinstance(n, s.Simple) and n.keyword == "assert" for n in ours.walk())
            if specifies and not _completes(_words(given, theirs), _fixed_text(wanted, ours, templates)):
                return f"{theirs.at.position}: '{ours.symbol.name}' differs from the sketch's in more than its holes"
            theirs.harness, theirs.implements, theirs.annotations = ours.harness, ours.implements, ours.annotations
    given.link(list(merged.values()))
    return None


def _words(program: Program, function: s.Function) -> list[str]:
    """The tokens of a function from its name on."""
    tokens = next(unit.parsed.tokens for unit in program.units if function in unit.parsed.declarations)
    return [token.text for token in tokens[function.at.index : function.last.index + 1]]


def _fixed_text(program: Program, function: s.Function, templates: Templates) -> list[str]:
    """The stretches of a function between the parts that a completion rewrites."""
    words, start, stack = _words(program, function), function.at.index, function.children()
    while stack:
        node = stack.pop()
        if templates.rewrites(node) or s.is_open_arithmetic(node) or (isinstance(node, s.Function) and node.generator):
            for index in range(max(node.first.index, start), node.last.index + 1):
                words[index - start] = "\n"
        else:
            stack += node.children()
    if function.hole:
        words[function.hole.index - 1 - start :] = ["\n"]
    return " ".join(["", *words, ""]).split("\n")


def _completes(words: list[str], stretches: list[str]) -> bool:
    text, place = " ".join(["", *words, ""]), 0
    for stretch in stretches:
        found = text.find(stretch, place)
        if found < 0:
            return False
        place = found + len(stretch) - 1
    return (
        text.startswith(stretches[0]) and text.endswith(stretches[-1]) and (len(stretches) > 1 or text == stretches[0])
    )
