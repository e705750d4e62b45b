"""B-splines on an interval or a rectangle."""
