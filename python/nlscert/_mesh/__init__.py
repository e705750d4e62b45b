"""Meshes, their refinement, and functions on them."""
