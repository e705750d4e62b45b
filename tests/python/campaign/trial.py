"""One seed: a problem, a way to solve it, and what its error figure is worth."""

import itertools
import tempfile
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import nlscert as nls
from runs import Interruption, interrupt_at

from .atom_families import ATOM_FAMILIES
from .box_families import BOX_FAMILIES
from .coarse_families import COARSE_FAMILIES
from .families import FAMILIES, between
from .feature_families import FEATURE_FAMILIES
from .fibre_families import FIBRE_FAMILIES
from .general_families import GENERAL_FAMILIES
from .link_families import LINK_FAMILIES
from .polygon_families import POLYGON_FAMILIES
from .seeded_families import SEEDED_FAMILIES
from .trap_families import TRAP_FAMILIES

ROUND = [family for family, count in FAMILIES.items() for _ in range(count)]
BOX_ROUND = [family for family, count in BOX_FAMILIES.items() for _ in range(count)]
GENERAL_ROUND = [family for family, count in GENERAL_FAMILIES.items() for _ in range(count)]
POLYGON_ROUND = [family for family, count in POLYGON_FAMILIES.items() for _ in range(count)]
COARSE_ROUND = [family for family, count in COARSE_FAMILIES.items() for _ in range(count)]
SEEDED_ROUND = [family for family, count in SEEDED_FAMILIES.items() for _ in range(count)]
FEATURE_ROUND = [family for family, count in FEATURE_FAMILIES.items() for _ in range(count)]
ATOM_ROUND = [family for family, count in ATOM_FAMILIES.items() for _ in range(count)]
FIBRE_ROUND = [family for family, count in FIBRE_FAMILIES.items() for _ in range(count)]
LINK_ROUND = [family for family, count in LINK_FAMILIES.items() for _ in range(count)]
TRAP_ROUND = [family for family, count in TRAP_FAMILIES.items() for _ in range(count)]
FIRST_BOX_SEED, FIRST_GENERAL_SEED, FIRST_POLYGON_SEED = 10**6, 2 * 10**6, 3 * 10**6
FIRST_COARSE_SEED, FIRST_SEEDED_SEED, FIRST_FEATURE_SEED = 4 * 10**6, 5 * 10**6, 6 * 10**6
FIRST_ATOM_SEED, FIRST_FIBRE_SEED, FIRST_LINK_SEED = 7 * 10**6, 8 * 10**6, 9 * 10**6
FIRST_TRAP_SEED = 10 * 10**6
# The rectangle rule of the references is this accurate for the norm of an error.
QUADRATURE = 0.02


@dataclass(frozen=True)
class Verdict:
    """`kind` is "guaranteed", "estimate", or "none" for a run that stopped without a figure."""

    seed: int
    family: str
    how: str
    kind: str
    figure: float
    error: float  # the least that the reference allows
    fault: str


def method_for(rng, draw):
    """A method, a tolerance and a work limit. Fixed runs are up to eight times too coarse."""
    domain = draw.problem.domain
    plane, polygon = domain.dimension == 2, isinstance(domain, nls.Polygon)
    relaxation, fixed = polygon or rng.random() < 0.3, rng.random() < 0.45
    tol = between(rng, *draw.tol)
    if isinstance(domain, nls.Box):
        return spectral_method(rng, draw, fixed, tol)
    if not fixed and relaxation:
        return nls.Relaxation(3), max(tol, between(rng, 1e-3, 3e-2)), 1e5 if plane else 4e5
    if not fixed:
        return nls.Collocation(), tol, 2e4 if plane else 1.5e5
    cells, steps = (max(2, int(n * between(rng, 1 / 8, 1.5))) for n in (draw.cells, draw.steps))
    if relaxation:
        cells = 6 * cells**2 if polygon else cells * (2 if plane else 6)
        return nls.Relaxation(int(rng.integers(1, 4)), cells, 4 * steps), tol, None
    degree, stages = int(rng.integers(3, 8 if plane else 10)), int(rng.integers(1, 7))
    return nls.Collocation(degree, stages, cells, steps), tol, None


def spectral_method(rng, draw, fixed, tol):
    if draw.method:
        return draw.method, tol, 3e7
    if not fixed:
        return nls.Spectral(), tol, 3e7 if draw.problem._equation.beyond_standard else 3e6
    points, steps = (max(2, int(n * between(rng, 1 / 8, 1.5))) for n in (draw.cells, draw.steps))
    return nls.Spectral(points, steps, order=int(rng.choice([4, 6]))), tol, None


def solved(rng, problem, method, tol, max_work, way):
    """At once, in pieces that continue each other, or from a checkpoint."""
    ends = problem.T * np.append(np.sort(rng.uniform(0.1, 0.9, rng.integers(1, 3))), 1)
    ends = ends if way == "continued" else ends[-1:]

    def times(start, end):
        return np.append(np.sort(rng.uniform(start, end, 4)), end)

    options = {"tol": tol, "max_work": max_work, "save_at": [0, *times(0, ends[0])]}
    with tempfile.TemporaryDirectory() as folder:
        if way == "resumed":
            options["checkpoint"] = Path(folder, "run.h5")
            try:
                return nls.solve(
                    problem, method, callback=interrupt_at(rng.integers(1, 30)), **options
                )
            except Interruption:
                pass
        solution = nls.solve(problem.replace(T=ends[0]), method, **options)
    for start, end in itertools.pairwise(ends):
        solution = nls.resume(solution, end, max_work=max_work, save_at=times(start, end))
    return solution


def fault_of(solution, errors, allowed, told):
    report, history = solution.error, solution.history
    if report.guaranteed_until > 0:
        covered = solution.times <= report.guaranteed_until
        bounds = history["bound"][np.searchsorted(history["t"][:-1], solution.times[covered])]
        if not (errors[covered] <= bounds).all():
            return "false guarantee"
    if report.kind == "guaranteed" and not errors.max() <= report.value:
        return "false guarantee"
    if report.value < errors.max() / 2:
        return "estimate below half the error"
    return "error above tol without a warning" if errors.max() > allowed and not told else ""


def trial(seed):
    rounds = ROUND, BOX_ROUND, GENERAL_ROUND, POLYGON_ROUND, COARSE_ROUND, SEEDED_ROUND
    rounds += FEATURE_ROUND, ATOM_ROUND, FIBRE_ROUND, LINK_ROUND, TRAP_ROUND
    families = rounds[seed // FIRST_BOX_SEED]
    rng, family = np.random.default_rng(seed), families[seed % len(families)]
    draw = family(rng)
    method, tol, max_work = (
        method_for(rng, draw)
        if not FIRST_POLYGON_SEED <= seed < FIRST_SEEDED_SEED
        else (draw.method, between(rng, *draw.tol), None if draw.method else 1e6)
    )
    way = rng.choice(["whole", "continued", "resumed"], p=[0.6, 0.25, 0.15])
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", nls.AccuracyWarning)
        try:
            solution = solved(rng, draw.problem, method, tol, max_work, way)
            told = any("above tol" in str(warning.message) for warning in caught)
        except nls.SolveError as stopped:
            solution, told, way = stopped.partial, True, f"{way}, stopped"
            if "blow up" in str(stopped):
                return Verdict(seed, family.__name__, way, "none", np.nan, np.nan, "false collapse")
    reference = draw.reference(np.union1d(0, solution.times))
    errors = (1 - QUADRATURE) * reference.errors(solution) - reference.uncertainty
    fault = fault_of(solution, errors, tol * reference.norm(reference.values[0]), told)
    figure = solution.error.value
    kind = "none" if np.isnan(figure) else solution.error.kind
    how = f"{type(method).__name__}, {'adaptive' if max_work else 'fixed'}, {way}"
    return Verdict(seed, family.__name__, how, kind, figure, max(errors.max(), 0.0), fault)
