"""Fuzzing, which is too slow for `make test`: python -m tests.fuzz.fuzz TARGET SECONDS [FOLDER]

A parser may accept its input or raise InputError, and nothing else; those targets need atheris.
FOLDER holds more seeds and keeps the inputs that reach new code. Each place that raises anything
else is printed once, with its input, and the run goes on.

`programs` takes changed Sketch programs through to the checked answer. FOLDER holds more of them.
`scripts` compares random quantified SMT-LIB scripts with z3.
The solver has to agree with brute force while it restarts, refines and splits all the time.
"""

import itertools
import random
import re
import signal
import sys
import tempfile
import time
import traceback
from pathlib import Path

EXAMPLES = Path(__file__).parents[2] / "examples"
SEEDS = {
    "qdimacs": "*.qdimacs",
    "qcir": "*.qcir",
    "aiger": "*.a[ai]g",
    "tlsf": "*.tlsf",
    "slugs": "*.structuredslugs",
    "sketch": "*.sk",
    "sygus": "*.sl",
    "smt": "*.smt2",
    "formula": None,
}


FORMULAS = (
    b'G(a -> F[1:2] "b c") & (X[3] b U !a) xor (a M b W 1)',
    b"H(n' <= n + 1 | Y a S O Go) AND NOT X[!] Z b T F[1:2!] a",
)
REPORTED = set()


def report(error, data):
    frame = traceback.extract_tb(error.__traceback__)[-1]
    finding = frame.filename, frame.lineno, *re.findall(r"expected \w+|ends in .*: \w+", str(error))[:1]
    if finding not in REPORTED:
        REPORTED.add(finding)
        print(f"FINDING {error!r:.300} at {frame.filename}:{frame.lineno}\n  on {data!r}", flush=True)


def reader(target):
    from encoders.ltl.read.slugs import read_slugs
    from encoders.ltl.read.tlsf import read_tlsf
    from encoders.sketch.read.program import Program, Settings, deep_stack
    from encoders.sygus.encode import prefixed
    from encoders.sygus.read.problem import Specification
    from encoders.sygus.read.script import Script
    from idsolver.base.budget import Budget
    from idsolver.formats.aiger_reader import read_netlist
    from idsolver.formats.qbf import read_qbf
    from idsolver.formats.qcir import read_qcir
    from idsolver.preprocess.prefix import shortened
    from synth.problems.ltl import formula_reader

    def read_script(source):
        script = Script(source, Budget())
        return [prefixed(script, question) for question in script.questions]

    return {
        "sygus": lambda source: Specification(source, Budget()),
        "smt": read_script,
        "qdimacs": lambda source: shortened(read_qbf(source)),
        "qcir": lambda source: shortened(read_qcir(source)),
        "aiger": read_netlist,
        "tlsf": lambda source: read_tlsf(source, {}),
        "slugs": read_slugs,
        "formula": lambda source: formula_reader(source, "a,n:0...5", None, False, len(source.data) % 2)(),
        "sketch": deep_stack()(lambda source: Program(source, Settings())),
    }[target]


def fuzz_parser(target, seconds, folder):
    import atheris

    with atheris.instrument_imports(include=["encoders", "idsolver"]):
        read = reader(target)
    from idsolver import InputError
    from idsolver.base.source import Source

    def one(data):
        try:
            read(Source(data))
        except InputError:
            pass
        except Exception as error:
            report(error, data)

    seeds = [path.read_bytes() for path in EXAMPLES.rglob(SEEDS[target])] if SEEDS[target] else []
    for k, seed in enumerate([*seeds, *FORMULAS]):
        Path(folder, f"seed{k}").write_bytes(seed)
    atheris.Setup([sys.argv[0], folder, f"-max_total_time={seconds}", "-timeout=60", "-max_len=2048"], one)
    atheris.Fuzz()


def fuzz_programs(seconds, folder):
    from idsolver import InputError, LimitReached
    from tests.fuzz.programs import mutant, solve_and_compare

    def give_up(*_):
        raise LimitReached("the interpreter knows no time limit")

    texts = [path.read_text(errors="replace") for place in (EXAMPLES, Path(folder)) for path in place.rglob("*.sk")]
    seeds = [(text, True) for text in texts if "#" not in text and 20 < len(text) < 1500]
    signal.signal(signal.SIGALRM, give_up)
    dice, end, answered = random.Random(), time.monotonic() + seconds, 0
    while time.monotonic() < end:
        seed, holes = dice.choice(seeds)
        text = mutant(seed, dice, holes)
        try:
            signal.alarm(1)
            completed = solve_and_compare(text, 0.3)
            answered += 1
            # Completed programs have no holes, so the interpreter can judge their mutants either way.
            seeds += [(completed, not holes)] if completed and dice.random() < 0.1 else []
        except (InputError, LimitReached):
            pass
        except Exception as error:
            report(error, text)
        finally:
            signal.alarm(0)
    print(f"{answered} programs were answered")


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


def fuzz_scripts(seconds):
    from tests.fuzz.scripts import compare

    end, first, verdicts = time.monotonic() + seconds, random.getrandbits(32), []
    while time.monotonic() < end:
        verdicts.append(compare(first + len(verdicts)))
    print(f"{len(verdicts)} scripts agree with z3, and {sum(verdicts)} of them are satisfiable")


if __name__ == "__main__":
    target, seconds, folder = sys.argv[1], int(sys.argv[2]), sys.argv[3] if sys.argv[3:] else tempfile.mkdtemp()
    if target == "solver":
        fuzz_solver(seconds)
    elif target == "scripts":
        fuzz_scripts(seconds)
    elif target == "programs":
        fuzz_programs(seconds, folder)
    else:
        fuzz_parser(target, seconds, folder)
