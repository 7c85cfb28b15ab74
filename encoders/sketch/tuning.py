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

# Encoding
POLYNOMIAL_TERMS: Final = 64  # longer polynomials cost more to compare than they save
POLYNOMIAL_DEGREE: Final = 8  # stops repeated squaring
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
MOVED_CHARACTERS: Final = 16  # char holes that are tried with a plain value; each try runs the whole program
EFFORT_TO_EXPLAIN: Final = 20_000_000  # about two seconds; or as much as the search took, if that is more
TABLE_BITS: Final = 10  # of a function hole's arguments; the table doubles with each
WIDER_RESULTS: Final = (34, 130)  # bits of an int result, if those that suit the bounds do not do
EFFORT_BEFORE_GUESSING: Final = 10_000_000  # then a word-level body may be quicker than Skolem functions
EFFORT_PER_GUESS: Final = 100_000_000  # to prove a word-level body, which is only a nicety
SPARE_SAMPLES: Final = 48  # beyond one for each bit, so that a wrong body seldom fits them all
CONSTANT_GUESSES: Final = 64  # at the constant holes beside a function hole; each costs a synthesis

# Decoding
WORD_BODIES: Final = 4  # that are offered; each costs a proof
WORD_OPERANDS: Final = 4  # their combinations are enumerated
WORD_SHIFTS: Final = 12  # more terms are no easier to read than gates
WORD_DEGREE: Final = 3  # of a polynomial; higher ones have too many terms for the samples
WORD_DIVISOR: Final = 64  # divisors are tried one by one up to this
WORTH_OPTIMIZING: Final = 12  # gates; a smaller body is not worth loading the optimiser
LONGEST_TERM: Final = 60  # characters; a longer term gets a name, and a longer alternative a number
TRAILING_ZEROS: Final = 8  # an array constant that ends in so many is written as a cast of its start
INLINING_GROWTH: Final = 40  # nodes that inlining may add by repeating an argument or a variable
MOST_SHOWN: Final = 12  # inputs or failures in a report, so that it fits a screen
WIDEST_LINE: Final = 110  # characters of quoted code or of a value, likewise

# Checking
RANDOM_SAMPLES: Final = 6  # runs of the interpreter, besides the extreme inputs
LONG_RUN: Final = 100_000  # operations; such a program gets no random samples
INTERPRETER_EFFORT: Final = 4_000_000  # array elements converted in one sample run: a few seconds
CALL_EFFORT: Final = 200  # a call takes as long as converting this many elements
COPIES_PER_EFFORT: Final = 100  # elements that are copied in the time that one is converted
