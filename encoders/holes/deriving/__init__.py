"""Finds small bodies that lie in grammars. `schedule` is the way in, and `holes.search` its only caller."""
