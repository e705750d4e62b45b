"""Values on a grid."""

from __future__ import annotations

from collections.abc import Sequence
from os import PathLike
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._base.axes import AXIS_NAMES, axis_names, by_axis
from .._base.errors import warn
from .._base.guesses import answering_guesses
from .._base.types import RealArray
from .._base.validation import real_array
from .._interpolation.spectra import pulse_from_spectrum


class Samples:
    """Real or complex values on a grid, which serve wherever a function does.

    Parameters
    ----------
    *grid_and_values : array_like
        `x, u`, or `x, y, u`, or `x, y, z, u`, where `u[i, j]` is the value at `(x[i], y[j])`. The
        coordinates may also be one tuple, or the arrays that `np.meshgrid` returns. An axis has
        four or more points, which may be uneven and in any order.

    Attributes
    ----------
    axes : tuple of ndarray
        The points along each axis, ascending.
    values : ndarray
        The values, in that order.

    Examples
    --------
    >>> import numpy as np
    >>> import nlscert as nls
    >>> x = np.linspace(-20, 20, 401)
    >>> nls.Samples(x, 1 / np.cosh(x))
    Samples(<401 x from -20 to 20>)
    """

    _form_is_assumed = False  # They come from a file that did not say what its values are.

    def __init__(self, *grid_and_values: Any) -> None:
        if len(grid_and_values) not in (2, 3, 4):
            raise TypeError("Samples takes (x, u) in 1D, (x, y, u) in 2D and (x, y, z, u) in 3D.")
        *grid, given = grid_and_values
        if len(grid) == 1 and _is_list_of_axes(grid[0]):
            grid = list(grid[0])
        names = axis_names(len(grid))
        axes = [real_array(axis, f"Samples: {n}") for axis, n in zip(grid, names, strict=True)]
        values = _numeric(given)
        if 1 < len(axes) == values.ndim and all(axis.shape == values.shape for axis in axes):
            axes, values = _from_meshgrid(axes, values)
        _check_shapes(axes, values)
        for index, name in enumerate(names):
            order = np.argsort(axes[index])
            axes[index], values = axes[index][order], values.take(order, axis=index)
            _check_distinct(axes[index], name)
        _check_finite(axes, values)
        for array in (*axes, values):
            array.flags.writeable = False
        self.axes: tuple[RealArray, ...] = tuple(axes)
        self.values: NDArray[Any] = values

    @classmethod
    @answering_guesses
    def read(
        cls,
        path: str | PathLike[str],
        *,
        columns: Sequence[str | int] | None = None,
        decimal: str | None = None,
        encoding: str | None = None,
        form: str | None = None,
        conjugate: bool = False,
    ) -> Samples:
        """Read samples from a file.

        The columns are x, u or x, Re u, Im u; y and z, if any, follow x.

        Parameters
        ----------
        path : str or path
            A .csv, .txt, .npy, .npz, .mat or .h5 file.
        columns : list of str or int, optional
            Picks the columns, in that order, by name or by position from 0.
        decimal : str, optional
            `"."` or `","`, if a text file is ambiguous.
        encoding : str, optional
            That of a text file, if it is ambiguous.
        form : str, optional
            What the columns of values hold, if their names do not say: `"re-im"`, `"power-phase"`,
            `"amplitude-phase"`, `"power"`, `"dB"` (a power in dB or dBm) or `"amplitude"` (real
            values, as they stand). A phase is in radians.
        conjugate : bool, default False
            For a pulse or a spectrum whose carrier is exp(+iωt). Ours is exp(−iωt).

        Returns
        -------
        Samples
            The field; a power gives its root.

        Examples
        --------
        >>> import numpy as np
        >>> import nlscert as nls
        >>> np.savetxt("pulse.csv", [(0, 1), (1, 4), (2, 9), (3, 4)], delimiter=",")
        >>> nls.Samples.read("pulse.csv", form="power").values.real.tolist()
        [1.0, 2.0, 3.0, 2.0]
        """
        from .._readers.sample_files import (
            read_samples,  # Late, to keep the package quick to import.
        )

        if not isinstance(conjugate, bool | np.bool_):
            raise TypeError(f"conjugate must be True or False; got {conjugate!r}.")
        reading = read_samples(path, columns, decimal, encoding, form)
        *axes, values = reading.arrays
        try:
            samples = cls(*axes, values.conj() if conjugate else values)
        except (TypeError, ValueError) as error:
            raise ValueError(f"{path}: {error}") from None
        samples._form_is_assumed = reading.form_is_assumed
        return samples

    def to_pulse(
        self, against: str, centre: float | None = None, energy: float | None = None
    ) -> Samples:
        """Give the pulse of which these are the spectrum, √power · exp(i · phase).

        A phase that rises with frequency is a delay.

        Parameters
        ----------
        against : str
            The axis is a `"wavelength"` in nm, which gives times in ps; or a `"frequency"` or an
            `"angular frequency"`, which gives times in the inverse of its unit.
        centre : float, optional
            That of the carrier, unless the axis is an offset from it.
        energy : float, optional
            ∫|A|² dτ. By default it is the integral of the power over the axis.

        Returns
        -------
        Samples
            The pulse A, over the retarded time.

        Examples
        --------
        >>> import numpy as np
        >>> import nlscert as nls
        >>> nm = np.linspace(1530, 1570, 201)
        >>> spectrum = nls.Samples(nm, np.exp(-(((nm - 1550) / 4) ** 2)))
        >>> pulse = spectrum.to_pulse("wavelength", centre=1550, energy=20)
        >>> (tau,) = pulse.axes
        >>> print(f"{np.sum(abs(pulse.values) ** 2) * (tau[1] - tau[0]):.1f}")
        20.0
        """
        if self.dimension != 1:
            raise ValueError("A spectrum has one axis; choose its columns with columns=.")
        pulse = pulse_from_spectrum(self.axes[0], self.values, against, centre, energy)
        if self._form_is_assumed:
            warn(
                "This spectrum was read without form=, so its values are taken for the field, not "
                'for its power. For an analyser\'s trace pass form="power" or form="dB"; if they '
                'are the field, form="amplitude" or form="re-im".'
            )
        return Samples(*pulse)

    @property
    def dimension(self) -> int:
        """The number of axes."""
        return len(self.axes)

    def __repr__(self) -> str:
        ranges = (
            f"{len(axis)} {name} from {axis[0]:g} to {axis[-1]:g}"
            for name, axis in by_axis(self.axes)
        )
        return f"Samples(<{', '.join(ranges)}>)"


def _is_list_of_axes(grid: Any) -> bool:
    return isinstance(grid, tuple | list) and len(grid) in (1, 2, 3) and np.ndim(grid[0]) > 0


def _numeric(given: ArrayLike) -> NDArray[Any]:
    if np.ma.is_masked(given):
        raise ValueError("Samples: u has masked entries; fill them or leave those points out.")
    values = np.asarray(given)
    if values.dtype.kind not in "biufc":
        raise TypeError(f"Samples: u must be an array of numbers; got type {values.dtype}.")
    return values.astype(np.complex128 if values.dtype.kind == "c" else np.float64)


def _from_meshgrid(
    grids: list[RealArray], values: NDArray[Any]
) -> tuple[list[RealArray], NDArray[Any]]:
    """With either of meshgrid's two orders of the first two indices."""
    for turned in (0, 1):
        ordered = [np.swapaxes(grid, 0, turned) for grid in (*grids, values)]
        axes = [
            np.moveaxis(g, i, 0).reshape(g.shape[i], -1)[:, 0] for i, g in enumerate(ordered[:-1])
        ]
        if all((g == x).all() for g, x in zip(ordered[:-1], np.ix_(*axes), strict=True)):
            return axes, ordered[-1]
    raise ValueError("Samples: x and y do not form a tensor grid; interpolate the data onto one.")


def _check_shapes(axes: list[RealArray], values: NDArray[Any]) -> None:
    for name, axis in by_axis(axes):
        if axis.ndim != 1 or len(axis) < 4:
            raise ValueError(
                f"Samples: {name} must be a 1D array of at least 4 points; got shape {axis.shape}."
            )
    expected = tuple(map(len, axes))
    if values.shape != expected:
        remedy = "pass u.T" if values.shape == expected[::-1] else "give one value per point"
        raise ValueError(
            f"Samples: u has shape {values.shape} but the grid has shape {expected}; {remedy}."
        )


def _check_distinct(axis: RealArray, name: str) -> None:
    repeated = np.diff(axis) <= 1e-13 * (axis[-1] - axis[0])
    if repeated.any():
        raise ValueError(
            f"Samples: {name} = {axis[1:][repeated][0]:g} occurs twice; keep one value per point."
        )


def _check_finite(axes: list[RealArray], values: NDArray[Any]) -> None:
    if not np.isfinite(values).all():
        index = tuple(np.argwhere(~np.isfinite(values))[0])
        place = ", ".join(f"{AXIS_NAMES[k]} = {axes[k][i]:g}" for k, i in enumerate(index))
        raise ValueError(f"Samples: u is {values[index]} at {place}; mend or remove that sample.")
