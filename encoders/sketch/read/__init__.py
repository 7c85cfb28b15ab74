"""From text to a syntax tree with its names resolved and its types checked."""
