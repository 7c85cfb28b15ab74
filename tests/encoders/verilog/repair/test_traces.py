"""Traces as spreadsheets and simulators save them."""

import random

import pytest

from encoders.verilog.repair.traces import FALLING, NEITHER, RISING, Bits, read_trace
from idsolver.base.errors import InputError
from idsolver.base.source import Source

PORTS = {"clk": 1, "a": 4, "y": 4}
VCD = """$timescale 10 ns $end
$scope module tb $end $var reg 1 ! clk $end
$scope module dut $end $var wire 1 ! clk $end $var wire 4 " a [3:0] $end $var reg 4 # y [3:0] $end
$upscope $end $upscope $end $enddefinitions $end
#0 $dumpvars 0! b11 " bx # $end
#1 1! b1x0 #
#2 0!
#3 b0 "
#4 1!
"""


def rows(text):
    return [dict(moment.ports) for moment in read_trace(Source(text), PORTS, "clk") if moment.is_compared]


@pytest.mark.parametrize(
    "text",
    [
        "time,clk,a,y\n5,1,3,12\n15,1,10,x\n",
        "\ufeffa;y\r\n3;12\r\n;\r\n10;\r\n",
        'Run of Monday\n\n"tb.dut.a[3:0]"\t"Y"\n3.0\t0xC\n# half way\n-6\tz\n',
        "sep=,\na, y,\n4'b0011, 'hc,\na, y,\n 4'd10, -,\n",
        "# a,y\n3E+00,1.20E+01\n1.0e1,x\n",
        "a   y\n0011 1100\n1010 xxxx\n",
        "Sample,a[3:0],y[3:0]\nRadix - UNSIGNED,HEX,HEX\n0,3,c\n1,a,X\n",
    ],
)
def test_tables_of_one_meaning(text):
    assert rows(text) == [{"a": Bits(3), "y": Bits(12)}, {"a": Bits(10), "y": Bits(0, 0)}]


def test_a_row_has_a_falling_and_then_a_rising_edge():
    assert [moment.edge for moment in read_trace(Source("a,y\n1,1\n2,2\n"), PORTS, "clk")] == [RISING, FALLING, RISING]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,y\n1,c\n", "2:3: expected a whole number"),
        ("a,y\n1,1.2E+19\n", "found '1.2E\\+19'"),
        ('a,y\n1,"1,000"\n', "found '1,000'"),
        ("a,y\n#REF!,1\n", "found '#REF!'"),
        ("a,y\n-9,1\n", "found '-9'"),
        ("a,y\n1,2,3\n", "3 cells"),
        ("a,a,y\n1,2,3\n", "two columns"),
        ("p,q\n1,2\n", "expected a header"),
        ("a,y\n", "no cycle"),
        (VCD.replace("clk", "ck"), "lacks the clock"),
        (VCD.replace("#2", "#two"), "cannot read the waveform"),
    ],
)
def test_what_is_unclear_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        rows(text)


def test_a_waveform_is_sampled_before_each_change():
    moments = read_trace(Source(VCD, "w.vcd"), PORTS, "clk")
    assert [(x.edge, x.is_compared) for x in moments] == [
        (RISING, True),
        (FALLING, True),
        (NEITHER, False),
        (RISING, True),
    ]
    assert [x.ports["y"] for x in moments[:2]] == [Bits(0, 0), Bits(4, ~2)]
    assert (moments[-1].ports["a"], moments[-1].where) == (Bits(0), "cycle 2 (w.vcd, before 40 ns)")


@pytest.mark.parametrize("seed", [VCD, "time,a,y\nRadix,HEX,BINARY\n1,4'b1x,0x3\n2,-1,x\n"])
def test_a_damaged_trace_is_read_or_refused(seed):
    dice, refused = random.Random(0), 0
    for _ in range(300):
        text = seed
        for _ in range(dice.randint(1, 3)):
            at = dice.randrange(len(text))
            text = text[:at] + dice.choice(["", "$end", *"\n\0 ,\"#bx'[9-é"]) + text[at + dice.randint(0, 6) :]
        try:
            rows(text)
        except InputError:
            refused += 1
    assert 0 < refused < 300
