"""A 1D field as a Fourier series on its window, with a limit on its distance from the true field.

The series has two spectra. If the window is a period, it is a comb of *lines*. If the window holds
a single pulse, with nothing outside, it is the continuous `transform`, which passes through the
lines. Both keep the L² norm. A wave number is given as a *line number*, k over the lines' spacing.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from .._base.errors import warn
from .._base.memory import require_memory
from .._base.types import ComplexArray, RealArray
from .._problem.domains import PERIODIC, Domain
from .._spaces.mesh import Field
from .._survey.rule import gauss
from .oversampled import OVERSAMPLING, Oversampled, density_of
from .report import ESTIMATE, GUARANTEED
from .result import Result
from .sampling import chosen_field
from .spectrum import DOUBT_MARGIN, accuracy_for, spectrum_of

_MOST_LINES = 2**17  # of a field that is not a series itself
_ROUNDING = 1e-11  # of the norm, for the transforms and for interpolation
_SUM_ROUNDING = 1e-13  # of the whole energy, for a sum whose terms cancel
_EXTRA_GAUSS_POINTS = 8  # beyond the degree; they integrate one wave in a cell to 1e-10
_RULE_MARGIN = 1.01  # on a distance by that rule
_ON_A_LINE = 1e-6  # of the spacing; above the rounding of a frequency, even in a long window
_NOTABLE_DOUBT = 1e-2  # of the norm; where no limits show it, more than this gets a warning
_SPARE_LINES = 2  # on each side of a transform, for the nodes of interpolation


@dataclass(frozen=True)
class FourierSeries:
    """Σ c exp(ik(x − middle)) / √length, with the `amplitudes` c by [field, line].

    It is within `y` of the true field, and `kind` says how surely.
    """

    amplitudes: ComplexArray
    ends: tuple[float, float]
    periodic: bool
    y: float
    kind: str

    @property
    def length(self) -> float:
        return self.ends[1] - self.ends[0]

    @property
    def middle(self) -> float:
        return (self.ends[0] + self.ends[1]) / 2

    @property
    def spacing(self) -> float:
        """Of its lines, in k."""
        return 2 * math.pi / self.length

    @property
    def size(self) -> int:
        return self.amplitudes.shape[1]

    @property
    def lines(self) -> RealArray:
        return np.arange(self.size, dtype=np.float64) - self.size // 2

    @property
    def energies(self) -> RealArray:
        """Of its lines."""
        return density_of(self.amplitudes)

    def at_lines(self, lines: RealArray) -> ComplexArray:
        """[field, ...], at whole line numbers; 0 beyond its own."""
        places = np.clip(lines + self.size // 2, -1, self.size).astype(np.int64)
        return np.pad(self.amplitudes, [(0, 0), (0, 1)])[:, places]

    def in_space(self) -> Oversampled:
        import scipy.fft

        count = OVERSAMPLING * self.size
        padded = np.zeros((len(self.amplitudes), count), dtype=np.complex128)
        padded[:, self.lines.astype(np.int64)] = self._from_the_start / math.sqrt(self.length)
        values = scipy.fft.ifft(padded, norm="forward", overwrite_x=True)
        return Oversampled(self.ends[0], self.length / count, values)

    @property
    def _from_the_start(self) -> ComplexArray:
        """The amplitudes, if x is counted from the start of the window."""
        return self.amplitudes * _signs(self.lines)

    def transform(self, low: float, high: float) -> Oversampled:
        """Σ c sinc(n − line), for line numbers n from low to high. Its squared modulus is the
        energy in each unit of n."""
        first, last = math.floor(low) - _SPARE_LINES, math.ceil(high) + _SPARE_LINES
        require_memory(
            64.0 * OVERSAMPLING * len(self.amplitudes) * (last - first + self.size),
            "This spectrum",
            "Ask for points nearer to the light.",
        )
        whole = np.arange(first, last + 1.0)
        parts = np.arange(1, OVERSAMPLING)[:, None] / OVERSAMPLING
        gaps = np.arange(first - self.lines[-1], last - self.lines[0] + 1)
        kernels = _signs(gaps) * np.sin(np.pi * parts) / (np.pi * (gaps + parts))
        values = np.empty((len(self.amplitudes), OVERSAMPLING, len(whole)), dtype=np.complex128)
        values[:, 0] = self.at_lines(whole)
        values[:, 1:] = _convolved(self.amplitudes[:, None], kernels)
        return Oversampled(first, 1 / OVERSAMPLING, values.swapaxes(1, 2).reshape(len(values), -1))

    def energy_of_lines(self, low: float, high: float) -> tuple[float, float]:
        """Between two line numbers, with its error bar. A line on an end counts half."""
        above_low, above_high = (
            np.where(abs(self.lines - end) < _ON_A_LINE, 0.5, self.lines > end)
            for end in (low, high)
        )
        return self._with_bar(float(self.energies @ (above_low - above_high)))

    def energy_of_transform(self, low: float, high: float) -> tuple[float, float]:
        """The same for a single pulse. By partial fractions, the integral of the product of two
        sincs is one of sin²(πx)/x."""
        from scipy.special import sici

        energies, signed = self.energies, self._from_the_start
        gaps = np.arange(1.0 - self.size, self.size)
        others = _convolved(signed, 1 / np.where(gaps, gaps, np.inf))
        cross = (signed * others.conj()).real.sum(axis=0)

        def up_to(end: float) -> float:
            if math.isinf(end):
                return math.copysign(energies.sum() / 2, end)
            x = end - self.lines
            x = np.where(x, x, np.finfo(float).tiny)
            sine, cosine = sici(2 * np.pi * x)
            own = sine / np.pi - x * np.sinc(x) ** 2
            shared = (np.euler_gamma + np.log(2 * np.pi * abs(x)) - cosine) / np.pi**2
            return float(energies @ own + cross @ shared)

        return self._with_bar(max(0.0, up_to(high) - up_to(low)))

    def _with_bar(self, energy: float) -> tuple[float, float]:
        rounding = _SUM_ROUNDING * float(self.energies.sum())
        return energy, (2 * math.sqrt(energy + rounding) + self.y) * self.y + rounding


def series_at(solution: Result, t: float, component: int | None) -> FourierSeries:
    u = chosen_field(solution, t, component)
    return series_of(solution, t, u, solution._region([u]))


def series_of(
    solution: Result, t: float, u: Field, window: Domain, quick: bool = False
) -> FourierSeries:
    """Of a field that the solution has at t. Under a guarantee, its distance from the series is
    integrated, unless it is to be `quick`; otherwise that is estimated from the last lines."""
    y, kind = float(solution._error_at(np.array(t))), solution.error.kind
    found = spectrum_of(u, window, accuracy_for(solution), _MOST_LINES)
    (k,), ((low, high),) = found.wave_numbers, window.bounds
    factors = math.sqrt(2 * math.pi / (high - low)) * np.exp(0.5j * k * (low + high))
    periodic = window._boundaries[0] == PERIODIC
    series = FourierSeries(np.atleast_2d(found.values) * factors, (low, high), periodic, y, kind)
    norm = math.sqrt(series.energies.sum())
    if math.isnan(y) and found.doubt > _NOTABLE_DOUBT * norm:
        warn(
            "This field is too rough, or too narrow for its window, for an accurate spectrum: "
            "over a hundredth of its norm is cut off or aliased. Choose a narrower window."
        )
    y += _ROUNDING * norm
    if u.mesh.even_sizes()[1]:
        return replace(series, y=y)
    if kind == GUARANTEED and not quick:
        return replace(series, y=y + _RULE_MARGIN * _distance(series, u))
    kind = ESTIMATE if kind == GUARANTEED else kind
    return replace(series, y=y + DOUBT_MARGIN * found.doubt, kind=kind)


def require_line(solution: Result, what: str) -> None:
    if solution.problem.domain._space_dimension > 1:
        raise ValueError(f"{what} is for 1D solutions; for this one, use sol.spectrum(t).")


def limits(energy: RealArray, floor: RealArray) -> tuple[RealArray, RealArray]:
    """Of the true energy behind a filter, which would pass at most `floor` of the error alone."""
    root, slack = np.sqrt(energy), np.sqrt(floor)
    return np.maximum(root - slack, 0.0) ** 2, (root + slack) ** 2


def _distance(series: FourierSeries, u: Field) -> float:
    """By a Gauss rule on cells within which u is smooth, and the series has half a wave at most."""
    own = u.mesh.panels(u.degree, 0, series.ends).edges
    edges = np.union1d(own, np.linspace(*series.ends, series.size + 1))
    (nodes, weights), halves = gauss(u.degree + _EXTRA_GAUSS_POINTS), np.diff(edges)[:, None] / 2
    points = np.ravel(edges[:-1, None] + halves * (nodes + 1))
    gaps = series.in_space().at(points) - np.nan_to_num(u.on_grid(points))
    return math.sqrt(density_of(gaps) @ np.ravel(halves * weights))


def _signs(whole: RealArray) -> RealArray:
    return 1 - 2 * (whole % 2)


def _convolved(short: ComplexArray, long: RealArray) -> ComplexArray:
    """Along the last axis, where they overlap in full."""
    import scipy.fft

    size = scipy.fft.next_fast_len(long.shape[-1])
    whole = scipy.fft.ifft(scipy.fft.fft(short, size) * scipy.fft.fft(long, size), overwrite_x=True)
    return whole[..., short.shape[-1] - 1 : long.shape[-1]]
