"""The tunable numbers of the search for holes, each with its reason. Ten million of effort take about a second."""

from typing import Final

SPARSE_EFFORT: Final = 100_000  # where idsolver only refines: for the first counterexamples with few ones

# Shortcuts for constants
EFFORT_BEFORE_SHORTCUT: Final = 2_000_000  # idsolver's first turn; each later one is as long as all before it
SIMULATED_BITS: Final = 20  # of inputs, all of whose values take about a second

# Function holes
SKOLEM_ROUNDS: Final = 6  # each failing input rules out one kind of mistake, and the first guess is usually right
TABLE_BITS: Final = 10  # a function with no more bits of arguments then gets its whole table as constants
MOST_ROUNDS: Final = 48  # for a wider one: each adds a few rows, and a table never ends on 2^30 of them
EFFORT_ON_ROWS: Final = 20_000_000  # likewise, for all queries on its rows
EFFORT_PER_NODE: Final = 50  # of the circuit, that posing a query makes
EFFORT_BEFORE_FITTING: Final = 10_000_000  # then a fitted term may be quicker than Skolem functions
EFFORT_PER_FIT: Final = 10_000_000  # to prove a fitted term, which is only a nicety
SPARE_SAMPLES: Final = 48  # beyond one for each bit of the arguments, so that a wrong term seldom fits them all
FITTING_ROUNDS: Final = 6  # each proves one term, or adds the sample on which it fails
WORTH_ENUMERATING: Final = 40  # terms; a smaller body reads well enough, and is not worth loading numpy
WORTH_OPTIMIZING: Final = 12  # gates; a smaller body is not worth loading the optimiser

# Explaining
EFFORT_ON_EXAMPLES: Final = 5_000_000  # to leave out those that are not needed, which is only a nicety
SHOWN_EXAMPLES: Final = 8  # in an explanation; the result has all
MOST_EXAMPLES: Final = 200  # that prove "no solution" by themselves; past them, Skolem functions cover the rest
