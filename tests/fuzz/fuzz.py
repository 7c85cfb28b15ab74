"""Fuzzing, which is too slow for `make test`: python -m tests.fuzz.fuzz TARGET SECONDS

A parser may accept its input or raise InputError, and nothing else; those targets need atheris.
The solver has to agree with brute force while it restarts, refines and splits all the time.
"""

import contextlib
import itertools
import random
import sys
import tempfile
import time
from pathlib import Path

EXAMPLES = Path(__file__).parents[2] / "examples"
SEEDS = {"qdimacs": "*.qdimacs", "aiger": "*.aag", "tlsf": "*.tlsf", "sketch": "*.sk", "formula": None}


def reader(target):
    from encoders.ltl import read_tlsf
    from encoders.sketch.program import Program, Settings
    from idsolver.aiger_reader import read_netlist
    from idsolver.prefix import forall_exists
    from idsolver.qdimacs import read_qdimacs
    from synth.problems.ltl import formula_reader

    return {
        "qdimacs": lambda source: forall_exists(read_qdimacs(source)),
        "aiger": read_netlist,
        "tlsf": lambda source: read_tlsf(source, {}),
        "formula": lambda source: formula_reader(source, "a", None, False)(),
        "sketch": lambda source: Program(source, Settings({}, [], [])),
    }[target]


def fuzz_parser(target, seconds):
    import atheris

    with atheris.instrument_imports(include=["encoders", "idsolver"]):
        read = reader(target)
    from idsolver import InputError
    from idsolver.source import Source

    def one(data):
        with contextlib.suppress(InputError):
            read(Source(data))

    seeds = [path.read_bytes() for path in EXAMPLES.rglob(SEEDS[target])] if SEEDS[target] else []
    with tempfile.TemporaryDirectory() as corpus:
        for k, seed in enumerate([*seeds, b'G(a -> F[1:2] "b c") & (X[3] b U !a) xor (a M b W 1)']):
            Path(corpus, str(k)).write_bytes(seed)
        atheris.Setup([sys.argv[0], corpus, f"-max_total_time={seconds}", "-timeout=60"], one)
        atheris.Fuzz()


def fuzz_solver(seconds):
    from tests.idsolver.formulas import COMBINATIONS, brute_force, hasty_solver, random_formula
    from tests.idsolver.test_solver import decide_and_check

    end = time.monotonic() + seconds
    for count, seed in enumerate(itertools.count(random.getrandbits(32))):
        formula = random_formula(random.Random(seed), universals=6, existentials=12)
        expected = brute_force(formula)
        for options in COMBINATIONS:
            assert decide_and_check(formula, hasty_solver(formula, options, 1 + seed % 7)) == expected, (seed, options)
        if time.monotonic() > end:
            print(f"{count + 1} formulas agree in all four combinations")
            return


if __name__ == "__main__":
    fuzz_solver(int(sys.argv[2])) if sys.argv[1] == "solver" else fuzz_parser(sys.argv[1], int(sys.argv[2]))
