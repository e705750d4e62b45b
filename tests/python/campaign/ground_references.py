"""Ground states by methods that share no code with the package."""

import functools
from dataclasses import dataclass, replace

import numpy as np
import scipy.linalg
import scipy.optimize
from numpy.polynomial import legendre
from scipy import sparse
from scipy.sparse.linalg import eigsh, spsolve


@dataclass(frozen=True)
class Reference:
    """`values` are [field, point], and `weights` integrate over the `points`."""

    points: list
    weights: object
    values: np.ndarray
    energy: float
    uncertainty: float
    coupled: bool = False
    sign: int = 1
    function: object = None  # of one variable, if the state is one

    def with_sign(self, sign):
        """For the equation times this sign."""
        return replace(self, energy=sign * self.energy, sign=sign)

    def distance(self, state):
        """With a free phase for each field, or one for all if they are coupled."""
        root, rows = np.sqrt(self.weights), 1 if self.coupled else len(self.values)
        ours = (root * self.values).reshape(rows, -1)
        theirs = (root * state(*self.points)).reshape(rows, -1)
        phases = np.exp(1j * np.angle((theirs.conj() * ours).sum(axis=1, keepdims=True)))
        return np.linalg.norm(ours - phases * theirs)


class Elements:
    """Continuous polynomials between the edges, with the weight r^(dimension − 1)."""

    def __init__(self, edges, degree, side, dimension):
        self.edges, self.degree, count = edges, degree, len(edges) - 1
        nodes, weights = legendre.leggauss(2 * degree + 2)
        halves = np.diff(edges)[:, None] / 2
        self.x = edges[:-1, None] + halves * (nodes + 1)
        surface = {1: 1, 2: 2 * np.pi * self.x, 3: 4 * np.pi * self.x**2}[dimension]
        self.weights = halves * weights * surface
        lobatto = np.sort([-1, 1, *legendre.Legendre.basis(degree).deriv().roots()])
        self.to_legendre = np.linalg.inv(legendre.legvander(lobatto, degree))
        self.shapes = legendre.legval(nodes, self.to_legendre)
        self.slopes = legendre.legval(nodes, legendre.legder(self.to_legendre))
        self.halves, self.size = halves, count * degree + (side != "periodic")
        self.index = (degree * np.arange(count)[:, None] + np.arange(degree + 1)) % self.size
        self.free = slice(int(dimension == 1), -1) if side == "wall" else slice(None)

    def matrix(self, factor, slopes=False):
        shapes = self.slopes if slopes else self.shapes
        weights = factor * self.weights / self.halves ** (2 * slopes)
        blocks = np.einsum("aq,eq,bq->eab", shapes, weights, shapes)
        rows, columns = np.broadcast_arrays(self.index[:, :, None], self.index[:, None, :])
        matrix = sparse.csc_array((blocks.ravel(), (rows.ravel(), columns.ravel())))
        return matrix[self.free, self.free]

    def by_element(self, u):
        whole = np.zeros(self.size)
        whole[self.free] = u
        return whole[self.index]

    def at_nodes(self, u):
        return self.by_element(u) @ self.shapes

    def at(self, u, x):
        cell = np.clip(np.searchsorted(self.edges, x) - 1, 0, len(self.halves) - 1)
        place = np.minimum((x - self.edges[cell]) / self.halves[cell, 0] - 1, 1)
        series = (self.by_element(u) @ self.to_legendre.T)[cell]
        return (legendre.legvander(place, self.degree) * series).sum(axis=-1)


def _positive_state(space, potential, g, mass):
    """The lowest eigenvector, and from it Newton's method as the repulsion is raised."""
    gram, level = space.matrix(1), potential(space.x)
    linear = space.matrix(0.5, slopes=True) + space.matrix(level)
    # The largest eigenvalue of the inverse is not spoilt by tiny elements.
    shift, start = level.min() - 1, np.ones(gram.shape[0])
    for accuracy in (1e-8, 0):
        (mu,), vectors = eigsh(linear, 1, gram, sigma=shift, v0=start, ncv=80, tol=accuracy)
        shift = mu - 1
    u = vectors[:, 0] * np.sqrt(mass / (vectors[:, 0] @ gram @ vectors[:, 0]))

    def newton(u, mu, strength):
        for _ in range(12):
            cubic = space.matrix(strength * space.at_nodes(u) ** 2)
            border = sparse.csc_array(-gram @ u[:, None])
            bordered = sparse.bmat([[linear + 3 * cubic - mu * gram, border], [border.T, None]])
            residual = np.append((linear + cubic - mu * gram) @ u, (mass - u @ gram @ u) / 2)
            step = spsolve(bordered.tocsc(), residual)
            u, mu = u - step[:-1], mu - step[-1]
            if step[:-1] @ gram @ step[:-1] < 1e-16 * mass:
                # Only the minimum is the lowest eigenvector of its own operator.
                slack = 1e-8 * (1 + abs(mu))
                return (u, mu) if _is_positive(linear + cubic - (mu - slack) * gram) else None
        return None

    reached, stride = 0.0, g
    while reached < g:
        strength = min(g, reached + stride)
        if found := newton(u, mu, strength):
            (u, mu), reached, stride = found, strength, 2 * stride
        elif (stride := stride / 4) < 1e-3 * g:
            return _by_descent(space, linear, gram, shift, g, mass, newton)
    return u, mass * mu - g / 2 * (space.weights * space.at_nodes(u) ** 4).sum()


def _is_positive(matrix):
    return not scipy.linalg.lapack.dpotrf(matrix.toarray())[1]


def _by_descent(space, linear, gram, shift, g, mass, newton):
    """Implicit steps in imaginary time, for mass that has to move to a distant well."""
    u = np.ones(gram.shape[0])
    for count in range(1, 3000):
        u *= np.sqrt(mass / (u @ gram @ u))
        operator = linear + space.matrix(g * space.at_nodes(u) ** 2)
        if count % 50 == 0 and (found := newton(u, u @ operator @ u / mass, g)):
            u, mu = found
            return u, mass * mu - g / 2 * (space.weights * space.at_nodes(u) ** 4).sum()
        u = spsolve(operator - shift * gram, gram @ u)
    raise ArithmeticError("The reference did not converge.")


def by_elements(ends, side, potential, g, mass, places=(), centre=(0,), radial=False):
    """For α = ½ and g ≥ 0; with a `centre` in 2D or 3D, as a function of the distance from it.

    Elements end at the `places`, and shrink towards the outermost of each cluster.
    """
    dimension, places = len(centre), np.sort(places)
    gaps = np.diff(places, prepend=-np.inf, append=np.inf)
    steps = 0.3 / 3.0 ** np.arange(6)
    graded = [
        np.subtract.outer(places[gaps[:-1] > 0.2], steps),
        np.add.outer(places[gaps[1:] > 0.2], steps),
    ]
    edges = np.concatenate([np.linspace(*ends, 31), places, *map(np.ravel, graded)])
    edges = np.unique(edges[(edges >= ends[0]) & (edges <= ends[1])].round(13))
    coarse, space = (Elements(edges, degree, side, dimension) for degree in (9, 11))
    (rough, _), (u, energy) = (_positive_state(s, potential, g, mass) for s in (coarse, space))
    change = np.abs(space.at_nodes(u)) - np.abs(coarse.at(rough, space.x))
    uncertainty = np.sqrt((space.weights * change**2).sum()) + 1e-10
    function = functools.partial(space.at, u)
    if dimension == 1:
        x, weights = _rule(np.union1d(edges, np.linspace(*ends, 1000)))
        return Reference([x], weights, function(x)[None], energy, uncertainty, function=function)
    if radial:
        x, weights = _rule(np.union1d(edges, np.linspace(*ends, 200)))
        return Reference([x], 2 * np.pi * x * weights, function(x)[None], energy, uncertainty)
    x = np.linspace(-6.5, 6.5, {2: 1200, 3: 140}[dimension], endpoint=False)
    points = np.meshgrid(*[x] * dimension, indexing="ij")
    radii = np.sqrt(sum((axis - c) ** 2 for axis, c in zip(points, centre, strict=True)))
    table = np.linspace(0, 12, 400_000)
    values = np.interp(radii, table, function(table))[None]
    # The trap is cut off at the last radius, where the state is below this.
    uncertainty += 30 * abs(function(np.array([ends[1] - 0.2]))[0]) + 1e-7
    return Reference(points, (x[1] - x[0]) ** dimension, values, energy, uncertainty)


def _rule(edges):
    nodes, weights = legendre.leggauss(4)
    halves = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + halves * (nodes + 1)).ravel(), (halves * weights).ravel()


def product(factors, rough_axis):
    """Of linear states on (−6, 6), which are smooth along all axes but one."""
    rules = [_rule(np.linspace(-6, 6, 500 if i == rough_axis else 13)) for i in range(len(factors))]
    axes, weights = zip(*rules, strict=True)
    values = [factor.function(x) for factor, x in zip(factors, axes, strict=True)]
    return Reference(
        np.meshgrid(*axes, indexing="ij"),
        functools.reduce(np.multiply.outer, weights),
        functools.reduce(np.multiply.outer, values)[None],
        sum(factor.energy for factor in factors),
        sum(factor.uncertainty for factor in factors),
    )


def by_modes(half, size, kinetics, potentials, g, masses, rng, coupling=None):
    """On a periodic axis: a dense eigenvector, or the best of many runs of L-BFGS, polished."""
    spacing, fields = 2 * half / size, len(kinetics)
    x, k = spacing * (np.arange(size) + 0.3) - half, 2 * np.pi * np.fft.fftfreq(size, spacing)
    symbol, level = np.array([f(k) for f in kinetics]), np.array([f(x) for f in potentials])
    g, coupled = np.array(g) / spacing, coupling is not None
    mixing = np.array(coupling) if coupled else np.zeros((fields, fields))
    blocks = [scipy.linalg.circulant(np.fft.ifft(row)) for row in symbol]
    matrix = (
        scipy.linalg.block_diag(*blocks) + np.diag(level.ravel()) + np.kron(mixing, np.eye(size))
    )
    levels, vectors = scipy.linalg.eigh(matrix, subset_by_index=[0, 5])
    roots, rows = np.sqrt(masses)[:, None], len(masses)
    scale = 1 / np.sqrt(5 + symbol - symbol.min())

    def state(z):
        v = np.fft.ifft(scale * z.view(complex).reshape(fields, size), norm="ortho").reshape(
            rows, -1
        )
        factors = roots / np.linalg.norm(v, axis=1, keepdims=True)
        return (factors * v).reshape(fields, size), factors

    def energy_and_residual(u):
        linear = np.fft.ifft(symbol * np.fft.fft(u)) + level * u + mixing @ u
        cubic = (g @ np.abs(u) ** 2) * u
        image, flat = (linear + cubic).reshape(rows, -1), u.reshape(rows, -1)
        mu = (flat.conj() * image).real.sum(axis=1, keepdims=True) / roots**2
        return np.vdot(u, linear + cubic / 2).real, image - mu * flat

    def objective(z):
        u, factors = state(z)
        energy, residual = energy_and_residual(u)
        gradient = 2 * scale * np.fft.fft((factors * residual).reshape(fields, size), norm="ortho")
        return energy, gradient.ravel().view(float)

    def minimised(z, iterations):
        options = {"maxiter": iterations, "ftol": 0, "gtol": 0, "maxcor": 30}
        return scipy.optimize.minimize(objective, z, jac=True, method="L-BFGS-B", options=options)

    def polished(u):
        """By Newton's method, and with the least curvature but for the masses and the phases."""
        for _ in range(4):
            flat, residual = u.reshape(rows, -1), energy_and_residual(u)[1]
            normal = np.vstack([scipy.linalg.block_diag(*(c * flat)) for c in (1, 1j)])
            basis = scipy.linalg.null_space(normal.view(float)).T.copy()
            image = (matrix @ u.ravel()).reshape(u.shape) + (g @ np.abs(u) ** 2) * u
            mu = (flat.conj() * image.reshape(rows, -1)).real.sum(axis=1, keepdims=True) / roots**2
            moves = basis.view(complex).reshape(-1, fields, size)
            images = moves.reshape(len(moves), -1) @ matrix.T
            levels = g @ np.abs(u) ** 2 - mu
            images += (levels * moves + (g @ (2 * (u.conj() * moves).real)) * u).reshape(
                images.shape
            )
            curvatures, modes = scipy.linalg.eigh(basis @ images.view(float).T, driver="evd")
            # Along a direction with no curvature, as that of a shift, the step stays short.
            parts = modes.T @ (basis @ residual.ravel().view(float))
            step = (modes @ (parts / np.maximum(curvatures, 1e-9))) @ basis
            flat = flat - step.view(complex).reshape(rows, -1)
            u = (roots * flat / np.linalg.norm(flat, axis=1, keepdims=True)).reshape(fields, size)
            if np.linalg.norm(step) < 1e-7:
                break
        return u, max(curvatures[0], 1e-15)

    if g.any():
        starts = [v.reshape(fields, size) + 1e-3 * np.exp(-(x**2)) for v in vectors.T]
        starts += [np.exp(-((x - rng.uniform(-4, 4, (fields, 1))) ** 2)) + 0j for _ in range(6)]
        packed = [(np.fft.fft(u, norm="ortho") / scale).ravel().view(float) for u in starts]
        best = min((minimised(z, 150) for z in packed), key=lambda result: result.fun)
        u, gap = polished(state(minimised(best.x, 3000).x)[0])
    else:
        u, gap = roots * vectors[:, 0].reshape(fields, size), levels[1] - levels[0]
    energy, residual = energy_and_residual(u)
    tail = np.linalg.norm(np.fft.fft(u, norm="ortho")[:, np.abs(k) > 0.9 * k.max()])
    uncertainty = np.linalg.norm(residual) / gap + 3 * tail
    return Reference([x], spacing, u / np.sqrt(spacing), energy, uncertainty, coupled)
