"""Problem files: what they mean, how they may be saved, and how mistakes are reported."""

import math

import numpy as np
import pytest

import nlscert as nls

PLAIN = """\
# Größe: ±1
[parameters]
a = -2
ab = "a^2 / 8"

[domain]
interval = [-20, "10*abs(a)"]

[problem]
u0 = "ab * sech(x)^2 * a^2"
T = "pi/4"
lam = 1.5
"""
X = np.array([-1.0, 0.3, 2.0])


@pytest.fixture
def read(tmp_path):
    def read(content, **parameters):
        path = tmp_path / "p.toml"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return nls.read_problem(path, **parameters)

    return read


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        *(PLAIN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")),
        PLAIN.replace("\n", "\r\n"),
        PLAIN.replace('= "', "= “").replace('"\n', "”\n"),
        PLAIN.replace(" = ", "\u00a0=\t").replace("-", "−"),
        PLAIN.replace("ab * sech(x)^2", "ab\u00a0* sech(–x)^2"),
    ],
    ids=["plain", "bom", "utf-16", "no mark", "code page", "crlf", "curly", "pasted", "dash"],
)
def test_a_file_means_the_same_however_it_was_saved(read, content):
    problem = read(content).problem
    assert (problem.domain, problem.T, problem.lam) == (nls.Interval(-20, 20), math.pi / 4, 1.5)
    assert problem._initial.at(X) == pytest.approx(2 / np.cosh(X) ** 2)


def test_parameters_can_be_replaced_and_be_complex(read):
    problem = read(PLAIN, a=4, ab="1 - 2i").problem
    assert problem.domain.b == 40
    assert problem._initial.at(X) == pytest.approx(16 * (1 - 2j) / np.cosh(X) ** 2)
    with pytest.raises(ValueError, match=r"no 'abb' to set. Did you mean 'ab'"):
        read(PLAIN, abb=1)


def test_a_solution_from_a_file_is_saved_whole(read, tmp_path):
    settings = '[method]\nname = "Relaxation"\ncells = 2e2\nsteps = "2*a^2"\n[run]\nsave_at = 3'
    read(PLAIN + settings).solve().save(tmp_path / "run.h5")
    longer = nls.resume(tmp_path / "run.h5", T=math.pi / 2)
    assert len(longer.history["t"]) == 17
    assert longer(X, 0) == pytest.approx(2 / np.cosh(X) ** 2, abs=1e-2)


def test_physical_sections(read):
    text = '[fibre]\nbeta2 = -20\ngamma = 1.3\nlength = 5\nwindow = 80\npulse = "sech(x)"'
    problem = read(text).problem
    assert (problem.alpha, problem.lam, problem.T, problem.domain.b) == (10, 1.3, 5, 40)
    text = """[domain]\nrectangle = [[-5, 5], [-4, 4]]
        [gross_pitaevskii]\npsi0 = "exp(-r^2)"\nV = "y^2"\nT = 1\nhbar = 2\nm = 4\ng = 3"""
    problem = read(text).problem
    assert (problem.alpha, problem.lam, problem.domain.y) == (0.25, -1.5, (-4, 4))
    assert problem._potential.at(X, 2 * X) == pytest.approx(2 * X**2)


def test_files_are_found_beside_the_problem_file(read, tmp_path):
    (tmp_path / "data").mkdir()
    x = np.linspace(-20, 20, 201)
    table = np.column_stack([x, 0 * x, np.exp(-(x**2))])
    np.savetxt(tmp_path / "data" / "u.csv", table, delimiter=",")
    formula = '"ab * sech(x)^2 * a^2"'
    picked = read(PLAIN.replace(formula, r"{ file = 'data\u.csv', columns = [0, 2] }")).problem
    assert picked.u0.values == pytest.approx(table[:, 2])
    whole = read(PLAIN.replace(formula, '"data/u.csv"')).problem
    assert whole.u0.values == pytest.approx(1j * table[:, 2])
    (tmp_path / "shape.obj").write_text("v 0 0 0\nv 2 0 0\nv 0 1 0\nf 1 2 3\n")
    meshed = read('[domain]\nmesh = "shape.obj"\n[problem]\nu0 = "x*y"\nT = 1')
    assert meshed.problem.domain.bounds == ((0, 2), (0, 1))
    assert isinstance(meshed.method, nls.Relaxation)


def test_a_study_takes_the_method_of_the_file(read):
    text = '[method]\nname = "relaxation"\ndegree = 3\n[study]\ncells = [50, 100]\nsteps = 4'
    columns = read(PLAIN + text).study().columns
    assert (columns["dofs"].tolist(), columns["steps"].tolist()) == ([51, 101], [4, 4])


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("lambda = 1", "line 12: .*Did you mean 'lam'"),
        ("alfa = 1", "line 12: .*Did you mean 'alpha'"),
        ("tol = 1e-3", r"line 12: .*belongs under \[run\]"),
        ("[methods]", "line 12: .*Did you mean 'method'"),
        ("lam = 1,5", "line 12: .*Decimals take a point"),
        ('lam = "1,5"', "line 12: lam: .*decimals take a point"),
        ("breakpoints = [0,5, 1,5]", "line 12: 0,5 may be one number or two"),
        ("lam = .5", "line 12: .*digit on each side"),
        ("lam = 2*pi", "line 12: .*need quotes"),
        ("lam = nan", "line 12: lam: expected a finite number"),
        ("lam = true", "line 12: lam: expected a number"),
        ('p = "2i"', "line 12: p: expected a real number"),
        ("T = 2", "line 12: .*given twice"),
        ("alpha = 0", "line 12: alpha.*must not be 0"),
        ('potential = "b*x"', "line 12: potential: .*unknown name 'b'"),
        ("potential = \"open('f', 'w')\"", "line 12: potential: .*unknown name 'open'"),
        ('potential = { file = "none.csv" }', "line 12: potential: there is no file"),
        (r'potential = { file = "C:\Users\v.csv" }', "line 12: .*single quotes"),
        ('[method]\nvariant = "paper"', 'line 13: .*name = "relaxation"'),
        ('[method]\nname = "relax"', "line 13: .*Did you mean 'relaxation'"),
        ("[method]\ndegree = 2.5", "line 13: degree must be a whole number"),
        ("[run]\ntol = 1e-3\nsave_at = [0, 9]", "line 14: save_at must lie within"),
        ("[study]\ncells = [8, 16]", "line 13: .*both cells and steps"),
        ("[study]\ncells = [8, 16]\nsteps = [1, 2, 3]", "line 13: cells has 2 entries"),
        ("[fibre]", "line 12: it needs exactly one of"),
    ],
)
def test_a_mistake_names_its_line_and_remedy(read, line, message):
    with pytest.raises(ValueError, match=message):
        read(PLAIN.replace("lam = 1.5", line))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "exactly one of the sections"),
        ("T = 1\n" + PLAIN, r"line 1: T stands outside.*\[problem\]"),
        (PLAIN.replace("a = -2", "x = -2"), "line 3: x: formulas already use"),
        (PLAIN.replace('T = "pi/4"', ""), r"line 9: \[problem\] needs T"),
        (PLAIN.replace('[-20, "10*abs(a)"]', "[-2,5,2,5]"), "line 7: interval: expected two"),
        (PLAIN.replace('"pi/4"', "“pi/4”").encode("cp1252"), "line 11: .*UTF-8"),
        ("a = " + "[" * 5000, "nested too deep"),
        (b"\x00\x01\x02\x00\x00\x03" * 9, "not a text file"),
    ],
    ids=range(8),
)
def test_a_malformed_file_is_refused(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


def general_file(tmp_path, text):
    (tmp_path / "general.toml").write_text(text, encoding="utf-8")
    return nls.read_problem(tmp_path / "general.toml")


def test_a_file_states_the_general_equation(tmp_path):
    text = """
[parameters]
z = 2
[domain]
box = [0, "2*pi"]
[problem]
u0 = ["exp(z*i*x)", 0]
T = 0.5
alpha = ["0.5 - 0.1i", 1]
lam = [[1, 0], [0, 0]]
dispersion = ["k^3/4", 0]
potential = ["0.4i + z*t", 0]
source = [0, "t"]
[run]
dense = true
[study]
exact = ["exp(i*(2*x - 3*t - t^2))", "t^2/2"]
tol = [1e-4]
"""
    file = general_file(tmp_path, text)
    assert file.solve()(1.0, 0.123) == pytest.approx(
        [np.exp(1j * (2 - 0.369 - 0.123**2)), 0.123**2 / 2], abs=1e-6
    )
    assert 0 < file.study().columns["error"][0] < 1e-4
    with pytest.raises(ValueError, match="line 12: dispersion: k is a parameter of this file"):
        general_file(tmp_path, text.replace("z = 2", "z = 2\nk = 1"))


def test_a_file_starts_from_a_ground_state_or_a_solution(tmp_path):
    start = "[domain]\nbox = [-12, 12]\n[gross_pitaevskii]\nT = 0.5\n"
    file = general_file(
        tmp_path, start + 'psi0 = 1\n[ground_state]\nV = "x^2/2"\nmass = "sqrt(pi)"'
    )
    file.solve(tol=1e-8).save(tmp_path / "first.h5")
    second = general_file(tmp_path, start + 'psi0 = { solution = "first.h5", factor = 2 }').solve()
    assert second(0.0) == pytest.approx(2 / np.sqrt(1 + 1j), abs=1e-5)


def test_a_fibre_in_a_file_may_vary_and_answers_guesses(tmp_path):
    text = '[fibre]\nbetas = [0]\ngamma = 0\nlength = 2\nwindow = 40\npulse = "exp(-x^2)"\n'
    assert general_file(tmp_path, text + 'loss = "z"').solve()(0.0) == pytest.approx(np.exp(-1))
    with pytest.raises(ValueError, match=r"no key 'alpha'\. Use loss"):
        general_file(tmp_path, text + "alpha = 0.2")
