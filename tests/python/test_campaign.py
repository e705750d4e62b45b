"""A slice of `make campaign`: two rounds of the families on cells, and one of the others."""

import pytest

from campaign import ground_states, long_times
from campaign.trial import (
    ATOM_ROUND,
    BOX_ROUND,
    COARSE_ROUND,
    FEATURE_ROUND,
    FIBRE_ROUND,
    FIRST_ATOM_SEED,
    FIRST_BOX_SEED,
    FIRST_COARSE_SEED,
    FIRST_FEATURE_SEED,
    FIRST_FIBRE_SEED,
    FIRST_GENERAL_SEED,
    FIRST_LINK_SEED,
    FIRST_POLYGON_SEED,
    FIRST_SEEDED_SEED,
    FIRST_TRAP_SEED,
    GENERAL_ROUND,
    LINK_ROUND,
    POLYGON_ROUND,
    ROUND,
    SEEDED_ROUND,
    trial,
)

ATOM_SEEDS = range(FIRST_ATOM_SEED, FIRST_ATOM_SEED + len(ATOM_ROUND))
SEEDS = [
    *range(2 * len(ROUND)),
    *range(FIRST_BOX_SEED, FIRST_BOX_SEED + len(BOX_ROUND)),
    *range(FIRST_GENERAL_SEED, FIRST_GENERAL_SEED + len(GENERAL_ROUND)),
    *range(FIRST_POLYGON_SEED, FIRST_POLYGON_SEED + len(POLYGON_ROUND)),
    *range(FIRST_COARSE_SEED, FIRST_COARSE_SEED + len(COARSE_ROUND)),
    *range(FIRST_SEEDED_SEED, FIRST_SEEDED_SEED + len(SEEDED_ROUND)),
    *range(FIRST_FEATURE_SEED, FIRST_FEATURE_SEED + len(FEATURE_ROUND)),
    *{ATOM_ROUND[seed % len(ATOM_ROUND)]: seed for seed in ATOM_SEEDS}.values(),
    *range(FIRST_FIBRE_SEED, FIRST_FIBRE_SEED + len(FIBRE_ROUND)),
    FIRST_FIBRE_SEED + 32,  # two passes share a grid, whose error grows with the gain
    *range(FIRST_LINK_SEED, FIRST_LINK_SEED + len(LINK_ROUND)),
    FIRST_SEEDED_SEED + 120096,  # a harmonic of the seed has its alias on the seed
    FIRST_POLYGON_SEED + 102,  # its steps gain less than was asked
    FIRST_POLYGON_SEED + 346,  # its mesh is kept
    *(FIRST_COARSE_SEED + n for n in (17, 25, 44, 160)),  # two rules agree, and both read low
    *(FIRST_TRAP_SEED + n for n in (8, 13, 16, 21, 22)),  # passes that could share a grid
]
GROUND_SEEDS = [
    *range(14, 14 + len(ground_states.GROUND_ROUND)),
    *range(FIRST_ATOM_SEED, FIRST_ATOM_SEED + len(ground_states.ATOM_ROUND)),
    70112,  # a kink at a side, and so a slow fall of the error
    140019,  # two grids put a high wall at the same wrong place
    140190,  # its residual is only rounding
]


@pytest.mark.parametrize("seed", SEEDS)
def test_the_error_figure_can_be_trusted(seed):
    verdict = trial(seed)
    assert not verdict.fault, verdict


@pytest.mark.parametrize("seed", GROUND_SEEDS)
def test_the_figure_of_a_ground_state_can_be_trusted(seed):
    verdict = ground_states.trial(seed)
    assert not verdict.fault, verdict


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(len(long_times.FAMILIES)))
def test_a_guarantee_for_long_times_can_be_trusted(seed):
    verdict = long_times.trial(seed)
    assert not verdict.fault, verdict
