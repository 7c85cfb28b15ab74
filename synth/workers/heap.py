"""Huge pages for a worker's heap. SAT solvers and BDDs look all over their memory, and mostly wait for it."""

from __future__ import annotations

import os

from synth import tuning
from synth.memory import address_limit

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
_LARGEST_MMAP_THRESHOLD = 32 * 2**20
_MADV_HUGEPAGE = 14


def use_huge_pages() -> None:
    """Have glibc's heap grow into a range that Linux may back with huge pages. Only what is used takes memory."""
    try:
        if not os.confstr("CS_GNU_LIBC_VERSION") or address_limit() is not None:
            return
        import ctypes
    except (ValueError, OSError, ImportError):
        return
    libc = ctypes.CDLL(None)
    libc.malloc.restype = ctypes.c_void_p
    # Blocks below the threshold come from the heap, which without trimming keeps its size when they are freed.
    libc.mallopt(_M_MMAP_THRESHOLD, _LARGEST_MMAP_THRESHOLD)
    libc.mallopt(_M_TRIM_THRESHOLD, 2 * tuning.HUGE_HEAP)
    size, page = _LARGEST_MMAP_THRESHOLD // 2, os.sysconf("SC_PAGESIZE")
    blocks = [block for _ in range(tuning.HUGE_HEAP // size) if (block := libc.malloc(size))]
    for block in blocks:
        libc.madvise(ctypes.c_void_p(block - block % page), ctypes.c_size_t(size + page), _MADV_HUGEPAGE)
    for block in blocks:
        libc.free(ctypes.c_void_p(block))
