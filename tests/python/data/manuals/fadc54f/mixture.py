"""Two species start mixed. Then they repel each other more than themselves, and separate."""

import nlscert as nls


def main() -> float:
    """Returns the centre of the whole mixture at the end."""
    mixed = nls.gross_pitaevskii(
        nls.Box((-12, 12)),
        ["exp(-x^2/8)", "exp(-x^2/8)"],
        T=10,
        g=[[40, 20], [20, 40]],
        V=["x^2/2", "(x - 0.05)^2/2"],
        names={"fields": ["up", "down"]},
    )
    state = nls.ground_state(mixed, mass=[1, 1])
    solution = nls.solve(mixed.replace(u0=state, lam=[[-40, -50], [-50, -40]]), tol=1e-3)
    print(state, solution, *(solution.observe("centre", field=j) for j in ("up", "down")), sep="\n")
    solution.plot().savefig("mixture.png")
    return float(solution.observe("centre", t=10).value)


if __name__ == "__main__":
    main()
