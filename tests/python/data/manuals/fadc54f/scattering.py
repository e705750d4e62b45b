"""A wave packet tunnels through a barrier, and both parts leave through absorbing edges."""

import nlscert as nls


def main() -> float:
    """Returns the share that is transmitted."""
    problem = nls.Problem(
        nls.Box((-100, 100)),
        u0="(50*pi)^(-1/4) * exp(-(x + 35)^2/100 + 2i*x)",
        T=80,
        alpha=0.5,
        potential="2*sech(x)^2",
        absorber=25,
    )
    solution = nls.solve(problem, tol=1e-5, save_at=161)
    transmitted = solution.observe("mass", (0, 100), t=34, name="transmitted")
    print(solution, transmitted, solution.observe("mass", name="left over"), sep="\n")
    solution.plot().savefig("scattering.png")
    return float(transmitted.value)


if __name__ == "__main__":
    main()
