"""The compiled engine against SciPy and NumPy, with each set of vector instructions."""

import functools
import itertools
import signal

import numpy as np
import pytest
import scipy.fft

import nlscert as nls
from nlscert import _core
from nlscert._formulas.formula import Formula
from nlscert._formulas.operations import FUNCTIONS, OPERATORS
from nlscert._formulas.symbolic import LENGTH, OPERATIONS, TIME, Uncompilable, held
from nlscert._spaces.series import collective
from nlscert._spaces.series.data import SeriesData
from nlscert._spaces.series.programs import pointwise, run
from nlscert._spaces.series.stages import forcing, linear_rates
from runs import doubts_ignored

KINDS = ("periodic", "wall", "neumann")
BY_SCIPY = {
    "periodic": (scipy.fft.fft, scipy.fft.ifft),
    "wall": (scipy.fft.dst, scipy.fft.idst),
    "neumann": (scipy.fft.dct, scipy.fft.idct),
}
SIZES = [size for size in range(1, 1100) if _core.Fourier.accepts(size)]


@pytest.fixture(params=["avx512", "avx2", "portable"])
def vectors(request, monkeypatch):
    monkeypatch.setenv("NLSCERT_VECTORS", request.param)
    if _core.engine_vectors() != request.param:
        pytest.skip("this processor lacks them")
    collective._plan.cache_clear()
    yield
    collective._plan.cache_clear()


def noise(*shape):
    random = np.random.default_rng(sum(shape))
    return random.normal(size=shape) + 1j * random.normal(size=shape)


def by_scipy(values, kinds, inverse):
    for axis, kind in enumerate(kinds, -len(kinds)):
        values = BY_SCIPY[kind][inverse](values, axis=axis, norm="ortho")
    return values


def assert_as_scipy(sizes, kinds):
    u, shapes = noise(2, *sizes), tuple(zip(sizes, kinds, strict=True))
    for inverse in (False, True):
        found = collective.transform(u, kinds, inverse, overwrite=False)
        assert abs(found - by_scipy(u, kinds, inverse)).max() < 1e-14, sizes
    factors = np.exp(1j * noise(2, sum(sizes)).real)
    by_axis = (np.split(each, np.cumsum(sizes)[:-1]) for each in factors)
    by_mode = np.array([functools.reduce(np.multiply.outer, each) for each in by_axis])
    exact = by_scipy(by_mode * by_scipy(u / 2, kinds, False), kinds, True)
    halve = pointwise((field, held(field) * LENGTH) for field in u)
    run([(each, 0.0, 0.5) for each in collective.filtering(u, factors, shapes, halve)], u.size)
    assert abs(u - exact).max() < 1e-14, sizes


@pytest.mark.parametrize("kind", KINDS)
def test_every_size_along_every_axis(kind, vectors):
    assert len(SIZES) == 200
    for size in [*SIZES, 13, 2 * 101]:  # the last two are left to SciPy
        assert_as_scipy((size,), (kind,))
        assert_as_scipy((size, 9), (kind, "periodic"))
        assert_as_scipy((9, size), ("periodic", kind))


@pytest.mark.parametrize("kinds", list(itertools.permutations(KINDS)), ids="-".join)
def test_three_axes_and_long_lines(kinds, vectors):
    for sizes in ((2, 3, 4), (18, 8, 5), (32, 33, 30)):
        assert_as_scipy(sizes, kinds)
    assert_as_scipy((2**9 * 3 * 5 * 7,), kinds[:1])


@pytest.mark.parametrize("sizes", [(2**17,), (360, 384), (48, 50, 54)])
def test_threads_change_no_bit(sizes, monkeypatch):
    domain = nls.Box(*[(-8, 8)] * len(sizes))
    problem = nls.Problem(domain, "exp(-r^2)", T=0.01, lam=1, potential="r^2*(1 + t)")
    ends = []
    for threads in ("1", "3"):
        monkeypatch.setenv("NLSCERT_THREADS", threads)
        solution = nls.solve(problem, nls.Spectral(sizes, 1), error="none", save_at=[0.01])
        ends.append(solution(*np.full((len(sizes), 7), np.linspace(-1, 1, 7))))
    np.testing.assert_array_equal(*ends)


def evaluated(formula, x, t):
    result = np.empty(len(x), complex)
    run([(pointwise([(result, formula.recorded(x, TIME))]), t, 0.0)], len(x))
    return result


def test_every_function_and_operator_of_a_formula_is_compiled(vectors):
    assert set(OPERATIONS) == {*FUNCTIONS, *OPERATORS}
    operands = ("(x*t)", "(t - x/3)", "(t + x*x)")
    texts = [f"{name}({', '.join(operands[:count])})" for name, (count, _) in FUNCTIONS.items()]
    texts += [f"(x*t) {name} (t - x/3)" for name in OPERATORS if name not in ("not", "negate")]
    texts += ["not (x > t)", "-(x*t)", "where(x < t, 1/(t - x), i*x)", "sin(t)*cos(t)*x", "x + 0*t"]
    texts += [f"(x*t)^({power})" for power in (0, 1, 2, 7, -3, 0.5, 2.5, -1.5, 0.3, 40)]
    texts += ["2^(x*t)", "exp(300*x*t)", "exp((i - 1)*x*t)/(2i + t*x)", "(x + i*t)^3*(1 - 2i)"]
    of_reals = ("erf", "sign", "floor", "ceil", "heaviside")
    unary = [name for name, (count, _) in FUNCTIONS.items() if count == 1 and name not in of_reals]
    texts += [f"{name}({z})" for name in unary for z in ("x/3 + i*t*(1 + x^2)/9", "1 + i*t")]
    texts += ["(i*t)^x", "(i*t*x)^0.3", "(i*t*x)^1.5", "(x*t)^(1 + i)", "(i*t*x)^(x*t)"]
    x = np.append(np.linspace(-7, 7, 600), [0.0, 0.5, 1.0])  # no multiple of a vector
    for text in texts:
        formula = Formula(text, ("x", "t"))
        exact, found = formula(x, 0.5), evaluated(formula, x, 0.5)
        finite = np.isfinite(exact)
        assert (np.isfinite(found) == finite).all(), text
        np.testing.assert_allclose(found[finite], exact[finite], 1e-14, 2e-15, err_msg=text)


@pytest.mark.parametrize("text", ["erf(i*x*t)", "i*x*t > 0"])
def test_other_functions_of_complex_numbers_are_left_to_numpy(text):
    with pytest.raises(Uncompilable):
        Formula(text, ("x", "t")).recorded(np.ones(3), TIME)


def test_a_program_reads_all_before_it_writes(vectors):
    a, b, c = arrays = noise(3, 301)
    exact = np.array([a * b, a + c, a])
    run([(pointwise([(a, held(a) * held(b)), (b, held(a) + held(c)), (c, held(a))]), 0, 0)], 301)
    np.testing.assert_allclose(arrays, exact, atol=1e-14)


LINE = nls.Problem(nls.Box((-9, 9)), "(1 + i*x)*exp(-x^2)", T=1, lam=2)
PAIR = LINE.replace(u0=[LINE.u0, "exp(-(x - 1)^2)"], lam=[[1, 0.5], [0, -1 + 0.2j]])
RHO, X = np.linspace(0, 0.8, 41), np.linspace(-9, 9, 200)
COMPILED = {
    "a power": LINE.replace(p=1.3),
    "a law": PAIR.replace(nonlinearity=["rho/(1 + rho)", "log(1 + rho)"]),
    "a table": LINE.replace(nonlinearity=nls.Samples(RHO, np.sin(3 * RHO) + 1j * RHO**2)),
    "lam in time": LINE.replace(lam="1 + sin(3*t)"),
    "a stirrer": LINE.replace(potential="x^2 + exp(-(x - sin(t))^2) - i*t", absorber=2),
    "samples": PAIR.replace(potential=[nls.Samples(X, np.cos(X)), "t*cos(x)"]),
    "sources": PAIR.replace(source=["exp(-x^2)", "exp(-x^2 - 2i*t)"], coupling=[[0, 1], [1j, 2]]),
    "a fibre": PAIR.replace(raman=(0.2, 0.1, 0.3), omega0=40, potential="x^2", dispersion="t*k^3"),
    "a cube": nls.Problem(
        nls.Box(*[(-6, 6)] * 3, boundary=KINDS), "exp(-r^2)", 1, lam=1j, potential="t*r^2"
    ),
}
CALLED = {
    "a law": LINE.replace(nonlinearity=lambda rho: rho / (1 + rho)),
    "a potential": LINE.replace(potential=lambda x, t: np.cos(x - t)),
    "a source": LINE.replace(source=lambda x, t: np.exp(-(x**2) - 1j * t), omega0=30),
    "a dispersion": LINE.replace(dispersion=lambda k, t: t * k**3),
}


@pytest.mark.parametrize(
    ("problem", "compiled"),
    [
        pytest.param(p, each is COMPILED, id=name)
        for each in (COMPILED, CALLED)
        for name, p in each.items()
    ],
)
def test_the_recorded_terms_equal_their_numpy_form(problem, compiled):
    data = SeriesData(problem, 1e-6)
    grid = data.grid.with_sizes([216 // data.grid.dimension**2] * data.grid.dimension)
    on = data.on(grid)
    w = on.to_spectrum(data.grid.moved(data.field.coefficients, grid)).reshape(on.shape)
    stages = {"force": forcing(on, w), "rate": linear_rates(on)}
    exact = {"force": on.force(w.copy(), 0.3), "rate": on.linear_rate(0.3)}
    for name, stage in stages.items():
        found = np.empty_like(w)
        operations = [*stage.operations, pointwise(zip(found, stage.values, strict=True))]
        run([(each, 0.3, 0.0) for each in operations], w.size)
        assert abs(grid.kept * (found - exact[name])).max() < 1e-13 * abs(exact[name]).max()
    called = [each for stage in stages.values() for each in stage.operations if callable(each)]
    assert compiled == (not called)


@pytest.mark.parametrize("points", [128, 2 * 67])
@pytest.mark.parametrize("potential", ["x*cos(t)", lambda x, t: x * np.cos(t)])
def test_a_soliton_in_a_changing_slope(points, potential):
    problem = nls.Problem(nls.Box((-24, 24)), "sech(x)", T=1, lam=2, potential=potential)
    solution = nls.solve(problem, nls.Spectral(2 * points, 20), error="none", save_at=2)
    x = np.linspace(-8, 8, 101)
    assert abs(solution(x)) == pytest.approx(1 / np.cosh(x + 2 - 2 * np.cos(1)), abs=1e-8)


def test_an_interrupt_does_not_wait_for_the_end_of_a_list_of_calls():
    def interrupt(number, frame):
        raise KeyboardInterrupt

    counts, before = np.zeros(10**6), signal.signal(signal.SIGALRM, interrupt)
    count = pointwise([(counts, held(counts) + 1)])
    signal.setitimer(signal.ITIMER_REAL, 0.05)
    try:
        with pytest.raises(KeyboardInterrupt):
            run(itertools.repeat((count, 0.0, 0.0), 10**5), counts.size)
    finally:
        signal.signal(signal.SIGALRM, before)
    assert counts[0] < 10**5


def test_an_array_that_does_not_fit_is_refused():
    plan = _core.Fourier([(8, 0)])
    for array in (np.zeros(9, complex), np.zeros(16), np.zeros(16, complex)[::2]):
        with pytest.raises(ValueError, match="array"):
            plan.transform(array, array, False)


@pytest.mark.parametrize("name", [name for name in COMPILED if name != "a cube"])
def test_each_term_runs_past_the_time_in_which_seeds_could_grow(name):
    problem = COMPILED[name].replace(T=4 if name != "a fibre" else 1)
    with doubts_ignored():
        loose, tight = (
            nls.solve(problem, tol=tol, error="estimate", save_at=2) for tol in (3e-2, 3e-3)
        )
    x = np.linspace(-9, 9, 900, endpoint=False)
    distance = np.sqrt(0.02) * np.linalg.norm(loose(x) - tight(x))
    assert distance <= loose.error.value + tight.error.value and loose.error.relative <= 3e-2


@pytest.mark.parametrize("absorber", [None, 2])
def test_a_compiled_law_without_a_value_is_named(absorber):
    problem = LINE.replace(
        u0="sech(x)", lam=30, nonlinearity="rho*sqrt(1.2 - rho)", absorber=absorber
    )
    with pytest.raises(ValueError, match=r"nonlinearity is nan at rho = 1\."):
        nls.solve(problem, nls.Spectral(256, 20))
