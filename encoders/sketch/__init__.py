"""Sketch programs, and their texts with the holes filled. `pipeline` is the way through the stages."""
