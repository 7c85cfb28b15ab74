"""The two circuits, and the targets."""
