"""The tunable numbers of repair, each with its reason. Effort is in the units of `idsolver.base.tuning`."""

# Guessing a patch that only rewires
RANDOM_PATTERNS = 2048  # refute most wrong guesses without a SAT call
NEIGHBOURS = 63  # of a counterexample, which tend to fail too
GATES_AT_ONCE = 4096  # that are negated side by side; it bounds the memory
MOST_COVERS = 200  # signals whose pairs are tried
GUESSES = 40  # each costs an equivalence check, and idsolver takes over afterwards
LARGE_CIRCUIT = 5000  # gates from which ruling out each one is slow
FIRST_DIFFERENCES = 3  # that are tried there first; a copy with a fault has few
FAILURES_PER_ROUND = 12  # inputs that rule gates out; more seldom rule out more
GUESS_VISITS = 4_000_000  # to gates; a guess for one target tries all values of the others
ROUND_VISITS = 500_000  # to gates, over the suspects that get a guess in one round
LIKELY_RANK = -3  # a guess below it is a golden gate where the circuits part ways, so no other gate needs a try

# Choosing targets
BRED_FAILURES = 4  # where few patterns fail, so many get neighbours
VOTING_FAILURES = 24  # patterns by which the next target is guessed
TRIED_TARGETS = 10  # gates that put most of those right, and are then tried on all patterns
CHOICE_EFFORT = 15_000_000  # for ruling out all sets of one size, before larger ones are guessed
EXTRA_TARGETS = 2  # by which those may be larger
IDLE_FAILURES = 3  # inputs that rule out no gate, after which the rest are taken to be no better

# Smaller patches than the Skolem functions
DOMAIN_CONFLICTS = 200  # to find an input without an answer, before any effort goes into shrinking
POLISH_EFFORT = 20_000_000  # for all targets together
POLISH_SHARE = 0.5  # of the time that is left under a time limit, at most
WORD_EFFORT = 1  # an operation on a signal's patterns
FREE_TARGETS = 8  # that share outputs; all their values are simulated, so with more the Skolem functions stay
REPLICATED_BITS = 2**16  # of patterns times those values, in one simulation
PATCH_NEIGHBOURS = 31  # of an input that refutes a patch
BORROWED_TRIES = 20  # at a golden gate that fits; each failure adds patterns
MOST_SIGNALS = 24  # that a learnt patch reads; patterns say too little about more
SCORED_GROUPS = 3  # of patterns, by which the next signal is chosen; each costs a pass over all signals
PATCH_CONFLICTS = 300  # to refute a learnt patch; proving it is left to the equivalence check
SHRINKING_ROUNDS = 3  # that this check may refute, before the Skolem functions are taken as they are
PATIENCE = 60  # sets of signals that are tried in vain, for each gate that a patch could lose ...
PATIENT_GATES = 8  # ... up to this many

# The equivalence check
SIGNATURE_BITS = 4096  # tell most gates apart, and show most faults
SIGNATURE_TOTAL = 2**28  # bits over all gates, so that a large circuit gets fewer
SUPPORT_BITS = 1021  # a prime; the inputs that a gate reads are told apart up to this many
MATCH_EFFORT = 200  # looking for a gate's twin
TWIN_TRIES = 4  # golden gates with a gate's values that are compared with it
WINDOW_LEAVES = 11  # of the cut over which they are; rewriting seldom looks at more
WINDOW_GATES = 60  # above that cut
TWIN_CONFLICTS = 300  # for the SAT call where that fails; giving up only keeps both gates
TWIN_NEIGHBOURS = 15  # of an input that tells two gates apart
WIDE_PATTERNS = 2**15  # new random ones, to find the rare difference that such calls in vain point to
SIMULATION_EFFORT = 30  # what simulating and classifying a gate costs
OUTPUT_CONFLICTS = 2000  # for an output on its own; from the first hard one on, they go to CaDiCaL together
