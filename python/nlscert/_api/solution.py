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
    """What `solve`, `resume` and `load` return. Call it for values, and print it for a summary.

    A solution may be the `u0` of another problem, and so may its product with a number or a
    formula, or its shift. In a fibre, x is the retarded time and t the distance.

    Attributes
    ----------
    times : ndarray
        The saved times.
    error : ErrorReport
        The error figure, with its kind and its reason.
    history : dict of ndarray
        One entry for t = 0 and one for each step, of `t`, `step`, `dofs`, `mass`, `energy`,
        `error`, and the method's own columns.
    estimators : dict of float
        For `Relaxation`, the paper's estimators and totals over the whole run.
    problem : Problem
        What was solved.
    method : Collocation, Spectral or Relaxation
        How it was solved.

    Examples
    --------
    >>> import nlscert as nls
    >>> problem = nls.Problem(nls.Box((-20, 20)), "sech(x)", T=0.5, lam=2)
    >>> sol = nls.solve(problem, tol=1e-4, save_at=3)
    >>> sol.times.tolist()
    [0.0, 0.25, 0.5]
    >>> print(f"{sol(0.0, 0.5):.2f}")  # exp(it) sech(x)
    0.88+0.48j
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
        """Give the Fourier transform û = (2π)^(−d/2) ∫ u exp(−ik·x) dx.

        Σ|û|² Δk is ‖u‖², so the error figure holds for û too. In a fibre, k is the carrier's
        angular frequency less the light's.

        Parameters
        ----------
        t : float, optional
            A saved time; by default the last.

        Returns
        -------
        tuple of ndarray
            (k, û), (kx, ky, û) or (kx, ky, kz, û). Each k ascends in steps of 2π over the domain's
            length.

        Examples
        --------
        >>> import numpy as np
        >>> import nlscert as nls
        >>> problem = nls.Problem(nls.Box((-20, 20)), "sech(x)", T=0.5, lam=2)
        >>> sol = nls.solve(problem, tol=1e-4, save_at=3)
        >>> k, modes = sol.spectrum()
        >>> print(f"{np.sum(abs(modes) ** 2) * (k[1] - k[0]):.2f}")
        2.00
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
        """Give the spectrum in 1D as an analyser shows it, with the limits that the error sets.

        Parameters
        ----------
        t : float, optional
            A saved time; by default the last.
        unit : str, optional
            An energy or a power, such as `"pJ/nm"`, `"nJ/THz"` or `"dBm/nm"`; or such as `"dBm"`,
            for what passes the filter. It needs the problem's `units`. By default the problem's
            own, in each unit of the axis.
        against : str, optional
            `"wavelength"` in nm, `"frequency"`, its `"offset"` from the carrier, or `"k"`. By
            default that of `unit`; else the wavelength if the carrier is known, a fibre's offset,
            or k.
        repetition_rate : float or str, optional
            For a power, that of the pulses in Hz; or `"window"` if the field repeats with its
            window, as a continuous wave or a comb does.
        resolution : float, optional
            The noise bandwidth of an analyser's Gaussian filter, in the unit of the axis.
        at : array_like, optional
            The points of the axis; by default they cover all the computed waves.
        field : int or str, optional
            One of several; by default all together.

        Returns
        -------
        PowerSpectrum
            `value` over `axis`, with the limits `lower` and `upper`, and their `floor`.

        Examples
        --------
        >>> import nlscert as nls
        >>> span = nls.fibre(
        ...     beta2=-20, gamma=1.25, length=0.01, window=80, pulse="2*sech(tau/2)",
        ...     wavelength=1550, units={"x": "ps", "t": "km", "density": "W"},
        ... )
        >>> trace = nls.solve(span).power_spectrum(unit="dBm/nm", repetition_rate=80e6)
        >>> print(f"{trace.axis[trace.value.argmax()]:.0f} {trace.axis_unit}")
        1550 nm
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
        """Give the spectrum in 1D at each delay of a Gaussian gate.

        Parameters
        ----------
        t : float, optional
            A saved time; by default the last.
        unit : str, optional
            A power over a wavelength or a frequency, such as `"W/THz"` or `"dBm/nm"`.
        against : str, optional
            As for `power_spectrum`.
        gate : float, optional
            Its full width at half power, in the unit of x. By default it blurs the pulse and its
            spectrum by the same share.
        delay, at : array_like, optional
            The delays, and the points of the spectral axis; by default they cover the light.
        field : int or str, optional
            One of several; by default all together.

        Returns
        -------
        Spectrogram
            Its `value` has a row for each delay.

        Examples
        --------
        >>> import numpy as np
        >>> import nlscert as nls
        >>> problem = nls.Problem(nls.Box((-20, 20)), "sech(x)", T=0.5, lam=2)
        >>> sol = nls.solve(problem, tol=1e-4, save_at=3)
        >>> sol.spectrogram(gate=1, delay=[-1, 0, 1], at=np.linspace(-2, 2, 5)).value.shape
        (3, 5)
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
        """Read a number at each time, with its error bar.

        - `"mass"`: ∫|u|², in the region `of` if that is given.
        - `"centre"`, `"width"`, `"momentum"`: the mean of x, its standard deviation, the mean of k.
        - `"overlap"`: ∫ φ̄ u, for the state φ = `of`.
        - `"weighted"`: ∫ w|u|², for the real weight w = `of`.
        - `"angular_momentum"`, `"spin"`: the mean of L and of F, in units of ħ.
        - `"energy"`: the sum of `"kinetic_energy"`, `"potential_energy"`, `"interaction_energy"`,
            `"rotation_energy"` and `"coupling_energy"`; for a condensate, over ħ.
        - `"band_energy"`: in 1D, that of a single pulse in the band `of`.
        - `"band_power"`: the mean power in that band, of a field that repeats with its window.
        - `"fwhm"`, `"spectral_fwhm"`: in 1D, the width from the first crossing of half the peak to
            the last, of |u|² and of the spectrum; NaN without such crossings.

        Parameters
        ----------
        kind : str
            One of the above.
        of : optional
            A region, as a range for each axis or a condition such as `"r < 2"`; a state; a weight;
            or a band (low, high).
        field : int or str, optional
            One of several; by default all together.
        axis : str, optional
            By default `"x"`, and `"z"` for angular momentum and spin. For a band or a spectral
            width it is as `against` for `power_spectrum`.
        t : array_like, optional
            By default all saved times.
        name : str, optional
            Its heading in tables.

        Returns
        -------
        Observable
            `value` and `error` at the times `t`.

        Examples
        --------
        >>> import nlscert as nls
        >>> problem = nls.Problem(nls.Box((-20, 20)), "sech(x)", T=0.5, lam=2)
        >>> sol = nls.solve(problem, tol=1e-4, save_at=3)
        >>> sol.observe("mass", (0, 20)).value.round(2).tolist()
        [1.0, 1.0, 1.0]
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
        """Find the vortices at one time, in 2D or in a plane of 3D.

        Parameters
        ----------
        t : float, optional
            A saved time; by default the last.
        field : int or str, optional
            Which of several fields.
        z : float, optional
            In 3D, the plane in which they are sought; by default 0.
        least_density : float, default 0.01
            A vortex counts if the density all round it reaches this share of the peak.

        Returns
        -------
        Vortices
            Their places `x` and `y`, with an `error`, and their `charge`.

        Examples
        --------
        >>> import nlscert as nls
        >>> problem = nls.Problem(nls.Box((-7, 7), (-7, 7)), "(x - i*y)*exp(-r^2/2)", T=0.1)
        >>> nls.solve(problem, tol=1e-3, save_at=2).vortices().charge.tolist()
        [-1]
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
        """Write it to one HDF5 file, which `load` reads. Python functions are left out.

        Parameters
        ----------
        path : str or path
            The file, which is replaced if it exists.

        Examples
        --------
        >>> import nlscert as nls
        >>> problem = nls.Problem(nls.Box((-20, 20)), "sech(x)", T=0.5, lam=2)
        >>> sol = nls.solve(problem, tol=1e-4, save_at=3)
        >>> sol.save("soliton.h5")
        """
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
        """Give its values on a grid. That needs the `xarray` extra.

        Parameters
        ----------
        x, y, z : int or array_like, optional
            Points, or a count of them; by default a regular grid that resolves the solution.
        t : array_like, optional
            One or more saved times; by default all.
        split : bool, default False
            Whether to give `u_real` and `u_imag` for `u`, since netCDF has no complex numbers.
        observables : bool or list, default False
            Kinds or results of `observe` to add, each with its error bar. `True` adds the mass, and
            the centre, width and momentum along each axis.

        Returns
        -------
        xarray.Dataset
            Of `u`, `density` and `error`, with NaN outside the domain.

        Examples
        --------
        >>> import nlscert as nls
        >>> problem = nls.Problem(nls.Box((-20, 20)), "sech(x)", T=0.5, lam=2)
        >>> sol = nls.solve(problem, tol=1e-4, save_at=3)
        >>> sol.to_xarray(x=101).density.shape
        (3, 101)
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

        Parameters
        ----------
        path : str or path
            A .csv or .nc file holds values on a grid. For ParaView, a .vtu file holds one time on
            the solution's own mesh, and a .pvd file a series of those. The `xarray` extra is needed
            for .nc, and the `mesh` extra for .vtu and .pvd.
        x, y, z : int or array_like, optional
            The grid, as for `to_xarray`.
        t : array_like, optional
            One or more saved times; by default all, and for .vtu the last.
        history : bool, default False
            Whether a .csv file holds the history instead, with a row for each step.
        observables : bool or list, default False
            As for `to_xarray`. A .csv file then holds those alone, with a row for each time.
        spectra : PowerSpectrum or list, optional
            Results of `power_spectrum` or of `spectrogram`, which a .csv file then holds.

        Examples
        --------
        >>> import nlscert as nls
        >>> problem = nls.Problem(nls.Box((-20, 20)), "sech(x)", T=0.5, lam=2)
        >>> sol = nls.solve(problem, tol=1e-4, save_at=3)
        >>> sol.export("last.csv", x=101, t=0.5)
        >>> nls.Samples.read("last.csv")
        Samples(<101 x from -20 to 20>)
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
        """Draw a picture. That needs the `plot` extra.

        Parameters
        ----------
        kind : str, default "overview"
            Or `"density"`, `"snapshots"`, `"error"`, `"mesh"`, `"steps"`, `"invariants"`,
            `"spectrum"`, `"section"` or `"fields"`; in 1D also `"spectra"`, over time, and
            `"spectrogram"`; in 3D also `"slices"` and `"projections"`.
        t : array_like, optional
            The saved times to show; by default all. A picture of one time shows the last of them.
        xlim, ylim : (float, float), optional
            The window; by default the part of the domain where the solution is. For a spectrum, the
            range of its own axes.
        labels : dict, optional
            Other names for `"x"`, `"y"`, `"z"`, `"t"` and `"density"`, as in `{"t": "z (km)"}`.
        ax : matplotlib.axes.Axes, optional
            The axes to draw on, for a kind with one panel.
        field : int or str, optional
            One of several; by default their total density.
        log : bool, default False
            Whether the density is on a logarithmic scale.
        unit, against, repetition_rate, resolution, gate : optional
            As for `power_spectrum` and `spectrogram`. Without a unit, a spectrum is in dB below its
            peak.

        Returns
        -------
        matplotlib.figure.Figure
            The picture.

        Examples
        --------
        >>> import nlscert as nls
        >>> problem = nls.Problem(nls.Box((-20, 20)), "sech(x)", T=0.5, lam=2)
        >>> sol = nls.solve(problem, tol=1e-4, save_at=3)
        >>> sol.plot("density", xlim=(-5, 5)).savefig("density.png")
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
        """Make a GIF of the density. That needs the `plot` extra.

        Parameters
        ----------
        path : str or path, optional
            A .gif file to write it to.
        fps : float, default 20
            Frames in a second, up to 50.
        t : array_like, optional
            The times of the frames; by default the saved times, thinned to 200.
        xlim, ylim, labels, field : optional
            As for `plot`.

        Returns
        -------
        Animation
            It plays in a notebook.

        Examples
        --------
        >>> import nlscert as nls
        >>> problem = nls.Problem(nls.Box((-20, 20)), "sech(x)", T=0.5, lam=2)
        >>> sol = nls.solve(problem, tol=1e-4, save_at=3)
        >>> movie = sol.animate("soliton.gif", fps=2)
        """
        from .._plot.animation import animate
        from .._plot.view import View

        return animate(View(self, t, xlim, ylim, labels, field), path, fps)


def load(path: str | PathLike[str]) -> Any:
    """Read a solution or a state that was saved, or the solution so far from a checkpoint.

    Parameters
    ----------
    path : str or path
        An HDF5 file that nlscert wrote.

    Returns
    -------
    Solution, StationaryState or FreeState
        Whichever was saved.

    Examples
    --------
    >>> import nlscert as nls
    >>> problem = nls.Problem(nls.Box((-20, 20)), "sech(x)", T=0.5, lam=2)
    >>> nls.solve(problem, save_at=3).save("soliton.h5")
    >>> nls.load("soliton.h5").times.tolist()
    [0.0, 0.25, 0.5]
    """
    found = hdf5.read(path)
    return Solution._of(found) if isinstance(found, Result) else restored(found)


def load_solution(path: str | PathLike[str]) -> Solution:
    if not isinstance(found := load(path), Solution):
        raise ValueError(
            f"{path} holds a single state, not a run. Use it as the u0 of a problem, or look at "
            "it with nlscert.load."
        )
    return found
