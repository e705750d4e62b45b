"""From the values in a problem file to the arguments of the package."""

from __future__ import annotations

import cmath
import math
import numbers
import re
import reprlib
from pathlib import Path
from typing import Any

import numpy as np

from .._api.solution import load
from .._base.axes import AXIS_NAMES, axis_names
from .._formulas.formula import Formula, substituted, written_out
from .._formulas.operations import CONSTANTS, FUNCTIONS, OPERATORS
from .._formulas.parser import TOKEN
from .._problem.coefficients import DENSITY, density_names, wave_number_names
from .._problem.optics.silica import model_named
from .._problem.optics.tables import WAVELENGTH
from .._problem.problem import MOST_FIELDS
from .._problem.pulse_time import PULSE_TIMES
from .._problem.samples import Samples
from .._problem.state import State
from .._problem.terms.noise import SHOT_NOISE
from .._readers.array_files import SUFFIXES as ARRAY_SUFFIXES
from .._readers.array_files import opened_arrays
from .keys import suggestion
from .text import PLAIN_SIGNS

# A parameter may be named z, and then takes the place of that coordinate.
_RESERVED = {*AXIS_NAMES[:2], "r", "t", *CONSTANTS, *FUNCTIONS, *OPERATORS}
_READING_KEYS = ("decimal", "encoding", "form")
_SAMPLE_KEYS = ("file", "columns", *_READING_KEYS, "conjugate", "against", "centre", "energy")
_SAMPLE_SUFFIXES = (".csv", ".txt", ".tsv", ".dat", ".npy", ".npz", ".mat", ".h5", ".hdf5")


class Values:
    """One method for each kind of value. Paths are relative to `folder`."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.parameters: dict[str, complex] = {}
        self.dimension = 1

    def define(self, name: str, value: object) -> None:
        token = TOKEN.fullmatch(name)
        if token is None or token["name"] != name:
            raise ValueError("a name is made of letters, digits and _, and starts with a letter.")
        if name in _RESERVED:
            raise ValueError("formulas already use this name; choose another.")
        self.parameters[name] = self.number(value)

    def number(self, value: object) -> complex:
        """A float, unless it has an imaginary part."""
        if isinstance(value, str):
            value = Formula(value.translate(PLAIN_SIGNS), (), self.parameters)().item()
        if isinstance(value, bool) or not isinstance(value, numbers.Complex):
            raise _expected('a number, or a formula such as "pi/4"', value)
        if (isinstance(value, int) and abs(value) > 1e308) or not cmath.isfinite(complex(value)):
            raise _expected("a finite number", value)
        number = complex(value)
        return number if number.imag else number.real

    def real(self, value: object) -> float:
        number = self.number(value)
        if number.imag:
            raise _expected("a real number", number)
        return number.real

    def limit(self, value: object) -> float:
        return math.inf if value in (math.inf, "inf") else self.real(value)

    def reals(self, value: object) -> Any:
        return list(map(self.reals, value)) if isinstance(value, list) else self.real(value)

    def counts(self, value: object) -> Any:
        """As `reals`, but whole numbers become integers: 1e3 and "2*N" can then be counts."""
        if isinstance(value, list):
            return list(map(self.counts, value))
        number = self.real(value)
        return round(number) if math.isclose(number, round(number), rel_tol=1e-14) else number

    def pair(self, value: object) -> list[float]:
        if not isinstance(value, list) or len(value) != 2:
            raise _expected("two numbers, such as [-2.5, 2.5]", value)
        return list(map(self.real, value))

    def pairs(self, value: object) -> list[list[float]]:
        if not isinstance(value, list) or not all(isinstance(entry, list) for entry in value):
            raise _expected("a list of pairs, such as [[0, 1], [0, 2]]", value)
        return list(map(self.pair, value))

    def words(self, value: object) -> str | list[str]:
        return list(map(self.word, value)) if isinstance(value, list) else self.word(value)

    def sides(self, value: object) -> list[list[float]]:
        """One pair by itself is the only side."""
        flat = isinstance(value, list) and value and not isinstance(value[0], list)
        return self.pairs([value] if flat else value)

    def word(self, value: object) -> str:
        return _text(value).lower()

    def flag(self, value: object) -> bool:
        if not isinstance(value, bool):
            raise _expected("true or false, without quotes", value)
        return value

    def flag_or_word(self, value: object) -> bool | str:
        word = isinstance(value, str) and value.lower() not in ("true", "false")
        return self.word(value) if word else self.flag(value)

    def constants(self, value: object) -> str | dict[str, float]:
        if isinstance(value, dict):
            return {name: self.real(entry) for name, entry in value.items()}
        return self.word(value)

    def path(self, value: object) -> Path:
        text = _text(value)
        if re.search(r"[\x00-\x1f]", text):
            raise ValueError("in a path write / for \\, or put it in single quotes.")
        path = self._folder / text.replace("\\", "/")
        if not path.is_file():
            raise ValueError(f"there is no file {path}; paths start at the problem file's folder.")
        return path

    def numbers(self, value: object) -> Any:
        return list(map(self.numbers, value)) if isinstance(value, list) else self.number(value)

    def unchanged(self, value: object) -> object:
        return value

    def labels(self, value: object) -> dict[str, Any]:
        if not isinstance(value, dict):
            raise _expected('a table, such as { x = "ps", t = "km" }', value)
        return value

    def initial(self, value: object) -> Any:
        return self._data(value, axis_names(self.dimension))

    def coefficient(self, value: object) -> Any:
        return self._data(value, (*axis_names(self.dimension), "t"))

    def dispersion(self, value: object) -> Any:
        self._refuse_shadow(value, "k", "write kx, ky and kz for the wave numbers, and rename it")
        return self._data(value, (*wave_number_names(self.dimension), "t"))

    def vacuum(self, value: object) -> Any:
        return value if value == SHOT_NOISE else self.dispersion(value)

    def nonlinearity(self, value: object) -> Any:
        self._refuse_shadow(value, "rho", "rename it")
        return self._data(value, DENSITY)

    def of_densities(self, value: object) -> Any:
        self._refuse_shadow(value, "rho", "rename it")
        return self._data(value, (*DENSITY, *density_names(MOST_FIELDS), "t"))

    def coupling(self, value: object) -> Any:
        """Nested lists of numbers, and of functions of space and time."""
        if isinstance(value, list):
            return list(map(self.coupling, value))
        variables, entry = (*axis_names(self.dimension), "t"), self.coefficient(value)
        varies = not isinstance(entry, str) or any(
            map(Formula(entry, variables).uses, (*variables, "r"))
        )
        return entry if varies else self.number(value)

    def strengths(self, value: object) -> Any:
        return list(map(self.strengths, value)) if isinstance(value, list) else self.strength(value)

    def strength(self, value: object) -> Any:
        return (
            self._number_or_profile(value, "t") if isinstance(value, str) else self.numbers(value)
        )

    def along_fibre(self, value: object) -> Any:
        if isinstance(value, list):
            return list(map(self.along_fibre, value))
        if isinstance(value, dict) or _names_a_file(value):
            return self._data(value, ())
        return self._number_or_profile(value, "z") if isinstance(value, str) else self.real(value)

    def pulse(self, value: object) -> Any:
        return self._data(value, ("x", *PULSE_TIMES, "t"))  # `fibre` says what to use for t

    def gamma(self, value: object) -> Any:
        if isinstance(value, str) and not _names_a_file(value):
            return self._number_or_profile(value, "z", "k", *WAVELENGTH)
        return self.along_fibre(value)

    def over_wavelength(self, value: object) -> Any:
        if isinstance(value, list):
            return list(map(self.over_wavelength, value))
        return self._curve(value, *WAVELENGTH)

    def gain(self, value: object) -> Any:
        if not isinstance(value, list):
            raise _expected("[g0, E_sat], or [g0, E_sat, bandwidth]", value)
        return [*map(self.real, value[:2]), *(self._curve(v, "k", *WAVELENGTH) for v in value[2:])]

    def response(self, value: object) -> Any:
        if not isinstance(value, list):
            return _text(value) if isinstance(value, str) else self.real(value)
        if len(value) != 2:
            return self.reals(value)
        named = isinstance(value[1], str) and model_named(value[1])
        return [self.real(value[0]), named or self._curve(value[1], "tau")]

    def tensor(self, value: object) -> Any:
        """Nested lists, a name, or a file that holds one array."""
        if not isinstance(value, str):
            return self.numbers(value)
        if not value.strip().lower().endswith(ARRAY_SUFFIXES):
            return self.word(value)
        with opened_arrays(self.path(value), ()) as stored:
            if len(stored) > 1:
                raise ValueError(f"{value} holds {', '.join(stored)}; save the tensor by itself.")
            return np.array(next(iter(stored.values())).read())

    def _curve(self, value: object, *variables: str) -> Any:
        """A number, a formula or samples."""
        if isinstance(value, dict) or _names_a_file(value):
            return self._samples(value if isinstance(value, dict) else {"file": value})
        for name in variables:
            self._refuse_shadow(value, name, "rename it")
        text = isinstance(value, str)
        return self._number_or_profile(str(value), *variables) if text else self.real(value)

    def _number_or_profile(self, text: str, *variables: str) -> str | complex:
        formula = self._formula(text, variables)
        varies = any(map(Formula(formula, variables).uses, variables))
        return formula if varies else self.number(text)

    def _refuse_shadow(self, value: object, name: str, remedy: str) -> None:
        texts = [
            each
            for each in (value if isinstance(value, list) else [value])
            if isinstance(each, str)
        ]
        names = {token["name"] for text in texts for token in TOKEN.finditer(text)}
        if name in self.parameters and name in names and "kx" not in names:
            raise ValueError(
                f"{name} is a parameter of this file, so it is not the variable here; {remedy}."
            )

    def _data(self, value: object, variables: tuple[str, ...]) -> Any:
        """A list has an entry for each field."""
        if isinstance(value, list) and not any(isinstance(entry, list) for entry in value):
            return [self._data(entry, variables) for entry in value]
        if _names_a_file(value):
            value = {"file": value}
        if isinstance(value, dict):
            return self._solution(value) if "solution" in value else self._samples(value)
        if isinstance(value, str):
            return self._formula(value, variables)
        if isinstance(value, bool) or not isinstance(value, int | float):
            raise _expected('a formula, a number or { file = "samples.csv" }', value)
        return self.number(value)

    def exact(self, value: object) -> Any:
        if isinstance(value, list):
            return [self.exact(_text(entry)) for entry in value]
        return self._formula(_text(value), (*axis_names(self.dimension), "t"))

    def _solution(self, entries: dict[str, Any]) -> State:
        if unknown := entries.keys() - {"solution", "factor", "shift"}:
            raise ValueError(
                f"a solution has no key {unknown.pop()!r}; it takes a factor and a shift."
            )
        state, factor = load(self.path(entries["solution"])), entries.get("factor", 1)
        if "shift" in entries:
            state = state.shifted(*np.ravel(self.reals(entries["shift"])).tolist())
        return state * self.coupling(factor)

    def _formula(self, text: str, variables: tuple[str, ...]) -> str:
        """With numbers in the place of parameters, so that it can be saved with a solution."""
        text = text.translate(PLAIN_SIGNS)
        Formula(text, variables, self.parameters)  # reports mistakes in the user's own words
        numbers = {name: written_out(value) for name, value in self.parameters.items()}
        return substituted(text, numbers).strip()

    def _samples(self, entries: dict[str, Any]) -> Samples:
        for key in entries:
            if key not in _SAMPLE_KEYS:
                raise ValueError(f"samples have no key {key!r}. {suggestion(key, _SAMPLE_KEYS)}")
        if "file" not in entries:
            raise ValueError('samples need a file, as in { file = "samples.csv" }.')
        columns = entries.get("columns")
        if columns is not None and not (
            isinstance(columns, list) and all(type(c) in (str, int) for c in columns)
        ):
            raise _expected('columns such as ["t", "re", "im"] or [0, 2]', columns)
        options = {key: _text(entries[key]) for key in _READING_KEYS if key in entries}
        conjugate = self.flag(entries.get("conjugate", False))
        path = self.path(entries["file"])
        samples = Samples.read(path, columns=columns, conjugate=conjugate, **options)
        scales = {key: self.real(entries[key]) for key in ("centre", "energy") if key in entries}
        if "against" in entries:
            return samples.to_pulse(self.word(entries["against"]), **scales)
        if scales:
            raise ValueError('centre and energy are for a spectrum; add against = "wavelength".')
        return samples


def _names_a_file(value: object) -> bool:
    return isinstance(value, str) and value.strip().lower().endswith(_SAMPLE_SUFFIXES)


def _text(value: object) -> str:
    if not isinstance(value, str):
        raise _expected("text in quotes", value)
    return value.strip()


def _expected(what: str, value: object) -> ValueError:
    return ValueError(f"expected {what}; got {reprlib.repr(value)}.")
