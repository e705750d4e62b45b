"""The paper's tables beside the computed values, with the reason for each difference."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._base.types import RealArray
from . import printed
from .convergence import SPACE_ESTIMATORS, Study
from .paper import Experiments
from .table import Table

_TIME_ESTIMATORS = ("T0", "T1", "T2")
_ORDERS = {"EOC printed": ".4f", "EOC computed": ".4f"}
_SMALL = {"printed": ".4e", "computed": ".4e", "ratio": ".4f"}


def comparison(experiments: Experiments) -> list[Table]:
    quadratic = experiments.paper[2]
    return [
        _factors(experiments.paper),
        _space(quadratic),
        _time(quadratic),
        _effectivity(quadratic, experiments.errors_at_end),
        _corrected(quadratic, experiments.corrected),
    ]


def _factors(studies: Mapping[int, Study]) -> Table:
    blocks = []
    for degree, study in studies.items():
        block = {"degree": np.full(len(study), degree), "cells": study.columns["cells"]}
        for name, values in printed.FACTORS[degree].items():
            block |= {f"{name} printed": values[: len(study)], name: study.columns[name]}
        blocks.append(block)
    notes = [
        "L32 agrees to about 0.001.",
        "L31 has the factor ‖∂W‖, which is 2.05. The printed values follow if that norm is left "
        "squared.",
        "EM grows with G(u0), the bound on ‖∇u‖. The printed values would need G ≈ 1.23, but the "
        f"bound is {studies[2].columns['G'][0]:.2f} for this soliton.",
        "EN holds exp(EM) times the sum of the estimators. So it inherits the larger EM, and also "
        "D, which the paper neglects but which is the largest term (see the last table).",
    ]
    formats = dict.fromkeys(blocks[0], ".3f")
    return Table(_stacked(blocks), "Table 1: factors and exponents", notes, formats)


def _space(study: Study) -> Table:
    blocks = [_estimator(study, name, "cells", "h", printed.SPACE) for name in SPACE_ESTIMATORS]
    notes = [
        "The ratio is printed / computed. S0, S2 and S3 agree to four or five digits. S1 differs "
        "by more on fine meshes, probably through rounding: it takes derivatives of a difference "
        "quotient.",
    ]
    return Table(_stacked(blocks), "Table 2: space estimators, degree 2", notes, _SMALL | _ORDERS)


def _time(study: Study) -> Table:
    columns = study.columns
    # T0 = k² ‖∂W‖/8 and T1 = k² ‖Δ∂W‖/12, as T = 1 and these norms hardly vary along a soliton.
    slope, laplacian = 8 * columns["T0"] / columns["k"] ** 2, 12 * columns["T1"] / columns["k"] ** 2
    blocks = [
        _estimator(study, name, "steps", "k", printed.TIME) | {"norm": norm}
        for name, norm in zip(_TIME_ESTIMATORS, (slope, laplacian, slope), strict=True)
    ]
    notes = [
        "Each estimator is proportional to a norm: ‖∂W‖ in T0 and T2, ‖Δ∂W‖ in T1. The ratio, "
        "printed / computed, is that norm again: the printed values have it squared. The orders "
        "are not affected.",
        "The paper lists 1/k, which there is one less than the number of steps.",
    ]
    formats = _SMALL | _ORDERS | {"norm": ".4f"}
    return Table(_stacked(blocks), "Table 3: time estimators, degree 2", notes, formats)


def _effectivity(study: Study, errors_at_end: RealArray) -> Table:
    total, error = _total(study), study.columns["error"]
    columns = {"cells": study.columns["cells"]}
    for name, values in {"total": total, "error": error, "effectivity": total / error}.items():
        columns |= {f"{name} printed": printed.EFFECTIVITY[name][: len(study)], name: values}
        if name == "error":
            columns["error at T"] = errors_at_end
    notes = [
        "The total is the sum of S0 to S3 and T0 to T2, as in the paper: without D, λ and the "
        "exponential factor. The printed one is larger by the squared norms of Table 3.",
        "The error is the largest over all steps, as the paper defines it. With the paper's "
        "starting value of Φ it alternates, and is a fifth lower after an odd number of steps. The "
        "first two printed errors are those at T, after 253 and 465 steps. The other five are 2% "
        "to 5% below the error after the last odd step, and the cause of that is not known.",
        "The effectivity, total / error, inherits both differences.",
    ]
    formats = {name: ".2f" if "effectivity" in name else ".4e" for name in columns}
    return Table(columns, "Table 4: total, true error and effectivity, degree 2", notes, formats)


def _corrected(as_printed: Study, corrected: Study) -> Table:
    blocks = [
        {
            "variant": np.full(len(study), variant),
            "cells": study.columns["cells"],
            "D": study.columns["D"],
            "EOC of D": study.columns["eoc_k(D)"],
            "other terms": _total(study),
            **{name: study.columns[name] for name in ("figure", "error", "effectivity")},
        }
        for variant, study in (("paper", as_printed), ("corrected", corrected))
    ]
    notes = [
        "As printed, D is of first order in k and outweighs all other terms. The corrected "
        "variant, which is the default, makes it second order and lowers the true error. The "
        "figure is the full sum, with D and λ, and the effectivity here is figure / error.",
    ]
    formats = dict.fromkeys(blocks[0], ".4e") | {"EOC of D": ".2f", "effectivity": ".1f"}
    return Table(_stacked(blocks), "Not in the paper: D, and the corrected variant", notes, formats)


def _estimator(
    study: Study, name: str, count: str, scale: str, table: Mapping[str, RealArray]
) -> dict[str, Any]:
    rows, computed = len(study), study.columns[name]
    return {
        "estimator": np.full(rows, name),
        count: study.columns[count],
        "printed": table[name][:rows],
        "computed": computed,
        "ratio": table[name][:rows] / computed,
        "EOC printed": table[f"eoc({name})"][:rows],
        "EOC computed": study.columns[f"eoc_{scale}({name})"],
    }


def _total(study: Study) -> RealArray:
    return np.sum([study.columns[name] for name in SPACE_ESTIMATORS + _TIME_ESTIMATORS], axis=0)


def _stacked(blocks: list[dict[str, Any]]) -> dict[str, Any]:
    return {name: np.concatenate([block[name] for block in blocks]) for name in blocks[0]}
