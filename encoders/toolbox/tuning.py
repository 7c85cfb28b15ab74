"""The toolbox's tunable numbers, each with its reason. Effort is in the units of `idsolver.base.tuning`."""

# What work in Python costs, beside a SAT propagation
GATE_EFFORT = 10  # a visit to a gate
SIMULATION_EFFORT = 5  # simulating and classifying a gate
SWEEP_GATE_EFFORT = 60  # copying a gate into the sweeper
CASE_GATE_EFFORT = 10  # copying a gate of a relation, and perhaps loading it
MODEL_EFFORT = 1  # fetching a variable of a model
BDD_EFFORT = 100  # an operation on small BDDs
GATES_PER_COUNT = 32  # large ones cost their nodes too, and counting those for each gate would be slow

# BDDs
TABLE_BYTES = 2**27  # no limit: it sizes tables that are cleared up front
FIRST_CACHE = 2**18  # entries; a smaller cache grows too late
LARGEST_CACHE = 2**20  # entries; beyond the processor's own cache, a look-up costs more than it saves
LOOSE_NODES = 2**18  # up to here the table grows rather than collects garbage; a small one is quicker to search
SIFTING_GROWTH = 1.05  # at which a variable stops being sifted; CUDD's 1.2 is slower and no smaller
RESTRICTED_NODES = 12  # a next state with fewer gains less from a care set than the pass over that set costs
UNSUITED_NODES = 30_000  # of one gate, from which an order that was found for other diagrams is given up
COMPOSED_NODES = 30  # a larger function is quicker to conjoin as an equation than to compose
CLUSTER_NODES = 2000  # of such equations, that are conjoined in one pass
SHELF_NODES = 2_000_000  # about 100 MB
NODES_PER_MANAGER = 5000  # what a manager takes of the shelf
NODES_PER_VARIABLE = 64  # and each of its variables

# BDDs on OxiDD
OXIDD_NODES = 2**26  # it needs a limit up front; the memory is only reserved until nodes fill it
OXIDD_NODE_BYTES = 32  # with a node's share of the unique table
OXIDD_CACHE = 2**18  # entries; it never grows, and each collection and change of order clears all of it
GARBAGE_RATIO = 3  # times the live nodes at which garbage is collected again
GARBAGE_NODES = 50_000  # more, so that small diagrams are not collected all the time
FIRST_REORDERING = 4000  # live nodes, as in CUDD
REORDERING_GROWTH = 2  # times the nodes that the last reordering left
STRIDING_GROWTH = 1.1  # at which a variable stops being sifted in one direction
SIFTING_VISITS = 10_000_000  # nodes over all orders that one sifting tries, about a second
KEPT_CUBES = 256  # a fixpoint quantifies the same few sets of variables again and again
RESTRICTING_STEPS = 2000  # in Python, each costs as much as a hundred of OxiDD's own

# Simulation and miters
FIRST_PATTERNS = 256  # tell most gates apart
MOST_PATTERNS = 4096  # older ones are dropped, so that simulating stays cheap
NEIGHBOURS = 15  # of a counterexample: what told two gates apart tends to tell others apart
RANDOM_PATTERNS = 1024  # a look for a difference that costs one pass over the gates
WORD_INPUTS = 13  # whose values are simulated at once; a kilobyte for each gate
EXHAUSTIVE_STEPS = 4_000_000  # gate evaluations that trying every input may take; it proves multipliers
QUICK_STEPS = 100_000  # so few come even before a short SAT call
MITER_CONFLICTS = 500  # before every input is tried or a miter is swept; easy ones end sooner
QUICK_CONFLICTS = 20_000  # before a single proof moves to CaDiCaL
SWEEP_CONFLICTS = 200  # to prove two gates equal; giving up only keeps both

# The optimiser
OPTIMISING_SHARE = 0.3  # of the time that is left under a time limit; it is skipped if it is expected to take more
OPTIMISING_SECONDS = 0.5  # about what all passes take at their full effort, ...
SECONDS_PER_GATE = 0.005  # ... or this in a small circuit, and ...
GATES_PER_SECOND = 60_000  # ... the time for the gates that merely pass through
OPTIMISED_GATES = 30_000  # in a larger circuit no pass would get far
LATCH_PATTERNS = 256  # split most classes of latches without a SAT call
LATCH_EFFORT = 1_200_000  # for merging latches
SWEEP_EFFORT = 1_500_000  # for merging gates
RESUBSTITUTION_EFFORT = 2_000_000  # for resubstitution, whose first round gains most
SKOLEM_LITERALS = 300  # in a sum of products; a function that needs more is better left as it is
WORTH_REWRITING = 40  # below this many gates, starting aigverse costs more than all our own passes
REWRITING_EFFORT = 1_000_000  # what starting it and its passes cost
REWRITING_VISITS = 20_000  # gates over all of aigverse's passes
REWRITING_GAIN = 0.99  # it goes on while a round of passes leaves less than this share of the gates
HANGING_SECONDS = 30.0  # of processor time, after which aigverse is taken to be in an endless loop
RESUBSTITUTED_GATES = 3000  # a round costs the square of the size
RESUBSTITUTION_CONFLICTS = 300  # to prove one replacement; giving up only keeps the gate
RESUBSTITUTION_TRIES = 4  # for one gate; each failure adds a pattern
RESUBSTITUTION_COVERS = 60  # signals whose pairs are tried
DEAD_GATE_RATIO = 3  # times the live gates, and ...
DEAD_GATES = 200  # ... this many more, make a SAT solver slower than a new one
