"""The BDD engine: the winning region as the greatest fixpoint of the controllable predecessors.

A game with many latches is first played on a few of them. With the others hidden, a state is dropped only if
it is lost whatever they hold, so no work is wasted when more become visible. In between, the region is tested
against the worst that they could hold, which can prove a win early.
"""

from __future__ import annotations

from encoders.game import tuning
from encoders.game.decode.verdict import EngineResult, Fragment, Wanted
from encoders.game.encode.arena import Arena
from encoders.game.encode.opening import opening
from encoders.game.read.model import Game, Step
from encoders.job import Job
from encoders.toolbox.bdds import Bdd, Shelf, memory_as_limit


def solve_by_fixpoint(game: Game, wanted: Wanted, job: Job, all_visible: bool = False) -> EngineResult:
    """With `all_visible`, no latch is hidden, and sifting keeps a latch beside the input that it stores."""
    with memory_as_limit():
        return _Fixpoint(game, job, all_visible).solve(wanted)


class _Fixpoint:
    def __init__(self, game: Game, job: Job, all_visible: bool) -> None:
        self.game = game
        self.job = job
        watched = {*game.state}.intersection(game.circuit.support([game.error]))
        hides = len(game.latches) > min(tuning.MANY_LATCHES, tuning.HIDING_RATIO * len(watched))
        self.hidden = frozenset(game.state if hides and not all_visible else ())
        self.arena = Arena(game, job.budget, whole=not self.hidden, tied=all_visible)
        self.rounds: list[frozenset[int]] = []  # the hidden latches of each round that shrank the region
        self.regions = Shelf(self.arena)  # after each of those rounds; they explain a loss
        self.ending: list[Bdd] = []  # the regions after those; only the last lacks an initial state
        self.opening = opening(game)

    def solve(self, wanted: Wanted) -> EngineResult:
        arena = self.arena
        won, region = self.fixpoint(keep=wanted.play or wanted.proof)
        statistics = {"rounds": len(self.rounds) + 1, "region nodes": len(region)}
        fragment = Fragment(self.game.circuit, arena.export([region]))
        if won or not (wanted.play or wanted.proof):
            return EngineResult(won, statistics, fragment, order=arena.order())
        self.job.progress("bdd: the game is lost, finding out how")
        arena.reorder_dynamically(False)
        regions = [arena.true, *self.regions.take()]
        # Those that the shelf had no room for are computed again.
        for hidden in self.rounds[len(regions) - 1 : -1]:
            regions.append(arena.exists(hidden, arena.shrink(regions[-1])))
        regions[len(self.rounds) :] = [region, *self.ending]
        proof = Fragment(arena.circuit, arena.export(regions[1:])) if wanted.proof else None
        return EngineResult(False, statistics, fragment, play=_play(arena, regions), proof=proof, order=arena.order())

    def fixpoint(self, keep: bool) -> tuple[bool, Bdd]:
        """Whether the game is won, and the last region that holds the initial states. A loss needs all: `keep`."""
        arena = self.arena
        region, shrink = arena.true, arena.shrinker()
        while (exact := shrink(region)) != region:
            if not arena.holds_initially(exact):
                self.ending = [exact]
                return False, region
            if arena.exists(self.hidden, exact) == region:
                if (sure := self.won_regardless(exact)) is not None:
                    return True, sure
                self.reveal(region, exact)
            region = arena.exists(self.hidden, exact)
            self.rounds.append(self.hidden)
            if keep:
                self.regions.put(region)
            self.job.progress(f"bdd: round {len(self.rounds)}, {len(region)} nodes")
            if not self.hidden and len(region) > tuning.LOOKAHEAD_NODES and self.is_lost_early(region):
                return False, region
        return True, region

    def is_lost_early(self, region: Bdd) -> bool:
        """Whether a few more rounds lose the game. They cover only the states of a play's first steps, so are cheap."""
        regions = []
        for cube in reversed(self.opening):
            region = self.arena.shrink_within(region, cube)
            regions.append(region)
        if not self.arena.holds_initially(region):
            self.ending = regions
        return bool(self.ending)

    def won_regardless(self, states: Bdd) -> Bdd | None:
        """A winning region within these states that reads no hidden latch, if one holds the initial states."""
        arena = self.arena
        region, shrink = arena.forall(self.hidden, states), arena.shrinker()
        while arena.holds_initially(region):
            smaller = arena.forall(self.hidden, shrink(region))
            if smaller == region:
                return region
            region = smaller
        return None

    def reveal(self, region: Bdd, exact: Bdd) -> None:
        """Refine the abstraction: make visible the latches that show states to be lost, a quarter more at least."""
        arena, total = self.arena, len(self.game.latches)
        goal = len(self.hidden) - max(1, (total - len(self.hidden)) // 4)
        lost = region & ~exact
        while len(self.hidden) > goal and lost != arena.false:
            # At first, a quick loss may lie among the states that a play meets early.
            early = (
                lost & arena.cube(cube) for cube in [*self.opening[: max(0, len(self.opening) - len(self.rounds))], []]
            )
            # Any other cube may lead through a data path, whose latches would then all become visible.
            cube = arena.shortest_path(next(x for x in early if x != arena.false), self.hidden)
            self.hidden -= self.needed(sorted(cube), lost)
            lost &= arena.exists(self.hidden, exact)
        many = max(tuning.VISIBLE_LATCHES, tuning.VISIBLE_SHARE * total)
        if total - len(self.hidden) > many and len(region) > tuning.VISIBLE_NODES:
            self.hidden = frozenset()

    def needed(self, cube: list[int], lost: Bdd) -> set[int]:
        """The hidden latches of a cube inside `lost` that it cannot do without."""
        arena, hidden = self.arena, [literal for literal in cube if literal & ~1 in self.hidden]
        later = [arena.true]
        for literal in reversed(hidden):
            later.append(later[-1] & arena.cube([literal]))
        later.pop()
        kept, found = arena.cube({*cube} - {*hidden}), set[int]()
        for literal in hidden:
            if not kept & later.pop() <= lost:
                kept &= arena.cube([literal])
                found.add(literal & ~1)
        return found


def _play(arena: Arena, regions: list[Bdd]) -> list[Step]:
    """The environment forces the play out of one region after another. The controller stays in the best that it can."""
    game = arena.game
    given = {*game.initial}
    start = arena.pick(arena.cube(given) & ~regions[-1], game.state)
    state: list[int] | None = [literal ^ (literal ^ 1 in given) for literal in start]
    steps: list[Step] = []
    rank = len(regions) - 2
    while state is not None:
        here = arena.cube(state)
        while not here <= regions[rank]:
            rank -= 1
        arena.budget.check()
        entering = arena.entering_from(state)
        inputs = arena.pick(~arena.exists(game.controllable, entering(regions[rank])), game.uncontrollable)
        replies = arena.false
        while rank > 0 and replies == arena.false:
            rank -= 1
            replies = arena.cofactor(entering(regions[rank]), inputs)
        steps.append(Step(state, inputs, arena.pick(replies, game.controllable)))
        state = game.successor(steps[-1])
    return steps
