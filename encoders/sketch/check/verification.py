"""Checks a program with no holes: by a proof over all its inputs, and by running it on some."""

from __future__ import annotations

import random
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from encoders.sketch import tuning
from encoders.sketch.check import interpreter
from encoders.sketch.check.samples import Samples
from encoders.sketch.decode.explanation import failure_of
from encoders.sketch.decode.proof import Proof, proof_of
from encoders.sketch.encode.encoding import Encoding, Obligation, Space, TooLarge
from encoders.sketch.encode.plain import Input
from encoders.sketch.encode.setting import Setting
from encoders.sketch.read import syntax as s
from encoders.sketch.read.bounds import IntRange
from encoders.sketch.read.program import Program
from encoders.sketch.read.tokens import Token
from encoders.toolbox.effort import try_within
from encoders.toolbox.miter import model_of
from idsolver.base.budget import Budget
from idsolver.base.errors import CheckFailed, InputError
from idsolver.logic.circuit import FALSE, TRUE
from idsolver.logic.sat import Sat


class Counterexample(NamedTuple):
    input: Input
    failure: str
    is_past_bounds: bool = False
    """Whether it takes the interpreter to find the failure, as no encoding follows the run that far."""

    def __str__(self) -> str:
        return f"on {self.input.example}\n  {self.failure}"


def first_hole(program: Program) -> Token | None:
    for node in program.nodes():
        if s.is_hole(node) or (isinstance(node, s.Function) and node.hole):
            return node.at
    return None


def verify(program: Program, budget: Budget) -> Proof | Counterexample:
    """Verify on the inputs within the program's bounds."""
    encoding = Encoding(Space(program), Setting(program.bounds), budget)
    if sat := model_of(encoding.circuit, encoding.fails, budget):
        return _counterexample(encoding, sat.value)
    witnesses = Sat(encoding.circuit, budget)
    for obligation in encoding.obligations:
        _run_small_samples(encoding, obligation, witnesses)
    return proof_of(encoding, [])


def verify_wide(program: Program, ints: IntRange, budget: Budget) -> Proof | Counterexample:
    """Verify on the 32-bit inputs that run into no bound, or if that proof does not end, on as many bits as it can."""
    space, setting = Space(program), Setting(program.bounds, wide=ints)
    encoding = affordable(space, setting, budget)
    verdict = encoding and _prove(encoding, budget, tuning.WIDE_PROOF_EFFORT)
    if isinstance(verdict, Counterexample):
        return verdict
    if encoding and verdict:
        has_cuts = len(verdict.outside) > len(encoding.inputs.limits)
        return _run_wide_samples(encoding, tuning.RUNS_PAST_BOUNDS if has_cuts else 1, budget)[1] or verdict
    tested, failed = _test(encoding or Encoding(space, setting, budget, runs=False), encoding is not None, budget)
    if failed:
        return failed
    narrower = _prove_narrower(space, ints, budget)
    return narrower if isinstance(narrower, Counterexample) else replace(narrower, tested=tested)


def _prove_narrower(space: Space, ints: IntRange, budget: Budget) -> Proof | Counterexample:
    """Prove for more and more bits, while the effort lasts. The small inputs count as proved."""
    bounds = space.program.bounds
    verdict: Proof | Counterexample = proof_of(Encoding(space, Setting(bounds), budget, runs=False), [])

    def climb(part: Budget) -> None:
        nonlocal verdict
        for bits in tuning.NARROWER_BITS:
            found = _prove(affordable(space, Setting(bounds, wide=ints._replace(bits=bits)), part), part)
            verdict = found or verdict
            if not isinstance(found, Proof):
                return

    try_within(budget, climb, tuning.NARROWER_PROOF_EFFORT)
    return verdict


def affordable(space: Space, setting: Setting, budget: Budget) -> Encoding | None:
    """The encoding, unless wide inputs make it too large, or take it past a limit on programs."""
    try:
        return Encoding(space, setting, budget, tuning.WIDE_GATES)
    except (TooLarge, InputError):
        return None


def quick_failures(
    encoding: Encoding, budget: Budget, size: int = tuning.SAMPLES, conflicts: int = 0
) -> list[Counterexample]:
    """If samples or that many conflicts show a failure: a small input that fails, and a larger one."""
    if encoding.fails == FALSE:
        return []
    samples = Samples(encoding, size)
    [hits] = samples.where([encoding.fails])
    if not hits and not conflicts:
        return []
    sat = Sat(encoding.circuit, budget)
    sat.add([encoding.fails])
    if hits:
        first, last = (_counterexample(encoding, samples.valuation(k.bit_length() - 1)) for k in (hits & -hits, hits))
    elif sat.attempt([], conflicts):
        first = last = _counterexample(encoding, sat.value)
    else:
        return []
    return [_smallest(encoding, sat, first), last]


def possible(encoding: Encoding, literals: list[int], budget: Budget) -> list[bool]:
    """For each literal, False if it is quickly shown that no input makes it true."""
    if max(literals, default=FALSE) <= TRUE:
        return [literal == TRUE for literal in literals]
    sat, hits = Sat(encoding.circuit, budget), Samples(encoding, tuning.SAMPLES).where(literals)
    pairs = zip(literals, hits, strict=True)
    return [hit != 0 or sat.attempt([literal], tuning.QUICK_CONFLICTS) is not False for literal, hit in pairs]


def _prove(encoding: Encoding | None, budget: Budget, effort: float = float("inf")) -> Proof | Counterexample | None:
    """None if there is no encoding, or the effort does not suffice."""
    if encoding is None:
        return None
    if failures := quick_failures(encoding, budget):
        return failures[0]
    found = try_within(budget, lambda part: model_of(encoding.circuit, encoding.fails, part) or False, effort)
    if found is None:
        return None
    if isinstance(found, Sat):
        found.budget = budget
        return _smallest(encoding, found, _counterexample(encoding, found.value))
    cuts = [cut for obligation in encoding.obligations for cut in obligation.cuts]
    reached = possible(encoding, [cut.fails for cut in cuts], budget)
    return proof_of(encoding, [cut for cut, is_reached in zip(cuts, reached, strict=True) if is_reached])


def _smallest(encoding: Encoding, sat: Sat, found: Counterexample) -> Counterexample:
    """A failing input with more zeros and smaller ints, if one is quickly found.

    It is easier to read, and cheaper to learn from. The solver's models are the inputs that fail.
    """
    circuit, values, ints = encoding.circuit, encoding.values, encoding.inputs.ints
    wishes, last = list[int](), sat.budget.spent + tuning.SHRINKING_EFFORT

    def wish(literal: int) -> bool:
        nonlocal found
        if sat.budget.spent < last and sat.attempt([*wishes, literal], tuning.QUICK_CONFLICTS):
            found = _counterexample(encoding, sat.value)
            wishes.append(literal)
        return literal in wishes

    for number in ints[::-1][: tuning.ZEROED_INTS] if len(ints) > 1 else ():
        wish(values.equal(number, values.zero))
    for bits in tuning.SAMPLE_BITS:
        signs = [(bit, values.is_negative(each)) for each in ints for bit in values.blaster.bits(each)[bits:]]
        is_small = max(map(abs, found.input.numbers), default=0) < 1 << bits
        if is_small or wish(circuit.all_(circuit.iff(*pair) for pair in signs)):
            break
    return found


def _counterexample(encoding: Encoding, holds: Callable[[int], bool]) -> Counterexample:
    obligation, check = next((o, check) for o in encoding.obligations for check in o.checks if holds(check.fails))
    return Counterexample(encoding.input_of(obligation, holds), str(failure_of(check)))


def _test(encoding: Encoding, has_run: bool, budget: Budget) -> tuple[int, Counterexample | None]:
    """How many wide inputs passed the assumes, on the circuit and in the interpreter, and one that fails."""
    if has_run and (failures := quick_failures(encoding, budget, tuning.TEST_SAMPLES)):
        return 0, failures[0]
    count, failed = _run_wide_samples(encoding, tuning.RUNS_WITHOUT_PROOF, budget)
    if has_run:
        kept = encoding.circuit.any_(obligation.assumed for obligation in encoding.obligations)
        count += Samples(encoding, tuning.TEST_SAMPLES).where([kept])[0].bit_count()
    return count, failed


def _run_wide_samples(encoding: Encoding, size: int, budget: Budget) -> tuple[int, Counterexample | None]:
    """Interpret that many samples of each magnitude, while the effort lasts: how many ended, and one that fails."""
    samples, count, part = Samples(encoding, size, seed=1), 0, budget.within()
    order = sorted(range(samples.count), key=lambda sample: sample % size)[:: 1 if size > 1 else 3]
    for sample in order:
        holds = samples.valuation(sample)
        for obligation in encoding.obligations:
            if part.spent > size * tuning.EFFORT_PER_RUN:
                return count, None
            given = encoding.input_of(obligation, holds)._replace(calls=[])
            if len(given.variables) < len(obligation.function.parameters) or not holds(obligation.admitted):
                continue
            world = interpreter.World(sample, effort=tuning.WIDE_RUN_EFFORT, calls=given.calls, budget=part)
            try:
                count += interpreter.run(
                    encoding.space.program, obligation.function, _by_symbol(obligation, given), world
                )
            except interpreter.TooLong:
                continue
            except interpreter.Failure as failure:
                return count, Counterexample(given, str(failure), is_past_bounds=True)
    return count, None


def _by_symbol(obligation: Obligation, given: Input) -> dict[s.Symbol, object]:
    return {symbol: given.variables[symbol.package, symbol.name] for symbol in obligation.inputs}


def _run_small_samples(encoding: Encoding, obligation: Obligation, sat: Sat) -> None:
    """Run the least and the greatest input, random ones, and one that passes the assumes."""
    literals = [literal for value in obligation.inputs.values() for literal in encoding.values.literals(value)]
    bits, dice = encoding.circuit.support(literals), random.Random(0)
    is_short = encoding.operations < tuning.LONG_RUN
    count = 3 + tuning.RANDOM_SAMPLES * is_short if bits or obligation.uninterpreted else 1
    has_witness = obligation.assumed not in (FALSE, TRUE) and sat.solve([obligation.assumed])
    patterns = {bit: dice.getrandbits(count) << 3 | (has_witness and sat.value(bit)) << 2 | 2 for bit in bits}
    columns = dict(zip(literals, encoding.circuit.simulate(literals, patterns, (8 << count) - 1), strict=True))
    for k in range(count):
        sat.budget.check()
        truths = {literal: column >> k & 1 == 1 for literal, column in columns.items()}
        given = encoding.input_of(replace(obligation, uninterpreted=[]), truths.__getitem__)
        try:
            interpreter.run(
                encoding.space.program, obligation.function, _by_symbol(obligation, given), interpreter.World(k)
            )
        except interpreter.TooLong:
            return
        except interpreter.Failure as failure:
            raise CheckFailed(f"the program was proved right, but a run of {given.example} ends in {failure}") from None
