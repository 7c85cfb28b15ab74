"""State machines as HOA and as DOT diagrams."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from encoders.ltl import tuning
from encoders.ltl.decode.machine import Machine, State, machine_of
from encoders.temporal.guards import Cube
from idsolver.base.budget import Budget
from idsolver.base.errors import InputError
from idsolver.base.text import printable
from idsolver.logic.circuit import FALSE, TRUE
from idsolver.logic.netlist import Netlist

MOST_STATES = 10_000
MOST_CUBES = 10_000


class _Transition(NamedTuple):
    guard: int
    outputs: tuple[int, ...]
    target: int


def write_hoa(netlist: Netlist, budget: Budget) -> str:
    """The circuit as a Mealy machine in the Hanoi Omega-Automata format, with SYNTCOMP's `controllable-AP`."""
    machine = _machine(netlist, budget)
    names, first_output = machine.inputs + machine.outputs, len(machine.inputs)

    def label(guard: int) -> str:
        cubes = _cover(machine, guard, guard)
        text = _sum_of_products(cubes, str, "t", "f")
        return f"({text})" if len(cubes) > 1 else text

    def output(k: int, function: int) -> str:
        if function in (FALSE, TRUE):
            return f"{k}" if function else f"!{k}"
        return f"({k} & {label(function)} | !{k} & {label(function ^ 1)})"

    lines = [
        "HOA: v1",
        f"States: {len(machine.states)}",
        "Start: 0",
        " ".join(["AP:", str(len(names)), *map(_quoted, names)]),
        "acc-name: all",
        "Acceptance: 0 t",
        "properties: trans-labels explicit-labels state-acc deterministic",
        " ".join(["controllable-AP:", *map(str, range(first_output, len(names)))]),
        "--BODY--",
    ]
    for number, state in enumerate(machine.states):
        budget.check()
        lines.append(f"State: {number}")
        for guard, outputs, target in _transitions(machine, state):
            parts = [label(guard), *(output(k, function) for k, function in enumerate(outputs, first_output))]
            lines.append(f"[{' & '.join(parts)}] {target}")
    return "\n".join([*lines, "--END--", ""])


def write_diagram(netlist: Netlist, budget: Budget) -> str:
    """The circuit's state diagram in DOT. An edge reads `inputs / outputs`."""
    machine = _machine(netlist, budget)
    inputs = list(map(_shown, machine.inputs))

    def condition(lower: int, upper: int) -> str:
        return _sum_of_products(_espresso(_cover(machine, lower, upper)), inputs.__getitem__, "true", "false")

    def output(name: str, function: int, guard: int) -> str:
        lower, upper = machine.guards.and_(guard, function), machine.guards.or_(guard ^ 1, function)
        if lower == FALSE or upper == TRUE:
            return name if upper == TRUE else f"!{name}"
        return f"{name} = {condition(lower, upper)}"

    lines = [
        "digraph controller {",
        "  rankdir=LR;",
        "  node [shape=circle];",
        "  start [shape=point];",
        "  start -> 0;",
    ]
    for number, state in enumerate(machine.states):
        budget.check()
        labels: dict[int, list[str]] = {}
        for guard, outputs, target in _transitions(machine, state):
            written = [output(_shown(name), f, guard) for name, f in zip(machine.outputs, outputs, strict=True)]
            text = " / ".join(filter(None, [condition(guard, guard), ", ".join(written)]))
            labels.setdefault(target, []).append(_dot_text(text))
        for target, texts in sorted(labels.items()):
            label = "\\n".join(texts)
            lines.append(f'  {number} -> {target} [label="{label}"];')
    return "\n".join([*lines, "}", ""])


def _machine(netlist: Netlist, budget: Budget) -> Machine:
    machine = machine_of(netlist, MOST_STATES, tuning.WRITTEN_NODES, budget)
    if machine is None:
        raise _too_large(f"{MOST_STATES:,} states or {tuning.WRITTEN_NODES:,} guard nodes")
    return machine


def _too_large(limit: str) -> InputError:
    return InputError(f"as a state machine the circuit is past the limit of {limit}; write it as .aag, .aig or .v")


def _transitions(machine: Machine, state: State) -> Iterator[_Transition]:
    """An edge for each value of the outputs, or, where those are too many, one that keeps them as functions."""
    for target, guard in sorted(state.successors.items()):
        cases = machine.guards.split(guard, state.outputs, tuning.WRITTEN_CASES) or {state.outputs: guard}
        for outputs, part in cases.items():
            yield _Transition(part, outputs, target)


def _cover(machine: Machine, lower: int, upper: int) -> list[Cube]:
    """Its variables are positions in the machine's inputs."""
    cubes = machine.guards.cover(lower, upper, MOST_CUBES)
    if cubes is None:
        raise _too_large(f"{MOST_CUBES:,} terms in a guard")
    return [tuple(sorted((machine.variables[v], value) for v, value in cube)) for cube in cubes]


def _espresso(cubes: list[Cube]) -> list[Cube]:
    """The cover, made smaller by pyeda's Espresso where that is installed."""
    variables = sorted({variable for cube in cubes for variable, _ in cube})
    if not 2 < len(cubes) <= tuning.ESPRESSO_CUBES or len(variables) > tuning.ESPRESSO_VARIABLES:
        return cubes
    try:
        from pyeda.boolalg.espresso import FTYPE, espresso
    except ImportError:
        return cubes
    # Espresso's codes are 1 for false, 2 for true and 3 for either.
    rows = [(tuple(dict(cube).get(v, 2) + 1 for v in variables), (1,)) for cube in cubes]
    smaller = [
        tuple((v, code == 2) for v, code in zip(variables, row, strict=True) if code != 3)
        for row, _ in sorted(espresso(len(variables), 1, rows, intype=FTYPE))
    ]
    return min(cubes, smaller, key=lambda cover: sum(map(len, cover)))


def _sum_of_products(cubes: list[Cube], name: Callable[[int], str], true: str, false: str) -> str:
    products = (" & ".join(name(v) if value else f"!{name(v)}" for v, value in cube) or true for cube in cubes)
    return " | ".join(products) or false


def _quoted(name: str) -> str:
    return '"' + name.replace("\\", "\\\\").replace('"', '\\"') + '"'


def _shown(name: str) -> str:
    """The name, in quotes if it could be taken for a piece of a guard."""
    return name if re.fullmatch(r"[\w@'.]+", name) and name not in ("true", "false") else printable(_quoted(name))


def _dot_text(text: str) -> str:
    # Graphviz reads entities in labels, so the ampersand of `&lt;` is escaped; a lone one stays readable.
    return _quoted(re.sub(r"&(?! )", "&amp;", text))[1:-1]
