"""Checks that a circuit, ours or another tool's, meets a specification."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence

from encoders.job import Job
from encoders.ltl import tuning
from encoders.ltl.check.product import Lasso, Part, Product
from encoders.ltl.check.unrolling import Unrolling
from encoders.ltl.read.formula import TRUE, Formulas, Op
from encoders.ltl.read.specification import Specification
from encoders.toolbox.gates import influence
from encoders.toolbox.violation import Violation
from idsolver.base.text import printable_with_tabs
from idsolver.logic.netlist import Latch, Netlist


def check_controller(specification: Specification, netlist: Netlist, job: Job) -> Violation | None:
    """None if every run of the circuit satisfies the specification."""
    s = specification
    return _check(s.formulas, s.formula(), s.inputs, s.outputs, s.moore, netlist, job)


def check_counter_strategy(specification: Specification, netlist: Netlist, job: Job) -> Violation | None:
    """None if every run of the circuit, which plays the inputs, violates the specification."""
    s = specification
    return _check(s.formulas, s.formula() ^ 1, s.outputs, s.inputs, not s.moore, netlist, job)


def _check(
    t: Formulas, f: int, reads: Sequence[str], writes: Sequence[str], moore: bool, netlist: Netlist, job: Job
) -> Violation | None:
    job.progress("checking the circuit")
    netlist = netlist.compact()
    signals = _connect(netlist, reads, writes)
    if isinstance(signals, Violation):
        return signals
    latches = {latch.literal: latch for latch in netlist.latches}
    next_state = {latch.literal: latch.next for latch in netlist.latches}

    def cone_of(names: Iterable[str]) -> tuple[Latch, ...]:
        behind = sorted(influence(netlist.circuit, next_state, (signals[name] for name in names)))
        return tuple(latches[x] for x in behind if x in latches)

    inputs = {signal.literal for signal in netlist.inputs}
    for name in writes if moore else ():
        literal = signals[name]
        if inputs.intersection(netlist.circuit.support([literal])):
            product = Product(Part(netlist.circuit, cone_of([name]), signals), t, [], job.budget)
            if product.reads_input(literal):
                return Violation(f"the output {name!r} depends on the current input, which a Moore machine's may not")
    by_cone, unrolling = defaultdict(list), Unrolling(netlist, signals, t, job.budget)
    for case in _cases(t, f ^ 1):
        if not unrolling.rules_out(case):
            by_cone[cone_of(t.support(case))].append(case)
    for cone, cases in by_cone.items():
        for start in range(0, len(cases), tuning.CASES_PER_PRODUCT):
            batch = cases[start : start + tuning.CASES_PER_PRODUCT]
            product = Product(Part(netlist.circuit, cone, signals), t, batch, job.budget)
            for case in batch:
                if lasso := product.search(case):
                    return _replay(netlist, signals, lasso)
    return None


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


def _cases(t: Formulas, f: int) -> list[int]:
    """Formulas whose disjunction is `f`: for a negated specification, one for each way to fail."""
    cases = []
    pending = [(TRUE, f)]
    while pending:
        given, f = pending.pop()
        choices = [g for g in t.operands(Op.AND, f) if _alternatives(t, g) and (g == f or not t.is_boolean(g))]
        if not choices:
            cases.append(t.and_(given, f))
            continue
        # Splitting one conjunct only keeps the number of cases linear.
        chosen = max(choices, key=lambda g: len(_alternatives(t, g)))
        given = t.all([given, *(g for g in t.operands(Op.AND, f) if g != chosen)])
        pending += [(given, g) for g in reversed(_alternatives(t, chosen))]
    return list(dict.fromkeys(cases))


def _alternatives(t: Formulas, f: int) -> Sequence[int]:
    if t.is_eventually(f) and t.op[t.args[f][1]] is Op.OR:
        return [t.eventually(g) for g in t.args[t.args[f][1]]]
    return t.args[f] if t.op[f] is Op.OR else ()


def _replay(netlist: Netlist, signals: dict[str, int], lasso: Lasso) -> Violation:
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
        reason = "this run violates the specification, though outputs with no part in that take longer to repeat"
        return Violation(reason, shown[: len(steps)], len(lasso.prefix))
    return Violation("this run violates the specification", shown, seen[position, state])
