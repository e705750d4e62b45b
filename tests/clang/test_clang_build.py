"""What `make test-clang` goes on to test was built by clang, with libc++ and the system's Eigen."""

import subprocess
from pathlib import Path

from nlscert import _core

BUILD = Path(__file__).resolve().parents[2] / "build"


def folders_of(header):
    """Where the compiler found that header, by ninja's record of what it read."""
    record = subprocess.check_output(["ninja", "-C", BUILD / "clang", "-t", "deps"], text=True)
    paths = (Path(line.strip()) for line in record.splitlines())
    return {path.parent for path in paths if path.name == header}


def test_python_imports_this_build():
    assert Path(_core.__file__).resolve().is_relative_to(BUILD / "clang-package")


def test_the_compiler_is_clang_with_its_own_library():
    (compiler,) = folders_of("stdarg.h")
    assert "clang" in compiler.parts
    assert {folder.parts[-2:] for folder in folders_of("vector")} == {("c++", "v1")}


def test_eigen_is_the_systems():
    (eigen,) = folders_of("Core")
    assert eigen.parts[-2:] == ("eigen3", "Eigen")
    assert "site-packages" not in eigen.parts
