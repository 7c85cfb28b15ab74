"""Controllers from TLSF files, the files of slugs and LTL formulas."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Unpack, get_args

from encoders.job import Engine
from encoders.ltl.pipeline import MACHINE_WRITERS, Guarantee, Request, synthesise
from encoders.ltl.read.slugs import read_slugs
from encoders.ltl.read.specification import Specification
from encoders.ltl.read.spot import read_formula
from encoders.ltl.read.spot_grammar import split_names
from encoders.ltl.read.tlsf import read_tlsf
from idsolver.base.budget import Budget
from idsolver.base.errors import InputError
from idsolver.base.source import Source
from idsolver.logic.netlist import Netlist
from synth.formats import FORMATS, kind_of
from synth.result import Result, result_of
from synth.run import Options, Text, load, run

ENGINES = get_args(Engine)


@dataclass(frozen=True, kw_only=True)
class LtlResult(Result):
    """`circuit` is the controller: `circuit.run(inputs)` and `circuit.step(inputs, state)` execute it."""

    semantics: str | None = None
    """How the specification was read, in TLSF's words, such as "Mealy" or "Moore,Finite"."""
    circuit: Netlist | None = None
    states: int | None = None
    """With `states` or `minimal`: the bound at which the controller was found."""
    counter_strategy: Netlist | None = None
    """If asked for: a circuit that reads the outputs and sets the inputs so that the specification fails."""
    conflict: tuple[Guarantee, ...] = ()
    """With `explain`: guarantees that cannot be met together, though any fewer of them can."""
    _texts: Mapping[str, str] = field(default_factory=dict, repr=False)

    def hoa(self) -> str:
        """The controller, or else the counter-strategy, as a minimal Mealy machine in HOA."""
        return self._text(".hoa")

    def dot(self) -> str:
        """The state diagram of the controller, or else of the counter-strategy, for Graphviz."""
        return self._text(".dot")

    def _text(self, ending: str) -> str:
        strategy = self.circuit or self.counter_strategy
        if strategy is None:
            raise InputError("this result has neither a controller nor a counter-strategy")
        return self._texts.get(ending) or MACHINE_WRITERS[ending](strategy, Budget())


class LtlOptions(Options, total=False):
    """The keyword arguments of `ltl` and `ltl_formula`, besides those of every problem."""

    states: int | None
    """Find a machine with at most this many states; no solution then means none so small."""
    minimal: bool
    """Find a machine with the fewest states."""
    realizability: bool
    """Give the verdict only."""
    counter_strategy: bool
    explain: bool
    engine: Engine
    """The game engine: auto, qbf or bdd."""
    optimize: bool
    keep_query: bool
    waveform: bool
    """If it is unrealizable, give the result a losing play."""
    done: str | None
    """LTLf: the name of one more output, which is 1 in the step in which the formula is first met."""


def ltl(
    problem: Text,
    *,
    parameters: Mapping[str, int] | None = None,
    mealy: bool = False,
    moore: bool = False,
    **options: Unpack[LtlOptions],
) -> LtlResult:
    """Synthesise a controller for a specification in TLSF or in a format of slugs: a path, or its text.

    `parameters`, `mealy` and `moore` override what the file says.
    """
    for name, value in (parameters or {}).items():
        if not isinstance(value, int):
            raise InputError(f"the parameter {name!r} must be a whole number, got {value!r}")
    source = load(problem)
    return _call(file_reader(source, parameters or {}, mealy, moore), source, options)


def ltl_formula(
    formula: str,
    *,
    inputs: str | Sequence[str] | None = None,
    outputs: str | Sequence[str] | None = None,
    mealy: bool = False,
    moore: bool = False,
    finite: bool = False,
    **options: Unpack[LtlOptions],
) -> LtlResult:
    """Synthesise a controller for a formula in Spot's syntax. A list of signals that is left out takes the rest.

    An item such as `level:0...100` declares an integer.

    >>> result = ltl_formula("G(request <-> X grant)", inputs=["request"])
    >>> [step["grant"] for step in result.circuit.run({"request": r} for r in (1, 0, 1, 1))][1:]
    [True, False, True]
    """
    if not isinstance(formula, str):
        raise InputError(f"expected the formula as a string, got {type(formula).__name__}")
    return _call(formula_reader(Source(formula, "<formula>"), inputs, outputs, moore, finite, mealy), None, options)


def file_reader(source: Source, parameters: Mapping[str, int], mealy: bool, moore: bool) -> Callable[[], Specification]:
    return partial(_read_file, source, dict(parameters), _is_moore(mealy, moore))


def _read_file(source: Source, parameters: Mapping[str, int], moore: bool | None) -> Specification:
    is_named_slugs = source.name.lower().removesuffix(".gz").endswith(tuple(FORMATS["slugs"].endings.split()))
    if not is_named_slugs and kind_of(source) != "slugs":
        return read_tlsf(source, parameters, moore)
    if parameters:
        raise InputError(f"{source.name} has no parameter {next(iter(parameters))!r}; only TLSF files have any")
    return read_slugs(source, moore)


def formula_reader(
    source: Source,
    inputs: str | Sequence[str] | None,
    outputs: str | Sequence[str] | None,
    moore: bool,
    finite: bool = False,
    mealy: bool = False,
) -> Callable[[], Specification]:
    return partial(read_formula, source, _names(inputs), _names(outputs), bool(_is_moore(mealy, moore)), bool(finite))


def _is_moore(mealy: bool, moore: bool) -> bool | None:
    if mealy and moore:
        raise InputError("mealy cannot go together with moore")
    return bool(moore) if mealy or moore else None


def solve(read: Callable[[], Specification], file: Source | None, request: Request, options: Options) -> LtlResult:
    """`file` is the file that `read` reads, if it reads one."""
    return run(
        partial(result_of, LtlResult, partial(synthesise, read, request)),
        LtlResult,
        options,
        reads=[(file, ("tlsf", "slugs"))] if file else [],
    )


def _names(signals: str | Sequence[str] | None) -> list[str] | None:
    if not isinstance(signals, str):
        return None if signals is None else list(signals)
    return split_names(signals)


def _call(read: Callable[[], Specification], file: Source | None, options: LtlOptions) -> LtlResult:
    shared: Any = dict(options)
    own = {
        name: shared.pop(name) for name in LtlOptions.__optional_keys__ - Options.__optional_keys__ if name in shared
    }
    return solve(read, file, Request(**own), shared)
