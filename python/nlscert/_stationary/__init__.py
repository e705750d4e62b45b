"""Ground states."""
