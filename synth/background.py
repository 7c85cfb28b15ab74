"""`synth.in_background`: any call of the library, for asyncio."""

from __future__ import annotations

import asyncio
import threading
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

P = ParamSpec("P")
T = TypeVar("T")


async def in_background(function: Callable[P, T], /, *arguments: P.args, **options: P.kwargs) -> T:
    """Await a function that takes `cancel`, as all problems' do. Cancelling the task ends the work."""
    cancel: Any = options.get("cancel") or threading.Event()
    options["cancel"] = cancel
    try:
        return await asyncio.to_thread(function, *arguments, **options)
    except asyncio.CancelledError:
        cancel.set()
        raise
