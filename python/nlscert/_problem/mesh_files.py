"""Read a triangle mesh from a file, through meshio."""

import contextlib
import io
import warnings
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from .._extras import require
from .polygon import MeshDomain

# Several of meshio's other readers (ANSYS, OFF, PLY) never return on a file that was cut short.
_SUFFIXES = (".msh", ".vtu", ".vtk", ".xdmf", ".mesh", ".inp", ".bdf", ".xml", ".obj", ".stl")


def read_mesh(path: str | PathLike[str]) -> MeshDomain:
    """The domain covered by the triangles in a mesh file (Gmsh, VTU, XDMF and others).

    Points and lines, which only label parts of the mesh, are ignored. Other cells are refused.
    """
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
    try:
        return MeshDomain(mesh.points, np.vstack([block.data for block in blocks]))
    except (TypeError, ValueError) as error:
        raise ValueError(f"{path}: {error}") from None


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
            contextlib.redirect_stdout(printed),
            contextlib.redirect_stderr(printed),
            warnings.catch_warnings(action="ignore"),
        ):
            # For .msh, meshio.read would try the ANSYS reader first.
            mesh = meshio.gmsh.read(file) if suffix == ".msh" else meshio.read(file)
    except (Exception, SystemExit) as error:
        cause = printed.getvalue() if isinstance(error, SystemExit) else str(error)
        raise _unreadable(file, cause or type(error).__name__) from error
    # For a Gmsh file that was cut short meshio only warns, and may return a wrong last cell.
    if "not closed" in printed.getvalue():
        raise _unreadable(file, printed.getvalue())
    return mesh


def _unreadable(file: Path, cause: str) -> ValueError:
    summary = " ".join(cause.split())[:200]
    return ValueError(
        f"{file} is damaged, or is not in the format that its name says ({summary}). "
        "Export it again, as Gmsh .msh or as .vtu."
    )
