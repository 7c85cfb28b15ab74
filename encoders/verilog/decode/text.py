"""The user's text with its holes filled."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from encoders.verilog import tuning
from encoders.verilog.decode.bodies import body_lines
from encoders.verilog.encode import Filling
from encoders.verilog.read.holes import Constant, Problem
from encoders.verilog.read.places import Edit, Site
from idsolver.base.source import Source
from idsolver.logic.netlist import Netlist


@dataclass(frozen=True)
class FilledHole:
    name: str
    file: str
    line: int | None
    kind: Literal["constant", "box"]
    value: int | Netlist
    text: str
    """What was written into the design."""


def number_of(bits: Sequence[int], signed: bool) -> int:
    return sum(bit << k for k, bit in enumerate(bits)) - (signed * bits[-1] << len(bits))


def filled_holes(problem: Problem, filling: Filling) -> list[FilledHole]:
    """The constants, then the boxes."""
    constants = (
        FilledHole(each.name, *each.place[:2], "constant", number_of(bits, each.signed), _literal(bits, each.signed))
        for each, bits in zip(problem.constants, filling.values, strict=True)
    )
    boxes = (
        FilledHole(box.name, *box.place[:2], "box", body, "".join(f"  {line}\n" for line in body_lines(box, body)))
        for box, body in zip(problem.boxes, filling.bodies, strict=True)
    )
    return [*constants, *boxes]


def completed(sources: Sequence[Source], problem: Problem, holes: Sequence[FilledHole]) -> str:
    """The files one after the other, each with its own line ends."""
    shared: defaultdict[Site, list[tuple[Constant, str]]] = defaultdict(list)
    for constant, hole in zip(problem.constants, holes, strict=False):
        shared[constant.site].append((constant, hole.text))
    texts = {site: _by_pass(site, choices) for site, choices in shared.items()}
    edits: dict[Source, set[Edit]] = {source: set() for source in sources}
    for site, text in texts.items():
        edits[site.source] |= {*site.edits, site.gap._replace(text=site.before + text + site.after)}
    for box, hole in zip(problem.boxes, holes[len(problem.constants) :], strict=True):
        text, end = box.site.source.text, box.site.gap.start
        before = text[:end].rstrip(" \t")
        body = Edit(len(before), len(before), "\n" * (not before.endswith("\n")) + hole.text)
        edits[box.site.source] |= {*box.site.edits, body}
        if not before.endswith("\n"):
            edits[box.site.source].add(Edit(len(before), end))
    files = [_edited(source.text, edits[source]) for source in sources]
    files[:-1] = [text if text.endswith("\n") else text + "\n" for text in files[:-1]]
    return "".join(text.replace("\n", source.newline) for text, source in zip(files, sources, strict=True))


def _literal(bits: Sequence[int], signed: bool) -> str:
    if len(bits) > tuning.DECIMAL_BITS:
        return f"{len(bits)}'{'s' * signed}h{number_of(bits, False):x}"
    return f"{len(bits)}'{'s' * signed}d{number_of(bits, False)}"


def _by_pass(site: Site, choices: list[tuple[Constant, str]]) -> str:
    """One expression for a constant that has a value of its own in each pass of the generate loops."""
    *others, (_, last) = choices
    tests = (
        " && ".join(f"{variable} == {k}" for variable, k in zip(site.loops, constant.index, strict=True))
        + f" ? {text} : "
        for constant, text in others
        if text != last
    )
    return "".join(tests) + last


def _edited(text: str, edits: set[Edit]) -> str:
    pieces, done = [], 0
    for start, end, new in sorted(edits):
        pieces += [text[done:start], new]
        done = end
    return "".join([*pieces, text[done:]])
