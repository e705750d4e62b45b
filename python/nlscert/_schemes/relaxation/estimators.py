"""From the norms of each relaxation step to the paper's estimators and their totals."""

from __future__ import annotations

import dataclasses
import math
from dataclasses import dataclass

from ... import _core
from ..._base.records import record
from ..._spaces.elements import ElementData
from .constants import Constants, criticality, gradient_bound
from .growth import GrowthRates, amplified, power

_SUMMED = ("S1", "S2", "S3", "T1", "T2", "C", "D", "V", "EM", "EN")
_LARGEST = ("S0", "Sinf", "T0", "Tinf", "L31", "L32")


@record("relaxation.level", "eta log_factor eta_max norm largest gradient")
@dataclass(frozen=True)
class LevelTerms:
    """The norms of one Uⁿ."""

    eta: float
    log_factor: float  # max(1, (ln h)²)
    eta_max: float
    norm: float
    largest: float
    gradient: float


@record("relaxation.totals", "level totals step accumulated local local_improved in_time")
@dataclass(frozen=True)
class Ledger:
    """The estimators up to some time. `step` holds those of the last step alone."""

    level: LevelTerms
    totals: dict[str, float]
    step: dict[str, float]
    accumulated: float  # the sum under the exponential
    local: float
    local_improved: float
    in_time: float = 0.0  # the part of the last step's share of `accumulated` that k controls


class Estimators:
    """The formulas, with the constants of one run. λ is left out of T2, S2 and D, as tabulated."""

    def __init__(self, data: ElementData, constants: Constants) -> None:
        problem = data.problem
        self.constants = constants
        self._alpha, self._lam, self._p = abs(problem.alpha), abs(problem.lam), problem.p
        self._one_dimensional = problem.domain.dimension == 1
        g = gradient_bound(data, constants.beta)
        self.rates = GrowthRates(constants.A, problem.p, problem.domain.dimension, data.norm, g)
        self._facts = {"G": g, "Gamma": criticality(problem, data.norm, constants.beta)}

    def level(self, norms: _core.LevelNorms, sums: _core.Invariants) -> LevelTerms:
        log_factor = max(1.0, math.log(norms.smallest_diameter / self.constants.length) ** 2)
        gradient = math.sqrt(abs(sums.gradient))
        return LevelTerms(norms.eta, log_factor, norms.eta_max, norms.norm, norms.max, gradient)

    def start(self, level: LevelTerms, initial_error: float) -> Ledger:
        step = dict.fromkeys(_SUMMED + _LARGEST, 0.0)
        step.update(S0=level.eta, Sinf=level.log_factor * level.eta_max)
        first = initial_error + self.constants.C2 * level.eta
        return Ledger(level, {**step, "initial": initial_error}, step, first, first, first)

    def advance(
        self, ledger: Ledger, k: float, norms: _core.StepNorms, after: LevelTerms
    ) -> Ledger:
        c = self.constants
        if norms.moved is not None:
            moved = self.level(norms.moved, norms.moved_invariants)
            ledger = dataclasses.replace(ledger, level=moved)
        step, potential_in_time = self._local_terms(k, norms, ledger.level, after)
        in_time = step["T1"] + self._lam * (step["T2"] + step["D"])
        in_space = c.C2 * (step["S1"] + self._lam * step["S2"]) + c.C2_hat * step["S3"]
        added = in_time + in_space + step["C"] + step["V"]
        accumulated = ledger.accumulated + added
        self._add_exponents(step, k, norms, ledger, after, accumulated)
        totals = {name: ledger.totals[name] + step[name] for name in _SUMMED}
        totals.update({name: max(ledger.totals[name], step[name]) for name in _LARGEST})
        totals["initial"] = ledger.totals["initial"]
        return Ledger(
            after,
            totals,
            step,
            accumulated,
            local=amplified(step["EM"], ledger.local + added),
            local_improved=amplified(step["EN"], ledger.local_improved + added),
            in_time=in_time + potential_in_time,
        )

    def _local_terms(
        self, k: float, norms: _core.StepNorms, before: LevelTerms, after: LevelTerms
    ) -> tuple[dict[str, float], float]:
        c, p, slope = self.constants, self._p, norms.slope
        slope_norm = slope.norm + c.C2 * slope.eta  # ≥ the norm of ∂W's elliptic reconstruction
        s0 = max(before.eta, after.eta)
        s_inf = max(before.log_factor * before.eta_max, after.log_factor * after.eta_max)
        t_inf = k**2 / 8 * (slope.max + c.C_inf * after.log_factor * slope.eta_max)
        largest = c.C_inf * s_inf + max(before.largest, after.largest)
        l31 = (p + 0.5) * power(t_inf + largest, 2 * p) * slope_norm
        l32 = (2 * p + 1) * power(largest, 2 * p)
        # V is not in the paper. It enters as f does, with max|V| for the Lipschitz constant.
        potential_in_time = norms.potential_max * k**3 / 12 * slope_norm
        terms = {
            "S0": s0,
            "Sinf": s_inf,
            "S1": k**2 / 4 * slope.eta,
            "S2": k * l32 * s0,
            "S3": norms.eta_change,
            "T0": k**2 / 8 * slope_norm,
            "Tinf": t_inf,
            "T1": self._alpha * k**3 / 12 * slope.laplacian,
            "T2": k**3 / 6 * l31,
            "C": norms.coarsening + c.C2 * norms.move_cost,
            "D": norms.data,
            "V": norms.potential + norms.potential_max * k * c.C2 * s0 + potential_in_time,
            "L31": l31,
            "L32": l32,
        }
        return terms, potential_in_time

    def _add_exponents(
        self,
        step: dict[str, float],
        k: float,
        norms: _core.StepNorms,
        ledger: Ledger,
        after: LevelTerms,
        accumulated: float,
    ) -> None:
        """∫M dt and ∫N dt, by Simpson's rule."""
        c, before = self.constants, ledger.level
        norm_excess = step["T0"] + c.C2 * step["S0"]
        max_excess = step["Tinf"] + c.C_inf * step["Sinf"]
        nodes = [
            (weight * k, norm + norm_excess, max(c.D20, c.D21) * (z + m), largest + max_excess)
            for weight, norm, z, m, largest in zip(
                (1 / 6, 2 / 3, 1 / 6),
                (before.norm, norms.middle_norm, after.norm),
                (before.gradient, norms.middle_gradient, after.gradient),
                norms.scaled_laplacian,
                (before.largest, norms.middle_max, after.largest),
                strict=True,
            )
        ]
        step["EM"] = sum(w * self.rates.general(n, g, m) for w, n, g, m in nodes)
        step["EN"] = math.nan
        if self._one_dimensional:
            error = amplified(ledger.totals["EM"] + step["EM"], accumulated)
            step["EN"] = sum(w * self.rates.improved(error, g, m) for w, _, g, m in nodes)

    def reconstruction(self, terms: dict[str, float]) -> float:
        """C2·S0 + T0: the distance from U to its reconstruction."""
        return self.constants.C2 * terms["S0"] + terms["T0"]

    def figure(self, ledger: Ledger) -> float:
        """The sum of all estimators, without the exponential."""
        return self.reconstruction(ledger.totals) + ledger.accumulated

    def row(self, ledger: Ledger) -> dict[str, float]:
        """A step's own estimators, and the local totals, which bound the error over that step."""
        own = self.reconstruction(ledger.step)
        row = {**ledger.step, "local": own + ledger.local}
        if self._one_dimensional:
            row["local_improved"] = own + ledger.local_improved
        else:
            del row["EN"]
        return row

    def summary(self, ledger: Ledger) -> dict[str, float]:
        totals, outside = ledger.totals, self.reconstruction(ledger.totals)
        summary = {**totals, **self._facts, "sum": self.figure(ledger)}
        summary["local"] = self.row(ledger)["local"]
        summary["global"] = outside + amplified(totals["EM"], ledger.accumulated)
        if self._one_dimensional:
            summary["local_improved"] = self.row(ledger)["local_improved"]
            summary["global_improved"] = outside + amplified(totals["EN"], ledger.accumulated)
        else:
            summary["EN"] = math.nan
        return summary
