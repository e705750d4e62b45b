"""The lumped elements of a link. In their formulas x is the retarded time, and k the carrier's
angular frequency less the light's."""

from __future__ import annotations

import dataclasses
import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from .._base.guesses import answering_guesses
from .._base.types import ComplexArray, RealArray
from .._base.validation import positive_number, real_number
from .coefficients import in_wave_number, is_list, matrix_by_field
from .domains import Domain
from .function import Function
from .labels import Labels
from .pulse_time import in_x
from .samples import Samples
from .sources import Source, as_function
from .varying import Varying

_LARGEST_GAIN = 200.0  # dB; a larger number is more likely a factor
_ROUNDING = 1e-12
_FARTHEST_OFFSET = 0.9  # of the carrier's frequency; a filter beyond it is not for this light


@dataclass(frozen=True)
class Setting:
    """What an element knows of its link. `fields` is 0 if u0 is not a list."""

    domain: Domain
    labels: Labels
    fields: int


class Element(ABC):
    """What acts on the light at one place of a link.

    Attributes
    ----------
    kind : str
        Its name in files.
    """

    kind: ClassVar[str]  # in files
    __dataclass_fields__: ClassVar[dict[str, Any]]

    def _settings(self) -> dict[str, Any]:
        """Those that differ from their defaults."""
        pairs = ((f, getattr(self, f.name)) for f in dataclasses.fields(self))
        return {f.name: v for f, v in pairs if not (np.ndim(v) == 0 and v == f.default)}

    def _check(self, name: str, check: Any) -> None:
        if (given := getattr(self, name)) is not None:
            object.__setattr__(self, name, check(given, f"{name} of {type(self).__name__}"))

    def _functions(self, setting: Setting) -> dict[str, Varying | Function]:
        """By argument. It also checks all that depends on the link."""
        return {}

    @abstractmethod
    def _largest_factor(self, setting: Setting) -> float:
        """About the most by which it multiplies a small error."""

    @property
    def _linear(self) -> bool:
        return True

    @property
    def _noisy(self) -> bool:
        return False

    def __repr__(self) -> str:
        settings = ", ".join(f"{name}={value!r}" for name, value in self._settings().items())
        return f"{type(self).__name__}({settings})"


def _share(value: object, name: str) -> float:
    if not 0 <= (share := real_number(value, name)) <= 1:
        raise ValueError(f"{name} is a share of the power, from 0 to 1; got {share:g}.")
    return share


@answering_guesses
@dataclass(frozen=True, eq=False, repr=False)
class Amplifier(Element):
    """An element of a link that multiplies the power by G = 10^(gain_db/10).

    Parameters
    ----------
    gain_db : float
        The gain in dB. A negative one is a lumped loss.
    noise_figure_db : float, optional
        F, in dB. Each mode of each field within the link's cutoff then gains Gaussian noise of the
        energy (FG − 1) hν/2. That needs the link's `wavelength` and `units`.
    saturation : float, optional
        An energy E_sat. G becomes G^(1/(1 + E/E_sat)), for the energy E that comes in.

    Examples
    --------
    >>> import nlscert as nls
    >>> span = nls.fibre(beta2=-1, gamma=1, length=0.1, window=40, pulse="sech(tau)")
    >>> sol = nls.solve(nls.link([span, nls.Amplifier(gain_db=10)]), error="estimate")
    >>> print(f"{sol.observe('mass').value[-1]:.2f}")  # the pulse had the energy 2
    20.00
    """

    kind = "amplifier"

    _: dataclasses.KW_ONLY
    gain_db: float
    noise_figure_db: float | None = None
    saturation: float | None = None

    def __post_init__(self) -> None:
        self._check("gain_db", real_number)
        self._check("noise_figure_db", real_number)
        self._check("saturation", positive_number)
        if not abs(real_number(self.gain_db, "gain_db of Amplifier")) <= _LARGEST_GAIN:
            raise ValueError(
                f"gain_db is in decibels, and {self.gain_db:g} is beyond any amplifier. For a "
                "factor G of the power, give 10*log10(G)."
            )
        if self.noise_figure_db is not None and self.noise_figure_db + self.gain_db < 0:
            raise ValueError(
                "noise_figure_db must be at least −gain_db, or the noise would be negative. An "
                "ideal amplifier of high gain has 3 dB."
            )

    def _gain(self, energy: float) -> float:
        return 10 ** (self.gain_db / 10 / (1 + energy / (self.saturation or math.inf)))

    def _noise(self, gain: float, labels: Labels) -> float:
        """The mean square of each orthonormal mode."""
        assert self.noise_figure_db is not None
        photons = max(0.0, 10 ** (self.noise_figure_db / 10) * gain - 1) / 2
        return photons * labels.photon_energy("noise_figure_db")

    def _functions(self, setting: Setting) -> dict[str, Varying | Function]:
        if self._noisy:
            self._noise(1.0, setting.labels)
        return {}

    def _largest_factor(self, setting: Setting) -> float:
        return math.sqrt(max(self._gain(0.0), 1.0 if self.saturation else 0.0))

    @property
    def _linear(self) -> bool:
        return self.saturation is None

    @property
    def _noisy(self) -> bool:
        return self.noise_figure_db is not None


@answering_guesses
@dataclass(frozen=True, eq=False, repr=False)
class Filter(Element):
    """An element of a link that multiplies each mode of the field by a factor.

    Give either `response` or `bandwidth`.

    Parameters
    ----------
    response : formula, callable or Samples, optional
        That factor, which may be complex, in `k`: the carrier's angular frequency less the light's.
        Beyond its ends a table keeps its last values.
    bandwidth : float, optional
        The full width at which a Gaussian passes half of the power, in cycles for each unit of
        time: THz for ps.
    centre : float, default 0
        The Gaussian's offset from the carrier, in the same unit.
    order : float, default 1
        Above 1, it flattens the Gaussian's top.

    Examples
    --------
    >>> import nlscert as nls
    >>> nls.Filter(bandwidth=0.05, order=2)
    Filter(bandwidth=0.05, order=2.0)
    """

    kind = "filter"

    response: Source | None = None
    _: dataclasses.KW_ONLY
    bandwidth: float | None = None
    centre: float = 0.0
    order: float = 1.0

    def __post_init__(self) -> None:
        self._check("bandwidth", positive_number)
        self._check("centre", real_number)
        self._check("order", positive_number)
        shaped = self.bandwidth is not None or self.centre or self.order != 1
        if self.bandwidth is None if self.response is None else shaped:
            raise TypeError(
                "Filter takes either a response, such as 'exp(-k^2/2)', or a bandwidth with any "
                "centre and order."
            )

    def _functions(self, setting: Setting) -> dict[str, Varying | Function]:
        if setting.labels.wavelength is not None:
            self._require_offsets(setting.labels)
        if self.response is None:
            return {}
        response = in_wave_number(self.response, "response of Filter", setting.domain)
        if not response.steady:
            raise ValueError("response of Filter must be a function of k alone, without t.")
        return {"response": response}

    def _require_offsets(self, labels: Labels) -> None:
        """Wavelengths or whole frequencies in their place would let no light pass, or all."""
        carrier, unit = labels.carrier_frequency, labels.frequency_unit
        if abs(self.centre) > _FARTHEST_OFFSET * carrier or (self.bandwidth or 0) > 2 * carrier:
            raise ValueError(
                f"{self!r} does not suit the carrier of {carrier:.5g} {unit}. Give bandwidth in "
                f"{unit}, and centre as an offset from the carrier in {unit}; 1 nm is "
                f"{carrier / (labels.wavelength or 1):.3g} {unit} here."
            )
        if isinstance(self.response, Samples):
            k = self.response.axes[0]
            if k[0] > _FARTHEST_OFFSET * 2 * np.pi * carrier:
                raise ValueError(
                    f"response of Filter is a table from {k[0]:g} to {k[-1]:g}, but its axis must "
                    "be k, the carrier's angular frequency less the light's. For wavelengths in "
                    f"nm, k = {2 * np.pi * carrier:.8g} * (1 - {labels.wavelength:g}/wavelength)."
                )

    def _factors(self, k: RealArray, setting: Setting) -> NDArray[Any]:
        if self.bandwidth is None:
            response = self._functions(setting)["response"]
            assert isinstance(response, Varying)
            return response.at(0.0).at(k)
        offsets = np.abs(2 * (-k / (2 * np.pi) - self.centre) / self.bandwidth)
        with np.errstate(over="ignore"):
            return 2.0 ** (-(offsets ** (2 * self.order)) / 2)

    def _largest_factor(self, setting: Setting) -> float:
        return 1.0


@answering_guesses
@dataclass(frozen=True, eq=False, repr=False)
class Coupler(Element):
    """An element of a link by which A becomes √keep · exp(i · phase) A + √(1 − keep) · pump.

    Parameters
    ----------
    keep : float, default 1
        The share of the power that stays in the link, from 0 to 1.
    phase : float, default 0
        In radians.
    pump : number, formula, Samples or list, optional
        The field at its other input, such as the drive of a ring; with several fields, a list.
    matrix : matrix, optional
        It first mixes several fields, as a wave plate, a polariser or a splitter does.

    Examples
    --------
    >>> import nlscert as nls
    >>> span = nls.fibre(beta2=-1, gamma=1, length=0.1, window=40, pulse="sech(tau)")
    >>> sol = nls.solve(nls.link([span, nls.Coupler(keep=0.9)]), error="estimate")
    >>> print(f"{sol.observe('mass').value[-1]:.2f}")  # the pulse had the energy 2
    1.80
    """

    kind = "coupler"

    keep: float = 1.0
    _: dataclasses.KW_ONLY
    phase: float = 0.0
    pump: Source | Sequence[Source] | None = None
    matrix: Any = None

    def __post_init__(self) -> None:
        self._check("keep", _share)
        self._check("phase", real_number)
        if self.matrix is not None:
            count = len(self.matrix) if is_list(self.matrix) or np.ndim(self.matrix) else 0
            self._check("matrix", lambda rows, name: matrix_by_field(rows, name, count))
        if self.pump is not None and self.keep == 1:
            raise ValueError("With keep = 1 no pump comes in; give Coupler a keep below 1.")

    def _settings(self) -> dict[str, Any]:
        given = {name: getattr(self, name) for name in ("keep", "phase", "pump", "matrix")}
        return {n: v for n, v in given.items() if v is not None and (n != "phase" or v)}

    def _mixing(self, setting: Setting) -> ComplexArray:
        given = 1.0 if self.matrix is None else self.matrix
        rows = np.eye(setting.fields or 1) if self.matrix is None else np.array(given)
        return math.sqrt(self.keep) * np.exp(1j * self.phase) * rows

    def _functions(self, setting: Setting) -> dict[str, Varying | Function]:
        if self.matrix is not None:
            matrix_by_field(self.matrix, "matrix of Coupler", setting.fields)
        if self.pump is None:
            return {}
        pumps = list(self.pump) if isinstance(self.pump, list | tuple) else [self.pump]
        if is_list(self.pump) != bool(setting.fields) or len(pumps) != (setting.fields or 1):
            raise ValueError(
                f"pump of Coupler must match the pulse, which has {setting.fields or 1} field(s): "
                "a list if that is one, with 0 for a field that is not driven."
            )
        names = [f"pump[{j}]" for j in range(len(pumps))] if setting.fields else ["pump"]
        pumps = in_x(pumps, "pump of Coupler") if setting.labels.optical else pumps
        return {
            name: as_function(pump, setting.domain, f"{name} of Coupler")
            for name, pump in zip(names, pumps, strict=True)
        }

    def _largest_factor(self, setting: Setting) -> float:
        return max(float(np.linalg.norm(self._mixing(setting), 2)), _ROUNDING)


@answering_guesses
@dataclass(frozen=True, eq=False, repr=False)
class SaturableAbsorber(Element):
    """An element of a link that takes the share q = depth/(1 + P/power) of the power P.

    P is that of all fields together.

    Parameters
    ----------
    depth : float
        The share that it takes of faint light, from 0 to 1.
    power : float
        The saturation power, in the unit of |A|².
    recovery : float, optional
        A time τ_r for a slow one, whose q follows τ_r dq/dτ = depth − (1 + P/power) q. Its
        saturation energy is power · τ_r, and the window is taken as its period.

    Examples
    --------
    >>> import nlscert as nls
    >>> nls.SaturableAbsorber(depth=0.3, power=100)
    SaturableAbsorber(depth=0.3, power=100.0)
    """

    kind = "saturable_absorber"

    _: dataclasses.KW_ONLY
    depth: float
    power: float
    recovery: float | None = None

    def __post_init__(self) -> None:
        self._check("recovery", positive_number)
        object.__setattr__(self, "depth", _share(self.depth, "depth of SaturableAbsorber"))
        object.__setattr__(self, "power", positive_number(self.power, "power of SaturableAbsorber"))

    def _largest_factor(self, setting: Setting) -> float:
        """The slope of |A|√(1 − q) in |A|, at its steepest."""
        loads = np.geomspace(1e-3, 1e3, 200)
        passed = 1 - self.depth / (1 + loads)
        return float(((passed + self.depth * loads / (1 + loads) ** 2) / np.sqrt(passed)).max())

    @property
    def _linear(self) -> bool:
        return False


ELEMENTS: dict[str, type[Element]] = {
    each.kind: each for each in (Amplifier, Filter, Coupler, SaturableAbsorber)
}
