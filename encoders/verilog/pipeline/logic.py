"""From a design with logic to find, for holes or for controllable inputs, to its text with that logic."""

from __future__ import annotations

import contextlib
import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

from encoders.game.pipeline import GameAnswer, Request
from encoders.job import IDSOLVER, Engine, Job
from encoders.toolbox.effort import try_within
from encoders.toolbox.matching import CONTROLLABLE
from encoders.verilog.check.proof import Proof, prove
from encoders.verilog.check.reachability import aims, reaches
from encoders.verilog.decode import verdict
from encoders.verilog.decode.explanation import listed
from encoders.verilog.decode.text import FilledHole, joined, unified_diff
from encoders.verilog.encode.assumptions import binding, with_universals
from encoders.verilog.encode.machine import checks_of
from encoders.verilog.pipeline import games
from encoders.verilog.read.design import Design
from encoders.verilog.read.elaboration import Elaborated
from encoders.verilog.read.lowering import lower
from encoders.verilog.read.model import BoxInstance, Check, Input, LogicHole, Model, Register
from encoders.verilog.read.places import Edit, Place, Site
from encoders.verilog.repair import tuning
from encoders.verilog.repair.controllers import Unobservable, controls_of, simple_logic, written
from encoders.verilog.repair.drafts import edited
from encoders.verilog.repair.drivers import Driven
from encoders.verilog.repair.expressions import Expressions, Found, Wanted
from encoders.verilog.repair.skolem import declared_as
from encoders.words.term import Term
from idsolver.base.budget import Budget
from idsolver.base.errors import InputError
from idsolver.base.source import Source
from idsolver.logic.interface import Bus


class Text(NamedTuple):
    """The fields of an answer that hold a design."""

    design: str
    data: bytes
    diff: bytes


class Completed(NamedTuple):
    text: Text | None
    """None if there is no solution."""
    fields: dict[str, Any]
    """The others of its answer."""


def _proved(
    text: Elaborated,
    model: Model,
    edits: Iterable[tuple[Driven, Sequence[Edit]]],
    engine: Engine,
    job: Job,
    hint: Proof | None = None,
) -> tuple[Text, Model] | None:
    """The edited text, if it is read again and its assertions are proved. Without any, its outputs must stay 0."""
    own: defaultdict[Source | None, dict[Edit, None]] = defaultdict(dict)
    for driven, each in edits:
        own[driven.place.source] |= dict.fromkeys(each)
    sources = [each for each in text.sources if each not in text.reading.libraries]
    texts = [edited(source.text, own[source]) for source in sources]
    reading = replace(text.reading, top=model.module, holes=(), is_complete=True)
    with contextlib.suppress(InputError):
        again = lower(
            Elaborated(
                [Source(new, old.name, old.path) for old, new in zip(sources, texts, strict=True)], reading, job.budget
            )
        )
        if (
            again.logic_holes
            or any(flaw.kind != "undriven" for flaw in again.flaws)
            or len(again.checks) != len(model.checks)
        ):
            return None
        words, errors = again.words, {each.bus.name for each in model.outputs if not checks_of(model, "assert")}
        again.checks = [new._replace(kind=old.kind) for old, new in zip(model.checks, again.checks, strict=True)]
        quiet = [
            Check("assert", x.bus.name, x.place, words.true, words.not_(words.nonzero(x.value.bits)))
            for x in again.outputs
            if x.bus.name in errors
        ]
        again = with_universals(replace(again, checks=[*again.checks, *quiet]), job)
        if isinstance(prove(again, job, engine, hint), Proof):
            design = joined(sources, texts)
            data = sources[0].rewritten(texts[0]) if len(sources) == 1 else design.encode()
            return Text(design, data, unified_diff(sources, texts)), again
    return None


@dataclass(frozen=True, kw_only=True)
class ControlledText(GameAnswer):
    design: str
    data: bytes


def with_text(design: Design, answer: GameAnswer, engine: Engine, job: Job) -> ControlledText:
    """A won game, and its text with a controller. The controllable inputs become outputs."""
    text, (driven, wanted) = design.text, controls_of(design)
    rules = games.Rules.of(design, job)
    model, ports = rules.bound.kept if rules.bound else rules.model, [(each, each.as_output()) for each in driven]

    def bodies() -> Iterator[list[str]]:
        if driven and checks_of(model, "assert") and (found := simple_logic(wanted, model, engine, job)):
            yield [
                f"assign {declared_as(x.name).name} = {logic.text};"
                for x, logic in zip(wanted, found.texts, strict=True)
            ]
        assert answer.circuit is not None and answer.circuit.interface is not None
        buses, bits = {bus.name: bus for bus in model.ports}, answer.circuit.interface.outputs
        targets = {each.name: [bits[bit] for bit in buses[each.name].bits] for each in driven}
        yield from written(design, answer.circuit, targets, wanted[0].names if wanted else (), "")

    for lines in bodies():
        added = [(each, [each.syntax.at_the_end(each.block, lines)]) for each in driven[:1]]
        if found := _proved(text, rules.model, [*ports, *added], engine, job):
            return ControlledText(**vars(answer), design=found[0].design, data=found[0].data)
    raise Unobservable(["registers inside other modules or without an initial value"])


class LogicHoles:
    """Those of a model, in the order of the text. Each may read what depends on those before it."""

    def __init__(self, text: Elaborated, model: Model, reads: Sequence[str] | None, engine: Engine, job: Job) -> None:
        self._text, self._model, self._engine, self._job = text, model, engine, job
        groups: defaultdict[Place, list[LogicHole]] = defaultdict(list)
        for hole in model.logic_holes:
            groups[hole.place].append(hole)
        self._driven, self._holes = list[Driven](), list[list[LogicHole]]()
        for place, holes in groups.items():
            own = (
                holes[0].reads
                if holes[0].reads is not None or reads is None
                else tuple(" ".join(reads).replace(",", " ").split())
            )
            self._driven.append(Driven(text, place, holes[0].drivers, own))
            by_name = {hole.bus.name: hole for hole in holes}
            self._holes.append([by_name[path] for path in self._driven[-1].paths])
        self._wanted = self._wanted_in(model, [[hole.variable for hole in holes] for holes in self._holes])

    def _wanted_in(self, model: Model, own: Sequence[Sequence[Term]]) -> list[Wanted]:
        return [x.wanted(model, own[k], [y for each in own[k:] for y in each]) for k, x in enumerate(self._driven)]

    def as_boxes(self) -> Model:
        """The model with a black box in place of each hole: any function of what it may read."""
        boxes = []
        for driven, wanted, holes in zip(self._driven, self._wanted, self._holes, strict=True):
            buses = {x.text: declared_as(x)._replace(name=x.text) for x in (wanted.name, *wanted.names)}
            end = driven.syntax.place(driven.block.end if hasattr(driven.block, "end") else driven.block.endmodule)
            is_plain = all(x.indices or x.width == 1 for x in wanted.names if x.value is None)
            site = Site(driven.syntax.source, Edit(end.start, end.start), tuple(driven.cleared()), is_plain=is_plain)
            for hole, (variable, signals) in zip(holes, wanted.uses, strict=True):
                inputs = tuple((_sized(buses[name], term), term) for name, term in signals.items())
                outputs = ((_sized(buses[driven.name], variable), variable),)
                boxes.append(BoxInstance(hole.bus.name, holes[0].bus.name, hole.place, site, inputs, outputs, {}))
        return replace(self._model, boxes=[*self._model.boxes, *boxes], logic_holes=[])

    def solve(self, keep_query: bool) -> Completed | None:
        """Expressions and the game take turns. None if neither settles it."""
        model, job = self._model, self._job
        searches = list(self._searches())
        has_game = bool(model.registers) and all(len(holes) == 1 for holes in self._holes)
        for turn in itertools.count():
            job.progress("trying expressions")
            for search, is_clocked, notes in searches:
                found = search.search(tuning.TEMPLATE_EFFORT * tuning.GROWTH**turn)
                # An assertion that never counts is no reason to give up an expression.
                found = found or search.second_best()
                if found and (done := self._with_expressions(search, found, is_clocked, notes, keep_query)):
                    return done
            if has_game:
                job.progress("solving the game")
                effort = tuning.GAME_EFFORT * tuning.GROWTH**turn
                if played := try_within(job.budget, partial(self._play, keep_query), effort):
                    has_game = False
                    if played[0] is not None:
                        return played[0]
            if not has_game and (not model.registers or all(search.is_over for search, *_ in searches) or turn):
                return None
        raise AssertionError

    def _searches(self) -> Iterator[tuple[Expressions, bool, list[str]]]:
        """A variable that a clocked block assigned is first tried as a register again."""
        model, words, job = self._model, self._model.words, self._job
        forms = [(model, [[hole.variable for hole in holes] for holes in self._holes], False)]
        if model.clock is not None and any(holes[0].is_clocked for holes in self._holes):
            registers, holes, own = list(model.registers), list[LogicHole](), list[list[Term]]()
            for driven, group in zip(self._driven, self._holes, strict=True):
                start = driven.start()
                for hole in group:
                    variable = (
                        words.variable(f"{hole.bus.name}'", hole.variable.width) if hole.is_clocked else hole.variable
                    )
                    holes.append(hole._replace(variable=variable))
                    if hole.is_clocked:
                        anywhere = (1 << variable.width) - 1 if start is None else 0
                        registers.append(Register(hole.bus, hole.variable, variable, start or 0, anywhere, hole.place))
                own.append([hole.variable for hole in holes[-len(group) :]])
            forms.insert(0, (replace(model, registers=registers, logic_holes=holes), own, True))
        for each, variables, is_clocked in forms:
            wanted = self._wanted_in(each, variables)
            bound = binding(each, [x for group in variables for x in group], self._text.reading.reset, job)
            yield Expressions(bound.kept if bound else each, wanted, self._engine, job), is_clocked, []
            if bound is not None:
                yield Expressions(bound.unaided, wanted, self._engine, job), is_clocked, [verdict.unaided(bound.shared)]

    def _with_expressions(
        self, search: Expressions, found: Found, is_clocked: bool, notes: list[str], keep_query: bool
    ) -> Completed | None:
        edits, clock, logic = [], self._model.clock, [each.text for each in found.texts]
        for driven, holes, text in zip(self._driven, self._holes, logic, strict=True):
            is_register = clock is not None and is_clocked and holes[0].is_clocked
            edits.append((driven, driven.registered(text, clock) if clock and is_register else driven.assigned(text)))
        query = search.query.formula() if keep_query and search.query else None
        fields = {"engine": IDSOLVER, "query": query, "statistics": {"expressions tried": search.tried}}
        return self._completed(edits, logic, fields, notes, found)

    def _completed(
        self,
        edits: Sequence[tuple[Driven, Sequence[Edit]]],
        logic: Sequence[str],
        fields: dict[str, Any],
        notes: Sequence[str],
        known: Found | None = None,
    ) -> Completed | None:
        self._job.progress("proving the completed design")
        if (
            found := _proved(self._text, self._model, edits, self._engine, self._job, known.proof if known else None)
        ) is None:
            return None
        text, model = found
        reached = known.reaches if known else reaches(model, aims(model), self._job, self._engine)
        holes = tuple(
            FilledHole(own[0].bus.name, own[0].place.file, own[0].place.line, "logic", None, each)
            for own, each in zip(self._holes, logic, strict=True)
        )
        warnings = (*notes, *verdict.missed(reached))
        return Completed(
            text, fields | {"holes": holes, "explanation": verdict.proved(model, reached), "warnings": warnings}
        )

    def _play(self, keep_query: bool, budget: Budget) -> tuple[Completed | None]:
        """The holes as the controllable inputs of a game, in which they see all. If that is lost, there is no logic."""
        holes = [own[0] for own in self._holes]
        inputs = [
            x._replace(bus=x.bus._replace(name=x.bus.name.replace(CONTROLLABLE, "_", 1))) for x in self._model.inputs
        ]
        controls = [Input(x.bus._replace(name=CONTROLLABLE + x.bus.name), x.variable, x.place) for x in holes]
        design = Design(
            self._text, arbitrary=True, model=replace(self._model, inputs=[*inputs, *controls], logic_holes=[])
        )
        try:
            answer = games.synthesise(
                design, Request(self._engine, query=keep_query), replace(self._job, budget=budget)
            )
        except Unobservable:
            return (None,)
        fields = {"engine": answer.engine, "query": answer.query, "statistics": answer.statistics}
        if answer.circuit is None or answer.circuit.interface is None:
            story = answer.explanation.replace(CONTROLLABLE, "")
            explanation = (
                f"no solution: whatever drives {listed([x.bus.name for x in holes])}, an assertion fails.\n{story}"
            )
            return (Completed(None, fields | {"explanation": explanation, "waveform": answer.waveform}),)
        bits, first = answer.circuit.interface.outputs, self._driven[0]
        if any(each.block is not first.block for each in self._driven):
            return (None,)
        targets = {x.name: [bits[bit] for bit in y.bus.bits] for x, y in zip(self._driven, controls, strict=True)}
        names = [x for x in self._wanted[0].names if all(x in each.names for each in self._wanted)]
        for lines in written(design, answer.circuit, targets, names, first.paths[0].removesuffix(first.name)):
            edits = [
                *((each, each.cleared()) for each in self._driven),
                (first, [first.syntax.at_the_end(first.block, lines)]),
            ]
            notes = [text for text in answer.warnings if "lets the environment" in text]
            if done := self._completed(edits, ["\n".join(lines)] * len(holes), fields, notes):
                return (done,)
        return (None,)


def _sized(bus: Bus, term: Term) -> Bus:
    return bus if len(bus.indices) == term.width else bus._replace(left=term.width - 1)
