"""Tensor Gauss rules that fit a field's mesh, the edges of a region and a user's function."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

from .._base.gauss import terms_from_values
from .._base.memory import require_memory
from .._base.types import IndexArray, RealArray
from .._problem.domains import Domain
from .._problem.function import Function
from .._spaces.mesh import Field
from .._survey.rule import AxisRule, gauss, integral
from .._survey.survey import Aims, Survey

_POINTS = 16  # in a panel of a user's function
_PROBED_PANELS = {1: 4096, 2: 64, 3: 5}  # per axis, which is as closely as u0 is probed
_MOST_PANELS = {1: 8192, 2: 110, 3: 7}
_MOST_ENCLOSED = {1: 8192, 2: 200, 3: 14}  # panels of a formula, which may have fewer points
_BYTES_PER_POINT = 64.0
_LEVELS = 40  # of bisection
_RESOLVED = 1e-12  # of the function's size
_LAST_TERMS, _MARGIN = 3, 4.0  # these terms, times this, stand for all that a panel leaves


class Resolved:
    """A user's function, with panels on which it is a polynomial but for `left` on each.

    That is a bound if the function is `enclosed`, and otherwise rests on probes.
    """

    edges: list[RealArray]
    left: RealArray
    size: float  # its largest modulus
    norm: float
    is_real: bool
    degree = math.inf  # along any axis, if it is one polynomial
    _sums: NDArray[Any]  # its mean, and that of its square

    def __init__(
        self, function: Function, domain: Domain, breakpoints: Sequence[RealArray]
    ) -> None:
        self.function, self._domain, dimension = function, domain, domain.dimension
        aims = Aims(_RESOLVED / _MARGIN, most_terms=_POINTS, most_panels=_MOST_ENCLOSED[dimension])
        survey = Survey.in_space(function, domain, breakpoints, aims)
        self.enclosed = bool(survey and survey.bounded)
        if survey and self.enclosed:
            self._measure(survey.rules)
            self.counts = [np.array(rule.counts) for rule in survey.rules]
            self.degree = survey.degree
            self.left, self.size = 2 * survey.cells.distance, survey.cells.size_from(0.0).max()
        else:
            self._probe(breakpoints)
            self.counts = [np.full(len(x) - 1, _POINTS) for x in self.edges]

    def _probe(self, breakpoints: Sequence[RealArray]) -> None:
        domain, dimension = self._domain, self._domain.dimension
        most = _PROBED_PANELS[dimension]
        pairs = list(zip(domain.bounds, breakpoints, strict=True))
        edges = [np.union1d(np.linspace(*ends, most + 1), named) for ends, named in pairs]
        for _ in range(_LEVELS):
            self._look(edges)
            edges = [self._bisected(axis) for axis in range(dimension)]
            if list(map(len, edges)) == list(map(len, self.edges)):
                break
        if self.left.max() > _MARGIN * dimension * _RESOLVED * self.size:
            return
        # A smooth function needs few panels, if those miss nothing that the many have seen.
        fine, size, sums = self.edges, self.size, self._sums
        for count in (2**n for n in range(int(math.log2(most)) + 1)):
            self._look([np.union1d(np.linspace(*ends, count + 1), named) for ends, named in pairs])
            same = (
                np.abs(self._sums - sums) <= _RESOLVED * sums[1].real ** np.array([0.5, 1])
            ).all()
            if same and self.left.max() <= _MARGIN * dimension * _RESOLVED * size:
                self.size = size
                return
        self._look(fine)

    def _measure(self, rules: list[AxisRule]) -> NDArray[Any]:
        values = self.function.on_grid(*(rule.points for rule in rules))
        self.edges, self.size = [rule.edges for rule in rules], float(np.abs(values).max())
        self.is_real = not np.abs(values.imag).max() > 1e-14 * self.size
        volume = math.prod(high - low for low, high in self._domain.bounds)
        self._sums = np.array(
            [integral(rules, each) / volume for each in (values, np.abs(values) ** 2)]
        )
        most = 2 * self._domain._volume / volume if self._domain._radial else 1.0  # of the weight
        self.norm = math.sqrt(most * volume * self._sums[1].real)
        return values

    def _look(self, edges: list[RealArray]) -> None:
        rules = [AxisRule.on(x, [_POINTS] * (len(x) - 1)) for x in edges]
        by_panel = self._measure(rules).reshape([n for x in edges for n in (len(x) - 1, _POINTS)])
        self._by_axis = [self._left_along(axis, rules, by_panel) for axis in range(len(edges))]
        self.left = _MARGIN * np.sum(self._by_axis, axis=0)

    def _left_along(self, axis: int, rules: list[AxisRule], by_panel: NDArray[Any]) -> RealArray:
        """By the last terms of each panel, and by its two ends, next to which a jump could hide."""
        to_terms = terms_from_values(_POINTS)
        to_ends = legendre.legvander(np.array([-1.0, 1.0]), _POINTS - 1) @ to_terms
        found = np.tensordot(
            np.vstack([to_ends, to_terms[-_LAST_TERMS:]]), by_panel, (1, 2 * axis + 1)
        )
        found, x = np.moveaxis(found, 2 * axis + 1, 1), self.edges[axis]
        near = np.stack([x[:-1], x[1:]]) + np.outer([1e-13, -1e-13], np.diff(x))
        points = [near.ravel() if i == axis else rule.points for i, rule in enumerate(rules)]
        found[:2] -= np.moveaxis(self.function.on_grid(*points), axis, 0).reshape(found[:2].shape)
        return np.moveaxis(np.abs(found).max(axis=(0, *range(3, found.ndim, 2))), 0, axis)

    def _bisected(self, axis: int) -> RealArray:
        """At the worst panels, as far as there is room."""
        edges, found = self.edges[axis], self._by_axis[axis]
        worst = np.moveaxis(found, axis, 0).reshape(len(edges) - 1, -1).max(axis=1)
        room = max(0, _MOST_PANELS[len(self.edges)] - len(worst))
        chosen = np.argsort(-worst * np.diff(edges))[:room]
        chosen = chosen[worst[chosen] > _RESOLVED * self.size]
        return np.union1d(edges, (edges[chosen] + edges[chosen + 1]) / 2)

    def left_at(self, rules: Sequence[AxisRule]) -> RealArray:
        pairs = zip(self.edges, rules, strict=True)
        return self.left[np.ix_(*(np.searchsorted(x[1:-1], rule.points) for x, rule in pairs))]


def rules_for(
    field: Field,
    domain: Domain,
    cuts: Sequence[Sequence[float] | RealArray],
    resolved: bool,
    with_phase: bool = False,
) -> list[AxisRule]:
    """With `resolved` they have twice the points, so that polynomials through them are |u|².

    They follow the mesh's own phase only if that is asked for.
    """
    rules, meshes = [], [each.mesh for each in field.components()] * with_phase
    for axis, (ends, more) in enumerate(zip(domain.bounds, cuts, strict=True)):
        panels = field.mesh.panels(field.degree, axis, ends)
        edges = np.union1d(panels.edges, np.clip(more, *ends))
        fastest = max((np.abs(mesh.phase(axis, edges)[1]).max() for mesh in meshes), default=0.0)
        edges = AxisRule.on(edges, [1] * (len(edges) - 1)).cut_for(fastest).edges
        density = panels.density + fastest / 3
        counts = (1 + resolved) * np.ceil(panels.least + density * np.diff(edges))
        rules.append(AxisRule.on(edges, counts.astype(int).tolist()))
    points = math.prod(len(rule.points) for rule in rules) * (field.count or 1)
    require_memory(_BYTES_PER_POINT * points, "This observable", "Ask for an earlier time.")
    if domain._radial:
        rules[0] = replace(rules[0], weights=2 * np.pi * rules[0].points * rules[0].weights)
    return rules


class Moments:
    """Stand-ins for a user's function, or for arrays made from it, at the points of some rules.

    Against the polynomials of those rules they have the same integrals. So a function with sharp
    edges, which takes millions of points, is looked at once for all times that share a mesh.
    """

    def __init__(self, resolved: Resolved, arrays: Callable[[Any, RealArray], list[Any]]) -> None:
        """`arrays` is given the function's values, and what its panels leave of it."""
        self._resolved, self._arrays = resolved, arrays
        self._last: tuple[object, list[NDArray[Any]]] = (None, [])

    def on(self, rules: Sequence[AxisRule]) -> list[NDArray[Any]]:
        key = [(rule.edges.tobytes(), rule.counts) for rule in rules]
        if key != self._last[0]:
            found = list(map(_finer, rules, self._resolved.edges, self._resolved.counts))
            finer, tables = zip(*found, strict=True)
            values = self._resolved.function.on_grid(*(rule.points for rule in finer))
            arrays = self._arrays(values, self._resolved.left_at(finer))
            self._last = key, [functools.reduce(_along_first_axis, tables, each) for each in arrays]
        return self._last[1]


def _finer(rule: AxisRule, cuts: RealArray, terms: IndexArray) -> tuple[AxisRule, Any]:
    """A rule for its polynomials times those of so many terms between the cuts, and the sparse
    map back from it."""
    from scipy.sparse import block_diag

    edges, counts = np.union1d(rule.edges, cuts), np.array(rule.counts)
    panels = np.searchsorted(rule.edges, edges[:-1], side="right") - 1
    # A polynomial has its zeros as evenly as the cosine of an angle has.
    lows, widths = rule.edges[panels], np.diff(rule.edges)[panels]
    angles = [
        np.arccos(np.clip(2 * (x - lows) / widths - 1, -1, 1)) for x in (edges[:-1], edges[1:])
    ]
    own = np.minimum(counts[panels] / 2, counts[panels] * (angles[0] - angles[1]) / 2 + _POINTS / 2)
    terms = terms[np.searchsorted(cuts[1:-1], edges[:-1], side="right")]
    finer = AxisRule.on(edges, np.ceil(own + terms / 2).astype(int))
    blocks, owners = [], np.repeat(panels, finer.counts)
    for index, count in enumerate(rule.counts):
        (low, high), inside = rule.edges[index : index + 2], owners == index
        x = 2 * (finer.points[inside] - low) / (high - low) - 1
        basis = legendre.legvander(x, count - 1) @ terms_from_values(count)
        blocks.append(
            basis.T * finer.weights[inside] / (gauss(count)[1][:, None] * (high - low) / 2)
        )
    return finer, block_diag(blocks, "csr")


def _along_first_axis(values: NDArray[Any], table: Any) -> NDArray[Any]:
    """That axis then comes last."""
    rows = (table.toarray() if values.ndim > 2 else table) @ values.reshape(len(values), -1)
    return np.moveaxis(rows.reshape(-1, *values.shape[1:]), 0, -1)
