"""VTU files, and the PVD index that makes a time series of them."""

from __future__ import annotations

import contextlib
from collections.abc import Mapping
from pathlib import Path
from xml.etree import ElementTree
from xml.sax.saxutils import escape

import numpy as np

from .._base.atomic import PathArgument, Replacements, naming, replacing
from .._base.extras import require
from .._problem.labels import Labels
from .._result.vertices import Vertices
from .._spaces.mesh import Field

_CELL_TYPES = {2: "line", 3: "triangle", 4: "quad", 8: "hexahedron"}  # by the number of corners


def write_frame(path: PathArgument, field: Field, labels: Labels) -> None:
    with replacing(path) as temporary:
        _write_vtu(temporary, field, labels)


def write_series(path: Path, frames: Mapping[float, Field], labels: Labels) -> None:
    """The frames go into a folder beside `path`. Nothing is replaced until all are written."""
    require("meshio", "mesh")
    folder = path.with_name(f"{path.stem}_frames")
    is_new = not folder.exists()
    with naming(folder):
        folder.mkdir(exist_ok=True)
    try:
        _write_frames_and_index(path, folder, frames, labels)
    except BaseException:
        if is_new:
            with contextlib.suppress(OSError):
                folder.rmdir()
        raise


def _write_frames_and_index(
    path: Path, folder: Path, frames: Mapping[float, Field], labels: Labels
) -> None:
    root = ElementTree.Element("VTKFile", type="Collection", version="0.1")
    collection = ElementTree.SubElement(root, "Collection")
    with Replacements() as replacements:
        for number, t in enumerate(sorted(frames)):
            name = f"{number:04d}.vtu"
            with replacements.file(folder / name) as temporary:
                _write_vtu(temporary, frames[t], labels)
            ElementTree.SubElement(
                collection, "DataSet", timestep=repr(t), part="0", file=f"{folder.name}/{name}"
            )
        ElementTree.indent(root)
        with replacements.file(path) as index:
            ElementTree.ElementTree(root).write(index, encoding="utf-8", xml_declaration=True)


def _write_vtu(path: Path, field: Field, labels: Labels) -> None:
    meshio = require("meshio", "mesh")
    vertices = Vertices.of(field)
    data = {"density": vertices.moduli**2}
    for index, u in enumerate(np.atleast_2d(vertices.values)):
        # meshio writes a name into its XML as it stands.
        name = escape(labels.field(index), {'"': "&quot;"}).encode("ascii", "xmlcharrefreplace")
        parts = {"density": np.abs(u) ** 2, "phase": np.angle(u), "re": u.real, "im": u.imag}
        data |= {key + f"_{name.decode()}" * bool(field.count): part for key, part in parts.items()}
    mesh = meshio.Mesh(
        np.pad(vertices.points, [(0, 0), (0, 3 - vertices.points.shape[1])]),
        [(_CELL_TYPES[vertices.cells.shape[1]], vertices.cells)],
        point_data=data,
    )
    mesh.write(path, file_format="vtu")
