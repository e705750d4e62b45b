"""The linear terms that come from a mode's data against the wavelength."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

import numpy as np

from ..._base.errors import warn
from ..._base.types import ComplexArray, RealArray
from ..._base.validation import positive_number
from ..coefficients import by_field, require_periodic_line, wave_number_names
from ..function import Function
from ..optics import propagation, tables
from ..optics.propagation import Mode
from ..optics.units import NEPERS_PER_DECIBEL, OpticalUnits, required_carrier
from ..varying import Steady, Varying
from .term import Modal, Start, Term

if TYPE_CHECKING:
    from ..problem import Problem

Item = TypeVar("Item")


def checked_data(problem: Problem, name: str, quantity: tables.Quantity) -> dict[str, Any]:
    if (given := getattr(problem, name)) is None:
        return {}
    require_periodic_line(problem.domain, name)
    carrier = positive_number(required_carrier(problem.wavelength, name), "wavelength")
    return {name: tables.as_kept(given, name, quantity, carrier)}


def for_each_mode(problem: Problem, name: str, read: Callable[..., Item]) -> tuple[Item, ...]:
    """`read` takes an entry, its name, and `units`."""
    units = OpticalUnits.of(problem._labels, name)
    convert = functools.partial(read, units=units)
    return by_field(getattr(problem, name), name, problem._field_count, convert)


def carrier_of(problem: Problem) -> dict[str, float]:
    """The `conversions` of a term that reads wavelengths."""
    return {"carrier": OpticalUnits.of(problem._labels, "A table").omega0}


def in_k(functions: Sequence[Function]) -> list[Varying]:
    return [Steady(each, wave_number_names(1)) for each in functions]


@dataclass(frozen=True, eq=False)
class ModePropagation(Modal):
    """iβ, less the phase and the delay of the first mode at the carrier."""

    name = "dispersion against the wavelength"
    arguments: ClassVar = dict.fromkeys(("n_eff", "D"), "over_wavelength")

    argument: str
    modes: tuple[Mode, ...]
    conversions: Mapping[str, float] = field(default_factory=dict)

    @classmethod
    def checked(cls, problem: Problem) -> dict[str, Any]:
        if problem.n_eff is not None and problem.D is not None:
            raise ValueError("n_eff and D both give the dispersion; leave out one of them.")
        indices = checked_data(problem, "n_eff", tables.INDEX)
        return indices | checked_data(problem, "D", tables.DISPERSION)

    @classmethod
    def added_to(cls, terms: list[Term], problem: Problem) -> list[Term]:
        readers = {"n_eff": propagation.from_index, "D": propagation.from_parameter}
        for name, read in readers.items():
            if modes := for_each_mode(problem, name, read):
                for doubt in filter(None, (mode.doubt for mode in modes)):
                    warn(doubt)
                metres = OpticalUnits.of(problem._labels, name).metres
                return [*terms, cls(name, modes, carrier_of(problem) | {"metres": metres})]
        return terms

    def symbol(self, wave_vector: Sequence[RealArray], t: float) -> ComplexArray:
        (k,), first = wave_vector, self.modes[0]
        return np.array(
            [
                1j * (mode.curve.at(k) + (mode.constant - first.constant))
                - 1j * (mode.delay - first.delay) * k
                - (mode.loss.at(k) / 2 if mode.loss else 0.0)
                for mode in self.modes
            ]
        )

    @functools.cached_property
    def functions(self) -> Mapping[str, Sequence[Varying]]:
        return {self.argument: in_k([mode.curve for mode in self.modes])}

    def text(self) -> tuple[str, str]:
        return "+ iβ(D)u", ""

    def rates(self, start: Start) -> Iterator[tuple[str, Any]]:
        for mode in self.modes:
            yield self.argument, mode.curve.at(start.wave_vector)

    @property
    def keeps_mass(self) -> bool:
        return not any(mode.loss for mode in self.modes)

    @property
    def beyond_theorem(self) -> str:
        return self.name

    @property
    def lacks_energy(self) -> str:
        return ""  # The survey of the symbol tells whether it is real.


@dataclass(frozen=True, eq=False)
class ModeLoss(Modal):
    name = "a loss against the wavelength"
    arguments: ClassVar = {"loss_db": "over_wavelength"}

    decibels: tuple[Function, ...]
    conversions: Mapping[str, float] = field(default_factory=dict)

    @classmethod
    def checked(cls, problem: Problem) -> dict[str, Any]:
        return checked_data(problem, "loss_db", tables.ANY)

    @classmethod
    def added_to(cls, terms: list[Term], problem: Problem) -> list[Term]:
        read = functools.partial(tables.spectrum_of, quantity=tables.ANY)
        decibels = for_each_mode(problem, "loss_db", read)
        return [*terms, cls(decibels, carrier_of(problem))] if decibels else terms

    def symbol(self, wave_vector: Sequence[RealArray], t: float) -> ComplexArray:
        decibels = np.array([each.at(*wave_vector) for each in self.decibels], np.complex128)
        return -NEPERS_PER_DECIBEL / 2 * decibels

    @functools.cached_property
    def functions(self) -> Mapping[str, Sequence[Varying]]:
        return {"loss_db": in_k(self.decibels)}

    def text(self) -> tuple[str, str]:
        return "− a(D)u/2", ""

    def rates(self, start: Start) -> Iterator[tuple[str, Any]]:
        yield "loss_db", -1j * self.symbol([start.wave_vector], start.t)

    @property
    def beyond_theorem(self) -> str:
        return self.name
