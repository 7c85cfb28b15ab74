"""The limits and tunable numbers of SyGuS and SMT-LIB, each with its reason."""

from typing import Final

MOST_CHARACTERS: Final = 32 << 20  # the tree of a longer text takes gigabytes
DEEPEST_NESTING: Final = 50_000  # tools nest a `let` for each shared term, so this is far above what people write
DEEPEST_QUANTIFIERS: Final = 100  # they are moved outwards by recursion
WIDEST_VECTOR: Final = 16_384  # bits; a product of wider ones has over a billion gates
MOST_STEPS: Final = 1_000_000  # terms, with definitions expanded: a few lines can define exponentially many

LONGEST_PLAIN: Final = 300  # symbols in a body that is written out in full; a longer one shares its parts by `let`
