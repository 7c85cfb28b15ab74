"""∀∃ formulas that users give directly."""

from encoders.qbf.parallel import decide

__all__ = ["decide"]
