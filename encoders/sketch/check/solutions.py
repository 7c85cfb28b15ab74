"""A completed program, ours or another tool's, joined to the harnesses of its sketch."""

from __future__ import annotations

import os
from dataclasses import asdict, replace
from typing import NamedTuple

from encoders.sketch.check.alignment import Alignment
from encoders.sketch.check.verification import first_hole
from encoders.sketch.encode.twins import Twins
from encoders.sketch.read import syntax as s
from encoders.sketch.read.names import reachable
from encoders.sketch.read.program import Program, Settings
from encoders.sketch.read.templates import Templates
from idsolver.base.source import Source

_Key = tuple[str | None, str, type]
_Declaration = s.Declare | s.Function | s.Struct


NOT_DERIVED = "no values of the holes give this text"


class Joined(NamedTuple):
    program: Program
    twins: Twins | None
    """The parts that are yet to be traced to hole values. None for MIT Sketch's lowered form."""


def joined(sketch: Source, solution: Source, settings: Settings) -> Joined | str:
    """The solution with the sketch's bounds, or why it is no completion of the sketch.

    What has no hole in the sketch is taken from the sketch, so a solution cannot weaken it. All else must be the
    sketch's text with only the holes changed.
    """
    wanted = Program(sketch, settings)
    folders = (*wanted.settings.folders, os.path.dirname(sketch.path or ""))
    given = Program(solution, replace(wanted.settings, bounds=asdict(wanted.bounds), folders=folders), True)
    given.has_text, given.names_inbits = wanted.has_text, wanted.names_inbits
    if not wanted.obligations:
        raise sketch.error(len(sketch.text.rstrip()), "nothing to check: expected a harness, or implements")
    if any(map(_is_lowered, given.functions)) and not any(map(_is_lowered, wanted.functions)):
        return _missing_obligation(wanted, given) or _hole_left(given) or Joined(given, None)
    twins = _merge(wanted, given)
    return twins if isinstance(twins, str) else Joined(given, twins)


def _hole_left(program: Program) -> str | None:
    hole = first_hole(program)
    return f"{hole.position}: a hole is left" if hole else None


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


def _merge(wanted: Program, given: Program) -> Twins | str:
    """Put the sketch's fixed parts into the solution, or say why the solution is not of this sketch."""
    templates, merged, pairs = Templates(wanted), _by_name(given), []
    for key, ours in _by_name(wanted).items():
        theirs = merged.get(key)
        if not templates.varies(ours):
            merged[key] = ours
        elif ours in templates:
            continue
        elif theirs is None:
            return f"the solution does not define '{ours.symbol.name}'"
        else:
            pairs.append((ours, theirs))
    for ours, theirs in pairs:
        if isinstance(ours, s.Function) and isinstance(theirs, s.Function):
            if not _completes(_words(given, theirs), _fixed_text(wanted, ours, templates)):
                return f"{theirs.at.position}: '{ours.symbol.name}' differs from the sketch's in more than its holes"
            theirs.harness, theirs.implements, theirs.annotations = ours.harness, ours.implements, ours.annotations
    given.link(list(merged.values()))
    if reason := _hole_left(given):
        return reason
    alignment = Alignment(wanted, templates)
    for ours, theirs in pairs:
        if not (isinstance(ours, s.Function) and ours.hole):
            alignment.align(ours, theirs)
        elif not _reads_parameters_only(theirs, given):
            return f"{theirs.at.position}: '{ours.symbol.name}' is no function of its parameters alone"
        # The sketch's side of a comparison calls the solution's functions.
        ours.symbol.function = theirs.symbol.function
    if part := alignment.foreign_part() or next((each for _, each in pairs if each in alignment.originals), None):
        return f"{part.first.position}: {NOT_DERIVED}"
    return Twins(alignment.originals, alignment.aliases)


def _reads_parameters_only(function: _Declaration, program: Program) -> bool:
    used = reachable([function], program.declarations)
    return not any(
        each.symbol.written if isinstance(each, s.Declare) else isinstance(each, s.Function) and not each.body
        for each in used
    )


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
