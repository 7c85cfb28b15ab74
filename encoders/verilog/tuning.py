"""The tunable numbers of the Verilog front end."""

UNDEFINED_CONFLICTS = 1000  # to prove that an x does not matter: those that Yosys itself adds take a few
UNROLLED_GATES = 50_000  # beyond that a failing trace is learnt by itself, as the unrolling would be slower than it
SKOLEM_TRIES = 6  # at one depth. Each try rules out one kind of mistake, and the first is usually right
TABLE_INPUTS = 8  # a box with no more inputs gets its whole table as constants, once Skolem functions have failed
MOST_ROWS = 300  # of a wider box's table: one is added in each round, and a table never ends on 2^30 of them
MOST_EXAMPLES = 100  # traces that prove "no solution" by themselves. With more, the Skolem functions do the rest
SHOWN_EXAMPLES = 6  # more are no help to a reader
SHOWN_CYCLES = 12  # the last of a trace; the waveform has all
WIDEST_EXPRESSION = 70  # characters in a box's body, before a part gets a wire of its own
DECIMAL_BITS = 16  # wider constants are patterns more often than numbers, and are written in hexadecimal
