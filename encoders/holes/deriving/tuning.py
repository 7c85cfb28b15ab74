"""The tunable numbers of the search within grammars, each with its reason. Ten million of effort are a second."""

from typing import Final

FIRST_TURN: Final = 1_000_000  # idsolver's, and then each method's; it doubles from round to round
SIDE_SHARE: Final = 0.25  # of a turn, for a method that wins early or seldom
EFFORT_PER_BIT: Final = 40  # of each term that idsolver's query is made of; it waits for a turn that covers that

POLISH_PER_SIZE: Final = 25_000  # times the square of an answer's size is spent on finding a smaller one
PATIENCE: Final = 7_000_000  # at most: by then each further size costs more than all before it
MOST_POLISH: Final = 20_000_000  # in all, less what it took to find, as users mind a wait more than a few symbols
LEAST_POLISH: Final = 3_000_000  # however long that was
POLISH_TIME_SHARE: Final = 0.5  # of a time limit, after which the answer is given as it is

# Samples
EXHAUSTIVE_BITS: Final = 16  # with no more bits of inputs, every input is a sample
FIRST_SAMPLES: Final = 64  # of wider inputs; counterexamples add to them
TRIAL_SAMPLES: Final = 2048  # on which a candidate is run before a SAT solver is asked
COUNTEREXAMPLES: Final = 8  # of those that are kept from one candidate
JOINT_SAMPLES: Final = 16  # to start with where calls depend on each other, since each call has its own points
EFFORT_PER_RUN: Final = 40  # of a call on one sample, in Python
INVARIANT_CALLS: Final = 8  # each is tried as the one to mend each condition
PROOF_EFFORT: Final = 2_000_000  # for a candidate at first; another may be easier to prove, so it waits past that
OPEN_PROOFS: Final = 3  # of those that wait, which keep what their solvers have learnt
NARROW_RESULT: Final = 5  # bits; each value of such a result is tried at each point
WITNESSES: Final = 48  # terms of the requirements that are tried as the value of a wider result
WITNESS_CONFLICTS: Final = 500  # for a SAT solver to find one where none of those passes

# What enumeration takes from the requirements
CONSTANTS: Final = 5  # each one more widens every size
SEEDS: Final = 24  # terms
SEED_EFFORT: Final = 1_500_000  # to translate them; where the grammar has their operators, a tenth is enough

# Translation
OPERATOR_EFFORT: Final = 400_000  # to write one operator with the rules of a grammar
OPERATOR_SIZE: Final = 18  # larger expressions that fit the samples are likely to fit by chance
OPERATOR_SAMPLES: Final = 256
EFFORT_PER_TRANSLATED: Final = 20_000  # term, that a turn must have: a large body is the last resort, and waits
EFFORT_PER_LIFTED: Final = 10_000  # gate of the Skolem functions, likewise
LAST_RESORT: Final = 8_000_000  # a turn of this much ends both waits, however large the body is
DEEPEST_REPLACEMENT: Final = 8  # operators that are taken apart within each other; gates need four
TERM_EFFORT: Final = 200  # to translate one term

# For a function that has no grammar, and whose body would else be gates
PLAIN_EFFORT: Final = 1_000_000  # it is only a nicety
PLAIN_SIZE: Final = 20  # larger expressions that fit the samples are likely to fit by chance

# Unrolling
DEEPEST_TREE: Final = 40  # only a grammar whose rules have one operand gets there
UNROLLED_BITS: Final = 400_000  # rules, times their widths and the calls; a larger query is not decided in time
