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

# Smaller patches from Skolem functions
POLISH_EFFORT = 20_000_000  # for all targets together
POLISH_SHARE = 0.33  # of the time that is left under a time limit, at most
PATCH_CUBES = 32  # a longer sum of products is no smaller than the function
PATCH_CONFLICTS = 2000  # for one SAT call of such a sum
