"""Multiples and sums of arguments, in their own forms: a formula stays one, and can be saved."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.validation import complex_number
from .._formulas.formula import written_out
from .coefficients import by_field, is_list
from .samples import Samples


def scaled(given: Any, factor: complex, name: str = "", offset: complex = 0) -> Any:
    """factor · given + offset, entry by entry. None stays None."""
    if given is None or (factor == 1 and not offset):
        return given
    if is_list(given):
        entries = (
            (offset or None) if e is None else scaled(e, factor, name, offset) for e in given
        )
        return list(entries)
    if isinstance(given, Samples):
        return Samples(given.axes, factor * given.values + offset)
    if isinstance(given, np.ndarray):
        return factor * given + offset
    if not factor:
        return offset
    if isinstance(given, str):
        return f"{written_out(factor)}*({given})" + f" + {written_out(offset)}" * bool(offset)
    if callable(given):
        return _Multiple(given, factor, offset)
    return factor * complex_number(given, name) + offset


def summed(parts: Sequence[Any], fields: int, name: str) -> Any:
    """Each is None, shared by the fields, or a list with an entry for each."""
    if any(map(is_list, parts)):
        lists = [by_field(part, name, fields, lambda entry, _: entry) or (None,) for part in parts]
        return [summed([each[j % len(each)] for each in lists], 0, name) for j in range(fields)]
    present = [part for part in parts if not (part is None or (np.isscalar(part) and part == 0))]
    if len(present) < 2:
        return next(iter(present), None)
    if any(callable(part) or isinstance(part, Samples) for part in present):
        raise TypeError(
            f"{name} is added to other terms here, so it must be made of formulas or numbers. "
            "Write it so, or put those terms into its function."
        )
    if any(isinstance(part, str) for part in present):
        return " + ".join(f"({p})" if isinstance(p, str) else written_out(p) for p in present)
    return sum(present)


@dataclass(frozen=True)
class _Multiple:
    source: Callable[..., Any]
    factor: complex
    offset: complex

    @property
    def __wrapped__(self) -> Callable[..., Any]:
        """So that it has the same signature, with any t."""
        return self.source

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self.factor * np.asarray(self.source(*arguments, **keywords)) + self.offset
