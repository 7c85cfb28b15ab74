"""SyGuS problems and SMT-LIB scripts: `synth.sygus` and `synth.smt`."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Protocol, Unpack, runtime_checkable

from encoders.sygus.pipeline import run_script, synthesize
from idsolver.base.source import Source
from synth.result import Result, result_of
from synth.run import Options, Text, load, run


@dataclass(frozen=True, kw_only=True)
class SygusResult(Result):
    response: str = "fail\n"
    """The standard response: a list of `define-fun`, `infeasible` or `fail`."""
    definitions: Mapping[str, str] = field(default_factory=dict)
    """The `define-fun` of each function, by name."""
    examples: Sequence[Mapping[str, int]] = ()
    """With no solution: values of the variables, on one of which every choice of the functions fails."""


@dataclass(frozen=True, kw_only=True)
class SmtResult(Result):
    """It is `solved` if the last check-sat gives sat, and has "no solution" if that gives unsat."""

    response: str = "unknown\n"
    """All that the script prints."""
    verdicts: Sequence[str] = ()
    """For each check-sat, "sat" or "unsat"."""
    values: Mapping[str, int] = field(default_factory=dict)
    """The last model, whether or not the script asks for it. A Boolean is 0 or 1."""


@runtime_checkable
class HasSexpr(Protocol):
    def sexpr(self) -> str: ...


def sygus(problem: Text, *, keep_query: bool = False, **options: Unpack[Options]) -> SygusResult:
    """Find the functions of a SyGuS-IF 2.1 problem over Booleans and bit vectors, given as a path or as text.

    >>> sygus("(synth-fun f ((a Bool)) Bool) (declare-var a Bool) (constraint (xor a (f a))) (check-synth)").definitions
    {'f': '(define-fun f ((a Bool)) Bool (not a))'}
    """
    source = _loaded(problem)
    task = partial(result_of, SygusResult, partial(synthesize, source, keep_query))
    return run(task, SygusResult, options, [(source, ("sygus",))])


def smt(problem: Text | HasSexpr, *, keep_query: bool = False, **options: Unpack[Options]) -> SmtResult:
    """Run an SMT-LIB script over Booleans and bit vectors, or decide the assertions of a z3 solver.

    >>> smt("(declare-const k (_ BitVec 4)) (assert (forall ((x (_ BitVec 4))) (bvule x k))) (check-sat)").values
    {'k': 15}
    """
    source = Source(f"{problem.sexpr()}\n(check-sat)") if isinstance(problem, HasSexpr) else _loaded(problem)
    task = partial(result_of, SmtResult, partial(run_script, source, keep_query))
    return run(task, SmtResult, options, [(source, ("smt",))])


def _loaded(problem: Text) -> Source:
    """Text in brackets needs no line break to be told from a path."""
    is_text = isinstance(problem, str) and problem.lstrip().startswith("(") and not os.path.exists(problem)
    return Source(str(problem)) if is_text else load(problem)
