"""Refuse what would not fit in memory, and reuse what has been freed."""

import functools
import math
import os
from pathlib import Path

import numpy as np

_USABLE_SHARE = 0.8
_LARGEST_KEPT_BLOCK = 2**25 - 2**13  # bytes; just below the limit in glibc


@functools.cache
def memory() -> float:
    """The bytes that this process may hope to use."""
    sizes = [math.inf]
    if "SC_PHYS_PAGES" in getattr(os, "sysconf_names", ()):
        sizes.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    for name in ("memory.max", "memory/memory.limit_in_bytes"):
        try:
            sizes.append(int(Path("/sys/fs/cgroup", name).read_text()))
        except (OSError, ValueError):
            continue
    return min(sizes)


def require_memory(needed: float, what: str, remedy: str) -> None:
    if needed > _USABLE_SHARE * memory():
        raise ValueError(
            f"{what} would need about {needed / 1e9:.3g} GB of memory, and this machine has "
            f"{memory() / 1e9:.3g} GB. {remedy}"
        )


@functools.cache
def keep_freed_arrays() -> None:
    """glibc gives a large block back to the system, whose next use then faults on every page,
    unless a larger one was freed before. This one is never touched, so it takes no memory."""
    np.empty(_LARGEST_KEPT_BLOCK, dtype=np.uint8)
