"""A stretch of time that has been computed, and what the controller and the bound ask of it."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass, replace

import numpy as np

from ..._base.memory import memory
from ..._base.types import ComplexArray
from ..._bounds.bound import Guarantee
from ..._bounds.rate import Jump, RateBound
from ..._bounds.rate_measures import SlabMeasures, measure
from ..._march.limits import MEMORY_SHARE
from ..._spaces.mesh import Field
from ..._spaces.series.collective import l2_norm
from ..._spaces.series.grid_operator import Force
from ..._spaces.series.slab import SeriesSlab, combined, time_basis
from .adams import Past
from .fast_modes import follow_forcing
from .integrator import Integrator, Nodes
from .radau import Collocated
from .resolution import missed_drift

# The residual of a Hermite slab is largest a quarter of the way into its first step, and there
# it is about this multiple of its root mean square.
_PEAK_TO_MEAN = 2.0


@dataclass(frozen=True)
class Origin:
    """Where a stretch starts."""

    t: float
    u: Field
    rate: ComplexArray | None
    guarantee: Guarantee
    theorem: RateBound
    padded: bool = True  # whether the end is looked at on a finer grid


class SpectralTrial:
    """`nodes` has w at even times, from end to end. All else is computed only if it is asked for.

    `own_error` is that of the steps, if their integrator can tell.
    """

    widest: ComplexArray | None = None  # w where its spectrum is widest, if that is not at the end
    past: Past | None = None  # at the end, if its steps are Adams steps

    def __init__(
        self,
        origin: Origin,
        integrator: Integrator,
        end: float,
        hoped_for: float,
        bounded: bool,
        nodes: Nodes,
        own_error: float | None = None,
    ) -> None:
        self.start, self.end, self.mesh, self.strain = origin.t, end, integrator.grid, 0.0
        self.length, self.bounded, self.hoped_for = end - origin.t, bounded, hoped_for
        self.integrator, self._theorem = integrator, origin.theorem
        self._before, self._rate, self._guarantee = origin.u, origin.rate, origin.guarantee
        self._data, self._count = origin.theorem.data, len(nodes) - 1
        self.nodes, self.own_error, self._padded = nodes, own_error, origin.padded
        # If set before the slab is formed, its fast modes follow the forcing.
        self.slow_tail = False

    def time_at(self, fraction: float) -> float:
        return self._data.within(self.start + fraction * self.length, self.start, self.end)

    @functools.cached_property
    def dropped(self) -> float:
        if self._before.mesh is self.mesh:
            return 0.0
        return self._before.distance(Field(self.mesh, 0, self.nodes[0]))

    @functools.cached_property
    def force(self) -> Force:
        """At the end, on the padded grid."""
        grid, u, t = self.mesh, self.nodes[-1], self.time_at(1)
        if self._padded:
            return self._data.padded_force(grid, u, t, self.bounded)
        return self._data.on(grid).look(grid, u, t, None)

    @property
    def unseen(self) -> float:
        data, drift = self._data, self.force.doubt
        if data.symbol.table:
            drift += l2_norm(data.symbol.unevenness(self.mesh) * self.nodes[-1])
        return self.length * (drift + missed_drift(data, self.mesh, self.force, self.end))

    @functools.cached_property
    def slab(self) -> SeriesSlab:
        shape, carrier = self.nodes[0].shape, self._data.carrier
        nodes = np.empty((2, len(self.nodes), *shape), dtype=np.complex128)
        nodes[0] = list(self.nodes)
        times = [self.time_at(number / self._count) for number in range(len(self.nodes))]
        np.multiply(self.length, self.integrator.rates(nodes[0], times), out=nodes[1])
        if self.slow_tail:
            linear, operator = self.integrator.linear_rate(self.start), self._data.operator
            potential = max(abs(each - carrier) for each in operator.potentials.extremes)
            potential += operator.matrix_size
            follow_forcing(nodes, self.length * linear.reshape(shape), self.length * potential)
        nodes = nodes.reshape(-1, *shape)
        return SeriesSlab.hermite(self.mesh, self.length, carrier, nodes, self.start)

    def sampled_residual(self) -> float:
        """About ∫‖R‖ dt, as the grid itself has it: the part that a shorter slab would reduce."""
        fraction = 0.25 / self._count
        w, rate = self.slab.turning(fraction)
        residual = rate - self.integrator.rates(w[None], [self.time_at(fraction)])[0]
        return self.length * l2_norm(residual) / _PEAK_TO_MEAN

    def release(self, u: Field, phase: complex) -> None:
        """Once it has ended in u, it frees the arrays that `between` can do without."""
        self.force = replace(self.force, coefficients=np.empty(0, np.complex128))
        if not self.bounded:
            self.nodes[-1] = functools.partial(np.divide, u.coefficients, phase)

    def between(self, fraction: float) -> ComplexArray:
        """u without the bound: a shorter step from the nearest node."""
        slack = 0.5 if self.integrator.reversible else 1e-14
        nearest = math.floor(fraction * self._count + slack)
        w, rest = self.nodes[nearest], (fraction - nearest / self._count) * self.length
        if abs(rest) > 1e-14 * self.length:
            start = self.end - (1 - nearest / self._count) * self.length
            w = self.integrator.steps(w, start, rest, 1).nodes[1]
        return np.exp(-1j * self._data.carrier * self.length * fraction) * w

    def error_by_runge_kutta(self, steps: int) -> float:
        """Of one step in the place of the last few."""
        length = steps * self.length / self._count
        with np.errstate(all="ignore"):
            error = self.integrator.steps(
                self.nodes[-1 - steps], self.end - length, length, 1
            ).error
        assert error is not None
        return error

    def time_error(self) -> float:
        """From the distance to the same stretch in one step fewer."""
        fewer = self._count - 1
        other = self.integrator.steps(self.nodes[0], self.start, self.length / fewer, fewer)
        lasting = self.integrator.lasting()
        distance = l2_norm(lasting * (other.nodes[-1] - self.nodes[-1]))
        return distance / ((self._count / fewer) ** self.integrator.order - 1)

    @functools.cached_property
    def measures(self) -> SlabMeasures:
        hoped_for = self.hoped_for or _PEAK_TO_MEAN * self.sampled_residual()
        return measure(self.slab, self._data, hoped_for, MEMORY_SHARE * memory())

    @functools.cached_property
    def entry_bound(self) -> Guarantee:
        jump = Jump.between(self._before, self._rate, self.slab, self._data)
        return self._theorem.across_jump(self._guarantee, jump)

    @functools.cached_property
    def bound(self) -> Guarantee | None:
        return self._theorem.across_slab(self.entry_bound, self.measures, self.end)


class CollocatedTrial(SpectralTrial):
    def __init__(
        self, origin: Origin, integrator: Integrator, end: float, hoped_for: float, made: Collocated
    ) -> None:
        self.slab, self._residual = made.slab, made.residual
        self.widest = None if made.widest == 1 else made.slab.turning(made.widest)[0]
        ends = Nodes(*combined(time_basis(made.slab.degree, [0, 1])[:, 0], made.slab.terms))
        super().__init__(origin, integrator, end, hoped_for, origin.guarantee.alive, ends)

    def sampled_residual(self) -> float:
        return self._residual

    def between(self, fraction: float) -> ComplexArray:
        return self.slab.at(fraction)
