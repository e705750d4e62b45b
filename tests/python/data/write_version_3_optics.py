"""Write version_3_optics/: links, noise, a fibre's data and an ensemble's folder, in version 3.

They stand for files that users have. Leave them be.
"""

import numpy as np
import write_version_1_plans as plans

import nlscert as nls

NOISY = nls.Problem(
    nls.Box((0, 2 * np.pi)), "1 + cos(x)/2", 0.5, lam=1, cutoff=4, vacuum=0.01, noise=0.1, seed=1
)
NANOMETRES = np.linspace(1300, 1900, 13)
SPAN = nls.fibre(
    D=nls.Samples(NANOMETRES, 17 + 0.06 * (NANOMETRES - 1550)),
    area="80 + 0.1*(wavelength - 1550)",
    n2=2.6e-20,
    loss_db=0.002,
    gain=(0.02, 50),
    raman="blow-wood",
    beyond_table="absorb",
    length=10,
    window=24,
    pulse="5*exp(-tau^2)",
    wavelength=1550,
    units={"x": "ps", "t": "m", "density": "W"},
)
LINK = nls.link(
    [
        SPAN,
        nls.Amplifier(gain_db=3, noise_figure_db=5, saturation=90),
        nls.Filter(bandwidth=3),
        SPAN,
        nls.SaturableAbsorber(depth=0.2, power=30, recovery=1),
        nls.Coupler(0.7, phase=0.1, pump="exp(-x^2)"),
    ],
    repeat=2,
    cutoff=20,
).replace(seed=2)
RUNS = {"noise": NOISY, "fibre": SPAN, "link": LINK}


def write_ensemble():
    nls.ensemble(NOISY, 4, save_at=2, folder=plans.FOLDER / "ensemble")


if __name__ == "__main__":
    plans.FOLDER = plans.FOLDER.with_name("version_3_optics")
    plans.RUNS = {name: (problem, nls.Spectral(tol=1e-3), [2]) for name, problem in RUNS.items()}
    plans.CONTINUED, plans.write_failures = (), write_ensemble
    plans.main()
