import json
import random
import subprocess
from dataclasses import replace
from xml.etree import ElementTree

import pytest

from idsolver.base.text import printable
from idsolver.formats.aiger_writer import write_aiger
from idsolver.formats.dot import write_dot
from idsolver.formats.verilog import write_verilog
from idsolver.logic.circuit import FALSE, TRUE, Circuit
from idsolver.logic.netlist import Latch, Netlist, Signal

WRITABLE = ["module", "logic", "wone", "bus[3]", "7", "back\\", "$e", "g0", "next0", "clk", "\\N", "<b>", "a_b", "a/b"]
WRITABLE += ["PATHPULSE$a", "1'b0", "#1", "c*/"]
UNWRITABLE = ["a b", "line\nbreak", "é", "\x1b[31m", "synopsys translate_off", "7", "two \\", 'q"uote', "`define"]
UNWRITABLE += ["a`x", "a`y", "a//b", "/*c", "(*d", "&lt;", "x;", "a[0,1]", "#", "wire"]


def renamed(netlist, names, outputs=None):
    def named(signals, names):
        return tuple(signal._replace(name=name) for signal, name in zip(signals, names, strict=True))

    outputs = named(netlist.outputs, outputs or netlist.output_names)
    return replace(netlist, inputs=named(netlist.inputs, names), outputs=outputs)


@pytest.fixture
def tool(program, tmp_path):
    """Runs a program beside the netlist as top.v and gold.aig."""

    def run(netlist, name, *arguments, **style):
        (tmp_path / "top.v").write_text(write_verilog(netlist, **style), encoding="utf-8")
        (tmp_path / "gold.aig").write_bytes(write_aiger(netlist, binary=True))
        return subprocess.run([program(*name.split()), *arguments], cwd=tmp_path, capture_output=True, text=True)

    return run


@pytest.fixture
def ports(tool, tmp_path):
    """The ports' widths, as Yosys reads them."""

    def read(netlist, **style):
        done = tool(netlist, "yosys", "-q", "-p", "read_verilog -sv top.v; proc; write_json top.json", **style)
        assert done.returncode == 0, done.stderr
        module = json.loads((tmp_path / "top.json").read_text())["modules"][style.get("module", "top")]
        return {name.lstrip("\\"): len(port["bits"]) for name, port in module["ports"].items()}

    return read


@pytest.fixture
def icarus(tool, tmp_path):
    def simulate(netlist, bench, **style):
        (tmp_path / "bench.v").write_text(f"module bench; {bench} endmodule")
        done = tool(netlist, "iverilog", "-g2012", "-o", "bench", "top.v", "bench.v", **style)
        assert (done.returncode, done.stderr) == (0, "")
        return tool(netlist, "vvp", "bench", **style).stdout.split()

    return simulate


@pytest.mark.parametrize("latches", [0, 3])
def test_yosys_proves_the_verilog_equal_to_the_aiger(latches, random_netlist, tool, tmp_path):
    netlist = renamed(random_netlist(4, latches=latches), ["module", "bus[3]", "7", "a.b", "g0"])
    netlist = replace(netlist, outputs=(*netlist.outputs, Signal(TRUE, "one"), Signal(FALSE, "zero")))
    (tmp_path / "gold.aag").write_bytes(write_aiger(netlist))
    script = (
        f"read_aiger -module_name gold {'-clk_name clk' * bool(latches)} gold.aag; read_verilog top.v; proc; "
        "miter -equiv -flatten gold top miter; sat -verify -prove trigger 0 -seq 9 miter"
    )
    assert tool(netlist, "yosys", "-q", "-p", script).returncode == 0
    wrong = replace(netlist, outputs=(Signal(netlist.outputs[0].literal ^ 1, "y0"), *netlist.outputs[1:]))
    assert "proof did fail" in tool(wrong, "yosys", "-q", "-p", script).stderr


@pytest.mark.parametrize(("latches", "buses"), [(0, False), (0, True), (3, True)])
def test_abc_proves_the_verilog_equal_to_the_aiger(latches, buses, random_netlist, tool):
    names = ["a[0]", "a[1]", "7[0]", *WRITABLE[:4], *WRITABLE[5:9], *UNWRITABLE]
    netlist = renamed(random_netlist(2, len(names), gates=90, latches=latches), names, ["y[0]", "y[1]", "1"])
    netlist = replace(netlist, inputs=(Signal(netlist.circuit.input(), "clk"), *netlist.inputs))
    script = f"read_verilog top.v; strash; write_aiger top.aig; {'dsec' if latches else 'cec'} -n top.aig gold.aig"
    assert "Networks are equivalent" in tool(netlist, "berkeley-abc abc", "-q", script, buses=buses).stdout


def test_icarus_runs_the_verilog_as_the_netlist_runs(random_netlist, icarus):
    names = ["a[0]", "a[1]", "a[2]", *dict.fromkeys(WRITABLE + UNWRITABLE), "long" * 5000]
    netlist = renamed(random_netlist(1, len(names), gates=120, latches=4), names, ["y_0", "y_1", "y_2"])
    rows = [random.Random(seed).getrandbits(len(names)) for seed in range(12)]
    scalars = ", ".join(f"x[{k}]" for k in range(3, len(names)))
    steps = " ".join(f'x = {len(names)}\'d{row}; #1 $display("%0d", y); tick = 1; #1 tick = 0;' for row in rows)
    bench = f"reg tick = 0; reg [{len(names) - 1}:0] x; wire [2:0] y; dut d(tick, x[2:0], {scalars}, y); "
    shown = icarus(netlist, f"{bench} initial begin {steps} end", module="dut", buses=True, clock="tick")
    trace = [{name: row >> k & 1 for k, name in enumerate(netlist.input_names)} for row in rows]
    assert list(map(int, shown)) == [step["y"] for step in netlist.run(trace, buses=True)]
    assert len(set(shown)) > 1


def register(*names):
    """The last input, one step late."""
    circuit = Circuit()
    *inputs, q = circuit.inputs(len(names) + 1)
    return Netlist(circuit, tuple(map(Signal, inputs, names)), (Signal(q, "y"),), (Latch(q, inputs[-1]),))


@pytest.mark.parametrize(("clock", "style"), [("clk", {}), ("i_CLK", {}), ("clock_i", {}), ("phi", {"clock": "phi"})])
def test_registers_run_on_the_designs_own_clock(icarus, ports, clock, style):
    netlist = register("clk_enable", clock, "d")
    bench = f"reg c = 0; wire y; top t(.{clock}(c), .d(1'b1), .y(y)); initial begin #1 c = 1; #1 $display(y); end"
    assert icarus(netlist, bench, **style) == ["1"]
    assert list(ports(netlist, **style)) == ["clk_enable", clock, "d", "y"]


def test_an_input_that_logic_reads_is_no_clock(ports):
    assert list(ports(register("clk"))) == ["clk_1", "clk", "y"]


def test_buses_become_vectors_on_request(random_netlist, ports):
    names = ["a[1]", "b", "a[0]", "c<0>", "c<1>", "gap[0]", "gap[2]", "both[0]", "x_1", "x_2"]
    netlist = renamed(random_netlist(0, len(names)), names, ["y_0", "y_1", "both"])
    assert list(ports(netlist)) == [*names, "y_0", "y_1", "both"]
    expected = {"a": 2, "b": 1, "c": 2, **dict.fromkeys(names[5:], 1), "y": 2, "both": 1}
    assert list(ports(netlist, buses=True, module="flip").items()) == list(expected.items())


def test_any_name_makes_a_port_of_its_own(random_netlist, ports):
    names = WRITABLE + UNWRITABLE
    netlist = renamed(random_netlist(0, inputs=len(names), latches=1), names)
    found = list(ports(netlist, clock="tick"))
    assert len(found) == len(names) + 4
    assert found[1 : len(WRITABLE) + 1] == [name.lstrip("\\") for name in WRITABLE]
    assert all(f'named "{printable(name)}"' in write_verilog(netlist) for name in UNWRITABLE)


def test_graphviz_shows_every_name_as_it_is(random_netlist, program):
    names = [*WRITABLE, *UNWRITABLE, "long" * 600]
    netlist = renamed(random_netlist(0, inputs=len(names), gates=5, latches=1), names)
    svg = subprocess.run([program("dot"), "-Tsvg"], input=write_dot(netlist).encode(), capture_output=True, check=True)
    texts = [text.text for text in ElementTree.fromstring(svg.stdout).iterfind(".//{*}text")]
    assert set(map(printable, names)) <= set(texts)
    assert texts.count("&") == netlist.gate_count
