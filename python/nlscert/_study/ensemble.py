"""Means over many paths of a noisy problem, with their standard errors and their bias.

Every path is solved on one schedule. Some are solved again with steps twice as long and a coarser
grid, on the same noise. The mean of those differences is what the coarse runs add to a mean,
whether or not the two runs of a pair stay close; and the fine runs add less.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from concurrent.futures import Executor
from typing import Any

from .._api import request
from .._api.solve import SaveAt
from .._base.atomic import PathArgument
from .._base.errors import SolveError, warn
from .._base.guesses import answering_guesses
from .._base.memory import require_memory
from .._base.types import RealArray
from .._base.validation import checked_tolerance, integer_in
from .._march.limits import Stop, Work
from .._problem.fingerprint import fingerprint
from .._problem.magnitudes import naming_extreme_terms
from .._problem.problem import Problem, checked_problem
from .._problem.terms.noise import checked_seed
from .._schemes.choice import Schedule, band_of, choose_scheme, schedule_for
from .batch import check_executor, progress_bar
from .blocks import Block, Plan, Supply
from .ensemble_result import Ensemble
from .identity import digest, has_functions, problem_identity
from .measures import Measure, Measurer, Measures, checked_measures
from .path_folder import PathFolder
from .tally import Tally

_TOLERANCE, _SAVED_TIMES = 1e-3, 11
_FIRST_PAIRS = 16  # their spread tells how many more are needed
# A block has at most so many paths, points × steps, and bytes.
_BLOCK_PATHS, _BLOCK_WORK, _BLOCK_BYTES = 16, 3e7, 2**25


@answering_guesses
@naming_extreme_terms
def ensemble(
    problem: Problem,
    paths: int,
    *,
    seed: int | None = None,
    tol: float = _TOLERANCE,
    measures: Measures | None = None,
    save_at: SaveAt = _SAVED_TIMES,
    executor: Executor | None = None,
    folder: PathArgument | None = None,
    max_work: float | None = None,
    progress: bool | None = None,
) -> Ensemble:
    """Take means over many paths of a problem or a link with noise.

    Parameters
    ----------
    problem : Problem
        With `vacuum` or `noise`, or a link with a noisy `Amplifier`.
    paths : int
        Their number, 2 or more.
    seed : int, optional
        Path n has the noise of `solve(problem, seed=(seed, n))`. By default the problem's, or 0.
    tol : float, default 1e-3
        The steps follow it as those of one run do. `bias` shows what that leaves in the means.
    measures : dict or list, optional
        Functions, by name, that each take a solution to a number or an array; or kinds of
        `Solution.observe`. By default the mass at the saved times.
    save_at : int or array_like, default 11
        For each path, as in `solve`.
    executor : concurrent.futures.Executor, optional
        By default the paths are solved here, in turn. The result does not depend on it.
    folder : str or path, optional
        Where finished paths are kept. A later call takes them from there, also for more paths or
        other measures.
    max_work : float, optional
        As in `solve`, for the first path, whose steps all others take.
    progress : bool, optional
        Whether to show a bar. By default a long ensemble does, at a terminal.

    Returns
    -------
    Ensemble
        The `mean`, `error` and `bias` of each measure, and the `coherence`.

    Examples
    --------
    >>> import nlscert as nls
    >>> noisy = nls.Problem(nls.Box((-10, 10)), "sech(x)", T=0.1, cutoff=8, vacuum=1e-6)
    >>> shots = nls.ensemble(noisy, paths=8, save_at=2)
    >>> shots.mean["mass"].round(1).tolist()
    [2.0, 2.0]
    """
    problem, seed = _with_seed(checked_problem(problem), seed)
    paths, tol, named, times = checked_settings(problem, paths, tol, measures, save_at)
    check_executor(executor)
    scheme, band = choose_scheme(problem, None), band_of(problem)
    size = 16.0 * len(times) * len(problem._initials) * band.cells
    require_memory(8 * size, f"save_at, with {len(times)} times,", "Save fewer times.")

    def pilot() -> Schedule:
        try:
            return schedule_for(problem, tol, times, Work(request.work_limit(scheme, max_work)))
        except Stop as stop:
            raise SolveError(f"The first path stopped: {stop}.") from None

    store = None if folder is None else PathFolder(folder, _identity(problem, tol, times), pilot)
    plan = Plan(problem, tol, seed, store.schedule if store else pilot())
    each = _paths_in_a_block(plan.schedule, size)
    tally = Tally(Measurer(named, problem, scheme.method, band, times), seed, band.dimension == 1)
    first = min(paths, each * math.ceil(_FIRST_PAIRS / each))
    with (
        Supply(plan, executor, store, each * size) as supply,
        progress_bar(paths, "path", progress) as advance,
    ):
        for start, stop in ((0, first), (first, paths)):
            paired = tally.pairs_needed(paths) if start else first
            for done in tally.take(supply.results(_blocks(start, stop, each, paired))):
                advance(done)
    if doubt := " ".join(tally.doubts(tol)):
        warn(doubt)
    return Ensemble(problem, times, band, plan.schedule, tally, supply.reused)


def checked_settings(
    problem: Problem,
    paths: object,
    tol: object = _TOLERANCE,
    measures: object = None,
    save_at: object = _SAVED_TIMES,
) -> tuple[int, float, dict[str, Measure], RealArray]:
    times = request.save_times(save_at, 0.0, problem.T)
    return integer_in(paths, "paths", 2), checked_tolerance(tol), checked_measures(measures), times


def _with_seed(problem: Problem, seed: Any) -> tuple[Problem, int]:
    if not problem._random:
        raise ValueError(
            "This problem has no noise, so all its paths would be the same. Give it a cutoff with "
            "vacuum or noise, or an Amplifier a noise_figure_db; for other parameters, use sweep."
        )
    chosen = checked_seed((problem.seed or 0) if seed is None else seed)
    if isinstance(chosen, tuple):
        raise ValueError(f"The seed of an ensemble is one whole number; got {chosen}.")
    return problem._seeded(chosen), chosen


def _identity(problem: Problem, tol: float, times: RealArray) -> str:
    of_functions = fingerprint(problem) if has_functions(problem) else None
    return digest([problem_identity(problem), of_functions, problem.T, tol, times])


def _paths_in_a_block(schedule: Schedule, size: float) -> int:
    """A power of two, so that the first pairs fill whole blocks."""
    most = min(_BLOCK_PATHS, _BLOCK_WORK / (schedule.points * schedule.steps), _BLOCK_BYTES / size)
    return 2 ** int(math.log2(max(most, 1)))


def _blocks(start: int, stop: int, each: int, paired: int) -> Iterator[Block]:
    """A coarse block comes just before its fine one."""
    for first in range(start, stop, each):
        some = range(first, min(first + each, stop))
        yield from (Block(some, fine) for fine in (False, True) if fine or first < paired)
