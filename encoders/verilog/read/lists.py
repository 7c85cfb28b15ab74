"""File lists, as simulators take them with `-f`."""

from __future__ import annotations

import glob
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from idsolver.base.source import Source

_WORD = re.compile(r'(?<!\S)(?://|#)[^\n]*|(?<!\S)/\*.*?\*/|((?:"[^"\n]*"|\S)+)', re.DOTALL)
_OPTION = re.compile(r"(\+incdir\+|\+define\+|\+libext\+|--top(?:-module)?=?|-sv(?:erilog)?$|-[IDG]|-[fFvy]$)(.*)")
_NAME = re.compile(r'//[^\n]*|/\*.*?\*/|"(?:\\.|[^"\\\n])*"|\b(module|interface|package)\s+(\w+)|(\w+)', re.DOTALL)
_VARIABLE = re.compile(r"\$(?:\{(\w+)\}|\((\w+)\)|(\w+))")


@dataclass
class FileList:
    """A path is taken from the list's own folder, and from the current one if there is no such file."""

    files: list[str] = field(default_factory=list)
    libraries: list[str] = field(default_factory=list)
    include: list[str] = field(default_factory=list)
    define: dict[str, object] = field(default_factory=dict)
    parameters: dict[str, object] = field(default_factory=dict)
    top: str | None = None
    _seen: set[str] = field(default_factory=set)
    _shelved: dict[str, str] = field(default_factory=dict)

    def add(self, source: Source) -> None:
        self._seen.add(os.path.realpath(source.path or ""))
        words = ((each.start(), each[1].replace('"', "")) for each in _WORD.finditer(source.text) if each[1])
        for offset, word in words:
            found = _OPTION.fullmatch(word)
            if found is None and word.startswith(("-", "+")):
                raise source.error(offset, "expected a file, +incdir+, +define+, -I, -D, -G, -f, -F, -v, -y or --top")
            option, value = (found[1], found[2]) if found else ("", word)
            if option.startswith("-sv"):
                continue
            if not value:
                offset, value = next(words, (offset, ""))
            if not value:
                raise source.error(offset, f"expected a value after {option}")
            for each in filter(None, value.split("+")) if option.startswith("+") else [value]:
                self._take(option, each, source, offset)

    def on_demand(self, sources: Sequence[Source]) -> list[Source]:
        """The files of `-y` folders that are named after what these sources use and do not define, and so on."""
        found, shelved = list(sources), dict(self._shelved)
        names = [_NAME.findall(source.text) for source in sources] if shelved else []
        for _, defined, _ in (match for each in names for match in each):
            shelved.pop(defined, None)
        for each in names:
            for path in filter(None, [shelved.pop(used, None) for _, _, used in each]):
                found.append(Source.read(path))
                names.append(_NAME.findall(found[-1].text))
        # A package must come before those that import it.
        return found[len(sources) :][::-1]

    def _take(self, option: str, value: str, source: Source, offset: int) -> None:
        if option in ("+define+", "-D", "-G"):
            name, equals, text = value.partition("=")
            (self.parameters if option == "-G" else self.define)[name] = text if equals else 1
        elif option.startswith("--top"):
            self.top = value
        elif option != "+libext+":
            path = _path(value, source, offset)
            if option in ("-f", "-F"):
                if os.path.realpath(path) not in self._seen:
                    self.add(Source.read(path))
            elif option == "-y":
                for file in (x for end in ("v", "sv") for x in glob.glob(f"{glob.escape(path)}/*.{end}")):
                    self._shelved.setdefault(os.path.basename(file).rpartition(".")[0], file)
            else:
                {"": self.files, "-v": self.libraries}.get(option, self.include).append(path)


def _path(text: str, source: Source, offset: int) -> str:
    def expanded(found: re.Match[str]) -> str:
        name = found[found.lastindex or 0]
        if name not in os.environ:
            raise source.error(offset, f"the environment has no variable {name}")
        return os.environ[name]

    name = _VARIABLE.sub(expanded, text)
    path = next(filter(os.path.exists, (os.path.join(os.path.dirname(source.path or ""), name), name)), None)
    if path is None:
        raise source.error(offset, f"there is no file or folder {name}")
    return os.path.normpath(path)
