"""Bodies that lie in grammars, and small ones. `schedule` is the way in, and `holes.search` its only caller."""
