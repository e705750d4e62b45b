"""The compiled core. cpp/bindings has the bindings, and the headers in cpp/nlscert the meanings."""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._base.types import ComplexArray, IndexArray, RealArray

_Function: TypeAlias = Callable[..., NDArray[Any]] | None

class SolverFailure(RuntimeError): ...

def thread_count() -> int: ...

class Equation:
    def __init__(self, alpha: float, lam: float, p: float, /) -> None: ...

class Invariants:
    mass: float
    gradient: float
    potential: float
    power: float
    def energy(self, equation: Equation, /) -> float: ...

class TensorSpace:
    size: int
    unknowns: int
    def __init__(self, nodes: Sequence[RealArray], degree: int, snap: bool, /) -> None: ...

class Potential:
    def __init__(self, on_grid: _Function, cuts: Sequence[RealArray], degree: int, /) -> None: ...

class Spline:
    coefficients: ComplexArray
    def __init__(self, space: TensorSpace, coefficients: ComplexArray, /) -> None: ...
    def at(self, coordinates: Sequence[RealArray], /) -> ComplexArray: ...
    def project(self, space: TensorSpace, /) -> Spline: ...
    def projection_losses(self, space: TensorSpace, /) -> list[RealArray]: ...
    def distance(self, other: Spline, /) -> float: ...
    def invariants(self, p: float, potential: Potential, more_points: int, /) -> Invariants: ...

class Slab:
    length: float
    differences: ComplexArray
    def __init__(self, space: TensorSpace, length: float, differences: ComplexArray, /) -> None: ...
    def at(self, fraction: float, /) -> Spline: ...

class Inspection:
    residual: float
    in_time: float
    time_error: float
    in_space: list[RealArray]
    max: float
    invariants: Invariants

class Collocation:
    sweeps: int
    quadrature_points: int
    def __init__(
        self, space: TensorSpace, equation: Equation, potential: Potential, stages: int, /
    ) -> None: ...
    def step(
        self, start: Spline, k: float, previous: Slab | None, tolerance: float, /
    ) -> Slab | None: ...
    def inspect(self, slab: Slab, fraction: float, /) -> Inspection: ...

class SlabMeasures:
    residual: float
    rounding: float
    norm: float
    maxima: list[float]
    points: int
    times: int
    settled: bool
    def with_misread_power(self, equation: Equation, misread: float, /) -> SlabMeasures: ...
    def with_unresolved_potential(self, equation: Equation, product: float, /) -> SlabMeasures: ...

class SlabGauge:
    def __init__(
        self, space: TensorSpace, equation: Equation, potential: Potential, least_points: int = 0
    ) -> None: ...
    def measure(self, slab: Slab, least_times: int = 0) -> SlabMeasures: ...

class ErrorBound:
    value: float
    gradient: float
    exponent: float
    def __init__(self, value: float, gradient: float, exponent: float, /) -> None: ...

class ExactSolution:
    covered: bool
    def __init__(
        self,
        equation: Equation,
        dimension: int,
        energy: float,
        energy_error: float,
        well_depth: float,
        /,
    ) -> None: ...
    def across_jump(self, before: ErrorBound, old: Spline, new: Spline, /) -> ErrorBound: ...
    def across_slab(self, start: ErrorBound, slab: SlabMeasures, /) -> ErrorBound | None: ...

class MirroredMatrix:
    def __init__(
        self,
        inputs: int,
        outputs: int,
        mixtures: list[tuple[int, int, float, bool]],
        evens: int,
        table: RealArray,
        /,
    ) -> None: ...
    @property
    def outputs(self) -> int: ...
    def apply(
        self, values: ComplexArray, lines: int, out: ComplexArray, threaded: bool, /
    ) -> None: ...

class Operation: ...

class Pointwise(Operation):
    def __init__(
        self,
        points: int,
        slots: tuple[tuple[NDArray[Any] | None, bool, bool], ...],
        instructions: Sequence[tuple[str, int, Sequence[int], Any]],
        /,
    ) -> None: ...

class Fourier:
    def __init__(self, axes: Sequence[tuple[int, int]], /) -> None: ...
    @staticmethod
    def radial(matrix: RealArray, along: tuple[int, int] | None, /) -> Fourier: ...
    @staticmethod
    def accepts(size: int, /) -> bool: ...
    def transform(
        self, source: ComplexArray, target: ComplexArray, inverse: bool, /
    ) -> Operation: ...
    def filter(
        self, values: ComplexArray, factors: ComplexArray, before: Pointwise | None, /
    ) -> Operation: ...

def dense_product(
    matrix: RealArray, lines: int, source: ComplexArray, target: ComplexArray, /
) -> Operation: ...
def gaussians(key: int, modes: NDArray[np.uint64], out: ComplexArray, /) -> None: ...
def gauss_kicks(
    key: int, modes: NDArray[np.uint64], times: RealArray, edges: RealArray, out: ComplexArray, /
) -> None: ...
def scattering(
    source: ComplexArray, factors: ComplexArray, places: NDArray[np.int64], target: ComplexArray, /
) -> Operation: ...
def engine_vectors() -> str: ...
def run(calls: Sequence[tuple[Any, float, float]], threads: int, /) -> None: ...
def multiply_by_axes(
    x: ComplexArray, y: ComplexArray, z: ComplexArray, c: ComplexArray, /
) -> None: ...
def multiplier_matrix(
    numbers: IndexArray,
    mirror: int,
    a: ComplexArray,
    b: ComplexArray,
    row_weights: RealArray,
    column_weights: RealArray,
    matrix: RealArray,
    /,
) -> None: ...
def lyapunov_sweep(
    frequencies: RealArray,
    decay: float,
    start: RealArray,
    products: RealArray,
    forcing: RealArray,
    eigenvalues: ComplexArray,
    to_eigen: ComplexArray,
    from_eigen: ComplexArray,
    values: RealArray,
    /,
) -> float: ...
def squared_moduli(u: ComplexArray, /) -> RealArray: ...
def pointwise_force(
    equation: Equation, potential: RealArray, weights: RealArray, u: ComplexArray, /
) -> tuple[float, float, float, float]: ...
def collocation_sweep(
    phases: RealArray,
    kept: RealArray,
    start: ComplexArray,
    to_legendre: RealArray,
    to_values: RealArray,
    values: ComplexArray,
    slopes: ComplexArray,
    /,
) -> float: ...
def residual_sums(
    equation: Equation,
    v: ComplexArray,
    linear: ComplexArray,
    basis: RealArray,
    potential: RealArray,
    weights: RealArray,
    /,
) -> RealArray: ...

class MacroMesh:
    def __init__(self, points: RealArray, triangles: IndexArray, /) -> None: ...

class TriangleMesh:
    splits: NDArray[np.uint8]
    points: RealArray
    triangles: IndexArray
    def __init__(self, macro: MacroMesh, splits: NDArray[np.uint8], /) -> None: ...
    def adapted(self, marks: IndexArray, /) -> TriangleMesh: ...

class LagrangeNumbering:
    size: int
    def __init__(self, mesh: TriangleMesh, degree: int, /) -> None: ...
    def at(self, coefficients: ComplexArray, points: Sequence[RealArray], /) -> ComplexArray: ...

class ElementSpace:
    size: int
    unknowns: int
    @staticmethod
    def of_splines(space: TensorSpace, /) -> ElementSpace: ...
    @staticmethod
    def of_triangles(numbering: LagrangeNumbering, /) -> ElementSpace: ...
    def coordinates(self) -> list[RealArray]: ...
    def project(self, values: NDArray[Any], /) -> ComplexArray: ...
    def weights(self) -> RealArray: ...
    def values(self, coefficients: RealArray, /) -> RealArray: ...
    def loads(self, values: RealArray, /) -> RealArray: ...
    def stiffness(self, coefficients: RealArray, /) -> RealArray: ...
    def project_elliptic(
        self, projection: ComplexArray, gradient: Sequence[ComplexArray], /
    ) -> ComplexArray: ...
    def cell_distances(self, coefficients: ComplexArray, values: ComplexArray, /) -> RealArray: ...

class EllipticPreconditioner:
    def __init__(self, space: ElementSpace, theta: float, potential: RealArray, /) -> None: ...
    def applied(self, loads: RealArray, /) -> RealArray: ...

class RelaxationStep: ...

class Level:
    u: ComplexArray
    phi: RealArray
    step: float
    invariants: Invariants

class Relaxation:
    current: Level
    trial: Level
    increment: ComplexArray
    def __init__(self, equation: Equation, paper: bool, at: _Function, lu: bool, /) -> None: ...
    def start(self, space: ElementSpace, u: ComplexArray, phi: RealArray, k: float, /) -> None: ...
    def attempt(self, k: float, space: ElementSpace, /) -> RelaxationStep: ...
    def accept(self) -> None: ...

class EllipticNorms:
    eta: float
    eta_max: float
    laplacian: float
    norm: float
    max: float

class LevelNorms(EllipticNorms):
    smallest_diameter: float

class StepNorms:
    moved: LevelNorms | None
    moved_invariants: Invariants
    move_cost: float
    after: LevelNorms
    slope: EllipticNorms
    eta_change: float
    coarsening: float
    data: float
    potential: float
    potential_max: float
    middle_norm: float
    middle_max: float
    middle_gradient: float
    scaled_laplacian: list[float]

class StepEstimator:
    slope: ComplexArray
    def __init__(self, scheme: Relaxation, /) -> None: ...
    def start(self, level: Level, /) -> LevelNorms: ...
    def estimate(self, step: RelaxationStep, /) -> StepNorms: ...
    def accept(self) -> None: ...
    def indicators(self) -> RealArray: ...

RESOLUTION: float
THINNEST: float

def cell_tolerance(tolerance: float, share: RealArray, /) -> RealArray: ...

class PanelAims:
    def __init__(
        self,
        tolerance: float,
        accuracy: float,
        most_terms: int,
        most_panels: int,
        most_work: float,
        locates: bool,
        /,
    ) -> None: ...

class Enclosure:
    def __init__(self, nodes: Sequence[tuple[str, list[int], complex, bool]], /) -> None: ...
    def enclose(
        self, sides: RealArray, counts: IndexArray, tolerances: RealArray, /
    ) -> RealArray: ...
    def fit(
        self, stops: Sequence[RealArray], active: int, aims: PanelAims, /
    ) -> tuple[list[RealArray], list[IndexArray], float, bool]: ...
