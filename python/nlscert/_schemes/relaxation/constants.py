"""The constants of the paper's theorems, and whether the theorems apply."""

from __future__ import annotations

import dataclasses
import difflib
import math
from collections.abc import Mapping
from dataclasses import dataclass

from ..._base.validation import positive_number
from ..._problem.problem import Problem
from ..._spaces.discrepancy import NOTABLE_MISMATCH
from ..._spaces.elements import ElementData

ConstantsChoice = str | Mapping[str, float] | None


@dataclass(frozen=True)
class Constants:
    """`length` is the unit in which h is measured where the paper takes its logarithm."""

    A: float = 1.0
    beta: float = 1.0
    C2: float = 1.0
    C2_hat: float = 1.0
    C_inf: float = 1.0
    D20: float = 1.0
    D21: float = 1.0
    length: float = 1.0


def check_constants(choice: object) -> None:
    if choice is None or (isinstance(choice, str) and choice == "ones"):
        return
    names = [field.name for field in dataclasses.fields(Constants)]
    if not isinstance(choice, Mapping):
        raise ValueError(
            f'constants must be None, "ones" or a dict with keys from {names}; got {choice!r}.'
        )
    for name, value in choice.items():
        if name not in names:
            near = difflib.get_close_matches(str(name), names, 1)
            hint = f"Did you mean {near[0]!r}?" if near else f"They are {', '.join(names)}."
            raise ValueError(f"constants has no entry {name!r}. {hint}")
        positive_number(value, f"constants[{name!r}]")


def choose_constants(choice: ConstantsChoice, data: ElementData) -> Constants:
    if isinstance(choice, str):
        return Constants()
    problem = data.problem
    p, d = problem.p, problem.domain.dimension
    given = {name: float(value) for name, value in (choice or {}).items()}
    beta = given.get("beta", gagliardo_nirenberg(p, d) ** (1 / (2 * p + 2)))
    a = abs(problem.lam) * 4**p * p * max(1, gamma(p * (2 - d)) * beta ** (2 * p + 2))
    return Constants(**{"A": a, "beta": beta, "length": data.length, **given})


def gamma(q: float) -> float:
    """The constant of (a + b)^q ≤ γ(q)(a^q + b^q)."""
    return 2 ** max(q - 1, 0)


def gagliardo_nirenberg(p: float, dimension: int) -> float:
    """A valid B in ‖v‖_(2p+2)^(2p+2) ≤ B ‖∇v‖^(pd) ‖v‖^(p(2−d)+2); the sharp one in 1D."""
    if dimension == 2:
        # For p ≤ 1, Hölder's inequality and the sharp 2/‖Q‖² of p = 1. Beyond, no theorem needs it.
        return 0.17093**p if p <= 1 else 1.0
    # The quotient at its maximiser sech^(1/p)(px), whose three integrals are multiples of its mass.
    mass = math.sqrt(math.pi) / p * math.exp(math.lgamma(1 / p) - math.lgamma(1 / p + 0.5))
    return 2 / (p + 2) / (mass**p * (p / (p + 2)) ** (p / 2))


def criticality(problem: Problem, norm: float, beta: float) -> float:
    """Γ(u0) = β^(2p+2) λ ‖u0‖^(2p) / (α(p + 1))."""
    p = problem.p
    return beta ** (2 * p + 2) * problem.lam * norm ** (2 * p) / (problem.alpha * (p + 1))


def gradient_bound(data: ElementData, beta: float) -> float:
    """G(u0) ≥ ‖∇u(t)‖ for all t, or infinity if conservation gives no bound.

    It is the largest root of y² − c y^(pd) = E(u0) + max(−V/α)‖u0‖², with c from Gagliardo and
    Nirenberg. The paper's closed form for subcritical focusing fails at negative energy.
    """
    problem = data.problem
    pd = problem.p * problem.domain.dimension
    energy = data.invariants.energy(data.equation) + data.well_depth * data.norm**2
    big_gamma = criticality(problem, data.norm, beta)
    if big_gamma <= 0:
        return math.sqrt(max(energy, 0))
    if pd > 2 or (pd == 2 and big_gamma >= 1 - 1e-9):
        return math.inf
    if pd == 2:
        return math.sqrt(max(energy, 0) / (1 - big_gamma))
    c = big_gamma * data.norm ** (2 - pd)
    if abs(math.log(2 * c)) > 300 * (2 - pd):
        return math.inf if 2 * c > 1 else math.sqrt(2 * abs(energy))
    # The left side falls to its minimum at `low`, and is at least y²/2 from `high` on.
    low = (c * pd / 2) ** (1 / (2 - pd))
    high = max((2 * c) ** (1 / (2 - pd)), math.sqrt(2 * abs(energy)))
    for _ in range(100):
        middle = (low + high) / 2
        low, high = (middle, high) if middle**2 - c * middle**pd < energy else (low, middle)
    return high


def outside_the_theory(data: ElementData, beta: float) -> list[str]:
    """A sentence for each assumption of the theorems that fails."""
    problem = data.problem
    critical = 2 / problem.domain.dimension
    big_gamma = criticality(problem, data.norm, beta)
    sentences = []
    if problem.lam != 0 and problem.p > critical:
        sentences.append(
            f"The paper's theorem does not apply: p = {problem.p:g} is above the critical "
            f"exponent {critical:g}."
        )
    elif problem.p == critical and big_gamma >= 1 - 1e-9:
        sentences.append(
            f"The paper's theorem does not apply: Γ(u0) = {big_gamma:.4g} is not below 1 at the "
            "critical exponent."
        )
    if data.left_at_walls > NOTABLE_MISMATCH:
        sentences.append(
            f"u0 does not vanish on the boundary, by {data.left_at_walls:.1e} of its norm. The "
            "theorem assumes that it does, and the estimators grow without limit as the cells "
            "shrink. Widen the domain, or subtract that value from u0."
        )
    if not problem.domain._convex:
        sentences.append(
            "The domain is not convex, so the theory does not cover it: the estimate may be too "
            "small."
        )
    return sentences
