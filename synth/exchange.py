"""Circuits from and to other libraries: py-aiger's circuits and pyeda's expressions."""

from __future__ import annotations

import functools
import os
import re
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any, Protocol, TypeAlias, TypeVar

from idsolver.base.errors import InputError, MissingExtra
from idsolver.base.source import Source
from idsolver.formats.aiger_writer import write_aiger
from idsolver.logic.circuit import FALSE, TRUE, Circuit
from idsolver.logic.netlist import Latch, Netlist, Signal
from synth.run import Text, load

T = TypeVar("T")
_INDEXED = re.compile(r"(.+)\[((?:0|[1-9][0-9]*)(?:,(?:0|[1-9][0-9]*))*)\]")


class PyAigerCircuit(Protocol):
    """An `aiger.AIG`, or a wrapper of one such as `aiger.BoolExpr`."""

    @property
    def aig(self) -> Any: ...


class PyedaExpression(Protocol):
    """A `pyeda.boolalg.expr.Expression`."""

    def to_ast(self) -> Any: ...


CircuitLike: TypeAlias = Text | Netlist | PyAigerCircuit | PyedaExpression | Mapping[str, PyedaExpression]


def load_circuit(problem: CircuitLike) -> Source:
    """A path's content, text as it is, or another library's circuit as AIGER.

    A mapping of pyeda expressions is a circuit with those outputs. Signals that have no order are sorted by name.
    """
    if isinstance(problem, str | bytes | os.PathLike | Source):
        return load(problem)
    if isinstance(problem, Netlist):
        return Source(write_aiger(problem), "<circuit>")
    if isinstance(problem, Mapping):
        return Source(write_aiger(_from_pyeda(problem)), "<expressions>")
    if _is_pyeda(problem):
        return Source(write_aiger(_from_pyeda({None: problem})), "<expression>")
    if hasattr(problem, "aig"):
        return Source(write_aiger(_from_aiger(problem.aig)), "<circuit>")
    expected = "a path, text, a Netlist, a py-aiger circuit or a pyeda expression"
    raise InputError(f"expected {expected}, got {type(problem).__name__}")


def is_expression(problem: object) -> bool:
    """Whether this is a formula of pyeda or py-aiger, rather than a circuit or a file."""
    return _is_pyeda(problem) or (hasattr(type(problem), "aig") and hasattr(type(problem), "output"))


def names_of(signals: Iterable[object] | None) -> list[str] | None:
    """Signals that a caller gave as one name, or as several names or variables."""
    if signals is None:
        return None
    return [signals] if isinstance(signals, str) else list(map(str, signals))


def to_aiger(netlist: Netlist) -> Any:
    """The circuit as an `aiger.AIG` of py-aiger."""
    from aiger import aig

    latch_names = [latch.name or f"l{k}" for k, latch in enumerate(netlist.latches)]
    _require_plain(netlist, "py-aiger", latch_names)
    if any(latch.reset is None for latch in netlist.latches):
        raise InputError("py-aiger cannot hold a latch without an initial value")
    leaves = [*map(aig.Input, netlist.input_names), *map(aig.LatchIn, latch_names)]
    roots = _rebuild(netlist, aig.ConstFalse(), leaves, aig.AndGate, aig.Inverter)
    return aig.AIG(
        inputs=frozenset(netlist.input_names),
        node_map=dict(zip(netlist.output_names, roots, strict=False)),
        latch_map=dict(zip(latch_names, roots[len(netlist.outputs) :], strict=True)),
        latch2init={name: latch.reset for name, latch in zip(latch_names, netlist.latches, strict=True)},
    )


def to_pyeda(netlist: Netlist) -> dict[str, Any]:
    """A pyeda expression for each output of a combinational circuit. This needs the `eda` extra."""
    try:
        from pyeda.boolalg import expr
    except ImportError:
        raise MissingExtra("pyeda", "eda") from None
    if netlist.latches:
        raise InputError("pyeda's expressions cannot hold latches: use to_aiger")
    _require_plain(netlist, "pyeda", [])

    def variable(name: str) -> Any:
        indexed = _INDEXED.fullmatch(name)
        stem, index = (indexed[1], tuple(map(int, indexed[2].split(",")))) if indexed else (name, None)
        return expr.exprvar(tuple(reversed(stem.split("."))), index)

    # Simplifying flattens nested gates, which would undo their sharing.
    conjoin, negate = (functools.partial(operator, simplify=False) for operator in (expr.And, expr.Not))
    roots = _rebuild(netlist, expr.expr(0), list(map(variable, netlist.input_names)), conjoin, negate)
    return dict(zip(netlist.output_names, roots, strict=True))


def _require_plain(netlist: Netlist, library: str, latch_names: list[str]) -> None:
    if netlist.bad or netlist.constraints:
        raise InputError(f"{library} cannot hold bad states or constraints")
    for names in (netlist.input_names, netlist.output_names, latch_names):
        for name, count in Counter(names).items():
            if count > 1:
                raise InputError(f"{library} knows signals by name, and {count} are named {name!r}")


def _rebuild(
    netlist: Netlist, false: T, leaves: list[T], conjoin: Callable[[T, T], T], negate: Callable[[T], T]
) -> list[T]:
    literals = [signal.literal for signal in netlist.inputs] + [latch.literal for latch in netlist.latches]
    nodes = dict(zip(literals, leaves, strict=True))
    nodes[FALSE] = false

    def node(literal: int) -> T:
        if literal not in nodes:
            nodes[literal] = negate(nodes[literal ^ 1])
        return nodes[literal]

    for gate in netlist.circuit.cone(netlist.roots()):
        nodes[gate] = conjoin(*map(node, netlist.circuit.fanins(gate)))
    return list(map(node, netlist.roots()))


def _fold(
    roots: Iterable[Any],
    key: Callable[[Any], Hashable],
    children: Callable[[Any], Sequence[Any]],
    build: Callable[[Any, list[int]], int],
) -> list[int]:
    """A literal for each root of another library's graph, visiting each node once and without recursion."""
    wanted = list(roots)
    literals: dict[Hashable, int] = {}
    stack = wanted[::-1]
    while stack:
        if key(stack[-1]) in literals:
            stack.pop()
        elif missing := [child for child in children(stack[-1]) if key(child) not in literals]:
            stack += missing
        else:
            node = stack.pop()
            literals[key(node)] = build(node, [literals[key(child)] for child in children(node)])
    return [literals[key(root)] for root in wanted]


def _from_aiger(graph: Any) -> Netlist:
    from aiger import aig

    circuit = Circuit()
    inputs = {name: circuit.input() for name in sorted(graph.inputs, key=_natural)}
    latches = {name: circuit.input() for name in sorted(graph.latches, key=_natural)}
    outputs = sorted(graph.outputs, key=_natural)

    def build(node: Any, fanins: list[int]) -> int:
        if isinstance(node, aig.Input | aig.LatchIn):
            return (inputs if isinstance(node, aig.Input) else latches)[node.name]
        if isinstance(node, aig.Inverter):
            return fanins[0] ^ 1
        return circuit.all_(fanins) if fanins else FALSE

    nodes = [graph.node_map[name] for name in outputs] + [graph.latch_map[name] for name in latches]
    roots = iter(_fold(nodes, id, lambda node: node.children, build))
    return Netlist(
        circuit,
        tuple(Signal(literal, name) for name, literal in inputs.items()),
        tuple(Signal(next(roots), name) for name in outputs),
        tuple(Latch(literal, next(roots), bool(graph.latch2init[name]), name) for name, literal in latches.items()),
    )


def _is_pyeda(value: object) -> bool:
    return any(kind.__module__ == "pyeda.boolalg.expr" for kind in type(value).__mro__)


def _from_pyeda(expressions: Mapping[Any, Any]) -> Netlist:
    for name, value in expressions.items():
        if not _is_pyeda(value):
            raise InputError(f"expected a pyeda expression for {name!r}, got {type(value).__name__}")
    circuit = Circuit()
    inputs: dict[str, int] = {}
    operators: dict[str, Callable[[list[int]], int]] = {
        "and": circuit.all_,
        "or": circuit.any_,
        "xor": lambda xs: functools.reduce(circuit.xor, xs, FALSE),
        "eq": lambda xs: circuit.or_(circuit.all_(xs), circuit.any_(xs) ^ 1),
        "not": lambda xs: xs[0] ^ 1,
        "impl": lambda xs: circuit.implies(*xs),
        "ite": lambda xs: circuit.ite(*xs),
    }

    def build(node: Any, operands: list[int]) -> int:
        if node.ASTOP in operators:
            return operators[node.ASTOP](operands)
        if node.ASTOP != "lit":
            return TRUE if node.is_one() else FALSE
        name = str(node.top)
        if name not in inputs:
            inputs[name] = circuit.input()
        return inputs[name] ^ bool(node.uniqid < 0)

    roots = _fold(expressions.values(), lambda node: node.node.id(), lambda node: getattr(node, "xs", ()), build)
    return Netlist(
        circuit,
        tuple(Signal(inputs[name], name) for name in sorted(inputs, key=_natural)),
        tuple(Signal(root, None if name is None else str(name)) for root, name in zip(roots, expressions, strict=True)),
    )


def _natural(name: str) -> list[tuple[int, str]]:
    """A sort key under which x2 comes before x10."""
    return [(len(piece) if k % 2 else 0, piece) for k, piece in enumerate(re.split(r"([0-9]+)", name))]
