"""Write version_2/: the runs of version 1 and spectral ones, in format version 2.

They stand for files that users have. Leave them be.
"""

import write_version_1_plans as plans

import nlscert as nls

RING = plans.SOLITON.replace(domain=nls.Box((-30, 30)))
TALL = plans.TALL.replace(domain=nls.Box((-8, 8)))
CUBE = nls.Problem(
    nls.Box((0, 1), (0, 1), (0, 1), boundary=("periodic", "wall", "neumann")),
    "exp(2i*pi*x)*sin(pi*y)",
    T=0.1,
)
RUNS = {
    "spectral": (RING, nls.Spectral(tol=1e-7), [1]),
    "spectral_estimated": (TALL, nls.Spectral(tol=1e-3), [1, 2]),
    "spectral_fixed": (RING, nls.Spectral(256, 8), [1]),
    "spectral_cube": (CUBE, nls.Spectral(8, 4), [1]),
}


def write_general():
    """Two fields, a V with a jump in time, names, dense output, and a solution as u0."""
    problem = nls.Problem(
        nls.Box((0, 6.283185307179586)),
        ["exp(i*x)", 0],
        T=0.5,
        lam=2,
        potential="t > 0.25",
        coupling=[[0, 1], [1, 0]],
        names={"fields": ["up", "down"]},
    )
    first = nls.solve(problem, tol=1e-8, save_at=2)
    second = nls.solve(problem.replace(u0=-1 * first), tol=1e-5, save_at=2, dense=True)
    second.save(plans.FOLDER / "general.h5")


if __name__ == "__main__":
    plans.FOLDER = plans.FOLDER.with_name("version_2")
    plans.RUNS |= RUNS
    plans.CONTINUED += ("spectral", "spectral_estimated")
    plans.main()
    write_general()
