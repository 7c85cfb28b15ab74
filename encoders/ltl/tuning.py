"""The tunable numbers of LTL, each with its reason. Effort is in the units of `idsolver.base.tuning`."""

from encoders.temporal import tuning as translation

# idsolver beside BDDs
FIRST_TURN = 6_000_000  # idsolver's effort alone; more than in a game, as BDDs are slow to find the strategy too
RELATIONAL_TURN = 1_500_000  # the same where the symbolic game follows: about what starting BDDs costs
SHARE = 0.1  # of a shared core that it keeps afterwards: BDDs win nearly all that is left
HEAD_START = 2.5  # seconds for the symbolic game before the bounded ones share its core; it mostly needs fewer
BOUNDED_SHARE = 0.1  # of a player's time, for games with a coarse objective beside one that decides for good
REACHING_BOUND = 3  # from which BDDs keep to the reachable states; the games before are mostly over sooner
REACHING_SECONDS = 0.8  # to find those states, on a core that the other player shares
REFINEMENT = 16  # times the clauses of the objective before, and times the effort that it waits for
TRANSLATION_EFFORT = 1_000_000  # after which a player's translation makes way for the other player
TRANSLATION_GROWTH = 8  # times that effort for the next try, so that the tries before cost little

# What work in Python costs, beside a SAT propagation
OPTION_EFFORT = translation.OPTION_EFFORT
STATE_EFFORT = translation.STATE_EFFORT
BOARD_EFFORT = 100  # a gate of a game, to build and reduce it

# Simplifying
INVARIANT_EFFORT = 2_000_000  # to simplify a formula by its invariants; a larger one stays as it is
UNATE_ROUNDS = 4  # each is a pass over the formula, and later ones rarely gain

# Fewest states
TABLE_INPUTS = 4  # with no more, refinement starts from all their values as a table does, which saves a third

# Warnings and hints, which must cost little
ANALYSIS_EFFORT = 2_000_000  # to see whether the assumptions can hold, and again whether a controller lets them
NODE_EFFORT = 12  # a node of a diagram that this makes
COOPERATION_EFFORT = 5_000_000  # for each search for a controller that lets them; only suspect specifications pay it
SYMBOLIC_SECONDS = 0.6  # for each of those three after a symbolic game, whose diagrams are larger
SYMBOLIC_SHARE = 0.15  # of the time so far, if that is more
MEALY_EFFORT = 1_000_000  # to see whether Mealy semantics would do where Moore's does not
SHOWN_ENTRIES = 8  # assumptions that a warning lists
SHOWN_TEXT = 200  # characters of each
SPARE_SECONDS = 5.0  # for any of these, since counting cannot see inside a BDD operation
NAMING_SECONDS = 1.0  # to shorten the list of assumptions that a controller breaks, which changes no circuit

# Small circuits
SMALL_CONTROLLER = 30  # gates; for a larger one from idsolver, the symbolic game is asked for another
SECOND_STRATEGY_EFFORT = 3_000_000  # for that
NARROWING_SECONDS = 1.5  # that narrowing a region from BDDs may always take
SPARE_SHARE = 0.25  # of the time that is left under a time limit, at most
NARROWING_NODES = 20_000  # with more, the reachable states have no small diagram
DERIVED_LATCH_NODES = 3  # a latch that is a function this small of the others costs more than the function does
MINIMISED_STATES = 256  # a larger machine in binary is never smaller than its monitor
MINIMISING_NODES = 20_000  # of its guards, for the same reason
MINIMISING_VISITS = 100_000  # to gates over all its states, about a tenth of a second

# Machines as text
WRITTEN_NODES = 2_000_000  # of the guards, about half a gigabyte
WRITTEN_CASES = 16  # combinations of outputs that a state's edges spell out
ESPRESSO_VARIABLES = 16  # Espresso is native code that has crashed on larger input
ESPRESSO_CUBES = 64  # and a guard with more is unreadable anyway

# The check
CASES_PER_PRODUCT = 64  # ways to fail that share a BDD manager; more slow its sifting
FEW_CONJUNCTS = 24  # of a way to fail; with more, the search starts without them
FEW_NEXTS = 8  # in a conjunct; one with more also waits, as it is a long shift register
BACKWARD_COST = 4  # of a search on all states, as a guess, for each unit of one on the reachable states
CLUSTER_RATIO = 4  # a relation's nodes for each of the equations that are gathered before they join it
CLUSTER_NODES = 1000  # of a part of a specification's relation, past which no other part joins it
WHOLE_RELATION = 10_000  # nodes, at most, of the steps from all states
MANY_ROUNDS = 64  # of following a circuit, from which its steps from all states are worth a try
FIRST_SIFTING = 2000  # nodes; left to the manager, sifting takes most of a check's time
SIFTING_PATIENCE = 4  # times the nodes, or the time of the last sifting, before the next
SIFTING_SECONDS = 0.1  # at least, between two siftings
SMALL_GATE = 100  # nodes beyond those of the states; a larger gate is narrowed to them
UNROLLED_STEPS = 3  # enough for the bounded faults that people write
UNROLLING_CONFLICTS = 100  # for one case; a harder one is left to BDDs
UNROLLING_ASSIGNMENTS = 2_000_000  # in all satisfiable calls, which rule nothing out
LONGEST_PLAY = 10_000  # steps in the waveform of a lost game; a longer play is cut off before it repeats

# Symbolic games
MONITOR_EFFORT = 3_000_000  # to build the automata beside the relations; larger ones are left to the bounded games
PREIMAGE_EFFORT = 2000  # of small diagrams, with its quantification
FLAGS = 6  # that make modes; each doubles their number at worst
NARROW_FLAG = 6  # signals and latches in an update that is cheap enough for a plain latch
MEMORY_BITS = 256  # for a strategy's counters and its mode, far more than a game that can be solved needs
REACHING_NODES = 50_000  # with more, the reachable states cost more than they save
REACHING_ROUNDS = 400  # a counter that runs through its values reaches nearly all states anyway
HORIZON = 8  # rounds of an attractor in the first try at a reachability game; it bounds what a failed try wastes
PLAYED_ROUNDS = 50  # after which a strategy with a small diagram is made right in all winning states instead
SMALL_STRATEGY = 5000  # nodes
UNITED_NODES = 10_000  # of a strategy's rules; further rules are only evaluated in the states that it reaches
RETURNING_NODES = 1000  # of the choices in new states; with fewer, one that returns to a known state is preferred
SEARCHED_NODES = 5000  # of what a next state must and must not be; with fewer, it is made to read few variables
