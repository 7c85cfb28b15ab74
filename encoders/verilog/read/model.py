"""What the reader makes of a design: one clock cycle of it, as terms over words.

The terms' variables are the `inputs`, `registers` and `constants`, and the outputs of the `boxes` and `logic_holes`.
In a cycle the inputs change, the logic settles, the checks count, and then the clock's edge comes.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple, TypeAlias

from encoders.verilog.read.places import Place, Site
from encoders.words.builder import Words
from encoders.words.term import Term
from idsolver.base.errors import InputError
from idsolver.logic.interface import Bus

CheckKind: TypeAlias = Literal["assert", "assume", "cover"]


class Value(NamedTuple):
    """A vector of four-state bits. Where `unknown` has a 1 the bit is x or z, and `bits` means nothing there."""

    bits: Term
    unknown: Term
    floating: Term | None = None
    """Those of the unknown bits that are z, if any can be."""

    @property
    def width(self) -> int:
        return self.bits.width

    @property
    def is_known(self) -> bool:
        """Whether it is plain from the terms that no bit is ever x or z."""
        return not self.unknown.high

    def mapped(self, new: Callable[[Term], Term]) -> Value:
        return Value(new(self.bits), new(self.unknown), None if self.floating is None else new(self.floating))


class Signal(NamedTuple):
    """A port, wire or variable, or one word of an array. Inside an instance or a block, its name is a path."""

    bus: Bus
    value: Value
    place: Place
    is_hardware: bool = True
    """Not so under `ifdef FORMAL`, in a bound checker or in a property."""
    scope: str = ""
    """The path of its module's instance with a final dot, or nothing in the top module. The name starts with it."""


class Input(NamedTuple):
    """A variable with a new value in each cycle. It is `undefined` for what a `unique case` with no match leaves."""

    bus: Bus
    variable: Term
    place: Place
    kind: Literal["port", "anyseq", "allseq", "undefined"] = "port"
    is_hardware: bool = True


class Register(NamedTuple):
    """Two-state storage. One that can hold x has a second, `NAME$x`, with its unknown bits, and `NAME$z` for z.

    `variable` is what the last edge stored. An asynchronous reset may override that: the signal of the same name has
    the value that the design sees.
    """

    bus: Bus
    variable: Term
    next: Term
    start: int
    anywhere: int
    """The bits that may start with any value. The others start as in `start`."""
    place: Place
    is_hardware: bool = True
    reset: tuple[Term, Value] | None = None
    """If it has one asynchronous reset: when that is active, and the constant that it loads, x in the other bits."""
    is_named: bool = True
    """Whether the user declared it, and it is not made for `$past`, a property or unknown bits."""


class Check(NamedTuple):
    """An assertion or assumption fails where it is `enabled` and does not hold. A cover is reached where both are 1."""

    kind: CheckKind
    name: str
    """Its label after the instance's path, or else as in `assert at top.sv:3`."""
    place: Place
    enabled: Term
    holds: Term
    """0 where the condition is x."""
    unknown: Term | None = None
    """1 where the condition is x, for explaining a failure."""

    def mapped(self, new: Callable[[Term], Term]) -> Check:
        unknown = None if self.unknown is None else new(self.unknown)
        return self._replace(enabled=new(self.enabled), holds=new(self.holds), unknown=unknown)


class Liveness(NamedTuple):
    """An assertion or assumption on endless runs: `recurs` is 1 again and again, if `given` is."""

    kind: CheckKind
    name: str
    place: Place
    recurs: Term
    given: Term


class Constant(NamedTuple):
    """A variable that keeps one value. There is one for each instance of its module and each pass of a generate loop.

    A `hole` is to be found. All values of an `any` must pass. The assumptions must hold for all values of an `all`.
    """

    bus: Bus
    variable: Term
    place: Place
    kind: Literal["hole", "any", "all"]
    site: Site | None = None
    """None if it cannot be filled: it comes from a macro or an included file.

    Those with one site and the same `passes` have one text, so they need one value.
    """
    passes: tuple[int, ...] = ()
    """The values of the site's loop variables."""
    is_named: bool = True
    """Whether `bus` is a signal or a parameter that holds just this constant."""
    is_marked: bool = False
    """Whether `(* hole *)` or `Reading.holes` names it. If no hole is named, every `anyconst` is given as a hole."""


class BoxInstance(NamedTuple):
    """An instance of a black box. Its outputs are variables; the design sees x there while an input is x."""

    name: str
    module: str
    place: Place
    """Of the module."""
    site: Site
    inputs: tuple[tuple[Bus, Term], ...]
    outputs: tuple[tuple[Bus, Term], ...]
    parameters: Mapping[str, str]
    """As Verilog text, which `Reading.parameters` takes."""


class LogicHole(NamedTuple):
    """A wire or variable whose logic is to be found. The design sees `variable` in place of what drives it."""

    bus: Bus
    variable: Term
    place: Place
    scope: str
    reads: tuple[str, ...] | None
    """The names that its attribute allows, as written."""
    drivers: tuple[Place, ...]
    """The continuous assignments, declarations' values and procedural assignments that it replaces."""
    is_clocked: bool
    """Whether those are in a clocked block."""


class Clock(NamedTuple):
    name: str
    """A bit of an input."""
    falling: bool
    place: Place


class Flaw(NamedTuple):
    """Something that is not modelled, and on which an output or a check depends.

    | kind | `place` | `names` | `others` |
    |---|---|---|---|
    | sensitivity | the event control, from its @ | the signals that it lacks | |
    | latch | the variable's declaration | the variable | the block's statement |
    | edge | the event, such as `negedge rst` | its signal | |
    | clocks | the event of the second clock or edge | both | the first one's event |
    | race | a blocking assignment that another clocked block sees | the variable | its other blocking assignments |
    | drivers | the declaration | the signal | the drivers |
    | loop | a declaration | the signals on the loop | |
    | undriven | the declaration | the signal | |
    | unsupported | the construct | | |
    """

    kind: Literal["sensitivity", "latch", "edge", "clocks", "race", "drivers", "loop", "undriven", "unsupported"]
    cause: str
    place: Place
    names: tuple[str, ...] = ()
    others: tuple[Place, ...] = ()

    def error(self) -> InputError:
        return self.place.error(self.cause)


@dataclass
class Model:
    """With `Reading.reset`, `checks` has an assumption `reset_first`, and no assertion counts in the first cycle."""

    words: Words
    module: str
    ports: list[Bus] = field(default_factory=list)
    """The inputs and outputs, in their order."""
    inputs: list[Input] = field(default_factory=list)
    outputs: list[Signal] = field(default_factory=list)
    registers: list[Register] = field(default_factory=list)
    signals: list[Signal] = field(default_factory=list)
    """All that have names, ports first."""
    checks: list[Check] = field(default_factory=list)
    """In the order of the text."""
    liveness: list[Liveness] = field(default_factory=list)
    constants: list[Constant] = field(default_factory=list)
    boxes: list[BoxInstance] = field(default_factory=list)
    logic_holes: list[LogicHole] = field(default_factory=list)
    clock: Clock | None = None
    flaws: list[Flaw] = field(default_factory=list)
    """With any but an undriven signal, which is simply z, the terms are only a guess, and `Design` refuses them."""
    warnings: list[str] = field(default_factory=list)
    wires: dict[Term, Term] = field(default_factory=dict)
    """Only if the wires were asked to stay apart: a variable for each named one, and what drives it."""

    def mapped(self, new: Callable[[Term], Term]) -> Model:
        """With `new(term)` in the place of every term but the variables that it declares."""
        return replace(
            self,
            outputs=[each._replace(value=each.value.mapped(new)) for each in self.outputs],
            signals=[each._replace(value=each.value.mapped(new)) for each in self.signals],
            registers=[
                each._replace(next=new(each.next), reset=each.reset and (new(each.reset[0]), each.reset[1].mapped(new)))
                for each in self.registers
            ],
            checks=[each.mapped(new) for each in self.checks],
            liveness=[each._replace(recurs=new(each.recurs), given=new(each.given)) for each in self.liveness],
            boxes=[each._replace(inputs=tuple((bus, new(x)) for bus, x in each.inputs)) for each in self.boxes],
            wires={wire: new(driver) for wire, driver in self.wires.items()},
        )

    def observed(self) -> list[Term]:
        """The terms of the outputs and of all that is checked."""
        shown = [term for each in self.outputs for term in each.value[:2] if term is not None]
        checked = [term for each in self.checks for term in (each.enabled, each.holds)]
        return [*shown, *checked, *(term for each in self.liveness for term in (each.recurs, each.given))]

    def sources(self) -> dict[Term, list[Term]]:
        """For each variable that the design computes, the terms from which it does."""
        found = {each.variable: [each.next] for each in self.registers} | {a: [b] for a, b in self.wires.items()}
        return found | {x: [term for _, term in box.inputs] for box in self.boxes for _, x in box.outputs}

    def cone(self, roots: Iterable[Term]) -> set[Term]:
        """All terms on which the roots depend, in this cycle or through registers."""
        found, sources, stack = set[Term](), self.sources(), list(roots)
        while stack:
            term = stack.pop()
            if term not in found:
                found.add(term)
                stack += term.operands or sources.get(term, ())
        return found
