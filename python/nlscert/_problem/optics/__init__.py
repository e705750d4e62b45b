"""Data as people in optics have them, turned into functions of the wave number."""
