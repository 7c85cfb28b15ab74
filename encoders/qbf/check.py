"""Whether a strategy, ours or another tool's, wins a formula."""

from __future__ import annotations

from encoders.job import Job
from encoders.toolbox.violation import Violation
from idsolver.base.errors import InputError
from idsolver.logic.netlist import Netlist
from idsolver.logic.prenex import EXISTS, FORALL, Prenex
from idsolver.proof.hints import Hints
from idsolver.proof.strategy import MOVE, check_strategy

BEATEN = {
    EXISTS: "these values of the universals have no answer",
    FORALL: "these values of the existentials answer the refutation",
}
"""By the player whose strategy has failed."""


def violation_of(
    formula: Prenex, player: str, strategy: Netlist, job: Job, hints: Hints | None = None
) -> Violation | None:
    job.progress("checking the answer")
    try:
        play = check_strategy(formula, player, strategy, job.budget, hints)
    except InputError as error:
        return Violation(error.cause)
    return None if play is None else Violation(BEATEN[player], [{formula.name(abs(x)): x > 0 for x in play}])


def player_of(file: Prenex, strategy: Netlist) -> str:
    """Whose strategy a circuit is, by what it sets."""
    outputs = {name.partition(MOVE)[0] for name in strategy.output_names}
    return FORALL if outputs and outputs <= set(map(file.name, file.quantified(FORALL))) else EXISTS
