"""The factor of a term: a number, or a function of the time."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._base.validation import complex_number
from ..._formulas.symbolic import Value, lifted
from ..coefficients import function_of_time, is_timed
from ..time_probes import probe_times
from ..varying import Varying
from .term import numbers_text

_ORIGIN = np.zeros(1)


def checked_strength(given: Any, name: str) -> Any:
    return given if given is None or is_timed(given) else complex_number(given, name)


@dataclass(frozen=True, eq=False)
class Strength:
    number: complex
    function: Varying | None
    span: float  # over which the function is looked at

    @classmethod
    def of(cls, given: Any, name: str, span: float) -> Strength:
        if is_timed(given):
            return cls(1.0, function_of_time(given, name), span)
        return cls(given, None, span)

    def at(self, t: float) -> complex:
        value = complex(self.function.at(t).at(_ORIGIN)[0] if self.function else self.number)
        return value.real if self.real else value

    def recorded(self) -> Value:
        value = self.function.recorded([_ORIGIN]) if self.function else lifted(self.number)
        return value.real if self.real else value

    @functools.cached_property
    def values(self) -> NDArray[Any]:
        """At the probe times."""
        if self.function is None:
            return np.array([self.number])
        return self.function.over_time([_ORIGIN], probe_times(self.span))

    @functools.cached_property
    def size(self) -> float:
        return float(np.abs(self.values).max())

    @functools.cached_property
    def real(self) -> bool:
        return not self.values.imag.any()

    @property
    def functions(self) -> Sequence[Varying]:
        return [self.function] if self.function else []

    def text(self, symbol: str) -> str:
        return "" if self.function else f"{symbol} = {numbers_text(np.array(self.number))}"
