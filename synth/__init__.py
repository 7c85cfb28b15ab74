"""Synthesis of programs, controllers and circuits through ∀∃ Boolean formulas.

One function per problem. Each takes the same `Options` and returns a `Result` that was checked.
"""

import lazy_loader

__version__ = "0.3.0"
# The public names are in __init__.pyi. Start-up counts, so each is imported when it is first used.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
