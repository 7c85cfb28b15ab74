"""A solver for ∀∃ Boolean formulas by Incremental Determinization, and the circuits that it answers with."""

import lazy_loader

# The public names are in __init__.pyi. Start-up counts, so each is imported when it is first used.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
