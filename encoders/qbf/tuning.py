"""The tunable numbers of deciding a formula."""

from typing import Final

FIRST_TRY: Final = 3_000_000  # effort alone before any worker starts, which most formulas need no more than
TURN_EFFORT: Final = 200_000  # of the try in this process, between two looks at the workers
CASE_SECONDS: Final = 1.5  # before a case is split again
CASE_PATIENCE: Final = 1.5  # each further split allows so many times as long, so that splitting ends
CASES_PER_CORE: Final = 8  # enough to even out their lengths
STRATEGIES: Final = 3  # beside cases: the user's settings, refinement alone and learning alone
SUBSTANTIAL_STEPS: Final = 20  # with fewer conflicts and refinements a case was a corner, and says nothing of the rest
CLOSED_TO_STOP_STRATEGIES: Final = 3  # cases that close before any runs long show that splitting pays
LONG_TO_STOP_CASES: Final = 2  # cases per core that run long before any closes show that it does not
LOSSES: Final = 3  # of a task's worker; after more, the task is the likely cause
EXTENSION_CONFLICTS: Final = 10_000  # to find values for the inner universals, which the verdict does not need
OPTIMISING_SHARE: Final = 0.3  # of the search's effort; a certificate is mostly the file's own gates, which stay
OPTIMISING_EFFORT: Final = 60_000  # that the optimiser gets however easy the search was
