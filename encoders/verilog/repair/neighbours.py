"""The drafts that are a few edits away from one draft, and that pass the examples."""

from __future__ import annotations

import contextlib
import heapq
import itertools
from collections import defaultdict
from collections.abc import Collection, Container, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from encoders.job import IDSOLVER, Job
from encoders.verilog.check.reachability import goal_of
from encoders.verilog.encode.machine import checks_of, failure
from encoders.verilog.repair import tuning
from encoders.verilog.repair.drafts import Change, Draft
from encoders.verilog.repair.examples import Bench, Example, Frame
from encoders.verilog.repair.forms import SIZE_BITS
from encoders.verilog.repair.kinds import Family, Kinds
from encoders.verilog.repair.lanes import Lanes
from encoders.verilog.repair.mends import settled
from encoders.verilog.repair.probes import Option, Probes
from encoders.verilog.repair.query import EditQuery, Step, Values
from encoders.verilog.repair.requirements import Requirements
from encoders.verilog.repair.rewrites import Rewrite, Rewrites
from encoders.verilog.repair.sites import Site, Sites
from encoders.verilog.repair.stimuli import Stimuli, behaviour
from encoders.verilog.repair.syntax import subjects_of
from encoders.words.builder import Words
from encoders.words.term import Term
from idsolver.base.errors import InputError, LimitReached

SIMULATION = "simulation"


class Candidate(NamedTuple):
    cost: int
    distance: int
    """On how many sampled steps it changes what the design does."""
    changes: Sequence[Change]
    engine: str = SIMULATION


class _Single(NamedTuple):
    family: Family
    number: int


class Neighbourhood:
    """With `targets`, only what assigns or declares one of those names is edited."""

    def __init__(self, draft: Draft, requirements: Requirements, targets: Collection[str], job: Job) -> None:
        self.draft, self._requirements, self._targets, self._job = draft, requirements, targets, job
        self.query: EditQuery | None = None
        """The last one."""
        self.exhausted = 0
        """No set of up to this many edits at sites passes, but for those that were given."""
        self._misses: list[tuple[int, int, int, Change]] = []
        self._kinds: dict[Site, list[Family]] = {}
        self._tried: set[Change] = set()
        self._failures: list[tuple[Example, Frame]] = []
        self._checked = 0

    @cached_property
    def sites(self) -> Sites:
        draft = self.draft
        self._text = draft.text if draft.reading.unknown_start else draft.elaborated(unknown_start=True)
        return Sites(self._text)

    @cached_property
    def probes(self) -> Probes:
        sites = [site for site in self.sites.all if self._is_targeted(_subjects(site))]
        return Probes(self._text, sites)

    @cached_property
    def _bench(self) -> Bench:
        return self._requirements.bench(self.probes.with_options([]))

    def _is_targeted(self, subjects: frozenset[str]) -> bool:
        return not self._targets or not subjects.isdisjoint(self._targets)

    def failures(self) -> list[tuple[Example, Frame]]:
        """Of the draft itself, the earliest first."""
        examples = self._requirements.examples
        self._failures += [(x, frame) for x in examples[self._checked :] if (frame := self._bench.failure(x))]
        self._checked = len(examples)
        return sorted(self._failures, key=lambda each: each[1].number)

    @cached_property
    def editable(self) -> list[Site]:
        """What no output depends on can only be there for the assertions."""
        model = self.probes.model
        found = self.probes.reaching(term for each in model.outputs for term in each.value[:2] if term is not None)
        return [site for site in self.sites.all if site in found or (not model.outputs and self.probes.visits[site])]

    @cached_property
    def stand_ins(self) -> list[Site]:
        """The values that a mend has put in for want of better. To change one is no further edit."""
        return [site for site in self.editable if site.role == "value" and self.draft.is_open(site.place)]

    def suspects(self) -> list[Site]:
        """A single edit must be in the cone of all that fails."""
        model, found = self.probes.model, self.editable
        names = {name for _, frame in self.failures() for name in (*frame.wrong, *frame.failing)}
        roots = [[each.value.bits, each.value.unknown] for each in model.outputs if each.bus.name in names]
        assumed = [failure(check) for check in checks_of(model, "assume")]
        for name in names & {check.name for check in checks_of(model, "assert")}:
            roots.append([*(failure(check) for check in model.checks if check.name == name), *assumed])
        for cone in map(self.probes.reaching, roots):
            found = [site for site in found if site in cone]
        return found

    def families(self, sites: Sequence[Site]) -> list[Family]:
        for site in sites:
            if site not in self._kinds:
                self._job.budget.check()
                self._kinds[site] = list(Kinds(self._text, self.sites, site, self.probes.names(site)).families())
        return [family for site in sites for family in self._kinds[site]]

    def _windows(self, turn: int) -> list[Example]:
        before = tuning.WINDOW_BEFORE * tuning.GROWTH**turn
        return [
            self._bench.window(example, frame.number - before, frame.number + tuning.WINDOW_AFTER)
            for example, frame in self.failures()[: tuning.WINDOWS]
        ]

    def simulated(self, families: Sequence[Family], turn: int) -> Iterator[Candidate]:
        """The single edits that pass, of those that each family lists. They are sifted again as examples are added."""
        windows, alive = self._windows(turn), list[_Single]()
        own = self._bench.mismatches(windows)
        for batch in self._batches(families):
            singles = [_Single(family, number) for family in batch for number in family.form.likely()]
            counts = self._lanes(singles).mismatches(windows)
            alive += [single for single, count in zip(singles, counts, strict=True) if not count]
            helping = ((count, k) for k, count in enumerate(counts) if 0 < count < own)
            for count, k in heapq.nsmallest(tuning.NEAR_MISSES, helping):
                self._note_miss(count, singles[k].family.change(singles[k].number))
        examples, checked, distances = self._requirements.examples, 0, dict[int, int]()
        del alive[tuning.BATCH_LANES :]
        if alive:
            lanes = self._lanes(alive)
        left = list(range(len(alive)))
        while left:
            if checked < len(examples):
                passing, checked = set(lanes.passing(examples[checked:])), len(examples)
                left = [k for k in left if k in passing]
                continue
            if not distances:
                counts = self._lanes([alive[k] for k in left], self._behaviour).mismatches(self._steps)
                distances = dict(zip(left, counts, strict=True))
                left.sort(key=lambda k: (distances[k], "dropped" not in alive[k].family.kind))
            family, number = alive[k := left.pop(0)]
            yield Candidate(family.cost, distances[k], [family.change(number)])

    def _batches(self, families: Sequence[Family]) -> Iterator[list[Family]]:
        batch, weight, lanes = list[Family](), 0, 0
        for family in families:
            batch.append(family)
            weight += family.form.weight * family.site.width * len(self.probes.visits[family.site])
            lanes += len(family.form.likely())
            if weight > tuning.BATCH_WEIGHT or lanes > tuning.BATCH_LANES:
                yield batch
                batch, weight, lanes = [], 0, 0
        yield from filter(None, [batch])

    def _lanes(self, singles: Sequence[_Single], watched: Collection[str] | None = None) -> Lanes:
        """A lane has one edit, so all families share an argument, and the gates that pick a name by it."""
        words, families = self.probes.words, {id(each.family): each.family for each in singles}
        argument = words.variable("", max(1, *(family.form.bits for family in families.values())))
        options = {key: Option(x.site, x.form, words.variable("", 1), argument) for key, x in families.items()}
        model = self.probes.with_options(list(options.values()))
        bench = self._requirements.bench(model) if watched is None else Bench(model, watched, self._job.budget)
        return Lanes(bench, [{options[id(family)].chosen: 1, argument: number} for family, number in singles])

    @cached_property
    def _behaviour(self) -> set[str]:
        return behaviour(self._bench)

    @cached_property
    def _steps(self) -> list[Example]:
        bench = Bench(self._bench.model, self._behaviour, self._job.budget)
        count = min(tuning.SAMPLED_STEPS, max(tuning.SAMPLED_STEPS // 4, tuning.RANDOM_EFFORT // bench.size))
        return Stimuli(bench, self._job.seed).steps(self._requirements.examples[:1], count)

    def _distance(self, draft: Draft) -> int:
        return Bench(draft.model, self._behaviour, self._job.budget).mismatches(self._steps)

    def _note_miss(self, count: int, change: Change) -> None:
        self._misses.append((count, change.cost, len(self._misses), change))

    def near_misses(self, count: int, only_rewrites: bool) -> list[Change]:
        """The single edits that leave the fewest mismatches, if those are fewer than without them."""
        changes = (change for *_, change in sorted(self._misses) if change in self._tried or not only_rewrites)
        return list(dict.fromkeys(changes))[:count]

    @cached_property
    def _rewrites(self) -> list[Rewrite]:
        return [each for each in Rewrites(self.draft, self.sites).all() if self._is_targeted(each.subjects)]

    def _pending(self) -> list[Change]:
        """Those that touch a name on which the failures depend, or a constant."""
        signals = {each.bus.name.rpartition(".")[2].partition("[")[0] for each in self.probes.model.signals}
        involved = {name for site in self.suspects() for name in _subjects(site)}
        involved.update(name for site in self.suspects() for name in _names_in(site))
        involved.update(name for _, frame in self.failures() for name in frame.wrong)
        return [
            change
            for change, subjects in self._rewrites
            if change not in self._tried and (subjects & involved or subjects.isdisjoint(signals) or self._targets)
        ]

    @property
    def has_rewrites_left(self) -> bool:
        return bool(self._pending())

    def rewritten(self, cost: int, effort: int, turn: int) -> list[Candidate]:
        """The edits of that cost for which the design is read again, as far as the effort goes."""
        budget, found, windows = self._job.budget, [], self._windows(turn)
        own, end = self._bench.mismatches(windows), budget.spent + effort
        for change in (change for change in self._pending() if change.cost == cost):
            if budget.spent > end:
                break
            self._tried.add(change)
            if (draft := self.reread([change])) is not None:
                count = self._requirements.bench(draft.model).mismatches(windows)
                if count == 0 and self._requirements.known_failure(draft) is None:
                    found.append(Candidate(cost, self._distance(draft), [change]))
                elif 0 < count < own:
                    self._note_miss(count, change)
        return sorted(found, key=lambda each: each.distance)

    def reread(self, changes: Sequence[Change]) -> Draft | None:
        """None if the edited text cannot be read or modelled."""
        self._job.budget.check(self._bench.size * tuning.TERM_EFFORT + tuning.READING_EFFORT)
        with contextlib.suppress(InputError):
            draft = settled(self.draft.with_changes(changes))
            return None if draft.flaws else draft
        return None

    def solved(
        self, families: Sequence[Family], count: int, turn: int, rejected: Container[str], rounds: int = 1
    ) -> tuple[list[Candidate], bool]:
        """The cheapest sets of up to that many edits that pass; and whether no others of that cost or less do."""
        if not families:
            return [], True
        scale, job, words = tuning.GROWTH**turn, self._job, self.probes.words
        gates = min(tuning.UNROLLED_GATES * scale, tuning.MOST_GATES)
        weight = sum(x.form.weight * x.site.width * len(self.probes.visits[x.site]) for x in families)
        if (weight + sum(each.width for each in self._bench.state) * 8) * tuning.SHORTEST_WINDOW > gates:
            return [], False
        options = [
            Option(x.site, x.form, words.variable(name, 1), words.variable(f"{name}: which", max(x.form.bits, 1)))
            for x in families
            for name in [f"{x.kind} at {x.site.place}:{x.site.place.column}"]
        ]
        bench = self._requirements.bench(self.probes.with_options(options, rounds))
        step = Step(bench, [term for option in options for term in option[2:]])
        reach = gates // max(len(step.gates), 1)
        allowed, cost = _limits(words, families, options, count, self.stand_ins)
        query = self.query = EditQuery(step, cost, gates, job.seed)
        query.restrict(allowed)
        drafts: dict[int, Draft] = {}

        def changes(values: Values) -> list[Change]:
            pairs = zip(families, options, strict=True)
            return [family.change(values[option.argument]) for family, option in pairs if values[option.chosen]]

        def require(failing: Bench, example: Example, frame: Frame) -> None:
            if frame.number > reach:
                example = failing.window(example, frame.number - reach // 2, frame.number + 1)
            query.require(example, min(frame.number + 1, len(example.cycles)))

        def passes(values: Values) -> bool:
            if (draft := self.reread(changes(values))) is None:
                return False
            own = self._requirements.bench(draft.model)
            for example in self._requirements.examples:
                if frame := own.failure(example):
                    require(own, example, frame)
                    return False
            drafts[id(values)] = draft
            return self.draft.with_changes(changes(values)).source.text not in rejected

        def used(values: Values) -> Values:
            picks = {x.argument: x.form.used(values[x.argument]) for x in options if values[x.chosen]}
            return {option.chosen: 1 for option in options} | picks

        found, is_complete = list[Values](), False
        with contextlib.suppress(LimitReached):
            for example, frame in self.failures()[: tuning.WINDOWS]:
                require(self._bench, example, frame)
            for cover in checks_of(bench.model, "cover"):
                if cover.name in self._requirements.missed:
                    query.require_reachable(goal_of(cover), tuning.COVER_CYCLES * scale)
            query.cheapest(passes, used, tuning.EQUALS, job.budget.within(effort=tuning.SOLVING_EFFORT * scale), found)
            is_complete = query.is_exact
        job.budget.check()
        ranked = (Candidate(query.cost_of(x), self._distance(drafts[id(x)]), changes(x), IDSOLVER) for x in found)
        return sorted(ranked, key=lambda each: (len(each.changes), each.distance)), is_complete


def _subjects(site: Site) -> frozenset[str]:
    if site.role in ("before", "after", "otherwise", "definition"):
        return frozenset([site.target.name])
    return subjects_of(site.node.syntax) if site.node.syntax is not None else frozenset()


def _names_in(site: Site) -> list[str]:
    symbol = site.node.getSymbolReference() if site.role in ("value", "operand", "condition") else None
    return [] if symbol is None else [symbol.name]


def _limits(
    words: Words, families: Sequence[Family], options: Sequence[Option], count: int, free: Container[Site]
) -> tuple[Term, Term]:
    """That at most `count` options are chosen beside those at `free` sites, no two at one site; and their cost."""

    def at_least(chosen: Sequence[Term], most: int) -> list[Term]:
        counts = [words.true, *[words.false] * most]
        for each in chosen:
            counts[1:] = [words.or_(own, words.and_(fewer, each)) for fewer, own in itertools.pairwise(counts)]
        return counts[1:]

    groups: defaultdict[object, list[Term]] = defaultdict(list)
    cost = words.constant(0, SIZE_BITS)
    for family, option in zip(families, options, strict=True):
        groups[family.cost].append(option.chosen)
        groups[family.site].append(option.chosen)
        if family.cost > tuning.DEAREST_EDIT:
            cost = words.ite(option.chosen, family.form.size(option.argument, 0), cost)
    allowed = [words.not_(at_least([x.chosen for x in options if x.site not in free], count + 1)[-1])]
    for key, chosen in groups.items():
        if isinstance(key, int):
            for reached in at_least(chosen, count):
                cost = words.add(cost, words.ite(reached, words.constant(key, SIZE_BITS), words.constant(0, SIZE_BITS)))
        else:
            allowed.append(words.not_(at_least(chosen, 2)[-1]))
    return words.all_(allowed), cost
