"""Build the problem, the method and the study that a file describes."""

from __future__ import annotations

import contextlib
import functools
import re
from collections.abc import Callable, Iterator, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from .._api.ground_state import ground_state
from .._api.request import default_save_count
from .._base.validation import checked_tolerance
from .._problem.box import Box
from .._problem.condensates import gross_pitaevskii
from .._problem.domains import PERIODIC, Domain, Interval, Rectangle
from .._problem.fibres import fibre
from .._problem.link import link
from .._problem.method import Method
from .._problem.polygon import Polygon, read_mesh
from .._problem.problem import Problem
from .._problem.state import GivesState
from .._schemes.choice import METHODS, choose_scheme
from .._study.ensemble import checked_settings
from .._study.run import Run
from .._study.true_error import checked_exact
from .keys import EQUATIONS, KEYS, check_keys, suggestion
from .links import read_elements
from .problem_file import ProblemFile
from .text import Document, FileMistake
from .values import Values

_SEARCH = (
    "mass",
    "magnetisation",
    "tol",
    "local",
)  # other keys of [ground_state] change the problem
# One way of stating a fibre's dispersion, nonlinearity or loss takes the place of the others.
_ALTERNATIVES = ({"beta2", "betas", "n_eff", "D"}, {"gamma", "n2"}, {"loss", "loss_db"})
_METHODS = {name.lower(): method for name, method in METHODS.items()}


def read_problem(path: str | PathLike[str], /, **parameters: complex | str) -> ProblemFile:
    """Read a problem file. Nothing in it is run as code.

    Parameters
    ----------
    path : str or path
        A TOML file.
    **parameters : complex or str
        Numbers or constant formulas, in the place of those under `[parameters]` in the file.

    Returns
    -------
    ProblemFile
        Its `problem` and its settings, with which it can `solve`.

    Examples
    --------
    >>> import nlscert as nls
    >>> from pathlib import Path
    >>> _ = Path("pulse.toml").write_text('''
    ... parameters = { strength = 1 }
    ... domain = { interval = [-20, 20] }
    ... problem = { u0 = "sech(x)", T = 0.5, lam = "2*strength" }
    ... ''')
    >>> nls.read_problem("pulse.toml", strength=3).problem.lam
    6.0
    """
    return Reader(Path(path)).read(parameters)


class Reader:
    def __init__(self, path: Path) -> None:
        self._document = Document(path)
        self._content = self._document.content
        self._values = Values(path.parent)
        check_keys(self._document)

    def read(self, overrides: Mapping[str, object]) -> ProblemFile:
        self._define_parameters(overrides)
        problem = self._problem()
        method, options = self._method(problem), self._section("run")
        dense = options.pop("dense", False)
        with self._blaming("run", "seed"):
            problem = problem._seeded(options.pop("seed", 0))
        with self._blaming("method"):
            Run.checked(problem, method, None)
        with self._blaming("run"):
            options.setdefault("save_at", default_save_count(problem))
            run = Run.checked(problem, method, options.pop("tol", None), **options)
        study = self._section("study")
        with self._blaming("study"):
            exact = study.pop("exact", None)
            if exact is not None:
                checked_exact(exact, problem)
            runs = _study_runs(problem, method, study)
        parameters = self._values.parameters
        return ProblemFile(
            problem,
            method,
            run.tol,
            run.save_at,
            run.max_work,
            exact,
            runs,
            parameters,
            dense,
            run.error,
            self._ensemble(problem),
        )

    def _ensemble(self, problem: Problem) -> dict[str, Any]:
        settings = self._section("ensemble")
        with self._blaming("ensemble"):
            checked_settings(problem, **{"paths": 2, **settings})
        return settings

    def _define_parameters(self, overrides: Mapping[str, object]) -> None:
        given = self._content.get("parameters", {})
        for name in overrides:
            if name not in given:
                hint = suggestion(name, given) if given else "Define it there first."
                raise self._document.mistake(f"[parameters] has no {name!r} to set. {hint}")
        for name, value in {**given, **overrides}.items():
            with self._blaming("parameters", name):
                self._values.define(name, value)

    def _problem(self) -> Problem:
        stated = [section for section in EQUATIONS if section in self._content]
        if len(stated) != 1:
            raise self._document.mistake(
                f"it needs exactly one of the sections [{'], ['.join(EQUATIONS)}], and has "
                f"{len(stated)}. `nlscert example soliton` writes a file to start from.",
                *stated[1:2],
            )
        section = stated[0]
        if missing := [key for key in EQUATIONS[section] if key not in self._content[section]]:
            raise self._document.mistake(f"[{section}] needs {' and '.join(missing)}.", section)
        if section == "fibre":
            for first, *others in (("beta2", "betas", "n_eff", "D"), ("gamma", "n2")):
                if not self._content[section].keys() & {first, *others}:
                    cause = f"[fibre] needs {first}, or {' or '.join(others)}."
                    raise self._document.mistake(cause, section)
            if "domain" in self._content:
                cause = "with [fibre], its window is the domain; remove [domain]."
                raise self._document.mistake(cause, "domain")
            return self._built(fibre, section)
        domain = self._domain()
        self._values.dimension = domain.dimension
        build = Problem if section == "problem" else gross_pitaevskii
        return self._built(functools.partial(build, domain), section)

    def _built(self, build: Callable[..., Problem], section: str) -> Problem:
        with self._blaming(section):
            problem = build(**(entries := self._section(section)))
        if "ground_state" in self._content:
            problem = self._from_ground_state(problem, functools.partial(build, **entries))
        if "link" not in self._content:
            return problem

        def span(**changes: Any) -> Problem:
            replaced = {key for ways in _ALTERNATIVES if ways & changes.keys() for key in ways}
            return build(
                **{key: each for key, each in entries.items() if key not in replaced} | changes
            )

        settings = self._section("link")
        with self._blaming("link", "elements"):
            given = settings.pop("elements", None)
            elements = read_elements(given, self._values, KEYS[section], span)
        with self._blaming("link"):
            return link(elements, pulse=problem.u0, **settings)

    def _from_ground_state(self, problem: Problem, build: Callable[..., Problem]) -> Problem:
        changes = self._section("ground_state")
        options = {key: changes.pop(key) for key in _SEARCH if key in changes}
        shift, factor = changes.pop("shift", None), changes.pop("factor", None)
        with self._blaming("ground_state"):
            state: GivesState = ground_state(build(**changes), **options)
            state = state if shift is None else state.shifted(*np.ravel(shift).tolist())
            return problem.replace(u0=state if factor is None else state * factor)

    def _domain(self) -> Domain:
        entries = self._section("domain")
        if "boundary" in entries and "box" not in entries:
            cause = (
                "boundary is for a box, as in box = [[-8, 8], [-8, 8]]; other domains have walls."
            )
            raise self._document.mistake(cause, "domain", "boundary")
        boundary = entries.pop("boundary", PERIODIC)
        if len(entries) != 1:
            raise self._document.mistake(
                f"[domain] needs exactly one of {', '.join(list(KEYS['domain'])[:-1])}, as in "
                "interval = [-20, 20].",
                "domain",
            )
        ((kind, value),) = entries.items()
        with self._blaming("domain", kind):
            if kind == "box":
                return Box(*value, boundary=boundary)
            if kind == "interval":
                return Interval(*value)
            if kind == "rectangle":
                if len(value) != 2:
                    raise ValueError("give the ranges of x and y, as in [[0, 1], [0, 2]].")
                return Rectangle(*value)
            return Polygon(value) if kind == "polygon" else read_mesh(value)

    def _method(self, problem: Problem) -> Method:
        settings = self._section("method")
        default = choose_scheme(problem, None).method
        default = default._stricter if "name" in settings else default
        name = settings.pop("name", default._name.lower())
        if name not in _METHODS:
            cause = f"there is no method {name!r}. {suggestion(name, _METHODS)}"
            raise self._document.mistake(cause, "method", "name")
        base = default if isinstance(default, _METHODS[name]) else _METHODS[name]()
        for key in settings:
            if key not in base._settings():
                other = next(n for n, method in _METHODS.items() if key in method()._settings())
                cause = f'{key} is no setting of {name}; remove it, or write name = "{other}".'
                raise self._document.mistake(cause, "method", key)
        with self._blaming("method"):
            return base._with(**settings)

    def _section(self, section: str) -> dict[str, Any]:
        converted = {}
        for key, value in self._content.get(section, {}).items():
            with self._blaming(section, key):
                converted[key] = getattr(self._values, KEYS[section][key])(value)
        return converted

    @contextlib.contextmanager
    def _blaming(self, section: str, key: str = "") -> Iterator[None]:
        """Add the line to an error: that of `key`, or of the first key that the error names."""
        try:
            yield
        except FileMistake:
            raise
        except (ValueError, TypeError, OSError) as error:
            cause = f"{key}: {error}" if key else str(error)
            named = [w for w in re.findall(r"\w+", cause) if w in self._content.get(section, {})]
            raise self._document.mistake(cause, section, key or next(iter(named), "")) from None


def _study_runs(problem: Problem, method: Method, entries: Mapping[str, Any]) -> tuple[Method, ...]:
    """A single count of cells or of steps serves every run."""
    lists = {key: value if isinstance(value, list) else [value] for key, value in entries.items()}
    if not lists:
        return ()
    size = method._mesh_argument
    if set(lists) not in ({"tol"}, {size, "steps"}) or not all(lists.values()):
        raise ValueError(f"[study] needs either a list tol, or lists of both {size} and steps.")
    if "tol" in lists:
        return tolerance_runs(method, lists["tol"])
    cells, steps = lists[size], lists["steps"]
    count = max(len(cells), len(steps))
    if {len(cells), len(steps)} - {1, count}:
        raise ValueError(
            f"{size} has {len(cells)} entries and steps {len(steps)}; make them agree."
        )
    runs = [
        method._with(**{size: cells[i % len(cells)]}, steps=steps[i % len(steps)])
        for i in range(count)
    ]
    return tuple(Run.checked(problem, run, None).method for run in runs)


def tolerance_runs(method: Method, tolerances: list[float]) -> tuple[Method, ...]:
    return tuple(
        method._with(**{method._mesh_argument: None}, steps=None, tol=checked_tolerance(tol))
        for tol in tolerances
    )
