"""Enclosures of formulas, against values in higher precision."""

import functools
import operator
import resource
import subprocess
import sys

import mpmath as mp
import numpy as np
import pytest

import nlscert as nls
from nlscert._formulas.enclosure import Enclosure
from nlscert._formulas.expression import OPERATIONS
from nlscert._formulas.formula import Formula
from nlscert._formulas.operations import FUNCTIONS, OPERATORS
from nlscert._problem.sources import as_function
from nlscert._survey.rule import AxisRule, integral
from nlscert._survey.survey import Aims, Survey

ORDERED = {
    "sign": mp.sign,
    "floor": mp.floor,
    "ceil": mp.ceil,
    "heaviside": lambda x: (1 + mp.sign(x)) / 2,
    "atan2": mp.atan2,
    "arctan2": mp.atan2,
    "hypot": mp.hypot,
    "mod": lambda a, b: a - b * mp.floor(a / b),
    "min": min,
    "max": max,
    **{"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge},
}
EXACT = {
    **{name: getattr(mp, name.replace("arc", "a"), None) for name in FUNCTIONS},
    **ORDERED,
    **{"abs": abs, "real": mp.re, "imag": mp.im, "angle": mp.arg},
    "where": lambda condition, a, b: a if condition else b,
    **{"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv},
    **{"^": mp.power, "negate": operator.neg, "==": operator.eq, "!=": operator.ne},
    **{"and": lambda a, b: bool(a and b), "or": lambda a, b: bool(a or b), "not": operator.not_},
}
COUNTS = {name: count for name, (count, _) in (FUNCTIONS | OPERATORS).items()}
REAL_VALUED = {*ORDERED, "abs", "real", "imag", "angle", "==", "!=", "and", "or", "not"}


class Undefined(Exception):
    """NumPy's value there is not finite."""


def applied(name, operands, is_complex):
    """Each operand is its text, a function of x and y in mpmath, and whether it is complex."""
    texts = [f"({text})" for text, *_ in operands]
    if name in FUNCTIONS:
        text = f"{name}({', '.join(texts)})"
    else:
        text = f" {name} ".join(texts) if texts[1:] else f"{name.replace('negate', '-')} {texts[0]}"

    def value(*point):
        arguments = [function(*point) for _, function, _ in operands]
        if max(map(abs, arguments)) > 1e5:
            raise Undefined
        try:
            result = mp.mpf(1) * EXACT[name](*arguments)
        except ZeroDivisionError:
            raise Undefined from None
        if not mp.isfinite(result) or (mp.im(result) and not is_complex):
            raise Undefined
        return result if is_complex else mp.re(result)

    return text, value, is_complex


def random_formula(rng, depth, may_be_complex=True, name=None):
    """Every part has a variable, since constant parts are computed in double precision."""
    if depth == 0:
        a, b = (float(round(each, 2)) or 1.0 for each in rng.normal(size=2))
        leaves = [
            (f"({a})*x + ({b})", lambda x, y: a * x + b, False),
            (f"y/({a})", lambda x, y: y / a, False),
            ("x", lambda x, y: x, False),
            (f"r*({a})", lambda x, y: mp.hypot(x, y) * a, False),
            (f"x + {abs(a)}i*y + {abs(b)}i", lambda x, y: mp.mpc(x, abs(a) * y + abs(b)), True),
        ]
        return leaves[rng.integers(len(leaves) - (not may_be_complex))]
    name = name or str(rng.choice([*COUNTS, *"+*+*+*/^^"]))
    may = (may_be_complex or name in REAL_VALUED) and name not in ORDERED
    operands = [random_formula(rng, rng.integers(depth), may) for _ in range(COUNTS[name])]
    if name == "^" and rng.random() < 0.7:
        exponent = float(rng.choice([2, 2, 3, 4, -1, -2, 0.5, 1.5, -0.3, 7]))
        operands[1] = (repr(exponent), lambda x, y: mp.mpf(exponent), False)
    typed = operands[1:] if name == "where" else operands
    return applied(name, operands, name not in REAL_VALUED and any(each[2] for each in typed))


def random_cell(rng):
    middles = rng.normal(size=2) * rng.choice([0, 0.3, 1, 1, 5], 2)
    widths = 10.0 ** rng.uniform(-5, 0.7, 2) * rng.random((2, 2))
    return np.column_stack([middles - widths[0], middles + widths[1]])


def enclosure_of(text):
    return Enclosure.of(Formula(text, ("x", "y")).expression, 2)


def test_every_function_and_operator_can_be_enclosed():
    assert set(OPERATIONS) == set(COUNTS) == {name for name in EXACT if EXACT[name]}


@pytest.mark.parametrize("name", COUNTS)
@mp.workdps(60)
def test_values_in_higher_precision_lie_within_the_enclosure(name):
    rng, sharp = np.random.default_rng(list(name.encode())), 0
    for _ in range(40):
        text, exact, _ = random_formula(rng, rng.integers(1, 4), name=name)
        sides = random_cell(rng)
        if enclosure_of(text) is None:  # it compares a power that may be undefined
            assert "<" in text or ">" in text
            continue
        for point in (sides[:, 0], sides[:, 1], *rng.uniform(*sides.T, (3, 2))):
            try:
                value = exact(*map(mp.mpf, point))
            except Undefined:
                continue
            for cell in (sides, np.column_stack([point, point])):
                found, slack = enclosure_of(text).on(cell[None]), 1e-50 * (1 + abs(value))
                assert found.low[0] - slack <= mp.re(value) <= found.high[0] + slack, (text, cell)
                low, high = found.least_imag[0] - slack, found.most_imag[0] + slack
                assert low <= mp.im(value) <= high, (text, cell)
            sharp += found.high[0] - found.low[0] < 1e-9 * (1 + abs(value))
    assert sharp > 20  # at a single point, where it is the value but for rounding


def interpolation_errors(exact, side, y, count, places):
    """Of the polynomial through Chebyshev points: at those places, and of its derivative."""
    middle, half = mp.mpf(side[0]) / 2 + mp.mpf(side[1]) / 2, (mp.mpf(side[1]) - side[0]) / 2
    angles = [mp.pi * (j + 0.5) / count for j in range(count)]
    nodes = [middle + half * mp.cos(angle) for angle in angles]
    weights = [(-1) ** j * mp.sin(angle) for j, angle in enumerate(angles)]
    values = [exact(x, y) for x in nodes]

    def error(x):
        shares = [w / (x - node) for w, node in zip(weights, nodes, strict=True)]
        return exact(x, y) - mp.fdot(shares, values) / sum(shares)

    step = half * mp.mpf(10) ** -20
    return [(abs(error(x)), abs(error(x + step) - error(x)) / step) for x in map(mp.mpf, places)]


@pytest.mark.parametrize("name", COUNTS)
@mp.workdps(60)
def test_the_error_of_interpolation_and_its_slope_are_bounded(name):
    rng, sharp = np.random.default_rng([1, *name.encode()]), 0
    for _ in range(25):
        text, exact, _ = random_formula(rng, rng.integers(1, 4), name=name)
        sides, count = random_cell(rng), int(rng.integers(1, 9))
        tolerance, y = 10.0 ** rng.uniform(-20, 0), mp.mpf(rng.uniform(*sides[1]))
        found = enclosure_of(text).on(sides[None], [count, rng.choice([0, 3])], tolerance)
        try:
            errors = interpolation_errors(exact, sides[0], y, count, rng.uniform(*sides[0], 3))
            x, step = mp.mpf(rng.uniform(*sides[0])), mp.mpf(10) ** -25
            slope = abs(exact(x + step, y) - exact(x, y)) / step
        except Undefined:
            continue
        lebesgue, distance = 1 + 2 / np.pi * np.log(count), found.rest[0] + found.tails[0, 0]
        markov = 2 * (count - 1) ** 2 / np.ptp(sides[0]) * lebesgue * distance if count > 1 else 0
        in_slope = found.tail_slopes[0, 0] + found.rest_slopes[0, 0] + markov
        for error, error_slope in errors:
            assert error <= (1 + lebesgue) * distance + 1e-45, (text, sides, count, tolerance)
            assert error_slope <= in_slope * (1 + 1e-9) + 1e-17, (text, sides, count, tolerance)
        assert slope <= found.slopes[0, 0] * (1 + 1e-9) + 1e-20, (text, sides)
        sharp += distance < 1e-6
    assert sharp > 0


@pytest.mark.parametrize(
    ("text", "dimension", "mass"),
    [
        ("exp(-r^2/2)", 3, np.pi**1.5),
        ("1e12*exp(-((x - 0.3)^2 + (y + 1.7)^2 + (z - 2.1)^2)/1e-16)", 3, (np.pi / 2) ** 1.5),
        ("1e9*(abs(x - 0.3) < 1e-9)*(abs(y - 2) < 1e-9)", 2, 4),
        ("sech(3*r)", 2, 2 * np.pi * np.log(2) / 9),
        ("exp(-3*r + i*atan2(y, x))", 2, np.pi / 18),
        ("sqrt(max(0, 1 - x^2))", 1, 4 / 3),
    ],
)
def test_a_survey_settles_and_its_rule_integrates(text, dimension, mass):
    box = nls.Box(*[(-7, 7)] * dimension)
    function = as_function(text, box, "u0")
    survey = Survey.in_space(function, box, [[]] * dimension, Aims(1e-9))
    assert survey.settled
    squares = abs(function.on_grid(*(rule.points for rule in survey.rules))) ** 2
    assert integral(survey.rules, squares) == pytest.approx(mass, rel=1e-5)


@pytest.mark.parametrize(
    "text", ["exp(-abs(x - 1))", "sin(9*x)/(1 + x^2)", "x > 0.7", "abs(x)^0.3"]
)
@pytest.mark.parametrize("accuracy", [1e-2, 1e-6])
def test_a_survey_bounds_the_distance_from_its_interpolant(text, accuracy):
    box = nls.Box((-7, 7))
    function = as_function(text, box, "u0")
    survey = Survey.in_space(function, box, [[]], Aims(accuracy))
    (rule,) = survey.rules
    finer = AxisRule.on(rule.edges, [300] * len(rule.counts))
    miss = rule.interpolated(function.at(rule.points), finer.points) - function.at(finer.points)
    assert np.sqrt(integral([finer], abs(miss) ** 2)) <= survey.left() <= 200 * accuracy


HOSTILE = [
    "+".join(["sin(x*y*z)"] * 360),
    functools.reduce(lambda inner, _: f"asin(i*{inner})", range(24), "x*y/99"),
    functools.reduce(lambda inner, _: f"({inner})^2147483647*r", range(12), "tanh(r)/20"),
    functools.reduce(lambda inner, _: f"(0 < {inner} < x + y)", range(9), "z"),
    "sin(1e9*x*y*z)",
    "floor(1e9*r) - floor(1e9*r)",
    "1/(1e-30 + x - x)",
    "sin(1/(x^2 + 1e-300))*tan(1e300*y)",
    "mod(1e15*x, 1) > mod(1e15*y, 1)",
]


@pytest.mark.skipif(sys.platform != "linux", reason="it needs limits on memory and processor time")
@pytest.mark.parametrize("text", HOSTILE, ids=lambda text: text[:24])
def test_a_hostile_formula_is_surveyed_within_limits(text):
    program = (
        "import sys, nlscert as nls\n"
        "from nlscert._problem.sources import as_function\n"
        "from nlscert._survey.survey import Aims, Survey\n"
        "box = nls.Box(*[(-7, 7)] * 3)\n"
        "found = Survey.in_space(as_function(sys.argv[1], box, 'V'), box, [[]] * 3, Aims(1e-16))\n"
        "print(found is None or found.left() >= 0)"
    )

    def limits():
        resource.setrlimit(resource.RLIMIT_DATA, (10**9, 10**9))
        resource.setrlimit(resource.RLIMIT_CPU, (30, 30))

    command = [sys.executable, "-c", program, text]
    done = subprocess.run(command, preexec_fn=limits, capture_output=True, text=True, check=False)
    assert done.stdout == "True\n", done.stderr
