"""The exceptions of the library. The layers below raise them too, and so define them."""

from idsolver.base.errors import CheckFailed, InputError, LimitReached, MissingExtra, SynthError, WorkerError

__all__ = ["CheckFailed", "InputError", "LimitReached", "MissingExtra", "SynthError", "WorkerError"]
