"""What users do with a state: change it, store it, draw it and measure it."""

import functools

import matplotlib.pyplot as plt
import numpy as np
import pytest

import nlscert as nls
from atom_cases import trapped
from runs import doubts_ignored

pytestmark = pytest.mark.filterwarnings("ignore:.*The figure is an estimate")


@functools.cache
def gaussian():
    return nls.ground_state(trapped(), 1, tol=1e-9)


def assert_reads(found, expected, widest=1e-4):
    assert abs(found.value - expected) <= found.error < widest, found


def test_a_shifted_and_kicked_state_circles_the_trap():
    start = gaussian().shifted(1, 0) * "exp(i*y)"
    assert start(1.0, 0.5) == pytest.approx(np.exp(0.5j - 0.125) / np.sqrt(np.pi), abs=1e-8)
    solution = nls.solve(trapped(psi0=start), tol=1e-7)
    assert_reads(solution.observe("centre", axis="y", t=1), np.sin(1))
    assert_reads(solution.observe("angular_momentum", t=1), 1)


def test_a_narrow_feature_of_a_factor_is_counted():
    problem = nls.Problem(nls.Box((-10, 10)), "exp(-x^2/2)", 1e-3)
    start = (nls.solve(problem) * "1 + 100*exp(-1e12*(x-0.1234)^2)").shifted(1)
    with doubts_ignored():
        solution = nls.solve(problem.replace(u0=start), nls.Spectral(128, 4))
    assert solution.error.value > 0.9 * 100 * (np.pi / 2e12) ** 0.25


def test_the_parts_of_the_energy():
    problem = trapped(psi0="(x+i*y)*exp(-r^2/2)/sqrt(pi)", T=1e-3, g=8, rotation=0.25)
    solution = nls.solve(problem, tol=1e-8)
    parts = {"kinetic": 1, "potential": 1, "interaction": 1 / np.pi, "rotation": -0.25}
    for name, value in parts.items():
        assert_reads(solution.observe(f"{name}_energy", t=0), value)
    assert_reads(solution.observe("energy", t=1e-3), sum(parts.values()))


def test_the_error_bar_of_an_energy_covers_a_coarse_run():
    problem = nls.Problem(nls.Box((-20, 20)), "sech(x)", 1, 0.5, 1)
    solution = nls.solve(problem, tol=3e-2)
    assert_reads(solution.observe("kinetic_energy", t=1), 1 / 3, widest=1)
    assert_reads(solution.observe("interaction_energy", t=1), -2 / 3, widest=1)


def test_vortices_have_their_places_and_charges():
    state = gaussian() * "(x - 0.7 + i*(y + 0.2)) * (x + 1.1 - i*(y - 0.4))"
    found = state.vortices()
    assert found.charge.tolist() == [1, -1]
    assert (np.hypot(found.x - [0.7, -1.1], found.y - [-0.2, 0.4]) <= found.error).all()
    assert found.error.max() < 1e-2
    assert not len(gaussian().vortices())
    assert (gaussian() * "(x + i*y)^2").vortices().charge.sum() == 2


def test_a_vortex_line_is_found_in_a_plane():
    box = nls.Box(*[(-6, 6)] * 3)
    solution = nls.solve(trapped(box, "(x - z/2 + i*y)*exp(-r^2/2)", 0.1), tol=1e-4)
    found = solution.vortices(z=1.0)
    assert (*found.x, *found.y, *found.charge) == pytest.approx((0.5, 0, 1), abs=1e-3)


@pytest.mark.parametrize("change", [lambda s: s, lambda s: 2j * s.shifted(0.5, -1) * "x"])
def test_a_state_is_stored_whole(change, tmp_path):
    state = change(gaussian())
    state.save(tmp_path / "state.h5")
    loaded, x = nls.load(tmp_path / "state.h5"), np.linspace(-3, 3, 7)
    np.testing.assert_array_equal(loaded(x, x / 2), state(x, x / 2))
    assert repr(loaded) == repr(state)
    assert loaded.observe("energy").value == state.observe("energy").value
    assert nls.solve(trapped(psi0=loaded, T=0.1), tol=1e-3).error.relative <= 1e-3


def test_a_picture_in_metres_and_seconds_has_handy_units():
    plt.switch_backend("agg")
    box, units = nls.Box((-8e-6, 8e-6)), {"x": "m", "t": "s"}
    problem = nls.Problem(box, "exp(-(x/1e-6)^2)", 2e-3, alpha=1e-10, units=units)
    ax = nls.solve(problem, tol=1e-3).plot("density").axes[0]
    labels = ax.get_xlabel() + ax.get_ylabel()
    assert "µm" in labels and "ms" in labels
    assert len(gaussian().plot().axes) >= 2
    plt.close("all")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda s: s.shifted(1), r"shifted\(x, y\)"),
        (lambda s: s * np.sin, "a number or a formula"),
        (lambda s: s * "x + w", "w"),
        (lambda s: s.plot("history"), "For a state"),
        (lambda s: s.observe("spin"), "spin"),
        (lambda s: nls.Problem(nls.Box((-8, 8)), s, 1), "2D"),
    ],
)
def test_a_bad_request_of_a_state_is_named(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call(gaussian())
