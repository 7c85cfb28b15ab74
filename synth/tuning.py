"""The tunable numbers of `synth`, each with its reason. None of them shapes an answer."""

from typing import Final

# Processes on this machine
WATCH_SECONDS: Final = 0.05  # between two looks at the limits; a process seldom grows by more than 50 MB meanwhile
PROGRESS_SECONDS: Final = 0.1  # between two lines of progress from a child: faster than anyone reads
YOUNG_OBJECTS: Final = 200_000  # between two collections: importing and solving make many objects and few cycles

# Clusters
CONNECT_SECONDS: Final = 5  # to reach a scheduler or its first worker: a wrong address should not cost more
POLL_SECONDS: Final = 0.1  # between two looks at whether a task was cancelled, or the time is up
CENSUS_SECONDS: Final = 1.0  # between two counts of the workers, each of which is a call to the scheduler
DESERTED_SECONDS: Final = 20.0  # to wait with no worker: enough for a nanny to start its own again

# The command line
GRACE_SECONDS: Final = 0.6  # past the timeout, for the library to end by itself and give its statistics
PROGRESS_DELAY: Final = 0.5  # before progress shows, so that a short run does not pay for importing rich
