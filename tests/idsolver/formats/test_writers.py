import json
import subprocess
from dataclasses import replace
from xml.etree import ElementTree

import pytest

from idsolver.base.text import printable
from idsolver.formats.aiger_writer import write_aiger
from idsolver.formats.dot import write_dot
from idsolver.formats.verilog import write_verilog
from idsolver.logic.circuit import FALSE, TRUE
from idsolver.logic.netlist import Signal

WRITABLE = ["module", "logic", "bus[3]", "7", 'q"uote', "back\\", "`define", "a//b", "/*c", "(*d", "$e", "g0", "clk"]
WRITABLE += ["&lt;", "\\N", "<b>", "x;", "a_b"]
UNWRITABLE = ["a b", "line\nbreak", "é", "\x1b[31m", "synopsys translate_off", "7", "two \\"]


def renamed(netlist, names):
    inputs = tuple(signal._replace(name=name) for signal, name in zip(netlist.inputs, names, strict=True))
    return replace(netlist, inputs=inputs)


@pytest.fixture
def yosys(program, tmp_path):
    def run(netlist, script):
        (tmp_path / "top.v").write_text(write_verilog(netlist), encoding="utf-8")
        return subprocess.run([program("yosys"), "-q", "-p", script], cwd=tmp_path, capture_output=True, text=True)

    return run


@pytest.mark.parametrize("latches", [0, 3])
def test_yosys_proves_the_verilog_equal_to_the_aiger(latches, random_netlist, yosys, tmp_path):
    netlist = renamed(random_netlist(4, latches=latches), ["module", "bus[3]", "7", "a.b", "g0"])
    netlist = replace(netlist, outputs=(*netlist.outputs, Signal(TRUE, "one"), Signal(FALSE, "zero")))
    (tmp_path / "gold.aag").write_bytes(write_aiger(netlist))
    script = (
        f"read_aiger -module_name gold {'-clk_name clk' * bool(latches)} gold.aag; read_verilog top.v; proc; "
        "miter -equiv -flatten gold top miter; sat -verify -prove trigger 0 -seq 9 miter"
    )
    assert yosys(netlist, script).returncode == 0
    wrong = replace(netlist, outputs=(Signal(netlist.outputs[0].literal ^ 1, "y0"), *netlist.outputs[1:]))
    assert "proof did fail" in yosys(wrong, script).stderr


def test_any_name_makes_a_port_of_its_own(random_netlist, yosys, tmp_path):
    names = WRITABLE + UNWRITABLE
    netlist = renamed(random_netlist(0, inputs=len(names), latches=1), names)
    done = yosys(netlist, "read_verilog -sv top.v; proc; write_json top.json")
    assert done.returncode == 0, done.stderr
    ports = json.loads((tmp_path / "top.json").read_text())["modules"]["top"]["ports"]
    assert len(ports) == len(names) + 4
    assert [port.lstrip("\\") for port in ports][1 : len(WRITABLE) + 1] == [name.lstrip("\\") for name in WRITABLE]
    assert all(f'named "{printable(name)}"' in write_verilog(netlist) for name in UNWRITABLE)


def test_graphviz_shows_every_name_as_it_is(random_netlist, program):
    names = [*WRITABLE, *UNWRITABLE, "long" * 600]
    netlist = renamed(random_netlist(0, inputs=len(names), gates=5, latches=1), names)
    svg = subprocess.run([program("dot"), "-Tsvg"], input=write_dot(netlist).encode(), capture_output=True, check=True)
    texts = [text.text for text in ElementTree.fromstring(svg.stdout).iterfind(".//{*}text")]
    assert set(map(printable, names)) <= set(texts)
    assert texts.count("&") == netlist.gate_count
