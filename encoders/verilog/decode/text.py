"""The user's text with its holes filled."""

from __future__ import annotations

import difflib
import os
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from encoders.holes.problem import Solution
from encoders.verilog.decode.dialect import assignments, fresh_names, literal
from encoders.verilog.encode.holes import Box, Hole, Holes
from encoders.verilog.read.model import Constant
from encoders.verilog.read.places import Edit, Site
from encoders.words.blasting import Blaster
from encoders.words.term import Op, Term, as_signed, below
from idsolver.base.source import Source
from idsolver.base.text import printable
from idsolver.formats.verilog import spelt
from idsolver.logic.interface import Bus
from idsolver.logic.netlist import Netlist, Signal


@dataclass(frozen=True)
class FilledHole:
    name: str
    file: str
    line: int | None
    kind: Literal["constant", "box", "logic"]
    value: int | Netlist | None
    text: str
    """What was written into the design."""
    other: int | None = None
    """For a constant: its value in another solution, if one was found."""


def number(bus: Bus, value: int, width: int) -> int:
    return as_signed(value, width) if bus.signed else value


def filled_holes(holes: Holes, solution: Solution, others: Mapping[Term, int]) -> list[FilledHole]:
    """The constants, then the boxes."""
    boxes = (_filled_box(box, solution.bodies[box.function]) for box in holes.boxes.values())
    return [*(_filled_constant(hole, solution.values, others) for hole in holes.constants), *boxes]


def _filled_constant(hole: Hole, values: Mapping[Term, int], others: Mapping[Term, int]) -> FilledHole:
    (bus, _, place, *_), width, value = hole.uses[0], hole.variable.width, values[hole.variable]
    other = number(bus, others[hole.variable], width) if hole.variable in others else None
    text = literal(value, width, bus.signed)
    if hole.uses[0].is_named and bus.signed:
        # A declaration fixes the context's width, so a minus sign is safe there, also for the least value.
        size = abs(as_signed(value, width))
        text = "-" * (value >> width - 1) + (
            str(size) if width == 32 and not size >> 31 else literal(size, width, True)
        )
    return FilledHole(hole.name, place.file, place.line, "constant", number(bus, value, width), text, other)


def _filled_box(box: Box, body: Sequence[Term]) -> FilledHole:
    instance, parameters = box.instances[0], box.function.parameters
    inputs, outputs = ([bus for bus, _ in ports] for ports in (instance.inputs, instance.outputs))
    fresh = fresh_names(set(re.findall(r"[\w$]+", instance.site.source.text)))
    declared = {term: bus._replace(name=spelt(bus.name)) for term, bus in zip(parameters, inputs, strict=True)}
    sliced, lines = {each.operands[0] for each in below(body) if each.op in (Op.EXTRACT, Op.RESIZE)}, []
    for term in (each for each in parameters if each in sliced and not instance.site.is_plain):
        # A range that depends on parameters, or has several dimensions, is left to Verilog to work out.
        name = next(fresh)
        lines.append(f"wire [{term.width - 1}:0] {name} = {declared[term].name};")
        declared[term] = Bus(name, term.width - 1)
    lines += assignments({spelt(bus.name): term for bus, term in zip(outputs, body, strict=True)}, declared, fresh)
    blaster = Blaster(body[0].words)
    ports = (
        tuple(Signal(*bit) for bus, term in pairs for bit in zip(blaster.bits(term), bus.bits, strict=True))
        for pairs in (zip(inputs, parameters, strict=True), zip(outputs, body, strict=True))
    )
    netlist = Netlist(blaster.circuit, next(ports), next(ports))
    text = "".join(f"  {line}\n" for line in lines)
    return FilledHole(instance.module, instance.place.file, instance.place.line, "box", netlist, text)


def completed(sources: Sequence[Source], holes: Holes, filled: Sequence[FilledHole]) -> list[str]:
    """The text of each file with its holes filled."""
    shared: defaultdict[Site, list[tuple[Constant, str]]] = defaultdict(list)
    for hole, found in zip(holes.constants, filled, strict=False):
        assert hole.uses[0].site is not None
        shared[hole.uses[0].site].append((hole.uses[0], found.text))
    # A declaration that becomes a wire may also have a constant that stands for any value.
    unmarked = {(site.source, site.edits) for site in shared if site.edits}
    for other in holes.others:
        if other.site is not None and (other.site.source, other.site.edits) in unmarked:
            shared[other.site].append((other, "$anyconst"))
    edits: dict[Source, set[Edit]] = {source: set() for source in sources}
    for site, choices in shared.items():
        edits[site.source] |= {*site.edits, site.gap._replace(text=site.before + _by_pass(site, choices) + site.after)}
    for box, found in zip(holes.boxes.values(), filled[len(holes.constants) :], strict=True):
        site = box.instances[0].site
        before = site.source.text[: site.gap.start].rstrip(" \t")
        if before.endswith("\n"):
            edits[site.source] |= {*site.edits, Edit(len(before), len(before), found.text)}
        else:
            edits[site.source] |= {*site.edits, Edit(len(before), site.gap.start, "\n" + found.text)}
    return [_edited(source.text, edits[source]) for source in sources]


def joined(sources: Sequence[Source], texts: Sequence[str]) -> str:
    """The files one after the other, each with its own line ends."""
    ended = [*(text.removesuffix("\n") + "\n" for text in texts[:-1]), texts[-1]]
    return "".join(text.replace("\n", source.newline) for source, text in zip(sources, ended, strict=True))


def unified_diff(sources: Sequence[Source], texts: Sequence[str]) -> bytes:
    """What `patch -p0` takes to turn the files, as they are saved, into these texts."""
    lines: list[bytes] = []
    for source, text in zip(sources, texts, strict=True):
        old, new = (re.findall(rb".*\n|.+", each) for each in (source.data, source.rewritten(text)))
        # A tab ends a name that has spaces, and a line break in one would start a line of the patch.
        name = os.fsencode(printable(source.name) + "\t" * (" " in source.name))
        lines += difflib.diff_bytes(difflib.unified_diff, old, new, name, name)
    return b"".join(line if line.endswith(b"\n") else line + b"\n\\ No newline at end of file\n" for line in lines)


def _by_pass(site: Site, choices: list[tuple[Constant, str]]) -> str:
    """One expression for a constant that has a value of its own in each pass of the generate loops."""
    *others, (_, last) = choices
    tests = (
        " && ".join(f"{variable} == {k}" for variable, k in zip(site.loops, constant.passes, strict=True))
        + f" ? {text} : "
        for constant, text in others
        if text != last
    )
    return "".join(tests) + last


def _edited(text: str, edits: Iterable[Edit]) -> str:
    pieces, done = [], 0
    for start, end, new in sorted(edits):
        pieces += [text[done:start], new]
        done = end
    return "".join([*pieces, text[done:]])
