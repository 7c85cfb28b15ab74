"""What a solution leaves untouched: assumes that no input passes, and asserts that none reaches."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from encoders.sketch import tuning
from encoders.sketch.check.verification import possible
from encoders.sketch.encode.encoding import Encoding
from encoders.sketch.read import syntax as s
from encoders.sketch.read.constants import constant
from idsolver.base.budget import Budget


def goals_of(encoding: Encoding) -> dict[s.Node, int]:
    """Where an input gets past all the assumes of an obligation, or past one assume."""
    circuit, run = encoding.circuit, encoding.run
    goals: dict[s.Node, int] = {each.function: each.assumed for each in encoding.obligations}
    return goals | {node: circuit.any_(run.passed[node]) for node in run.reached if _drops(node, encoding)}


def unmet_goals(runs: Sequence[Encoding], budget: Budget) -> list[s.Node]:
    """The goals that no input meets in any of the runs. An assume that no input gets to does not count."""
    unmet = _never(runs, list({goal: None for run in runs for goal in goals_of(run)}), goals_of, budget)
    idle = _never(runs, [goal for goal in unmet if isinstance(goal, s.Simple)], _reached, budget)
    return [goal for goal in unmet if goal not in idle]


def coverage_warnings(runs: Sequence[Encoding], budget: Budget) -> list[str]:
    program, unmet = runs[0].space.program, unmet_goals(runs, budget)
    empty = [goal for goal in unmet if isinstance(goal, s.Function)]
    if empty:
        what = "an assume excludes every input of '{}', so it proves nothing"
        return [f"{each.at.position}: {what.format(each.symbol.name)}" for each in empty]
    own = [each for each in program.functions if not each.generator and each not in program.library]
    asserts: list[s.Node] = [node for function in own for node in function.walk() if _is_real_assert(node)]
    warnings = [f"{goal.at.position}: no input gets past this assume" for goal in unmet]
    warnings += [
        f"{node.at.position}: no input reaches this assert" for node in _never(runs, asserts, _reached, budget)
    ]
    return list(dict.fromkeys(warnings))[: tuning.MOST_SHOWN]


def _never(
    runs: Sequence[Encoding], nodes: list[s.Node], where: Callable[[Encoding], dict[s.Node, int]], budget: Budget
) -> list[s.Node]:
    for run in runs:
        literals = where(run) if nodes else {}
        found = possible(run, [literals.get(node, 0) for node in nodes], budget)
        nodes = [node for node, is_possible in zip(nodes, found, strict=True) if not is_possible]
    return nodes


def _reached(encoding: Encoding) -> dict[s.Node, int]:
    return {node: encoding.circuit.any_(places) for node, places in encoding.run.reached.items()}


def _drops(node: s.Simple, encoding: Encoding) -> bool:
    """Whether it is an assume that drops inputs, and is not written to drop all that get to it."""
    return node in encoding.run.passed and node.value is not None and constant(node.value) is None


def _is_real_assert(node: s.Node) -> bool:
    """False for `assert 0` and `assert ??`, which only say where a run may go."""
    if not isinstance(node, s.Simple) or node.keyword != "assert" or node.value is None:
        return False
    return constant(node.value) is None and not isinstance(node.value, s.Hole)
