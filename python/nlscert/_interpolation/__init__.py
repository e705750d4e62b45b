"""Interpolation of samples along one axis."""
