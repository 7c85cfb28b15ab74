"""From formulas to automata, and from automata to circuits that watch a run."""
