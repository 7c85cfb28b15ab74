"""Checks of regions that came from BDDs and are too large for SAT: by plain steps of the game, on new BDDs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial

from encoders.game import tuning
from encoders.game.read.model import Game
from encoders.job import Job
from encoders.toolbox.bdds import Bdd, Diagrams, memory_as_limit
from idsolver.logic.circuit import TRUE


def closure_fault(game: Game, region: int, job: Job) -> str | None:
    """Why the controller cannot keep every play in the region without error; None if it can."""
    with memory_as_limit():
        steps = _Steps(game, job)
        inside = steps.states(region)
        if not steps.holds_initially(inside):
            return "an initial state is outside the region"
        return None if inside <= steps.staying(inside, inside) else "an input has no answer inside the region"


def controller_fault(game: Game, region: int, functions: Mapping[int, int], job: Job) -> str | None:
    """Why these controls do not keep every play in the region without error; None if they do.

    The gate of a control stays a variable for the later ones, which keeps each diagram as small as it was found.
    """
    circuit, cuts, controls = game.circuit, dict[int, int](), dict[int, int]()
    for control in sorted(game.controllable, key=functions.__getitem__):
        function = functions[control]
        [controls[control]] = circuit.copy(circuit, [function], dict(cuts))
        if circuit.is_gate(function):
            cuts.setdefault(function & ~1, control ^ (function & 1))
    if not {*game.state, *game.uncontrollable}.issuperset(circuit.support(functions[x] for x in controls)):
        return "a control reads more than the game's latches and inputs"
    with memory_as_limit():
        steps = _Steps(game, job)
        inside = steps.states(region)
        if not steps.holds_initially(inside):
            return "an initial state is outside the region"
        failing = inside & ~steps.entering(inside, inside)
        steps.bdds.declare(controls)
        for control, function in reversed(controls.items()):
            failing = steps.bdds.compose(failing, {control: steps.states(function)})
        return None if failing == steps.bdds.false else "a step raises the error or leaves the region"


def regions_fault(game: Game, regions: Sequence[int], job: Job) -> str | None:
    """Why the regions do not prove that the environment wins; None if they do.

    It must be able to force the play out of each region, from the states that the next one lacks.
    """
    count = max(1, min(job.jobs, len(regions), len(game.circuit.cone(regions)) // tuning.REGION_GATES_PER_CORE))
    # Late rounds are dearer than early ones, so short runs of rounds are dealt out in turn.
    run = max(1, len(regions) // (tuning.RUNS_PER_CORE * count))
    shares = [[k for k in range(len(regions)) if k // run % count == core] for core in range(count)]
    return next(filter(None, job.each([partial(_rounds_fault, game, regions, share) for share in shares])), None)


def _rounds_fault(game: Game, regions: Sequence[int], rounds: Sequence[int], job: Job) -> str | None:
    with memory_as_limit():
        steps = _Steps(game, job)
        last = steps.states(regions[-1] if regions else TRUE)
        if steps.holds_initially(last):
            return "the last region holds the initial states"
        smaller, built = steps.bdds.true, -1
        for k in rounds:
            job.progress(f"checking region {k + 1} of {len(regions)}")
            region = smaller if built == k - 1 else steps.states(regions[k - 1])
            smaller, built = steps.states(regions[k]), k
            dropped = region & ~smaller
            is_unsuited = len(region) > tuning.UNSUITED_GROWTH * max(len(last), tuning.SMALL_REGION)
            if not dropped <= ~steps.staying(region, dropped, sift=is_unsuited):
                return f"region {k + 1} lacks a state that is not lost"
        return None


class _Steps:
    """The game's order suits its last region, so only its own logic and far larger regions may `sift`."""

    def __init__(self, game: Game, job: Job) -> None:
        order = dict.fromkeys([*game.order, *game.influence([game.error]), *game.leaves])
        self.bdds = Diagrams(game.circuit, order, job.budget)
        self._game = game
        if game.order:
            self.bdds.keep_order_while_it_suits()
        [self._safe] = self.bdds.build([game.error ^ 1])
        self._following: dict[int, Bdd] = {}

    def states(self, literal: int) -> Bdd:
        self.bdds.reorder_dynamically(False)
        return self.bdds.build([literal])[0]

    def holds_initially(self, states: Bdd) -> bool:
        return self.bdds.cube(self._game.initial) <= states

    def entering(self, region: Bdd, care: Bdd, sift: bool = False) -> Bdd:
        """The steps that raise no error and lead into the region; exact for those that start in the care set."""
        bdds, read = self.bdds, region.support
        new = {x: following for x, following, *_ in self._game.latches if x in read and x not in self._following}
        bdds.keep_order_while_it_suits()
        self._following.update(zip(new, bdds.build(list(new.values())), strict=True))
        bdds.reorder_dynamically(sift)
        bdds.budget.check()
        return self._safe & bdds.substitute(region, {x: self._following[x] for x in read}, care)

    def staying(self, region: Bdd, care: Bdd, sift: bool = False) -> Bdd:
        """The states in which each input has such a step."""
        answered = self.bdds.exists(self._game.controllable, self.entering(region, care, sift))
        return ~self.bdds.exists(self._game.uncontrollable, ~answered)
