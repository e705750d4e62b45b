"""Tools that are built on runs."""
