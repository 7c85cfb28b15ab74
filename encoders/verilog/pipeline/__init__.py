"""From a design to a checked answer: its holes, its game, or the verdict on a solution."""
