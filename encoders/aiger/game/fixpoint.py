"""The BDD engine: the winning region as the greatest fixpoint of the controllable predecessors."""

from __future__ import annotations

import collections
import itertools

from encoders.aiger.game.bdds import Bdd, Diagrams, memory_as_limit
from encoders.aiger.game.model import Fragment, Game, Step, Trap, TrapList, Verdict, Wanted
from encoders.job import Job

# Earlier regions explain a loss, but slow every reordering. Past this many nodes they are computed again if needed.
_KEPT_NODES = 3000


def solve_by_fixpoint(game: Game, wanted: Wanted, job: Job) -> Verdict:
    with memory_as_limit():
        return _Fixpoint(game, job).solve(wanted)


def controller_by_bdds(game: Game, region: int, job: Job) -> Fragment:
    """Functions for the controllable inputs that keep the game in a winning region."""
    with memory_as_limit():
        return _Fixpoint(game, job).controller(region)


class _Fixpoint:
    def __init__(self, game: Game, job: Job) -> None:
        self.game = game
        self.job = job
        order = dict.fromkeys([*game.order, *game.influence([game.error]), *game.leaves])
        self.bdds = Diagrams(game.circuit, order, job.budget)
        [self.safe] = self.bdds.build([game.error ^ 1])
        self.following = {latch.literal: latch.next for latch in game.latches}
        self.built: dict[int, Bdd] = {}
        self.chosen = _chosen_latches(game)

    def solve(self, wanted: Wanted) -> Verdict:
        bdds = self.bdds
        initial = bdds.cube(self.game.initial)
        regions = [bdds.true]
        region, rounds, nodes = bdds.true, 0, 0
        while True:
            rounds += 1
            smaller = self.shrink(region)
            if smaller == region or not initial <= smaller:
                break
            region = smaller
            nodes += len(region)
            if nodes < _KEPT_NODES:
                regions.append(region)
            self.job.progress(f"bdd: round {rounds}, {len(region)} nodes")
        statistics = {"rounds": rounds, "region nodes": len(region)}
        fragment = Fragment(self.game.circuit, bdds.export([region]))
        if smaller == region or not (wanted.play or wanted.proof):
            return Verdict(smaller == region, statistics, fragment, order=bdds.order())
        self.job.progress("bdd: the game is lost, finding out how")
        while len(regions) < rounds - 1:
            regions.append(self.shrink(regions[-1]))
        regions[rounds - 1 :] = [region, smaller]
        play = self.play(regions, bdds.pick(initial & ~smaller, self.game.state))
        traps = self.traps(regions) if wanted.proof else None
        return Verdict(False, statistics, fragment, play=play, traps=traps, order=bdds.order())

    def shrink(self, region: Bdd) -> Bdd:
        """The states of the region in which the controller can answer every input and stay inside."""
        bdds = self.bdds
        self.job.budget.check()
        answered = bdds.exists(
            self.game.controllable, self.entering(bdds.exists(self.chosen, region), region), self.safe
        )
        return region & ~bdds.exists(self.game.uncontrollable, ~answered)

    def entering(self, target: Bdd, care: Bdd) -> Bdd:
        """The steps that end in the target; exact for those that start in the care set."""
        latches = sorted(target.support)
        missing = [latch for latch in latches if latch not in self.built]
        self.built.update(zip(missing, self.bdds.build([self.following[x] for x in missing]), strict=True))
        return self.bdds.compose(target, {x: self.bdds.restrict(self.built[x], care) for x in latches})

    def controller(self, region: int) -> Fragment:
        bdds = self.bdds
        [inside] = bdds.build([region])
        moves = self.safe & self.entering(inside, inside)
        self.built.clear()
        functions = bdds.functions(moves, self.game.controllable, inside, small=True)
        return Fragment(self.game.circuit, bdds.export(functions))

    def play(self, regions: list[Bdd], state: list[int] | None) -> list[Step]:
        """From a state that the last round removed: the environment's fastest win against the longest defence."""
        bdds, game = self.bdds, self.game
        steps: list[Step] = []
        rank = len(regions) - 2
        while state is not None:
            self.job.budget.check()
            here = bdds.cube(state)
            safe = bdds.restrict(self.safe, here)
            answered = bdds.exists(game.controllable, self.entering(regions[rank], here), safe)
            inputs = bdds.pick(bdds.cofactor(~answered, state), game.uncontrollable)
            replies = safe & self.entering(regions[rank - 1], here) if rank else bdds.true
            steps.append(Step(state, inputs, bdds.pick(bdds.cofactor(replies, [*state, *inputs]), game.controllable)))
            state, rank = game.successor(steps[-1]), rank - 1
        return steps

    def traps(self, regions: list[Bdd]) -> TrapList:
        bdds, game = self.bdds, self.game
        traps = []
        for region, smaller in itertools.pairwise(regions):
            winning = ~bdds.exists(game.controllable, self.entering(region, region), self.safe)
            moves = bdds.functions(winning, game.uncontrollable, region & ~smaller)
            states, *move = bdds.export([bdds.restrict(~smaller, region), *moves])
            traps.append(Trap([states], dict(zip(game.uncontrollable, move, strict=True))))
        return TrapList(game.circuit, traps)


def _chosen_latches(game: Game) -> list[int]:
    """The latches that store a controllable input which nothing else reads. They are quantified, not composed."""
    roots = [game.error, *(latch.next for latch in game.latches)]
    fanins = (fanin for gate in game.circuit.cone(roots) for fanin in game.circuit.fanins(gate))
    readers = collections.Counter(literal & ~1 for literal in (*roots, *fanins))
    private = {control for control in game.controllable if readers[control] == 1}
    return [latch.literal for latch in game.latches if latch.next & ~1 in private]
