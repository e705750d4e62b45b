"""Read a triangle mesh from a file, through meshio."""

import contextlib
import io
import tempfile
import warnings
from collections.abc import Iterator
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from .._base.errors import warn
from .._base.extras import require
from .._base.types import IndexArray, RealArray
from .gmsh_files import export_advice, for_meshio
from .text import read_text

# Several of meshio's other readers (ANSYS, OFF, PLY) never return on a file that was cut short.
_SUFFIXES = (".msh", ".vtu", ".vtk", ".xdmf", ".mesh", ".inp", ".bdf", ".xml", ".obj", ".stl")
# As text, meshio takes these only in plain UTF-8. The others are XML, which names its encoding.
_TEXT_SUFFIXES = (".msh", ".vtk", ".mesh", ".inp", ".bdf", ".obj", ".stl")


def read_triangles(path: str | PathLike[str]) -> tuple[RealArray, IndexArray]:
    """The points and triangles of a mesh, as the file has them."""
    mesh = _read_quietly(Path(path))
    blocks = [block for block in mesh.cells if block.dim >= 2 and len(block.data)]
    for block in sorted(blocks, key=lambda block: -block.dim):
        if block.type != "triangle":
            count = sum(len(other.data) for other in blocks if other.type == block.type)
            raise ValueError(f"{path} holds {count} {_objection(block.type, block.dim)}")
    if not blocks:
        raise ValueError(
            f"{path} holds no triangles. Mesh the surface; in Gmsh, put it in a Physical Surface "
            "so that it is saved."
        )
    if _has_periodic_sides(mesh):
        warn(
            f"{path} has periodic sides, but they are solved as walls, with u = 0 like the rest "
            "of the boundary. If walls will do, export the mesh without its periodic sides; "
            "otherwise make the domain so large that the solution stays clear of them."
        )
    triangles = np.vstack([block.data for block in blocks])
    if Path(path).suffix.lower() == ".msh":  # Version 2.2 lists a triangle once for each group.
        _, first = np.unique(np.sort(triangles, axis=1), axis=0, return_index=True)
        triangles = triangles[np.sort(first)]
    return mesh.points, triangles


def _has_periodic_sides(mesh: Any) -> bool:
    """Gmsh pairs their nodes; other programs only give them a name."""
    names = [*mesh.field_data, *mesh.cell_sets, *mesh.point_sets]
    return bool(mesh.gmsh_periodic) or any(str(n).lower().startswith("periodic") for n in names)


def _objection(cell_type: str, dimension: int) -> str:
    if dimension == 3:
        return f"3D cells ({cell_type}). The domain must be a plane region, meshed with triangles."
    if cell_type.startswith("triangle"):
        return f"higher-order triangles ({cell_type}). Save the mesh with element order 1."
    kind = "quadrilaterals" if cell_type.startswith("quad") else f"cells of type {cell_type}"
    return f"{kind}, and only triangles can be used. Mesh again without recombining them."


def _read_quietly(file: Path) -> Any:
    """meshio reports trouble by printing and by sys.exit; here both become a ValueError."""
    meshio = require("meshio", "mesh")
    with file.open("rb") as stream:
        head = stream.read(64).lstrip()
    if not head:
        raise ValueError(f"{file} is empty. Export the mesh again.")
    suffix = file.suffix.lower()
    if suffix not in _SUFFIXES:
        raise ValueError(
            f"{file}: meshes are read from {', '.join(_SUFFIXES)}. Convert it, with "
            f"`meshio convert {file.name} mesh.vtu`."
        )
    printed = io.StringIO()
    try:
        with (
            _readable(file) as plain,
            contextlib.redirect_stdout(printed),
            contextlib.redirect_stderr(printed),
            warnings.catch_warnings(action="ignore"),
        ):
            # For .msh, meshio.read would try the ANSYS reader first.
            mesh = meshio.gmsh.read(plain) if suffix == ".msh" else meshio.read(plain)
    except (Exception, SystemExit) as error:
        cause = printed.getvalue() if isinstance(error, SystemExit) else str(error)
        raise _unreadable(file, cause or type(error).__name__) from error
    # For a Gmsh file that was cut short meshio only warns, and may return a wrong last cell.
    if "not closed" in printed.getvalue():
        raise _unreadable(file, printed.getvalue())
    return mesh


@contextlib.contextmanager
def _readable(file: Path) -> Iterator[Path]:
    """The file itself, or a copy that is mended where meshio would fail."""
    original = file.read_bytes() if file.suffix.lower() in _TEXT_SUFFIXES else b""
    content = for_meshio(_plain_text(file, original), file.suffix.lower()) if original else b""
    if content == original:
        yield file
        return
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, file.name)
        copy.write_bytes(content)
        yield copy


def _plain_text(file: Path, original: bytes) -> bytes:
    """In plain UTF-8, if it is text that was saved another way."""
    try:
        content = read_text(file, lenient=True).lstrip("\n").encode()
    except ValueError:  # It is binary.
        return original
    # An Abaqus file may name others beside it, which a copy would not find.
    if b"*INCLUDE" in content.upper() or content == original.replace(b"\r\n", b"\n"):
        return original
    return content


def _unreadable(file: Path, cause: str) -> ValueError:
    if advice := export_advice(file.read_bytes(), cause):
        return ValueError(f"{file} {advice}")
    summary = " ".join(cause.split())[:200]
    return ValueError(
        f"{file} is damaged, or is not in the format that its name says ({summary}). "
        "Export it again, as Gmsh .msh or as .vtu."
    )
