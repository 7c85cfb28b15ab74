"""The most that a specification may ask for. docs/ltl.md states these."""

NESTING = 100_000
"""Open brackets and operators in the text, and open calls and operators during expansion."""

EXPANSION_STEPS = 1_000_000
"""Operators evaluated, set members listed and repetitions made while expanding."""

SIGNALS = 100_000

NUMBER_BITS = 256

INTEGER_BITS = 64
"""Of an integer signal."""
