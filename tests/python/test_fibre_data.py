"""A fibre from its data against the wavelength."""

import re

import numpy as np
import pytest

import nlscert as nls
from fibre_cases import (
    LIGHT,
    SILICA_INDEX,
    UNITS,
    Fibre,
    beta_of,
    blow_wood,
    estimated,
    moving_with,
    silica_index,
    transform_of,
    wavelength_at,
)

CARRIER, NM = 1550, np.linspace(900, 3000, 106)
OMEGA0 = 2 * np.pi * LIGHT / CARRIER
PULSE = {"length": 0.3, "window": 4, "pulse": "30*sech(tau/0.06)"}
PULSE |= {"wavelength": CARRIER, "units": UNITS}
INDEX = nls.Samples(NM, silica_index(NM))
BETA = moving_with(silica_index, CARRIER)


def silica_parameter(wavelength):
    """D = −(λ/c) n″, by differences of the slope from a complex step."""
    slopes = (silica_index(wavelength + step + 1e-20j).imag * 1e20 for step in (0.02, -0.02))
    return -wavelength / LIGHT * np.subtract(*slopes) / 0.04 * 1e12


def area(wavelength):
    return 4 + 5 * (wavelength / 1550) ** 2


def beta2_of(problem):
    (term,) = problem._equation.dispersions
    return float(np.diff(term.symbol([np.array([-0.1, 0, 0.1])], 0)[0].imag, 2)[0] / 0.01)


@pytest.mark.parametrize(
    "given",
    [
        {"n_eff": INDEX},
        {"n_eff": SILICA_INDEX},
        {"n_eff": silica_index},
        {"D": nls.Samples(NM[::-1], silica_parameter(NM[::-1]))},
    ],
)
def test_every_form_of_the_dispersion_gives_that_of_the_formula(given):
    solution = estimated(nls.fibre(**PULSE, **given, gamma=0.01))
    Fibre(4, 512, BETA, gamma=0.01).assert_matches(solution, 1e-6)


def test_all_data_together_in_other_units():
    """In fs, cm and kW."""
    loss = nls.Samples(NM, 0.01 + ((NM - 1500) / 2000) ** 2)
    problem = nls.fibre(
        n_eff=INDEX, area=nls.Samples(NM, area(NM)), n2=2.6e-20, loss_db=loss, raman="Blow–Wood",
        length=30, window=4000, pulse="sqrt(0.9)*sech(tau/60)",
        wavelength=CARRIER, units={"x": "fs", "t": "cm", "density": "kW"},
    )  # fmt: skip
    fibre = Fibre(
        4, 512, BETA,
        loss=lambda w: 10 * np.log(10) * (0.01 + ((wavelength_at(w, CARRIER) - 1500) / 2000) ** 2),
        gamma=lambda w: 2.6e-20 * (OMEGA0 + w) / (1e-9 * LIGHT) / 1e-12,
        weight=lambda w: area(wavelength_at(w, CARRIER)) ** -0.25,
        raman=(0.18, transform_of(blow_wood, 1)),
    )  # fmt: skip
    (field,) = fibre.fields(30 / np.cosh(fibre.tau / 0.06), [0.3])
    found = np.sqrt(1000) * estimated(problem)(1000 * fibre.tau)
    assert np.linalg.norm(found - field) < 1e-6 * np.linalg.norm(field)


def test_an_area_that_varies_keeps_the_photon_number():
    given = {"n_eff": SILICA_INDEX, "area": "4 + 5*(wavelength/1550)^2", "n2": 5e-20}
    solution = estimated(nls.fibre(**PULSE, **given, raman="blow-wood"), 1e-7)
    fibre = Fibre(4, 1024)
    spectra = np.abs(np.fft.fft([solution(fibre.tau, z) for z in (0, 0.3)])) ** 2
    (photons, later), (energy, left) = spectra @ (1 / (OMEGA0 + fibre.offset)), spectra.sum(axis=1)
    assert later == pytest.approx(photons, rel=2e-7)
    assert left < (1 - 1e-3) * energy


def test_numbers_are_converted_and_keep_the_guarantee():
    units = {"x": "ps", "t": "km", "density": "mW"}
    shared = {
        "length": 20,
        "window": 400,
        "pulse": "sech(τ/10)",
        "wavelength": 1550,
        "units": units,
    }
    problem = nls.fibre(D=17, loss_db=0.2, gamma=1.3e-3, **shared)
    assert -2 * problem.alpha == pytest.approx(-21.6826, abs=1e-4)
    solution = nls.solve(problem, tol=1e-6)
    assert solution.error.kind == "guaranteed"
    assert solution.history["mass"][-1] == pytest.approx(20 * 10**-0.4, rel=1e-6)
    assert nls.fibre(D=17, n2=2.6e-20, area=80, **shared).lam == pytest.approx(1.31744e-3, rel=1e-5)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_imaginary_part_of_an_index_is_a_loss(sign):
    index = nls.Samples(NM, silica_index(NM) + sign * 2e-7j)
    solution = estimated(nls.fibre(**PULSE, n_eff=index, gamma=0))
    fibre = Fibre(4, 512, BETA, lambda w: 4e-7 * 2e9 * np.pi / wavelength_at(w, CARRIER))
    fibre.assert_matches(solution, 1e-6)


@pytest.mark.parametrize(("digits", "count"), [(5, 430), (6, 12), (6, 211), (8, 30), (6, 2101)])
def test_a_rounded_index_is_smoothed_and_its_doubt_is_stated(digits, count):
    nm = np.linspace(1000, 2200, count)
    problem = nls.fibre(**PULSE, n_eff=nls.Samples(nm, silica_index(nm).round(digits)), gamma=0)
    exact = -silica_parameter(1550.0) * 1550**2 / (2 * np.pi * LIGHT) / 1000
    note = estimated(problem, 1e-3).error.reason
    spread = float(re.search(r"± (\S+) ps²/m; the error figure takes the curve as exact", note)[1])
    assert abs(beta2_of(problem) - exact) < 3 * spread < 10.0 ** (3 - digits)


def test_smoothing_finds_a_scatter_and_keeps_a_narrow_feature():
    nm, rng = np.linspace(1300, 1800, 501), np.random.default_rng(0)

    def index(nm):
        return silica_index(nm) + 1e-5 * np.exp(-(((nm - 1550) / 20) ** 2))

    table = nls.Samples(nm, index(nm) + 1e-9 * rng.normal(size=len(nm)))
    beta = beta_of(index, CARRIER)[0]
    exact = np.diff(beta(np.array([-0.1, 0, 0.1])), 2)[0] / 0.01
    assert beta2_of(nls.fibre(**PULSE, n_eff=table, gamma=0)) == pytest.approx(exact, rel=2e-3)


def test_too_few_digits_get_a_warning():
    nm = np.linspace(1500, 1600, 21)
    with pytest.warns(nls.AccuracyWarning, match="rounded .* Give more digits"):
        nls.fibre(**PULSE, n_eff=nls.Samples(nm, silica_index(nm).round(5)), gamma=0)


@pytest.mark.parametrize("form", ["3*exp(-((wavelength - 1552)/0.7)^2)", None])
def test_a_narrow_line_of_loss_is_not_missed(form):
    def line(wavelength):
        return 3 * np.exp(-(((wavelength - 1552) / 0.7) ** 2))

    given = PULSE | {"window": 100, "pulse": "sech(tau)", "length": 1}
    solution = estimated(nls.fibre(**given, beta2=-0.02, gamma=0.1, loss_db=form or line))
    loss = lambda w: np.log(10) / 10 * line(wavelength_at(w, CARRIER))  # noqa: E731
    Fibre(100, 512, lambda w: -0.01 * w**2, loss, 0.1).assert_matches(solution, 1e-6)


NEAR = np.linspace(1500, 1600, 21)
LEAVING = PULSE | {"D": nls.Samples(NEAR, 17 * (1550 / NEAR) ** 2), "gamma": 0}
BETA2 = -17e-3 * 1550**2 / (2 * np.pi * LIGHT)


def share_outside(fibre, field):
    squares, wavelengths = np.abs(np.fft.fft(field)) ** 2, wavelength_at(fibre.offset, CARRIER)
    return squares[np.abs(wavelengths - 1550) > 50].sum() / squares.sum()


def test_a_run_stops_where_light_leaves_a_table():
    with pytest.raises(nls.SolveError, match=r'table of D, from 1500 to 1600 nm.*"extend"'):
        estimated(nls.fibre(**LEAVING))


@pytest.mark.parametrize("by_hand", [False, True])
def test_an_extended_table_keeps_its_curvature_and_reports_the_share(by_hand):
    problem = nls.fibre(**LEAVING | {"gamma": 0.02}, beyond_table="extend")
    if by_hand:
        k = OMEGA0 - 2 * np.pi * LIGHT / NEAR
        problem = problem.replace(D=None, dispersion=nls.Samples(k, -BETA2 * k**2 / 2))
    solution, fibre = estimated(problem), Fibre(4, 1024, lambda w: BETA2 * w**2 / 2, gamma=0.02)
    fibre.assert_matches(solution, 1e-6)
    fields = fibre.fields(30 / np.cosh(fibre.tau / 0.06), np.linspace(0, 0.3, 16), 1e-6)
    stated = re.search(r"Up to (\S+)% of the energy lay beyond the tables", solution.error.reason)
    most = max(share_outside(fibre, field) for field in fields)
    assert float(stated[1]) / 100 == pytest.approx(most, rel=0.06)


def test_what_is_absorbed_beyond_a_table_is_the_energy_that_is_lost():
    solution = estimated(nls.fibre(**LEAVING | {"gamma": 0.02}, beyond_table="absorb"), 1e-5)
    mass = solution.history["mass"]
    stated = re.search(r"about (\S+)% of the pulse's largest energy was", solution.error.reason)
    assert float(stated[1]) / 100 == pytest.approx(1 - mass[-1] / mass[0], rel=0.06)
    assert 0.01 < 1 - mass[-1] / mass[0] < 0.5


def table(axis, values=INDEX.values):
    return nls.Samples(axis, values)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"n_eff": table(NM / 1e3)}, "in µm: multiply it by 1000"),
        ({"n_eff": table(NM / 1e9)}, r"in m: multiply it by 1e\+09"),
        ({"n_eff": table(LIGHT / NM)}, "a frequency"),
        ({"n_eff": table(NM - 1550)}, "not an offset"),
        ({"n_eff": table(NM + 1000)}, "1900 to 4000. Extend the table"),
        ({"n_eff": table(INDEX.values, NM)}, "columns seem to be swapped"),
        ({"n_eff": table(NM[::-1])}, "rises with the wavelength.*reverse"),
        ({"n_eff": table(NM, 2e9 * np.pi * INDEX.values / NM)}, "not β itself"),
        ({"n_eff": table(NM, INDEX.values + 80j)}, "imaginary part of 80.*columns="),
        ({"n_eff": [NM, INDEX.values]}, r"use Samples\(wavelength"),
        ({"n_eff": lambda omega: 1.45}, "wavelength in nm, but its parameter omega"),
        ({"n_eff": "1.45 + 0.01*wavelength^2"}, "at 1550 nm, has the value"),
        ({"n_eff": INDEX, "wavelength": None}, "n_eff needs the carrier's wavelength"),
        ({"n_eff": INDEX, "units": {"x": "ps"}}, 'unit of the distance z.*"t": "m"'),
        ({"n_eff": INDEX, "beta2": -1}, "not both beta2 and n_eff"),
        ({"n_eff": INDEX, "periodic": False}, "need a periodic window"),
        ({"n_eff": INDEX, "beyond_table": "clip"}, "beyond_table .*extend"),
        ({"D": table(NM, 1e-6 * silica_parameter(NM))}, r"ps/\(nm km\).*s/m² by 1e6"),
        ({"D": 1.7e-5}, "s/m² by 1e6"),
        ({"D": 17, "area": table(NM, 1e-12 * area(NM))}, "area has the value .* in µm²"),
        ({"D": 17, "area": 80}, "Give n2"),
        ({"D": 17, "gamma": None, "n2": 2.6e-20}, "n2 needs one area"),
        ({"D": 17, "gamma": None, "n2": 2.6e-16, "area": 80}, "in m²/W"),
        (
            {"D": 17, "gamma": None, "n2": 2.6e-20, "area": 80, "overlap": [[[[1]]]]},
            "about 1/area",
        ),
        ({"D": 17, "gamma": None}, "needs either gamma or n2"),
        ({"D": 17, "loss": table(NM)}, "Their axis is z.*loss_db"),
        ({"D": 17, "loss": "wavelength/1e3"}, "in z alone.*loss_db"),
        ({"D": 17, "gamma": "1 - k/500", "omega0": 1215}, "Leave out omega0"),
        ({"D": 17, "gamma": "z*k"}, "both z and k"),
        ({"D": 17, "pulse": "sech(t/0.1)"}, "the time of a pulse is tau"),
    ],
)
def test_a_slip_is_named_with_its_remedy(changes, message):
    with pytest.raises((ValueError, TypeError), match=message):
        nls.fibre(**PULSE | {"gamma": 1} | changes)


@pytest.mark.parametrize(
    ("guess", "message"),
    [
        ("self_steepening", "Use omega0"),
        ("neff", "Use n_eff"),
        ("Aeff", "Use area"),
        ("E_sat", r"Use gain=\(g0"),
        ("loss_dB_per_m", "Use loss_db"),
        ("birefringence", "Use beta0"),
    ],
)
def test_a_guess_is_answered(guess, message):
    with pytest.raises(TypeError, match=message):
        nls.fibre(**{guess: 1})
