"""The tunable numbers of the Verilog front end."""

INCLUDE_DEPTH = 16  # real projects nest three or four deep, and a file that includes itself twice doubles at each level
MACRO_CHARACTERS = 10_000_000  # of one expansion: slang takes about a second for that
WIDEST_VARIABLE = 1 << 22  # bits, of a whole memory too: each is a latch
LARGEST_ARRAY = 1 << 16  # words: a write to one makes terms for each
MOST_PASSES = 70_000  # of one loop: enough to fill the largest array
MOST_OPEN_PASSES = 1024  # of a loop whose end depends on signals: each adds a multiplexer for all that the loop writes
DEEPEST_CALL = 128  # of a function that calls itself, as in slang's own evaluation
DEEPEST_DEMAND = 100  # processes that wait for one another, before a value is filled in later: this bounds the stack
LATCH_CONFLICTS = 20_000  # to prove that a variable is assigned on every path that matters; else it counts as a latch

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
MONITOR_STEPS = 200_000  # states and transitions looked at for one property: about two seconds, or a delay of 10,000
BLIF_SIGNALS = 1_000_000  # after subcircuits are flattened, which can double them at each level
