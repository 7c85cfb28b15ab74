"""Controllers that read hardware only. Where the game's own reads a register of the assertions, it gets a copy."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace

from encoders.game.read.syntcomp import is_controllable
from encoders.job import Engine, Job
from encoders.toolbox.effort import try_within
from encoders.verilog.check.proof import Proof, model_check
from encoders.verilog.decode.dialect import assignments, fresh_names
from encoders.verilog.read.design import Design
from encoders.verilog.read.model import Model
from encoders.verilog.repair import tuning
from encoders.verilog.repair.drivers import Driven
from encoders.verilog.repair.expressions import Expressions, Found, Wanted
from encoders.verilog.repair.operators import Name
from encoders.verilog.repair.skolem import declared_as
from encoders.verilog.repair.syntax import Reset, Syntax
from encoders.verilog.solve.games import Played
from encoders.words.builder import Words
from encoders.words.lifting import lifted
from encoders.words.term import Term
from idsolver.base.budget import Budget
from idsolver.base.errors import InputError, LimitReached
from idsolver.formats.verilog import spelt
from idsolver.logic.circuit import FALSE, TRUE, Circuit
from idsolver.logic.interface import Bus
from idsolver.logic.netlist import Latch, Netlist, Signal, copied


class Unobservable(LimitReached):
    def __init__(self, names: Sequence[str] = ()) -> None:
        what = ", ".join(dict.fromkeys(name.partition("[")[0] for name in names)) or "what is no hardware"
        super().__init__(f"the game is won by seeing {what}, and no controller was found that reads hardware only")

    def __reduce__(self) -> tuple[object, ...]:
        return LimitReached, self.args


def reading_only(netlist: Netlist, functions: Sequence[int], visible: Collection[int]) -> tuple[list[int], list[Latch]]:
    """The functions over the `visible` leaves, and new latches that follow the others as far as they can.

    A latch that starts anywhere is taken to start at 0, and an input that is not visible to be 0. So check the result.
    """
    circuit, hidden = netlist.circuit, {x.literal: x for x in netlist.latches if x.literal not in visible}
    mapping = {x: FALSE for x, _ in netlist.inputs if x not in visible}
    followed, pending = list[Latch](), list(functions)
    while found := [hidden.pop(x) for x in circuit.support(pending) if x in hidden]:
        followed += found
        pending = [latch.next for latch in found]
    mapping |= {latch.literal: circuit.input() for latch in followed}
    taken, own = {str(latch.name) for latch in netlist.latches}, []
    for latch in followed:
        name = "own_" + re.sub(r"\W+", "_", latch.name or "state").strip("_")
        taken.add(name := name if name not in taken else next(fresh_names(taken, name)))
        own.append(
            Latch(mapping[latch.literal], circuit.copy(circuit, [latch.next], mapping)[0], bool(latch.reset), name)
        )
    return circuit.copy(circuit, functions, mapping), own


def _with_resets(circuit: Circuit, own: Sequence[Latch], active: int | None) -> Iterator[list[Latch]]:
    """The latches with a reset for all, for those to which a reset at the start gives one value, and for none."""
    if active is not None and own:
        first = {active & ~1: TRUE ^ active & 1} | {latch.literal: int(bool(latch.reset)) for latch in own}
        after = circuit.copy(circuit, [latch.next for latch in own], first)
        for is_all in (True, False)[: 1 + (max(after) > TRUE)]:
            yield [
                latch._replace(next=circuit.ite(active, int(value == TRUE), latch.next))
                if is_all or value <= TRUE
                else latch
                for latch, value in zip(own, after, strict=True)
            ]
    yield list(own)


def reset_of(design: Design) -> Reset | None:
    """The one that `--reset` names, or else the one that the top module's clocked blocks test."""
    text = design.text
    if (named := text.reading.reset) is not None:
        return Reset(named.removeprefix("!"), not named.startswith("!"))
    if text.is_blif or (source := text.place(text.top.body.syntax).source) is None:
        return None
    return next(iter(Syntax(text, source).resets(text.top.body.syntax)), None)


def controls_of(design: Design) -> tuple[list[Driven], list[Wanted]]:
    """The controllable inputs. Each may read those before it, and the signals of the top module that the game has."""
    model, known = design.model, design.signals()
    controls = [each for each in model.inputs if is_controllable(Signal(0, each.bus.name))]
    seen = replace(
        model, signals=[each for each in model.signals if each.bus.bits[0] in known and each.bus.bits[-1] in known]
    )
    driven = [Driven(design.text, each.place) for each in controls]
    variables = [each.variable for each in controls]
    return driven, [each.wanted(seen, [variables[k]], variables[k:]) for k, each in enumerate(driven)]


def simple_logic(wanted: Sequence[Wanted], model: Model, engine: Engine, job: Job) -> Found | None:
    """Expressions for the controllable inputs, if small ones are soon found."""

    def search(budget: Budget) -> Found | None:
        return Expressions(model, wanted, engine, replace(job, budget=budget)).search(tuning.CONTROLLER_EFFORT)

    return try_within(job.budget, search, tuning.CONTROLLER_EFFORT)


def on_hardware(design: Design, model: Model, played: Played, engine: Engine, job: Job) -> Played:
    """A won game with a controller that reads no ghost. The game gets that controller's registers as latches."""
    game, controller = played.game, played.answer.controller
    assert controller is not None
    circuit, leaves = game.circuit, _leaves(game)
    seen = dict(zip((x for x, _ in controller.inputs), (x for x, _ in leaves), strict=True))
    functions = circuit.copy(controller.circuit, (x for x, _ in controller.outputs), seen)
    own = {latch.name for latch in design.netlist.latches} | set(design.netlist.input_names)
    visible = {x for x, name in leaves if name in own and name not in design.ghosts}
    ghosts = [str(name) for x, name in leaves if x not in visible and x in circuit.support(functions)]
    if not ghosts:
        return played
    for controls, latches in _observers(design, model, game, functions, visible, engine, job):
        larger = replace(game, latches=(*game.latches, *latches))
        moves = dict(zip((x.literal for x in game.inputs if is_controllable(x)), controls, strict=True))
        free = replace(larger, inputs=tuple(x for x in game.inputs if not is_controllable(x)), outputs=())
        proof = model_check(copied(free, circuit, moves | {x: x for x, _ in _leaves(larger)}), job, engine)
        if isinstance(proof, Proof):
            outputs = tuple(Signal(x, name) for x, (_, name) in zip(controls, controller.outputs, strict=True))
            found = Netlist(circuit, tuple(_leaves(larger)), outputs)
            region = next(iter(proof.regions), played.answer.region)
            return Played(larger, replace(played.answer, controller=found, region=region))
    raise Unobservable(ghosts)


def _observers(
    design: Design, model: Model, game: Netlist, functions: list[int], visible: set[int], engine: Engine, job: Job
) -> Iterator[tuple[list[int], list[Latch]]]:
    circuit, controls = game.circuit, [x.literal for x in game.inputs if is_controllable(x)]
    are_ports = any(is_controllable(Signal(0, bus.name)) for bus in model.ports)  # else expressions have been tried
    with contextlib.suppress(InputError):
        if (
            are_ports
            and not design.text.is_blif
            and (found := simple_logic(controls_of(design)[1], model, engine, job))
        ):
            bits = {x: y for pair in found.terms.items() for x, y in zip(*map(design.bits_of, pair), strict=True)}
            yield reading_only(game, [bits[x] for x in controls], visible)
    closed = circuit.copy(circuit, [latch.next for latch in game.latches], dict(zip(controls, functions, strict=True)))
    latches = tuple(latch._replace(next=following) for latch, following in zip(game.latches, closed, strict=True))
    functions, own = reading_only(replace(game, latches=latches), functions, visible)
    reset, inputs = reset_of(design), {name: x for x, name in game.inputs}
    active = inputs[reset.signal] ^ (not reset.level) if reset and reset.signal in inputs else None
    yield from ((functions, each) for each in _with_resets(circuit, own, active))


def _leaves(game: Netlist) -> list[Signal]:
    return [*(x for x in game.inputs if not is_controllable(x)), *(Signal(x.literal, x.name) for x in game.latches)]


def standing_alone(design: Design, controller: Netlist, solution: Netlist) -> Netlist:
    """The controller with its own registers inside it. Its inputs are the design's hardware."""
    real = {*design.netlist.input_names, *(latch.name for latch in design.netlist.latches)} - design.ghosts
    leaves = _leaves(solution)
    seen = dict(zip((x for x, _ in controller.inputs), (x for x, _ in leaves), strict=True))
    functions = solution.circuit.copy(controller.circuit, (x for x, _ in controller.outputs), seen)
    outputs = tuple(Signal(x, name) for x, (_, name) in zip(functions, controller.outputs, strict=True))
    latches = tuple(
        latch for latch in solution.latches if str(latch.name).startswith("own_") and latch.name not in real
    )
    return Netlist(solution.circuit, tuple(x for x in leaves if x.name in real), outputs, latches).compact()


def written(
    design: Design, solution: Netlist, targets: Mapping[str, Sequence[int]], names: Sequence[Name], path: str
) -> Iterator[list[str]]:
    """Ways to write logic as lines of a module, whose instance has that path, and where it may read the names.

    `targets` has the bits of each signal that it drives, as literals of the solution. The first way is the nicest, and
    each needs a check.
    """
    words, circuit, known = Words(), solution.circuit, design.signals()
    leaves = {name: x for x, name in _leaves(solution)}
    plain = {x: str(name) for x, name in _leaves(design.netlist)}
    declared, terms = dict[Term, Bus](), dict[int, Term]()
    buses = {each.bus.name: each.bus for each in design.model.signals}
    for name in (each for each in names if each.value is None and (each.indices or each.width == 1)):
        variable = words.variable(name.text, name.width)
        declared[variable] = declared_as(name)
        for k, bit in enumerate(buses[path + name.text].bits):
            if (leaf := leaves.get(bit, leaves.get(plain.get(known.get(bit, FALSE))))) is not None:
                terms.setdefault(leaf, words.extract(variable, k))
    functions, own = reading_only(solution, [x for bits in targets.values() for x in bits], terms)
    taken = set(re.findall(r"[\w$]+", "\n".join(source.text for source in design.text.sources)))
    for latch in own:
        label = re.sub(r"\A(own_)+", "own_", str(latch.name))
        taken.add(label := label if label not in taken else next(fresh_names(taken, label)))
        terms[latch.literal] = words.variable(label, 1)
        declared[terms[latch.literal]] = Bus(label)
    clock, reset = design.model.clock, reset_of(design) if own and not path else None
    if own and (clock is None or (path and clock.name not in {each.text for each in names} | taken)):
        return
    active = leaves[reset.signal] ^ (not reset.level) if reset and reset.signal in leaves else None
    nexts = [latch.next for latch in own]
    held = nexts if active is None else circuit.copy(circuit, nexts, {active & ~1: TRUE ^ active & 1})
    running = nexts if active is None else circuit.copy(circuit, nexts, {active & ~1: active & 1})
    is_reset = [active is not None and value <= TRUE for value in held]
    following = [after if resets else always for resets, after, always in zip(is_reset, running, nexts, strict=True)]
    bits = iter(lifted(words, circuit, [*functions, *following], terms))
    values = {spelt(name): words.concat([next(bits) for _ in each][::-1]) for name, each in targets.items()}
    labels = [terms[latch.literal].name for latch in own]
    lines = assignments(values | dict(zip(labels, bits, strict=True)), declared, fresh_names(taken))
    count = len(lines) - len(own)
    steps = [line.removeprefix("assign ").replace(" = ", " <= ", 1) for line in lines[count:]]
    lines = [*(f"reg {label} = 1'b{int(bool(x.reset))};" for label, x in zip(labels, own, strict=True)), *lines[:count]]
    if not own:
        yield lines
        return
    assert clock is not None
    edge = f"{'negedge' if clock.falling else 'posedge'} {clock.name}"
    if free := [step for step, resets in zip(steps, is_reset, strict=True) if not resets]:
        lines += [f"always @({edge}) begin", *(f"  {step}" for step in free), "end"]
    if reset is None or not any(is_reset):
        yield lines
        return
    cleared = [
        f"    {label} <= 1'b{value};" for label, value, resets in zip(labels, held, is_reset, strict=True) if resets
    ]
    kept = [f"    {step}" for step, resets in zip(steps, is_reset, strict=True) if resets]
    body = [f"  if ({reset.test}) begin", *cleared, "  end else begin", *kept, "  end"]
    if any(each.signal == reset.signal for each in design.interface.resets.values()):
        yield [*lines, f"always @({edge} or {reset.event})", *body]
    yield [*lines, f"always @({edge})", *body]
