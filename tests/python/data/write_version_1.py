"""Write the files that test_version_1.py opens, and what they should report.

They stand for files that users already have. Once format version 1 is released, leave them be.
"""

import contextlib
import dataclasses
import json
from pathlib import Path

import nlscert as nls

HERE = Path(__file__).parent
SOLITON = nls.Problem(nls.Interval(-30, 30), "1i*sech(x)*exp(0.6i*x)", T=1, lam=2)
BOX = nls.Problem(nls.Polygon([(0, 0), (1, 0), (1, 1), (0, 1)]), "sin(pi*x)*sin(pi*y)", T=0.1)


def interrupt(progress):
    if progress.purpose == "solve" and progress.t > 0.3:
        raise KeyboardInterrupt


def main():
    paths = {name: HERE / f"v1_{name}.h5" for name in ("finished", "checkpoint", "triangles")}
    nls.solve(SOLITON, tol=1e-6, save_at=3).save(paths["finished"])
    paths["checkpoint"].unlink(missing_ok=True)
    with contextlib.suppress(KeyboardInterrupt):
        nls.solve(SOLITON, tol=1e-6, save_at=3, checkpoint=paths["checkpoint"], callback=interrupt)
    nls.solve(BOX, nls.Relaxation(degree=3, tol=0.05), save_at=3).save(paths["triangles"])
    reports = {}
    for name, path in paths.items():
        solution = nls.load(path)
        error = dataclasses.asdict(solution.error)
        reports[name] = {"times": solution.times.tolist(), "error": error}
    (HERE / "v1_reports.json").write_text(json.dumps(reports, indent=2) + "\n")


if __name__ == "__main__":
    main()
