"""The features of a formula that are too narrow for the points of a triangulation to show."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._base.types import RealArray
from ..._problem.function import Function
from ..._problem.problem import Problem
from ..._survey.rule import AxisRule
from ..._survey.survey import Aims, Survey
from ..mesh import Field
from .mesh import Triangles

_AIMS = Aims(1e-9, most_panels=40)  # runs on triangles are far less accurate
_SEEN = 150  # along each axis; a survey on triangles has about so many points
_EVEN_PANELS = 64  # along a ridge
_WIDTHS_IN_A_RUN = 3.0  # a run of narrow panels is so many times as wide as what a cell resolves


@dataclass(frozen=True)
class NarrowFeatures:
    """A function at the points of two rules, NaN outside the domain. `runs` has for each point of
    an axis the width of the run of narrow panels in which it lies, or else infinity."""

    rules: list[AxisRule]
    runs: list[RealArray]
    values: NDArray[Any]

    @classmethod
    def of(cls, function: Function, problem: Problem, inside: Field) -> NarrowFeatures | None:
        """`inside` is any field on the domain. None if the function shows no such feature."""
        survey = Survey.in_space(function, problem.domain, problem._breakpoints, _AIMS)
        if survey is None:
            return None
        rules, runs = zip(*(_rule_along(survey, axis) for axis in range(2)), strict=True)
        if np.isinf(np.concatenate(runs)).all():
            return None
        x, y = np.meshgrid(*(rule.points for rule in rules), indexing="ij")
        within, values = np.isfinite(inside.at(x, y)), np.full(x.shape, np.nan, np.complex128)
        values[within] = function.at(x[within], y[within])
        return cls(list(rules), list(runs), values)

    def _where_narrow(self) -> tuple[NDArray[np.bool_], list[RealArray], RealArray]:
        """Those points, their coordinates and their weights."""
        narrow = np.isfinite(np.minimum.outer(*self.runs)) & np.isfinite(self.values)
        x = [rule.points[i] for rule, i in zip(self.rules, np.nonzero(narrow), strict=True)]
        return narrow, x, np.outer(*(rule.weights for rule in self.rules))[narrow]

    def distance(self, field: Field) -> float:
        """In L², over the narrow panels."""
        narrow, x, weights = self._where_narrow()
        return math.sqrt(weights @ np.abs(self.values[narrow] - field.at(*x)) ** 2)

    def as_sources(self) -> PointSources:
        """What a real function has beyond the straight lines across the narrow panels."""
        narrow, x, weights = self._where_narrow()
        bridged = self.values.real
        for rule, runs in zip(self.rules, self.runs, strict=True):
            wide = np.isinf(runs)
            wide[[0, -1]] = True
            x_wide, lines = rule.points[wide], bridged[wide].T
            bridged = np.array([np.interp(rule.points, x_wide, line) for line in lines])
        strengths = weights * np.nan_to_num(self.values.real - bridged)[narrow]
        return PointSources(np.transpose(x), strengths, np.minimum.outer(*self.runs)[narrow])


@dataclass(frozen=True)
class PointSources:
    places: RealArray
    strengths: RealArray
    runs: RealArray

    def missed(self, mesh: Triangles) -> RealArray:
        """Their sum in each cell that is too large to resolve them."""
        from scipy.spatial import KDTree

        points, triangles = mesh.triangulation()
        cells = KDTree(points[triangles].mean(axis=1)).query(self.places)[1]
        unseen = _WIDTHS_IN_A_RUN * np.sqrt(mesh.areas()[cells]) > self.runs
        return np.bincount(cells, self.strengths * unseen, mesh.cells).astype(np.float64)


def _rule_along(survey: Survey, axis: int) -> tuple[AxisRule, RealArray]:
    own = survey.rules[axis]
    narrow = survey.narrow(axis, np.ptp(own.edges) / _SEEN)
    runs = np.cumsum(~narrow)
    widths = np.where(narrow, np.bincount(runs, narrow * np.diff(own.edges))[runs], np.inf)
    even = np.linspace(own.edges[0], own.edges[-1], _EVEN_PANELS + 1)[1:-1]
    edges = np.union1d(own.edges, even[~narrow[np.searchsorted(own.edges, even) - 1]])
    panels = np.searchsorted(own.edges, edges[:-1], side="right") - 1
    rule = AxisRule.on(edges, np.where(narrow, own.counts, 2)[panels])
    return rule, np.repeat(widths[panels], rule.counts)
