"""`$readmemh` and `$readmemb`."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from encoders.verilog.read import references
from encoders.verilog.read.expressions import Unmodelled
from encoders.verilog.read.frame import NOW
from encoders.verilog.read.variables import width_of
from idsolver.base.source import Source

if TYPE_CHECKING:
    from encoders.verilog.read.statements import Execution

_ITEM = re.compile(r"//[^\n]*|/\*.*?\*/|((?:(?!//|/\*)\S)+)", re.DOTALL)
_HEXADECIMAL = {ord(f"{k:x}"): f"{k:04b}" for k in range(16)} | {ord(each): each * 4 for each in "xz"}


def load_memory(frame: Execution, node: Any) -> None:
    name, target, *limits = node.arguments
    memory, logic = getattr(target, "left", target), frame.logic
    reference, declared, element = frame.reference(memory), memory.type.fixedRange, memory.type.arrayElementType
    if reference.steps or not element.isIntegral:
        raise Unmodelled(node, "reading into anything but one array of vectors")
    given = [_constant(frame, each) for each in limits]
    first, last = given + [declared.lower, declared.upper][len(given) :]
    if not all(declared.lower <= each <= declared.upper for each in (first, last)):
        raise frame.place(node).error(f"expected addresses from {declared.lower} to {declared.upper}")
    source, width = _file(frame, name), width_of(element)
    address, step = first, 1 if first <= last else -1
    for offset, item in _items(source):
        if re.fullmatch(r"@[0-9a-f]+", item):
            address = int(item[1:], 16)
            if not min(first, last) <= address <= max(first, last):
                raise source.error(offset, f"expected an address from {first:x} to {last:x}")
            continue
        is_binary = node.subroutineName == "$readmemb"
        if not re.fullmatch("[01xz]+" if is_binary else "[0-9a-fxz]+", item):
            raise source.error(offset, f"expected a {'binary' if is_binary else 'hexadecimal'} number or an @address")
        if min(first, last) <= address <= max(first, last):
            low = reference.offset + abs(address - declared.right) * width
            value = logic.digits(item if is_binary else item.translate(_HEXADECIMAL), width)
            value = value if element.isFourState else logic.two_state(value)
            references.write(frame, reference._replace(offset=low, width=width), value, NOW, frame.words.true)
        address += step


def _items(source: Source) -> Iterator[tuple[int, str]]:
    return ((each.start(), each[1].lower().replace("_", "")) for each in _ITEM.finditer(source.text) if each[1])


def _constant(frame: Execution, node: Any) -> int:
    value = frame.value(node)
    if not value.bits.is_constant or not value.is_known:
        raise frame.place(node).error("expected a constant")
    return value.bits.signed_low if node.type.isSigned else value.bits.low


def _file(frame: Execution, node: Any) -> Source:
    """Beside the text that names it, or else in an include folder or the current one."""
    place, text = frame.place(node), frame.network.hierarchy.evaluated(node)
    if text is None:
        raise place.error("expected a constant as the file's name")
    name = str(text.convertToStr().value)
    folders = [os.path.dirname((place.source and place.source.path) or ""), *frame.text.folders, ""]
    path = next(filter(os.path.isfile, (os.path.join(folder, name) for folder in folders)), None)
    if path is None:
        raise place.error(f"there is no file {name!r} with the memory's contents")
    return Source.read(path)
