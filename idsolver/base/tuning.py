"""The solver's tunable numbers, each with its reason. None can change a verdict.

Effort is counted in SAT propagations, and other work in what it costs beside those. Ten million take about a second.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    """The numbers that each solver has its own copy of. Tests shrink them to make rare steps frequent."""

    simplify: bool = True  # drop guards and propagate once more before the search
    samples: int = 60  # universal assignments that are simulated at once; up to 62 fit a machine word
    batch: int = 10**9  # propagations whose `unconflicted` checks may wait for one SAT call
    restart_interval: int = 30  # conflicts per unit of the Luby sequence
    learnt_clauses: int = 1000  # before the first deletion
    conflicts_before_split: int = 1000  # before the first Assume; sooner, splits disturb learning
    effort_per_gate: int = 60  # what setting up the search or simplifying costs; refinement gets as much first
    refinement_share: int = 2  # the effort of refinement for each unit that learning gets
    lean_delay: int = 1_000_000  # effort before lean answers are first tried, so that easy queries never pay for them
    lean_share: float = 10.0  # the effort of lean answers for each unit that all else gets, while their cubes are short
    probing_share: float = 0.02  # the same, while they are not
    hard_call: int = 60_000  # SAT conflicts after which a call moves from the back end that starts fast to CaDiCaL
    small_delay: int = 1_000_000  # refinement's effort before it starts again with small answers
    sparse_effort: int = 0  # for making the first answers sparse; with 0, none are


# A switch for each technique beyond the calculus. The benchmark turns them off one at a time, to show their worth.
GUARDS = True  # literals over the universals that all clauses share are dropped
IMPLIED_CLAUSES = True  # clauses that always hold are dropped
FUNCTION_ANSWERS = True  # refinement generalises an answer from constants to functions
SMALL_ANSWERS = True  # refinement chooses answers whose copies are small
LEAN_ANSWERS = True  # refinement by answers that rest on few leaves
LOCAL_SEARCH = True  # for lean answers, beside SAT calls
CHECK_HINTS = True  # the check gets an outline of the proof
CHAIN_CHECK = True  # the check propagates the cases of a long chain
ALTERNATIVES = True  # a relation is split on a disjunction if each case has definitions

# What work costs, as measured against propagations
CALL_EFFORT = 150  # a SAT call, on its way through Python
CLAUSE_EFFORT = 10  # handing a clause to a SAT solver
VARIABLE_EFFORT = 30  # a variable of a SAT solver, with its clauses
STEP_EFFORT = 50  # a step of the engine, so that one with no other cost still uses up its turn
SPARSE_CONFLICTS = 100  # to make one more existential of an answer false
LEAN_CALL_EFFORT = 100  # a SAT call that shortens a lean answer
WALK_VISITS = 8  # to variables and clauses in local search, for one unit
LEAN_NODE_EFFORT = 20  # a node of the dual-rail circuit

# The shares of learning and refinement
EASY_EFFORT = 6_000_000  # most queries end within this; learning wins by then or seldom
FEW_EXISTENTIALS = 20  # with no more, refinement soon runs out of distinct answers
FEW_EXISTENTIALS_SHARE = 4  # how many times its usual share refinement then gets
CUBE_SHARE = 20  # cubes at conflicts get one part in this many of the search's effort
LEAN_DELAY_PASSES = 3  # over the matrix, which add to `lean_delay` because the dual-rail copy costs as much
FUNCTION_PASSES = 10  # over the matrix, that generalising to functions may cost: it wins at once or not at all
FUNCTION_SHARE = 16  # after that it gets one part in this many of refinement's effort
TOP_DOWN_SHARE = 0.75  # of those generalisations that start at the constraints, which mostly gives more
CASES_KEPT = 128  # after a new clause; narrowing more would cost more than finding them again

# Three blocks
CANDIDATE_EFFORT = 100_000  # for the shared engine on one candidate, before that gets a query of its own
CANDIDATE_PASSES = 10  # over the matrix, on top of that: a query of its own costs several before it starts

# The search
ACTIVITY_GROWTH = 1.05  # MiniSat's decay of 0.95
LOCAL_CLAUSES = 12  # most unique consequences whose truth table is worth computing
SPLIT_CANDIDATES = 8  # literals tried for one Assume, at two SAT calls each
LATER_SPLITS = 4  # come this many times sooner than the first: the formula has shown that it is hard
MINIMISING_DEPTH = 30  # of the search for redundant literals in a learnt clause; it recurses
SHORT_CLAUSE = 3  # learnt clauses up to this length are never deleted
CHECK_GROUP = 4  # `unconflicted` checks in the first SAT call, and the growth of later groups: early ones fail most
DEAD_GATES = 1000  # that any SAT solver may hold before it is replaced
SELECTOR_BLOCK = 6  # selectors in a block: with few subsets, the Skolem functions share their gates
SPLIT_CONFLICTS = 200  # to show that both halves of a case are open; a harder split is passed over

# Small answers
POOL_EXISTENTIALS = 64  # with more, a pool holds too few of the possible answers
POOL_SIZE = 4096  # members, after which the pool grows only around the answers that are taken
POOL_GROWTH = 60  # members that join before each choice; their sizes are measured side by side, in a machine word
SIZE_TOLERANCE = 1.25  # copies up to this many times the smallest count as small, and the most shared one wins
SIZING_EFFORT = 4  # for each gate, in one such measurement

# Lean answers
LEAN_ALTERNATIVES = 16  # most disjuncts that get a SAT solver each
LEAN_TRIES = 3  # answers for one assignment, each to another disjunct; the shortest cube is kept
LEAN_FIRST_CONFLICTS = 3000  # for the answer to a whole cube, without which there is no case
LEAN_CONFLICTS = 100  # to drop one literal; keeping it only makes the case narrower
LONG_CUBE = 24  # a cube with more literals covers too little to be worth shortening
SHORT_CUBE = 13  # a few thousand cubes this short can cover everything
TINY_CUBE = 8  # with cubes this short, lean answers get their large share at once
LEAN_MEMORY = 30  # answers over which their length is averaged
WALK_VARIABLES = 200  # most existentials for local search, which looks at them all for each flip
WALK_FLIPS = 10  # for each existential, in one answer
WALK_WEIGHT = 3  # of a clause that must hold, beside one that costs a literal; more makes the search stick
WALK_TENURE = 6  # a flipped variable stays for about one flip in this many existentials

# SAT calls are cut into slices of conflicts. Between two, limits are looked at and Ctrl-C gets through.
FIRST_SLICE = 2000  # enough for nearly all calls
LONGEST_SLICE = 20000  # about a second; each new slice restarts the search
DOMAIN_SLICE = 4000  # after which the engine may give another method its turn
LONGEST_DOMAIN_SLICE = 40_000  # CaDiCaL needs long runs to simplify
HARD_CALL_EFFORT = 3_000_000  # makes a call hard too: in a large formula each conflict takes long
GLUCOSE_PATIENCE = 20  # Glucose is itself good at hard calls, so it keeps one for this many times as long
ABSORPTIONS = 4  # of a gate into wide ANDs; copies share the starts of their chains, which else take a variable a gate
PROGRESS_SECONDS = 0.1  # between two reports, as fast as a reader follows

# Gate recovery, simplifying and checks
FEW_CONSEQUENCES = 16  # a variable with more is tried again only when they have grown by a quarter
GATE_CLAUSES = 32  # most clauses of a gate that is found by its truth table
SIMPLIFYING_ROUNDS = 3  # each is a pass over the matrix, and later ones rarely gain
IMPLICATION_CONFLICTS = 100  # to show that a clause holds wherever no guard does, or everywhere
IMPLICATION_FAILURES = 8  # more than successes, after which no further clause is tried
CUT_NODES = 8  # most nodes under a clause that is proved by its truth table
CUT_GATES = 12  # most gates between those and the clause
EASY_GOAL_CONFLICTS = 200  # for a clause, before a wide conjunction in it is proved conjunct by conjunct
WIDE_GOAL = 100  # conjuncts from which that pays
SPLIT_GOALS = 4  # clauses that are proved so; each takes a SAT solver of its own
COVER_CONFLICTS = 100_000  # to show that hinted cases cover the domain, before CaDiCaL takes over
REFUTATION_CONFLICTS = 1000  # the same for a refutation, which mostly takes propagation alone
GOAL_CONFLICTS = 60_000  # for a clause on its own, until some turn out hard and go together
HINTED_EFFORT = 1_000_000  # in refinement's SAT solver; with less, the check is quick without hints
LONG_CHAIN = 50  # cases from which SAT solving is slower than propagating each
CHAIN_WIDTH = 2048  # cases that are propagated side by side; it bounds the memory

# Relations that some inputs have no solution of
CORE_CONFLICTS = 1000  # to drop a literal from a cube of such inputs; keeping it only makes the cube narrower
DEFINITION_CONFLICTS = 100  # to show an unknown defined or unate; else it is searched for
DEFINITION_FAILURES = 6  # in a row, after which checks of the whole relation stop
DEFINITION_VISITS = 60_000  # to gates in all such checks
REDUCTION_VISITS = 600_000  # to gates in all rounds, each of which is a pass over the relation
DEFINITION_ASSIGNMENTS = 5_000_000  # in all satisfiable calls, which define nothing
DEFINITION_CUBES = 8  # a longer definition costs more than the search does
ALTERNATIVE_CASES = 16  # in all; each copies the relation
MOST_ALTERNATIVES = 6  # of a disjunction that is split
SPLIT_DISJUNCTIONS = 32  # the topmost conjuncts, which are looked at for one
