"""Mesh files, written here by hand or by meshio."""

import meshio
import numpy as np
import pytest

import nlscert as nls

# A 2 × 1 rectangle with an unused node, a labelled line and one clockwise triangle.
GMSH = """$MeshFormat
2.2 0 8
$EndMeshFormat
$Nodes
5
1 0 0 0
2 9 9 9
3 2 0 0
4 2 1 0
5 0 1 0
$EndNodes
$Elements
3
1 1 2 1 1 1 3
2 2 2 2 1 1 3 4
3 2 2 2 1 1 5 4
$EndElements
"""
POINTS = np.array([(0, 0, 0), (2, 0, 0), (2, 1, 0), (0, 1, 0)], dtype=float)
TRIANGLES = [("triangle", [(0, 1, 2), (0, 2, 3)])]


def assert_is_the_rectangle(domain):
    points, triangles = domain.triangulation()
    a, b, c = (points @ [1, 1j])[triangles.T]
    assert points.tolist() == POINTS[:, :2].tolist()
    assert ((b - a).conj() * (c - a)).imag.tolist() == [2, 2]
    assert domain.convex


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_gmsh_text(tmp_path, capfd, newline):
    (tmp_path / "a.msh").write_text(GMSH, newline=newline)
    assert_is_the_rectangle(nls.read_mesh(tmp_path / "a.msh"))
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(("name", "kind"), [("a.msh", "gmsh"), ("a.vtu", "vtu"), ("a.vtk", "vtk")])
def test_binary_formats(tmp_path, name, kind):
    meshio.Mesh(POINTS, TRIANGLES).write(tmp_path / name, kind)
    assert_is_the_rectangle(nls.read_mesh(tmp_path / name))


@pytest.mark.parametrize(
    ("points", "cells", "message"),
    [
        (POINTS, [*TRIANGLES, ("quad", [(0, 1, 2, 3)])], "1 quadrilateral"),
        (POINTS, [*TRIANGLES, ("tetra", [(0, 1, 2, 3)])], "3D cells"),
        (POINTS, [("triangle6", [(0, 1, 2, 3, 0, 1)])], "order 1"),
        (POINTS, [("line", [(0, 1)])], "no triangles"),
        (POINTS[:, [0, 1, 1]], TRIANGLES, "3D: z varies"),
        (POINTS, TRIANGLES * 2, "duplicates"),
    ],
)
def test_unusable_cells(tmp_path, points, cells, message):
    meshio.Mesh(points, cells).write(tmp_path / "a.vtu")
    with pytest.raises(ValueError, match=r"a\.vtu.*" + message):
        nls.read_mesh(tmp_path / "a.vtu")


def test_a_file_cut_anywhere_is_refused_quietly(tmp_path, capfd):
    for size in range(0, len(GMSH) - 1, 3):
        (tmp_path / "a.msh").write_text(GMSH[:size])
        with pytest.raises(ValueError, match=r"a\.msh"):
            nls.read_mesh(tmp_path / "a.msh")
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("name", ["a.vtu", "a.msh", "a.unknown"])
def test_other_content_is_refused_quietly(tmp_path, capfd, name):
    (tmp_path / name).write_text("not a mesh")
    with pytest.raises(ValueError, match=r"not in the format|meshio convert"):
        nls.read_mesh(tmp_path / name)
    assert capfd.readouterr() == ("", "")


def test_a_missing_file(tmp_path):
    with pytest.raises(FileNotFoundError):
        nls.read_mesh(tmp_path / "a.msh")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_gmsh_text_as_an_editor_saves_it(tmp_path, encoding, newline):
    named = GMSH.replace("$Nodes", '$PhysicalNames\n1\n2 2 "Fläche"\n$EndPhysicalNames\n$Nodes')
    (tmp_path / "a.msh").write_text(named, encoding, newline=newline)
    assert_is_the_rectangle(nls.read_mesh(tmp_path / "a.msh"))


def test_a_byte_order_mark_costs_no_vertex(tmp_path):
    text = "v 0 0 0\nv 2 0 0\nv 2 1 0\nv 0 1 0\nf 1 2 3\nf 1 3 4\n"
    (tmp_path / "a.obj").write_text(text, "utf-8-sig")
    assert_is_the_rectangle(nls.read_mesh(tmp_path / "a.obj"))


@pytest.mark.parametrize(
    "section",
    [
        "$Periodic\n1\n1 2 4\n2\n3 1\n4 5\n$EndPeriodic\n",
        '$PhysicalNames\n1\n1 1 "Periodic left"\n$EndPhysicalNames\n',
    ],
)
def test_periodic_sides_are_not_made_walls_in_silence(tmp_path, section):
    (tmp_path / "a.msh").write_text(GMSH + section)
    with pytest.warns(nls.AccuracyWarning, match=r"a\.msh has periodic sides.*walls"):
        assert_is_the_rectangle(nls.read_mesh(tmp_path / "a.msh"))


def test_a_surface_in_two_physical_groups(tmp_path):
    twice = GMSH.replace("$Elements\n3", "$Elements\n5")
    twice = twice.replace("$EndElements", "4 2 2 7 1 1 3 4\n5 2 2 7 1 1 4 5\n$EndElements")
    (tmp_path / "a.msh").write_text(twice)
    assert_is_the_rectangle(nls.read_mesh(tmp_path / "a.msh"))


# As with Mesh.SaveAll: the surface is in a physical group, and the line is in none.
GMSH_4 = """$MeshFormat
4.1 0 8
$EndMeshFormat
$Entities
0 1 1 0
1 0 0 0 2 0 0 0 0
1 0 0 0 2 1 0 1 5 0
$EndEntities
$Nodes
1 4 1 4
2 1 0 4
1 2 3 4
0 0 0
2 0 0
2 1 0
0 1 0
$EndNodes
$Elements
2 3 1 3
1 1 1 1
1 1 2
2 1 2 2
2 1 2 3
3 1 3 4
$EndElements
"""


def test_gmsh_with_all_elements_saved(tmp_path):
    (tmp_path / "a.msh").write_text(GMSH_4)
    assert_is_the_rectangle(nls.read_mesh(tmp_path / "a.msh"))


@pytest.mark.parametrize(
    ("text", "option"),
    [
        (GMSH_4.replace("4.1 0 8", "3 0 8"), "MshFileVersion"),
        ("$NOD\n0\n$ENDNOD\n", "MshFileVersion"),
        (GMSH_4.replace("2 1 0 4", "2 1 1 4"), "SaveParametric"),
        (GMSH.replace("Nodes", "ParametricNodes"), "SaveParametric"),
        (GMSH_4 + "$PartitionedEntities\n$EndPartitionedEntities\n", "NbPartitions"),
    ],
    ids=range(5),
)
def test_the_gmsh_option_to_change_is_named(tmp_path, text, option):
    (tmp_path / "a.msh").write_text(text)
    with pytest.raises(ValueError, match=rf"a\.msh.*Mesh\.{option} ="):
        nls.read_mesh(tmp_path / "a.msh")


def test_nastran_without_begin_bulk(tmp_path):
    nodes = "".join(f"GRID,{k + 1},0,{x},{y},{z}\n" for k, (x, y, z) in enumerate(POINTS))
    (tmp_path / "a.bdf").write_text(f"$ Gmsh\n{nodes}CTRIA3,1,1,1,2,3\nCTRIA3,2,1,1,3,4\nENDDATA\n")
    assert_is_the_rectangle(nls.read_mesh(tmp_path / "a.bdf"))
    for cut in ("$ Gmsh\n", "BEGIN BULK\n"):
        (tmp_path / "a.bdf").write_text(cut)
        with pytest.raises(ValueError, match="no line ENDDATA"):
            nls.read_mesh(tmp_path / "a.bdf")
