import itertools

import pytest

from idsolver import InputError
from idsolver.base.source import Source
from idsolver.formats.qbf import is_qcir, read_qbf
from idsolver.logic.circuit import Circuit

HEAD = "forall(x)\nexists(y)\noutput(g)\n"


def read(text):
    return read_qbf(Source(text, "f.qcir"))


def table(formula):
    circuit = Circuit()
    literal = {variable: circuit.input() for variable in sorted(formula.names, key=formula.name)}
    matrix = circuit.all_(map(circuit.any_, formula.built(circuit, literal)))
    rows = itertools.product((0, 1), repeat=len(literal))
    return "".join(str(+circuit.evaluate([matrix], dict(zip(literal.values(), row, strict=True)))[0]) for row in rows)


@pytest.mark.parametrize(
    "text",
    [
        f"#QCIR-G14 3\n{HEAD}g = xor(x, y)\n",
        "# no header\n\nFORALL( x )\r\nExists(y)\r\noutput(-g)  # negated\r\ng=XOR(-x,\n y)",
        f"{HEAD}g = or(l, r)\nl = and(x, -y)\nr = and(-x, y)\nl = and(x, -y)\n",
        f"{HEAD}t = and()\nf = or()\nh = ite(x, -y, y)\ng = and(t, -f, h)\n",
        "forall(7)\nexists()\nexists(8)\noutput(2)\n2 = xor(7, 8)\n",
        f"\ufeff{HEAD}g = xor(x, y)\n".encode("utf-16-le"),
    ],
)
def test_files_as_people_write_them(text):
    assert is_qcir(Source(text))
    assert (read(text).shape, table(read(text))) == ("ae", "0110")


def test_free_variables_are_outermost():
    formula = read("forall(x)\nfree(z)\noutput(x)\n")
    assert [(kind, formula.name(x)) for kind, [x] in formula.blocks] == [("e", "z"), ("a", "x")]


def test_a_deep_circuit_in_reverse_order_needs_no_recursion():
    gates = "".join(f"g{k} = xor(g{k + 1}, x)\n" for k in range(5001))
    assert table(read(f"forall(x)\nexists(y)\noutput(g0)\n{gates}g5001 = and(y)\n")) == "0110"


@pytest.mark.parametrize(
    ("text", "place", "cause"),
    [
        ("", "1:1", "expected output(...), found the end"),
        (f"{HEAD}g = and(x, z)\n", "4:12", "'z' is neither a variable nor a gate"),
        (f"{HEAD}g = and(x, h)\nh = or(-g)\n", "5:8", "depends on itself"),
        (f"{HEAD}g = nand(x, y)\n", "4:5", "expected and, or, xor or ite, found 'nand'"),
        (f"{HEAD}g = exists(z; x)\n", "4:5", "quantifier gate"),
        (f"{HEAD}g = ite(x, y)\n", "4:9", "expected 3 literals"),
        (f"{HEAD}g = and(x)\ng = and(y)\n", "5:1", "another definition in line 4"),
        (f"{HEAD}x = and(y)\n", "4:1", "already a variable"),
        (f"{HEAD}g = and(x y)\n", "4:11", "expected ',' or ')', found 'y'"),
        (f"{HEAD}g = and(x,", "4:11", "truncated"),
        (f"{HEAD}g = and(\u2212x)", "4:9", "typographic minus"),
        (f"{HEAD}output(x)\n", "4:1", "a second output"),
        ("forall(x, x)\n", "1:11", "already a variable"),
        ("forall(-x)\n", "1:8", "negative"),
        ("forall(x)\noutput(x, x)\n", "2:8", "one literal"),
    ],
)
def test_faults_get_their_place_and_cause(text, place, cause):
    with pytest.raises(InputError) as error:
        read(text)
    assert str(error.value).startswith(f"f.qcir:{place}: ")
    assert cause in str(error.value)
