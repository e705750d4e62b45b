"""Installed outside the checkout, the package does its main job. Each case compiles the core."""

import json
import os
import subprocess
import sys
import venv
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
# The system's Eigen is hidden, so the build has to find the one that pip brings.
WITHOUT_SYSTEM_EIGEN = {**os.environ, "CMAKE_ARGS": "-DCMAKE_DISABLE_FIND_PACKAGE_Eigen3=ON"}


def run(*command, cwd=None, check=True):
    done = subprocess.run(
        command, cwd=cwd, env=WITHOUT_SYSTEM_EIGEN, capture_output=True, text=True
    )
    assert done.returncode == 0 or not check, done.stdout + done.stderr
    return done


def wheel_from_sdist(folder):
    built = run(sys.executable, "-m", "build", "--outdir", folder, ROOT)  # the sdist comes first
    assert "cmeel.prefix/include/eigen3" in built.stdout + built.stderr
    return next(folder.glob("*.whl"))


def git_url(folder):
    return f"git+{ROOT.as_uri()}"


@pytest.mark.parametrize("source", [wheel_from_sdist, git_url])
def test_the_installed_package_solves(source, tmp_path):
    venv.create(tmp_path / "env", with_pip=True)
    tools = tmp_path / "env" / "bin"
    run(tools / "pip", "install", source(tmp_path / "dist"))

    def nlscert(*arguments, check=True):
        return run(tools / "nlscert", *arguments, cwd=tmp_path, check=check)

    nlscert("example", "soliton")
    nlscert("run", "soliton.toml")
    error = json.loads(nlscert("info", "soliton.h5", "--json").stdout)["error"]
    assert error["kind"] == "guaranteed"
    assert error["relative"] <= 1e-6
    without_extra = nlscert("plot", "soliton.h5", check=False)
    assert without_extra.returncode != 0
    assert "[plot]" in without_extra.stderr
