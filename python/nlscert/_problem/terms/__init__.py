"""The terms of the equation, one in each file. docs/architecture.md says how to add one."""

from .absorber import Absorber
from .coupling import Coupling
from .dispersion import Dispersion
from .laplacian import Laplacian
from .nonlinearity import Nonlinearity
from .potential import Potential
from .raman import Raman
from .source import Source
from .steepening import Steepening
from .term import Term

__all__ = ["TERMS", "Absorber", "Laplacian", "Nonlinearity", "Potential", "Term"]

# They are read in this order, so one that changes another comes after it.
TERMS: tuple[type[Term], ...] = (
    Laplacian,
    Dispersion,
    Potential,
    Absorber,
    Coupling,
    Nonlinearity,
    Raman,
    Steepening,
    Source,
)
