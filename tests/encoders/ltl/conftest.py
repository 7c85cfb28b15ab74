import random

import pytest

from encoders.ltl.read.spot import read_formula
from encoders.ltl.read.tlsf import read_tlsf
from encoders.temporal.formula import Op
from idsolver.base.source import Source

_SIGNS = {Op.AND: "&", Op.OR: "|", Op.UNTIL: "U", Op.RELEASE: "R", Op.STRONG_RELEASE: "M", Op.WEAK_UNTIL: "W"}
_SIGNS |= {Op.SINCE: "S", Op.TRIGGERED: "T"}
_PREFIXES = {Op.NEXT: "X", Op.YESTERDAY: "Y", Op.WEAK_YESTERDAY: "Z"}


@pytest.fixture(scope="session")
def spot():
    return pytest.importorskip("spot", reason="Spot is not installed")


@pytest.fixture(scope="session")
def show():
    """A formula of our table as text in Spot's syntax."""

    def text(t, f):
        op, args = t.op[f], t.args[f]
        if op in _SIGNS:
            return "(" + f" {_SIGNS[op]} ".join(text(t, g) for g in args) + ")"
        if op in _PREFIXES:
            return f"{_PREFIXES[op]}({text(t, args[0])})"
        return str(f) if f < 2 else "!" * (f & 1) + f'"{t.names[f & ~1]}"'

    return text


@pytest.fixture(scope="session")
def random_formulas():
    def formula(rng, names, size):
        if size <= 1:
            return rng.choice(["", "!"]) + rng.choice(names)
        if rng.random() < 0.45:
            return f"{rng.choice(['!', 'X', 'F', 'G', 'G', 'GF', 'FG'])}({formula(rng, names, size - 1)})"
        left = rng.randint(1, size - 1)
        op = rng.choice(["&", "&", "|", "|", "->", "<->", "xor", "U", "W", "R", "M"])
        return f"({formula(rng, names, left)} {op} {formula(rng, names, size - 1 - left)})"

    def formulas(seed, count, names="abc", size=9):
        rng = random.Random(seed)
        return [formula(rng, names, rng.randint(3, size)) for _ in range(count)]

    return formulas


@pytest.fixture(scope="session")
def parse():
    def specification(text, inputs=(), outputs=None, moore=False, finite=False):
        return read_formula(Source(text, "<formula>"), list(inputs), outputs and list(outputs), moore, finite)

    return specification


@pytest.fixture(scope="session")
def tlsf():
    """A specification from the text of its sections."""

    def specification(main, definitions="", semantics="Mealy", target="Mealy", signals=None, parameters=None):
        signals = "INPUTS { a; b; c; v[3]; } OUTPUTS { o; }" if signals is None else signals
        info = f'INFO {{ TITLE: "t" DESCRIPTION: "d" SEMANTICS: {semantics} TARGET: {target} }}'
        text = (
            f"{info}\nGLOBAL {{ PARAMETERS {{ n = 2 }} DEFINITIONS {{ {definitions} }} }}\nMAIN {{ {signals}\n{main} }}"
        )
        return read_tlsf(Source(text, "spec.tlsf"), parameters)

    return specification
