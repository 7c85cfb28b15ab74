"""From formulas to automata, and from those to safety games and queries."""
