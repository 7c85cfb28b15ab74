"""The tunable numbers of enumeration, each with its reason. Ten million units of effort take about a second."""

from typing import Final

SAMPLE_BYTES: Final = 256  # of an expression's values; more points are only tried on what fits these
SAMPLE_POINTS: Final = 32  # at least, however wide the values: with fewer, too many expressions behave alike
ADDED_POINTS: Final = 8  # that join the sample when an expression fits only that, as each restart costs all so far
CHUNK_BYTES: Final = 1 << 19  # of values made in one go, which stay in the processor's cache
BANK_BYTES: Final = 350 << 20  # that one bank may hold; several can be alive at once
LARGEST_SIZE: Final = 200  # only a grammar with next to no choice gets this far

# What work costs
CALL_EFFORT: Final = 800  # a round of numpy calls on small arrays
ROW_BYTES: Final = 50  # what looking a row up in a table costs, in bytes of values
BYTES_PER_EFFORT: Final = 90  # of values that are computed and hashed
OBJECT_BYTES: Final = 200  # what a value of over 64 bits counts as, being a Python object

# Deduction
DEDUCTION_SHARE: Final = 1.0  # its effort after each size, for each unit that the bank has cost
DEDUCTION_EFFORT: Final = 20_000  # on top of that
PAUSE_EFFORT: Final = 300_000  # within one goal, after which the caller may stop it
OPERANDS_TRIED: Final = 6  # as one side of an operator, whose other side becomes a goal
CONSTANT_LANES: Final = 6  # points at which an operand is tried against being any constant, before all are
PAIRED_ROWS: Final = 1 << 22  # words compared to find two operands of an AND or an OR
DEEP_JOIN_PART: Final = 16  # below the top, only one part in this many of the bank is the smaller side of a sum

# Case splits
SPLIT_BYTES: Final = 48 << 20  # of values on all points, from which conditions are taken
SPLIT_WORDS: Final = 1 << 19  # of conditions that are scored at each split
BRANCHES_KEPT: Final = 48  # of each size, those that are right on most points
POINTS_DEDUCED: Final = 4  # of those with no convincing branch, that get a deduction of their own after each size
POLISH_EFFORT: Final = 1_500_000  # to look for something smaller, once an expression fits
