"""The first two centimetres of a supercontinuum, in ps, m and W.

The parameters are those of Dudley, Genty and Coen, Rev. Mod. Phys. 78 (2006).
"""

import nlscert as nls

BETAS = [-11.830e-3, 8.1038e-5, -9.5205e-8, 2.0737e-10, -5.3943e-13, 1.3486e-15, -2.5495e-18]
BETAS += [3.0524e-21, -1.7140e-24]


def main() -> float:
    """Returns the energy, in pJ, that Raman scattering leaves."""
    problem = nls.fibre(
        betas=BETAS,
        gamma=0.11,
        length=0.02,
        window=(-1, 1.8),
        pulse="100*sech(x/0.0284)",
        raman=(0.18, 0.0122, 0.032),
        omega0=2255.87,  # 835 nm
        units={"x": "ps", "t": "m", "density": "W"},
    )
    solution = nls.solve(problem, tol=1e-2)
    energy = solution.observe("mass", t=0.02, name="energy")
    print(solution, energy, sep="\n")
    solution.plot(log=True).savefig("supercontinuum.png")
    return float(energy.value)


if __name__ == "__main__":
    main()
