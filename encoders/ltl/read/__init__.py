"""From text to a specification: TLSF files, and formulas in Spot's syntax."""
