"""Controllers as explicit state machines, and the formats that show them."""
