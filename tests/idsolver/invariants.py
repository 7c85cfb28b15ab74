"""The test mode: after each rule, assert the paper's four invariants on complete truth tables."""

from functools import reduce
from operator import and_, or_

from idsolver.calculus.trail import UNDEFINED


def watch_invariants(solver, fired):
    """Check the solver after each step, and count the rules in `fired`."""

    def step(rule, _):
        fired[rule] += 1
        if solver._state is not None:
            _Tables(solver._state[1]._engine).check(rule)

    solver._context.trace = step


class _Tables:
    """Rows are assignments to the free existentials (low bits) and the universals."""

    def __init__(self, engine):
        self.engine, self.matrix = engine, engine.matrix
        inputs = self.matrix.exists + self.matrix.forall
        self.rows = 1 << len(inputs)
        self.all = (1 << self.rows) - 1
        self.columns = {x: self.all // ((1 << (1 << k)) + 1) << (1 << k) for k, x in enumerate(inputs)}
        self.phi = self.cnf(self.matrix.clauses)

    def of(self, literals):
        return self.matrix.circuit.simulate(literals, self.columns, self.all)

    def cnf(self, clauses):
        return reduce(and_, (reduce(or_, self.of(clause), 0) for clause in clauses), self.all)

    def check(self, rule):
        self.cases_answer_what_left_the_domain()
        search = self.engine.search
        if search is not None:
            self.functions_are_unique(search)
            self.clauses_are_equivalent_to_phi(search)
            if rule == "Analyze":
                assert self.phi & ~self.cnf([self.nodes(search, search.learnt)]) == 0, "invariant 3"

    def nodes(self, search, literals):
        return [2 * search.trail.nodes[literal >> 1] + (literal & 1) for literal in literals]

    def functions_are_unique(self, search):
        """Invariant 1: on χ ∧ α the functions satisfy C|D, and a clause or a decision forces each value."""
        trail = search.trail
        checked = trail.order[: search.checks.waiting[0]] if search.checks.waiting else trail.order
        trail.build(len(checked))
        known = [*range(trail.leaves), *checked]
        value = {}
        for variable, table in zip(known, self.of([trail.function(2 * v) for v in known]), strict=True):
            assert trail.state[2 * variable] != UNDEFINED
            value[2 * variable], value[2 * variable + 1] = table, self.all ^ table
        domain = reduce(and_, (value[literal] for literal in search.assumptions), self.cnf(search.domain.clauses))
        for clause in trail.clauses:
            if (
                all(literal in value for literal in clause.literals)
                and max(clause.literals, default=0) >= 2 * trail.leaves
            ):
                assert domain & ~reduce(or_, (value[literal] for literal in clause.literals)) == 0, "invariant 1"
        decisions = trail.starts[1:] if search.assumptions else trail.starts
        for position, variable in enumerate(checked):
            forced = 0
            for clause in trail.consequences[2 * variable] + trail.consequences[2 * variable + 1]:
                others = (value[literal ^ 1] for literal in clause.literals if literal >> 1 != variable)
                forced |= reduce(and_, others, self.all)
            assert position in decisions or domain & ~forced == 0, "invariant 1"

    def clauses_are_equivalent_to_phi(self, search):
        """Invariant 2."""
        assert self.cnf(self.nodes(search, clause.literals) for clause in search.trail.clauses) == self.phi, (
            "invariant 2"
        )

    def cases_answer_what_left_the_domain(self):
        """Invariant 4: outside χ, φ has a solution."""
        cases = [] if self.engine.outdated else list(self.engine.domain.cases)
        cases += self.engine.search.domain.cases if self.engine.search else []
        width = 1 << len(self.matrix.exists)
        excluded = reduce(or_, (reduce(and_, self.of(case.conditions), self.all) for case in cases), 0)
        excluded &= self.cnf(self.engine.restrictions)
        for start in range(0, self.rows, width):
            assert not excluded >> start & 1 or self.phi >> start & ((1 << width) - 1), "invariant 4"
