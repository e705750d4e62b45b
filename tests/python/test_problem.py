"""Problem, the box domains, and the checks on a user's callables."""

import dataclasses
import math
import pickle
import subprocess
import sys

import numpy as np
import pytest

import nlscert as nls
from nlscert._base.extras import require
from nlscert._problem.sources import as_function

LINE = nls.Interval(-1, 2)
BOX = nls.Rectangle((0, 1), (-2, 2))


def problem(**changes):
    return nls.Problem(**{"domain": LINE, "u0": np.cos, "T": 1, **changes})


@pytest.mark.parametrize(
    ("changes", "error", "message"),
    [
        ({"T": 0}, ValueError, "T.*positive"),
        ({"T": math.inf}, ValueError, "T.*finite"),
        ({"T": True}, TypeError, "T.*real number"),
        ({"T": "1"}, TypeError, "T.*real number"),
        ({"p": 0.49}, ValueError, "p must be at least"),
        ({"alpha": 0}, ValueError, "alpha"),
        ({"alpha": 1j}, ValueError, "alpha.*ill-posed"),
        ({"lam": math.nan}, ValueError, "lam.*finite"),
        ({"domain": (0, 1)}, TypeError, "Interval"),
        ({"u0": np.zeros(9)}, TypeError, r"u0.*Samples\(x, u\)"),
        ({"u0": np.sqrt}, ValueError, "u0 is nan at x = -0.58"),
        ({"u0": lambda x: x[:-1]}, ValueError, "u0 returned shape"),
        ({"u0": lambda x: None}, TypeError, "u0 returned None"),
        ({"u0": lambda x: math.exp(x)}, TypeError, "u0.*not on arrays"),
        ({"u0": lambda x: 1 if x > 0 else 0}, TypeError, "np.where"),
        ({"u0": lambda x: np.linalg.norm(x)}, ValueError, "not constant"),
        ({"u0": lambda x, y: x}, TypeError, r"number of arguments.*f\(x\)"),
        ({"domain": BOX}, TypeError, "number of arguments"),
        ({"u0": "y"}, ValueError, "u0.*unknown name 'y'"),
        ({"breakpoints": [3]}, ValueError, "x = 3, outside"),
        ({"breakpoints": 0.5}, TypeError, "list"),
        ({"domain": BOX, "u0": 1, "breakpoints": [0.2, 0.4]}, ValueError, "pair of lists"),
    ],
)
def test_bad_arguments_are_named(changes, error, message):
    with pytest.raises(error, match=message):
        problem(**changes)


@pytest.mark.parametrize("ends", [(1, 1), (2, 1), (0, math.inf), (1, 1 + 1e-15), ("0", 1)])
def test_bad_ranges_are_refused(ends):
    with pytest.raises((TypeError, ValueError), match="Interval"):
        nls.Interval(*ends)
    with pytest.raises((TypeError, ValueError), match="y range"):
        nls.Rectangle((0, 1), ends)


def test_replace_checks_again_and_leaves_the_original():
    original = problem(potential=3)
    changed = original.replace(T=2, potential="x")
    assert (original.T, changed.T, changed.u0) == (1, 2, np.cos)
    assert original._potential.at(np.array([0.5])) == 3
    assert changed._potential.at(np.array([0.5])) == 0.5
    with pytest.raises(ValueError, match="T"):
        original.replace(T=-1)
    with pytest.raises(TypeError, match="no argument 'lamda'"):
        original.replace(lamda=1)
    with pytest.raises(dataclasses.FrozenInstanceError):
        original.T = 2


def test_breakpoints_are_sorted_and_strictly_inside():
    assert problem(breakpoints=[1, -1, 0, 1])._breakpoints[0].tolist() == [0, 1]
    x, y = problem(domain=BOX, u0=1, breakpoints=([], [1, -1]))._breakpoints
    assert (x.tolist(), y.tolist()) == ([], [-1, 1])


def test_grids_have_x_first_and_constants_broadcast():
    x, y = np.array([0.0, 1.0]), np.array([1.0, 2.0, 3.0])
    values = as_function(lambda x, y: 10 * x + y, BOX, "u0").on_grid(x, y)
    assert values.dtype == np.complex128
    assert values.tolist() == [[1, 2, 3], [11, 12, 13]]
    constant = as_function(lambda x, y: 4, BOX, "V", real=True).on_grid(x, y)
    assert constant.dtype == np.float64
    assert constant.tolist() == [[4] * 3] * 2


@pytest.mark.filterwarnings("error")
def test_a_callable_may_overflow_and_modify_its_argument():
    def shifted_pulse(x):
        x -= 1
        return 1 / np.cosh(x)

    x = np.array([1.0, 801.0])
    assert as_function(shifted_pulse, LINE, "u0").at(x).tolist() == [1, 0]
    assert x.tolist() == [1, 801]


def test_problems_pickle():
    x = np.linspace(-1, 2, 40)
    u0 = nls.Samples(x, np.sin(np.pi * x))
    copy = pickle.loads(pickle.dumps(problem(u0=u0, potential="max(x, 0)")))
    assert copy._initial.at(np.array([0.5])) == pytest.approx(1)
    assert copy._potential.at(np.array([-1.0, 2.0])).tolist() == [0, 2]


def test_importing_the_package_leaves_scipy_and_meshio_alone():
    script = "import sys, nlscert; print([m for m in ('scipy', 'meshio') if m in sys.modules])"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[]"


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "meshio", None)
    with pytest.raises(ImportError, match=r'pip install "\.\[mesh\]"'):
        require("meshio", "mesh")
