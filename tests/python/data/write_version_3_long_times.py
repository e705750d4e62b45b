"""Write version_3_long_times/: a guarantee for long times, finished and in each of its passes.

They stand for files that users have. Leave them be.
"""

import contextlib

import numpy as np
import write_version_1_plans as plans

import nlscert as nls

RING = nls.Problem(nls.Box((-np.pi, np.pi)), "1 + 0.1*cos(x)", T=10, alpha=1, lam=-2)


def stop_half_way(number):
    def callback(progress):
        if progress.number == number and abs(progress.t - 5) < 1:
            raise KeyboardInterrupt

    return callback


def write_runs():
    options = {"tol": 1e-4, "error": "guaranteed", "save_at": 3}
    nls.solve(RING, **options).save(plans.FOLDER / "ring.h5")
    for number in (1, 2, 3):
        path = plans.FOLDER / f"ring-pass{number}.h5"
        with contextlib.suppress(KeyboardInterrupt):
            nls.solve(RING, checkpoint=path, callback=stop_half_way(number), **options)


if __name__ == "__main__":
    plans.FOLDER = plans.FOLDER.with_name("version_3_long_times")
    plans.write_runs, plans.write_failures = write_runs, lambda: None
    plans.main()
