"""Files that the package writes, and problem files."""
