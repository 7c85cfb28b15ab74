"""The tunable numbers of the Verilog front end."""

INCLUDE_DEPTHS = range(4, 34, 2)  # tried in turn: projects nest a few deep, and a cycle can double at each level
LONGEST_CHAIN = 10_000  # operators in a row: slang recurses on each, and overflows its stack at several times that
MACRO_CHARACTERS = 10_000_000  # of one expansion: slang takes about a second for that
WIDEST_VARIABLE = 1 << 22  # bits, of a whole memory too: each is a latch
LARGEST_ARRAY = 1 << 16  # words: a write to one makes terms for each
MOST_PASSES = 140_000  # of all loops in one procedure: enough to fill the largest array twice
PASS_EFFORT = 3000  # of a loop with a few statements, so that a limit on effort ends a loop that does not end
MOST_OPEN_PASSES = 1024  # of a loop whose end depends on signals: each adds a multiplexer for all that the loop writes
DEEPEST_CALL = 128  # of a function that calls itself, as in slang's own evaluation
DEEPEST_DEMAND = 100  # processes that wait for one another, before a value is filled in later: this bounds the stack
LATCH_CONFLICTS = 20_000  # to prove that a variable is assigned on every path that matters; else it counts as a latch

UNDEFINED_CONFLICTS = 1000  # to prove that an x does not matter: those that Yosys itself adds take a few
SHOWN_EXAMPLES = 6  # more are no help to a reader
SHOWN_CYCLES = 12  # the last of a trace; the waveform has all
DECIMAL_BITS = 16  # wider constants are patterns more often than numbers, and are written in hexadecimal
MONITOR_STEPS = 200_000  # states and transitions looked at for one property: about two seconds, or a delay of 10,000
BLIF_SIGNALS = 1_000_000  # after subcircuits are flattened, which can double them at each level

# Searching for holes. Ten million of effort take about a second.
UNROLLED_BITS = 50_000  # of all operators in all cycles. A longer failing trace is quicker to learn by itself
SHORT_TRACE = 16  # cycles that are unrolled for all inputs as soon as a trace fails in them
TRACES_TO_DEEPEN = 16  # longer ones that are learnt by themselves first, since unrolling starts the query afresh
EXPLAINING_EFFORT = 10_000_000  # to leave traces out of an explanation, which is true with them too
RESTATING_EFFORT = 10_000_000  # to prove a box whose body is taken from an assertion, which only reads better
OTHER_VALUES_EFFORT = 1_000_000  # to find a second solution, which is only a remark
OTHER_VALUES_TRIES = 8  # of solutions that miss a cover, and so are not as good

# Covers and vacuity
INDUCTION_DEPTH = 6  # assertions that are meant to be inductive reach back a few cycles with $past
DEEPEST_UNROLLING = 32  # those of a bus reach back as far as it may stall, and a cover may fill a buffer
DEEPENING_EFFORT = 15_000_000  # after which induction stops going deeper, and the model checker starts
INDUCTION_EFFORT = 30_000_000  # enough for a buffer of 16 bytes; others go on to the model checker
NEAR_CYCLES = 8  # most covers and assertions are reached in these, by one SAT solver and no model checker
UNROLLING_SHARE = 4  # one in so many units of the two efforts below goes to more cycles than that
REACHING_EFFORT = 50_000_000  # for those that are further away. Past it, they are reported as not found
VACUITY_EFFORT = 10_000_000  # the same without covers: that an assertion never counts is only worth a warning
COVER_EFFORT = 100_000_000  # to find other holes that reach one cover
WITNESS_FACTOR = 8  # one run to a cover may be so much longer than the unrolling for all inputs
COVER_CYCLES = 1024  # the longest run to a cover that is unrolled for that

# Random runs before model checking
RANDOM_RUNS = 256  # side by side, which cost little more than one
RANDOM_CYCLES = 1024  # enough for a counter of ten bits
RANDOM_STEPS = 400_000  # gates in all cycles: less time than starting the model checker's helpers takes
INPUT_STEPS = 4  # gates that cost as much as the dice for one input
LONGER_RUNS = 16  # times those steps beside the model checker: enough for a delay of some hundred cycles
RANDOM_TRIES = 4  # at inputs that meet the assumptions, after which a run ends

REACHABLE_LATCHES = 1500  # with more, building the next-state functions alone takes longer than induction
REACHABLE_NODES = 30_000  # with more, the forward search leaves its core to the others
