"""The tunable numbers of games, each with its reason. Effort is in the units of `idsolver.base.tuning`."""

# Techniques. Each can be turned off, to measure its worth; verdicts stay the same.
ORDER_BY_WORDS: bool = True  # the first variable order keeps the bits of a counter or shift register together
INCREMENTAL_ROUNDS: bool = True  # a round of BDDs takes the preimage of only what the last round dropped

# idsolver beside BDDs
FIRST_TURN = 1_500_000  # idsolver's effort alone: about what importing and starting BDDs would cost
SHARE = 0.3  # of a shared core that it keeps afterwards; BDDs win most of what is left
SHARE_WITH_FEW_LATCHES = 0.07  # there it wins early or hardly ever
MANY_LATCHES = 64  # with more, BDDs lose their lead, and hiding latches pays

# idsolver's side
MERGING_GATES = 300_000  # copied in the search for equal latches; long pipelines need more, and have none
CLUTTER = 2  # clauses in the solvers for each that is still needed, and ...
SPARE_CLAUSES = 30  # ... this many more, after which new solvers are quicker
RELOADING_EFFORT = 10_000  # for each clause, that must be spent between two such starts
TRAPS_BEFORE_CONJECTURE = 16  # literals that so many cubes share are no accident
CONJECTURE_EFFORT = 8_000_000  # for trying those literals, each in a query
GUESSING_SHARE = 0.07  # of all other effort, for each way of guessing refutations that finds none
GUESSING_DEBT = 10_000.0  # that each starts with, so that an easy game is over before any guess
GUESS_EFFORT = 200  # a guess, besides its SAT call, and ...
LITERAL_EFFORT = 12  # ... each of its latches
RECENT_MOVES = 20  # of the environment, that guessed plays use; older ones won against a wider region
LONGEST_GUESSED_PLAY = 40  # steps; a play that is not lost by then has settled down
CONSTANT_GUESSES = 8  # at controls that are constant: they are found at once or do not exist
GUESSING_EFFORT = 1_000_000  # for all those guesses
SMALLER_EFFORT = 2_000_000  # for making Skolem functions smaller, about what the optimiser takes

# BDDs
FORCE_ROUNDS = 30  # the order has mostly settled by then
FORCE_VISITS = 100_000  # gates in all rounds, so that a large game gets fewer
SMALL_SUPPORT = 12  # signals that a latch may read for them to count as its neighbours in a word
WORD_SHARE = 0.5  # of the latches that must read so few, for words to say more about the order than FORCE does
STEERING_SHARE = 0.15  # of all signals; one with more neighbours than that belongs to no word
CLUSTERED_LATCHES = 2000  # clustering can take the square of their number in time
HIDING_RATIO = 3  # latches for each that the error reads, from which hiding pays in a smaller game too
VISIBLE_LATCHES = 48  # with more, hiding the rest no longer pays ...
VISIBLE_SHARE = 0.3  # ... unless they are less than this share of all, ...
VISIBLE_NODES = 1000  # ... or the region has at most so many nodes, so that rounds cost little
OPENING_STEPS = 4  # that are looked at apart; each is one more round in every look ahead
OPENING_SHARE = 0.3  # of the latches that a step must fix for its round to be cheap
LOOKAHEAD_NODES = 2000  # of a region, below which a full round costs no more than a look ahead
SIFTED_MOVES = range(10_000, 1_000_000)  # nodes of winning moves for which an order of their own pays
SMALL_FUNCTION = 3  # nodes of a control that is not worth a search for a smaller one
LARGE_FUNCTION = 300  # nodes of a control that is not worth adding to the care set
LARGE_CARE_SET = 60_000  # nodes at which the care set costs more time than it saves gates
LARGE_INTERVAL = 60_000  # nodes at which dropping variables does
SEARCHED_INTERVAL = 20_000  # nodes up to which a second, slower way of dropping them is tried too

# Answers
PROOF_CONFLICTS = 10_000  # after which a proof is also tried as a miter
SAFETY_CONFLICTS = 50_000  # to rule out the error in a region of clauses, which a second solver would have to load anew
UNSUITED_GROWTH = 3  # times the last region's nodes, from which an earlier one needs an order of its own ...
SMALL_REGION = 1000  # ... with the last counted as at least so many
REGION_GATES_PER_CORE = 20_000  # in the proof of a loss; fewer are checked before another process has started
RUNS_PER_CORE = 2  # of rounds of that proof; each run builds one region more
MANY_CLAUSES = 20  # of a region, from which each is proved on its own
MOST_GAPS = 1_000_000  # unused numbers become dummy gates so that M = I + L + A, unless there are more
LONGEST_ESCAPE = 1000  # steps of a play against a wrong counter-strategy; nobody reads a longer one
CONSTRAINT_DELAY = 2  # steps by which latches may delay a constraint, as they do a clocked assumption
BLAME_EFFORT = 3_000_000  # to find out whether a controller breaks a constraint, which only words a warning
SHOWN_STEPS = 10  # at each end of a long play, to fit a screen
COLUMN_WIDTH = 40  # so that three columns of names fit a line
