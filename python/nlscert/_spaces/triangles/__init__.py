"""Lagrange elements on triangles."""
