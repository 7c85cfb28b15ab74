"""From a design's files to gates, names and holes."""
