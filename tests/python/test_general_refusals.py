"""What the general equation refuses, and where its runs stop."""

import numpy as np
import pytest

import nlscert as nls
from general_cases import RING, SILICA, SOLITON, TABLE, WAVE
from runs import doubts_ignored


@pytest.mark.parametrize("method", [nls.Collocation(), nls.Relaxation()])
@pytest.mark.parametrize(
    "term",
    [
        {"potential": "t"},
        {"potential": 1j},
        {"lam": 1j},
        {"source": 1},
        {"dispersion": "k^4"},
        {"u0": [1, 1]},
        {"nonlinearity": "rho"},
        {"absorber": 0.1},
    ],
    ids=str,
)
def test_other_methods_refuse_a_term_and_name_the_remedy(method, term):
    with pytest.raises(ValueError, match=r"cannot solve an equation with .* use Spectral"):
        nls.solve(nls.Problem(**{"domain": nls.Interval(0, 1), "u0": 1, "T": 1, **term}), method)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"alpha": 0.5 + 0.1j}, "backward diffusion"),
        ({"dispersion": "0.01i*k^2"}, "ill-posed"),
        ({"dispersion": "1i*abs(k)"}, "ill-posed"),
        ({"potential": 800j}, "gain multiplies u by exp.800"),
        ({"alpha": [1, 2]}, "initial value. For several fields, that must be a list too"),
        ({"u0": [1, 1], "lam": [1, 2]}, "lam must be 2 rows of 2"),
        ({"u0": [1, 1], "coupling": [[0, 1]]}, "coupling must be 2 rows of 2"),
        ({"u0": [1, 1], "potential": ["x"] * 3}, "list of 3"),
        ({"u0": list(range(100))}, r"use Samples\(x, u\)"),
        ({"source": lambda x, t: x[:2]}, "source, at t = 0, returned shape"),
        ({"potential": "1/(t < 0.5)"}, r"potential, at t = 0\.5.* is inf"),
        ({"dispersion": "x^3"}, "dispersion.*unknown name 'x'"),
        ({"dispersion": "1/k"}, "dispersion is inf at kx = 0"),
        ({"domain": nls.Interval(0, 1), "dispersion": "k^3"}, "not even in kx"),
        ({"domain": nls.Interval(0, 1), "raman": SILICA}, "periodic window"),
        ({"raman": 0.18}, r"raman must be \(f_R"),
        ({"absorber": 4}, "leaves nothing"),
        ({"domain": nls.Polygon([(0, 0), (1, 0), (0, 1)]), "potential": "t"}, "No other solves"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_term_is_named(changes, message):
    with pytest.raises((TypeError, ValueError), match=message):
        nls.solve(nls.Problem(**{"domain": RING, "u0": 1, "T": 1, **changes}))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"potential": "900i*exp(-x^2)", "lam": 0}, "gain has multiplied the norm"),
        ({"lam": -2j}, "shrunk to nothing|gain has multiplied|work limit|too large"),
        ({"dispersion": nls.Samples(TABLE / 10, TABLE * 0)}, "Extend the table"),
    ],
    ids=["local gain", "nonlinear gain", "short table"],
)
def test_a_run_that_leaves_its_range_stops(changes, message):
    with pytest.raises(nls.SolveError, match=message):
        nls.solve(nls.Problem(**{**SOLITON, **changes}), tol=1e-3, max_work=2e7)


@pytest.mark.parametrize("name", ["potential", "dispersion", "nonlinearity", "lam"])
def test_a_checkpoint_is_not_taken_for_that_of_another_function(name, tmp_path):
    def problem(change):
        functions = {
            "potential": lambda x, t: change * (0.0301 < t < 0.0302) + 0 * x,
            "dispersion": lambda k: change * np.exp(-((k - 3) ** 2)),
            "nonlinearity": lambda rho: rho + change * rho**2,
            "lam": lambda t: 1 + change * (t > 0.09),
        }
        return nls.Problem(**{**WAVE, "T": 0.1, "lam": 1, name: functions[name]})

    with doubts_ignored():
        for _ in range(2):
            nls.solve(problem(0.0), nls.Spectral(8, 2), checkpoint=tmp_path / "run.h5")
    with pytest.raises(ValueError, match="another problem"):
        nls.solve(problem(1e-3), nls.Spectral(8, 2), checkpoint=tmp_path / "run.h5")
