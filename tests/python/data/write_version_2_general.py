"""Write version_2_general/: every term, integrator and kind of u0 of the spectral method.

They were written by commit fadc54f, and stand for files that users have. Leave them be.
"""

import contextlib
import warnings

import numpy as np
import write_version_1_plans as plans

import nlscert as nls

RING = nls.Box((0, 2 * np.pi))
TALL = plans.TALL.replace(domain=nls.Box((-8, 8)))
MIXTURE = nls.Problem(
    RING,
    ["1 + cos(x)/2", "exp(i*x)/2"],
    T=0.6,
    alpha=[0.5, 0.3 - 0.1j],
    lam=[[1, 0.5], [0.5, -1]],
    potential=["cos(x) * (t > 0.25)", None],
    coupling=[[0, 1], [1, 0]],
)
FIBRE = nls.fibre(
    betas=[-1, 0.3],
    gamma=1,
    length=1,
    window=24,
    pulse="2*sech(x)",
    raman=(0.2, 0.1, 0.3),
    omega0=40,
)
K = np.linspace(-30, 30, 121)
TABLE = nls.fibre(betas=[0], gamma="1 + z/4", loss=0.1, length=1, window=30, pulse="sech(x)")
TABLE = TABLE.replace(dispersion=nls.Samples(K, K**2 / 2))
CAVITY = nls.Problem(RING, 0, T=3, alpha=0.2, lam=1, potential=1 - 1j, source="1 + cos(x - t)/4")
SATURATED = nls.Problem(
    nls.Box((-12, 12)), "2*sech(x)", T=2, lam=2, nonlinearity="rho/(1 + rho)", absorber=3
)
TRAP = nls.gross_pitaevskii(nls.Box((-8, 8)), "exp(-x^2/2)", T=1, g=10, V="x^2/2")
CLOUD = nls.Problem(
    nls.Rectangle((-5, 5), (-5, 5)), "exp(-r^2)", T=0.3, alpha=0.5, lam=-1, potential="r^2/2"
)


def runs():
    first = nls.solve(TALL.replace(T=0.5), tol=1e-3, save_at=2)
    quench = TRAP.replace(u0=nls.ground_state(TRAP, mass=1), potential="x^2")
    return {
        "mixture": (MIXTURE, nls.Spectral(tol=1e-4), [1]),
        "mixture_fixed": (MIXTURE, nls.Spectral(32, 12), [1]),
        "split_mixture": (TALL.replace(u0=["4*sech(4*x)", 0]), nls.Spectral(tol=1e-3), [1, 3]),
        "fibre": (FIBRE, nls.Spectral(tol=1e-3), [1, 2, 3]),
        "fibre_fixed": (FIBRE, nls.Spectral(256, 40), [1, 2, 3]),
        "table": (TABLE, nls.Spectral(tol=1e-4), [2]),
        "cavity": (CAVITY, nls.Spectral(tol=1e-4), [1, 2]),
        "saturated": (SATURATED, nls.Spectral(tol=1e-3), [3]),
        "chained": (TALL.replace(u0=first), nls.Spectral(tol=1e-3), [1, 2, 3]),
        "quench": (quench, nls.Spectral(tol=1e-4), [1, 2]),
        "rectangle": (CLOUD, nls.Spectral(tol=1e-3, order=4), [1]),
        "estimators": (plans.TALL.replace(T=0.3), nls.Relaxation(3, tol=0.05), [2]),
    }


def write_others():
    folder = plans.FOLDER
    for name, problem in (("dense", FIBRE.replace(T=0.4)), ("dense_bounded", MIXTURE)):
        options = {"tol": 1e-3, "save_at": 3, "dense": True}
        nls.solve(problem, **options).save(folder / f"{name}.h5")
        number = 2 if name == "dense" else 1
        with contextlib.suppress(KeyboardInterrupt):
            path, stop = folder / f"{name}-pass{number}.h5", plans.interruption(number, 0, 0.2)
            nls.solve(problem, checkpoint=path, callback=stop, **options)
    nls.solve(FIBRE, tol=1e-3, save_at=3, max_work=4e5).save(folder / "unconfirmed.h5")
    with contextlib.suppress(nls.SolveError):
        path = folder / "fibre-work_limit.h5"
        nls.solve(FIBRE, tol=1e-3, save_at=3, max_work=5e4, checkpoint=path)
    unstable = plans.UNSTABLE.replace(domain=nls.Box((-20, 20)))
    with contextlib.suppress(nls.SolveError):
        nls.solve(unstable, tol=1e-2, save_at=3, checkpoint=folder / "collapse.h5")
    with contextlib.suppress(KeyboardInterrupt):
        path, stop = folder / "collapse-pass2.h5", plans.interruption(2, 0, 0.02)
        nls.solve(unstable, tol=1e-2, save_at=3, checkpoint=path, callback=stop)
    nls.sweep(MIXTURE, {"T": [0.1, 0.2]}, tol=1e-4, save_at=2, folder=folder / "sweep")


if __name__ == "__main__":
    plans.FOLDER = plans.FOLDER.with_name("version_2_general")
    with warnings.catch_warnings(action="ignore"):
        plans.RUNS = runs()
    plans.CONTINUED = ("mixture", "fibre", "fibre_fixed", "chained")
    plans.write_failures = write_others
    plans.main()
