"""∀∃ formulas that users give directly."""
