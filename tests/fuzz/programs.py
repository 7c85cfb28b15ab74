"""Sketch programs with small changes that mostly keep them valid, so that they get past the reader."""

import re

from encoders.job import Job
from encoders.sketch.check import interpreter
from encoders.sketch.check.verification import Counterexample, first_hole, verify
from encoders.sketch.pipeline import Rejection, check_completion, synthesize
from encoders.sketch.read.expressions import KEYWORDS
from encoders.sketch.read.program import Program, Settings, deep_stack
from encoders.sketch.read.tokens import scan
from idsolver import Budget
from idsolver.base.source import Source
from synth.workers.local import LocalPool

TYPES = ["int", "bit", "char"]
ALIKE = [
    ["+", "-", "*", "/", "%", "&", "|", "^", "<<", ">>"],
    ["==", "!=", "<", "<=", ">", ">=", "&&", "||"],
    ["=", "+=", "-=", "*="],
    ["assert", "assume", "return"],
    ["if", "while", "repeat"],
    ["++", "--"],
]
# W is the word or the statement that is replaced, and N any name.
OPERANDS = ["0", "1", "2", "-1", "N", "N", "N[W]", "W[1::2]", "W[N::N]", "{W, N}", "{}", "(W++)", "(!W)", "(W - N)"]
OPERANDS += ["(W / N)", "((int) W)", "((bit[3]) W)", "((int[N]) W)", "(W == N)", "(N ? W : N)", "(W << N)", "'a'"]
OPERANDS += ["0x5", "40", "(~1)", "(-W)", "(~W)", "(W & 6)", "(W < N)"]
STATEMENTS = ["", "W W", "repeat (2) W", "for (int q = 0; q < 2; q++) { W }", "if (N == 1) { W }", "if (N != N) { W }"]
OPERAND_HOLES = ["??", "??(2)", "{| W | N |}", "(W + ??)", "(?? ? W : N)", "N[??]", "$(int)", "{| W (+ | -) N |}"]
OPERAND_HOLES += ["(W {|} N)", "(~??)", "(?? << W)", "{??, W}", "{| (-)? W |}"]
STATEMENT_HOLES = ["repeat (??) { W }", "if (??) { W }", "reorder { W W }", "minrepeat { W }"]


def mutant(text, dice, holes):
    words = [token.text for token in scan(Source(text))]
    names = [word for word in words if word.isidentifier() and word not in KEYWORDS] or ["x"]

    def filled(forms, old):
        return re.sub("[WN]", lambda mark: old if mark[0] == "W" else dice.choice(names), dice.choice(forms))

    for k in dice.sample(range(1, len(words) - 1), min(len(words) - 2, dice.choice([2, 3, 5]))):
        word, before, after = words[k], words[k - 1], words[k + 1]
        if alike := next((group for group in ALIKE if word in group), None):
            words[k] = dice.choice(alike)
        elif word in TYPES:
            marks = {"(": ["ref "], ",": ["ref "], "}": ["generator "]}.get(before, [])
            words[k] = dice.choice(["", *marks]) + dice.choice([word, word, *TYPES]) + dice.choice(["", "", "[2]"])
        elif word.isdigit() or word == "??" or (word in names and before not in (*TYPES, "]") and after != "("):
            words[k] = filled(OPERANDS + OPERAND_HOLES * 2 * holes, word)
        elif word == ";":
            start = max((j + 1 for j in range(k) if words[j] in (";", "{", "}")), default=0)
            statement = " ".join(words[start : k + 1])
            words[start : k + 1] = [""] * (k - start) + [filled(STATEMENTS + STATEMENT_HOLES * holes, statement)]
    return " ".join(words)


def solve_and_compare(text, seconds):
    """The completed text, which has passed its check, or None. The interpreter must confirm a counterexample."""
    job = Job(LocalPool, Budget(seconds))
    answer = synthesize(Source(text), Settings(), False, job)
    if answer.program is not None and "harness" in text:
        verdict = check_completion(Source(text), Source(answer.program), Settings(), job)
        assert not isinstance(verdict, Rejection), f"synth check rejects our own answer: {verdict.reason}"
    with deep_stack():
        program = Program(Source(text), Settings())
        is_plain = first_hole(program) is None and all(function.body for function in program.functions)
        if answer.program is None and is_plain:
            assert (
                isinstance(verify(program, job.budget), Counterexample) or "--bnd-inbits 5 gives" in answer.explanation
            )
            if not any(failure.flag or failure.what == "a length is negative" for failure in answer.failures):
                assert fails_when_run(program, answer.examples[0]), f"the interpreter passes {answer.examples[0]}"
    return answer.program


def fails_when_run(program, example):
    for function in program.obligations:
        symbols = [each.symbol for each in (*program.globals, *function.parameters)]
        if function.symbol.name == example.function:
            inputs = {symbol: example.inputs[symbol.name] for symbol in symbols if symbol.name in example.inputs}
            if function.implements is None:
                inputs = {p.symbol: inputs[p.symbol] for p in function.parameters}
            try:
                interpreter.run(program, function, inputs)
            except (interpreter.Failure, interpreter.TooLong):
                return True
    return False
