"""The package, its command and its citation name the same version."""

import re
import subprocess
import sys
from pathlib import Path

import nlscert as nls


def printed(*arguments: str) -> str:
    return subprocess.check_output([sys.executable, *arguments], text=True).strip()


def test_the_command_tells_the_version() -> None:
    assert printed("-m", "nlscert", "--version") == f"nlscert {nls.__version__}"


def test_the_citation_names_the_version() -> None:
    citation = (Path(__file__).parents[2] / "CITATION.cff").read_text(encoding="utf-8")
    assert re.findall(r"^version: (.*)", citation, re.M) == [nls.__version__]


def test_asking_for_the_version_imports_nothing_slow() -> None:
    program = "import sys, nlscert; nlscert.__version__; print(*sys.modules)"
    modules = set(printed("-c", program).split())
    assert "nlscert" in modules
    assert not modules & {"numpy", "nlscert._core", "importlib.metadata"}
