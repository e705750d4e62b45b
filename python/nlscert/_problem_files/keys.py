"""The sections and keys of a problem file, and the kind of value that each key takes."""

from __future__ import annotations

import difflib
from collections.abc import Collection

from .._base.guesses import meaning
from .._problem.terms import TERMS
from .text import Document

_LABELS = dict.fromkeys(("names", "units"), "labels")
_NOISE = {"cutoff": "real", "vacuum": "dispersion", "noise": "dispersion"}
# The kinds are the methods of Values.
KEYS: dict[str, dict[str, str]] = {
    "parameters": {},
    "domain": {
        "interval": "pair",
        "rectangle": "pairs",
        "polygon": "pairs",
        "mesh": "path",
        "box": "sides",
        "boundary": "words",
    },
    "problem": {
        "u0": "initial",
        **{name: kind for term in TERMS for name, kind in term.arguments.items()},
        **dict.fromkeys(("T", "wavelength"), "real"),
        **dict.fromkeys(("breakpoints", "jump_times"), "reals"),
        **_LABELS,
    },
    "fibre": {
        **dict.fromkeys(("beta2", "betas", "beta0", "beta1", "loss"), "along_fibre"),
        **dict.fromkeys(("n_eff", "D", "area", "loss_db"), "over_wavelength"),
        **dict.fromkeys(("length", "n2", "omega0", "wavelength"), "real"),
        **dict.fromkeys(("window", "breakpoints"), "reals"),
        "gamma": "gamma",
        "overlap": "tensor",
        "gain": "gain",
        "raman": "response",
        "beyond_table": "word",
        **_NOISE,
        "vacuum": "vacuum",
        "pulse": "pulse",
        "periodic": "flag",
        **_LABELS,
    },
    "gross_pitaevskii": {
        "psi0": "initial",
        "V": "coefficient",
        **dict.fromkeys(("T", "hbar"), "real"),
        **dict.fromkeys(("g", "rotation", "dipolar", "lhy", "three_body"), "strengths"),
        **dict.fromkeys(("coupling", "zeeman"), "coupling"),
        **dict.fromkeys(("g_spin", "g_singlet"), "real"),
        **dict.fromkeys(("polarisation", "damping"), "reals"),
        "kernel": "dispersion",
        "density_potential": "of_densities",
        **_NOISE,
        **dict.fromkeys(("m", "breakpoints", "jump_times", "absorber"), "reals"),
        **_LABELS,
    },
    "link": {
        "elements": "unchanged",
        "repeat": "counts",
        **dict.fromkeys(("cutoff", "reference_energy"), "real"),
        "vacuum": "vacuum",
    },
    "method": {
        **dict.fromkeys(("name", "variant", "solver"), "word"),
        **dict.fromkeys(("degree", "stages", "cells", "steps", "points", "order"), "counts"),
        "constants": "constants",
        "estimate": "flag_or_word",
        "expanding": "flag",
    },
    "run": {
        "tol": "real",
        "error": "word",
        "save_at": "counts",
        "max_work": "limit",
        "dense": "flag",
        "seed": "counts",
    },
    "ensemble": {"paths": "counts", "measures": "words", "tol": "real", "save_at": "counts"},
    "study": {"exact": "exact", **dict.fromkeys(("tol", "cells", "points", "steps"), "counts")},
    "ground_state": {
        "mass": "reals",
        "tol": "real",
        "local": "flag",
        "magnetisation": "real",
        "factor": "coupling",
        "shift": "reals",
        **dict.fromkeys(("potential", "V"), "coefficient"),
        **dict.fromkeys(("lam", "g", "rotation", "dipolar", "damping", "three_body"), "numbers"),
        **dict.fromkeys(("coupling", "zeeman"), "coupling"),
        "polarisation": "reals",
    },
}
ELEMENT_KEYS = {
    "amplifier": dict.fromkeys(("gain_db", "noise_figure_db", "saturation"), "real"),
    "filter": {"response": "dispersion", **dict.fromkeys(("bandwidth", "centre", "order"), "real")},
    "coupler": {"keep": "real", "phase": "real", "pump": "pulse", "matrix": "numbers"},
    "saturable_absorber": dict.fromkeys(("depth", "power", "recovery"), "real"),
}
# The sections that state an equation, and the keys that each needs.
EQUATIONS = {
    "problem": ("u0", "T"),
    "fibre": ("length", "window", "pulse"),
    "gross_pitaevskii": ("psi0", "T"),
}
# The call whose arguments a section holds, where its name differs.
_CALLS = {"problem": "Problem", "domain": "Box", "run": "solve"}
# Words that mean the same; each stands for whichever of its group is allowed.
_SYNONYMS = (
    {"lam", "lambda", "λ"},
    {"alpha", "α"},
    {"potential", "v"},
    {"u0", "psi0", "pulse", "initial"},
    {"t", "t_end", "tmax", "t_final", "time", "final_time"},
    {"tol", "tolerance", "tolerances"},
    {"m", "mass"},
    {"problem", "equation"},
    {"gross_pitaevskii", "gpe", "gp"},
    {"method", "solver"},
)


def check_keys(document: Document) -> None:
    for section, entries in document.content.items():
        if not isinstance(entries, dict):
            hint = _home(section) or f"Put it under one of [{'], ['.join(KEYS)}]."
            if section in KEYS:
                hint = f"Write it as a line [{section}], with its keys below."
            raise document.mistake(f"{section} stands outside any section. {hint}", key=section)
        if section not in KEYS:
            hint = suggestion(section, KEYS)
            raise document.mistake(f"there is no section [{section}]. {hint}", section)
        for key in entries:
            if section != "parameters" and key not in KEYS[section]:
                cause = f"[{section}] has no key {key!r}. {hint_for(key, section)}"
                raise document.mistake(cause, section, key)


def hint_for(key: str, section: str) -> str:
    """What to write in the place of a key that a section lacks."""
    known = KEYS[section]
    synonym = _synonym(key, known)
    advice = "" if synonym else meaning(key, _CALLS.get(section, section), known, in_file=True)
    if synonym or (not advice and _closest(key, known, 0.8)):
        return suggestion(key, known)
    return advice or _home(key) or suggestion(key, known)


def suggestion(word: str, known: Collection[str]) -> str:
    close = _closest(word, known, 0.6)
    return f"Did you mean {close!r}?" if close else f"Choose from {', '.join(known)}."


def _synonym(word: str, known: Collection[str]) -> str | None:
    groups = (group for group in _SYNONYMS if word.lower() in group)
    return next((name for group in groups for name in known if name.lower() in group), None)


def _closest(word: str, known: Collection[str], likeness: float) -> str | None:
    lowered = {name.lower(): name for name in known}
    close = difflib.get_close_matches(word.lower(), lowered, 1, likeness)
    return _synonym(word, known) or (lowered[close[0]] if close else None)


def _home(key: str) -> str:
    homes = [f"[{section}]" for section, keys in KEYS.items() if key in keys]
    return f"It belongs under {' or '.join(homes)}." if homes else ""
