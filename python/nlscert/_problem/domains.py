"""The regions on which the equation is solved."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from .._base.guesses import answering_guesses
from .._base.types import RealArray
from .._base.validation import increasing_pair

BOUNDARIES = PERIODIC, WALL, NEUMANN, RADIAL = "periodic", "wall", "neumann", "radial"

# Irregular, so that no point falls on a symmetry axis, where data such as sin(x)/x are 0/0.
PROBE_FRACTIONS = np.array(
    [
        [0.1372, 0.3819, 0.5413, 0.7236, 0.9098],
        [0.61, 0.17, 0.47, 0.88, 0.3],
        [0.29, 0.77, 0.57, 0.11, 0.83],
    ]
)
# Their multiples spread evenly over the unit cube.
IRRATIONAL = np.array([0.7548776662466927, 0.5698402909980532, 0.4142135623730950])
_DEPTHS = np.array([0.004, 0.009, 0.016, 0.025])  # of points near a side, as shares of the axis
_POINTS_ALONG_A_SIDE = {1: 0, 2: 40, 3: 12}


class Domain(ABC):
    _fills_bounds: ClassVar[bool]  # whether it is the whole box of its `bounds`

    if TYPE_CHECKING:

        @property
        def dimension(self) -> int: ...

    @property
    @abstractmethod
    def bounds(self) -> tuple[tuple[float, float], ...]:
        """(low, high) for each axis."""

    @abstractmethod
    def _interior_points(self) -> tuple[RealArray, ...]:
        """The coordinates of a few points strictly inside."""

    @abstractmethod
    def _scattered_points(self, count: int) -> list[RealArray]:
        """Points all over the domain. Folders of stored runs are named after values at them."""

    @abstractmethod
    def _near_boundary(self) -> list[RealArray]:
        """Points inside, a few hundredths of the domain's size from its boundary."""

    @abstractmethod
    def _shape(self) -> Any:
        """Nested numbers and arrays that tell it from any other domain."""

    @abstractmethod
    def _stored(self, array: Callable[[Any], int]) -> dict[str, Any]:
        """As JSON. `array` stores an array, and gives its number."""

    @property
    def _boundaries(self) -> tuple[str, ...]:
        """The kind of boundary along each axis."""
        return (WALL,) * self.dimension

    @property
    def _radial(self) -> bool:
        """Whether x is the distance from an axis."""
        return self._boundaries[0] == RADIAL

    @property
    def _space_dimension(self) -> int:
        return self.dimension + self._radial

    @property
    def _volume(self) -> float:
        """Of the box of its `bounds`."""
        volume = math.prod(high - low for low, high in self.bounds)
        return volume * math.pi * self.bounds[0][1] if self._radial else volume

    @property
    def _sides(self) -> list[tuple[float, ...]]:
        """The ends of each axis, but for the centre of a radial one."""
        pairs = zip(self.bounds, self._boundaries, strict=True)
        return [ends[kind == RADIAL :] for ends, kind in pairs]

    @property
    def _convex(self) -> bool:
        return True

    def _outline(self) -> RealArray:
        """The segments of its boundary, unless that is the frame of its `bounds`."""
        return np.empty((0, 2, 2))


class AlignedDomain(Domain):
    """A product of intervals."""

    _fills_bounds = True

    def _interior_points(self) -> tuple[RealArray, ...]:
        return tuple(self._at_shares(PROBE_FRACTIONS))

    def _scattered_points(self, count: int) -> list[RealArray]:
        return self._at_shares(np.arange(1, count + 1) * IRRATIONAL[:, None] % 1)

    def _at_shares(self, shares: RealArray) -> list[RealArray]:
        return [low + (high - low) * shares[axis] for axis, (low, high) in enumerate(self.bounds)]

    def _near_boundary(self) -> list[RealArray]:
        count = _POINTS_ALONG_A_SIDE[self.dimension]
        along = [np.linspace(*bounds, count + 2)[1:-1] for bounds in self.bounds]
        sides = []
        for axis, (low, high) in enumerate(self.bounds):
            shares = [_DEPTHS, 1 - _DEPTHS][-len(self._sides[axis]) :]
            near = low + (high - low) * np.concatenate(shares)
            grids = np.meshgrid(*along[:axis], near, *along[axis + 1 :])
            sides.append(np.reshape(grids, (self.dimension, -1)))
        return list(np.hstack(sides))

    def _shape(self) -> Any:
        return self.bounds


@answering_guesses
@dataclass(frozen=True)
class Interval(AlignedDomain):
    """The interval a < x < b, with u = 0 at its ends.

    Parameters
    ----------
    a, b : float
        Its ends.

    Attributes
    ----------
    dimension : int
        1.

    Examples
    --------
    >>> import nlscert as nls
    >>> nls.Interval(-20, 20).bounds
    ((-20.0, 20.0),)
    """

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

    def _stored(self, array: Callable[[Any], int]) -> dict[str, Any]:
        return {"interval": [self.a, self.b]}


@answering_guesses
@dataclass(frozen=True)
class Rectangle(AlignedDomain):
    """A rectangle, with u = 0 on its sides.

    Parameters
    ----------
    x, y : (float, float)
        (low, high) along each axis.

    Attributes
    ----------
    dimension : int
        2.

    Examples
    --------
    >>> import nlscert as nls
    >>> nls.Rectangle((-4, 4), (0, 1)).bounds
    ((-4.0, 4.0), (0.0, 1.0))
    """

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

    def _stored(self, array: Callable[[Any], int]) -> dict[str, Any]:
        return {"rectangle": [self.x, self.y]}


def checked_domain(domain: object) -> Domain:
    """`domain` itself, if it is one."""
    if not isinstance(domain, Domain):
        raise TypeError(
            "domain must be Interval(a, b), Rectangle((a, b), (c, d)), Box((a, b), ...), "
            f"Polygon(vertices) or the result of read_mesh(path); got a {type(domain).__name__}."
        )
    return domain
