"""Guarantees that are demanded past the usual horizon, on a ring or on its half between sides.

The reference is SciPy's integrator on the whole ring.
"""

import numpy as np

import nlscert as nls
from general_cases import Grid, integrated
from runs import doubts_ignored

from .families import between
from .trial import Verdict

FAMILIES = ("periodic", "wall", "neumann", "potential", "dispersion_and_loss", "mixture")
_POINTS, _UNCERTAINTY = 64, 1e-9


def _waves(rng, boundary):
    """As a formula: a leading wave and two weaker ones."""
    shape = {"periodic": "exp({}i*x)", "wall": "sin({}*x)", "neumann": "cos({}*x)"}[boundary]
    numbers = (
        np.array([0, 1, -2]) if boundary == "periodic" else np.arange(3) + (boundary == "wall")
    )
    sizes = [1, *(between(rng, 1e-6, 0.1) if n else rng.uniform(0, 0.3) for n in range(2))]
    pairs = zip(sizes, rng.uniform(0, 7, 3), numbers, strict=True)
    return " + ".join(f"{a:.3g}*exp({phase:.2f}i)*{shape.format(n)}" for a, phase, n in pairs)


def _draw(rng, family):
    boundary = family if family in FAMILIES[:3] else str(rng.choice(FAMILIES[:3]))
    domain = nls.Box((-np.pi * (boundary == "periodic"), np.pi), boundary=boundary)
    fields, sign = 1 + (family == "mixture"), rng.choice([-1, 1])
    alpha = sign * rng.uniform(0.5, 1.2, fields)
    lam = rng.choice([-1, 1], p=[0.7, 0.3]) * sign * rng.uniform(0.3, 1.5, (fields, fields))
    lam = (lam + lam.T) / 2
    height, frequency = (family == "potential") * rng.uniform(0, 1), rng.choice([0, rng.random()])
    quartic, loss = (family == "dispersion_and_loss") * rng.uniform([0, -0.01], [0.002, 0.05])
    u0 = [_waves(rng, boundary) for _ in range(fields)]
    terms = {"u0": u0, "alpha": alpha, "lam": lam}
    if fields == 1:
        terms = {name: np.ravel(value)[0].item() for name, value in terms.items()}
    if height:
        terms["potential"] = f"{height}*cos(x)" + f"*cos({frequency}*t)" * bool(frequency)
    if quartic:
        terms |= {"dispersion": f"{sign * quartic}*k^4", "potential": -1j * loss}
    problem = nls.Problem(domain, T=between(rng, 20, 70) / (fields * np.abs(lam).max()), **terms)
    grid = Grid(nls.Box((-np.pi, np.pi)), _POINTS)
    (x,), (k,) = grid.x, grid.k
    omega = alpha[:, None] * k**2 + sign * quartic * k**4

    def slope(t, u):
        level = lam @ np.abs(u) ** 2 - height * np.cos(x) * np.cos(frequency * t)
        return -1j * grid.times(omega, u) + (1j * level - loss) * u

    first = [nls.Problem(nls.Box((-np.pi, np.pi)), each, 1)._initial.on_grid(x) for each in u0]
    return problem, grid, lambda times: integrated(slope, first, times)


def trial(seed):
    rng, family = np.random.default_rng(seed), FAMILIES[seed % len(FAMILIES)]
    (problem, grid, reference), tol = _draw(rng, family), between(rng, 1e-7, 1e-3)
    try:
        with doubts_ignored():
            solution = nls.solve(problem, tol=tol, error="guaranteed", save_at=4, max_work=1e7)
    except nls.SolveError as stopped:
        late = "may be had" not in str(stopped)
        return Verdict(seed, family, str(stopped), "none", np.nan, np.nan, "a late refusal" * late)
    (x,), report = grid.x, solution.error
    inside, pairs = (
        problem.domain.bounds[0][0] <= x,
        zip(solution.times, reference(solution.times), strict=True),
    )
    error = max(grid.norm(solution(x[inside], t) - u[:, inside]) for t, u in pairs) - _UNCERTAINTY
    fault = "a false guarantee" if error > report.value else "above tol" * (report.relative > tol)
    return Verdict(seed, family, f"tol={tol:.1e}", report.kind, report.value, error, fault)
