"""Polygons, their triangulation, and the checks on a given mesh."""

import pickle
from collections import Counter

import numpy as np
import pytest

import nlscert as nls

SQUARE = [(0, 0), (1, 0), (1, 1), (0, 1)]
ELL = [(0, 0), (2, 0), (2, 1), (1, 1), (1, 2), (0, 2)]
SLIT = [(0, 0), (1, 0), (1, 1), (0.51, 1), (0.5, 0.3), (0.5, 0.9), (0, 1)]
CIRCLE = [(np.cos(a), np.sin(a)) for a in np.arange(40) * np.pi / 20]


def angles(corners):
    """Interior angles in degrees, for counter-clockwise complex corners along the last axis."""
    ratio = (np.roll(corners, 1, -1) - corners) / (np.roll(corners, -1, -1) - corners)
    return np.angle(ratio, deg=True) % 360


def area(corners):
    return (corners.conj() * np.roll(corners, -1, -1)).imag.sum(axis=-1) / 2


def tiling(polygon):
    """The triangles as complex corners, after asserting that they tile the polygon conformingly."""
    points, triangles = polygon.triangulation()
    z, outline = points @ [1, 1j], polygon.vertices @ [1, 1j]
    assert set(triangles.ravel()) == set(range(len(z)))
    assert (area(z[triangles]) > 0).all()
    assert area(z[triangles]).sum() / area(outline) == pytest.approx(1, rel=1e-9)
    uses = Counter(frozenset((t[k], t[k - 1])) for t in triangles for k in range(3))
    free_length = sum(abs(z[a] - z[b]) for (a, b), count in uses.items() if count == 1)
    assert free_length / np.abs(outline - np.roll(outline, 1)).sum() == pytest.approx(1, rel=1e-9)
    return z[triangles]


@pytest.mark.parametrize("scale", [1, 1e-6, 1e7])
@pytest.mark.parametrize(
    ("vertices", "convex", "most"),
    [
        (SQUARE, True, 2),
        ([(0, 0), (0.5, 0), (1, 0), (1, 1), (0, 1)], True, 4),
        ([(0, 0), (10, 0), (10, 1), (0, 1)], True, 16),
        (CIRCLE, True, 110),
        (ELL, False, 6),
        (SLIT, False, 110),
    ],
)
def test_few_well_shaped_triangles(vertices, convex, most, scale):
    polygon = nls.Polygon(scale * (np.array(vertices) + 3))
    corners = tiling(polygon)
    assert angles(corners).min() > 24.99
    assert len(corners) <= most
    assert polygon.convex is convex


@pytest.mark.parametrize("seed", range(15))
def test_spiky_polygons_are_no_worse_than_their_corners(seed):
    rng = np.random.default_rng(seed)
    outline = rng.uniform(0.1, 1, 14) * np.exp(2j * np.pi * (np.arange(14) + rng.random(14)) / 14)
    corners = tiling(nls.Polygon(np.column_stack([outline.real, outline.imag])))
    assert angles(corners).min() > 0.7 * min(25, angles(outline).min())


def test_a_needle_is_meshed():
    assert len(tiling(nls.Polygon([(0, 0), (1, 0), (0.4, 1e-4)]))) < 100


def test_clockwise_closed_and_flat_3d_outlines():
    polygon = nls.Polygon([(x, y, 5) for x, y in [*ELL, ELL[0]][::-1]])
    polygon = pickle.loads(pickle.dumps(polygon))
    assert area(tiling(polygon)).sum() == pytest.approx(3)
    assert polygon.bounds == ((0, 2), (0, 2))


@pytest.mark.parametrize(
    ("vertices", "message"),
    [
        ([(0, 0), (1, 1), (0, 0)], "3 distinct"),
        ([(0, 0), (1, 1), (3, 3)], "one line"),
        ([(0, 0), (1, 1), (1, 0), (0, 1)], "crosses"),
        ([(0, 0), (2, 0), (2, 2), (1, 0), (0, 2)], "touches"),
        ([(0, 0), (2, 0), (1, 0), (1, 1)], "touches"),
        ([(0, 0, 0), (1, 0, 0), (0, 1, 1)], "3D"),
        ([(0, 0), (1, np.nan), (0, 1)], "NaN"),
        ([0, 1, 2], "shape"),
    ],
)
def test_bad_polygons(vertices, message):
    with pytest.raises(ValueError, match=message):
        nls.Polygon(1e-6 * np.array(vertices))


@pytest.mark.parametrize(
    ("more_points", "triangles", "message"),
    [
        ([], [(0, 1, 2), (2, 1, 0)], "duplicates"),
        ([], [(0, 1, 2), (0, 1, 3)], "overlap"),
        ([], [(0, 1, 4)], "numbered from 0"),
        ([(0.5, 0.5)], [(0, 4, 2)], "degenerate"),
        ([(0.5, 0.5)], [(0, 1, 2), (0, 4, 3), (4, 2, 3)], "not conforming"),
        ([(0, 0), (1, 1)], [(0, 1, 2), (4, 5, 3)], "not conforming"),
        ([(0.5, 0.1), (0.9, 0.1), (0.9, 0.5)], [(0, 1, 2), (4, 5, 6)], "overlap"),
        ([(0.9, 0.1), (0.9, 0.5)], [(0, 1, 2), (0, 4, 5)], "overlap"),
    ],
)
def test_bad_meshes(more_points, triangles, message):
    with pytest.raises(ValueError, match=message):
        nls.MeshDomain(SQUARE + more_points, triangles)


def test_a_mesh_with_a_hole_is_not_convex():
    points = np.vstack([3 * np.array(SQUARE), 1 + np.array(SQUARE)])
    ring = [(k, (k + 1) % 4, 4 + k) for k in range(4)]
    ring += [((k + 1) % 4, 4 + (k + 1) % 4, 4 + k) for k in range(4)]
    assert not nls.MeshDomain(points, ring).convex
    assert nls.MeshDomain(points, [*ring, (4, 5, 6), (4, 6, 7)]).convex
