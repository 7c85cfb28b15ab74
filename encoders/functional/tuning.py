"""The tunable numbers of functional synthesis, each with its reason. Effort is as in `idsolver.base.tuning`."""

# idsolver beside BDDs
FIRST_TURN = 1_500_000  # idsolver's effort alone on each part: about what importing and starting BDDs would cost
SHARE = 0.5  # of a shared core that it keeps afterwards
FEW_VARIABLES = 36  # over no more, a BDD is hard to beat
SHARE_WITH_FEW_VARIABLES = 0.15  # idsolver's share there
BDD_BYTES = 600 * 2**20  # at which the BDD gives up and leaves the memory to idsolver
BDD_NODES = 500_000  # a larger one would give a circuit too large to check
WIDEST_EXPANDED = 12  # inputs; wider logic with no unknown is a variable: it may be a multiplier

# Whether all inputs have a solution, which only words a message
DOMAIN_SAMPLES = 256  # random inputs, which mostly settle it
DOMAIN_CONFLICTS = 200  # for the SAT call where they do not
DOMAIN_GATES = 10_000  # in a larger domain even that call costs too much

# The check
GOAL_CONFLICTS = 200  # for a goal on its own; the hard ones go to CaDiCaL together
HARD_GOALS = 3  # after which the rest are likely hard too ...
HASTY_CONFLICTS = 10  # ... and get only this many
ENUMERATED_INPUTS = 20  # most inputs whose values are all simulated
ROWS_PER_CALL = 64  # values of the unknowns that are propagated in the time of one SAT call on an input
PROPAGATED_BITS = 2**32  # for all literals under all values of the unknowns: a quarter of the default memory
ROWS_AT_ONCE = 8192  # about a kilobyte for each gate
