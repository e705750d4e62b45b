"""The problem's data, prepared for the solvers."""
