"""Answer the arguments that users of other packages would guess."""

from __future__ import annotations

import difflib
import functools
import inspect
import re
from collections.abc import Callable, Collection
from typing import Any, TypeVar

from .misplaced import BOUNDARY, GRID, MISPLACED

Target = TypeVar("Target", bound=Callable[..., Any])

# Patterns of guesses, each with the arguments of ours that it may mean, and how to use them.
_MEANINGS: tuple[tuple[str, dict[str, str]], ...] = (
    (
        r"(beta|β|b)_?([3-9]|1\d)|tod",
        {
            "betas": "betas=[beta2, beta3, ...]",
            "dispersion": 'dispersion="...", a formula in k; or fibre(betas=[beta2, beta3, ...])',
        },
    ),
    (r"b_?2|gvd", {"beta2": "beta2"}),
    (
        r"beta|dispersion|dispersion_model|d",
        {"betas": "betas=[beta2, beta3, ...]; or D or n_eff, against the wavelength"},
    ),
    (r"gain|g", {"gain_db": "gain_db, which is 10 log10 of the factor on the power"}),
    (r"nf\w*|noise\w*|n_?sp", {"noise_figure_db": "noise_figure_db"}),
    (r"n_?effs?|(effective|refractive)_ind\w+|index", {"n_eff": "n_eff, against the wavelength"}),
    (r"a_?eff\w*|(mode|effective)_area\w*|mfd", {"area": "area, in µm², with n2 in m²/W"}),
    (
        r"birefringence|delta_?beta_?[01]?|dgd|walk_?off|beat_length",
        {"beta0": "beta0 and beta1, each a list with an entry for each mode"},
    ),
    (
        r"g_?0|e_?sat|saturation\w*|gain_\w+|bandwidth|small_signal\w*",
        {"gain": "gain=(g0, E_sat), or gain=(g0, E_sat, bandwidth)"},
    ),
    (r"(alpha|loss|attenuation)_?db\w*", {"loss_db": "loss_db, in dB for each unit of z"}),
    (r"extrapolat\w+", {"beyond_table": 'beyond_table="extend" or "absorb"'}),
    (
        r"alpha|attenuation|loss_?db|alpha_?db|gain|absorption|loss|damping",
        {
            "loss": "loss, of power in each unit of length and negative for gain; or loss_db",
            "potential": "a complex potential: -1j*rate damps u as exp(−rate·t)",
            "V": "a complex V: V = -1j*hbar*rate damps ψ as exp(−rate·t)",
        },
    ),
    (
        BOUNDARY,
        {
            "boundary": 'boundary="periodic", "wall" or "neumann"',
            "periodic": "periodic=True or False",
        },
    ),
    (
        r"omega|w0|omega_?[0c]|carrier|(central|center|centre)_frequency|fc"
        r"|(self_?)?steepening|(tau_?)?shock\w*",
        {"omega0": "omega0, the carrier's angular frequency, which turns on self-steepening"},
    ),
    (r"potential|v|v_?ext", {"V": "V", "potential": "potential"}),
    (
        r"(omega|gamma)_?[xyzr]|trap\w*",
        {
            "V": 'V; a trap is V="m*omega^2*r^2/2", with numbers',
            "potential": 'potential; a trap is such as "r^2/2"',
        },
    ),
    (r"omega_?rot\w*|rotat\w+|angular_velocity|lz", {"rotation": "rotation"}),
    (r"[gc]_?dd|eps(ilon)?_?dd|a_?dd|dipol\w+|ddi", {"dipolar": "dipolar, which is g_dd = g ε_dd"}),
    (r"c[124]|spin\w*", {"g_spin": "g_spin, the factor of |F|²/2, and for spin 2 g_singlet"}),
    (r"[pq]|zeeman\w+", {"zeeman": "zeeman=(p, q)"}),
    (r"[kl]_?3", {"three_body": "three_body"}),
    (r"f_?r|tau_?[12]|raman\w+", {"raman": 'raman=(f_R, tau1, tau2), or "blow-wood"'}),
    (
        r"lambda_?0|(central|center|centre)_wavelength\w*|wavelength_nm",
        {"wavelength": "wavelength, in nm"},
    ),
    (
        r"g|gamma|lam(bda_?)?|kappa|nonlinearity|interaction|c0",
        {"lam": "lam", "gamma": "gamma", "g": "g"},
    ),
    (
        r"u0|psi_?0?|a0|(im)?pulse\w*|initial\w*|ic|y0",
        {"u0": "u0", "psi0": "psi0", "pulse": "pulse"},
    ),
    (
        r"t|t_?(end|max|final|span)|(stop_)?time|l|z|z_?max|(fib(er|re)_)?length|distance",
        {"length": "length", "T": "T"},
    ),
    (r"time_window\w*|width", {"window": "window"}),
    (r"mass", {"m": "m"}),
    (r"n|norm|atoms|n_?atoms|particles", {"mass": "mass"}),
    (r"pml|cap|absorbing\w*|sponge", {"absorber": "absorber=width"}),
    (r"[ra]tol|tolerance|eps|accuracy|stop_crit", {"tol": "tol, for the relative L² error"}),
    (r"dense_output", {"dense": "dense=True"}),
    (r"variables?|keys?|names|datasets?|usecols", {"columns": "columns"}),
    (r"verbose|progress_?bar", {"progress": "progress=True"}),
    (r"workers|n_?jobs|processes|pool", {"executor": "executor, such as a ProcessPoolExecutor"}),
    (r"n|samples|trajectories|shots|reali[sz]ations|n_?paths", {"paths": "paths"}),
    (r"t_eval|times|z_saves|n_?saves?|samples", {"save_at": "save_at"}),
    (r"[nk]|n_?(modes|states)", {"count": "count"}),
    (r"n|round_?trips|n_?spans|loops", {"repeat": "repeat"}),
    (r"fwhm|width", {"bandwidth": "bandwidth, in cycles for each unit of time"}),
    (r"e_?sat|saturation\w+", {"saturation": "saturation, which is an energy"}),
    (
        GRID,
        {
            "points": "points and steps, which are counts",
            "cells": "cells and steps, which are counts",
        },
    ),
)


def meaning(guess: str, owner: str, known: Collection[str], in_file: bool = False) -> str:
    """A sentence on what to use for it; empty if it is not a common guess.

    `owner` is the function or the class that does not know it, and `known` its arguments.
    """
    respelled = [name for name in known if _bare(name) == _bare(guess)]
    for each in MISPLACED:
        if not respelled and owner in each.owners and re.fullmatch(each.pattern, guess.lower()):
            return (in_file and each.in_file) or each.advice
    for pattern, ours in _MEANINGS:
        if re.fullmatch(pattern, guess.lower()):
            for name, advice in ours.items():
                if name in (respelled or known):
                    return f"Use {advice}."
    return f"Did you mean {respelled[0]!r}?" if respelled else ""


def _bare(name: str) -> str:
    return name.lower().replace("_", "")


def refuse_unknown(owner: str, given: Collection[str], known: Collection[str]) -> None:
    for name in given:
        if name not in known:
            close = difflib.get_close_matches(name, known, 1, 0.75)
            hint = meaning(name, owner, known) or (
                f"Did you mean {close[0]!r}?"
                if close
                else f"It has nothing like it. Its arguments are {', '.join(known)}."
            )
            raise TypeError(f"{owner} has no argument {name!r}. {hint}")


def answering_guesses(target: Target) -> Target:
    """For a function or a class."""
    function = vars(target)["__init__"] if isinstance(target, type) else target
    parameters = inspect.signature(function).parameters.values()
    known = [
        p.name for p in parameters if p.name not in ("self", "cls") and p.kind != p.VAR_POSITIONAL
    ]

    @functools.wraps(function)
    def checked(*arguments: Any, **keywords: Any) -> Any:
        refuse_unknown(target.__qualname__, keywords, known)
        return function(*arguments, **keywords)

    if not isinstance(target, type):
        return checked  # type: ignore[return-value]
    target.__init__ = checked  # type: ignore[misc]
    return target
