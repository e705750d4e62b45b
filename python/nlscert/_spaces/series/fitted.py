"""Polynomials on even panels, for a smooth function that is known only at probes."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._base.types import RealArray
from ..._problem.domains import Domain
from ..._problem.function import Function
from ..._survey.rule import AxisRule
from .misreading import Misreading, Unseen
from .probes import sampled
from .roughness import largest_modulus

_POINTS = 32  # in a panel
_PANELS = {1: [2**n for n in range(9)], 2: [1, 2, 4, 8, 16], 3: [1, 2, 3]}  # along each axis
# Of max|V|: a fit that is so close is not improved, and one that is not so close is of no use.
_CLOSE, _USEFUL = 1e-13, 1e-10


def even_rules(domain: Domain, least: float) -> list[AxisRule]:
    """With at least that many points along each axis."""
    panels = math.ceil(least / _POINTS)
    return [AxisRule.on(np.linspace(*x, panels + 1), [_POINTS] * panels) for x in domain.bounds]


def fitted_to_probes(
    function: Function, domain: Domain, probes: Sequence[RealArray], probed: NDArray[Any]
) -> list[Misreading]:
    """One, or none if the function is too rough."""
    size = largest_modulus(probed)
    for panels in _PANELS[domain.dimension]:
        rules = even_rules(domain, panels * _POINTS)
        values = fitted = sampled(function, [rule.points for rule in rules])
        for rule, x in zip(rules, probes, strict=True):
            fitted = rule.interpolated(fitted, x)
        if (miss := largest_modulus(fitted - probed)) <= _CLOSE * size:
            break
    if miss > _USEFUL * size:
        return []
    volume = math.prod(high - low for low, high in domain.bounds)
    norm = 2 * math.sqrt(volume / probed.size) * float(np.linalg.norm(fitted - probed))
    return [Misreading(rules, values[None], Unseen(norm * (miss > _CLOSE * size)))]
