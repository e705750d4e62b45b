"""The judge of convergence, on sequences whose limits are known."""

import numpy as np
import pytest

from campaign.trial import trial
from nlscert._passes.judge import errors_per_distance


def judged(runs, gains=(5.0, 5.0), floor=0.0):
    """`runs` is [run, time, component]. Returns the estimated error of the last at each time."""
    earlier, later, across = (
        np.linalg.norm(runs[i] - runs[j], axis=-1) for i, j in ((0, 1), (1, 2), (0, 2))
    )
    return later * errors_per_distance(earlier, later, gains, np.ones(len(later)), floor, across)


@pytest.mark.parametrize("aligned", [False, True])
def test_changes_add_in_squares_only_if_they_are_at_right_angles(aligned):
    """The changes from run to run are a geometric series, of one mode or of a new one each."""
    changes = 1e-3 * 0.8 ** np.arange(99)[:, None] * (np.ones((99, 1)) if aligned else np.eye(99))
    runs = np.cumsum(changes, axis=0)[:, None]
    assert judged(runs[:3]) == pytest.approx(np.linalg.norm(runs[2] - runs[-1]), rel=0.01)


def test_unequal_gains_give_the_same_power():
    errors = 1e-2 * np.array([1, 100, 400.0]) ** -0.4
    assert judged(errors[:, None, None], (100, 4)) == pytest.approx(errors[-1], rel=0.01)


def test_a_fast_fall_is_not_trusted():
    assert judged(np.array([1e-2, 1e-5, 1e-8])[:, None, None]) > 4e-6


def test_nothing_is_said_of_runs_that_drift_on_unless_all_are_better_than_was_asked():
    runs = np.array([1e-9, 2e-9, 3e-9])[:, None, None]
    assert judged(runs) == np.inf and judged(runs, floor=1e-8) < 1e-9


def test_runs_that_part_are_judged_up_to_then():
    errors = np.minimum(np.outer([25, 5, 1], 1e-6 * 10.0 ** np.arange(8)), 1) * [[1], [-1], [1]]
    estimates = judged(errors[..., None])
    assert (np.abs(errors[2, :5]) <= estimates[:5]).all() and (
        estimates[:5] < 4 * errors[2, :5]
    ).all()
    assert np.isinf(estimates[5:]).all()


@pytest.mark.parametrize("seed", [30002, 30130])
def test_two_passes_that_err_alike_by_chance_give_no_low_estimate(seed):
    verdict = trial(seed)  # solitons at and above the critical power
    assert verdict.kind == "estimate" and verdict.error <= verdict.figure


@pytest.mark.parametrize(
    "seed",
    [
        pytest.param(4080074, id="p=12, and a coarser grid that cannot hold u0"),
        pytest.param(4000700, id="the same with a nonlinear loss"),
        pytest.param(3040093, id="three passes on one triangulation"),
        pytest.param(30580, id="errors that cancel in a coarser run of Relaxation"),
    ],
)
def test_a_comparison_that_cannot_show_the_error_is_followed_by_a_finer_one(seed):
    verdict = trial(seed)
    assert verdict.kind == "estimate" and verdict.error <= verdict.figure <= 2 * verdict.error
