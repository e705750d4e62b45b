"""Formulas against NumPy and against values worked out by hand."""

import math

import numpy as np
import pytest

from nlscert._formulas.formula import Formula

X = np.linspace(-2, 2, 9)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("sech(x)*exp(0.6i*x)", np.exp(0.6j * X) / np.cosh(X)),
        ("sech(x + 0.5i)", 1 / np.cosh(X + 0.5j)),
        ("-x^2", -(X**2)),
        ("2^-x^2", 2 ** -(X**2)),
        ("2**3^2 - 8/4/2 - 1", 510 + 0 * X),
        ("2^-1*4", 2 + 0 * X),
        ("np.exp(−x²) · π", np.exp(-(X**2)) * np.pi),
        ("1e-1j*i + e", math.e - 0.1 + 0 * X),
        ("where(x > 0, sqrt(x), -1)", [-1] * 5 + [0.5**0.5, 1, 1.5**0.5, 2**0.5]),
        ("-1 < x <= 1", [0, 0, 0, 1, 1, 1, 1, 0, 0]),
        ("x < -1 or x > 0 and not x >= 2", [1, 1, 0, 0, 0, 1, 1, 1, 0]),
        ("(x > 0) + (x > 1) - (x == 0)", [0, 0, 0, 0, -1, 1, 1, 2, 2]),
        ("max(r, 1) + erf(x)", [max(abs(x), 1) + math.erf(x) for x in X]),
    ],
)
def test_values(text, expected):
    np.testing.assert_allclose(Formula(text, ("x",))(X), expected, rtol=1e-14)


def test_other_variables_and_constants():
    assert Formula("r + t", ("x", "y", "t"))([3, 0], [4, 1], 10).tolist() == [15, 11]
    assert Formula("r", ("x", "t"))(-3, 4) == 3
    assert float(Formula("pi/n", constants={"n": 4})()) == math.pi / 4


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sehc(x)", "did you mean sech"),
        ("Exp(x)", "did you mean exp"),
        ("exp(ix)", r"did you mean i\*x"),
        ("2x", r"character 2.*use \*"),
        ("sin x", r"write sin\(\.\.\.\)"),
        ("sin(x", r"'\)' is missing"),
        ("where(x, 1)", "takes 3 arguments"),
        ("0,5*x", "decimals take a point"),
        ("|x|", "abs"),
        ("", "found the end"),
        ("i*x < 1", "real values"),
        ("__import__('os')", "unknown name"),
        ("x.real", "unexpected '.'"),
        pytest.param("x+" * 2000 + "x", "limit is 4000", id="long"),
        pytest.param("(" * 51 + "x" + ")" * 51, "nested more than 50", id="brackets"),
        pytest.param("-" * 3000 + "x", "nested", id="signs"),
        pytest.param("0<(" * 24 + "x" + ")<1" * 24, "nested", id="chains"),
    ],
)
def test_mistakes_are_explained(text, message):
    with pytest.raises(ValueError, match=message):
        Formula(text, ("x",))(X)


@pytest.mark.filterwarnings("error")
def test_extremes_within_the_limits_are_evaluated():
    assert Formula("9^9^9")() == math.inf
    assert Formula("1+" * 1999 + "1")() == 2000
    assert Formula("abs(" * 50 + "2" + ")" * 50)() == 2
    assert Formula("sech(1e4 + i)")() == 0


def test_large_arrays_have_the_values_of_single_points():
    x, y = np.linspace(-900, 900, 20_001)[:, None], np.array([[-0.3, 0.0, 2.0]])
    values = Formula("sech(x/50) * exp((y + 1i) * i*pi*x/300)", ("x", "y"))(x, y)
    expected = np.exp((y + 1j) * 1j * np.pi * x / 300) / np.cosh(x / 50)
    np.testing.assert_allclose(values, expected, rtol=2e-14)


@pytest.mark.parametrize(
    ("text", "variables", "constants", "value"),
    [
        ("-r^2 + r", ("x", "y"), {}, -20),
        ("2^r^2 / 2^25 + r^2^0", ("x", "y"), {}, 6),
        ("r^2", ("x", "y"), {"r": 2}, 4),
        ("r^2", ("x", "r"), {}, 16),
        ("k^2 + k", ("kx", "t"), {}, 6),
    ],
)
def test_the_square_of_a_length(text, variables, constants, value):
    assert Formula(text, variables, constants)(-3.0, 4.0) == value
