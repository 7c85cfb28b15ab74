"""Incremental Determinization: the paper's rules, each a method of its name, and the order in which they fire."""

from __future__ import annotations

from typing import Final

from idsolver.base import tuning
from idsolver.base.trace import Rule
from idsolver.calculus.activity import Activity
from idsolver.calculus.analysis import Analysis
from idsolver.calculus.context import Context
from idsolver.calculus.domain import Case, Domain
from idsolver.calculus.expansion import choose_split
from idsolver.calculus.matrix import Matrix
from idsolver.calculus.trail import (
    NOT_DETERMINISTIC,
    UNDEFINED,
    UNLESS_FORCED_FALSE,
    VARIES,
    WHERE_FORCED_TRUE,
    Clause,
    Trail,
)
from idsolver.calculus.unconflicted import PASSED, Unconflicted, lowest_bit
from idsolver.logic.circuit import FALSE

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
        self.checks = Unconflicted(self.trail, self.domain, matrix.forall, context)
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
        self._conflicted = self._sample = 0
        self._learnt: list[Clause] = []
        self._learnt_limit = context.tuning.learnt_clauses
        self._since_restart = self._since_assumption = self._restarts = 0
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
        self.checks.restrict(clause)

    def exclude(self, case: Case) -> None:
        self.domain.cases.append(case)
        self.restrict([condition ^ 1 for condition in case.conditions])

    def resume(self) -> None:
        """Drop the conflict at hand, whose assignment the caller may be about to exclude."""
        if self.status in (CONFLICT, UNSAT):
            self.status = READY
            self.checks.live &= self.trail.everything ^ self._sample
            self.backtrack(self._floor())

    def assignment(self) -> dict[int, bool]:
        """x, the universal assignment of the last conflict."""
        return {literal: self.checks.holds(literal, self._sample) for literal in self._forall}

    def leaf_literals(self) -> list[int]:
        """The circuit literals of the leaves that hold at x."""
        leaves = [2 * node for node in self.trail.nodes[: self.trail.leaves]]
        return [leaf if self.checks.holds(leaf, self._sample) else leaf ^ 1 for leaf in leaves]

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
            if len(self.checks.waiting) >= self._batch:
                if not self._check_unconflicted():
                    break
                continue
            variable = trail.next_candidate()
            if variable >= 0:
                self._consider(variable)
                continue
            if self.checks.waiting and len(trail.starts) <= self._floor() and not self._check_unconflicted():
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
            self.checks.waiting.append(len(trail.order))
        trail.define(variable, how, forced_true, forced_false)
        self._context.statistics.propagations += 1
        if self._context.trace is not None:
            self._fired(Rule.PROPAGATE, self._names([2 * variable]))

    def decide(self, variable: int) -> None:
        """δ gives the variable its default value wherever no unique consequence forces the other."""
        trail, how = self.trail, self._default[variable]
        trail.open_level()
        self._context.statistics.decisions += 1
        if self._context.trace is not None:
            self._fired(
                Rule.DECIDE, f"{self._names([2 * variable + 1 - how])} unless forced, level {len(trail.starts)}"
            )
        forced_true, forced_false = trail.fires(2 * variable), trail.fires(2 * variable + 1)
        if forced_true & forced_false & self.checks.live:
            self._activity.insert(variable)
            self.conflict(variable, forced_true & forced_false & self.checks.live)
        else:
            self.propagate(variable, how, forced_true, forced_false)

    def sat(self) -> None:
        self.domain.cases.append(Case([], self._functions()))
        self.status = SAT
        self._fired(Rule.SAT, "")

    def conflict(self, variable: int, samples: int) -> None:
        self._conflicted = variable
        self._sample = lowest_bit(samples)
        self.status = CONFLICT
        self._context.statistics.conflicts += 1
        self._since_restart += 1
        self._since_assumption += 1
        if self._context.trace is not None:
            self._fired(Rule.CONFLICT, f"{self._names([2 * variable])} at x = {self._shown_assignment()}")

    def analyze(self) -> None:
        analysis = Analysis(self.trail, self._activity, self._sample, self._context.statistics.conflicts)
        self.learnt = analysis.run(self._conflicted, self._floor())
        self._activity.decay()
        if self._context.trace is not None:
            self._fired(Rule.ANALYZE, f"L = ({self._names(self.learnt)})")

    def unsat(self) -> None:
        self.status = UNSAT
        if self._context.trace is not None:
            self._fired(Rule.UNSAT, f"x = {self._shown_assignment()}")

    def backtrack(self, level: int) -> None:
        trail = self.trail
        if level >= len(trail.starts):
            return
        samples = self.checks.live.bit_count()
        for variable in trail.undo(level):
            # Phase saving: the next decision keeps the value that the function mostly had.
            if trail.how[variable] > UNLESS_FORCED_FALSE and samples:
                ones = (trail.signature[2 * variable] & self.checks.live).bit_count()
                self._default[variable] = UNLESS_FORCED_FALSE if 2 * ones > samples else WHERE_FORCED_TRUE
            self._activity.insert(variable)
        while self.checks.waiting and self.checks.waiting[-1] >= len(trail.order):
            self.checks.waiting.pop()
        if self._context.trace is not None:
            self._fired(Rule.BACKTRACK, f"to level {level}")

    def learn(self) -> None:
        clause = Clause(list(self.learnt), learnt=True)
        clause.used = self._context.statistics.conflicts
        self._learnt.append(clause)
        self.trail.clauses.append(clause)
        self.trail.attach(clause)
        self.status = READY
        if self._context.trace is not None:
            self._fired(Rule.LEARN, f"({self._names(self.learnt)})")

    def assume(self, literals: list[int]) -> None:
        """Narrow α. Its consequences go on a level of their own, because they end with the case."""
        self._leave_case()
        assert not self.checks.waiting, "level 0 must hold beyond the case"
        self.trail.build(len(self.trail.order))
        self.assumptions += literals
        self._enter_case()
        self._since_assumption = 0
        if self._context.trace is not None:
            self._fired(Rule.ASSUME, self._names(literals))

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
        self._fired(Rule.CLOSE, shown)
        # The sibling of this case is likely as hard, so the outer assumptions are made again at once.
        if outer:
            self.assume(outer)

    # The order of the rules.

    def _consider(self, variable: int) -> None:
        trail = self.trail
        forced_true, forced_false = trail.fires(2 * variable), trail.fires(2 * variable + 1)
        if forced_true & forced_false & self.checks.live:
            self.conflict(variable, forced_true & forced_false & self.checks.live)
            return
        how = trail.deterministic(variable, (forced_true | forced_false) & self.checks.live == self.checks.live)
        if how != NOT_DETERMINISTIC:
            self.propagate(variable, how, forced_true, forced_false)

    def _pick(self) -> int:
        variable = self._activity.pop()
        while variable >= 0 and self.trail.state[2 * variable] != UNDEFINED:
            variable = self._activity.pop()
        return variable

    def _resolve_conflict(self) -> None:
        trail = self.trail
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
        if self._since_restart >= self._context.tuning.restart_interval * _luby(self._restarts):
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
        patience = context.tuning.conflicts_before_split // (tuning.LATER_SPLITS if self.assumptions else 1)
        if context.options.expansion and self._since_assumption >= patience:
            literal = choose_split(self.trail, self._activity.score, self.domain, self._alpha())
            if literal >= 0:
                self.assume([literal])

    def _forget(self) -> None:
        """Delete the learnt clauses that have gone unused the longest. The limit grows, so the search still ends."""
        ages = sorted([clause.used for clause in self._learnt])
        cut = ages[len(ages) // 2]
        self._learnt = [
            clause for clause in self._learnt if clause.used >= cut or len(clause.literals) <= tuning.SHORT_CLAUSE
        ]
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
            self.checks.live = 0

    def _enter_case(self) -> None:
        trail = self.trail
        if self.assumptions:
            trail.open_level()
            for literal in self.assumptions:
                self.checks.live &= trail.signature[literal]
                trail.make_constant(literal)
        trail.rewatch()

    def _alpha(self) -> list[int]:
        return [self.trail.function(literal) for literal in self.assumptions]

    def _functions(self) -> list[int]:
        self.trail.build(len(self.trail.order))
        return [self.trail.function(2 * variable) for variable in self._free]

    def _check_closed_clauses(self) -> int:
        found = self.domain.attempt([self._violation])
        if found is True:
            self.checks.keep_model(0)
            self._sample, self.learnt = self.checks.newest, []
            self.unsat()
        elif found is False:
            self._violation = FALSE
        return self.status

    def _check_unconflicted(self) -> bool:
        outcome = self.checks.settle(self._alpha())
        if outcome >= 0:
            self.conflict(outcome, self.checks.newest)
        return outcome == PASSED

    # The trace.

    def _fired(self, rule: Rule, detail: str) -> None:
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
