"""Model checking of circuits against formulas. It shares no automaton with synthesis."""
