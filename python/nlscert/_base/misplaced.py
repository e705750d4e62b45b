"""Guessed arguments whose answer depends on who was asked, or lies in another call."""

from __future__ import annotations

from typing import NamedTuple

GRID = r"n|n[xyzt]|npts|points|cells|resolution|grid|d[txyz]|delta_?t|h|(n_?|max_)?steps?"
BOUNDARY = r"boundary|boundaries|bcs?|boundary_conditions?|periodic"

_PROBLEM, _FIBRE, _CONDENSATE = ("Problem",), ("fibre",), ("gross_pitaevskii",)
_EQUATIONS = (*_PROBLEM, *_FIBRE, *_CONDENSATE)
_DOMAINS = ("Box", "Interval", "Rectangle")
_STATES = ("ground_state", "stationary_state")


class Misplaced(NamedTuple):
    """`pattern` is in lower case. `in_file` is the advice for a problem file, if that differs."""

    owners: tuple[str, ...]
    pattern: str
    advice: str
    in_file: str = ""


# The first that fits is taken.
MISPLACED = (
    Misplaced(
        _CONDENSATE,
        r"gamma",
        "Use damping for a dissipation, which adds −iγ(H − μ); or g for the interaction.",
    ),
    Misplaced(
        _CONDENSATE,
        r"omega",
        'Use V or rotation: a trap is V="m*omega^2*r^2/2", with numbers, and a turning frame is '
        "rotation.",
    ),
    Misplaced(
        _CONDENSATE,
        r"a|a_?s|scattering_length",
        "Use g, which in 3D is 4πħ²a/m for the scattering length a.",
    ),
    Misplaced(_CONDENSATE, r"beta|g_?\d\d", "Use g, which is a matrix for several species."),
    Misplaced(_CONDENSATE, r"alpha|delta", "Use hbar and m: the kinetic term is −(ħ²/2m) Δψ."),
    Misplaced(_CONDENSATE, r"lam", "Use g, which is −ħ·lam: g > 0 repels."),
    Misplaced(_CONDENSATE, r"rabi\w*", "Use coupling, a matrix of energies."),
    Misplaced(_CONDENSATE, r"n_?components", "Give psi0 as a list, with an entry for each."),
    Misplaced(
        _CONDENSATE,
        r"n|n0|norm|atoms|n_?atoms|particles",
        "The number of atoms is ∫|psi0|², so scale psi0, or pass mass to ground_state. For a "
        "number of points, see Spectral.",
        "The number of atoms is ∫|psi0|², so scale psi0, or give mass under [ground_state]. A "
        "number of points belongs under [method].",
    ),
    Misplaced(
        (*_CONDENSATE, "ground_state"),
        r"mu|chemical_potential",
        "For a state with a given chemical potential, use stationary_state(problem, mu=...).",
        "The chemical potential follows from the mass under [ground_state].",
    ),
    Misplaced(
        (*_PROBLEM, *_CONDENSATE, "solve"),
        r"imag\w*",
        "For the state that imaginary time leads to, use ground_state(problem).",
        "To start from the state that imaginary time leads to, add a section [ground_state].",
    ),
    Misplaced(
        _FIBRE,
        r"(peak_)?power|[pt]_?0|fwhm|duration|chirp|energy",
        'It belongs in the pulse, as in pulse="sqrt(1000)*sech(tau/0.05)" for a peak power of '
        "1000 and a T0 of 0.05.",
    ),
    Misplaced(
        _FIBRE,
        r"absorber|pml|sponge",
        "For absorbing edges, use fibre(...).replace(absorber=width).",
        "Absorbing edges are a key of [problem]; in a fibre, widen the window.",
    ),
    Misplaced(
        _PROBLEM,
        r"omega",
        "Use potential for a trap, rotation for a turning frame, or omega0 for a carrier.",
    ),
    Misplaced(_PROBLEM, r"v|v_?ext", "Use potential, which for a condensate is V/ħ."),
    Misplaced(_PROBLEM, r"g", "Use lam, which for a condensate is −g/ħ."),
    Misplaced(_PROBLEM, r"(beta|b)_?2|gvd", "Use alpha, which for a fibre is −beta2/2."),
    Misplaced(
        _PROBLEM,
        r"hbar|m|mass",
        "Use alpha, which is ħ/2m; or state the problem with gross_pitaevskii.",
        "Use alpha, which is ħ/2m; or state the problem under [gross_pitaevskii].",
    ),
    Misplaced(
        _PROBLEM,
        r"betas|n2",
        "That is an argument of fibre, which states a problem in the notation of optics.",
        "It belongs under [fibre], which takes the place of [problem].",
    ),
    Misplaced(
        _EQUATIONS,
        r"[ra]?tol|tolerance|accuracy",
        "Pass tol to solve.",
        "It belongs under [run], as tol.",
    ),
    Misplaced(
        _EQUATIONS,
        r"save_at|t_eval|z_saves|n_?saves?",
        "Pass save_at to solve.",
        "It belongs under [run], as save_at.",
    ),
    Misplaced(_EQUATIONS, r"seed", "Pass it to solve or ensemble.", "It belongs under [run]."),
    Misplaced(
        _EQUATIONS,
        r"method|solver|scheme",
        "Leave it out: solve chooses a method, and takes another as its second argument.",
        "Leave it out, or name one under [method].",
    ),
    Misplaced(
        ("solve",),
        r"t|t_?(end|max|final|span)|length",
        "The final time is the problem's, as in problem.replace(T=5).",
        "The final time belongs in the section of the equation.",
    ),
    Misplaced(
        _STATES,
        r"u0|psi_?0?|initial\w*|guess",
        "The first guess is the problem's, as in problem.replace(u0=...).",
        "The first guess is the initial value in the section of the equation.",
    ),
    Misplaced(
        _STATES,
        r"n[xyzt]|points|grid|d[txyz]|delta_?t|steps|max_?iter",
        "Leave it out: the grid and the iterations are chosen from tol.",
    ),
    Misplaced(
        ("ensemble",),
        r"n[xyzt]|points|grid|d[txyz]|steps",
        "Leave it out: the grid and the steps are chosen from the cutoff and tol.",
    ),
    Misplaced(("resume",), r"[ra]?tol|error|dense|seed", "Leave it out: a run keeps its own."),
    Misplaced(
        (*_EQUATIONS, *_DOMAINS, "solve"),
        GRID,
        "The grid and the steps are chosen from tol. To fix them, pass "
        "Spectral(points=..., steps=...) to solve as its method.",
        "The grid and the steps are chosen from tol, under [run]. To fix them, give steps, with "
        "points or cells, under [method].",
    ),
    Misplaced(
        (*_PROBLEM, *_CONDENSATE, "Interval", "Rectangle", "solve"),
        BOUNDARY,
        'The boundary belongs to the domain: Box((a, b), boundary="periodic"), "wall" or '
        '"neumann". Other domains have walls.',
        'It belongs under [domain], beside a box, as boundary = "periodic", "wall" or "neumann".',
    ),
)
