"""Refuse what would not fit in memory, and reuse what has been freed."""

import contextlib
import functools
import math
import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np

_USABLE_SHARE = 0.8
_LARGEST_KEPT_BLOCK = 2**25 - 2**13  # bytes; just below the limit in glibc
# Each limit on one process, and the entry of /proc/self/statm that counts the pages it has used.
_OWN_LIMITS = {"RLIMIT_AS": 0, "RLIMIT_DATA": 5}

_sharers = 1


def memory() -> float:
    """The bytes that this process may hope to use."""
    return min(_common_memory() / _sharers, _own_memory())


def share_memory(processes: int) -> None:
    """This process is one of so many that work at the same time."""
    global _sharers
    _sharers = processes


def is_memory_shared() -> bool:
    """Whether this process would have more by itself."""
    return memory() < min(_common_memory(), _own_memory())


@functools.cache
def _common_memory() -> float:
    sizes = [math.inf, *control_group_limits(Path("/"))]
    if "SC_PHYS_PAGES" in getattr(os, "sysconf_names", ()):
        sizes.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    return min(sizes)


def control_group_limits(root: Path) -> Iterator[int]:
    """Those of this process's group and of all above it, in either version of Linux's cgroups."""
    groups: dict[str, str] = {}
    with contextlib.suppress(OSError, ValueError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            groups |= dict.fromkeys(controllers.split(","), group)
    for controller, name in (("", "memory.max"), ("memory", "memory.limit_in_bytes")):
        own = Path(groups.get(controller, "").lstrip("/"))
        for folder in (own, *own.parents):
            with contextlib.suppress(OSError, ValueError):  # no limit reads "max"
                yield int((root / "sys/fs/cgroup" / controller / folder / name).read_text())


@functools.cache
def _own_memory() -> float:
    """What `ulimit -v` and `ulimit -d` leave, after the libraries that are loaded."""
    try:
        import resource
    except ImportError:
        return math.inf
    left = math.inf
    for name, entry in _OWN_LIMITS.items():
        limit = resource.getrlimit(getattr(resource, name))[0]
        if limit != resource.RLIM_INFINITY:
            with contextlib.suppress(OSError):
                pages = int(Path("/proc/self/statm").read_text().split()[entry])
                limit -= pages * resource.getpagesize()
            left = min(left, max(limit, 0))
    return left


def require_memory(needed: float, what: str, remedy: str) -> None:
    if needed > _USABLE_SHARE * memory():
        raise ValueError(
            f"{what} would need about {needed / 1e9:.3g} GB of memory, and this process may use "
            f"{memory() / 1e9:.3g} GB. {remedy}"
        )


@functools.cache
def keep_freed_arrays() -> None:
    """glibc gives a large block back to the system, whose next use then faults on every page,
    unless a larger one was freed before. This one is never touched, so it takes no memory."""
    with contextlib.suppress(MemoryError):  # but it does count against `ulimit -v`
        np.empty(_LARGEST_KEPT_BLOCK, dtype=np.uint8)
