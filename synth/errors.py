"""The exceptions of the library. The layers below raise them too, and so define them."""

from idsolver.base.errors import CheckFailed, InputError, MissingExtra, SynthError, WorkerError

__all__ = ["CheckFailed", "InputError", "MissingExtra", "SynthError", "WorkerError"]
