"""The reader against a simulator and against slang's own evaluator, on seeded random text."""

import random

import pytest
from pyslang import LiteralBase, ast

from encoders.verilog.read.design import Design
from encoders.verilog.read.elaboration import Elaborated, Reading
from idsolver.base.budget import Budget
from idsolver.base.source import Source
from tests.encoders.verilog.random_designs import SystemWriter, design, is_initialised
from tests.encoders.verilog.simulation import bench, icarus, model_of, random_rows, run

DECLARATIONS = """
typedef struct packed {logic signed [3:0] head; logic [0:2][2:0] rows;} record;
localparam record RECORD = 13'h1a5c;
localparam logic [3:0] TABLE [1:3] = '{1: 4'd9, default: 4'b01x1};
localparam logic signed [2:0] GRID [1:0][3] = '{'{1, -2, 3}, '{3{3'sd2}}};
"""


def designs_that_differ(seeds, compiler, folder):
    texts = {seed: design(seed) for seed in seeds}
    models = {seed: model_of(texts[seed], unknown_start=not is_initialised(seed)) for seed in seeds}
    rows = {seed: random_rows(models[seed], 10, random.Random(seed)) for seed in seeds}
    text = "".join(texts[seed] + bench(models[seed], rows[seed], "clk") for seed in seeds)
    seen = icarus(compiler, folder, text, list(models.values()))
    assert all(flaw.kind == "undriven" for model in models.values() for flaw in model.flaws)
    return [seed for seed in seeds if run(models[seed], rows[seed]) != seen[f"d{seed}"]]


def our_and_slangs_values(seed):
    """The inputs get x and z through logic, so that the terms for those are tried, and not just constants."""
    writer = SystemWriter(seed)
    dice, names = writer.dice, [writer.vector(name) for name in "abc"]
    record = names[0]._replace(name="s", left=12, right=0, signed=False)
    shared = DECLARATIONS + "record s;\n" + (writer.function("f") if seed % 2 else "")
    result, expression = writer.vector("y"), writer.expression(names)
    expression = f"f({expression}, {dice.choice('abc')})" if seed % 2 else expression
    every = [*names, record]
    ports = ", ".join(f"input [{x.width - 1}:0] {x.name}_1, {x.name}_x" for x in every)
    lines = [f"logic {each};" for each in names]
    lines += [f"assign {x.name} = {x.name}_1 ^ {x.name}_x & 'x;" for x in every]
    model = model_of(
        f"module m({ports}, output {result}); {shared} {' '.join(lines)} assign y = {expression}; endmodule"
    )
    assert not model.flaws, model.flaws[0].cause
    found = []
    for row in random_rows(model, 4, dice):
        row |= {f"{x.name}_x": 0 for x in every if dice.random() < 0.85}
        values = (f"{x.name} = {x.width}'d{row[f'{x.name}_1']} ^ {x.width}'d{row[f'{x.name}_x']} & 'x;" for x in every)
        found.append((row, " ".join(values)))
    wanted = slang_values(shared, names, result, expression, [values for _, values in found])
    seen = [step["y"] for step in run(model, [row for row, _ in found])]
    return [(a, b, expression, x[1]) for x, a, b in zip(found, seen, wanted, strict=True) if b is not None]


def slang_values(shared, names, result, expression, assignments):
    """None where slang gives up, as it does at a part-select whose index is x."""
    session = ast.ScriptSession()
    types, _, function = shared.partition("record s;\n")
    for declaration in (
        *types.split(";\n")[:-1],
        "record s",
        "bit done",
        *(f"logic {each}" for each in (*names, result)),
    ):
        session.eval(f"{declaration};")
    if function:
        session.eval(function)
    for assignment in assignments:
        session.eval(f"begin done = 0; {assignment} y = {expression}; done = 1; end")
        value = session.eval("{1'b1, done, y}").value.toString(LiteralBase.Binary, False, 1000)
        yield value[2:].replace("z", "x") if value[1] == "1" else None


def test_random_designs_agree_with_icarus_in_every_cycle(program, tmp_path):
    """These hundred meet no fault of Icarus; one in 500 does.

    It ignores the offset of a select that is as wide as its vector, and the sign of a memory word at a port.
    """
    assert designs_that_differ(range(100), program("iverilog"), tmp_path) == []


def test_random_expressions_and_functions_agree_with_slang():
    compared = [each for seed in range(300) for each in our_and_slangs_values(seed)]
    assert len(compared) > 1000 and [each for each in compared if each[0] != each[1]] == []


@pytest.mark.parametrize("seed", range(0, 24, 2))
def test_the_netlist_does_what_the_model_does(seed):
    built = Design(Elaborated([Source(design(seed))], Reading(), Budget()))
    rows = random_rows(built.model, 6, random.Random(seed))
    ports = [each.bus for each in built.model.inputs]
    steps = [{bit: row[bus.name] >> k & 1 for bus in ports for k, bit in enumerate(bus.bits)} for row in rows]
    for words, bits in zip(run(built.model, rows), built.netlist.run(steps), strict=True):
        for bus, _, *_ in built.model.outputs:
            assert "".join(str(int(bits[bit])) for bit in reversed(bus.bits)) == words[bus.name].replace("x", "0")
