"""The search for the fewest and smallest edits.

It goes in turns, each with more effort than the last. A turn tries one edit, then two and so on, and at last new logic.
"""

from __future__ import annotations

import contextlib
import heapq
import itertools
from collections.abc import Collection, Generator, Iterable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from encoders.job import IDSOLVER, Job
from encoders.toolbox.effort import try_within
from encoders.verilog.repair import tuning
from encoders.verilog.repair.drafts import Draft
from encoders.verilog.repair.kinds import Family
from encoders.verilog.repair.mends import mends, settled
from encoders.verilog.repair.neighbours import Candidate, Neighbourhood
from encoders.verilog.repair.operators import Name
from encoders.verilog.repair.query import EditQuery
from encoders.verilog.repair.requirements import Requirements
from encoders.verilog.repair.scopes import name_of
from encoders.verilog.repair.sites import Site
from encoders.verilog.repair.skolem import NEW_LOGIC, skolem_change
from encoders.verilog.repair.templates import Templates
from idsolver.base.errors import InputError, LimitReached


class Repair(NamedTuple):
    draft: Draft
    engine: str


def mended(draft: Draft) -> list[Draft]:
    """The drafts without what the reader would refuse, one mend for each flaw. The likeliest come first."""
    if not draft.flaws:
        return [draft]
    flaw, found = draft.flaws[0], list[Draft]()
    for change in mends(draft, flaw):
        with contextlib.suppress(InputError):
            other = draft.with_changes([change])
            alike = [sum(each.kind == flaw.kind for each in x.flaws) for x in (draft, other)]
            if alike[1] < alike[0] and len(other.flaws) <= len(draft.flaws) and len(found) < tuning.MOST_MENDS:
                found += mended(other) if other.count < tuning.MOST_FLAWS else []
                if found and change.kind.startswith(("sensitivity", "= made")):
                    break
    return found


class Search:
    """`starts` are the user's text with its flaws mended."""

    def __init__(
        self,
        original: Draft,
        starts: Sequence[Draft],
        requirements: Requirements,
        targets: Collection[str],
        most: int,
        job: Job,
    ) -> None:
        self._requirements, self._targets, self._most, self._job = requirements, targets, most, job
        self._rejected: set[str] = set()
        self._bases: dict[str, Neighbourhood] = {}
        self.tried = 0
        self.query: EditQuery | None = None
        kinds = {flaw.kind for flaw in original.flaws}
        # A latch or a loop leaves x in the model, so edits at sites can be tried, and may remove it. For a latch they
        # are likelier than a mend, as with a wrong label of a case.
        if kinds == {"latch"}:
            self._base(original)
        for start in starts:
            live = {each.bus.name for each in start.model.signals if each.is_hardware}
            undriven = [x for x in start.model.flaws if x.kind == "undriven" and x.names[0] in live]
            for change in (change for flaw in undriven[: tuning.MOST_MENDS] for change in mends(start, flaw)):
                with contextlib.suppress(InputError):
                    if not (driven := start.with_changes([change])).flaws:
                        self._base(driven)
            self._base(start)
        if kinds and kinds <= {"latch", "loop"}:
            self._base(original)
        self._starts = list(self._bases.values())

    def _base(self, draft: Draft) -> Neighbourhood:
        own = Neighbourhood(draft, self._requirements, self._targets, self._job)
        return self._bases.setdefault(draft.source.text, own)

    def run(self) -> Repair | None:
        """None if no edits of the kinds pass, up to their number. Raises `LimitReached`."""
        for turn in itertools.count():
            for count in range(self._most + 1):
                self._job.progress(f"trying {count} edit{'s' * (count != 1)}")
                if found := self._first(self._candidates(count, turn)):
                    return found
            self._job.progress("trying new logic")
            bases = (base for base in self._starts if base.draft.count < self._most + _has_stand_in(base))
            if found := self._first((base, each) for base in bases for each in self._new_logic(base, turn)):
                return found
            if self._is_exhausted(self._most):
                return None
            if turn >= tuning.MOST_TURNS:
                raise LimitReached(
                    "no repair was found, and the design is too large to rule one out; --target narrows the search"
                )
        raise AssertionError

    def _is_exhausted(self, count: int) -> bool:
        return all(
            base.exhausted >= count - base.draft.count and not base.has_rewrites_left
            for base in self._starts
            if base.draft.count < count and not base.draft.flaws
        )

    def _first(self, candidates: Iterable[tuple[Neighbourhood, Candidate]]) -> Repair | None:
        for base, candidate in candidates:
            draft = base.draft.with_changes(candidate.changes) if candidate.changes else base.draft
            if draft.source.text not in self._rejected:
                self._rejected.add(draft.source.text)
                self.tried += 1
                with contextlib.suppress(InputError):
                    if self._requirements.failure(draft := settled(draft)) is None:
                        return self._gentler(base, candidate) or Repair(draft, candidate.engine)
        return None

    def _gentler(self, base: Neighbourhood, found: Candidate) -> Repair | None:
        """A slightly larger edit that changes far less of what the design does.

        Assertions seldom say all, so the very smallest edit often meets them by switching a feature off. Traces are
        different: the edit that changes least is there often a guard that fits them by chance.
        """
        requirements = self._requirements
        if requirements.golden or requirements.cycles or len(found.changes) != 1 or found.cost != 1:
            return None
        families = [each for each in base.families(base.suspects()) if each.cost == 2]
        far_less = itertools.takewhile(lambda x: 3 * x.distance < 2 * found.distance, base.simulated(families, 0))
        return self._first((base, each) for each in itertools.islice(far_less, tuning.EQUALS))

    def _candidates(self, count: int, turn: int) -> Iterator[tuple[Neighbourhood, Candidate]]:
        """With that many edits in all."""
        done: set[Neighbourhood] = set()
        while waiting := [x for x in self._bases.values() if x not in done and x.draft.count <= count]:
            base = waiting[0]
            done.add(base)
            left = count - base.draft.count
            if left == 0:
                found = self._as_it_is(base, turn)
            elif base.draft.flaws and not base.failures():
                continue
            else:
                found = self._singles(base, turn) if left == 1 else self._several(base, left, turn)
            yield from ((base, candidate) for candidate in found)
            if left == 2:
                for change in base.near_misses(tuning.NEAR_MISSES * (turn + 1), only_rewrites=base.exhausted >= left):
                    if (draft := base.reread([change])) is not None:
                        self._base(draft)

    def _as_it_is(self, base: Neighbourhood, turn: int) -> Iterator[Candidate]:
        yield Candidate(0, 0, ())
        if _has_stand_in(base) and not turn:
            yield from base.simulated(base.families(base.stand_ins), turn)

    def _singles(self, base: Neighbourhood, turn: int) -> Iterator[Candidate]:
        scale = tuning.GROWTH**turn
        is_blind = not base.failures() and bool(self._requirements.missed)
        if is_blind:
            yield from self._solved(base, base.families(base.suspects()), 1, turn)
        is_long = any(frame.number > tuning.WINDOW_BEFORE * scale // tuning.GROWTH for _, frame in base.failures()[:1])
        for cost in range(1, tuning.DEAREST_EDIT + 1):
            if cost == tuning.DEAREST_EDIT:  # where the many guards that could be added would often fit by chance
                yield from base.rewritten(cost, tuning.REWRITING_EFFORT * scale, turn)
            families = [each for each in base.families(base.suspects()) if each.cost == cost]
            simulated = base.simulated(families if (turn == 1 if is_blind else not turn or is_long) else [], turn)
            first = list(itertools.islice(simulated, 1))
            effort = tuning.RIVAL_EFFORT if first else tuning.REWRITING_EFFORT * scale
            rewritten = base.rewritten(cost, effort, turn) if cost < tuning.DEAREST_EDIT else []
            yield from heapq.merge(itertools.chain(first, simulated), rewritten, key=lambda each: each.distance)
            wide = [each for each in families if each.kind == "literal changed" and not each.form.is_listed]
            yield from self._solved(base, wide, 1, turn)
        if turn or self._most == 1 or base.stand_ins:
            yield from self._several(base, 1, turn)

    def _several(self, base: Neighbourhood, count: int, turn: int) -> Iterator[Candidate]:
        """The first turn leaves out the dearest kinds, which are most of the gates."""
        if base.exhausted < count:
            families = base.families(base.suspects() if count == 1 and not base.stand_ins else base.editable)
            is_all = turn > 0 or count == 1
            chosen = [each for each in families if is_all or each.cost < tuning.DEAREST_EDIT]
            if (
                yield from self._solved(base, chosen, count, turn, count + bool(base.stand_ins) if is_all else 1)
            ) and is_all:
                base.exhausted = count

    def _solved(
        self, base: Neighbourhood, families: Sequence[Family], count: int, turn: int, rounds: int = 1
    ) -> Generator[Candidate, None, bool]:
        """Whether none is left, once all that it gave have been rejected."""
        while True:
            examples, missed = len(self._requirements.examples), len(self._requirements.missed)
            found, is_complete = base.solved(families, count, turn, self._rejected, rounds)
            self.query = base.query or self.query
            if not found:
                return is_complete
            yield from found
            if not is_complete and (examples, missed) == (
                len(self._requirements.examples),
                len(self._requirements.missed),
            ):
                return False

    def _new_logic(self, base: Neighbourhood, turn: int) -> Iterator[Candidate]:
        sites = [site for site in base.suspects() if site.role in ("value", "condition")]
        sites = [site for site in sites if base.draft.count < self._most or base.draft.is_open(site.place)]
        forms = {site: Templates(base.probes.names(site)).forms(_result_of(site)) for site in sites}
        for _ in range(tuning.FIRST_SHAPES + turn):
            families = [
                Family(site, NEW_LOGIC, tuning.DEAREST_EDIT + 1, form)
                for site, rest in forms.items()
                for form in itertools.islice(rest, 1)
            ]
            yield from self._solved(base, families, 1, turn)
        golden, effort = self._requirements.golden, tuning.SOLVING_EFFORT * tuning.GROWTH**turn
        if golden is not None or (self._requirements.has_checks and not base.draft.model.registers):
            attempts = (
                partial(skolem_change, base.probes, site, golden.model if golden else None, self._job) for site in sites
            )
            changes = [try_within(self._job.budget, attempt, effort // len(sites)) for attempt in attempts]
            yield from sorted((Candidate(x.cost, 0, [x], IDSOLVER) for x in changes if x), key=lambda each: each.cost)


def _has_stand_in(base: Neighbourhood) -> bool:
    return any(change.is_open for change in base.draft.changes)


def _result_of(site: Site) -> Name:
    own = site.target and name_of(site.target)
    return own or Name("", 1 if site.role == "condition" else site.width)
