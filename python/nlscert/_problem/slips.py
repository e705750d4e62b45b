"""Arguments of a problem that are valid, but probably not what was meant.

Stored problems pass through here too. They hold no callable, so only a callable may be refused.
"""

from __future__ import annotations

import inspect
from collections.abc import Collection
from typing import TYPE_CHECKING

import numpy as np

from .._base.axes import axis_names
from .._base.errors import warn
from . import parameter_names as named
from .coefficients import wave_number_names
from .domains import Domain
from .labels import Labels
from .sources import is_python_function
from .time_probes import time_probe_points
from .varying import Varying

if TYPE_CHECKING:
    from .problem import Problem

_SHORTEST_WAVELENGTH = 20.0  # nm; a smaller number is one of metres or micrometres
# omega0 over the carrier's. It may be fitted to a shock time, which a mode that widens with the
# wavelength makes longer than 1/ω; nothing common makes it much shorter.
_SHOCK_LATITUDE = (0.5, 1.1)
_NO_EFFECT = 1e-16  # radians over the whole run, which rounding hides
_MANY_CROSSINGS = 1e4  # of the domain, by its longest wave
_POINTS, _TIMES = 256, 17  # at which the size of a function is looked at
_LARGEST_IN_METRES = 0.1  # of a box for a condensate; a larger one is in other units
_FAINTEST_ACTION = 1e-40  # J·s, a millionth of ħ; less is the tail of something that was not seen
_OF_FIELD = (named.DENSITY, named.FIELD)


def check_for_slips(problem: Problem) -> None:
    labels, domain = problem._labels, problem.domain
    _check_carrier(labels, problem.omega0)
    for name, (source, function) in problem._sources().items():
        if not is_python_function(source):
            continue
        if name.split()[0] in ("lam", "rotation", "dipolar"):
            _check_of_time(source, name, labels)
        elif name.startswith("density_potential"):
            wrong = (*named.SPECTRAL, named.FIELD, named.PLACE)
            count, remedy = len(problem._initials), "Write it in the densities, and then any t."
            named.refuse_misnamed(source, name, count, "the density of each field", wrong, remedy)
        elif name.startswith("nonlinearity"):
            wrong = (*named.SPECTRAL, named.FIELD, named.TIME)
            named.refuse_misnamed(source, name, 1, "rho = |u|²", wrong, "Write it in rho alone.")
        elif name.startswith(("dispersion", "kernel", "vacuum", "noise", "response")):
            assert isinstance(function, Varying)
            _check_of_wave_number(source, name, function, domain)
        else:
            check_of_space(source, name, domain, labels.name("x"))


def check_of_space(source: object, name: str, domain: Domain, axis: str = "x") -> None:
    """The axis may stand for anything, such as a momentum, so nothing is refused."""
    doubtful = {*named.SPECTRAL, *_OF_FIELD} - {named.quantity_of(axis)}
    remedy = "A function of frequency or wave number is a dispersion; one of |u|², a nonlinearity."
    if name.startswith(("u0", "psi0")):
        remedy = "For a spectrum, use Samples(...).to_pulse."
    if domain.dimension > 1 and not domain._radial:
        doubtful |= {named.TIME, named.POLAR}
        remedy = "It takes every Cartesian coordinate, and then any t."
    named.doubt_misnamed(source, name, axis_names(domain.dimension), doubtful, remedy)


def check_condensate_units(problem: Problem, hbar: float, m: object) -> None:
    """In SI units, a default of 1 for hbar or m puts the energies out of all proportion."""
    domain, given = problem.domain, problem._equation
    shortest = min(high - low for low, high in domain.bounds)
    kinetic = abs(given.alpha[0]) * problem.T / shortest / shortest
    if hbar != 1 and m == 1 and kinetic < _NO_EFFECT:
        warn(
            f"With hbar = {hbar:g} and m = 1, the kinetic term is too small to have any effect. "
            "In SI units, give m, the mass of one atom in kg."
        )
    if hbar == 1 and kinetic > _MANY_CROSSINGS and given.potentials:
        V = given.potentials[0].at(0.0).at(*domain._interior_points())
        if 0 < np.abs(V).max() * problem.T < _NO_EFFECT:
            warn(
                "With hbar = 1, the kinetic term is huge and V is too small to have any effect. In "
                "SI units, give hbar=1.0546e-34, and m, the mass of one atom in kg."
            )


def check_replaced_energies(problem: Problem, replaced: Collection[str]) -> None:
    """Of a condensate. In SI units, an energy that is not divided by ħ has no effect at all."""
    if np.ptp(problem.domain.bounds, axis=1).max() > _LARGEST_IN_METRES:
        return
    points, equation, rates = problem.domain._scattered_points(_POINTS), problem._equation, {}
    if "potential" in replaced and equation.potentials:
        rates["potential", "V/hbar"] = max(
            np.abs(each.at(t).at(*points)).max()
            for each in equation.potentials
            for t in np.linspace(0, problem.T, 1 if each.steady else _TIMES)
        )
    if "lam" in replaced:
        peak = max(np.abs(each.at(*points)).max() for each in problem._initials)
        rates["lam", "-g/hbar"] = equation.lam_size * peak**2
    for (name, meant), rate in rates.items():
        if _FAINTEST_ACTION < rate * problem.T < _NO_EFFECT:
            warn(f"{name} is too small to have any effect. In SI units, give {meant} for it.")


def _check_of_time(lam: object, name: str, labels: Labels) -> None:
    remedy = "It can depend on nothing else; for a function of |u|², use nonlinearity."
    named.refuse_misnamed(lam, name, 1, "the time t", (*named.SPECTRAL, *_OF_FIELD), remedy)
    # Interpolants call any argument x, and along a fibre x may well be the distance.
    if inspect.isfunction(lam) and not labels.optical:
        doubtful = (named.PLACE, named.POLAR)
        named.doubt_misnamed(lam, name, ("t",), doubtful, "It cannot vary in space.")


def _check_of_wave_number(source: object, name: str, function: Varying, domain: Domain) -> None:
    variables = wave_number_names(domain.dimension) if domain.dimension > 1 else ("k",)
    wrong = {named.FREQUENCY, named.WAVELENGTH, named.TIME, *_OF_FIELD}
    # An angular frequency's offset is −k, which an even function does not tell from k.
    if named.ANGULAR_FREQUENCY in map(named.quantity_of, named.parameters(source, 1)):
        k = time_probe_points(domain, function.variables, {})
        values, mirrored = (
            function.unchecked([sign * each for each in k], 0.0) for sign in (1, -1)
        )
        if not np.allclose(values, mirrored, rtol=1e-12, atol=0):
            wrong.add(named.ANGULAR_FREQUENCY)
    remedy = (
        "Write it in the wave number, and then any t. In a fibre, k is the carrier's angular "
        "frequency less the light's."
    )
    named.refuse_misnamed(source, name, len(variables), ", ".join(variables), wrong, remedy)
    if inspect.isfunction(source):
        named.doubt_misnamed(source, name, variables, [named.PLACE], "It cannot vary in space.")


def _check_carrier(labels: Labels, omega0: float | None) -> None:
    if labels.wavelength is None:
        return
    if labels.wavelength < _SHORTEST_WAVELENGTH:
        warn(
            f"wavelength is in nm, whatever the other units, and is only {labels.wavelength:g}. "
            "For 1.55 µm, give wavelength=1550."
        )
        return
    carrier = 2 * np.pi * labels.carrier_frequency
    if omega0 and not _SHOCK_LATITUDE[0] < omega0 / carrier < _SHOCK_LATITUDE[1]:
        warn(
            f"omega0 is {omega0:g}, but light of {labels.wavelength:g} nm has the angular "
            f"frequency {carrier:.6g} rad/{labels.unit('x')}. Check its unit, the factor 2π, and "
            "that both are of the same light."
        )
