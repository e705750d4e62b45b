"""A fibre's data in problem files, solution files, checkpoints and sweep folders."""

import numpy as np
import pytest

import nlscert as nls
from fibre_cases import SILICA_INDEX, UNITS, blow_wood, estimated, silica_index
from nlscert._cli.main import main
from nlscert._files.recognition import same_problem
from nlscert._study.identity import problem_identity
from runs import Interruption, assert_same, interrupt_at

NM, DELAYS = np.linspace(1100, 2300, 61), np.linspace(0, 0.6, 301)
OVERLAP = np.einsum("jk,lm->jklm", np.eye(2), np.eye(2)) / 20
FILE = f"""
[parameters]
width = 0.1
[fibre]
n_eff = [{{ file = "mode.csv", columns = ["wavelength", "n_eff"] }}, "{SILICA_INDEX} + 1e-6"]
area = {{ file = "mode.csv", columns = ["wavelength", "area"] }}
loss_db = "1 + (wavelength/1000)^2"
n2 = 2.6e-20
overlap = "overlap.npy"
raman = [0.18, "response.csv"]
gain = [3, 50, "exp(-((wavelength - 1555)/60)^2)"]
beta1 = [0, "z/10"]
beyond_table = "absorb"
length = 0.1
window = 3
pulse = ["20*sech(tau/width)", "5*sech(tau/width)"]
wavelength = 1550
units = {{ x = "ps", t = "m", density = "W" }}
[run]
tol = 1e-3
save_at = 2
error = "estimate"
"""
ARGUMENTS = {
    "n_eff": [nls.Samples(NM, silica_index(NM)), f"{SILICA_INDEX} + 1e-6"],
    "area": nls.Samples(NM, NM / 80),
    "loss_db": "1 + (wavelength/1000)^2",
    "n2": 2.6e-20,
    "overlap": OVERLAP,
    "raman": (0.18, nls.Samples(DELAYS, blow_wood(DELAYS))),
    "gain": (3, 50, "exp(-((wavelength - 1555)/60)^2)"),
    "beta1": [0, "z/10"],
    "beyond_table": "absorb",
    "length": 0.1,
    "window": 3,
    "pulse": ["20*sech(tau/0.1)", "5*sech(tau/0.1)"],
    "wavelength": 1550,
    "units": UNITS,
}
PROBLEM = nls.fibre(**ARGUMENTS)


@pytest.fixture(scope="module")
def solution():
    return estimated(PROBLEM, 1e-3)


def test_the_command_line_solves_a_fibre_from_its_tables(tmp_path, solution):
    for name, header, columns in (
        ("mode.csv", "wavelength,n_eff,area", [NM, silica_index(NM), NM / 80]),
        ("response.csv", "tau,h", [DELAYS, blow_wood(DELAYS)]),
    ):
        np.savetxt(tmp_path / name, np.transpose(columns), delimiter=",", header=header)
    np.save(tmp_path / "overlap.npy", OVERLAP)
    (tmp_path / "fibre.toml").write_text(FILE, encoding="utf-8")
    assert main(["run", str(tmp_path / "fibre.toml"), "-o", str(tmp_path / "fibre.h5")]) == 0
    assert_same(nls.load(tmp_path / "fibre.h5"), solution)


@pytest.mark.parametrize("name", ["loss (dB/km)", "loss_db", "Attenuation [dB/m]", "α in dB/cm"])
def test_a_loss_in_decibels_is_read_as_it_stands(tmp_path, name):
    rows = "".join(f"{nm},{nm / 1e3}\n" for nm in NM)
    (tmp_path / "loss.csv").write_text(f"wavelength (nm),{name}\n{rows}", encoding="utf-8")
    assert nls.Samples.read(tmp_path / "loss.csv").values == pytest.approx(NM / 1e3)


def test_a_section_problem_takes_the_same_arguments(tmp_path):
    text = """
    [domain]
    box = [-2, 2]
    [problem]
    u0 = "sech(x/0.1)"
    T = 1
    alpha = 0
    lam = 1
    D = "17 + (wavelength - 1550)/20"
    lam_spectrum = "1 - k/500"
    raman = "Lin-Agrawal"
    gain = [2, 20, 80]
    wavelength = 1550
    units = { x = "ps", t = "m" }
    """
    (tmp_path / "problem.toml").write_text(text, encoding="utf-8")
    same = nls.fibre(
        D="17+(wavelength-1550)/20", gamma=1, raman="lin-agrawal", gain=(2, 20, 80), length=1,
        window=4, pulse="sech(tau/0.1)", wavelength=1550, units=UNITS,
    ).replace(lam_spectrum="1 - k/500")  # fmt: skip
    read = nls.read_problem(tmp_path / "problem.toml").problem
    assert problem_identity(read) == problem_identity(same)


def test_a_parameter_may_be_named_tau_but_must_not_hide_the_wavelength(tmp_path):
    text = "[parameters]\ntau = 2\nwavelength = 1550\n[fibre]\ngamma = 1\nlength = 1\nwindow = 40\n"
    text += 'pulse = "sech(x/tau)"\nwavelength = "wavelength"\nunits = { x = "ps", t = "m" }\n'
    (path := tmp_path / "fibre.toml").write_text(text + "D = 17", encoding="utf-8")
    assert nls.read_problem(path).problem.u0 == "sech(x/2.0)"
    path.write_text(text + 'D = "wavelength/100"', encoding="utf-8")
    with pytest.raises(ValueError, match="wavelength is a parameter of this file"):
        nls.read_problem(path)


def test_python_functions_are_saved_as_tables_and_the_run_goes_on(tmp_path):
    functions = {"n_eff": silica_index, "area": lambda nm: nm / 80, "raman": (0.18, blow_wood)}
    first = estimated(nls.fibre(**ARGUMENTS | functions | {"length": 0.05}), 1e-3)
    first.save(tmp_path / "first.h5")
    assert_same(nls.resume(tmp_path / "first.h5", 0.1), nls.resume(first, 0.1))


def test_a_checkpoint_is_resumed(tmp_path, solution):
    options = {"checkpoint": tmp_path / "run.h5"}
    with pytest.raises(Interruption):
        estimated(PROBLEM, 1e-3, callback=interrupt_at(3), **options)
    assert_same(nls.resume(tmp_path / "run.h5"), solution)


@pytest.mark.parametrize(
    "changes",
    [
        {"n_eff": [nls.Samples(NM, silica_index(NM) + 1e-9), ARGUMENTS["n_eff"][1]]},
        {"area": nls.Samples(NM, NM / 81)},
        {"loss_db": "2 + (wavelength/1000)^2"},
        {"overlap": (2 * OVERLAP, OVERLAP)},
        {"raman": (0.18, nls.Samples(DELAYS, blow_wood(DELAYS, 0.013)))},
        {"raman": "blow-wood"},
        {"gain": (3, 50, "exp(-((wavelength - 1556)/60)^2)")},
        {"gain": (3, 50)},
        {"beyond_table": "extend"},
        {"wavelength": 1551},
        {"units": UNITS | {"t": "cm"}},
    ],
)
def test_problems_that_differ_are_told_apart(changes, solution):
    other, same = PROBLEM.replace(**changes), nls.fibre(**ARGUMENTS)
    assert problem_identity(other) != problem_identity(PROBLEM) == problem_identity(same)
    assert same_problem(solution, same)
    assert not same_problem(solution, other)
