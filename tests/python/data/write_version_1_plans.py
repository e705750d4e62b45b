"""Write version_1/: a finished run and checkpoints of every plan and schedule, and their values.

They were written by commit 49cf2c8, and stand for files that users have. Leave them be.
"""

import contextlib
import dataclasses
import json
import warnings
from pathlib import Path

import numpy as np

import nlscert as nls

FOLDER = Path(__file__).parent / "version_1"
SOLITON = nls.Problem(nls.Interval(-30, 30), "1i*sech(x)*exp(0.6i*x)", T=0.5, lam=2)
TALL = nls.Problem(nls.Interval(-8, 8), "4*sech(4*x)", T=1, lam=2)  # past the horizon
UNSTABLE = nls.Problem(nls.Interval(-20, 20), "1.2*sech(3*x)^(1/3)", T=1, lam=4, p=3)
MODE = nls.Problem(nls.Rectangle((0, 1), (0, 1)), "sin(pi*x)*sin(pi*y)", T=0.1)
SQUARE = MODE.replace(domain=nls.Polygon([(0, 0), (1, 0), (1, 1), (0, 1)]))
GRID = np.linspace(-10, 10, 129)
TRAP = nls.Problem(
    nls.Interval(-10, 10),
    nls.Samples(GRID, np.exp(-((GRID - 1) ** 2) / 2)),
    T=1,
    alpha=0.5,
    potential="x^2/2",
)

# The problem, the method, and the passes in which a checkpoint is written.
RUNS = {
    "collocation": (SOLITON, nls.Collocation(tol=1e-6), [1]),
    "collocation_scouted": (SOLITON.replace(T=2), nls.Collocation(tol=1e-4), [1, 2]),
    "collocation_estimated": (TALL, nls.Collocation(tol=1e-3), [2]),
    "collocation_samples": (TRAP, nls.Collocation(tol=1e-5), [1]),
    "collocation_rectangle": (MODE, nls.Collocation(tol=1e-4), [1]),
    "collocation_fixed": (SOLITON, nls.Collocation(cells=160, steps=6), [1]),
    "collocation_checked": (TALL, nls.Collocation(5, 3, cells=160, steps=60), [1, 2]),
    "relaxation": (SOLITON, nls.Relaxation(degree=3, tol=5e-3), [1]),
    "relaxation_fixed": (SOLITON, nls.Relaxation(cells=300, steps=20), [1]),
    "relaxation_printed": (SOLITON, nls.Relaxation(2, 300, 20, "paper", "ones"), [1]),
    "relaxation_bare": (SOLITON, nls.Relaxation(cells=300, steps=20, estimate=False), [1]),
    "relaxation_rectangle": (MODE, nls.Relaxation(degree=3, tol=0.05), [1]),
    "triangles": (SQUARE, nls.Relaxation(degree=3, tol=0.05), [1]),
    "triangles_fixed": (SQUARE, nls.Relaxation(degree=3, cells=60, steps=12), [1]),
}
CONTINUED = (
    *("collocation", "collocation_estimated", "collocation_fixed", "collocation_checked"),
    *("relaxation", "relaxation_fixed", "triangles"),
)


def interruption(number, start, share):
    def callback(progress):
        if progress.number == number and progress.t > start + share * (progress.T - start):
            raise KeyboardInterrupt

    return callback


def write_runs():
    for name, (problem, method, passes) in RUNS.items():
        finished = nls.solve(problem, method, save_at=3)
        finished.save(FOLDER / f"{name}.h5")
        for number in passes:
            path, stop = FOLDER / f"{name}-pass{number}.h5", interruption(number, 0, 0.2)
            with contextlib.suppress(KeyboardInterrupt):
                nls.solve(problem, method, save_at=3, checkpoint=path, callback=stop)
        if name in CONTINUED:
            end = 1.5 * problem.T
            nls.resume(finished, end).save(FOLDER / f"{name}-continued.h5")
            path, stop = FOLDER / f"{name}-continued-pass1.h5", interruption(1, problem.T, 0.1)
            with contextlib.suppress(KeyboardInterrupt):
                nls.resume(finished, end, checkpoint=path, callback=stop)


def write_failures():
    with contextlib.suppress(nls.SolveError):
        path = FOLDER / "collocation_fixed-work_limit.h5"
        nls.solve(*RUNS["collocation_fixed"][:2], save_at=3, max_work=500, checkpoint=path)
    with contextlib.suppress(nls.SolveError):
        nls.solve(UNSTABLE, tol=1e-2, save_at=3, checkpoint=FOLDER / "collapse.h5")
    with contextlib.suppress(KeyboardInterrupt):
        path, stop = FOLDER / "collapse-pass3.h5", interruption(3, 0, 0.2)
        nls.solve(UNSTABLE, tol=1e-2, save_at=3, checkpoint=path, callback=stop)


def contents(path):
    solution = nls.load(path)
    point = [low + 0.52 * (high - low) for low, high in solution.problem.domain.bounds]
    values = solution(*point, solution.times)
    return {
        "finished": repr(solution).startswith("Solution"),
        "times": solution.times.tolist(),
        "point": point,
        "values": [values.real.tolist(), values.imag.tolist()],
        "error": dataclasses.asdict(solution.error),
        "estimators": solution.estimators,
        "last_row": {name: column[-1] for name, column in solution.history.items()},
    }


def main():
    FOLDER.mkdir()
    warnings.simplefilter("ignore", nls.AccuracyWarning)
    write_runs()
    write_failures()
    recorded = {path.stem: contents(path) for path in sorted(FOLDER.glob("*.h5"))}
    lines = (f"{json.dumps(name)}: {json.dumps(entry)}" for name, entry in recorded.items())
    (FOLDER / "contents.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    main()
