"""The gates that a user names as targets."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import replace

from idsolver.base.errors import InputError
from idsolver.formats.aiger_file import AigerFile
from idsolver.logic.circuit import TRUE


def resolve_targets(file: AigerFile, targets: Iterable[str], name: str) -> tuple[AigerFile, list[int]]:
    """The gate of each literal or output symbol. An output that is wired to an input or a constant is given one."""
    outputs, gates, chosen = list(file.outputs), dict(file.gates), []
    fresh = 2 * file.top()
    for target in targets:
        positions = [k for k, signal in enumerate(outputs) if target == (signal.name or f"o{k}")]
        for k in positions:
            if outputs[k].literal & ~1 not in gates:
                fresh += 2
                gates[fresh] = outputs[k].literal, TRUE
                outputs[k] = outputs[k]._replace(literal=fresh)
        chosen += [outputs[k].literal & ~1 for k in positions] or [_gate(file, target, name)]
    return replace(file, outputs=tuple(outputs), gates=gates), list(dict.fromkeys(chosen))


def _gate(file: AigerFile, target: str, name: str) -> int:
    literal = int(target) & ~1 if re.fullmatch(r"[0-9]{1,18}", target) else None
    if literal is not None and literal in file.gates:
        return literal
    is_input = any(target == signal.name or literal == signal.literal for signal in file.inputs)
    found = "is an input" if is_input else "is neither"
    raise InputError(f"expected an output's symbol or a gate's literal as a target, but {target!r} {found}", name)
