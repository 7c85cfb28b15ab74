"""Answers that are edits of the user's own text: repairs, logic for holes, and controllers."""
