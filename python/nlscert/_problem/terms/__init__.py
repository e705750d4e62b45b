"""The terms of the equation, one in each file. To add one, see docs/reference/architecture.md."""

from .absorber import Absorber
from .beyond_table import BeyondTable
from .coupling import Coupling
from .cutoff import Cutoff
from .density_potential import DensityPotential
from .dipoles import Dipoles
from .dispersion import Dispersion
from .gain import SaturatingGain
from .kernel import Kernel
from .laplacian import Laplacian
from .mixing import CubicMixing
from .mode_area import ModeArea
from .mode_data import ModeLoss, ModePropagation
from .noise import Vacuum, WhiteNoise
from .nonlinearity import Nonlinearity
from .overlap import Overlap
from .potential import Potential
from .raman import Raman
from .rotation import Rotation
from .source import Source
from .steepening import LamSpectrum, Steepening
from .term import Term

__all__ = ["TERMS", "Absorber", "Laplacian", "Nonlinearity", "Potential", "Term"]

# They are read in this order, so one that changes another comes after it.
TERMS: tuple[type[Term], ...] = (
    Laplacian,
    Dispersion,
    ModePropagation,
    ModeLoss,
    Potential,
    Absorber,
    Coupling,
    Nonlinearity,
    Raman,
    Overlap,
    Steepening,
    LamSpectrum,
    ModeArea,
    SaturatingGain,
    Source,
    Rotation,
    Kernel,
    Dipoles,
    CubicMixing,
    DensityPotential,
    BeyondTable,
    Cutoff,
    Vacuum,
    WhiteNoise,
)
