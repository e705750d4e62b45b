"""Problems in the notation of fibre optics."""

from __future__ import annotations

import numbers
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .._base.errors import warn
from .._base.guesses import answering_guesses
from .._base.validation import increasing_pair, positive_number, real_number
from .along_fibre import along_fibre, dispersion_orders, for_modes, linear_arguments
from .box import Box
from .coefficients import is_list, matrix_by_field
from .domains import Interval
from .labels import FIBRE_NAMES, Labels, checked_labels
from .optics import nonlinear_coefficient
from .optics.propagation import beta2_of
from .optics.units import NEPERS_PER_DECIBEL, OpticalUnits
from .printing import printed_as_called
from .problem import Problem, count_fields
from .pulse_time import in_x
from .sources import Source
from .state import GivesState
from .terms.noise import with_shot_noise

_DARK = 300.0  # dB over the whole fibre; a loss beyond this is a slip of units


@answering_guesses
@printed_as_called
def fibre(
    *,
    beta2: Any = None,
    gamma: Any = None,
    length: float,
    window: float | tuple[float, float],
    pulse: Source | Sequence[Source],
    breakpoints: Any = (),
    betas: Sequence[Any] | None = None,
    beta0: Sequence[Any] | None = None,
    beta1: Sequence[Any] | None = None,
    n_eff: Any = None,
    D: Any = None,
    n2: float | None = None,
    area: Any = None,
    overlap: Any = None,
    loss: Any = None,
    loss_db: Any = None,
    gain: Sequence[Any] | None = None,
    raman: Any = None,
    omega0: float | None = None,
    beyond_table: str | None = None,
    cutoff: float | None = None,
    vacuum: Any = None,
    noise: Any = None,
    periodic: bool | None = None,
    wavelength: float | None = None,
    names: Mapping[str, Any] | None = None,
    units: Mapping[str, str] | None = None,
) -> Problem:
    """State the problem of a pulse in a fibre, in any consistent units.

    With only `beta2` and `gamma`, the equation is

        A_z = −i (β₂/2) A_ττ + i γ |A|² A.

    The problem's x is the retarded time τ, and its t the distance z. The carrier is exp(−iω₀τ), and
    k = ω₀ − ω. Give one of `beta2`, `betas`, `n_eff` and `D`, and one of `gamma` and `n2`.

    Each β, `gamma` and `loss` may vary along the fibre: as a formula in `z`, a function of z, or
    `Samples` over z. `n_eff`, `D`, `area` and `loss_db` may be formulas in `wavelength`, functions
    of it, or `Samples` over it, in nm. These four, each β and `loss` may be lists, with an entry
    for each mode.

    Parameters
    ----------
    beta2 : float, optional
        β₂, which is negative where the dispersion is anomalous.
    gamma : float, matrix or formula, optional
        γ. With several modes, a number for all of them (Manakov's equations) or a matrix. A formula
        in `k` or `wavelength` multiplies the spectrum of the nonlinear term.
    length : float
        The final z.
    window : float or (float, float)
        The range of τ, or its full width if it is centred on 0.
    pulse : formula, callable, Samples, Solution or list
        A at z = 0, with |A|² the power. A formula calls its time `tau` or `x`. A list makes several
        modes, such as two polarisations.
    breakpoints : list of float, optional
        The times τ at which the pulse jumps, kinks or has a narrow feature.
    betas : list, optional
        β₂, β₃ and so on. A_z has the terms i^(n+1) (β_n/n!) ∂ⁿA/∂τⁿ.
    beta0, beta1 : list, optional
        The same for n = 0 and 1: each mode's phase and delay in each unit of length.
    n_eff : function of wavelength, optional
        The effective index.
    D : float or function of wavelength, optional
        The dispersion parameter, in ps/(nm km).
    n2 : float, optional
        The nonlinear index, in m²/W. It turns on self-steepening.
    area : float or function of wavelength, optional
        The mode's area, in µm². It turns on self-steepening.
    overlap : tensor, pair of tensors or str, optional
        S, by which mode j gains `iγ Σ S[j][k][l][m] A_k A_l conj(A_m)`, in 1/µm² with `n2`; or a
        pair, for the Kerr and the Raman term; or `"polarisations"`.
    loss : float, optional
        Of power, in each unit of length: A_z gains −(loss/2) A. A negative loss is gain.
    loss_db : float or function of wavelength, optional
        The same in dB, for each unit of z.
    gain : tuple, optional
        (g₀, E_sat), for a gain of power g₀/(1 + E/E_sat) at the energy E. A third entry is the full
        width in k of a Lorentzian line, or the line's shape in k or against the wavelength.
    raman : tuple or str, optional
        (f_R, τ₁, τ₂), of Blow and Wood's response; (f_R, h), with `Samples` or a formula in `tau`;
        or for silica `"blow-wood"`, `"lin-agrawal"` or `"hollenbeck-cantrell"`.
    omega0 : float, optional
        The carrier's angular frequency. It turns on self-steepening.
    beyond_table : str, optional
        `"extend"` or `"absorb"`. By default a run stops if light leaves a table.
    cutoff : float, optional
        The largest offset from the carrier that is kept, in angular frequency. Noise needs it.
    vacuum, noise : function of k, optional
        As for `Problem`. `vacuum="shot noise"` is one photon in each mode.
    periodic : bool, optional
        Whether the window is periodic, or has walls. By default only the equation above has walls.
    wavelength : float, optional
        That of the carrier, in nm. Unlike `omega0`, it does not turn on self-steepening.
    names, units : dict, optional
        Text for pictures and files, as in `units={"x": "ps", "t": "km", "density": "W"}`. Data in
        fixed units are converted by `units`.

    Returns
    -------
    Problem
        With `T` the length, and `u0` the pulse.

    Examples
    --------
    >>> import nlscert as nls
    >>> soliton = nls.fibre(beta2=-1, gamma=1, length=0.5, window=40, pulse="sech(tau)")
    >>> print(f"{abs(nls.solve(soliton)(0.0)) ** 2:.3f}")  # the peak power at the end
    1.000
    """
    length, pulse = positive_number(length, "length"), in_x(pulse, "pulse")
    _require_one(beta2=beta2, betas=betas, n_eff=n_eff, D=D)
    _require_one(gamma=gamma, n2=n2)
    later = {"n_eff": n_eff, "D": D, "loss_db": loss_db, "area": area, "overlap": overlap}
    later |= {"gain": gain, "raman": raman, "omega0": omega0, "beyond_table": beyond_table}
    later |= {"cutoff": cutoff, "vacuum": vacuum, "noise": noise}
    general = any(each is not None for each in (betas, beta0, beta1, loss, n2, *later.values()))
    if isinstance(window, numbers.Real):
        half = positive_number(window, "window") / 2
        window = (-half, half)
    ends = increasing_pair(window, "window")
    fields = count_fields(pulse, Box(ends), "pulse")
    if is_list(beta2) and not fields:
        raise ValueError(
            "beta2 is a list, but there is one pulse. For higher orders use betas=[beta2, beta3, "
            "...]; for several modes, make pulse a list too."
        )
    labels = _labels(units, wavelength, omega0, fields)
    later["vacuum"] = with_shot_noise(vacuum, labels)

    if isinstance(D, numbers.Real):
        beta2, later["D"] = beta2_of(float(D), "D", OpticalUnits.of(labels, "D")), None
    losses = for_modes(loss, "loss", length, fields) or [0.0]
    if isinstance(loss_db, numbers.Real) and all(isinstance(each, float) for each in losses):
        rate, later["loss_db"] = NEPERS_PER_DECIBEL * real_number(loss_db, "loss_db"), None
        losses = [each + rate for each in losses]
    if isinstance(loss_db, numbers.Real) and float(loss_db) * length > _DARK and gain is None:
        warn(
            f"loss_db is in dB for each unit of z, so this fibre has {float(loss_db) * length:g} "
            "dB. For z in m, divide dB/km by 1000."
        )
    if n2 is not None:
        later["lam"] = nonlinear_coefficient.from_index(n2, area, overlap, fields, labels)
    elif nonlinear_coefficient.is_spectral(gamma):
        later |= nonlinear_coefficient.from_formula(gamma, labels)
    elif is_list(gamma) or np.ndim(gamma):
        later["lam"] = matrix_by_field(gamma, "gamma", fields)
    else:
        later["lam"] = along_fibre(gamma, "gamma", length)
    if n2 is not None or area is not None:
        _check_area(area, n2, later)
        later["omega0"] = omega0 or OpticalUnits.of(labels, "area").omega0
        later["area"] = None if isinstance(area, numbers.Real) else area

    modes = dispersion_orders(beta2, betas, length, fields)
    if periodic is None:
        varies = not isinstance(modes[0][0], float) or not isinstance(later["lam"], float)
        several = is_list(pulse) or _is_periodic_state(pulse)
        periodic = varies or general or several or "lam_spectrum" in later
    odd = beta1 is not None or any(any(orders[1::2]) for orders in modes)
    if not periodic and (raman is not None or later["omega0"] or odd):
        raise ValueError(
            "Odd orders in betas, raman and omega0 need a periodic window; leave out periodic."
        )
    if not periodic and _has_optical_data(later):
        raise ValueError("Data against the wavelength need a periodic window; leave out periodic.")
    if modes == [[0]] and not periodic:
        raise ValueError("beta2 must not be 0 between walls; for no dispersion, add periodic=True.")
    delays = for_modes(beta1, "beta1", length, fields) or [0.0]
    phases = for_modes(beta0, "beta0", length, fields) or [0.0]
    return Problem(
        Box(ends) if periodic else Interval(*ends),
        pulse,
        T=length,
        **linear_arguments(phases, delays, modes, losses),
        breakpoints=breakpoints,
        wavelength=wavelength or (labels.wavelength if _has_optical_data(later) else None),
        names=FIBRE_NAMES | (checked_labels(names, "names", fields) or {}),
        units=units,
        **later,
    )


def _require_one(**alternatives: Any) -> None:
    given = [name for name, value in alternatives.items() if value is not None]
    if len(given) != 1:
        *others, last = alternatives
        found = f", not both {given[0]} and {given[1]}" if given else ""
        raise TypeError(f"fibre needs either {', '.join(others)} or {last}{found}.")


def _labels(units: Any, wavelength: Any, omega0: Any, fields: int) -> Labels:
    wavelength = None if wavelength is None else positive_number(wavelength, "wavelength")
    omega0 = None if omega0 is None else positive_number(omega0, "omega0")
    return Labels.of(None, checked_labels(units, "units", fields), wavelength, omega0)


def _has_optical_data(arguments: Mapping[str, Any]) -> bool:
    return any(arguments[name] is not None for name in ("n_eff", "D", "loss_db", "area"))


def _check_area(area: Any, n2: Any, arguments: Mapping[str, Any]) -> None:
    if "lam_spectrum" in arguments:
        raise ValueError(
            "area and a gamma that depends on the frequency say the same thing twice. Give n2, or "
            "gamma at the carrier."
        )
    if n2 is None and isinstance(area, numbers.Real):
        raise ValueError("Beside gamma, one number for area has no use. Give n2, or leave it out.")


def _is_periodic_state(pulse: object) -> bool:
    return isinstance(pulse, GivesState) and isinstance(pulse._state().domain, Box)
