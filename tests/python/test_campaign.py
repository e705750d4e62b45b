"""A slice of `make campaign`: two rounds of all its families."""

import pytest

from campaign.trial import ROUND, trial


@pytest.mark.parametrize("seed", range(2 * len(ROUND)))
def test_the_error_figure_can_be_trusted(seed):
    verdict = trial(seed)
    assert not verdict.fault, verdict
