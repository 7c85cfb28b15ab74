"""Boolean functional synthesis: functions that meet a relation on every input that has a solution."""
