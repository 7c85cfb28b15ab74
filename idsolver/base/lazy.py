"""Start-up counts, so a package's public names are imported when they are first used."""

from __future__ import annotations

import importlib
from collections.abc import Callable


def lazy_names(
    package: str, homes: dict[str, tuple[str, ...]]
) -> tuple[Callable[[str], object], Callable[[], list[str]]]:
    """A package's `__getattr__` and `__dir__`, from the names that each module provides."""
    home_of = {name: home for home, names in homes.items() for name in names}

    def look_up(name: str) -> object:
        if name not in home_of:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return getattr(importlib.import_module(home_of[name]), name)

    return look_up, lambda: sorted(home_of)
