"""Gaussian noise in each orthonormal mode within the cutoff: at the start, or white in time."""

from __future__ import annotations

import reprlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, TypeAlias

import numpy as np

from ..._base.types import RealArray
from ..._base.validation import is_count
from ..coefficients import by_field, in_wave_number, is_list
from ..labels import Labels
from ..varying import Steady, Varying
from .term import Term

if TYPE_CHECKING:
    from ..problem import Problem

Seed: TypeAlias = int | tuple[int, int]  # with the number of a path in its ensemble

SHOT_NOISE = "shot noise"
_LARGEST_SEED = 2**53  # which a double still holds


def checked_seed(seed: Any) -> Seed:
    numbers = list(seed) if is_list(seed) and len(seed) == 2 else [seed]
    if not all(is_count(each) and 0 <= each <= _LARGEST_SEED for each in numbers):
        raise ValueError(
            "seed must be a whole number from 0 to 2^53, or (seed, n) for path n of an ensemble; "
            f"got {reprlib.repr(seed)}."
        )
    first, path = int(numbers[0]), int(sum(numbers[1:]))
    return (first, path) if path else first


def with_shot_noise(vacuum: Any, labels: Labels) -> Any:
    """With a formula for one photon in each mode, if that is asked for by name."""
    if not (isinstance(vacuum, str) and vacuum == SHOT_NOISE):
        return vacuum
    photon = labels.photon_energy(f'vacuum="{SHOT_NOISE}"')
    return f"{photon!r}*max(1 - k/{2 * np.pi * labels.carrier_frequency!r}, 0)"


def require_cutoff(cutoff: float | None, name: str, where: str = "") -> None:
    if cutoff is None:
        raise ValueError(
            f"{name} needs a cutoff, since noise in all modes would have an infinite norm. Give "
            f"cutoff{where}, the largest |k| that is kept; in a fibre that is an offset in angular "
            "frequency."
        )


@dataclass(frozen=True, eq=False)
class _ByMode(Term):
    """`sizes` are functions of the wave vector: one for all fields, or one for each."""

    argument: ClassVar[str]

    sizes: tuple[Varying, ...]

    @classmethod
    def added_to(cls, terms: list[Term], problem: Problem) -> list[Term]:
        def read(given: Any, name: str) -> Varying:
            size = in_wave_number(given, name, problem.domain)
            if not isinstance(size, Steady) or not size.function.real or (size.value or 0).real < 0:
                raise ValueError(
                    f"{name} must be a number, or a function of k alone, that is real and not "
                    f"negative; got {reprlib.repr(given)}."
                )
            return size

        sizes = by_field(getattr(problem, cls.argument), cls.argument, problem._field_count, read)
        if all(isinstance(each, Steady) and each.value == 0 for each in sizes):
            return terms
        require_cutoff(problem.cutoff, cls.argument)
        return [*terms, cls(sizes)]

    def at(self, wave_vector: Sequence[RealArray]) -> RealArray:
        """[field or 1, mode]."""
        sizes = np.array([each.at(0.0).at(*wave_vector) for each in self.sizes])
        if (sizes < 0).any():
            raise ValueError(
                f"{self.argument} is negative at some k within the cutoff; lower the cutoff, or "
                "write max(..., 0)."
            )
        return sizes

    @property
    def functions(self) -> Mapping[str, Sequence[Varying]]:
        return {self.argument: self.sizes}

    @property
    def linear(self) -> bool:
        return True


class Vacuum(_ByMode):
    """Its sizes are mean squares. It is part of u0, and adds nothing to u_t."""

    name = "noise"
    argument = "vacuum"
    arguments: ClassVar = {"vacuum": "dispersion"}

    def text(self) -> tuple[str, str]:
        return "", ""

    @property
    def keeps_mass(self) -> bool:
        return True

    @property
    def keeps_energy(self) -> bool:
        return True


class WhiteNoise(_ByMode):
    """Each mode gains its size times dW, with E|dW|² = dt."""

    name = "noise"
    argument = "noise"
    arguments: ClassVar = {"noise": "dispersion"}

    def text(self) -> tuple[str, str]:
        return "+ s dW/dt", ""
