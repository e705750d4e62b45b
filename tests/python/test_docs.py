"""The code that the README and the docs show runs, and their links lead somewhere."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import nlscert

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
FIGURE = r"\d+(?:\.\d+)?e-\d+|\d+\.\d+"
FACTOR = 3  # an adaptive run takes slightly different steps on another processor


def name(page):
    return page.relative_to(ROOT).as_posix()


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


def commands(page):
    return re.findall(r"^\$ nlscert (.*)", "".join(blocks(page, "console")), re.M)


def python(arguments, folder):
    done = subprocess.run(
        [sys.executable, *arguments],
        cwd=folder,
        env={**os.environ, "MPLBACKEND": "Agg", "PYTHONUTF8": "1"},
        capture_output=True,
        encoding="utf-8",
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=name)
def test_python_blocks(page, tmp_path):
    (tmp_path / "page.py").write_text("\n".join(blocks(page, "python")), encoding="utf-8")
    printed = python(["page.py"], tmp_path)
    for shown in "".join(blocks(page, "output")).splitlines():
        assert is_printed(shown, printed), f"{shown!r} is not in\n{printed}"


def is_printed(shown, printed):
    """Whether a line was printed, with each of its figures to within a factor."""
    pattern = f"({FIGURE})".join(map(re.escape, re.split(FIGURE, shown)))
    wanted = [float(figure) for figure in re.findall(FIGURE, shown)]
    return any(
        all(
            a / FACTOR <= float(b) <= a * FACTOR
            for a, b in zip(wanted, found.groups(), strict=True)
        )
        for found in re.finditer(pattern, printed)
    )


def test_a_shown_figure_must_be_about_right():
    assert is_printed("error ≤ 1.03e-05 (0.25) in 2D", "the error ≤ 2e-05 (0.3) in 2D.")
    assert not is_printed("error ≤ 1.03e-05 (0.25)", "error ≤ 1.03e-04 (0.25)")
    assert not is_printed("error ≤ 1.03e-05 (0.25)", "error ≤ 1.03e-05 (0.025)")


@pytest.mark.parametrize("page", [p for p in PAGES if commands(p)], ids=name)
def test_console_blocks(page, tmp_path):
    for command in commands(page):
        python(["-m", "nlscert", *shlex.split(command, comments=True)], tmp_path)


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links(page):
    text = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(encoding="utf-8"), flags=re.S)
    for target in re.findall(r"\]\((?!http)([^)#]+)", text):
        assert (page.parent / target).exists(), target


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_markdown_leaves_the_formulas_alone(page):
    """GitHub reads a formula as Markdown first, which takes these for escapes, emphasis or tags."""
    text = page.read_text(encoding="utf-8")
    formulas = re.findall(r"\n\n\$\$\n(.+)\n\$\$(?=\n)", text)
    assert 2 * len(formulas) == len(re.findall(r"^\s*\$\$", text, re.M))
    for formula in formulas:
        assert not re.search(r"\\\W|[*<>]|^[-+] ", formula), formula


def test_the_reference_has_every_public_name():
    text = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    assert set(re.findall(r"^::: nlscert\.(\w+)$", text, re.M)) == set(nlscert.__all__)
