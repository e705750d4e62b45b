"""Solution files, and files for other programs."""
