"""The tunable numbers of the translation, each with its reason. Effort is in the units of `idsolver.base.tuning`."""

# What work in Python costs, beside a SAT propagation
OPTION_EFFORT = 100  # a way to satisfy a formula, in the tableau
STATE_EFFORT = 1000  # a state of an automaton, with its reduction

# Translation
WIDEST_GUARD = 10  # signals; a wider Boolean formula becomes a variable, as its diagram may be huge
NORMAL_GROWTH = 8  # times a formula's size, past which its normal form is left to the players' translations
SMALL_FORMULA = 200  # subformulas that any normal form may have besides
REMEMBERING_COST = 2  # obligations that are worth one remembered signal, whose diagrams are larger
REMEMBERED_STEPS = 3  # a longer delay is better as a chain of obligations, which rules with one trigger share
NESTED_UNTILS = 4  # with fewer, the sets of them are few too
RELATED_SIGNALS = 4  # whose next values a formula reads; with fewer, its automata are small too
AUTOMATA_PER_SIGNAL = 1.25  # with more beside the relations, as in most arbiters, bounded games do better
