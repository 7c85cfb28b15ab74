"""How reading, encoding and writing grow with a problem's size: python -m benchmarks.growth"""

from __future__ import annotations

import functools
import random
import time
from collections.abc import Callable, Iterator

import click
import psutil

from encoders.functional.read import formula_of
from encoders.game.encode.query import query_of
from encoders.game.encode.reduce import reduce_game
from encoders.game.read.syntcomp import game_of
from encoders.job import Job
from encoders.ltl.encode.bounded_game import Player, StreettGame
from encoders.ltl.read.tlsf import read_tlsf
from encoders.sketch.decode.output import completed_text
from encoders.sketch.encode.encoding import Encoding, Space
from encoders.sketch.encode.setting import Setting
from encoders.sketch.read.program import Program, Settings
from encoders.temporal.normal_form import normal_form
from idsolver.base.budget import Budget
from idsolver.base.source import Source
from idsolver.formats.aiger_reader import read_netlist
from idsolver.formats.qdimacs import read_qdimacs, write_qdimacs
from idsolver.logic.circuit import Circuit
from idsolver.logic.netlist import Latch, Netlist, Signal
from idsolver.preprocess.gates import recover
from synth.formats import render
from synth.workers.local import LocalPool

Steps = Callable[[int], Iterator[str]]
"""Makes a problem of that many gates, then works on it. It yields each step's name, the first time an empty one."""

_GATES_PER_SIGNAL = 100
_GATES_PER_STATEMENT = 10
_GATES_PER_TERM = 20


def _game(gates: int) -> Netlist:
    """One chain through all the gates, each of which also reads a recent gate, an input or a latch."""
    circuit, dice = Circuit(), random.Random(0)
    control, *inputs = circuit.inputs(max(2, gates // _GATES_PER_SIGNAL))
    state = circuit.inputs(len(inputs))
    chain, leaves = [control], inputs + state
    while len(chain) <= gates:
        other = dice.choice(chain[-50:-1] if len(chain) > 1 and dice.random() < 0.5 else leaves)
        chain.append(circuit.and_(chain[-1] ^ 1, other))
    latches = tuple(Latch(x, dice.choice(chain)) for x in state)
    return Netlist(circuit, (Signal(control, "controllable_c"), *map(Signal, inputs)), (Signal(chain[-1]),), latches)


def aiger(gates: int) -> Iterator[str]:
    netlist, files = _game(gates), {}
    yield ""
    for ending in (".aag", ".aig", ".v", ".dot"):
        files[ending] = render(netlist, ending)
        yield f"write {ending}"
    for ending in (".aag", ".aig"):
        netlist = read_netlist(Source(files[ending]))
        yield f"read {ending}"
    formula = query_of(reduce_game(game_of(netlist)).game).formula()
    yield "encode a game as CNF"
    text = write_qdimacs(formula)
    yield "write QDIMACS"
    formula = formula_of(read_qdimacs(Source(text)))
    yield "read QDIMACS"
    recover(formula)
    yield "recover its gates"


def sketch(gates: int) -> Iterator[str]:
    word = f"bit[{_GATES_PER_STATEMENT}]"
    body = "".join(f"  a = ~(a & {'xy'[k % 2]});\n" for k in range(gates // _GATES_PER_STATEMENT))
    source = Source(f"harness void m({word} a, {word} x, {word} y) {{\n{body}  assert a[0] | ??;\n}}\n")
    yield ""
    program = Program(source, Settings())
    yield "read Sketch"
    encoding = Encoding(Space(program), Setting(program.bounds), Budget())
    yield "encode Sketch"
    completed_text([encoding], {}, {})
    yield "write Sketch"


def tlsf(gates: int) -> Iterator[str]:
    count = gates // _GATES_PER_TERM
    terms = "".join(f"r[{k}] -> X g[{k}];\n" for k in range(count))
    main = f"INPUTS {{ r[{count}]; }} OUTPUTS {{ g[{count}]; }} ASSERT {{ {terms} }}"
    source = Source(f"INFO {{ SEMANTICS: Mealy }} MAIN {{ {main} }}")
    yield ""
    specification = read_tlsf(source)
    yield "read TLSF"
    goal = normal_form(specification.formulas, specification.formula(), Budget())
    StreettGame(specification.formulas, Player(goal, set(specification.outputs), False, True), 1, Budget()).board()
    yield "encode TLSF as a game"


def _timed(steps: Steps, gates: int, _: Job) -> dict[str, tuple[float, float]]:
    figures, start = {}, time.process_time()
    for name in steps(gates):
        figures[name] = time.process_time() - start, psutil.Process().memory_info().rss / 2**20
        start = time.process_time()
    del figures[""]
    return figures


def measure(steps: Steps, gates: int) -> dict[str, tuple[float, float]]:
    """Each step's seconds, and the megabytes held after it, in a worker process such as a command uses."""
    return Job(LocalPool).race(None, [("worker", functools.partial(_timed, steps, gates))])[1]


@click.command()
@click.option("--gates", default=100_000, show_default=True, type=click.IntRange(min=_GATES_PER_SIGNAL))
def main(gates: int) -> None:
    """Time each step on a problem of that many gates, and on one of ten times as many."""
    click.echo(f"| Step | {gates:,} gates | {10 * gates:,} gates | Ratio | MB held |\n|---|---|---|---|---|")
    for steps in (aiger, sketch, tlsf):
        small, large = measure(steps, gates), measure(steps, 10 * gates)
        for name, (seconds, megabytes) in large.items():
            ratio = seconds / max(small[name][0], 1e-6)
            click.echo(f"| {name} | {small[name][0]:.2f} s | {seconds:.2f} s | {ratio:.1f} | {megabytes:,.0f} |")


if __name__ == "__main__":
    main(prog_name="python -m benchmarks.growth")
