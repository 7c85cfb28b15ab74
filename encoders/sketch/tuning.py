"""The tunable numbers of the Sketch front end, each with its reason."""

from typing import Final

# The largest program that is taken. Each refusal names its limit.
NESTING: Final = 5_000  # brackets, statements and `else if` inside one another
TERMS: Final = 100_000  # operators in one expression
TOKENS: Final = 2_000_000  # in one file, with those that `#include` brings
MACRO_TOKENS: Final = 500_000  # stops macros that double their text
MACRO_NESTING: Final = 200  # as deep as C compilers go
INHERITANCE_DEPTH: Final = 100  # structs that each extend the next
CONSTRUCTOR_PARTS: Final = 20_000  # fields in one hole of a struct type, which multiply with each level
INCLUDE_DEPTH: Final = 50  # stops a file that includes itself
INCLUDES: Final = 2_000  # stops files that each include the next twice
ITERATIONS: Final = 100_000  # passes through one loop or `repeat`
CALL_DEPTH: Final = 5_000  # stops endless recursion on constants
INSTANCES: Final = 50_000  # copies of generators and `repeat` bodies, each with holes of its own
ELEMENTS: Final = 1_000_000  # scalars in one array
INT_BITS: Final = 4_096  # stops repeated squaring
GATES: Final = 2_000_000  # in one encoding, which keeps its memory near a gigabyte
OPERATIONS: Final = 2_000_000  # statements and operators in one encoding; long arrays and ints count for more
STACK_FRAMES: Final = 1_000_000  # what walking a program within the limits above can need

# Encoding. Effort is the solver's: ten million take about a second.
GATE_EFFORT: Final = 6  # to make a gate
OPERATION_EFFORT: Final = 60  # to run a statement or an operator
BITS_PER_OPERATION: Final = 32  # bits of an int that take as long as one small operator
ITEMS_PER_OPERATION: Final = 8  # likewise, elements of an array that are visited
COPIES_PER_OPERATION: Final = 256  # likewise, elements that are only copied
WATCH_INTERVAL: Final = 128  # operations between two looks at the limits
GATES_PER_STATEMENT: Final = 10  # running a statement takes about as long as making this many gates
CONSTANT_DEPTH: Final = 8  # times the inline bound, for calls on constants under an unknown condition
CERTAIN_DEPTH: Final = 500  # calls that every run makes pass the inline bound, as in MIT Sketch; this ends endless ones

# Solving
NARROWEST_INPUT: Final = 2  # bits; most wrong hole values already fail on ints this small
FIRST_ENCODING_GATES: Final = 50_000  # a larger encoding is put off until shorter loops were tried
FIRST_TURN: Final = 5_000_000  # effort, about half a second, for one depth before a deeper one joins
DEPTHS_IN_SINGLE_STEPS: Final = 6  # each level of inlining may multiply the size; deeper ones grow by half
MOVED_HOLES: Final = 16  # that are tried with a more familiar value; each try runs the whole program
MOVED_FROM: Final = 10  # a smaller int is as familiar as its neighbours
EFFORT_TO_EXPLAIN: Final = 20_000_000  # about two seconds; or as much as the search took, if that is more
FUNCTION_BITS: Final = (5, 9, 13, 17)  # of the inputs on which a function hole is sought, before all their bits
WIDER_RESULTS: Final = (34, 130)  # bits of an int result, if those that suit the bounds do not do
PREFERENCE_EFFORT: Final = 30_000_000  # for a better solution than one in hand; or as much as that took, if it is more
HINT_EFFORT: Final = 5_000_000  # for a solution with wider holes, which is only a hint
WIDER_HOLES: Final = (8, 16, 32)  # the bits that are tried for that
LISTING_EFFORT: Final = 500_000  # to prove that holes do not matter, ...
LISTING_SHARE: Final = 8  # ... or this fraction of the effort so far, if it is more
LISTED_TRIALS: Final = 256  # holes that are simulated with other values, in one pass
SAMPLES_PER_HOLE: Final = 64  # in that pass

# Wide inputs
WIDE_GATES: Final = 400_000  # in an encoding; a larger one would not be proved within the effort
WIDE_LENGTHS: Final = 1_024  # an array that may have more lengths than this has one that a wide input sets
WIDE_SHIFT: Final = 64  # an int that is shifted further to the left no longer suits a machine word
WIDE_PROOF_EFFORT: Final = 12_000_000  # for 32 bits: a proof by SAT ends early or takes minutes
NARROWER_BITS: Final = (8, 12, 16, 24)  # that are then proved in turn, ...
NARROWER_PROOF_EFFORT: Final = 8_000_000  # ... within this effort in all
WIDE_FUNCTION_EFFORT: Final = 15_000_000  # for a function hole; more would only give thousands of gates
ROUND_EFFORT: Final = 200_000  # what learning from one wide input costs besides its counted parts
SINGLE_INPUTS: Final = 64  # that are learnt before a search over all wide inputs at once takes turns with that
DEEPER_RUNS: Final = (8, 64)  # times the bounds, to follow a run that the interpreter has seen fail
SAMPLE_BITS: Final = (3, 6, 7, 8, 10, 12, 16, 24, 31)  # magnitudes of sample ints; everyday constants are small
SAMPLES: Final = 32  # of each magnitude, that are simulated before a SAT call
TEST_SAMPLES: Final = 2_000  # likewise, where the proof did not end
RUNS_PAST_BOUNDS: Final = 8  # of each magnitude in the interpreter, which follows loops that the proof leaves out
RUNS_WITHOUT_PROOF: Final = 40  # likewise, where the proof did not end
EFFORT_PER_RUN: Final = 100_000  # times either count, for all those runs
WIDE_RUN_EFFORT: Final = 30_000  # in the interpreter's units, for one: about 500 passes of a loop
ZEROED_INTS: Final = 8  # of a failing input that are each tried as 0
SHRINKING_EFFORT: Final = 500_000  # for making one failing input smaller
QUICK_CONFLICTS: Final = 300  # for a SAT call whose answer is only a nicety

# Decoding
LONGEST_TERM: Final = 60  # characters; a longer term gets a name, and a longer alternative a number
TRAILING_ZEROS: Final = 8  # an array constant that ends in so many is written as a cast of its start
INLINING_GROWTH: Final = 40  # nodes that inlining may add by repeating an argument or a variable
MOST_SHOWN: Final = 12  # inputs or failures in a report, so that it fits a screen
WIDEST_LINE: Final = 110  # characters of quoted code or of a value, likewise

# Checking
RANDOM_SAMPLES: Final = 6  # runs of the interpreter, besides the extreme inputs
LONG_RUN: Final = 100_000  # operations; such a program gets no random samples
INTERPRETER_EFFORT: Final = 4_000_000  # array elements converted in one sample run: a few seconds
EFFORT_PER_ELEMENT: Final = 2  # the solver's effort that one such element takes
PASS_EFFORT: Final = 60  # a pass of a loop takes as long as converting this many elements
CALL_EFFORT: Final = 200  # a call takes as long as converting this many elements
COPIES_PER_EFFORT: Final = 100  # elements that are copied in the time that one is converted
