"""Warn of samples that look like something other than what they were read as."""

import re
from os import PathLike
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base.errors import warn
from .sample_columns import HOW_TO_BUILD_THE_FIELD, is_field
from .sample_forms import BASELINE, meaning

# What makes two columns without names look like a power and a phase, as shares of their peaks.
_FAINT = 0.5  # The power falls below this in the wings,
_PERSISTENT = 0.15  # while the phase stays above this.
_SMALLEST_PHASE = 0.05  # in radians; less is taken for noise on a real field
_WINGS = 0.1  # the share of the rows, the faintest, that count as the wings
_LEAST_CONTRAST = 10  # in dB, between the peak of a trace and its ends
_POTENTIAL = re.compile(r"v(?![^\W\d_])|pot", re.IGNORECASE)


class Reading(NamedTuple):
    """The axes and the values, and what is known of the columns that the values came from.

    `names` has an entry for each of those, which may be empty. `swapped`: in the file the values
    are monotonic, and the axis is not.
    """

    arrays: list[NDArray[Any]]
    names: list[str]
    form: str | None
    swapped: bool = False

    @property
    def form_is_assumed(self) -> bool:
        """Whether nothing says that the values are the field, rather than its power."""
        if self.form or (len(self.names) == 1 and self.arrays[-1].imag.any()):
            return False
        return not any(is_field(name) or meaning(name) == "amplitude" for name in self.names)


def warn_of_doubts(reading: Reading, path: str | PathLike[str]) -> None:
    """For columns that the user did not choose."""
    values, names = reading.arrays[-1], reading.names
    positions = tuple(range(len(reading.arrays) - 1 + len(names)))
    if reading.swapped:
        warn(
            f"{path}: the values are monotonic and the axis is not, so the two may be swapped. "
            "Say which is which with columns=, the axis first."
        )
    if not reading.form_is_assumed:
        return
    if not any(names) and _looks_polar(values.real, values.imag):
        warn(
            f"{path} does not name its columns, so the last two are read as Re u and Im u; but "
            f"they look like a power and a phase. If they are: {HOW_TO_BUILD_THE_FIELD}. If they "
            f'are Re u and Im u, say so with form="re-im", a header or columns={positions}.'
        )
    if _looks_like_decibels(values.real) and not _POTENTIAL.match(names[0]):
        warn(
            f"{path}: the values are read as they stand, but they are all negative and have a "
            'peak, like a power in dB or dBm. If they are one, pass form="dB"; if not, '
            'form="amplitude".'
        )


def _looks_polar(first: NDArray[Any], second: NDArray[Any]) -> bool:
    """The two parts of a field fade together. A phase does not, and a power is not negative."""
    known = second != 0  # Programs write 0 for a phase that they could not find.
    if not known.any() or first.min() < -BASELINE * first.max():
        return False
    wings = np.argsort(np.abs(first[known]))[: 1 + int(_WINGS * known.sum())]
    power, phase = np.abs(first[known][wings]), np.abs(second[known][wings])
    least_phase = max(_PERSISTENT * np.abs(second).max(), _SMALLEST_PHASE)
    return bool(np.median(power) < _FAINT * first.max() and np.median(phase) > least_phase)


def _looks_like_decibels(values: NDArray[Any]) -> bool:
    """A trace that was scaled to its peak has 0 dB there."""
    if values.ndim != 1 or not values.size:
        return False
    return bool(max(values[0], values[-1]) + _LEAST_CONTRAST < values.max() <= 0)
