"""A problem prints what was given, and nothing that is stored depends on how it prints."""

import gc
import pickle
import weakref

import numpy as np
import pytest

import nlscert as nls
from nlscert._study.identity import problem_identity

NAMES = {name: getattr(nls, name) for name in nls.__all__}
BOX = "Box((-8.0, 8.0), boundary='periodic')"
SPAN = "fibre(beta2=-20, gamma=1.3, length=0.01, window=80, pulse='sech(tau)')"
CLOUD = f"gross_pitaevskii({BOX}, 'exp(-x^2)', T=0.1, g=10, V='x^2/2')"
LINK = f"link([{SPAN}, Amplifier(gain_db=2.0)], repeat=3)"
CALLS = [
    f"Problem(domain={BOX}, u0='sech(x)', T=1.0)",
    f"Problem(domain={BOX}, u0='sech(x)', T=1.0, alpha=0.0, lam=2.0, dispersion='k^4')",
    f"Problem(domain={BOX}, u0=['sech(x)', 0], T=1.0, breakpoints=[1.0], cutoff=3.0, seed=0)",
    SPAN,
    CLOUD,
    LINK,
    f"{SPAN}.replace(T=5, potential=None)",
    f"{LINK}.replace(repeat=5)",
]


@pytest.mark.parametrize("call", CALLS)
def test_a_problem_prints_as_it_was_stated(call):
    problem = eval(call, NAMES)
    assert repr(problem) == repr(pickle.loads(pickle.dumps(problem))) == call


def test_a_later_change_takes_the_place_of_an_earlier_one():
    span = eval(SPAN, NAMES)
    assert repr(span.replace(T=2, lam=1).replace(T=3)) == f"{SPAN}.replace(lam=1, T=3)"
    assert repr(span) == SPAN


def test_arrays_print_on_one_line():
    cloud = nls.gross_pitaevskii(nls.Box((-8, 8)), ["sech(x)", 0], np.float64(1), g=np.eye(2))
    assert repr(cloud).endswith("['sech(x)', 0], 1.0, g=[[1.0, 0.0], [0.0, 1.0]])")
    problem = nls.Problem(nls.Box((-8, 8)), "sech(x)", 1, breakpoints=np.linspace(-1, 1, 99))
    assert repr(problem).endswith("breakpoints=<array of shape (99,)>)")


def test_a_solution_as_the_pulse_is_named_and_not_kept():
    first = nls.solve(eval(SPAN, NAMES), error="none")
    second = nls.fibre(beta2=-20, gamma=1.3, length=1, window=80, pulse=first)
    assert repr(second).endswith("pulse=<a solution at t = 0.01>)")
    alive = weakref.ref(first)
    del first
    gc.collect()
    assert alive() is None


@pytest.mark.parametrize("call", [SPAN, CLOUD, LINK])
def test_a_stored_problem_is_the_same_though_it_prints_otherwise(call, tmp_path):
    problem = eval(call, NAMES)
    nls.solve(problem, error="none", save_at=2).save(tmp_path / "run.h5")
    stored = nls.load(tmp_path / "run.h5").problem
    assert repr(stored) != call and "None" not in repr(stored)
    assert problem_identity(stored) == problem_identity(problem)
