"""The scheduler's tunable numbers. Each front end has a table of its own."""

POLL_EFFORT = 100_000  # of the lead between two looks at its helpers: about a hundredth of a second
POLL_SECONDS = 0.004  # between two such looks while it leaves its core to them
