"""`synth ltl`: a controller from a TLSF file, a file of slugs or an LTL formula."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import click

from encoders.job import Engine
from encoders.ltl.pipeline import Request
from encoders.ltl.read.specification import Specification
from idsolver.base.source import Source
from synth.cli.common import Invocation, emit_qdimacs_option, no_optimize_option, solving, vcd_option
from synth.cli.files import check_outputs, read
from synth.formats import BY_ENDING, ending_of, render
from synth.problems.ltl import ENGINES, LtlResult, file_reader, formula_reader, solve
from synth.result import Status

_FILE = "a slugs file or a TLSF file"
_ENDINGS = (".tlsf", ".structuredslugs", ".slugsin")
_EXAMPLES = """\b
Examples:
  synth ltl examples/ltl/arbiter.tlsf -p n=4 -o arbiter.aag
  synth ltl examples/ltl/robot.structuredslugs -o robot.v
  synth ltl -f "G(level' <= level + 3) & GF(level = 9)" --outs level:0...9
  synth ltl -f 'G(r -> F g) & G(g -> X !g)' --ins r --outs g --minimal -o machine.dot"""


@dataclass(frozen=True)
class _Arguments:
    spec: str | None
    formula: str | None
    ins: tuple[str, ...]
    outs: tuple[str, ...]
    mealy: bool
    moore: bool
    finite: bool
    done: str | None
    parameters: tuple[str, ...]
    output: str | None
    states: int | None
    minimal: bool
    realizability: bool
    counter_strategy: str | None
    explain: bool
    engine: Engine
    no_optimize: bool
    emit_qdimacs: str | None
    vcd: str | None

    def refuse_conflicts(self) -> None:
        if (self.spec is None) == (self.formula is None):
            raise click.UsageError("expected either a TLSF file or -f FORMULA, or a file of slugs")
        if self.formula is not None and self.formula.lower().removesuffix(".gz").endswith(_ENDINGS):
            raise click.UsageError("-f takes a formula: give a file without it")
        given = {
            _FILE: self.spec is not None,
            "-f": self.formula is not None,
            "-p": self.parameters,
            "-o": self.output is not None,
            "--ins": self.ins,
            "--outs": self.outs,
            "--mealy": self.mealy,
            "--moore": self.moore,
            "--finite": self.finite,
            "--done": self.done is not None,
            "--states": self.states,
            "--minimal": self.minimal,
            "--realizability": self.realizability,
            "--counter-strategy": self.counter_strategy is not None,
            "--explain": self.explain,
        }
        for first, others in (
            (_FILE, ("--ins", "--outs", "--finite")),
            ("--mealy", ("--moore",)),
            ("-f", ("-p",)),
            ("--states", ("--minimal", "--counter-strategy", "--explain")),
            ("--realizability", ("-o", "--minimal", "--done")),
        ):
            for second in others:
                if given[first] and given[second]:
                    advice = (
                        "a file says Finite in its SEMANTICS" if second == "--finite" else "a formula goes after -f"
                    )
                    hint = f"; {advice}" if first == _FILE else ""
                    raise click.UsageError(f"{first} and {second} cannot go together{hint}")

    def request(self) -> Request:
        return Request(
            states=self.states,
            minimal=self.minimal,
            realizability=self.realizability,
            counter_strategy=self.counter_strategy is not None,
            explain=self.explain,
            engine=self.engine,
            optimize=not self.no_optimize,
            keep_query=self.emit_qdimacs is not None,
            waveform=self.vcd is not None,
            done=self.done,
            controller_ending=ending_of(self.output or "", machine=True),
            counter_strategy_ending=ending_of(self.counter_strategy or "", machine=True),
        )

    def reader(self, file: Source | None) -> Callable[[], Specification]:
        if file is not None:
            return file_reader(file, dict(map(parameter, self.parameters)), self.mealy, self.moore)
        source = read("-") if self.formula == "-" else Source(self.formula or "", "<formula>")
        ins, outs = (",".join(lists) if lists else None for lists in (self.ins, self.outs))
        return formula_reader(source, ins, outs, self.moore, self.finite, self.mealy)


def semantics_options(function: Callable[..., int]) -> Callable[..., int]:
    """The flags that say how a specification is read, which `synth check` has too."""
    for option in (
        click.option("--done", metavar="NAME", help="LTLf: an output that is 1 when the formula is first met."),
        click.option("--finite", is_flag=True, help="The formula is LTLf: some prefix of each run must meet it."),
        click.option("--moore", is_flag=True, help="LTL: outputs may read earlier inputs only."),
        click.option("--mealy", is_flag=True, help="LTL: outputs may read the current inputs, whatever the file says."),
    ):
        function = option(function)
    return function


@click.command(epilog=_EXAMPLES)
@click.argument("spec", required=False, metavar="[SPEC]")
@click.option("-f", "--formula", metavar="FORMULA", help="An LTL formula in Spot's syntax, in place of a file.")
@click.option("--ins", multiple=True, metavar="A,B", help="The formula's inputs (default: all but the outputs).")
@click.option("--outs", multiple=True, metavar="C,D", help="The formula's outputs (default: all but the inputs).")
@semantics_options
@click.option("-p", "--parameter", "parameters", multiple=True, metavar="NAME=N", help="Set a parameter of the file.")
@click.option("-o", "--output", metavar="OUT", help="Write the controller here: .aag, .aig, .v, .hoa or .dot.")
@click.option("--states", type=click.IntRange(min=1), metavar="N", help="Find a machine with at most N states.")
@click.option("--minimal", is_flag=True, help="Find a machine with the fewest states.")
@click.option("--realizability", is_flag=True, help="Give the verdict only.")
@click.option("--counter-strategy", metavar="FILE", help="If unrealizable, write the environment's machine here.")
@click.option("--explain", is_flag=True, help="If unrealizable, name a minimal set of conflicting guarantees.")
@click.option("--engine", type=click.Choice(ENGINES), default="auto", help="How to solve the games (default: auto).")
@vcd_option
@no_optimize_option
@emit_qdimacs_option
@solving
def command(invocation: Invocation, **given: Any) -> int:
    """Synthesise a controller from a TLSF or slugs file (- for standard input) or an LTL formula."""
    arguments = _Arguments(**given)
    arguments.refuse_conflicts()
    request = arguments.request()
    check_outputs(arguments.output, arguments.counter_strategy, arguments.vcd, arguments.emit_qdimacs)
    file = None if arguments.spec is None else read(arguments.spec)
    reader = arguments.reader(file)
    with invocation.options() as options:
        result = solve(reader, file, request, options)
    path = arguments.output if result.solved else arguments.counter_strategy
    content = _content(result, request.controller_ending if result.solved else request.counter_strategy_ending)
    return invocation.finish(
        result,
        headline=_headline(result, request.states),
        body=content if path is None else "",
        files={path: content} if path is not None and content else {},
        emit_qdimacs=arguments.emit_qdimacs,
        vcd=arguments.vcd,
        report=_report(result, request),
        details={
            "semantics": result.semantics,
            "states": result.states,
            "conflict": [vars(guarantee) for guarantee in result.conflict],
        },
    )


def parameter(setting: str) -> tuple[str, int]:
    name, _, value = setting.partition("=")
    try:
        return name.strip(), int(value)
    except ValueError:
        raise click.UsageError(f"expected -p NAME=NUMBER, as in -p n=4, got {setting!r}") from None


def _content(result: LtlResult, ending: str) -> str | bytes:
    strategy = result.circuit or result.counter_strategy
    if strategy is None:
        return ""
    return write(result) if (write := BY_ENDING[ending].machine) else render(strategy, ending)


def _headline(result: LtlResult, states: int | None) -> str:
    if result.status is Status.NO_SOLUTION:
        return "UNREALIZABLE" if states is None else f"NO MACHINE WITH {states} STATES"
    return "REALIZABLE" if result.solved else "UNKNOWN"


def _report(result: LtlResult, request: Request) -> str:
    figures = result.statistics
    if "gates" not in figures:
        return f"Semantics: {result.semantics}" if result.semantics else ""
    parts = [
        f"gates: {figures['gates']} ({figures['gates before']} before optimising)",
        f"latches: {figures['latches']}",
        f"semantics: {result.semantics}",
    ]
    if result.states is not None:
        parts.insert(
            0, f"states: {result.states}, the fewest" if request.minimal else f"states: at most {result.states}"
        )
    checked = "model-checked" if result.checked else "not checked"
    return f"{'Controller' if result.solved else 'Counter-strategy'} {checked}; {'; '.join(parts)}"
