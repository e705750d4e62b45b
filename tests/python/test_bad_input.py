"""Mistakes in a call to solve get a quick error that names the argument."""

import numpy as np
import pytest

import nlscert as nls

LINE = nls.Problem(nls.Interval(-20, 20), "sech(x)", 0.1, lam=2)
SQUARE = nls.Problem(nls.Rectangle((0, 1), (0, 1)), "sin(pi*x)*sin(pi*y)", 0.1)
TRIANGLE = nls.Problem(nls.Polygon([(0, 0), (1, 0), (0, 1)]), "x*y*(1 - x - y)", 0.1)


@pytest.mark.parametrize("method", [nls.Relaxation, nls.Collocation])
@pytest.mark.parametrize(
    ("problem", "settings", "message"),
    [
        (LINE, {"cells": [-20, 3, 1, 20], "steps": 2}, "sorted"),
        (LINE, {"cells": [-20, 1, 1, 20], "steps": 2}, "increase strictly"),
        (LINE, {"cells": [-20, np.nan, 20], "steps": 2}, "NaN"),
        (LINE, {"cells": [-10, 0, 20], "steps": 2}, "ends of the domain"),
        (LINE, {"cells": 0, "steps": 2}, "cells"),
        (LINE, {"cells": 10.5, "steps": 2}, "whole number"),
        (LINE, {"cells": lambda t: "many", "steps": 2}, "cells"),
        (LINE, {"cells": 10}, "both cells and steps"),
        (LINE, {"cells": 10, "steps": [0, 0.05]}, "steps must begin and end"),
        (LINE, {"cells": 10, "steps": -1}, "steps"),
        (LINE, {"cells": 10**12, "steps": 2}, "memory"),
        (LINE, {"cells": 10, "steps": 10**13}, "memory"),
        (SQUARE, {"cells": 10**6, "steps": 2}, "memory"),
        (LINE, {"degree": 13}, "degree"),
        (LINE, {"degree": 2.5}, "degree"),
        (LINE, {"tol": 0}, "tol"),
        (LINE, {"tol": 1e-20}, "tol"),
        (LINE.replace(u0=0), {}, "u0 is zero"),
        (LINE.replace(u0=lambda x: np.where(abs(x - 17) < 0.01, np.nan, 1.0)), {}, "u0 is nan"),
    ],
)
def test_both_methods(method, problem, settings, message):
    with pytest.raises((ValueError, TypeError), match=message):
        nls.solve(problem, method(**settings))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: nls.solve("soliton"), "must be a Problem"),
        (lambda: nls.solve(LINE, 1e-6), "tol="),
        (lambda: nls.solve(LINE, nls.Relaxation(tol=0.1), tol=0.2), "twice"),
        (lambda: nls.solve(LINE, save_at=1), "save_at"),
        (lambda: nls.solve(LINE, save_at=[0, 5]), "save_at"),
        (lambda: nls.solve(LINE, save_at=10**12), "memory"),
        (lambda: nls.solve(LINE, max_work=-1), "max_work"),
        (lambda: nls.solve(LINE, nls.Relaxation(1, 1, 1)), "at least 2"),
        (lambda: nls.solve(TRIANGLE, nls.Collocation()), "On a polygon use Relaxation"),
        (lambda: nls.solve(TRIANGLE, nls.Relaxation(4)), "On triangles, degree"),
        (lambda: nls.solve(TRIANGLE, nls.Relaxation(2, 10**11, 1)), "memory"),
        (lambda: nls.Collocation(degree=1), "continuous derivative"),
        (lambda: nls.Collocation(stages=9), "stages"),
        (lambda: nls.Relaxation(variant="printed"), "variant"),
        (lambda: nls.Relaxation(variant="paper"), "give cells and steps"),
        (lambda: nls.Relaxation(constants={"Beta": 1}), "Did you mean 'beta'"),
        (lambda: nls.certify(np.zeros(3)), "use check"),
        (lambda: nls.check(LINE, "sech(x)", t=-1), "negative"),
        (lambda: nls.solve(LINE)(25.0, 0.1), "outside the domain"),
        (lambda: nls.solve(LINE)(0.0, 0.01234), "not saved"),
        (lambda: nls.solve(SQUARE)(0.5), r"sol\(x, y, t\)"),
    ],
)
def test_other_mistakes(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()


@pytest.mark.parametrize("method", [nls.Relaxation(1, 2, 1), nls.Collocation(2, 1, 1, 1)])
@pytest.mark.parametrize("problem", [SQUARE, nls.Problem(nls.Interval(0, 1), "x*(1 - x)", 0.01)])
def test_the_smallest_meshes_run(problem, method):
    assert np.ptp(nls.solve(problem, method).history["mass"]) < 1e-14


def test_a_triangle_without_unknowns_has_the_whole_of_u0_for_its_error():
    solution = nls.solve(TRIANGLE, nls.Relaxation(1, 1, 2))
    assert solution.error.relative > 0.9


def test_arrays_broadcast_over_points_and_times():
    solution = nls.solve(LINE, save_at=[0.1, 0.05])
    x, t = np.linspace(-1, 1, 5), solution.times[:, None]
    assert solution(x, t) == pytest.approx(np.exp(1j * t) / np.cosh(x), abs=1e-6)
