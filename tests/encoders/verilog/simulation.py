"""Runs a design's model, and the same design in Icarus Verilog. Values are strings of 0, 1 and x."""

import subprocess

from encoders.verilog.read.elaboration import Elaborated, Reading
from encoders.verilog.read.lowering import lower
from encoders.words.evaluation import Evaluator
from idsolver.base.budget import Budget
from idsolver.base.source import Source


def model_of(text, **options):
    return lower(Elaborated([Source(text, "m.sv")], Reading(**options), Budget(60)))


def digits(bits, unknown, width):
    return "".join("x" if unknown >> k & 1 else str(bits >> k & 1) for k in reversed(range(width)))


def run(model, rows):
    """The outputs in each cycle. A row has a number for each input; the clock needs none."""
    shown = [term for each in model.outputs for term in (each.value.bits, each.value.unknown)]
    step = Evaluator([*shown, *(each.next for each in model.registers)])
    state, seen = {each.variable: each.start for each in model.registers}, []
    for row in rows:
        values = step(state | {each.variable: row.get(each.bus.name, 0) for each in model.inputs})
        seen.append(
            {x.bus.name: digits(*values[2 * k : 2 * k + 2], x.value.width) for k, x in enumerate(model.outputs)}
        )
        state = dict(zip(state, values[len(shown) :], strict=True))
    return seen


def random_rows(model, count, dice):
    """Small numbers and all ones are more frequent than chance would have them."""
    widths = {each.bus.name: each.variable.width for each in model.inputs if each.kind == "port"}
    return [
        {name: dice.choice([dice.getrandbits(w)] * 3 + [dice.randrange(4), -1]) % 2**w for name, w in widths.items()}
        for _ in range(count)
    ]


def bench(model, rows, clock):
    """In each cycle the inputs change, the outputs are shown, and then the clock's edge comes."""
    name, idle = model.module, int(bool(model.clock and model.clock.falling))
    inputs = {x.bus.name: x.variable.width for x in model.inputs if x.kind == "port" and x.bus.name != clock}
    lines = [f"reg [{width - 1}:0] {port};" for port, width in inputs.items()] + [f"reg {clock or 'no_clock'};"]
    lines += [f"wire [{each.value.width - 1}:0] {each.bus.name};" for each in model.outputs]
    lines.append(f"{name} dut({', '.join(f'.{bus.name}({bus.name})' for bus in model.ports)}); initial begin")
    show = f'$display("@{name}{" %b" * len(model.outputs)}", {", ".join(each.bus.name for each in model.outputs)});'
    for row in rows:
        lines.append(
            "#9 " + " ".join(f"{port} = {width}'h{row[port]:x};" for port, width in inputs.items()) + f" #9 {show}"
        )
        lines += [f"{clock} = {1 - idle}; #9 {clock} = {idle};"] * bool(clock)
    return "\n".join([f"module bench_{name};", *lines, "end endmodule\n"])


def icarus(compiler, folder, text, models, *options):
    """What the benches in the text show, as `run` gives it, by the name of the module."""
    (folder / "bench.sv").write_text(text)
    tops = [word for model in models for word in ("-s", f"bench_{model.module}")]
    command = [compiler, "-g2012", "-gstrict-expr-width", *tops, "-o", "bench", "bench.sv", *options]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr[-2000:]
    done = subprocess.run(["vvp", "-n", "bench"], cwd=folder, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr[-2000:]
    seen = {model.module: [] for model in models}
    names = {model.module: [each.bus.name for each in model.outputs] for model in models}
    for name, *values in (line[1:].split() for line in done.stdout.splitlines() if line.startswith("@")):
        seen[name].append(dict(zip(names[name], (value.replace("z", "x") for value in values), strict=True)))
    return seen
