"""The search for constants and for the functions of black boxes."""
