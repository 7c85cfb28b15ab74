"""From what a solver found to a controller or an explanation."""
