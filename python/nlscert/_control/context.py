"""What every pass of a job shares."""

from dataclasses import dataclass

from .._data.base import Data
from .._methods import Method
from .limits import Work


@dataclass(frozen=True)
class Context:
    data: Data
    method: Method
    work: Work
