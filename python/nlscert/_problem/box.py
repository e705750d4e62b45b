"""A box with periodic sides, walls or Neumann sides."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.axes import AXIS_NAMES, by_axis
from .._base.guesses import answering_guesses
from .._base.validation import increasing_pair
from .domains import BOUNDARIES, NEUMANN, PERIODIC, RADIAL, WALL, AlignedDomain

_NEAR_MISSES = {"dirichlet": WALL, "walls": WALL, "zero": WALL, "reflecting": NEUMANN}
_NEAR_MISSES |= dict.fromkeys(("cylindrical", "polar", "bessel", "hankel"), RADIAL)


@answering_guesses
@dataclass(frozen=True, init=False, repr=False)
class Box(AlignedDomain):
    """A region with one to three axes, each periodic or with walls or Neumann sides.

    Parameters
    ----------
    *sides : (float, float)
        (low, high) for x, and for any y and z. There is no grid to give.
    boundary : str or list of str, default "periodic"
        `"periodic"`, `"wall"` (u = 0) or `"neumann"` (a normal derivative of 0); or one for each
        axis. The first of one or two axes may be `"radial"`: x is then the distance from the axis
        of a disc or a cylinder, whose rim is a wall, and integrals have the weight 2πx.

    Examples
    --------
    >>> import nlscert as nls
    >>> nls.Box((-8, 8), (0, 1), boundary=("periodic", "wall")).bounds
    ((-8.0, 8.0), (0.0, 1.0))
    """

    sides: tuple[tuple[float, float], ...]
    boundary: tuple[str, ...]

    def __init__(self, *sides: Sequence[float], boundary: str | Sequence[str] = PERIODIC) -> None:
        if not 1 <= len(sides) <= len(AXIS_NAMES) or any(np.isscalar(side) for side in sides):
            raise TypeError(
                "Box takes a pair (low, high) for each of one to three axes, as in Box((-8, 8)) "
                'or Box((-8, 8), (0, 1), boundary="wall").'
            )
        pairs = [increasing_pair(side, f"the Box's {name} range") for name, side in by_axis(sides)]
        object.__setattr__(self, "sides", tuple(pairs))
        object.__setattr__(self, "boundary", _by_axis(boundary, len(sides)))
        if RADIAL in self.boundary[1:] or (self._radial and (len(sides) > 2 or pairs[0][0])):
            raise ValueError(
                "Only the first of one or two axes can be radial, and it starts at 0: a disc is "
                'Box((0, 8), boundary="radial"), and a cylinder Box((0, 8), (-20, 20), '
                'boundary=("radial", "periodic")).'
            )

    @property
    def dimension(self) -> int:
        """The number of axes."""
        return len(self.sides)

    @property
    def bounds(self) -> tuple[tuple[float, float], ...]:
        """(low, high) for each axis."""
        return self.sides

    @property
    def _boundaries(self) -> tuple[str, ...]:
        return self.boundary

    def _shape(self) -> Any:
        return [self.sides, self.boundary]

    def _stored(self, array: Callable[[Any], int]) -> dict[str, Any]:
        return {"box": self.sides, "boundary": self.boundary}

    def __repr__(self) -> str:
        kinds = self.boundary[0] if len(set(self.boundary)) == 1 else self.boundary
        return f"Box({', '.join(map(repr, self.sides))}, boundary={kinds!r})"


def _by_axis(boundary: object, dimension: int) -> tuple[str, ...]:
    kinds = list(boundary) if isinstance(boundary, list | tuple) else [boundary] * dimension
    if len(kinds) != dimension:
        raise ValueError(
            f"boundary has {len(kinds)} entries for {dimension} axes; give one, or one for each "
            "axis. Both ends of an axis are alike."
        )
    for kind in kinds:
        if not (isinstance(kind, str) and kind in BOUNDARIES):
            word = str(kind).lower()
            near = word if word in BOUNDARIES else _NEAR_MISSES.get(word)
            hint = f" Did you mean {near!r}?" if near else ""
            raise ValueError(
                f'boundary must be "periodic", "wall", "neumann" or "radial"; got {kind!r}.{hint}'
            )
    return tuple(map(str, kinds))
