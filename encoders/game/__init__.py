"""Safety games on circuits, in SYNTCOMP's format or built by another encoder."""
