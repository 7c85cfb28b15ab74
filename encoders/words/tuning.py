"""The tunable numbers of the word level, each with its reason."""

from typing import Final

POLYNOMIAL_TERMS: Final = 64  # longer polynomials cost more to compare than they save
POLYNOMIAL_DEGREE: Final = 8  # stops repeated squaring
INTERPRETED_CALLS: Final = 30  # of an evaluator; compiling it costs about as much as these have

# Printing
LONGEST_TERM: Final = 60  # characters; a longer part of an expression gets a name
LONGEST_REPEATED: Final = 8  # characters of a part that is used twice, likewise

# Fitting terms to samples
FITTED_OPERANDS: Final = 4  # whose combinations are enumerated
FITTED_SHIFTS: Final = 12  # more shifted operands are no easier to read than gates
FITTED_DEGREE: Final = 3  # of a polynomial; higher ones have too many terms for the samples
