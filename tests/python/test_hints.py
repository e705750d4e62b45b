"""A message names the likely slip or cause, and gives no advice that is beside the point."""

import re
from importlib.resources import files

import pytest

import nlscert as nls

RING = nls.Box((-20, 20))
FIBRE = {"beta2": -1, "gamma": 1, "length": 1, "window": 40, "pulse": "sech(tau)"}
SECTIONS = {
    "fibre": '[fibre]\nbeta2 = -1\ngamma = 1\nlength = 1\nwindow = 40\npulse = "sech(tau)"\n',
    "gross_pitaevskii": '[domain]\nbox = [[-8, 8]]\n[gross_pitaevskii]\npsi0 = "sech(x)"\nT = 1\n',
    "Problem": '[domain]\nbox = [[-8, 8]]\n[problem]\nu0 = "sech(x)"\nT = 1\n',
}
# The call, the guess, what its answer has, and what it must not have.
ANYWHERE = [
    ("fibre", "self_steepening", "Use omega0", "trap|rotation"),
    ("fibre", "tau_shock", "Use omega0", "trap"),
    ("fibre", "impulse_model", "Use pulse", "betas"),
    ("fibre", "fiber_length", "Use length", "wavelength"),
    ("fibre", "peak_power", "belongs in the pulse", "betas"),
    ("fibre", "beta_2", "Did you mean 'beta2'", "betas"),
    ("gross_pitaevskii", "gamma", "Use damping .* or g for the interaction", "fibre"),
    ("gross_pitaevskii", "gamma_x", "a trap is V=", "damping|rotation"),
    ("gross_pitaevskii", "trap", "a trap is V=", "rotation"),
    ("gross_pitaevskii", "Beta", "Use g,", "betas"),
    ("gross_pitaevskii", "Delta", "Use hbar and m", "damps"),
    ("gross_pitaevskii", "alpha", "Use hbar and m", "damps|problem"),
    ("gross_pitaevskii", "a_s", "4πħ²a/m", "damping"),
    ("gross_pitaevskii", "lam", "g > 0 repels", "problem"),
    ("gross_pitaevskii", "c2", "Use g_spin", "zeeman"),
    ("gross_pitaevskii", "N", "number of atoms", "tol"),
    ("gross_pitaevskii", "imaginary_time", "ground_state", "jump_times"),
    ("Problem", "self_steepening", "Use omega0", "trap"),
    ("Problem", "length", "Use T", "wavelength"),
    ("Problem", "g", "lam, which for a condensate is −g/ħ", "gain"),
    ("Problem", "beta2", "alpha, which for a fibre is −beta2/2", "lam"),
]
IN_PYTHON = [
    ("fibre", "z_saves", "Pass save_at to solve", r"\[run"),
    ("fibre", "rtol", "Pass tol to solve", r"\[run"),
    ("gross_pitaevskii", "potential", r"Use V\.", "trap"),
    ("solve", "t_span", r"replace\(T=", "save_at"),
    ("ground_state", "dt", "chosen from tol", "Spectral"),
    ("ground_state", "mu", "stationary_state", "mass"),
    ("eigenstates", "n", "Use count", "grid"),
    ("ensemble", "samples", "Use paths", "save_at"),
    ("ensemble", "dt", "chosen from the cutoff and tol", "Spectral"),
    ("link", "n", "Use repeat", "grid"),
    ("Filter", "fwhm", "Use bandwidth", "pulse"),
    ("Collocation", "dt", "Use cells and steps", "points"),
    ("Relaxation", "points", "Use cells and steps", "Spectral"),
    ("sweep", "rtol", "Use tol", "solve"),
    ("study", "n_jobs", "Use executor", "folder"),
    ("resume", "tol", "keeps its own", "solve"),
]
IN_FILES = [
    ("fibre", "z_saves", r"under \[run\], as save_at", "solve"),
    ("fibre", "rtol", r"under \[run\], as tol", "solve"),
    ("fibre", "resolution", r"under \[method\]", "Spectral"),
    ("gross_pitaevskii", "dt", r"under \[method\]", "Spectral"),
    ("gross_pitaevskii", "periodic", r"under \[domain\]", "Box|fibre"),
    ("Problem", "gamma", "Use lam", "fibre"),
]


def refusal_of_file(text, folder):
    (path := folder / "slip.toml").write_text(text, encoding="utf-8")
    with pytest.raises(ValueError) as refused:
        nls.read_problem(path)
    return str(refused.value).split("slip.toml")[-1]


@pytest.mark.parametrize(("call", "guess", "wanted", "unwanted"), ANYWHERE + IN_PYTHON)
def test_a_guessed_argument_gets_only_its_own_hint(call, guess, wanted, unwanted):
    with pytest.raises(TypeError, match=f"^{call} has no argument '{guess}'") as refused:
        getattr(nls, call)(**{guess: 1})
    hint = str(refused.value).split(". ", 1)[1]
    assert re.search(wanted, hint) and not re.search(f"{unwanted}|Its arguments", hint)


@pytest.mark.parametrize(("call", "guess", "wanted", "unwanted"), ANYWHERE + IN_FILES)
def test_a_guessed_key_gets_only_its_own_hint(call, guess, wanted, unwanted, tmp_path):
    message = refusal_of_file(f"{SECTIONS[call]}{guess} = 1\n", tmp_path)
    hint = message.split(f"has no key '{guess}'. ")[1]
    assert re.search(wanted, hint) and not re.search(f"{unwanted}|Choose from", hint)


def test_a_span_of_a_link_is_answered_as_a_fibre_is(tmp_path):
    link = '[link]\nelements = [{ kind = "span", self_steepening = true }]\n'
    assert "Use omega0" in refusal_of_file(SECTIONS["fibre"] + link, tmp_path)


def test_the_arguments_are_listed_if_nothing_is_like_the_guess():
    with pytest.raises(TypeError, match=r"nothing like it\. Its arguments are a, b\."):
        nls.Interval(0, 1, colour=1)


def test_t_in_a_pulse_is_answered_wherever_the_pulse_is_given(tmp_path):
    span, hint = nls.fibre(**FIBRE), "has t, but the time of a pulse is tau"
    for slip in (
        lambda: nls.fibre(**FIBRE | {"pulse": "sech(t)"}),
        lambda: nls.link([span], pulse="sech(t)"),
        lambda: span.replace(u0="sech(t)"),
        lambda: nls.link([span]).replace(u0=["sech(t)", 0]),
    ):
        with pytest.raises(ValueError, match=hint):
            slip()
    assert hint in refusal_of_file(SECTIONS["fibre"].replace("(tau)", "(t)"), tmp_path)
    assert span.replace(u0="2*sech(tau)").u0 == nls.fibre(**FIBRE | {"pulse": "2*sech(tau)"}).u0


def test_a_misspelt_time_of_a_pulse_is_answered_with_tau():
    with pytest.raises(ValueError, match=r"'tauu' \(did you mean tau\?\)"):
        nls.fibre(**FIBRE | {"pulse": "sech(tauu)"})


def test_a_list_for_beta2_points_to_betas():
    with pytest.raises(ValueError, match="higher orders use betas"):
        nls.fibre(**FIBRE | {"beta2": [-1, 0.1]})


def test_a_function_is_not_offered_for_a_variable():
    with pytest.raises(ValueError, match="unknown name 'tau'; the variables"):
        nls.Problem(RING, "sech(tau)", 1)


@pytest.mark.parametrize(("method", "of_tol"), [(1e-3, True), ("RK45", False)])
def test_only_a_number_for_the_method_is_taken_for_a_tolerance(method, of_tol):
    with pytest.raises(TypeError, match="method must be") as refused:
        nls.solve(nls.Problem(RING, "sech(x)", 1), method)
    assert ("tol=" in str(refused.value)) == of_tol


def test_a_figure_above_tol_names_the_cut_of_u0_that_has_grown(tmp_path):
    text = (files("nlscert._cli") / "examples" / "coherence.toml").read_text(encoding="utf-8")
    path = tmp_path / "narrow.toml"
    path.write_text(text.replace("window = 4.8", "window = [-1.6, 2.4]"), encoding="utf-8")
    cause = "above tol.*started grows by a factor.*u0 is not periodic.*Widen the window"
    with pytest.warns(nls.AccuracyWarning, match=cause) as caught:
        solution = nls.read_problem(path).solve()
    assert not re.search("seed|neumann", str(caught[0].message))
    assert solution.error.reason.count("u0 is not periodic") == 1


@pytest.mark.parametrize(
    ("domain", "terms", "cause"),
    [
        (RING, {"absorber": 3}, "an absorbing layer"),
        (RING, {"dispersion": "0.01*k^3"}, "a dispersion that is no real polynomial of even"),
        (RING, {"lam": 2 + 0.001j}, "a complex lam"),
        (nls.Interval(-20, 20), {"p": 1.5}, "any nonlinearity but a steady cubic one"),
    ],
)
def test_a_refused_guarantee_says_what_the_bound_for_long_times_lacks(domain, terms, cause):
    problem = nls.Problem(domain, "sech(x)", 60, **{"lam": 2} | terms)
    with pytest.raises(nls.SolveError, match=f"bound for long times does not cover {cause}"):
        nls.solve(problem, error="guaranteed", tol=1e-4)


def test_the_bound_for_long_times_is_not_named_in_2d():
    problem = nls.Problem(nls.Box((-6, 6), (-6, 6)), "2*exp(-r^2/2)", 60, lam=-5, potential="r^2")
    with pytest.raises(nls.SolveError, match="no guarantee can be given") as refused:
        nls.solve(problem, error="guaranteed", tol=1e-3)
    assert "long times" not in str(refused.value)
