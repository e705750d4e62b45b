"""The regions on which the equation is solved."""

from dataclasses import dataclass
from typing import ClassVar, TypeAlias

import numpy as np

from .._types import RealArray
from .polygon import TriangulatedDomain
from .validation import increasing_pair


@dataclass(frozen=True)
class Interval:
    """The interval a < x < b."""

    a: float
    b: float
    dimension: ClassVar[int] = 1

    def __post_init__(self) -> None:
        a, b = increasing_pair((self.a, self.b), "Interval(a, b)")
        object.__setattr__(self, "a", a)
        object.__setattr__(self, "b", b)

    @property
    def bounds(self) -> tuple[tuple[float, float], ...]:
        """(low, high) for each axis."""
        return ((self.a, self.b),)


@dataclass(frozen=True)
class Rectangle:
    """`Rectangle((a, b), (c, d))` is the region a < x < b, c < y < d."""

    x: tuple[float, float]
    y: tuple[float, float]
    dimension: ClassVar[int] = 2

    def __post_init__(self) -> None:
        object.__setattr__(self, "x", increasing_pair(self.x, "the Rectangle's x range"))
        object.__setattr__(self, "y", increasing_pair(self.y, "the Rectangle's y range"))

    @property
    def bounds(self) -> tuple[tuple[float, float], ...]:
        """(low, high) for each axis."""
        return (self.x, self.y)


Domain: TypeAlias = Interval | Rectangle | TriangulatedDomain

AXIS_NAMES = ("x", "y")

# Irregular, so that no point falls on a symmetry axis, where data such as sin(x)/x are 0/0.
_PROBE_FRACTIONS = np.array(
    [[0.1372, 0.3819, 0.5413, 0.7236, 0.9098], [0.61, 0.17, 0.47, 0.88, 0.3]]
)


def checked_domain(domain: object) -> Domain:
    """`domain` itself, if it is one."""
    if not isinstance(domain, Domain):
        raise TypeError(
            "domain must be Interval(a, b), Rectangle((a, b), (c, d)), Polygon(vertices) or the "
            f"result of read_mesh(path); got a {type(domain).__name__}."
        )
    return domain


def interior_points(domain: Domain) -> tuple[RealArray, ...]:
    """The coordinates of a few points strictly inside the domain."""
    if isinstance(domain, TriangulatedDomain):
        points, triangles = domain.triangulation()
        chosen = triangles[(_PROBE_FRACTIONS[0] * len(triangles)).astype(int)]
        return tuple((np.array([0.2113, 0.3271, 0.4616]) @ points[chosen]).T)
    return tuple(
        low + (high - low) * fractions
        for (low, high), fractions in zip(domain.bounds, _PROBE_FRACTIONS, strict=False)
    )
