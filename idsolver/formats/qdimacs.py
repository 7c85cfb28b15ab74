"""QDIMACS files, as people really write them."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Iterator
from typing import NamedTuple

from idsolver.base.source import Source
from idsolver.base.text import printable
from idsolver.logic.formula import Formula
from idsolver.logic.prenex import EXISTS, Prenex, alternating

MAX_VARIABLE = 2**31 - 1
_PIECE = 2**16
_KEYED_LINE = re.compile(r"^[^\S\n]*([cpae%])(.*)", re.MULTILINE)
_HEADER = re.compile(r"\s+cnf\s+([0-9]{1,18})\s+([0-9]{1,18})\s*(?:c(?:\s.*)?)?")
_PLAIN_BLOCK = re.compile(r"(?:[ \t]++[1-9][0-9]{0,8}+)*+[ \t]++0[ \t]*+")
_KEY = re.compile(r"[cpae%]")
_NOT_NUMERIC = re.compile(r"[^-0-9 \t\n\f\v]")
_NUMBER = re.compile(r"-?[0-9]{1,18}")
_WORD = re.compile(r"[^ \t\n\f\v]+")


class Qdimacs(NamedTuple):
    """A file's content. Adjacent blocks of one quantifier are joined; `free` variables are in no block."""

    name: str
    blocks: list[tuple[str, list[int]]]
    free: list[int]
    clauses: list[list[int]]

    def quantified(self, quantifier: str) -> list[int]:
        """The variables of all `a` blocks, or of all `e` blocks."""
        return [variable for kind, block in self.blocks if kind == quantifier for variable in block]

    def prenex(self) -> Prenex:
        return Prenex(alternating([(EXISTS, self.free), *self.blocks]), self.clauses, free=self.free)


def read_qdimacs(source: Source) -> Qdimacs:
    """Parse a file. The header's counts are not trusted: real files have them wrong, so that only warns."""
    text = source.text
    header: tuple[int, int] | None = None
    blocks: list[tuple[str, list[int]]] = []
    bound: set[int] = set()
    numbers: list[int] = []
    position, end = 0, len(text)
    for line in _keyed_lines(text):
        numbers += _clause_numbers(source, position, line.start(), header)
        position, key = line.end(), line[1]
        if key == "%":  # SATLIB's end mark
            end = position
            break
        if key == "p":
            header = _header(source, line, header)
        elif key != "c":
            if header is None:
                raise source.error(line.start(1), "expected the header 'p cnf VARIABLES CLAUSES' before the prefix")
            if numbers:
                raise source.error(line.start(1), "expected a clause: quantifier lines come before the clauses")
            variables, position = _block(source, line, bound)
            if blocks and blocks[-1][0] == key:
                blocks[-1][1].extend(variables)
            elif variables:
                blocks.append((key, variables))
    numbers += _clause_numbers(source, position, end, header)
    if header is None:
        raise source.error(len(text), "expected the header 'p cnf VARIABLES CLAUSES', found the end of the file")
    if numbers and numbers[-1] != 0:
        raise source.error(len(text[:end].rstrip()), "expected 0 to end the last clause: is the file truncated?")
    free = sorted(set(map(abs, set(numbers))) - bound - {0})
    clauses = _split(numbers)
    if len(clauses) < header[1]:
        counts = f"the header counts {header[1]} clauses, and the file has {len(clauses)}"
        source.warnings.append(f"{source.name}: {counts}: is it truncated?")
    return Qdimacs(source.name, blocks, free, clauses)


def read_header(source: Source) -> tuple[int, int]:
    """The counts that the header claims, without reading on."""
    for part in (source.head(), source):
        line = next((line for line in _keyed_lines(part.text) if line[1] == "p"), None)
        if line is not None and (part is source or line.end() < len(part.text)):
            return _header(part, line, None)
    raise source.error(0, "expected the header 'p cnf VARIABLES CLAUSES'")


def write_qdimacs(formula: Formula) -> str:
    """The formula as a file, with a comment for each named variable."""
    lines = [f"c {printable(comment)}" for comment in formula.comments]
    lines += [f"c {variable} {printable(name)}" for variable, name in sorted(formula.names.items())]
    lines.append(f"p cnf {max([0, *formula.outer, *formula.universals, *formula.existentials])} {len(formula.clauses)}")
    for key, block in alternating([("e", formula.outer), ("a", formula.universals), ("e", formula.existentials)]):
        lines.append(f"{key} {' '.join(map(str, block))} 0")
    lines += [" ".join([*map(str, clause), "0"]) for clause in formula.clauses]
    return "\n".join(lines) + "\n"


def _keyed_lines(text: str) -> Iterator[re.Match[str]]:
    """Looking for the letters is far quicker than looking at the start of each line."""
    position = 0
    while key := _KEY.search(text, position):
        if line := _KEYED_LINE.match(text, text.rfind("\n", 0, key.start()) + 1):
            yield line
        position = text.find("\n", key.start()) + 1 or len(text)


def _header(source: Source, line: re.Match[str], earlier: tuple[int, int] | None) -> tuple[int, int]:
    if earlier is not None:
        raise source.error(line.start(1), "a second header: expected one formula in a file")
    counts = _HEADER.fullmatch(line[2])
    if counts is None:
        raise source.error(line.start(1), "expected the header 'p cnf VARIABLES CLAUSES'")
    return int(counts[1]), int(counts[2])


def _block(source: Source, line: re.Match[str], bound: set[int]) -> tuple[list[int], int]:
    """A quantifier line's variables, and the offset after its 0, which may be on a later line."""
    if _PLAIN_BLOCK.fullmatch(line[2]):
        plain = list(map(int, line[2].split()[:-1]))
        if len(set(plain) - bound) == len(plain):
            bound.update(plain)
            return plain, line.end()
    variables: list[int] = []
    for word in _WORD.finditer(source.text, line.start(2)):
        variable = _number(source, word, "a variable or 0")
        if variable == 0:
            rest = _WORD.search(source.text, word.end(), line.end())
            if rest is not None:
                raise source.error(rest.start(), f"expected the end of the quantifier line, found {rest[0][:20]!r}")
            return variables, word.end()
        if variable < 0:
            raise source.error(word.start(), f"expected a variable or 0, found the negative {word[0]!r}")
        if variable in bound:
            raise source.error(word.start(), f"variable {variable} is quantified twice")
        bound.add(variable)
        variables.append(variable)
    raise source.error(len(source.text.rstrip()), "expected 0 to end the quantifier line: is the file truncated?")


def _clause_numbers(source: Source, start: int, end: int, header: tuple[int, int] | None) -> list[int]:
    text = source.text
    if header is None and (first := _WORD.search(text, start, end)):
        raise source.error(first.start(), f"expected the header 'p cnf VARIABLES CLAUSES', found {first[0][:20]!r}")
    if not _NOT_NUMERIC.search(text, start, end):
        with contextlib.suppress(ValueError):
            return _literals(text, start, end, 0 if header is None else header[0])
    # The slow way finds the place of the fault.
    return [_number(source, word, "a literal or 0") for word in _WORD.finditer(text, start, end)]


def _literals(text: str, start: int, end: int, variables: int) -> list[int]:
    """To save memory the words are read piece by piece, and in a long file equal literals are one object."""
    top = variables if end - start > max(_PIECE, 16 * variables) else 0
    shared = [*range(top + 1), *range(-top, 0)]
    numbers: list[int] = []
    while start < end:
        stop = text.find("\n", start + _PIECE, end) + 1 or end
        piece = list(map(int, text[start:stop].split()))
        largest = max(max(piece), -min(piece)) if piece else 0
        if largest > MAX_VARIABLE:
            raise ValueError(largest)
        numbers.extend(map(shared.__getitem__, piece) if largest <= top else piece)
        start = stop
    return numbers


def _number(source: Source, word: re.Match[str], expected: str) -> int:
    if not _NUMBER.fullmatch(word[0]):
        raise source.error(word.start(), f"expected {expected}, found {word[0][:20]!r}")
    if abs(int(word[0])) > MAX_VARIABLE:
        raise source.error(word.start(), f"variable {word[0].lstrip('-')} is over the limit of {MAX_VARIABLE}")
    return int(word[0])


def _split(numbers: list[int]) -> list[list[int]]:
    clauses: list[list[int]] = []
    start = 0
    for end in range(len(numbers)):
        if numbers[end] == 0:
            clauses.append(numbers[start:end])
            start = end + 1
    return clauses
