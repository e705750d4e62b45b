"""A result, with all that can be done with it."""

from __future__ import annotations

import contextlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .._base.errors import warn
from .._files import hdf5
from .._passes.state import FinalState
from .._problem.state import GivesState, Inheritance, State
from .._result.report import GUARANTEED
from .._result.result import Result
from .._result.summary import as_html, as_text
from .states import FreeState, restored

if TYPE_CHECKING:
    from .._plot.animation import Animation
    from .._result.observables import Observable
    from .._result.power_spectrum import PowerSpectrum
    from .._result.spectrogram import Spectrogram
    from .._result.vortices import Vortices

    Observables: TypeAlias = bool | str | Observable | Sequence[str | Observable]


class Solution(Result, GivesState):
    """Call it for values at a saved time: `sol(x, t)`, `sol(x, y, t)` or `sol(x, y, z, t)`.

    With several fields, the first axis of the values counts them. A solution may be the u0 of
    another problem, and so may its product with a number or a formula, or its shift.

    times: the saved times.
    error: the ErrorReport.
    history: arrays with one entry for t = 0 and one per step.
    estimators: for the relaxation scheme, the paper's estimators and totals over the whole run.
    """

    @classmethod
    def _of(cls, result: Result) -> Solution:
        solution = cls.__new__(cls)
        vars(solution).update(vars(result))
        return solution

    def _state(self) -> State:
        """At the last saved time."""
        report, final = self.error, None
        inheritance = Inheritance(report.value, report.kind == GUARANTEED)
        if self._finished and self.times[-1] == self.problem.T:
            with contextlib.suppress(ValueError):  # a damaged state costs only the guarantee
                final = hdf5.resume_state(self)
        if isinstance(final, FinalState):  # the error at the end, which a loss has made smaller
            bound, likely = final.state.guarantee.value, final.deviation
            error = bound if inheritance.guaranteed else likely.size if likely else report.value
            inheritance = Inheritance(error, inheritance.guaranteed, final.regularity, likely)
        origin = f"a solution at t = {self.times[-1]:g}"
        u, shape = self._fields[-1], inheritance.likely.shape
        if shape and u.mesh.extent:
            inheritance = inheritance.with_shape(u.mesh.placed(shape, float(self.times[-1])))
        return FreeState(self._region([u]), u, inheritance, origin, problem=self.problem)

    def __repr__(self) -> str:
        return as_text(self)

    def _repr_html_(self) -> str:
        return as_html(self)

    def spectrum(self, t: float | None = None) -> tuple[Any, ...]:
        """(k, û), (kx, ky, û) or (kx, ky, kz, û), for û = (2π)^(−d/2) ∫ u exp(−ik·x) dx.

        Each k ascends in steps of 2π over the domain's length. Σ|û|² Δk is ‖u‖², so the error
        figure holds for û too. In a fibre, k is the carrier's frequency less the light's.
        """
        from .._result.spectrum import accuracy_for, spectrum_of

        u = self._field(t)
        found = spectrum_of(u, self._region([u]), accuracy_for(self))
        if found.doubt > max(self.error.value, 1e-12 * self._norm):
            warn(
                f"This spectrum falls slowly, as u is not smooth or not periodic: about "
                f"{found.doubt / self._norm:.1e} of its norm is cut off or aliased, which the "
                "error figure does not include."
            )
        return (*found.wave_numbers, found.values)

    def power_spectrum(
        self,
        t: float | None = None,
        *,
        unit: str | None = None,
        against: str | None = None,
        repetition_rate: float | str | None = None,
        resolution: float | None = None,
        at: ArrayLike | None = None,
        field: int | str | None = None,
    ) -> PowerSpectrum:
        """In 1D: `value` over `axis`, with the limits `lower` and `upper`, and their `floor`.

        unit: an energy or a power, such as "pJ/nm", "nJ/THz" or "dBm/nm"; or such as "dBm", for
            what passes the filter. By default the problem's own, in each unit of the axis.
        against: "wavelength" in nm, "frequency", its "offset" from the carrier, or "k".
        repetition_rate: for a power, that of the pulses in Hz; or "window" if the field repeats
            with its window, as a continuous wave or a comb does.
        resolution: the noise bandwidth of an analyser's Gaussian filter, in the unit of the axis.
        at: the points of the axis; by default they cover all the computed waves.
        field: one of several, by number or name; by default all together.
        """
        from .._result.power_spectrum import Analyser, power_spectrum

        analyser = Analyser.of(self.problem._labels, against, unit, repetition_rate, resolution)
        return power_spectrum(self, t, analyser, at, field)

    def spectrogram(
        self,
        t: float | None = None,
        *,
        unit: str | None = None,
        against: str | None = None,
        gate: float | None = None,
        delay: ArrayLike | None = None,
        at: ArrayLike | None = None,
        field: int | str | None = None,
    ) -> Spectrogram:
        """In 1D: as `power_spectrum`, with a row for each `delay` of a Gaussian gate.

        unit: a power over a wavelength or a frequency, such as "W/THz" or "dBm/nm".
        gate: its full width at half power, in the unit of x. By default it blurs the pulse and its
            spectrum by the same share.
        delay, at: the points of the two axes; by default they cover the light.
        """
        from .._result.sampling import chosen_component, chosen_time
        from .._result.spectrogram import Gating, spectrogram

        t, component = chosen_time(self, t), chosen_component(self, field)
        return spectrogram(Gating.of(self, t, against, unit, gate, component), t, delay, at)

    def observe(
        self,
        kind: str,
        of: Any = None,
        *,
        field: int | str | None = None,
        axis: str | None = None,
        t: ArrayLike | None = None,
        name: str | None = None,
    ) -> Observable:
        """A number at each time, with its error bar: the result has `t`, `value`, `error`, `kind`.

        "mass": ∫|u|², in the region `of` if that is given: a range for each axis, or a condition.
        "centre", "width", "momentum": the mean of x, its standard deviation, and the mean of k.
        "overlap": ∫ φ̄ u, for the state φ = `of`.
        "weighted": ∫ w|u|², for the real weight w = `of`.
        "angular_momentum", "spin": the mean of L and of F, in units of ħ.
        "energy": the sum of "kinetic_energy", "potential_energy", "interaction_energy",
            "rotation_energy" and "coupling_energy".
        "band_energy": in 1D, that of a single pulse in the band `of` = (low, high).
        "band_power": the mean power in that band, of a field that repeats with its window.
        "fwhm", "spectral_fwhm": in 1D, the width from the first crossing of half the peak to the
            last, of |u|² and of the spectrum; NaN without such crossings.

        axis: by default "x", and "z" for angular momentum and spin. For a band or a spectral width
            it is as `against` for `power_spectrum`.
        field: one of several, by number or name; by default all together.
        t: by default all saved times.
        name: for tables.
        """
        from .._result.observables import observe

        return observe(self, kind, of, field, axis, t, name)

    def vortices(
        self,
        t: float | None = None,
        *,
        field: int | str | None = None,
        z: float | None = None,
        least_density: float = 0.01,
    ) -> Vortices:
        """Their places `x` and `y`, with an `error`, and their `charge`.

        t: a saved time; by default the last.
        z: in 3D, the plane in which they are sought; by default 0.
        least_density: a vortex counts if the density all round it reaches this share of the peak.
        """
        from .._result.vortices import vortices

        return vortices(self, t, field, z, least_density)

    def _observables(self, given: Observables, t: ArrayLike | None) -> list[Observable]:
        from .._result.observables import Observable, standard_observables
        from .._result.sampling import chosen_times

        if isinstance(given, bool):
            return standard_observables(self, t) if given else []
        entries = [given] if isinstance(given, str | Observable) else given
        found = [self.observe(each, t=t) if isinstance(each, str) else each for each in entries]
        names = ["t", "x", "y", "z", "u", "u_real", "u_imag", "density", "error", "field"]
        for each in found:
            if not (
                isinstance(each, Observable)
                and np.array_equal(np.ravel(each.t), chosen_times(self, t))
            ):
                raise ValueError("observables must be True, or results of observe for the same t.")
            own = list(dict.fromkeys([each.name, *each._columns(True)]))
            if taken := [name for name in own if name in names]:
                raise ValueError(f"The name {taken[0]!r} is taken; give observe another name=.")
            names += own
        return found

    def save(self, path: str | PathLike[str]) -> None:
        """Write one HDF5 file, which `nlscert.load` reads."""
        hdf5.save(self, path)

    def to_xarray(
        self,
        x: ArrayLike | None = None,
        y: ArrayLike | None = None,
        z: ArrayLike | None = None,
        *,
        t: ArrayLike | None = None,
        split: bool = False,
        observables: Observables = False,
    ) -> Any:
        """An xarray Dataset of `u`, `density` and `error`, with NaN outside the domain.

        x, y, z: points, or a count of them; by default a regular grid that resolves the solution.
        t: one or more saved times; by default all.
        split: give `u_real` and `u_imag` for `u`, since netCDF has no complex numbers.
        observables: results of `observe` to add, each with its error bar; True for the usual ones.
        """
        from .._result.dataset import to_dataset

        return to_dataset(self, (x, y, z), t, split, self._observables(observables, t))

    def export(
        self,
        path: str | PathLike[str],
        *,
        x: ArrayLike | None = None,
        y: ArrayLike | None = None,
        z: ArrayLike | None = None,
        t: ArrayLike | None = None,
        history: bool = False,
        observables: Observables = False,
        spectra: PowerSpectrum | Sequence[PowerSpectrum] = (),
    ) -> None:
        """Write a file for another program, in the format that its suffix names.

        .csv, .nc: values on a grid, with x, y, z and t as for `to_xarray`.
        .csv with history=True: the history, a row for each step.
        .csv with observables, as for `to_xarray`: those alone, a row for each time.
        .csv with spectra: one or more results of `power_spectrum`, or of `spectrogram`.
        .vtu: one time, by default the last, on the solution's own mesh.
        .pvd: a series of such files, for ParaView.
        """
        from .._files.export import export

        export(self, path, (x, y, z), t, history, self._observables(observables, t), spectra)

    def plot(
        self,
        kind: str = "overview",
        *,
        t: ArrayLike | None = None,
        xlim: tuple[float, float] | None = None,
        ylim: tuple[float, float] | None = None,
        labels: Mapping[str, str] | None = None,
        ax: Any = None,
        field: int | str | None = None,
        log: bool = False,
        unit: str | None = None,
        against: str | None = None,
        repetition_rate: float | str | None = None,
        resolution: float | None = None,
        gate: float | None = None,
    ) -> Any:
        """Draw a picture, and return its Matplotlib figure.

        kind: "overview", "density", "snapshots", "error", "mesh", "steps", "invariants",
            "spectrum", "section" or "fields"; in 1D also "spectra", over time, and
            "spectrogram"; in 3D also "slices" and "projections".
        t: the saved times to show. A 2D picture of one time shows the last of them.
        xlim, ylim: the window; by default the part of the domain where the solution is. For a
            spectrum, the range of its own axes.
        labels: other names for "x", "y", "t" and "density", as in {"t": "z (km)"}.
        ax: the axes to draw on, for a kind with one panel.
        field: one of several; by default their total density.
        log: whether the density is on a logarithmic scale.
        unit, against, repetition_rate, resolution, gate: as for `power_spectrum` and `spectrogram`.
            Without a unit, a spectrum is in dB below its peak.
        """
        from .._plot.pictures import plot
        from .._plot.view import SpectralSettings, View

        settings = SpectralSettings(unit, against, repetition_rate, resolution, gate)
        if kind == "spectrogram":  # its y is not that of the domain
            settings, ylim = replace(settings, limits=ylim), None
        return plot(View(self, t, xlim, ylim, labels, field, log, settings), kind, ax)

    def animate(
        self,
        path: str | PathLike[str] | None = None,
        *,
        fps: float = 20,
        t: ArrayLike | None = None,
        xlim: tuple[float, float] | None = None,
        ylim: tuple[float, float] | None = None,
        labels: Mapping[str, str] | None = None,
        field: int | str | None = None,
    ) -> Animation:
        """A GIF of the saved times, which plays in a notebook, and is written to `path` if given.

        The other arguments are as for `plot`.
        """
        from .._plot.animation import animate
        from .._plot.view import View

        return animate(View(self, t, xlim, ylim, labels, field), path, fps)


def load(path: str | PathLike[str]) -> Any:
    """Read a solution or a state that was saved, or the solution so far from a checkpoint."""
    found = hdf5.read(path)
    return Solution._of(found) if isinstance(found, Result) else restored(found)


def load_solution(path: str | PathLike[str]) -> Solution:
    if not isinstance(found := load(path), Solution):
        raise ValueError(
            f"{path} holds a single state, not a run. Use it as the u0 of a problem, or look at "
            "it with nlscert.load."
        )
    return found
