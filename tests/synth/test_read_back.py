"""What is written is read back: a writer that goes wrong costs the answer, and never gives a wrong one."""

import random
import re
from dataclasses import replace

import pytest

import synth
from encoders.ltl.check.hoa import confirm_hoa
from encoders.ltl.decode.writers import write_hoa
from idsolver.base.budget import Budget
from idsolver.formats.aiger_writer import write_aiger
from idsolver.formats.read_back import confirm_aiger
from idsolver.formats.verilog import write_verilog
from idsolver.formats.verilog_read_back import confirm_verilog
from idsolver.logic.interface import Bus, Interface, Reset
from idsolver.logic.netlist import Signal
from synth import cli, formats

NAMES = [None, "", " ", "a", "a", " a\t", "a[0]", "a[1]", "b_0", "b_1", "c<0>", "c<1>", "clk", "wire", "module", "g0"]
NAMES += ["next0", "i0", "o1", "l0", "two\nlines", 'q"`//', "\\", "Δt", "~", "1'b0", "a] & b", "x" * 1200, "\ud800"]


def negated(netlist):
    return replace(netlist, outputs=tuple(Signal(x ^ 1, name) for x, name in netlist.outputs))


@pytest.fixture
def design(random_netlist):
    netlist = random_netlist(1, inputs=4, gates=12, outputs=3, latches=2)
    x, y = (signal.literal for signal in netlist.inputs[:2])
    unread = Signal(netlist.circuit.input(), "tick")
    return replace(
        netlist,
        inputs=(*map(Signal, [each.literal for each in netlist.inputs], ["a[1]", "a[2]", "rst", "b"]), unread),
        bad=(Signal(netlist.circuit.and_(x, y), "both"),),
        constraints=(Signal(x),),
        interface=Interface("m", (Bus("a", 1, 2, True),), "tick", True, {"s1": Reset("rst", False, True)}, {"z": y}),
    )


@pytest.mark.parametrize("seed", range(150))
def test_whatever_its_names_a_circuit_is_read_back(random_netlist, seed):
    pick, netlist = random.Random(seed), random_netlist(seed, inputs=7, latches=seed % 3)
    netlist = replace(netlist, bad=netlist.outputs[:1], constraints=netlist.outputs[1:2])
    sections = ("inputs", "outputs", "latches", "bad", "constraints")
    netlist = replace(
        netlist, **{key: tuple(x._replace(name=pick.choice(NAMES)) for x in getattr(netlist, key)) for key in sections}
    )
    style = {"buses": seed % 2, "clock": pick.choice(NAMES), "module": pick.choice(NAMES)}
    for ending in (".aag", ".aig", ".v"):
        assert formats.render(netlist, ending, style)


def is_refused(confirm, *arguments):
    try:
        confirm(*arguments)
    except synth.CheckFailed:
        return True
    return False


def slips(text, swaps):
    """The text with one line dropped or doubled, or with one piece replaced."""
    for line in re.finditer(r".*\n", text):
        yield from (text[: line.start()] + line[0] * times + text[line.end() :] for times in (0, 2))
    for pattern, new in swaps:
        yield from (text[: found.start()] + new + text[found.end() :] for found in re.finditer(pattern, text))


def test_each_slip_in_verilog_is_noticed(design):
    text = write_verilog(design)
    swaps = [("~", ""), ("&", "|"), ("!", ""), ("negedge", "posedge"), ("'b1", "'b0"), ("'b0", "'b1"), ("<=", "=")]
    swaps += [(r"\[1\]", "[2]"), ("1:2", "2:1"), ("signed ", ""), ("tick", "b"), ("assert", "assume"), (" m ", " n ")]
    swaps += [("input", "output"), ("wire", "reg"), (",", "")]
    assert all(re.search(pattern, text) for pattern, _ in swaps)
    assert not is_refused(confirm_verilog, text, design, {})
    assert [slip for slip in slips(text, swaps) if not is_refused(confirm_verilog, slip, design, {})] == []


def test_each_slip_in_aiger_is_noticed(design):
    text = write_aiger(design).decode()
    body = text.index("\n")
    changed = [
        text[: x.start()] + str(int(x[0]) ^ 1) + text[x.end() :] for x in re.compile(r"\d+").finditer(text, body)
    ]
    shortened = [slip for slip in slips(text, []) if len(slip) < len(text)]
    assert [slip for slip in changed + shortened if not is_refused(confirm_aiger, slip.encode(), design)] == []


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("cases", [1, 100], ids=["outputs as functions", "outputs as values"])
def test_each_slip_in_hoa_is_noticed(random_netlist, monkeypatch, seed, cases):
    monkeypatch.setattr("encoders.ltl.tuning.WRITTEN_CASES", cases)
    netlist = random_netlist(seed, inputs=2, gates=10, outputs=2, latches=2)
    text = write_hoa(netlist, Budget())
    assert not is_refused(confirm_hoa, text, netlist, Budget())
    # The machine is minimal, so another target is another behaviour.
    swaps = [
        (r"(?<=\] )[1-9]", "0"),
        (r"(?<=\] )0", "1"),
        ("Start: 0", "Start: 1"),
        (r"!(?=[23])", ""),
        ('"x0"', '"x"'),
    ]
    swaps += [(r" & !?[23](?= &|\])", ""), (r"\)", "")]
    assert [slip for slip in slips(text, swaps) if not is_refused(confirm_hoa, slip, netlist, Budget())] == []


@pytest.mark.parametrize(
    "command",
    [
        "aiger {}/games/arbiter.aag",
        "aiger {}/games/arbiter.aag -o old.aig",
        "aiger {}/games/arbiter.aag --controller old.v",
        "qbf {}/qbf/equality.qdimacs --skolem old.aig",
        "functional {}/circuits/larger.qdimacs -o old.v",
        "repair {0}/circuits/adder_faulty.aag {0}/circuits/adder.aag -o old.aig",
        "ltl {}/ltl/crossing.tlsf -o old.v",
        "ltl {}/ltl/crossing.tlsf -o old.hoa",
    ],
)
def test_a_corrupt_writer_ends_the_command_as_a_fault(command, examples, tmp_path, monkeypatch, capfd):
    monkeypatch.setattr(formats, "write_aiger", lambda netlist, **how: write_aiger(negated(netlist), **how))
    monkeypatch.setattr(formats, "write_verilog", lambda netlist, **how: write_verilog(negated(netlist), **how))
    monkeypatch.setattr("encoders.ltl.decode.writers.write_hoa", lambda netlist, x: write_hoa(negated(netlist), x))
    monkeypatch.chdir(tmp_path)
    old = [tmp_path / f"old.{ending}" for ending in ("aig", "v", "hoa")]
    for path in old:
        path.write_text("old")
    assert cli._exit_code([word.format(examples) for word in command.split()]) == 4
    out, err = capfd.readouterr()
    assert (out, {path.read_text() for path in old}) == ("", {"old"})
    assert "is not the circuit that was proved" in err


def test_the_library_writes_nothing_with_a_corrupt_writer(design, tmp_path, monkeypatch):
    monkeypatch.setattr(formats, "write_verilog", lambda netlist, **how: write_verilog(negated(netlist), **how))
    with pytest.raises(synth.CheckFailed, match="output y0"):
        synth.write(design, tmp_path / "c.v")
    assert not list(tmp_path.iterdir())
