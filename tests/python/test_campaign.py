"""A slice of `make campaign`: two rounds of all its families, and one on boxes."""

import pytest

from campaign.trial import BOX_ROUND, FIRST_BOX_SEED, ROUND, trial


@pytest.mark.parametrize(
    "seed", [*range(2 * len(ROUND)), *range(FIRST_BOX_SEED, FIRST_BOX_SEED + len(BOX_ROUND))]
)
def test_the_error_figure_can_be_trusted(seed):
    verdict = trial(seed)
    assert not verdict.fault, verdict
