"""Incremental Determinization: the paper's rules, each a method of its name, and the order in which they fire."""

from __future__ import annotations

from typing import Final

from idsolver.activity import Activity
from idsolver.analysis import Analysis
from idsolver.circuit import FALSE
from idsolver.context import Context
from idsolver.domain import Case, Domain
from idsolver.expansion import choose_split
from idsolver.matrix import Matrix
from idsolver.trail import (
    NOT_DETERMINISTIC,
    UNDEFINED,
    UNLESS_FORCED_FALSE,
    VARIES,
    WHERE_FORCED_TRUE,
    Clause,
    Trail,
)

# The paper's statuses, and ours for "a case is closed".
READY: Final = 0
CONFLICT: Final = 1
SAT: Final = 2
UNSAT: Final = 3
CLOSED: Final = 4


class Search:
    """The state (status, C, D, χ, α). `step` takes it to the next status that its caller has to act on."""

    def __init__(self, matrix: Matrix, restrictions: list[list[int]], context: Context) -> None:
        encoding = matrix.encode()
        count = len(encoding.nodes)
        self.trail = Trail(matrix.circuit, encoding)
        self.domain = Domain(matrix.circuit, context)
        self.assumptions: list[int] = []
        """α, as literals of D(0)."""
        self.status = READY
        self.learnt: list[int] = []
        """L, the clause of the last conflict."""
        self.unchecked: list[int] = []
        """Positions on the trail whose `unconflicted` check has passed on the samples only."""
        self._context = context
        self._forall = matrix.forall
        self._batch = context.tuning.batch
        self._free = list(range(encoding.leaves, encoding.leaves + encoding.free))
        self._default = [WHERE_FORCED_TRUE] * count
        scores = [0.0] * count
        for k, variable in enumerate(self._free):
            scores[variable] = 1e-6 * (2 - k / len(self._free))
        self._activity = Activity(scores)
        for variable in range(encoding.leaves, count):
            self._activity.insert(variable)
        self._patterns: dict[int, int] = {}
        self._live = 0
        self._next_sample = 0
        self._conflicted = self._sample = 0
        self._proved: set[int] = set()
        self._learnt: list[Clause] = []
        self._learnt_limit = context.tuning.learnt_clauses
        self._since_restart = self._since_assumption = self._restarts = 0
        self._rebuild_at = 0
        self._draw_samples()
        for clause in restrictions:
            self.restrict(clause)
        # Universal reduction empties a clause without existentials, so each must hold on all of χ.
        circuit = matrix.circuit
        closed = [clause for clause in matrix.clauses if not any(matrix.depends(literal) for literal in clause)]
        self._violation = circuit.any_([circuit.any_(clause) ^ 1 for clause in closed])

    def effort(self) -> int:
        return self.trail.work + self.domain.effort()

    def restrict(self, clause: list[int]) -> None:
        """Narrow χ to where one of these circuit literals holds."""
        self.domain.add(clause)
        inside = 0
        for signature in self.trail.circuit.simulate(clause, self._patterns, self.trail.everything):
            inside |= signature
        self._live &= inside

    def exclude(self, case: Case) -> None:
        self.domain.cases.append(case)
        self.restrict([condition ^ 1 for condition in case.conditions])

    def resume(self) -> None:
        """Drop the conflict at hand, whose assignment the caller may be about to exclude."""
        if self.status in (CONFLICT, UNSAT):
            self.status = READY
            self._live &= self.trail.everything ^ self._sample
            self.backtrack(self._floor())

    def assignment(self) -> dict[int, bool]:
        """x, the universal assignment of the last conflict."""
        return {literal: self._patterns[literal] & self._sample != 0 for literal in self._forall}

    def leaf_literals(self) -> list[int]:
        """The circuit literals of the leaves that hold at x."""
        trail = self.trail
        return [
            2 * trail.nodes[leaf] + (0 if self._patterns[2 * trail.nodes[leaf]] & self._sample else 1)
            for leaf in range(trail.leaves)
        ]

    def step(self) -> int:
        """Fire rules up to the next conflict, closed case or verdict. READY means that a SAT call needs more time."""
        if self.status == CONFLICT:
            self._resolve_conflict()
            if self.status == UNSAT:
                return UNSAT
        self.status = READY
        if self._violation != FALSE:
            return self._check_closed_clauses()
        trail = self.trail
        while self.status == READY:
            if len(self.unchecked) >= self._batch:
                if not self._check_unconflicted():
                    break
                continue
            variable = trail.next_candidate()
            if variable >= 0:
                self._consider(variable)
                continue
            if self.unchecked and len(trail.starts) <= self._floor() and not self._check_unconflicted():
                break
            variable = self._pick()
            if variable >= 0:
                self.decide(variable)
            elif self._check_unconflicted():
                self.close() if self.assumptions else self.sat()
            else:
                break
        return self.status

    # The rules.

    def propagate(self, variable: int, how: int, forced_true: int, forced_false: int) -> None:
        trail = self.trail
        if not trail.locally_unconflicted(variable):
            self.unchecked.append(len(trail.order))
        trail.define(variable, how, forced_true, forced_false)
        self._context.statistics.propagations += 1
        if self._context.trace is not None:
            self._fired("Propagate", self._names([2 * variable]))

    def decide(self, variable: int) -> None:
        """δ gives the variable its default value wherever no unique consequence forces the other."""
        trail, how = self.trail, self._default[variable]
        trail.open_level()
        self._context.statistics.decisions += 1
        if self._context.trace is not None:
            self._fired("Decide", f"{self._names([2 * variable + 1 - how])} unless forced, level {len(trail.starts)}")
        forced_true, forced_false = trail.fires(2 * variable), trail.fires(2 * variable + 1)
        if forced_true & forced_false & self._live:
            self._activity.insert(variable)
            self.conflict(variable, forced_true & forced_false & self._live)
        else:
            self.propagate(variable, how, forced_true, forced_false)

    def sat(self) -> None:
        self.domain.cases.append(Case([], self._functions()))
        self.status = SAT
        self._fired("Sat", "")

    def conflict(self, variable: int, samples: int) -> None:
        self._conflicted = variable
        self._sample = samples ^ (samples & (samples - 1))
        self.status = CONFLICT
        self._context.statistics.conflicts += 1
        self._since_restart += 1
        self._since_assumption += 1
        if self._context.trace is not None:
            self._fired("Conflict", f"{self._names([2 * variable])} at x = {self._shown_assignment()}")

    def analyze(self) -> None:
        analysis = Analysis(self.trail, self._activity, self._sample, self._context.statistics.conflicts)
        self.learnt = analysis.run(self._conflicted, self._floor())
        self._activity.decay()
        if self._context.trace is not None:
            self._fired("Analyze", f"L = ({self._names(self.learnt)})")

    def unsat(self) -> None:
        self.status = UNSAT
        if self._context.trace is not None:
            self._fired("Unsat", f"x = {self._shown_assignment()}")

    def backtrack(self, level: int) -> None:
        trail = self.trail
        if level >= len(trail.starts):
            return
        half = self._live.bit_count()
        for variable in trail.undo(level):
            # Phase saving: the next decision keeps the value that the function mostly had.
            if trail.how[variable] > UNLESS_FORCED_FALSE and half:
                ones = (trail.signature[2 * variable] & self._live).bit_count()
                self._default[variable] = UNLESS_FORCED_FALSE if 2 * ones > half else WHERE_FORCED_TRUE
            self._activity.insert(variable)
        while self.unchecked and self.unchecked[-1] >= len(trail.order):
            self.unchecked.pop()
        if self._context.trace is not None:
            self._fired("Backtrack", f"to level {level}")

    def learn(self) -> None:
        clause = Clause(list(self.learnt), learnt=True)
        clause.used = self._context.statistics.conflicts
        self._learnt.append(clause)
        self.trail.clauses.append(clause)
        self.trail.attach(clause)
        self.status = READY
        if self._context.trace is not None:
            self._fired("Learn", f"({self._names(self.learnt)})")

    def assume(self, literals: list[int]) -> None:
        """Narrow α. Its consequences go on a level of their own, because they end with the case."""
        self._leave_case()
        assert not self.unchecked, "level 0 must hold beyond the case"
        self.trail.build(len(self.trail.order))
        self.assumptions += literals
        self._enter_case()
        self._since_assumption = 0
        if self._context.trace is not None:
            self._fired("Assume", self._names(literals))

    def close(self) -> None:
        case = Case(self._alpha(), self._functions())
        shown = self._names(self.assumptions) if self._context.trace is not None else ""
        outer = self.assumptions[:-1]
        self._leave_case()
        self.assumptions = []
        self._enter_case()
        self.exclude(case)
        self._context.statistics.cases += 1
        self._since_assumption = 0
        self.status = CLOSED
        self._fired("Close", shown)
        # The sibling of this case is likely as hard, so the splits that led here are not found anew.
        if outer:
            self.assume(outer)

    # The order of the rules.

    def _consider(self, variable: int) -> None:
        trail = self.trail
        forced_true, forced_false = trail.fires(2 * variable), trail.fires(2 * variable + 1)
        if forced_true & forced_false & self._live:
            self.conflict(variable, forced_true & forced_false & self._live)
            return
        how = trail.deterministic(variable, (forced_true | forced_false) & self._live == self._live)
        if how != NOT_DETERMINISTIC:
            self.propagate(variable, how, forced_true, forced_false)

    def _pick(self) -> int:
        variable = self._activity.pop()
        while variable >= 0 and self.trail.state[2 * variable] != UNDEFINED:
            variable = self._activity.pop()
        return variable

    def _resolve_conflict(self) -> None:
        trail, tuning = self.trail, self._context.tuning
        self.analyze()
        learnt = self.learnt
        if not learnt or trail.level[learnt[0] >> 1] == 0:
            self.unsat()
            return
        level = 0
        for k in range(1, len(learnt)):
            if trail.level[learnt[k] >> 1] > level:
                level = trail.level[learnt[k] >> 1]
                learnt[1], learnt[k] = learnt[k], learnt[1]
        self.backtrack(max(level, self._floor()))
        self.learn()
        if self._since_restart >= tuning.restart_interval * _luby(self._restarts):
            self._restart()

    def _restart(self) -> None:
        self._since_restart = 0
        self._restarts += 1
        self._context.statistics.restarts += 1
        if len(self._learnt) > self._learnt_limit:
            self._leave_case()
            self._forget()
            self._enter_case()
        self.backtrack(self._floor())
        context = self._context
        if context.options.expansion and self._since_assumption >= context.tuning.conflicts_before_split:
            literal = choose_split(self.trail, self._activity.score, self.domain, self._alpha())
            if literal >= 0:
                self.assume([literal])

    def _forget(self) -> None:
        """Delete the learnt clauses that have gone unused the longest. The limit grows, so the search still ends."""
        ages = sorted([clause.used for clause in self._learnt])
        cut = ages[len(ages) // 2]
        self._learnt = [clause for clause in self._learnt if clause.used >= cut or len(clause.literals) <= 3]
        self.trail.clauses = [clause for clause in self.trail.clauses if not clause.learnt] + self._learnt
        self._learnt_limit += 1 + self._learnt_limit // 10

    def _floor(self) -> int:
        """The highest level without a decision."""
        return 1 if self.assumptions else 0

    def _leave_case(self) -> None:
        trail = self.trail
        self.backtrack(0)
        for literal in self.assumptions:
            trail.state[literal] = trail.state[literal ^ 1] = VARIES
        if self.assumptions:
            self._live = 0

    def _enter_case(self) -> None:
        trail = self.trail
        if self.assumptions:
            trail.open_level()
            for literal in self.assumptions:
                self._live &= trail.signature[literal]
                trail.make_constant(literal)
        trail.rewatch()

    def _alpha(self) -> list[int]:
        return [self.trail.function(literal) for literal in self.assumptions]

    def _functions(self) -> list[int]:
        self.trail.build(len(self.trail.order))
        return [self.trail.function(2 * variable) for variable in self._free]

    # The `unconflicted` judgement.

    def _check_closed_clauses(self) -> int:
        found = self.domain.attempt([self._violation])
        if found is True:
            self._sample = self._add_sample(0)
            self.learnt = []
            self.unsat()
        elif found is False:
            self._violation = FALSE
        return self.status

    def _check_unconflicted(self) -> bool:
        """Settle the waiting checks by SAT, the earliest first and in growing groups. True if all pass."""
        trail, circuit, domain = self.trail, self.trail.circuit, self.domain
        if domain.sat.size > self._rebuild_at:
            if self._rebuild_at:
                domain.rebuild()
                self._proved = set()
            self._rebuild_at = 2 * domain.sat.size + 3 * len(trail.level) + 1000
        size = 4
        while self.unchecked:
            group = self.unchecked[:size]
            trail.build(group[-1] + 1)
            conditions = [trail.conflict_condition(trail.order[position]) for position in group]
            open_conditions = [condition for condition in conditions if condition not in self._proved]
            wanted = circuit.any_(open_conditions)
            alpha = self._alpha()
            found = wanted != FALSE and domain.attempt([*alpha, wanted])
            if found is None:
                return False
            if found:
                first = 0
                while not domain.sat.value(conditions[first]):
                    first += 1
                self.conflict(trail.order[group[first]], self._add_sample(group[first]))
                return False
            if not alpha and open_conditions:
                domain.sat.add([wanted ^ 1])
                self._proved.update(open_conditions)
            del self.unchecked[:size]
            size *= 4
        return True

    def _draw_samples(self) -> None:
        trail, count = self.trail, self._context.tuning.samples
        trail.everything = self._live = (1 << count) - 1
        self._patterns = {literal: self._context.random.getrandbits(count) for literal in self._forall}
        leaves = [2 * trail.nodes[leaf] for leaf in range(trail.leaves)]
        for leaf, signature in enumerate(trail.circuit.simulate(leaves, self._patterns, trail.everything)):
            self._patterns[leaves[leaf]] = trail.signature[2 * leaf] = signature
            trail.signature[2 * leaf + 1] = signature ^ trail.everything

    def _add_sample(self, end: int) -> int:
        """Keep the SAT model as a sample, with the values of the first `end` functions, and return its bit."""
        trail, sat = self.trail, self.domain.sat
        dead = trail.everything ^ self._live
        self._next_sample = (self._next_sample + 1) % self._context.tuning.samples
        bit = dead ^ (dead & (dead - 1)) if dead else 1 << self._next_sample
        self._live |= bit
        others = trail.everything ^ bit
        patterns, signature = self._patterns, trail.signature
        for literal in list(patterns):
            patterns[literal] = patterns[literal] | bit if sat.value(literal) else patterns[literal] & others
        for variable in list(range(trail.leaves)) + trail.order[:end]:
            if trail.state[2 * variable] == VARIES:
                true = 2 * variable if sat.value(trail.function(2 * variable)) else 2 * variable + 1
                signature[true] |= bit
                signature[true ^ 1] &= others
        trail.work += 4 * (len(patterns) + end)
        return bit

    # The trace.

    def _fired(self, rule: str, detail: str) -> None:
        if self._context.trace is not None:
            self._context.trace(rule, detail)

    def _names(self, literals: list[int]) -> str:
        return self._context.shown([2 * self.trail.nodes[x >> 1] + (x & 1) for x in literals])

    def _shown_assignment(self) -> str:
        return self._context.shown([x if value else x ^ 1 for x, value in self.assignment().items()])


def _luby(index: int) -> int:
    """1, 1, 2, 1, 1, 2, 4, …"""
    index += 1
    while index & (index + 1):
        index -= (1 << (index.bit_length() - 1)) - 1
    return (index + 1) >> 1
