"""Plane geometry, and the triangulation of polygons."""
