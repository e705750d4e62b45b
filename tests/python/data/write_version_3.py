"""Write version_3/: a run of each plan and integrator, in format version 3.

They stand for files that users have. Leave them be.
"""

import contextlib

import write_version_1_plans as plans
from write_version_2 import CUBE, RING, TALL

import nlscert as nls

KEPT = ("collocation", "collocation_estimated", "collocation_checked", "relaxation", "triangles")
RUNS = {
    "spectral": (RING.replace(T=3), nls.Spectral(tol=1e-6), [2]),
    "spectral_estimated": (TALL, nls.Spectral(tol=1e-3), [1, 2]),
    "spectral_adams": (TALL.replace(alpha=0, dispersion="k^2"), nls.Spectral(tol=1e-3), [1, 2]),
    "spectral_fixed": (RING, nls.Spectral(256, 8), [1]),
    "spectral_cube": (CUBE, nls.Spectral(8, 4), [1]),
}


def write_others():
    folder, options = plans.FOLDER, {"tol": 1e-4, "error": "none", "save_at": 3}
    nls.solve(RING, **options).save(folder / "unchecked.h5")
    with contextlib.suppress(KeyboardInterrupt):
        path, stop = folder / "unchecked-pass1.h5", plans.interruption(1, 0, 0.2)
        nls.solve(RING, checkpoint=path, callback=stop, **options)
    nls.solve(TALL, tol=1e-4, save_at=3, max_work=1.1e5).save(folder / "unconfirmed.h5")


if __name__ == "__main__":
    plans.FOLDER = plans.FOLDER.with_name("version_3")
    plans.RUNS = {name: plans.RUNS[name] for name in KEPT} | RUNS
    plans.CONTINUED = ("collocation_estimated", "spectral", "spectral_adams")
    plans.write_failures = write_others
    plans.main()
