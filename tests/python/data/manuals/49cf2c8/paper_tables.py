"""The first two rows of Katsaounis and Kyza's tables, for quadratic splines.

`nlscert paper` sets all four tables beside the printed values.
"""

import math

import nlscert as nls

SOLITON = "i*sech(x - 1.2*t)*exp(i*(0.6*x + 0.64*t))"


def as_in_the_paper(cells: int) -> nls.Relaxation:
    # k ≈ h^(3/2) balances the orders, 2 in time and 3 in space.
    steps = 1 + math.isqrt(cells**3 // 60**3)
    return nls.Relaxation(degree=2, cells=cells, steps=steps, variant="paper", constants="ones")


def main() -> float:
    """Returns the estimator S0 on the coarsest mesh."""
    problem = nls.Problem(nls.Interval(-30, 30), "i*sech(x)*exp(0.6i*x)", T=1, alpha=1, lam=2)
    study = nls.study(problem, [as_in_the_paper(n) for n in (2400, 3600)], exact=SOLITON)
    print(study)
    study.plot().savefig("paper_tables.png")
    return float(study.columns["S0"][0])


if __name__ == "__main__":
    main()
