"""The tunable numbers of repair and of logic holes, each with its reason. Ten million of effort take about a second."""

from typing import Final

# The kinds of edit
DEAREST_EDIT: Final = 3  # the cost of a guard with a comparison, or of a register; new logic costs more
MOST_MENDS: Final = 4  # ways to mend the flaws, and signals that are given a driver, on which other edits are tried
MOST_FLAWS: Final = 16  # with more, the design is in a style that is not modelled, and has no slip
LISTED_BITS: Final = 8  # all values of a literal this narrow are simulated; a wider one is left to idsolver
WIDEST_NUMBER: Final = 64  # bits of a literal that is searched for: nobody types a wider one but for 0 and all ones
WIDEST_SUM: Final = 32  # a wider bitwise operator is no mistyped + or -, and their adders would be most of the gates
MOST_COMPARISONS: Final = 128  # among the guards that may be added at one place: each costs gates in every cycle

# Simulating all single edits at once
BATCH_WEIGHT: Final = 120_000  # bits of alternatives in one circuit: about a second to build
BATCH_LANES: Final = 16_384  # each gate keeps a bit for each, so 100,000 gates take 200 MB
WINDOW_BEFORE: Final = 512  # cycles before the first failure in which an edit may act, in the first turn
WINDOW_AFTER: Final = 32  # cycles after it: enough to tell an edit that helps from one that only hides the failure
WINDOWS: Final = 3  # failing runs on which all edits are simulated; the few that pass them get all the others

# Sharing out the work. Each turn has this many times the effort, the gates and the cycles of the one before.
GROWTH: Final = 4
MOST_TURNS: Final = 4  # by then a query has had a quarter of an hour
READING_EFFORT: Final = 40_000  # of slang, on the smallest design
REWRITING_EFFORT: Final = 30_000_000  # on edits for which the design is read again
RIVAL_EFFORT: Final = 3_000_000  # the same, where another edit passes already
SOLVING_EFFORT: Final = 40_000_000  # on one query
UNROLLED_GATES: Final = 500_000  # of one query: a second or two to load
MOST_GATES: Final = 8_000_000  # that still fit in 2 GB
SHORTEST_WINDOW: Final = 4  # cycles; where fewer fit, idsolver waits for a later turn
COVER_CYCLES: Final = 16  # of a run to a cover
NEAR_MISSES: Final = 2  # edits that leave the fewest mismatches, and on which more edits are tried
MOST_FRUITLESS: Final = 200  # candidates of a query that fail with nothing to learn, as where one makes a latch
EQUALS: Final = 24  # sets of edits of the least cost that are compared by what they keep of the old behaviour
TERM_EFFORT: Final = 600  # to read a design, for each of its terms
STEP_EFFORT: Final = 4  # to evaluate a term once

# Random runs
RANDOM_EFFORT: Final = 2_000_000  # on those that come before a proof: most wrong edits fail within a few cycles
RANDOM_CYCLES: Final = 64  # of one run: enough to fill a small buffer
MOST_RUNS: Final = 12  # more seldom find what model checking would not find as soon
LEGAL_TRIES: Final = 12  # at inputs that meet the assumptions, before a run ends
SAMPLED_STEPS: Final = 256  # on which old and new behaviour are compared: differences of a percent show
FILLINGS: Final = 4  # of the inputs that a trace leaves open: at random twice, with zeros and with ones

# New logic
FREE_CYCLES: Final = 4  # at each end of a run to a cover, with inputs of their own; and beyond the shortest run
CONTROL_BITS: Final = 12  # of a counter or a state. A wider signal is taken for data
FIRST_SHAPES: Final = 6  # of expressions that a repair tries in its first turn, up to three tests joined
LONGEST_EXPRESSION: Final = 400  # operators in a Skolem function that is still written as one expression
VETTING_EFFORT: Final = 8_000_000  # on a first look at the covers that a candidate reaches
TEMPLATE_EFFORT: Final = 60_000_000  # on expressions, before the game gets a turn
CONTROLLER_EFFORT: Final = 10_000_000  # on expressions for a game that is won already: they are only nicer
GAME_EFFORT: Final = 50_000_000  # on the game, before larger expressions get a turn
