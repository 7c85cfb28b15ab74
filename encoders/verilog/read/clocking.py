"""The events of procedures and properties: which is the clock, and which are asynchronous resets."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

from pyslang import ast
from pyslang.ast import EdgeKind, ExpressionKind

from encoders.verilog.read.expressions import NAMES, Unmodelled
from encoders.verilog.read.extensions import GLOBAL_CLOCK
from encoders.verilog.read.model import Flaw
from encoders.verilog.read.places import Place
from encoders.verilog.read.variables import Process
from encoders.words.term import Term

if TYPE_CHECKING:
    from encoders.verilog.read.elaboration import Elaborated
    from encoders.verilog.read.network import Network
    from encoders.verilog.read.statements import Execution

_EDGES = {EdgeKind.PosEdge: "posedge", EdgeKind.NegEdge: "negedge"}


class Edge(NamedTuple):
    level: Term | None
    """It rises at the edge. None for the global clock of formal tools."""
    name: str
    signal: str
    place: Place
    gate: Any = None
    """The condition of its `iff`."""


def events_of(timing: Any) -> list[Any]:
    if isinstance(timing, ast.EventListControl):
        return [event for each in timing.events for event in events_of(each)]
    if not isinstance(timing, ast.SignalEventControl):
        return []
    symbol = getattr(timing.expr, "symbol", None)
    return events_of(symbol.event) if isinstance(symbol, ast.ClockingBlockSymbol) else [timing]


def is_clocked(timing: Any, text: Elaborated) -> bool:
    return any(event.edge in (*_EDGES, EdgeKind.BothEdges) or _is_global(event, text) for event in events_of(timing))


def _is_global(event: Any, text: Elaborated) -> bool:
    if isinstance(event.expr, ast.CallExpression):
        return bool(event.expr.subroutineName == GLOBAL_CLOCK)
    return isinstance(event.expr, NAMES) and "gclk" in text.attributes(event.expr.symbol)


class Clocking:
    def __init__(self, network: Network) -> None:
        self._network, self._text = network, network.text
        self.uses: list[tuple[Edge, Process | None]] = []
        """Each clock, with the process that it matters to, if not to all."""
        self._edges: dict[Process, tuple[Edge, list[Edge]]] = {}

    def edges(self, process: Process) -> tuple[Edge, list[Edge]]:
        """The clock, and the asynchronous resets: the edges of those signals that the procedure also reads."""
        if process not in self._edges:
            frame, events = self._network.observer(process), events_of(process.timing)
            edges = [(event, self._edge(event, frame)) for event in events]
            tested = _tested(process.body, events) if len(events) > 1 else [False]
            kept = [(edge, is_tested) for (_, edge), is_tested in zip(edges, tested, strict=True) if edge is not None]
            for event in (event for event, edge in edges if edge is None):
                place, signal = self._text.place(event), self._text.place(event.expr).text
                flaw = Flaw("edge", f"expected posedge or negedge before {signal}", place, (signal,))
                self._network.doubts.append((process, flaw))
            if not kept:
                raise Unmodelled(process.timing, "a clock that acts on both edges")
            clocks = [edge for edge, is_tested in kept if not is_tested] or [kept[0][0]]
            self._edges[process] = clocks[0], [edge for edge, _ in kept if edge not in clocks]
            self.uses += [(edge, process) for edge in clocks]
        return self._edges[process]

    def sample_at(self, timing: Any, frame: Execution) -> None:
        for event in events_of(timing) or [timing]:
            edge = self._edge(event, self._network.observer(frame.process)) if event in events_of(timing) else None
            if edge is None or edge.gate is not None:
                raise self._text.place(event).error("expected posedge or negedge of the clock, without iff")
            self.uses.append((edge, None))

    def _edge(self, event: Any, frame: Execution) -> Edge | None:
        place, logic = self._text.place(event), self._network.logic
        if _is_global(event, self._text):
            return Edge(None, "the global clock", "", place)
        if event.edge not in _EDGES:
            return None
        value = logic.extract(frame.value(event.expr), 0, 1)
        signal = event.expr.symbol.name if isinstance(event.expr, NAMES) else self._text.place(event.expr).text
        level = logic.truth(value if event.edge is EdgeKind.PosEdge else logic.not_(value))
        return Edge(level, f"{_EDGES[event.edge]} {signal}", signal, place, event.iffCondition)


def _tested(body: Any, events: list[Any]) -> list[bool]:
    """For each event, whether the statement reads its signal."""
    found = [False] * len(events)

    def look(node: Any) -> None:
        for k, event in enumerate(events):
            found[k] = found[k] or event.expr.isEquivalentTo(node)

    kinds = {event.expr.kind for event in events}
    skipped = (ExpressionKind.ClockingEvent, ast.StatementKind.ConcurrentAssertion)
    body.visit(lookup_table=dict.fromkeys(kinds, look) | dict.fromkeys(skipped, lambda _: ast.VisitAction.Skip))
    return found
