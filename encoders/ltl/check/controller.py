"""Checks that a circuit, ours or another tool's, meets a specification."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cache, partial

from encoders.job import Job
from encoders.ltl import tuning
from encoders.ltl.check.clusters import is_step
from encoders.ltl.check.kripke import Kripke
from encoders.ltl.check.prefixes import up_to
from encoders.ltl.check.product import Lasso, Part, Product
from encoders.ltl.check.unrolling import Unrolling
from encoders.ltl.decode.done import with_done
from encoders.ltl.read.specification import Specification
from encoders.temporal.formula import TRUE, Formulas, Op
from encoders.temporal.relations import shape_of
from encoders.toolbox.gates import influence
from encoders.toolbox.violation import Violation
from idsolver.base.errors import CheckFailed
from idsolver.base.text import printable_with_tabs
from idsolver.logic.netlist import Latch, Netlist


def check_controller(
    specification: Specification,
    netlist: Netlist,
    job: Job,
    done: str | None = None,
    exact: bool = False,
    order: Sequence[str] = (),
) -> Violation | None:
    """None if every run of the circuit satisfies the specification; for LTLf, in some prefix.

    If there is an output `done`, its first rise must end such a prefix: the shortest one, if `exact`.
    `order` is a hint: the signals in an order that suits the diagrams of the specification's relations.
    """
    s = specification
    runs = _Runs.of(s, netlist, s.inputs, (*s.outputs, done) if done else s.outputs, job, order)
    if isinstance(runs, Violation):
        return runs
    if violation := runs.reading_inputs(s.outputs if s.moore else ()):
        return violation
    if not s.finite:
        return runs.find(runs.cases(s.formula() ^ 1), "this run violates the specification")
    return _check_done(s, runs, done, exact) if done else _check_some_prefix(s, runs)


def check_counter_strategy(
    specification: Specification, netlist: Netlist, job: Job, order: Sequence[str] = ()
) -> Violation | None:
    """None if every run of the circuit, which plays the inputs, violates the specification (LTLf: all prefixes do)."""
    s = specification
    runs = _Runs.of(s, netlist, s.outputs, s.inputs, job, order)
    if isinstance(runs, Violation):
        return runs
    if violation := runs.reading_inputs(() if s.moore else s.inputs):
        return violation
    if not s.finite:
        return runs.find(runs.cases(s.formula()), "this run satisfies the specification")
    return runs.find(_met_by_prefix(s, runs, TRUE), "a prefix of this run satisfies the specification")


def _met_by_prefix(s: Specification, runs: _Runs, steps: int) -> list[int]:
    """The cases of: some prefix, in all of whose steps `steps` holds, meets the specification."""
    t, end = s.formulas, runs.free_signal()
    return [t.and_(up_to(t, case, end), t.strong_release(end, steps)) for case in runs.cases(s.formula())]


def _check_done(s: Specification, runs: _Runs, name: str, exact: bool) -> Violation | None:
    t, done = s.formulas, s.formulas.signal(name)
    early = [up_to(t, case, done) for case in runs.cases(s.formula() ^ 1)]
    violation = runs.find([t.always(done ^ 1), *early], f"{name!r} never rises in this run, or rises too early")
    if violation or not exact:
        return violation
    return runs.find(_met_by_prefix(s, runs, done ^ 1), f"{name!r} rises too late in this run")


def _check_some_prefix(s: Specification, runs: _Runs) -> Violation | None:
    """The encoder's monitor says when a prefix is a model. It is only a hint: either answer is proved without it."""
    t, name = s.formulas, s.formulas.names[s.formulas.fresh_signal("done")]
    hinted = runs.with_output(with_done(s, runs.netlist, runs.signals, name, runs.job.budget))
    if _check_done(s, hinted, name, exact=False) is None:
        return None
    never = t.always(t.signal(name) ^ 1)
    violation = hinted.find([never], "no prefix of this run satisfies the specification")
    if violation is None or hinted.find([t.and_(never, case) for case in _met_by_prefix(s, hinted, TRUE)], ""):
        raise CheckFailed("the monitor of the LTLf formula is wrong")
    return replace(violation, steps=[{x: step[x] for x in runs.signals} for step in violation.steps])


class _Runs:
    """The runs of a circuit. `signals` gives each signal's literal."""

    def __init__(
        self, s: Specification, netlist: Netlist, signals: dict[str, int], job: Job, order: Sequence[str]
    ) -> None:
        self._specification, self._order = s, order
        self._has_relations = all(x.reset is not None for x in netlist.latches) and not s.formulas.has_past(s.formula())
        self._has_relations &= bool(order) or shape_of(s.formulas, s.formula()).is_pure
        self._formulas, self.netlist, self.signals, self.job = s.formulas, netlist, signals, job
        self._free: dict[str, int] = {}
        self._latches = {latch.literal: latch for latch in netlist.latches}
        self._following = {latch.literal: latch.next for latch in netlist.latches}

    @staticmethod
    def of(
        s: Specification, netlist: Netlist, reads: Sequence[str], writes: Sequence[str], job: Job, order: Sequence[str]
    ) -> _Runs | Violation:
        job.progress("checking the circuit")
        netlist = netlist.compact()
        signals = _connect(netlist, reads, writes)
        return signals if isinstance(signals, Violation) else _Runs(s, netlist, signals, job, order)

    def with_output(self, netlist: Netlist) -> _Runs:
        """The runs of the same circuit with one more output."""
        literal, name = netlist.outputs[-1]
        return _Runs(self._specification, netlist, self.signals | {str(name): literal}, self.job, self._order)

    def free_signal(self) -> int:
        """A signal that takes any values, unseen by the circuit."""
        signal = self._formulas.fresh_signal("end")
        self._free[self._formulas.names[signal]] = self.netlist.circuit.input()
        return signal

    def reading_inputs(self, outputs: Iterable[str]) -> Violation | None:
        circuit, inputs = self.netlist.circuit, {signal.literal for signal in self.netlist.inputs}
        for name in outputs:
            literal = self.signals[name]
            if inputs.intersection(circuit.support([literal])):
                part = Part(circuit, self._cone([name]), self.signals)
                if Product(part, self._formulas, [], self.job.budget).reads_input(literal):
                    return Violation(
                        f"the output {name!r} depends on the current input, which a Moore machine's may not"
                    )
        return None

    def find(self, cases: Iterable[int], reason: str) -> Violation | None:
        """A run that satisfies one of the formulas."""
        t, signals, budget = self._formulas, self.signals | self._free, self.job.budget
        # A circuit that came from BDDs is hard for SAT, and has small diagrams in their order.
        unrolling = None if self._order else Unrolling(self.netlist, signals, t, budget)
        cases = [case for case in cases if not (unrolling and unrolling.rules_out(case))]
        if self._has_relations and cases:
            return self._find_by_relations(cases, reason)
        # The circuit need not be followed where it breaks the assumptions that most cases share.
        uses = Counter(g for case in cases for g in t.operands(Op.AND, case) if t.is_safety(g))
        shared = {g for g, count in uses.items() if 2 * count > max(len(cases), 2)}
        groups = defaultdict(list)
        for case in cases:
            context = t.all(shared) if shared.issubset(t.operands(Op.AND, case)) else TRUE
            groups[self._cone(t.support(case)), context].append(case)
        for (cone, context), alike in groups.items():
            for start in range(0, len(alike), tuning.CASES_PER_PRODUCT):
                batch = alike[start : start + tuning.CASES_PER_PRODUCT]
                product = Product(Part(self.netlist.circuit, cone, signals), t, batch, budget, context)
                for case in batch:
                    if lasso := product.search(case):
                        return _replay(self.netlist, self.signals, lasso, reason)
        return None

    def _find_by_relations(self, cases: list[int], reason: str) -> Violation | None:
        t, signals, circuit = self._formulas, self.signals | self._free, self.netlist.circuit
        read = t.support(*cases)
        behind = {*influence(circuit, self._following, map(signals.__getitem__, read))}
        names = {*read, *(name for name, x in signals.items() if x in behind)}
        shown = {name: signals[name] for name in (*read, *signals) if name in names}
        kripke = Kripke(Part(circuit, self._cone(read), shown), t, cases, self._order, self.job.budget)
        lasso = next(filter(None, map(kripke.search, cases)), None)
        return lasso and _replay(self.netlist, self.signals, lasso, reason)

    def cases(self, f: int) -> list[int]:
        """A relation stays whole where the search keeps it as one."""
        t = self._formulas
        return _cases(t, f, partial(is_step, t) if self._has_relations else lambda _: False)

    def _cone(self, names: Iterable[str]) -> tuple[Latch, ...]:
        literals = (self.signals[name] for name in names if name not in self._free)
        behind = sorted(influence(self.netlist.circuit, self._following, literals))
        return tuple(self._latches[x] for x in behind if x in self._latches)


def _connect(netlist: Netlist, reads: Sequence[str], writes: Sequence[str]) -> dict[str, int] | Violation:
    """Each signal's literal. An input that the circuit lacks is one that it ignores."""
    signals: dict[str, int] = {}
    for role, declared, names, ports in (
        ("input", reads, netlist.input_names, netlist.inputs),
        ("output", writes, netlist.output_names, netlist.outputs),
    ):
        # Other tools write bus bits as b[0], or all names in lower case. AIGER holds no line break or outer space.
        spellings = {
            spelt: name for name in declared for spelt in (name.lower(), printable_with_tabs(name).strip(" \t"))
        }
        spellings |= {name: name for name in declared}
        for given, port in zip(names, ports, strict=True):
            name = spellings.get(given, spellings.get(re.sub(r"\[(\d+)\]$", r"_\1", given).lower()))
            if name is None:
                return Violation(f"the circuit's {role} {given!r} is not an {role} of the specification")
            if name in signals:
                return Violation(f"the circuit has two {role}s for {name!r}")
            signals[name] = port.literal
    for name in writes:
        if name not in signals:
            return Violation(f"the circuit has no output {name!r}")
    return {name: signals[name] if name in signals else netlist.circuit.input() for name in (*reads, *writes)}


def _cases(t: Formulas, f: int, is_whole: Callable[[int], bool]) -> list[int]:
    """Formulas whose disjunction is `f`: for a negated specification, one for each way to fail."""
    cases, alternatives = [], cache(partial(_alternatives, t, is_whole))
    pending = [(TRUE, f)]
    while pending:
        given, f = pending.pop()
        choices = [g for g in t.operands(Op.AND, f) if alternatives(g) and (g == f or not t.is_boolean(g))]
        if not choices:
            cases.append(t.and_(given, f))
            continue
        # Splitting one conjunct only keeps the number of cases linear.
        chosen = max(choices, key=lambda g: len(alternatives(g)))
        given = t.all([given, *(g for g in t.operands(Op.AND, f) if g != chosen)])
        pending += [(given, g) for g in reversed(alternatives(chosen))]
    return list(dict.fromkeys(cases))


def _alternatives(t: Formulas, is_whole: Callable[[int], bool], f: int) -> Sequence[int]:
    inner = t.args[f][1] if t.is_eventually(f) else f
    if t.op[inner] is not Op.OR or is_whole(inner):
        return ()
    together = list(filter(is_whole, t.args[inner]))
    choices = [*([t.any(together)] if together else []), *(g for g in t.args[inner] if not is_whole(g))]
    return choices if inner == f else list(map(t.eventually, choices))


def _replay(netlist: Netlist, signals: dict[str, int], lasso: Lasso, reason: str) -> Violation:
    """The lasso with all signals. Latches that the search left out may need more turns of the loop to repeat."""
    steps = lasso.prefix + lasso.loop
    state = tuple(steps[0].get(latch.literal, bool(latch.reset)) for latch in netlist.latches)
    shown: list[dict[str, bool]] = []
    seen: dict[tuple[int, tuple[bool, ...]], int] = {}
    position = 0
    while (position, state) not in seen and len(shown) < len(steps) + 100 * len(lasso.loop):
        seen[position, state] = len(shown)
        values = steps[position] | {latch.literal: bit for latch, bit in zip(netlist.latches, state, strict=True)}
        shown.append(dict(zip(signals, netlist.circuit.evaluate(signals.values(), values), strict=True)))
        state = tuple(netlist.circuit.evaluate([latch.next for latch in netlist.latches], values))
        position = position + 1 if position + 1 < len(steps) else len(lasso.prefix)
    if (position, state) not in seen:
        reason += ", though outputs with no part in that take longer to repeat"
        return Violation(reason, shown[: len(steps)], len(lasso.prefix))
    return Violation(reason, shown, seen[position, state])
