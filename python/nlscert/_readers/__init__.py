"""Tables, sample files and mesh files, as plain arrays."""
