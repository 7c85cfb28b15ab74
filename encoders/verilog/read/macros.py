"""Macros that options define, and the refusal of texts that slang would not get through."""

from __future__ import annotations

import os
import re
from collections import Counter
from collections.abc import Sequence

from encoders.verilog import tuning
from idsolver.base.errors import InputError
from idsolver.base.source import Source

_COMMENT = r"//[^\n]*|/\*.*?\*/"
_DIRECTIVE = re.compile(
    rf'{_COMMENT}|"(?:\\.|[^"\\\n])*"|`include\s*"(?P<file>[^"\n]*)"'
    r"|`define[ \t]+(?P<macro>\w+)(?P<body>(?:\\\n|[^\n])*)|`(?P<use>\w+)",
    re.DOTALL,
)


def definition(name: str, value: object, what: str = "macro") -> str:
    text = str(int(value) if isinstance(value, bool) else value)
    if not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_$]*", name) or re.search(r"[\r\n\0]|\\\Z", text):
        raise InputError(f"expected a {what}'s name and a value of one line, got {f'{name}={value}'!r}")
    return f"{name}={text}"


def refuse_endless_macros(sources: Sequence[Source], folders: Sequence[str]) -> None:
    """Slang finds a macro that uses itself. It would try to expand one that doubles forty times."""
    sizes: dict[str, int] = {}
    bodies: dict[str, str] = {}
    uses: list[tuple[Source, int, str]] = []
    seen: set[str] = set()

    def scan(source: Source) -> None:
        for found in _DIRECTIVE.finditer(source.text):
            if found["macro"]:
                bodies[found["macro"]] = max(found["body"], bodies.get(found["macro"], ""), key=len)
            elif found["use"]:
                uses.append((source, found.start(), found["use"]))
            elif found["file"] is not None:
                paths = (os.path.join(each, found["file"]) for each in (os.path.dirname(source.path or ""), *folders))
                path = next(filter(os.path.exists, paths), None)
                if path is not None and not os.path.isfile(path):
                    raise source.error(found.start(), f"expected a plain file to include, and {path} is none")
                if path is not None and os.path.realpath(path) not in seen:
                    seen.add(os.path.realpath(path))
                    scan(Source.read(path))

    def size(name: str) -> int:
        if name not in sizes:
            sizes[name] = 0
            inner = Counter(re.findall(r"`(\w+)", bodies.get(name, "")))
            sizes[name] = len(bodies.get(name, "")) + sum(count * size(each) for each, count in inner.items())
        return sizes[name]

    for source in sources:
        scan(source)
    for name in bodies:
        size(name)
    for source, offset, name in uses:
        if size(name) > tuning.MACRO_CHARACTERS:
            raise source.error(offset, f"`{name} expands to more than {tuning.MACRO_CHARACTERS} characters")


def refuse_long_chains(source: Source) -> None:
    """Slang limits how deep brackets nest, but not how many operators follow one another."""
    for stretch in re.finditer(rf"(?<![^;])[^;]{{{2 * tuning.LONGEST_CHAIN},}}", source.text):
        counts = [0]
        for found in re.finditer(rf"{_COMMENT}|([-+*/%&|^<>=]+)|([(\[{{])|([)\]}}])|(,)", stretch[0], re.DOTALL):
            if found[2]:
                counts.append(counts[-1])
            elif found[3] and counts[1:]:
                counts.pop()
            elif found[4]:
                counts[-1] = counts[-2] if counts[1:] else 0
            counts[-1] += bool(found[1])
            if counts[-1] > tuning.LONGEST_CHAIN:
                cause = f"more than {tuning.LONGEST_CHAIN} operators in a row: split the expression, or write a loop"
                raise source.error(stretch.start() + found.start(), cause)
