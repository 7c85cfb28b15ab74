import gzip
import subprocess

import pytest
from hypothesis import given
from hypothesis import strategies as st

from idsolver import InputError, Netlist
from idsolver.base.source import Source
from idsolver.formats.aiger_reader import read_aiger, read_netlist
from idsolver.formats.aiger_writer import write_aiger
from idsolver.logic.circuit import Circuit
from idsolver.logic.netlist import Latch, Signal

# Gates out of order, a gap in the numbers, and all three resets.
SAMPLE = """aag 9 2 3 1 2 1 1
2
4
6 16
8 6 1
10 10 10
16
13
5
16 12 8
12 2 7
i0 café au lait
l2 free
o0 same
b0 same
c0 rule
c
first line

third line
"""


def rewritten(content):
    return write_aiger(read_aiger(Source(content)))


def test_a_file_keeps_its_lines():
    expected = SAMPLE.replace("aag 9", "aag 8").encode()
    assert rewritten(SAMPLE) == expected
    assert write_aiger(read_aiger(Source(SAMPLE)).numbered_netlist()) == expected


def test_version_1_9():
    netlist = read_netlist(Source(SAMPLE))
    assert [latch.reset for latch in netlist.latches] == [False, True, None]
    assert [signal.name for signal in (*netlist.bad, *netlist.constraints)] == ["same", "rule"]
    assert [step["same"] for step in netlist.run([{"café au lait": 1, "i1": 0}] * 2)] == [True, False]


@pytest.mark.parametrize(
    "content",
    [
        SAMPLE.encode("utf-8-sig"),
        SAMPLE.encode("utf-16"),
        SAMPLE.encode("latin-1"),
        gzip.compress(SAMPLE.encode()),
        SAMPLE.replace("\n", "\r\n"),
        SAMPLE.replace("\n", "\r"),
        SAMPLE.replace("\n", " \t\n"),
        SAMPLE.replace("16 12 8\n", "\n 16\t12  8\n\n").replace("l2 ", "\nl2\t"),
        "\n" + SAMPLE.rstrip(),
    ],
    ids=range(9),
)
def test_ordinary_variants_read_the_same(content):
    assert rewritten(content) == rewritten(SAMPLE)


def test_binary_layout():
    binary = b"aig 3 2 0 1 1\n6\n\x02\x02i0 a\n"
    assert write_aiger(read_aiger(Source("aag 7 2 0 1 1\n14\n4\n2\n2 4 14\ni0 a\n")), binary=True) == binary
    assert rewritten(binary) == b"aag 3 2 0 1 1\n2\n4\n6\n6 4 2\ni0 a\n"


@pytest.mark.parametrize(
    ("content", "place", "cause"),
    [
        ("", "1:1", "is empty"),
        ("hello\n", "1:1", "expected the AIGER header"),
        ("aag 1 1 0\n", "1:1", "5 to 9 numbers"),
        ("aag 1 −1 0 0 0\n", "1:7", "typographic minus"),
        ("aag 0 0 0 0 0 0 0 1\n", "1:19", "justice"),
        ("aag 0 0 0 0 0 0 0 0 1\n", "1:21", "fairness"),
        ("aig 900000000 900000000 0 0 0\n", "1:15", "over the limit of 2000000"),
        ("aig 3 1 0 0 0\n", "1:5", "M = I + L + A"),
        ("aag 2 2 0 0 0\n2\n", "3:1", "truncated"),
        ("aag 2 1 0 0 1\n2\n4 2", "3:1", "truncated"),
        ("aag 1 1 0 0 0\n3\n", "2:1", "even literal"),
        ("aag 2 2 0 0 0\n2\n\n2\n", "4:1", "already defined on line 2"),
        ("aag 1 0 1 0 0\n2 2 3\n", "2:5", "as its reset"),
        ("aag 3 1 0 0 1\n2\n4 2 7\n", "3:5", "literal 7 is not defined"),
        ("aag 2 1 0 0 1\n2\n4 2 6\n", "3:5", "up to 5"),
        ("aag 2 1 0 0 1\n2\n4 2 x\n", "3:5", "found 'x'"),
        ("aag 2 0 0 0 2\n2 4 1\n4 3 1\n", "2:1", "depends on itself"),
        ("aag 2 1 0 0 0\n2\n4 2 2\n", "3:1", "counts too low"),
        ("aag 1 1 0 0 0\n2\ni1 a\n", "3:1", "no i1"),
        (b"aig 2 1 0 0 1\n\x02", "", "at byte 15, expected gate 4"),
        (b"aig 2 1 0 0 1\n\x02\x03", "", "gate 4 is damaged"),
        (b"aig 2 1 0 0 1\n\x02\x00i0 a\nx\n", "3:1", "expected a symbol"),
    ],
)
def test_errors_name_place_and_cause(content, place, cause):
    with pytest.raises(InputError) as caught:
        read_aiger(Source(content, "f"))
    assert str(caught.value).startswith(f"f:{place}")
    assert cause in caught.value.cause


@given(st.booleans(), st.integers(0, 200), st.integers(0, 3), st.binary(max_size=3))
def test_damaged_files_are_read_or_refused(binary, start, removed, inserted):
    data = write_aiger(read_aiger(Source(SAMPLE)), binary)
    start %= len(data)
    try:
        file = read_aiger(Source(data[:start] + inserted + data[start + removed :], "f"))
    except InputError as error:
        assert error.file == "f"
    else:
        assert len(read_aiger(Source(write_aiger(file, binary))).gates) == len(file.gates)


@given(st.text(min_size=1), st.booleans())
def test_names_cannot_break_the_file(name, binary):
    circuit = Circuit()
    a, b = circuit.inputs(2)
    netlist = Netlist(circuit, (Signal(a, name), Signal(b, "last")), (Signal(circuit.and_(a, b)),), comments=(name,))
    data = write_aiger(netlist, binary)
    back = read_netlist(Source(data))
    assert back.inputs[1].name == "last"
    assert b"\x1b" not in data
    if name.isprintable() and name == name.strip():
        assert back.inputs[0].name == name


def test_a_long_chain_in_reverse_order():
    count = 100_000
    gates = "".join(f"{2 * k} {2 * k - 1} {2 + 2 * (k & 1)}\n" for k in range(count + 2, 2, -1))
    file = read_aiger(Source(f"aag {count + 2} 2 0 1 {count}\n2\n4\n{2 * count + 4}\n{gates}"))
    assert len(read_aiger(Source(write_aiger(file, binary=True))).gates) == count


def test_abc_reads_ours_and_we_read_abcs(program, tmp_path):
    circuit = Circuit()
    inputs, state = circuit.inputs(150), circuit.input()
    parity = state
    for literal in inputs:
        parity = circuit.xor(parity, literal)
    ours = Netlist(circuit, tuple(map(Signal, inputs)), (Signal(parity),), (Latch(state, parity),))
    (tmp_path / "ours.aig").write_bytes(write_aiger(ours, binary=True))
    script = "read ours.aig; balance; write_aiger -s one.aig; &get -n; &w two.aig"
    subprocess.run([program("berkeley-abc", "abc"), "-c", script], cwd=tmp_path, check=True, capture_output=True)
    for name in ("one.aig", "two.aig"):
        theirs = read_netlist(Source.read(tmp_path / name))
        trace = [{name: k < ones for k, name in enumerate(theirs.input_names)} for ones in (1, 4, 7, 150)]
        assert [[*step.values()] for step in theirs.run(trace)] == [[True], [True], [False], [False]]


@pytest.mark.parametrize("head", [b"aag 1 1 0 1 0\n2\n2\n", b"aig 1 1 0 1 0\n2\n"])
def test_a_trailer_without_its_c_is_a_comment_with_a_warning(head):
    source = Source(head + b"i0 x\n#!SYNTCOMP\nSTATUS : realizable\n#.\no0 error\n", "t.aag")
    file = read_aiger(source)
    assert (file.inputs[0].name, file.outputs[0].name) == ("x", "error")
    assert file.comments == ("#!SYNTCOMP", "STATUS : realizable", "#.")
    [warning] = source.warnings
    assert warning.startswith(f"t.aag:{head.count(10) + 2}: these lines were read as comments")
    assert write_aiger(file).endswith(b"o0 error\nc\n#!SYNTCOMP\nSTATUS : realizable\n#.\n")
