"""The limits that keep a run from going on for ever, or from exhausting the memory."""

from __future__ import annotations

import functools
import math
import os
from dataclasses import dataclass
from pathlib import Path

# A step costs about this many unknowns' worth of time, however small its mesh.
_SMALLEST_CHARGE = 200


class Stop(Exception):
    """The run cannot go on; the message says why, and what may help."""


@dataclass
class Work:
    """Unknowns × steps, over all the steps that a job tries."""

    limit: float
    spent: float = 0.0

    @property
    def used_up(self) -> bool:
        return self.spent >= self.limit

    def charge(self, unknowns: int) -> None:
        if self.used_up:
            raise Stop(
                f"the work limit, max_work = {self.limit:.3g} unknowns × steps, was reached. "
                "Raise max_work, loosen tol, or smooth the data"
            )
        self.spent += max(unknowns, _SMALLEST_CHARGE)


def projected_work(unknowns: int, remaining: float, step: float) -> float:
    return max(unknowns, _SMALLEST_CHARGE) * remaining / step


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
    if needed > 0.8 * memory():
        raise ValueError(
            f"{what} would need about {needed / 1e9:.3g} GB of memory, and this machine has "
            f"{memory() / 1e9:.3g} GB. {remedy}"
        )
