"""Convergence studies: their numbers, and their tables."""

import csv
import io
import math

import numpy as np
import pytest

import exact
import nlscert as nls
from nlscert._study.table import Table

SOLITON = exact.soliton(T=0.5, domain=(-24, 24))
FORMULA = "i*sech(x - 1.2*t)*exp(i*(0.6*x + 0.64*t))"


@pytest.fixture(scope="module")
def refined():
    runs = [nls.Relaxation(2, cells, steps) for cells, steps in [(200, 8), (400, 23), (800, 64)]]
    return nls.study(SOLITON.problem, runs, FORMULA)


def test_sizes_are_those_asked_for(refined):
    columns = refined.columns
    assert columns["cells"].tolist() == columns["dofs"].tolist() == [200, 400, 800]
    assert columns["steps"].tolist() == [8, 23, 64]
    assert columns["h"] == pytest.approx([0.24, 0.12, 0.06])
    assert columns["k"] == pytest.approx([0.5 / 8, 0.5 / 23, 0.5 / 64])


def test_orders_are_those_of_the_theory(refined):
    expected = {"eoc_h(S0)": 3, "eoc_h(S1)": 4.5, "eoc_h(S3)": 3, "eoc_h(error)": 3}
    expected |= {f"eoc_k({name})": 2 for name in ("T0", "T1", "T2", "D", "error")}
    for name, order in expected.items():
        assert math.isnan(refined.columns[name][0])
        assert refined.columns[name][-1] == pytest.approx(order, abs=0.1), name


def test_a_scale_that_does_not_change_has_no_order():
    runs = [nls.Relaxation(5, 200, steps) for steps in (10, 20)]
    columns = nls.study(SOLITON.problem, runs, SOLITON.exact).columns
    assert np.isnan(columns["eoc_h(error)"]).all()
    assert columns["eoc_k(error)"][1] == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize(
    ("case", "method"),
    [
        (SOLITON, nls.Relaxation(2, lambda t: 150 if 0.2 < t < 0.3 else 300, 10)),
        (SOLITON, nls.Collocation(6, 3, 96, 5)),
        (exact.box_2d(), nls.Relaxation(2, (6, 9), 8)),
        (exact.box_2d(polygon=True), nls.Relaxation(2, 60, 8)),
    ],
    ids=["changing mesh", "collocation", "rectangle", "polygon"],
)
def test_true_error_is_the_largest_over_the_steps(case, method):
    columns = nls.study(case.problem, [method], case.exact).columns
    solution = nls.solve(case.problem, method, save_at=method.steps + 1)
    assert columns["error"][0] == pytest.approx(case.error(solution), rel=2e-3)
    assert columns["effectivity"][0] == pytest.approx(
        solution.error.value / case.error(solution), rel=2e-3
    )


def test_of_several_passes_the_returned_one_is_measured():
    # The bound does not close here, so a second pass on twice the cells judges the first.
    case, method, passes = exact.breather(), nls.Collocation(3, 2, 128, 40), set()
    with pytest.warns(nls.AccuracyWarning):
        solution = nls.solve(
            case.problem, method, save_at=41, callback=lambda step: passes.add(step.number)
        )
    with pytest.warns(nls.AccuracyWarning, match="Row 0: "):
        study = nls.study(case.problem, [method], case.exact)
    assert len(passes) == 4
    assert study.columns["cells"][0] == 128
    assert study.columns["error"][0] == pytest.approx(case.error(solution), rel=1e-2)


def test_tolerances_are_met():
    columns = nls.study(SOLITON.problem, [1e-3, 1e-7], FORMULA).columns
    assert (columns["error"] <= columns["figure"]).all()
    assert (columns["figure"] <= np.array([1e-3, 1e-7]) * math.sqrt(2)).all()
    assert columns["kind"].tolist() == ["guaranteed"] * 2
    assert np.isnan(columns["eoc_h(error)"]).all()


def test_a_failed_run_leaves_the_others():
    runs = [nls.Relaxation(2, 200, 4), nls.Relaxation(2, 200, 400), nls.Relaxation(2, 400, 4)]
    with pytest.warns(nls.AccuracyWarning, match="Row 1 failed.*max_work"):
        study = nls.study(SOLITON.problem, runs, max_work=1e4)
    assert list(study.failures) == [1]
    assert np.isfinite(study.columns["figure"]).tolist() == [True, False, True]
    assert "Row 1 failed" in str(study)


def test_a_folder_skips_only_what_is_unchanged(tmp_path):
    def reused(problem=SOLITON.problem, cells=120, known=FORMULA):
        runs = [nls.Relaxation(2, 100, 4), nls.Relaxation(2, cells, 4)]
        return nls.study(problem, runs, known, folder=tmp_path).reused

    assert reused() == []
    assert reused() == [0, 1]
    assert reused(cells=130) == [0]
    assert reused(cells=lambda t: 120) == reused(cells=lambda t: 120 + (t > 0.4)) == [0]
    assert reused(known=SOLITON.exact) == reused(known=lambda x, t: SOLITON.exact(x, 2 * t)) == []
    assert reused(SOLITON.problem.replace(u0=lambda x: 1.001 * SOLITON.exact(x, 0))) == []
    for file in tmp_path.glob("*.json"):
        file.write_text(file.read_text()[:40])
    assert reused() == []


def test_csv_holds_every_digit(refined):
    rows = list(csv.DictReader(io.StringIO(refined.to_csv())))
    assert [float(row["S0"]) for row in rows] == refined.columns["S0"].tolist()
    assert (rows[0]["cells"], rows[0]["eoc_h(S0)"]) == ("200", "")


def test_labels_stay_text():
    labels = ["=1+1", "a|b *c* <i>", r"50% \x_1 & $", ' @x,"y"\nz']
    study = nls.study(SOLITON.problem, dict.fromkeys(labels, nls.Relaxation(1, 100, 2)))
    names = ["run", "cells"]
    assert list(csv.reader(io.StringIO(study.to_csv(names))))[1:] == [
        [text, "100"] for text in ["'=1+1", *labels[1:3], '\'@x,"y" z']
    ]
    assert study.to_markdown(names).splitlines()[3] == r"| a\|b \*c\* \<i\> | 100 |"
    assert r"50\% \textbackslash{}x\_1 \& \$ & 100 \\" in study.to_latex(names).splitlines()
    assert len(study.to_text(names).splitlines()) == 5


def test_saving_follows_the_suffix(refined, tmp_path):
    refined.save(tmp_path / "table.tex", ["cells", "k"])
    assert r"200 & 0.0625 \\" in (tmp_path / "table.tex").read_text()
    with pytest.raises(ValueError, match=r"\.csv"):
        refined.save(tmp_path / "table.xlsx")
    with pytest.raises(ValueError, match="no column 'S9'"):
        refined.to_text(["S9"])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((1e-3,), "list of methods or of tolerances"),
        (([],), "empty"),
        (([1e-3, 100],), "Entry 1 of runs: tol"),
        (([1e-3, "fine"],), "Entry 1 of runs: expected a method"),
        (([1e-3], lambda x: x), r"f\(x, t\)"),
        (([1e-3], "sech(x - v*t)"), "exact: .*unknown name 'v'"),
        (([1e-3], "1/t"), "exact, at t = 0, is inf"),
        (([1e-3], None, 4), "get_executor"),
    ],
)
def test_mistakes_are_named(arguments, message):
    with pytest.raises((TypeError, ValueError), match=message):
        nls.study(SOLITON.problem, *arguments)


@pytest.mark.parametrize(
    ("label", "written"),
    [
        ("τ ω ψ μ σ", r"$\tau$ $\omega$ $\psi$ $\mu$ $\sigma$"),
        ("β₂ in µm⁻¹", r"$\beta$$_2$ in $\mu$m$^-$$^1$"),
        ("Schrödinger, ψ̂", r"Schr\"{o}dinger, $\hat{\psi}$"),
        ("ħ → ∞", r"$\hbar$ $\to$ $\infty$"),
        ("中", "{[}U+4E2D{]}"),
    ],
)
def test_latex_spells_other_signs_as_commands(label, written):
    assert Table({"run": [label]}).latex().splitlines()[4] == written + r" \\"


def test_latex_is_ascii_whatever_the_text():
    signs = "".join(map(chr, range(0x3100))) + "😀"
    assert Table({signs: [signs]}, signs, [signs]).latex().isascii()
