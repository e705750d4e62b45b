"""The constants of the bound for long times, against dense matrices on many more modes.

Each fault of M or of H is made as large as the verifier will accept. If the term that watches it
were dropped, that would be too large, and the dense matrices would show it.
"""

import functools
import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from numpy.polynomial import chebyshev, legendre
from scipy.optimize import brentq

import nlscert as nls
from nlscert._bounds.long_times import finder, growth
from nlscert._bounds.long_times.fit import Operators, Verifier
from nlscert._bounds.long_times.linearisation import Linearisation
from nlscert._bounds.long_times.modes import Modes, Weight
from nlscert._bounds.long_times.potential import Potential
from nlscert._bounds.long_times.stretches import Stretch, joined
from nlscert._bounds.long_times.theorem import Theorem
from nlscert._schemes.choice import choose_scheme
from nlscert._spaces.piece import Piece
from nlscert._spaces.series.slab import SeriesSlab

EPSILON, LENGTH, LOW_TOP, TOP, FAR = 0.1, 0.2, 3, 4, 9
X = (np.arange(1200) + 0.5) * np.pi / 600
NUMBERS = np.array(sorted(range(-24, 25), key=abs))
BASIS = np.exp(1j * np.outer(X, NUMBERS)) / np.sqrt(len(X))
D = np.repeat(1.0 + NUMBERS**2, 2)
ROOTS, LOW = np.sqrt(np.outer(D, D)), 2 * (2 * LOW_TOP + 1)
TURN = np.kron(np.eye(len(NUMBERS)), [[0, 1], [-1, 0]])  # times −i
WAVES = np.arange(-2 * FAR, 2 * FAR + 1)


@functools.cache
def data_of(potential=None, boundary="periodic", u0="sin(x)"):
    domain = nls.Box((0, 2 * np.pi), boundary=boundary)
    problem = nls.Problem(domain, u0, T=1, alpha=1, lam=2, potential=potential)
    return choose_scheme(problem, None).take_in(1e-6)


def weight_of(data):
    return Weight(data.problem._equation, data.grid.axes[0], 1.0)


MODES, BARE_MODES = (Modes(weight_of(data_of()), LOW_TOP, top) for top in (TOP, LOW_TOP))


def dense(a, b=0 * X):
    x, y = BASIS.conj().T @ (a[:, None] * BASIS), BASIS.conj().T @ (b[:, None] * BASIS.conj())
    blocks = np.array([[(x + y).real, (y - x).imag], [(x + y).imag, (x - y).real]])
    return blocks.transpose(2, 0, 3, 1).reshape(len(D), len(D))


def pairs_of(size, term=0, wave=0, part=0):
    """size · P_term(t) · cos(wave · x), as a or as b."""
    pairs = np.zeros((20, 2, 1, 1, len(WAVES)), complex)
    np.add.at(pairs[term, part, 0, 0], [2 * FAR - wave, 2 * FAR + wave], size / 2)
    return pairs


def terms_of(size, term=0, entries=slice(2)):
    terms = np.zeros((6, LOW, LOW))
    terms[term, entries, entries] = size * np.eye(LOW)[entries, entries]
    return terms


def true_constants(pairs, terms, potential=lambda t: (0 * X, 0 * X)):
    """η, m, m₀, m̄, and m at the end. `potential` gives V and V_t."""
    values = pairs[:, :, 0, 0] @ np.exp(1j * np.outer(WAVES, X))
    whole = np.pad(terms, [(0, 0), (0, len(D) - LOW), (0, len(D) - LOW)]) * ROOTS
    times = np.cos(np.linspace(0, np.pi, 7))
    lowest, found = min(potential((s + 1) / 2 * LENGTH)[0].min() for s in times), []
    for s in times:
        (w, m), (v, v_t) = (
            (legendre.legval(s, each) for each in (values, whole)),
            potential((s + 1) / 2 * LENGTH),
        )
        w_t, m_t = (
            legendre.legval(s, legendre.legder(each, scl=2 / LENGTH)) for each in (values, whole)
        )
        h = np.diag(D) + dense(w[0] + v, w[1])
        product = m @ TURN @ h
        z = m_t + product + product.T + dense(w_t[0] + v_t, w_t[1])
        z -= 2 * EPSILON * (m + dense(w[0] + lowest, w[1]))
        of_z, of_p, in_l2 = map(np.linalg.eigvalsh, (z / ROOTS, (h + m) / ROOTS, h + m))
        found.append([of_z[-1], -of_p[0], -in_l2[0], of_p[-1]])
    return (np.append(np.max(found, axis=0), found[0][1]) - 1e-11) * [
        1,
        -1,
        -1,
        1,
        -1,
    ]  # less the rounding of all that


def largest_accepted(fit_for):
    low, high = 1e-9, 1e6
    assert fit_for(low).eta < math.inf
    while high > 1.02 * low:
        middle = math.sqrt(low * high)
        low, high = (middle, high) if fit_for(middle).eta < math.inf else (low, middle)
    return low, fit_for(low)


def assert_holds(fit, constants):
    eta, least, in_l2, most, at_end = constants
    assert fit.at_end <= at_end
    assert eta <= fit.eta and fit.least <= least and fit.least_in_l2 <= in_l2 and most <= fit.most


def fit_of(stretch, terms, modes=MODES):
    return Verifier(Operators(modes, stretch, EPSILON), terms).fit(0.5)


UNSEEN = legendre.poly2leg(chebyshev.cheb2poly([0] * 6 + [1]))  # zero at the first six samples
FAULTS = {
    "M changes": lambda a: (pairs_of(0), terms_of(a, 1)),
    "M bends": lambda a: (pairs_of(0), terms_of(a, 3)),
    "M shakes": lambda a: (pairs_of(0), terms_of(a, 5)),
    "M is negative": lambda a: (pairs_of(0), terms_of(-a)),
    "M is turned by D": lambda a: (pairs_of(0), terms_of(a, 0, slice(12, 13))),
    "M meets W": lambda a: (pairs_of(a, 0, 1), terms_of(100)),
    "M meets a W that shakes": lambda a: (
        sum(pairs_of(a * c, n, 1) for n, c in enumerate(UNSEEN)),
        terms_of(1e6),
    ),
    "M meets a short wave of W": lambda a: (pairs_of(a, 0, FAR), terms_of(100)),
    "W is negative": lambda a: (pairs_of(-a), terms_of(0)),
    "W is large": lambda a: (pairs_of(a), terms_of(0)),
    "W changes": lambda a: (pairs_of(a, 1, 0, 1), terms_of(0)),
    "W shakes": lambda a: (pairs_of(a, 18), terms_of(0)),
    "a short wave of W changes": lambda a: (pairs_of(a, 1, FAR), terms_of(0)),
    "W changes where M does not reach": lambda a: (
        pairs_of(a, 1),
        terms_of(-a, 1, slice(None)) / ROOTS[:LOW, :LOW],
    ),
    "W is negative where M does not reach": lambda a: (
        pairs_of(-a),
        terms_of(a, 0, slice(None)) / ROOTS[:LOW, :LOW],
    ),
    "W binds a wave that M does not reach": lambda a: (
        pairs_of(a, 0, 5) + pairs_of(0.3),
        terms_of(-0.9),
    ),
}


@pytest.mark.parametrize("modes", [MODES, BARE_MODES])
@pytest.mark.parametrize("name", FAULTS)
def test_what_is_accepted_is_true(name, modes):
    def fit_for(size):
        pairs, terms = FAULTS[name](size)
        return fit_of(Stretch(LENGTH, pairs, 0.0), terms, modes)

    size, fit = largest_accepted(fit_for)
    assert_holds(fit, true_constants(*FAULTS[name](size)))


@pytest.mark.parametrize("term", [0, 1])
def test_the_misfit_of_w_counts(term):
    terms = terms_of(100 * (1 - term))

    def fit_for(size):
        misfit = size, term * size * 2 / LENGTH
        return fit_of(Stretch(LENGTH, pairs_of(0), 0.0, misfit=misfit), terms)

    size, fit = largest_accepted(fit_for)
    assert_holds(fit, true_constants(pairs_of(size, term, 1 - term), terms))


def test_p_may_be_far_less_within_a_stretch_than_at_its_end():
    pairs = pairs_of(1.5, part=1)
    operators = Operators(MODES, Stretch(LENGTH, pairs, 0.0), EPSILON)
    end = -dense(0 * X, 1.5 + 0 * X)[:LOW, :LOW] / ROOTS[:LOW, :LOW] - 0.4 * np.eye(LOW)
    terms = finder.solved(operators, end, np.tile(end, (finder.STAGES, 1, 1)))
    fit, constants = Verifier(operators, terms).fit(0.5), true_constants(pairs, terms)
    assert fit.eta < math.inf and constants[1] < 0.8 * fit.at_end
    assert_holds(fit, constants)


def test_m_within_a_stretch_follows_its_formula():
    size, error = 0.01, 0.002
    stretch = Stretch(LENGTH, pairs_of(size, 1, 0, 1), 0.0, misfit=(error, 0.0))
    fit, rise = fit_of(stretch, terms_of(0)), math.exp(2 * (size + error) * LENGTH)
    decayed = fit.at_end * math.exp(-2 * EPSILON * LENGTH)
    least = decayed / (1 + (2 * (size + error) + 2 * size) * rise)
    assert fit.least == pytest.approx(least - error)
    assert fit.least_in_l2 == pytest.approx((1 - error / least) * decayed / rise)


def slab_on(data, seed=0, size=0.3, start=0.0):
    random, grid = np.random.default_rng(seed), data.grid.with_sizes([8])
    terms = random.normal(size=(3, 8, 2)) @ [size, 1j * size] * grid.kept * [[1], [0.3], [0.1]]
    return SeriesSlab(grid, LENGTH, 0.7, terms, start)


@pytest.mark.parametrize(("strength", "rate"), [(1, 0), (0.02, 1)])
def test_a_potential_with_kinks_sends_m_beyond_all_modes(strength, rate):
    shape = np.abs(np.sin(FAR * X / 2))
    data = data_of(f"{strength}*abs(sin({FAR}*x/2))" + "*(1 + t)" * rate)
    stretch = Stretch(LENGTH, pairs_of(0), 0.0, Potential(data, MODES).on(slab_on(data)))
    size, fit = largest_accepted(lambda size: fit_of(stretch, terms_of(size)))

    def potential(t):
        return strength * shape * (1 + rate * t), strength * rate * shape

    assert_holds(fit, true_constants(pairs_of(0), terms_of(size), potential))


@pytest.mark.parametrize(("level", "height", "wave"), [(-0.3, 0.1, 1), (1, 1, 5), (3, 3, 7)])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_smooth_potential_is_in_z_and_in_p(level, height, wave, sign):
    data, shape = data_of(f"{level} + {height}*cos({wave}*x)"), level + height * np.cos(wave * X)
    stretch = Stretch(LENGTH, pairs_of(0), 0.0, Potential(data, MODES).on(slab_on(data)))
    size, fit = largest_accepted(lambda size: fit_of(stretch, terms_of(sign * size)))
    assert_holds(fit, true_constants(pairs_of(0), terms_of(sign * size), lambda t: (shape, 0 * X)))


def test_a_potential_binds_a_wave_that_m_does_not_reach():
    data, shape = data_of("1 + cos(4*x)"), 1 + np.cos(4 * X)
    stretch = Stretch(LENGTH, pairs_of(0), 0.0, Potential(data, MODES).on(slab_on(data)))
    falling = terms_of(-0.5) + terms_of(-0.5, 1)
    size, fit = largest_accepted(lambda size: fit_of(stretch, size * falling))
    assert size > 1.5
    assert_holds(fit, true_constants(pairs_of(0), size * falling, lambda t: (shape, 0 * X)))


def test_what_the_polynomials_miss_of_a_potential_counts():
    data, terms = data_of("1e-9*cos(x)"), terms_of(100)
    potential = Potential(data, MODES).on(slab_on(data))
    size, fit = largest_accepted(
        lambda size: fit_of(
            Stretch(LENGTH, pairs_of(0), 0.0, replace(potential, error=size)), terms
        )
    )
    assert_holds(fit, true_constants(pairs_of(size, 0, 1), terms))


def test_a_potential_that_rises_where_m_does_not_reach():
    data = data_of("4*t + 1e-9*cos(x)")
    stretch = Stretch(LENGTH, pairs_of(0), 0.0, Potential(data, BARE_MODES).on(slab_on(data)))
    terms = terms_of(-2 * LENGTH, 1, slice(None)) / ROOTS[:LOW, :LOW]
    eta = true_constants(pairs_of(0), terms, lambda t: (4 * t + 0 * X, 4 + 0 * X))[0]
    assert 2 * EPSILON < eta <= fit_of(stretch, terms, BARE_MODES).eta


@pytest.mark.parametrize("wave", [0, FAR])
def test_the_rate_of_a_potential_counts(wave):
    def fit_for(size):
        data = data_of(f"{size!r}*t*cos({wave}*x) + 1e-3*cos(x)")
        potential = Potential(data, MODES).on(slab_on(data))
        return fit_of(Stretch(LENGTH, pairs_of(0), 0.0, potential), terms_of(0))

    size, fit = next((a, f) for a in (9, 3, 1, 0.3, 0.1) if (f := fit_for(a)).eta < math.inf)
    shape = size * np.cos(wave * X)
    constants = true_constants(
        pairs_of(0), terms_of(0), lambda t: (t * shape + 1e-3 * np.cos(X), shape)
    )
    assert_holds(fit, constants)


def test_joined_slabs_are_within_their_misfit():
    slabs = [Stretch(0.1, pairs_of(1, 1), 0.0), Stretch(0.2, pairs_of(1, 0) + pairs_of(1, 2), 0.0)]
    whole, s = joined(slabs), np.linspace(-1, 1, 201)
    series = whole.pairs[:, 0, 0, 0, 2 * FAR].real
    for derivative, misfit in enumerate(whole.misfit):
        fitted, errors = legendre.legder(series, derivative, 2 / 0.3), []
        for slab, start in zip(slabs, (0, 0.1), strict=True):
            own = legendre.legder(slab.pairs[:, 0, 0, 0, 2 * FAR].real, derivative, 2 / slab.length)
            places = (start + slab.length * (s + 1) / 2) / 0.15 - 1
            errors.append(np.abs(legendre.legval(s, own) - legendre.legval(places, fitted)).max())
        assert max(errors) <= misfit * (1 + 1e-12) <= 10 * max(errors)


def values_of(slab, fraction):
    return slab.grid.axes[0].basis_at(X) @ slab.at(fraction)


def norm_with_rate(values):
    """‖·‖₁ of a function on the ring."""
    k = np.fft.fftfreq(len(X), 1 / len(X))
    return np.sqrt(2 * np.pi * (1 + k**2) @ np.abs(np.fft.fft(values, norm="forward")) ** 2)


def test_w_is_the_linearisation_in_the_frame_of_the_carrier():
    data = data_of()
    slab = slab_on(data, start=0.4)
    pairs = Linearisation(data, weight_of(data)).multipliers(slab)[:, :, 0, 0]
    waves = np.arange(pairs.shape[-1]) - pairs.shape[-1] // 2
    a, b = legendre.legval(0.2, pairs) @ np.exp(1j * np.outer(waves, X))
    v = values_of(slab, 0.6) * np.exp(0.7j * (0.4 + 0.6 * LENGTH))
    np.testing.assert_allclose([a, b], [-4 * np.abs(v) ** 2 - 0.7 - 1, -2 * v**2], atol=1e-12)


@pytest.mark.parametrize(("wave", "height", "size"), [(0, 1, 1e-3), (3, 1, 1e-3), (0, 0, 1)])
def test_the_nonlinear_terms_are_within_a_small_factor_of_their_bound(wave, height, size):
    data = data_of()
    slab = slab_on(data, size=0)
    slab.terms[0, wave] = height
    c, cubic = Linearisation(data, weight_of(data)).quadratic(slab)
    v, ratios = values_of(slab, 0), []
    for width, shift in itertools.product([1, 3, 10], [-1, 0, 1]):
        e = size * BASIS @ (1 / (1 + ((NUMBERS - shift * wave) / width) ** 2))
        nonlinear = 2 * (2 * v * np.abs(e) ** 2 + v.conj() * e**2 + np.abs(e) ** 2 * e)
        norm = norm_with_rate(e)
        ratios.append(norm_with_rate(nonlinear) / ((c + cubic * norm) * norm**2))
    assert 0.2 < max(ratios) <= 1
    sigma = math.sqrt(1 / math.tanh(np.pi) / 2)  # Σ 1/(1 + k²) = π coth π
    least = 3 * 2 * sigma * np.array([(2 + math.hypot(1, wave)) * np.abs(v).max(), sigma])
    assert (least <= [c, cubic]).all() and ([c, cubic] <= 1.35 * least).all()


def test_jumps_and_the_first_error_count():
    data = data_of(u0="abs(sin(x))^5")
    theorem, slabs = Theorem(data), [slab_on(data, seed, start=seed * LENGTH) for seed in (0, 1)]
    theorem.weight.scale = 1.0
    pieces = [Piece(s.start, s.start + LENGTH, s.grid, 0, s.terms, s.carrier) for s in slabs]
    found = theorem.slabs(pieces, np.zeros((2, 2)))
    before, after = values_of(slabs[0], 1), values_of(slabs[1], 0)
    assert found.jump[1] == pytest.approx(norm_with_rate(after - before))
    change = dense(4 * (abs(after) ** 2 - abs(before) ** 2), 2 * (after**2 - before**2))
    assert np.abs(np.linalg.eigvalsh(change)).max() <= found.jump_of_energy[1]
    steady = replace(slabs[0], terms=slabs[0].terms * [[1], [0], [0]])
    small = theorem.linearisation.jump(1.001 * steady.terms[0], steady.grid, steady)
    assert 6 * 0.002 * np.abs(values_of(steady, 0)).max() ** 2 <= small.of_energy
    whole = Piece(0, LENGTH, data.grid, 0, data.field.coefficients[None])
    cut = np.abs(np.sin(X)) ** 5 - data.field.at(X)
    assert norm_with_rate(cut) / 2 <= theorem.slabs([whole], np.zeros((1, 2))).jump[0]


def test_the_growth_follows_the_theorem():
    # The terms are of like sizes, so that each shows.
    h, r, rate, c, cubic, jump, of_energy = values = 0.5, 2e-3, 3e-3, 0.5, 1.0, 0.01, 0.05
    eta, m, m0, most, mismatch = norms = 0.58, 0.4, 0.3, 2.0, 0.01
    for epsilon, loss in ((0.3, 0.1), (0.3, 2.0)):
        constants = growth.Constants(epsilon, loss, 0.8, 3.0, 4.0)
        slab, norm = growth.Slabs(*values), growth.Norms(*norms)
        first = growth.across_jump(0.02, slab, norm, constants)
        assert first == pytest.approx(0.02 * math.sqrt(1 + of_energy / 0.8 / m) + most**0.5 * jump)
        largest, last = growth.across_slab(first, slab, norm, constants)

        def theorem(ceiling, first=first, epsilon=epsilon, loss=loss):
            top = r / h + rate
            s = 2 * (c + cubic * ceiling / m**0.5) * (most**0.5 * ceiling + top / 0.8**0.5)
            rho = epsilon - loss + max(0, s + eta - 2 * epsilon) / (2 * m)
            g = (most * 3) ** 0.5 * r + (rate + 2 * top + (loss + 2 * abs(rho)) * r) / (
                m * 4
            ) ** 0.5
            g *= math.exp(max(0, -rho * h) + mismatch / (2 * m))
            y = (g + math.hypot(g, first)) * math.exp(mismatch / (2 * m))
            return np.array([math.exp(max(0, rho * h)) * y, math.exp(rho * h) * y])

        ceiling = brentq(
            lambda y, at=largest: theorem(y)[0] - at, largest, 1.3 * largest, xtol=1e-14
        )
        assert theorem(ceiling)[1] == pytest.approx(last)
    slabs, fits = growth.Slabs(*np.array([values] * 2).T), growth.Norms(*np.array([norms] * 2).T)
    start = growth.across_slab(most**0.5 * jump, slab, norm, constants)
    second = growth.across_slab(
        growth.across_jump(start[1], slab, norm, constants), slab, norm, constants
    )
    assert growth.bounds(slabs, fits, constants) == pytest.approx(
        [start[0] / m0**0.5, second[0] / m0**0.5]
    )
    assert not growth.bounds(slabs, replace(fits, eta=np.full(2, 0.61)), constants)
    assert not growth.bounds(replace(slabs, residual=np.ones(2)), fits, constants)
