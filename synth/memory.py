"""Running out of memory, in the many forms that it takes, as one limit with one message."""

from __future__ import annotations

import errno
import re
import resource

from idsolver.base.errors import LimitReached, OutOfMemory, SynthError

# What the loader, the interpreter and dd say when an allocation fails.
_SYMPTOMS = re.compile(r"(?i)failed to map|cannot map|allocat|memory|can't start new thread|NULL|without .*exception")


def address_limit() -> str | None:
    """Words for the operating system's limit on each process's memory, if there is one."""
    for kind, flag in ((resource.RLIMIT_AS, "-v"), (resource.RLIMIT_DATA, "-d")):
        limit = resource.getrlimit(kind)[0]
        if limit != resource.RLIM_INFINITY:
            return f"a process may have {limit // 2**20} MB; ulimit {flag} raises that"
    return None


def as_limit(error: BaseException) -> LimitReached | None:
    """The limit that an exception stands for, if any."""
    if _is_out_of_memory(error):
        limit = address_limit()
        return LimitReached("the machine ran out of memory" if limit is None else f"out of memory: {limit}")
    return error if isinstance(error, LimitReached) else None


def limit_text(limit: LimitReached | MemoryError) -> str:
    return str(as_limit(limit))


def _is_out_of_memory(error: BaseException) -> bool:
    if isinstance(error, MemoryError | OutOfMemory) or (isinstance(error, OSError) and error.errno == errno.ENOMEM):
        return True
    if isinstance(error, SynthError) or address_limit() is None:
        return False
    cause = error.__cause__ or error.__context__
    return bool(_SYMPTOMS.search(str(error))) or (cause is not None and _is_out_of_memory(cause))
