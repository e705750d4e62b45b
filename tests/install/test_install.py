"""Installed outside the checkout, the package does its main job. The core is compiled twice."""

import json
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tarfile
import venv
import zipfile
from email import message_from_bytes
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
# The system's Eigen is hidden, so the build has to find the one that pip brings.
WITHOUT_SYSTEM_EIGEN = {
    **{name: value for name, value in os.environ.items() if name != "PYTHONPATH"},
    "CMAKE_ARGS": "-DCMAKE_DISABLE_FIND_PACKAGE_Eigen3=ON",
}
LICENCES = ["LICENSE", "THIRD_PARTY_NOTICES.txt"]


def run(
    *command: str | Path,
    cwd: Path | None = None,
    env: dict[str, str] = WITHOUT_SYSTEM_EIGEN,
    check: bool = True,
) -> subprocess.CompletedProcess[str]:
    done = subprocess.run(command, cwd=cwd, env=env, capture_output=True, text=True)
    assert done.returncode == 0 or not check, done.stdout + done.stderr
    return done


@pytest.fixture(scope="module")
def dist(tmp_path_factory: pytest.TempPathFactory) -> Path:
    """A folder with the sdist, and the wheel that is built from it."""
    folder = tmp_path_factory.mktemp("dist")
    built = run(sys.executable, "-m", "build", "--outdir", folder, ROOT)
    assert "cmeel.prefix/include/eigen3" in built.stdout + built.stderr
    return folder


@pytest.fixture(scope="module")
def wheel(dist: Path) -> Path:
    """The wheel as it would be handed out: on Linux, repaired by auditwheel."""
    (built,) = dist.glob("*.whl")
    if sys.platform != "linux":
        return built
    with_patchelf = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
    env = WITHOUT_SYSTEM_EIGEN | {"PATH": with_patchelf}
    run(sys.executable, "-m", "auditwheel", "repair", "-w", dist / "repaired", built, env=env)
    (repaired,) = (dist / "repaired").glob("*manylinux*.whl")
    return repaired


def check_that_it_solves(tools: Path, folder: Path, env: dict[str, str]) -> None:
    def nlscert(*arguments: str, check: bool = True) -> subprocess.CompletedProcess[str]:
        return run(tools / "nlscert", *arguments, cwd=folder, env=env, check=check)

    asking = "from importlib import metadata; print(metadata.version('nlscert'))"
    version = run(tools / "python", "-c", asking, cwd=folder, env=env).stdout
    assert nlscert("--version").stdout == f"nlscert {version}"
    nlscert("example", "soliton")
    nlscert("run", "soliton.toml")
    error = json.loads(nlscert("info", "soliton.h5", "--json").stdout)["error"]
    assert error["kind"] == "guaranteed"
    assert error["relative"] <= 1e-6
    without_extra = nlscert("plot", "soliton.h5", check=False)
    assert without_extra.returncode != 0
    assert "[plot]" in without_extra.stderr


def test_the_wheel_solves_without_a_compiler(wheel: Path, tmp_path: Path) -> None:
    venv.create(tmp_path / "env", with_pip=True)
    tools = tmp_path / "env" / "bin"
    bare = {"PATH": str(tools), "HOME": str(tmp_path)}
    for tool in ("cc", "c++", "gcc", "g++", "clang", "clang++", "ld", "cmake"):
        assert shutil.which(tool, path=bare["PATH"]) is None
    # Only pip keeps the other variables, which may say where its index is.
    for_pip = WITHOUT_SYSTEM_EIGEN | {"PATH": bare["PATH"]}
    run(tools / "pip", "install", "--only-binary", ":all:", wheel, env=for_pip)
    check_that_it_solves(tools, tmp_path, bare)


def test_the_package_from_a_git_url_solves(tmp_path: Path) -> None:
    venv.create(tmp_path / "env", with_pip=True)
    tools = tmp_path / "env" / "bin"
    run(tools / "pip", "install", f"git+{ROOT.as_uri()}")
    check_that_it_solves(tools, tmp_path, WITHOUT_SYSTEM_EIGEN)


def test_the_wheel_holds_its_licences_and_nothing_that_they_omit(wheel: Path) -> None:
    """A library that auditwheel grafted, or a file of data, would need a notice of its own."""
    with zipfile.ZipFile(wheel) as archive:
        files = [name for name in archive.namelist() if not name.endswith("/")]
        (info,) = {Path(name).parts[0] for name in files} - {"nlscert"}
        metadata = message_from_bytes(archive.read(f"{info}/METADATA"))
        for name in LICENCES:
            assert archive.read(f"{info}/licenses/{name}") == (ROOT / name).read_bytes()
    assert metadata["License-Expression"] == "BSD-3-Clause"
    own = re.compile(rf"{re.escape(info)}/.*|.*\.(py|pyi|toml|typed)")
    module = f"nlscert/_core{sysconfig.get_config_var('EXT_SUFFIX')}"
    assert [name for name in files if not own.fullmatch(name)] == [module]


def test_the_sdist_holds_its_licences_and_nothing_compiled(dist: Path) -> None:
    with tarfile.open(next(dist.glob("*.tar.gz"))) as archive:
        files = {name.partition("/")[2] for name in archive.getnames()}
    assert files >= {*LICENCES, "CITATION.cff"}
    assert not [name for name in files if name.endswith((".so", ".o", ".a", ".pyc"))]
