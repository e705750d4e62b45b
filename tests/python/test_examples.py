import dataclasses
import math
import runpy
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest
from PIL import Image

import example_references as references

EXAMPLES = Path(__file__).parents[2] / "python" / "examples"


@dataclasses.dataclass(eq=False)
class AtLeast:
    least: float

    def __eq__(self, value):
        return value >= self.least


def transmission():
    k = np.linspace(1, 3, 201)
    passing = np.sinh(np.pi * k) ** 2
    shares = passing / (passing + np.cosh(np.pi * np.sqrt(15) / 2) ** 2)
    return np.average(shares, weights=np.exp(-50 * (k - 2) ** 2))


def least_share_in_one_mode():
    """If all fields keep the Thomas-Fermi shape, c n (1 − n)(1 + cos θ) + q (1 − n) is constant."""
    mu = (3 * 20 / 4 / math.sqrt(2)) ** (2 / 3)
    c, q = -0.3 * 4 / 5 * mu / 20, 0.03
    energy = 2 * c * 0.98 * 0.02 + q * 0.02
    return np.roots([-2 * c, 2 * c - q, q - energy]).min()


EXPECTED = {
    # The first entry of the paper's table of space estimators.
    "paper_tables": pytest.approx(1.3817e-5, rel=1e-3),
    # By inverse scattering, solitons of height 1 and speeds ±v gain ln(1 + 4/v²).
    "soliton_collision": pytest.approx(math.log(1 + 4 / 6**2), abs=1e-3),
    # A second-order soliton starts at 4|β₂|/(γT₀²), and its peak power rises fourfold.
    "fibre_pulse": pytest.approx(16 * 21.7 / (1.3 * 5**2), rel=1e-3),
    # By Kohn's theorem the centre is at x₀ cos ωt, whatever the interaction.
    "trapped_condensate": pytest.approx(-4e-6, rel=1e-3),
    # Momentum is conserved away from the walls.
    "polygon": pytest.approx(3, rel=1e-2),
    "check_split_step": pytest.approx(2, abs=0.05),
    # Three standard errors of a spread over 600 paths.
    "amplified_link": pytest.approx(references.gordon_haus_jitter(), rel=3 / math.sqrt(2 * 600)),
    # The amplifier's noise moves the energy by about 1e-4 of it.
    "mode_locked_laser": pytest.approx(references.laser_energy(), rel=5e-4),
    # The noise and the other solitons move the peak by about 1e-3 of it.
    "kerr_comb": pytest.approx(references.cavity_soliton_peak(), rel=3e-3),
    # Three standard errors of 1.5.
    "quantum_quench": pytest.approx(references.bogoliubov_depletion(), abs=4.5),
    # From 288 shots of an independent Runge–Kutta computation. Means of 48 scatter by 0.013.
    "supercontinuum_coherence": pytest.approx(0.457, abs=0.04),
    # By Kohn's theorem the whole stays at the mean of the two traps' centres.
    "mixture": pytest.approx(0.025, abs=1e-4),
    # The mean over the packet of sinh²(πk)/(sinh²(πk) + cosh²(π√15/2)).
    "scattering": pytest.approx(transmission(), abs=1e-3),
    # From an independent split-step computation.
    "supercontinuum": pytest.approx(553.37, abs=0.3),
    # Without repulsion it would be √((1 + 2t²)/(1 + t²/2)).
    "released_cloud": AtLeast(1.55),
    "stirred_condensate": AtLeast(2),
    # Feynman's rule holds at the centre of a large lattice.
    "vortex_lattice": pytest.approx(1, abs=0.05),
    # Without dipoles it would be 1.
    "dipolar_cloud": pytest.approx(0.75, abs=0.2),
    "spin_mixing": pytest.approx(least_share_in_one_mode(), abs=0.02),
    # Castin and Dum's √(1 + ω²t²), for a thin cigar.
    "rubidium_flight": pytest.approx(math.hypot(1, 2 * math.pi * 200 * 0.02), rel=0.01),
}
SLOW = ("supercontinuum", "stirred_condensate", "released_cloud", "vortex_lattice")
SLOW += ("dipolar_cloud", "spin_mixing", "rubidium_flight")
SLOW += ("amplified_link", "kerr_comb", "supercontinuum_coherence")


def test_every_example_is_checked():
    assert {path.stem for path in EXAMPLES.glob("*.py")} == {*EXPECTED, "demo"}


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] * (name in SLOW)) for name in EXPECTED]
)
@pytest.mark.filterwarnings("ignore:.*The figure is an estimate")
def test_example(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("agg")
    assert runpy.run_path(str(EXAMPLES / f"{name}.py"))["main"]() == EXPECTED[name]
    plt.close("all")
    with Image.open(f"{name}.png") as picture:
        assert picture.convert("L").getextrema() == (0, 255)


def test_the_demo_leads_with_the_guarantee(capsys):
    assert runpy.run_path(str(EXAMPLES / "demo.py"))["main"]() < 1
    printed = capsys.readouterr().out
    assert printed.index("guaranteed") < printed.index("1.3817e-05")
