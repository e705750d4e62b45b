"""The programs that earlier releases showed still run, and give what they gave.

Each folder of data/manuals is named after a released commit. It holds the code blocks of that
commit's pages, its scripts and its problem files, but for those that another folder has too. Add a
folder for a new release, and do not rewrite the old.
"""

import json
import re
import runpy
import shlex
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import nlscert as nls
from nlscert._cli.example import examples
from test_docs import blocks, commands, is_printed, python
from test_examples import EXAMPLES, EXPECTED

pytestmark = pytest.mark.slow

MANUALS = Path(__file__).parent / "data" / "manuals"
PAGES = sorted(MANUALS.glob("*/*.md"))
# Each polarisation keeps its energy, 2 · 0.01 · 15, but for the 10 dB of the last span.
RESULTS = EXPECTED | {"amplified_link": pytest.approx(0.03, rel=1e-4)}
PRESENT = {*examples().values(), *(p.read_text(encoding="utf-8") for p in EXAMPLES.glob("*.py"))}
# How far below its tolerance a run ends is the controller's choice, so a bar may change.
ERROR_BAR = re.compile(r" ± \S+")


def changed(pattern: str) -> list[Path]:
    """An example that is still shipped word for word is run by the tests of today's examples."""
    return [p for p in sorted(MANUALS.glob(pattern)) if p.read_text("utf-8") not in PRESENT]


def label(path: Path) -> str:
    return f"{path.parent.name}/{path.name}"


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=label)
def test_python_blocks(page: Path, tmp_path: Path) -> None:
    (tmp_path / "page.py").write_text("\n".join(blocks(page, "python")), encoding="utf-8")
    printed = ERROR_BAR.sub("", python(["page.py"], tmp_path))
    for shown in ERROR_BAR.sub("", "".join(blocks(page, "output"))).splitlines():
        assert is_printed(shown, printed), f"{shown!r} is not in\n{printed}"


@pytest.mark.parametrize("page", [p for p in PAGES if commands(p)], ids=label)
def test_console_blocks(page: Path, tmp_path: Path) -> None:
    for command in commands(page):
        assert python(["-m", "nlscert", *shlex.split(command, comments=True)], tmp_path)


@pytest.mark.parametrize("script", changed("*/*.py"), ids=label)
@pytest.mark.filterwarnings("ignore:.*The figure is an estimate")
def test_scripts(script: Path, tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("agg")
    result = runpy.run_path(str(script))["main"]()
    plt.close("all")
    assert result < 1 if script.stem == "demo" else result == RESULTS[script.stem]


@pytest.mark.parametrize("file", changed("*/*.toml"), ids=label)
def test_problem_files(file: Path, tmp_path: Path) -> None:
    arguments = ["-m", "nlscert", "run", str(file), "-o", "solution.h5", "--json"]
    answer = json.loads(python(arguments, tmp_path))
    assert answer["finished"]
    assert answer["error"]["relative"] <= (nls.read_problem(file).tol or 1e-2)
