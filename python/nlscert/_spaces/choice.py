"""The one place that knows which spaces there are."""

from .._problem.domains import Domain
from .elements import Elements
from .series.space import ExpandedSeries, Series
from .space import Space
from .splines.space import Splines
from .triangles.space import LagrangeTriangles

_ELEMENTS = (Splines(), LagrangeTriangles())
SPACES: dict[str, Space] = {space.name: space for space in (*_ELEMENTS, Series(), ExpandedSeries())}


def elements_on(domain: Domain) -> Elements | None:
    return next((space for space in _ELEMENTS if space.covers(domain)), None)
